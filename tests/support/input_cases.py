"""What must hold for any record on any input topic, and a source of awkward wrapped ones."""

import base64
import json
import random
from typing import NamedTuple

from tests.support.wire_cases import AWKWARD, DECODER, NOW, STAMP
from trustcore import wire


class Record(NamedTuple):
    value: bytes | None
    headers: tuple = ()
    key: bytes | None = None
    offset: int = 0
    timestamp: int = STAMP


REVIEWS = wire.Input(
    topic="reviews",
    type="rating",
    fields={
        "source": "buyer_id",
        "target": "seller_id",
        "value": "stars",
        "review_id": "id",
        "time": "updated_at",
    },
    set={"scale": [1, 5]},
)
REACTIONS = wire.Input(
    topic="reactions",
    type="vote",
    fields={"source": "actor.id", "target": "post.author", "item": "post.id", "value": "reaction"},
    values={"up": 1, "down": -1, "2": -1},
)
LIKES = wire.Input(
    topic="likes",
    type="interaction",
    fields={"source": "payload.by", "target": "payload.of", "id": "payload.id"},
    set={"kind": "like", "community": "stars"},
)
REVIEW = {"id": 1, "buyer_id": 7, "seller_id": 8, "stars": 5, "updated_at": 1_741_000_000_000_000}
REACTION = {"actor": {"id": 7}, "post": {"id": 31, "author": "ann"}, "reaction": "up"}
VOTE = {"source": 7, "target": "bo", "value": 1}
ORIGINS = [
    (REVIEWS, REVIEW),
    (REACTIONS, REACTION),
    (LIKES, {"payload": {"by": 1, "of": 2, "id": "e"}}),
    (wire.VOTES, VOTE),
    (wire.RATINGS, VOTE | {"id": 4}),
    (wire.ADMIN, {"type": "seed", "user": "a", "weight": 1}),
]
KEYS = sorted(
    {name for _, row in ORIGINS for name in row}
    | {"specversion", "data", "data_base64", "time", "schema", "fields", "field", "name"}
    | {"op", "before", "after", "ts_ms", "__op", "__deleted", "__ts_ms", "actor.id", "author"}
)
WORDS = [*"crudtm", "true", "up", "down", "1.0", "[deleted]", "io.debezium.time.Date", "AcI="]


def change(operation, before=None, after=None, at=1_741_000_009_000):
    return {"before": before, "after": after, "op": operation, "ts_ms": at, "source": {"db": "a"}}


def cloud_event(data, **more):
    return {"specversion": "1.0", "type": "voted", "source": "/forum", "data": data} | more


def connect(payload, *fields):
    return {"schema": {"type": "struct", "fields": list(fields)}, "payload": payload}


_DECIMAL = {"name": "org.apache.kafka.connect.data.Decimal", "parameters": {"scale": "2"}}
_WRAPPERS = [
    lambda row: cloud_event(row, id="e", time="2025-01-01T00:00:00Z"),
    lambda row: cloud_event(None, data_base64=base64.b64encode(json.dumps(row).encode()).decode()),
    lambda row: connect(row, {"field": "stars", **_DECIMAL}),
    lambda row: change("c", None, row),
    lambda row: change("u", row | {"target": "x", "seller_id": 9}, row),
    lambda row: change("d", row),
    lambda row: row | {"__op": "u"},
    lambda row: row | {"__deleted": "true"},
]


def awkward_record(chance: random.Random) -> bytes:
    """Its first byte says which of `ORIGINS` it is for."""
    number = chance.randrange(len(ORIGINS))
    row = ORIGINS[number][1]
    for _ in range(chance.choice((0, 0, 1, 1, 2))):
        row = chance.choice(_WRAPPERS)(row)
    row = json.loads(json.dumps(row))
    for _ in range(chance.randrange(3)):
        inner = row
        while chance.random() < 0.6 and (objects := [v for v in inner.values() if type(v) is dict]):
            inner = chance.choice(objects)
        key = chance.choice([*inner, *KEYS] if chance.random() < 0.5 else [*inner, "id"])
        inner[key] = json.loads(json.dumps(chance.choice(chance.choice((AWKWARD, WORDS)))))
    raw = bytearray(json.dumps(row).encode())
    if chance.random() < 0.1:
        at = chance.randrange(len(raw))
        raw[at : at + chance.randrange(3)] = chance.randbytes(chance.randrange(2))
    return bytes([number]) + raw


_DECODERS = [wire.BatchDecoder(DECODER, origin) for origin, _ in ORIGINS]
_WARM_UP = [Record(json.dumps(row).encode(), offset=-1) for _, row in ORIGINS]


def check(data: bytes) -> str:
    """Assert the decoders' promises, and return the outcome."""
    number, record = int.from_bytes(data[:1]) % len(ORIGINS), Record(data[1:])
    careful = outcome(_DECODERS[number], record)
    # A community's first record takes the careful path, and later ones the fast path.
    decoded = _DECODERS[number].decode_many([_WARM_UP[number], record], NOW)
    fast = [
        (community, event)
        for community, run in decoded.communities.items()
        for offset, event in zip(*run, strict=True)
        if offset == 0
    ]
    if isinstance(careful, str):
        assert (fast, [error.reason for _, error in decoded.rejected]) == ([], [careful])
        return careful
    assert not decoded.rejected and sorted(fast, key=str) == sorted(careful, key=str)
    return "+".join(event.type.label for _, event in careful)


def outcome(decoder: wire.TopicDecoder, record: Record):
    """Events that survive being encoded again, or a stated reason."""
    try:
        events = decoder.decode(record, NOW)
    except wire.Rejected as error:
        assert error.reason in wire.REASONS
        assert error.detail.isprintable() and len(error.detail) < 6000
        return error.reason
    for community, event in events:
        assert DECODER.decode(wire.encode(community, event), now=NOW) == (community, event)
    return events
