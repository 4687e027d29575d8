"""Runs of events that are long enough to be folded as columns."""

import time

import msgspec
import pytest

from tests.support.owners import batch
from trustcore.batch.msgpack import unpack
from trustcore.events import erase, seed, vote
from trustcore.results import Drop
from trustcore.settings import CommunitySettings
from truststream.checkpoint.format import Header
from truststream.kafka import journal
from truststream.settings import Settings
from truststream.worker.live_filter import LiveFilter
from truststream.worker.state import PartitionState, Record


def votes(start: int, stop: int, **fields) -> list:
    return [vote("ann", f"u{n}", 1.0, id=str(n), **fields) for n in range(start, stop)]


async def test_long_short_and_repeated_runs_count_once_and_in_order(rig):
    await rig.send(seed("ann"))
    await rig.send(*votes(0, 12_000))
    await rig.send(*votes(12_000, 24_000))
    await rig.append(batch(votes(23_000, 24_000), first=23_001))
    await rig.send(erase("u5"))
    await rig.send(*votes(24_000, 24_500), vote("ann", "u7", -1.0))
    await rig.start()
    await rig.caught_up()
    assert rig.redis.hget(rig.keys.status, "users") == "24500"
    assert rig.score("u7") < 0 < rig.score("u24499")
    assert not rig.redis.exists(rig.keys.user("u5"))


def test_an_event_refused_in_joined_runs_is_named_in_its_dead_letter():
    settings = Settings(defaults=CommunitySettings(max_users=599))
    state = PartitionState(settings, Header(journal="j", partition=0))
    records = [Record(n, batch(votes(300 * n, 300 * n + 300), 300 * n)) for n in range(2)]
    list(state.fold(records, claim=0))
    letters = [(it.offset, msgspec.json.decode(it.value)["target"]) for it in state.refused]
    assert letters == [(598, "u598"), (599, "u599")]


def test_text_that_is_not_utf_8_makes_a_long_run_unreadable():
    with pytest.raises(journal.JournalError, match="damaged"):
        journal.decode(batch(votes(0, 300)).replace(b"u299", b"u29\xff"), unpack)


@pytest.mark.parametrize("form", [list, lambda events: unpack(msgspec.msgpack.encode(events))])
def test_in_a_history_load_only_drops_that_a_live_event_names_are_live(form):
    now, live_filter = time.time(), LiveFilter()
    live_filter.note(form([*votes(0, 20, time=1.0), vote("bob", "eve", 1.0, time=now)]), now)
    drops = [("eve", ""), ("u1", "bob"), ("u1", "u1"), ("ann", "")]
    live = [
        live_filter.drop_is_live(Drop(u, "trust", 1, 0, now, "", "", origin)) for u, origin in drops
    ]
    assert live == [True, True, False, False]
