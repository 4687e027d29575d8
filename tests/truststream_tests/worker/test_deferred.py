"""A worker whose windows write only the urgent users."""

import asyncio
import time

import pytest

from tests.support.owners import until
from trustcore.community import Community
from trustcore.events import erase, seed, vote
from truststream.client.reader import Reader
from truststream.store.writing import Writer
from truststream.worker import partition_publisher

FANS = [f"fan{n}" for n in range(30)]
TOWN = [seed("s"), vote("s", "hub", 1), *(vote("hub", fan, 1) for fan in FANS)]
NEWS = [vote("hub", f"new{n}", 1) for n in range(3)]
"""It moves every fan a little."""


@pytest.fixture
def gate(monkeypatch):
    """Deferred users are written only while it is set."""
    opened, write = asyncio.Event(), Writer.write_deferred

    async def gated(*arguments):
        await opened.wait()
        await write(*arguments)

    monkeypatch.setattr(partition_publisher, "WINDOW_LIMIT", 0)
    monkeypatch.setattr(Writer, "write_deferred", gated)
    return opened


def counts(rig) -> list[int]:
    return [int(n or 0) for n in rig.redis.hmget(rig.keys.status, "events", "fresh_events")]


def error(rig, *events) -> float:
    exact = Community()
    exact.apply(events)
    exact.solve()
    return max(abs(rig.score(user) - exact.score(user)["trust"]) for user in exact.names if user)


async def with_deferred_fans(rig):
    owner = await rig.start()
    await rig.publish(*TOWN)
    await rig.send(*NEWS)
    await until(lambda: counts(rig) == [32, 35])
    return owner


async def test_the_counts_the_waits_and_the_lags_tell_urgent_changes_from_the_rest(rig, gate):
    owner = await with_deferred_fans(rig)
    assert 0.003 < error(rig, *TOWN, *NEWS) < 0.02
    assert owner.lag(time.time(), fresh=True) == 0 < owner.lag(time.time())
    assert owner.communities[0].deferred == len(FANS)
    before = rig.score("fan0")
    with Reader(settings=rig.settings) as reader:
        assert reader.wait_for(35, 0, fresh=True).events == 32
        with pytest.raises(TimeoutError, match="reflect 32 of 35"):
            reader.wait_for(35, 0)
        with pytest.raises(TimeoutError, match="urgent effects of 35 of 36"):
            reader.wait_for(36, 0, fresh=True)

        gate.set()
        await until(lambda: counts(rig) == [35, 35] and owner.lag(time.time()) == 0)
        assert error(rig, *TOWN, *NEWS) < 0.003
        change = [one for one in reader.changes(after="0", timeout=0) if one.user == "fan0"][-1]
        assert (change.previous_trust, change.trust) == (before, rig.score("fan0"))


@pytest.mark.parametrize("mishap", ["crash", "flush", "lost status"])
async def test_deferred_users_outlive(rig, gate, mishap):
    owner = await with_deferred_fans(rig)
    if mishap == "crash":
        await rig.crash(owner)
        await rig.start()
    else:
        rig.redis.flushall() if mishap == "flush" else rig.redis.delete(rig.keys.status)
        gate.set()
    await until(lambda: counts(rig) == [35, 35])
    assert error(rig, *TOWN, *NEWS) < 0.003


async def test_a_slice_under_way_does_not_bring_an_erased_user_back(rig, gate):
    owner = await with_deferred_fans(rig)
    await rig.send(erase("fan3"))
    await until(lambda: owner.communities[0].erasing)
    gate.set()
    await rig.caught_up()
    assert not rig.redis.exists(rig.keys.user("fan3"), rig.keys.history("fan3"))
    assert "fan3" not in {entry["user"] for _, entry in rig.redis.xrange(rig.keys.changes)}
