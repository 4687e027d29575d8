"""What must hold for any bytes given to the wire decoder, and a source of awkward records."""

import json
import math
import random
from collections.abc import Sequence
from typing import NamedTuple

import msgspec

from trustcore import wire
from trustcore.events import Event, EventType
from trustcore.settings import CommunitySettings

NOW = 1_800_000_000.0
STAMP = 1_700_000_000_250
_STARS = CommunitySettings(scale=(1, 5))
_PLAIN = CommunitySettings()
DECODER = wire.Decoder(lambda name: _STARS if name == "stars" else _PLAIN, max_depth=8)


class Record(NamedTuple):
    offset: int
    timestamp: int
    value: bytes | None


VALID = [
    {"type": "vote", "source": "a", "target": 7, "value": -0.5, "item": "p", "id": 1},
    {"type": "rating", "source": "a", "target": "b", "value": 4, "community": "stars"},
    {"type": "rating", "source": "é", "target": "b", "value": 3, "scale": [-10, 10], "time": 5},
    {"type": "interaction", "source": "a", "target": "b", "kind": "like", "count": 2},
    {"type": "seed", "user": "a", "weight": -0.5, "time": "2024-02-29T12:00:00.5+01:00"},
    {"type": "profile", "user": "a", "fields": {"age": 30, "city": "x", "tags": ["y"]}},
    {"type": "erase", "user": 12, "time": 1_700_000_000_000, "extra": {"a": [1]}},
    {"type": "rating", "source": "a", "target": "b", "value": 1, "review_id": 7},
    {"type": "retract", "source": "a", "target": "b", "review_id": "7"},
    {"type": "retract", "target": "b", "item": "p", "all_votes": True},
    {"type": "verdict", "user": "a", "verdict": "banned", "by": "mod", "reason": "<b>\n=1"},
]
FIELDS = sorted({name for event in VALID for name in event})
AWKWARD = [
    *(None, True, False, 0, 1, -1, 2, 2.0, 0.5, -0.0, 5e-324, 1e11, 1e11 + 1, 1e15, 1e308),
    *(math.nan, math.inf, 2**63, -(2**63) - 1, 2**64, 10**255, 10**256, 10**400, NOW + 86_401),
    *("", "a", "7", "like", "vote", "stars", "a b", "a\n", "\0", "\ud83d", "😀" * 64, "😀" * 65),
    *("1", "-0.5", "1e15", 1.7e15, 1_700_000_000_123_456_789, "2024-01-01T00:00:00+0000"),
    *("x" * 256, "x" * 257, "2024-01-01T00:00:00Z", "2024-13-01T00:00:00Z", "[" * 20),
    *([], [1], [1, 5], [5, 1], [1, 1], [0, 5e-324], [-1e308, 1e308], [True, 2], ["a"], {}),
    *({"a": None}, {"\ud800": 1}, [[[[[[[1]]]]]]], [[[[[[[[1]]]]]]]]),
]


_WARM_UP = [
    Record(-1, STAMP, b'{"source":1,"target":2,"value":1,"kind":"like","community":"%s"}' % name)
    for name in (b"default", b"stars")
]


def awkward_record(chance: random.Random) -> bytes:
    """A valid event with a few of its fields or bytes changed."""
    event = dict(chance.choice(VALID))
    for _ in range(chance.randrange(3)):
        event[chance.choice(FIELDS)] = chance.choice(AWKWARD)
    if chance.random() < 0.3:
        del event[chance.choice(list(event))]
    raw = bytearray(json.dumps(event).encode())
    if chance.random() < 0.2:
        at = chance.randrange(len(raw))
        raw[at : at + chance.randrange(3)] = chance.randbytes(chance.randrange(2))
    return bytes(raw)


def check(raw: bytes, channels: Sequence[str] = wire.CHANNELS) -> set[str]:
    """Assert the decoder's promises. Returns the outcomes seen."""
    outcomes = set()
    for channel in channels:
        careful = _careful(raw, channel)
        # A community's first record takes the careful path, and later ones the fast path.
        records = [*_WARM_UP, Record(0, STAMP, raw), Record(1, STAMP, raw)]
        decoded = wire.decode_many(DECODER, records, channel, NOW)
        results = [error.reason for offset, error in decoded.rejected if offset >= 0] + [
            (community, event)
            for community, run in decoded.communities.items()
            for offset, event in zip(*run, strict=True)
            if offset >= 0
        ]
        assert results == [careful] * 2
        outcomes.add(careful if isinstance(careful, str) else careful[1].type.label)
    return outcomes


def _careful(raw: bytes, channel: str) -> str | tuple[str, Event]:
    try:
        community, event = DECODER.decode(raw, channel, time=STAMP / 1000, now=NOW)
    except wire.Rejected as error:
        assert error.reason in wire.REASONS
        assert error.detail.isprintable() and len(error.detail) < 1000
        return error.reason
    assert 1 <= len((event.source or event.target).encode()) <= 256 and event.source != event.target
    assert 0 <= event.time <= NOW + 86_400 and math.isfinite(event.value)
    assert abs(event.value) <= 1 or event.type not in (EventType.VOTE, EventType.RATING)
    assert msgspec.msgpack.decode(msgspec.msgpack.encode(event), type=Event) == event
    assert DECODER.decode(wire.encode(community, event)) == (community, event)
    return community, event
