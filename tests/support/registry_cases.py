"""What must hold for any bytes behind a schema's id, and a source of awkward Avro and Protobuf."""

import asyncio
import json
import random
from decimal import Decimal

from confluent_kafka.schema_registry.avro import AvroSerializer
from confluent_kafka.schema_registry.protobuf import ProtobufSerializer

from tests.support.input_cases import REACTIONS, REVIEW, REVIEWS, VOTE, Record, outcome
from tests.support.registry import AVRO_REVIEW, StandIn, avro_record, proto_class
from tests.support.wire_cases import DECODER
from trustcore import wire
from truststream.registry import Registry
from truststream.settings import Settings

_THREAD = avro_record(
    "Thread",
    source="long",
    target="string",
    value="double",
    mood={"type": "enum", "name": "Mood", "symbols": ["up", "down"]},
    replies={"type": "array", "items": "Thread"},
    extra={"type": "map", "values": ["null", "bytes"]},
)
_LEAF = VOTE | {"mood": "up", "replies": [], "extra": {"a": b"b"}}
_AVRO = [
    (REVIEWS, AVRO_REVIEW, REVIEW | {"stars": Decimal("4.50")}),
    (wire.VOTES, _THREAD, _LEAF | {"replies": [_LEAF]}),
]
_STAMPED = {"buyer_id": {"value": 7}, "stars": {"value": b"\4"}, "updated_at": {"seconds": 5}}
_PROTOBUF = [
    (REVIEWS, "Review", REVIEW | _STAMPED | {"day": {"year": 2025, "month": 1, "day": 1}}),
    (REACTIONS, "Post.Reaction", {"actor": {"id": 7}, "post": {"author": "a"}}),
    (wire.VOTES, "Vote", {"source": "a", "target": "b", "tags": ["c"], "reply": {"id": 1}}),
]


class Cases:
    """A case's first byte picks the schema, and the rest follows the schema's id."""

    def __init__(self) -> None:
        with StandIn() as server:
            records = [server.serialize(AvroSerializer, json.dumps(s), row) for _, s, row in _AVRO]
            for _, name, row in _PROTOBUF:
                kind = proto_class(name)
                records.append(server.serialize(ProtobufSerializer, kind, kind(**row)))
            registry = Registry(Settings(schema_registry=server.url, max_json_depth=8))
            asyncio.run(registry.fetch(registry.needed_by(map(Record, records))))
        self._records = records
        self._decoders = [wire.TopicDecoder(DECODER, it[0], registry) for it in _AVRO + _PROTOBUF]

    def awkward_record(self, chance: random.Random) -> bytes:
        number = chance.randrange(len(self._records))
        body = bytearray(self._records[number][5:])
        for _ in range(chance.randrange(3)):
            at = chance.randrange(len(body) + 1)
            body[at : at + chance.randrange(3)] = chance.randbytes(chance.randrange(3))
        return bytes([number]) + body

    def check(self, data: bytes) -> str:
        number = int.from_bytes(data[:1]) % len(self._records)
        found = outcome(self._decoders[number], Record(self._records[number][:5] + data[1:]))
        return found if isinstance(found, str) else "events"
