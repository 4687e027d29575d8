import math
from unittest import mock

import msgspec
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from trustcore.batch.columns import to_columns, types_of
from trustcore.batch.msgpack import EventColumns, unpack
from trustcore.community import Community
from trustcore.events import Event, EventType, erase, seed, vote
from trustcore.settings import CommunitySettings, SocialSettings
from trustcore.storage.texts import Texts
from truststream.bench.workloads import Graph

encode = msgspec.msgpack.encode
TEXT = st.text(max_size=40) | st.sampled_from(["x" * 31, "x" * 32, "x" * 255, "é" * 128])
NUMBER = st.floats(allow_nan=False, allow_infinity=False)
TYPE = st.sampled_from([EventType.VOTE, EventType.RATING, EventType.INTERACTION])
EVENT = st.builds(
    Event, TYPE, TEXT.filter(bool), TEXT.filter(bool), NUMBER, NUMBER, TEXT, TEXT, st.none()
)
USUAL = [vote("ann", "zoë", 0.5, item="post", time=2.0, id="x" * 40)] * 16


def unchecked_columns(events):
    """The journal's events were checked at intake, so the scanner takes any values."""
    with mock.patch("trustcore.batch.checks.check"):
        return to_columns(events, types_of(events))


def plain(columns) -> list:
    return [
        column.at(np.arange(len(column.starts))) if isinstance(column, Texts) else column.tolist()
        for column in columns
    ]


@settings(deadline=None)
@given(st.lists(EVENT, min_size=1, max_size=4))
def test_the_columns_are_those_of_the_events(some):
    events = some * 16
    packed = unpack(encode(events))
    assert plain(packed.columns) == plain(unchecked_columns(events))
    assert (list(packed), packed[1:3], len(packed)) == (events, events[1:3], len(events))


@pytest.mark.parametrize(
    "odd", [seed("a"), erase("a"), vote("a", "b", 1), vote("a", "", 1.0), vote("a", "b", math.inf)]
)
def test_an_unusual_event_gives_a_plain_list(odd):
    assert unpack(encode([*USUAL, odd])) == [*USUAL, odd]


def test_damage_anywhere_has_the_outcome_that_it_has_in_msgspec():
    def outcome(decode, raw):
        try:
            events = decode(raw)
        except (msgspec.DecodeError, UnicodeDecodeError):
            return "refused"
        if isinstance(events, EventColumns):
            assert plain(events.columns) == plain(unchecked_columns(events[:]))
        return encode(list(events))

    whole, reference = encode(USUAL), msgspec.msgpack.Decoder(list[Event]).decode
    for at in [*range(100), *range(len(whole) - 100, len(whole) + 1)]:
        changed = (whole[:at] + bytes([byte]) + whole[at + 1 :] for byte in b"\0\3\xa1\xc0\xda\xff")
        for raw in (whole[:at], *changed):
            assert outcome(unpack, raw) == outcome(reference, raw)


def test_a_community_folds_packed_events_as_it_folds_the_events():
    graph = Graph.power_law(200)
    events = next(graph.mixed(6000))
    for number, event in enumerate(events):
        event.time, event.value = float(number), float(event.value)
        if event.type == EventType.RATING:
            event.label = f"review-é{number % 7}"
    events[7].type, events[7].label, events[7].value = EventType.INTERACTION, "no such kind", 1.0
    events += events[:50]
    chosen = CommunitySettings(max_users=190, social=SocialSettings(enabled=True, cycle=2500))
    outcomes, reviews = [], []
    joined = EventColumns.join([unpack(encode(part)) for part in (events[:100], events[100:])])
    for given_as in (events, joined):
        community = Community(chosen)
        community.apply([*graph.seeds(), erase("u3", time=3000)])
        applied = community.apply(given_as)
        community.solve()
        outcomes.append((applied, community.names, community.scores()))
        reviews.append(community.parts.opinions.reviews.text.tobytes().rstrip(b"\0"))
    assert list(joined) == events
    assert reviews[0] == reviews[1] != b""
    assert outcomes[0][:2] == outcomes[1][:2]
    assert applied.repeats and {why for _, why in applied.refused} > {"unknown_kind"}
    np.testing.assert_allclose(outcomes[0][2], outcomes[1][2], atol=0.002)
