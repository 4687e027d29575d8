"""Records from confluent-kafka's own serializers, read with schemas from a stand-in registry."""

import io
import json
import random
import sys
import uuid
from datetime import UTC, date, datetime
from decimal import Decimal

import fastavro
import pytest
from confluent_kafka.schema_registry import Schema, SchemaReference, header_schema_id_serializer
from confluent_kafka.schema_registry.avro import AvroSerializer
from confluent_kafka.schema_registry.json_schema import JSONSerializer
from confluent_kafka.schema_registry.protobuf import ProtobufSerializer

from tests.support import registry_cases
from tests.support.input_cases import REACTIONS, REVIEW, REVIEWS, Record
from tests.support.registry import AVRO_REVIEW, StandIn, avro_record, proto_class
from tests.support.wire_cases import STAMP
from trustcore import events, wire
from truststream.errors import Unreachable, UserError
from truststream.registry import BlockingDecoders
from truststream.settings import Settings

THEN = datetime(2025, 3, 3, 11, 6, 40, 250_000, UTC)
ROW = REVIEW | {"stars": Decimal("4.50"), "updated_at": THEN}
RATING = events.rating("7", "8", 0.75, time=THEN.timestamp(), review_id="1")


@pytest.fixture
def registry():
    with StandIn() as server:
        yield server


def decode(registry, topic, raw, headers=(), **settings):
    settings = {"schema_registry": registry.url, "inputs": [REVIEWS, REACTIONS]} | settings
    decoders = BlockingDecoders(Settings(**settings))
    try:
        return [it for _, it in decoders.decode(decoders.topics[topic], Record(raw, headers))]
    except wire.Rejected as error:
        return f"{error.reason}: {error.detail}"


def avro(registry, schema, row, **options):
    return registry.serialize(AvroSerializer, json.dumps(schema), row, **options)


def proto(registry, name, headers=None, options=None, **fields):
    kind = proto_class(name)
    message, options = kind(**fields), options or {}
    return registry.serialize(ProtobufSerializer, kind, message, headers=headers, **options)


def framed(registry, schema, body):
    return b"\0" + registry.add({"schema": json.dumps(schema)}).to_bytes(4) + body


def test_avro_unions_decimals_and_timestamps(registry):
    assert decode(registry, "reviews", avro(registry, AVRO_REVIEW, ROW)) == [RATING]
    other = avro(registry, AVRO_REVIEW, ROW | {"buyer_id": "ann", "updated_at": None})
    (event,) = decode(registry, "reviews", other)
    assert (event.source, event.time) == ("ann", STAMP / 1000)


def test_avro_dates_uuids_and_whole_decimals_as_ids(registry):
    schema = avro_record(
        "Vote",
        source={"type": "string", "logicalType": "uuid"},
        target={
            "type": "fixed",
            "name": "N",
            "size": 16,
            "logicalType": "decimal",
            "precision": 30,
        },
        value="float",
        time={"type": "int", "logicalType": "date"},
        expires={"type": "long", "logicalType": "timestamp-micros"},
    )
    user, large = uuid.UUID(int=5), 10**25 + 1
    row = {"source": user, "target": Decimal(large), "value": 1.0, "time": date(2025, 1, 1)}
    raw = avro(registry, schema, row | {"expires": 2**63 - 1})
    expected = events.vote(str(user), str(large), 1, time=1_735_689_600)
    assert decode(registry, "trust.votes", raw) == [expected]


def test_a_debezium_delete_in_avro_with_a_reference_to_the_rows_schema(registry):
    scaled = avro_record("Scaled", scale="int", value="bytes")
    scaled["connect.name"] = "io.debezium.data.VariableScaleDecimal"
    row = avro_record("Row", id=scaled, buyer_id="long", seller_id="long", stars="int")
    registry.add({"schema": json.dumps(row)}, "shop/row")
    envelope = avro_record("Envelope", before=["null", "Row"], after=["null", "Row"], op="string")
    schema = Schema(json.dumps(envelope), "AVRO", [SchemaReference("Row", "shop/row", 1)])
    old = REVIEW | {"id": {"scale": 1, "value": b"\x0a"}}
    raw = registry.serialize(AvroSerializer, schema, {"before": old, "after": None, "op": "d"})
    expected = events.retract_review("7", "8", "1", time=STAMP / 1000)
    assert decode(registry, "reviews", raw) == [expected]


def test_protobuf_timestamps_decimals_and_wrapped_values(registry):
    stars, day = {"value": (450).to_bytes(2), "scale": 2}, {"year": 0}
    row = ROW | {"buyer_id": {"value": 7}, "stars": stars, "day": day}
    assert decode(registry, "reviews", proto(registry, "Review", **row)) == [RATING]


def test_a_protobuf_zero_counts_where_the_field_is_required_and_is_absent_elsewhere(registry):
    raw = proto(registry, "Vote", source="a", target="b")
    assert decode(registry, "trust.votes", raw) == [events.vote("a", "b", 0, time=STAMP / 1000)]
    for word, value in REACTIONS.values.items():
        if word.isalpha():
            row = {"actor": {"id": 7}, "post": {"author": "ann"}, "reaction": word}
            (event,) = decode(registry, "reactions", proto(registry, "Post.Reaction", **row))
            assert (event.source, event.value, event.label) == ("7", value, "")


def test_json_schema_records(registry):
    raw = registry.serialize(JSONSerializer, '{"title": "Review", "type": "object"}', REVIEW)
    assert decode(registry, "reviews", raw)[0].value == 1


def test_the_schemas_id_may_be_in_a_header(registry):
    options, first, second = {"schema.id.serializer": header_schema_id_serializer}, [], []
    raw = avro(registry, AVRO_REVIEW, ROW, headers=first, **options)
    assert first and decode(registry, "reviews", raw, first) == [RATING]
    raw = proto(registry, "Post.Reaction", second, options, actor={}, post={"author": "a"})
    assert decode(registry, "reactions", raw, second)[0].target == "a"


def test_a_record_that_does_not_fit_its_schema_is_refused(registry):
    whole = avro(registry, AVRO_REVIEW, ROW), proto(registry, "Vote", source="abc", target="b")
    for raw in (whole[0][:-3], whole[0] + b"x", whole[1][:-1], whole[1][:5] + b"\2\x7e"):
        assert decode(registry, "reviews", raw).startswith("bad_encoding")


def test_a_schema_that_cannot_be_used_is_named(registry):
    endless = avro_record("A", items={"type": "array", "items": avro_record("Nothing", a="null")})
    source = registry.add({"schema": "message A {}", "schemaType": "PROTOBUF"})
    for raw, words in [
        (b"\0\0\0\1\0", "schema 256 cannot be used: the registry does not have it"),
        (framed(registry, {"type": "nonsense"}, b""), "not usable Avro"),
        (framed(registry, endless, b"\xfe" + b"\xff" * 8 + b"\1"), "items that take no bytes"),
        (b"\0" + source.to_bytes(4) + b"\0", "not a usable Protobuf descriptor"),
    ]:
        assert words in decode(registry, "reviews", raw)


def test_nesting_is_limited_in_every_format(registry):
    chain = avro_record("Link", source="int", target="int", value="int", next=["null", "Link"])

    def links(count):
        return framed(registry, chain, b"\2\4\2\2" * (count - 1) + b"\2\4\2\0")

    assert len(decode(registry, "trust.votes", links(32))) == 1
    for count in (33, 16_000):
        assert decode(registry, "trust.votes", links(count)).startswith("too_deep")
    replies = proto(registry, "Vote", reply={"reply": {"reply": {"value": 1}}})
    assert decode(registry, "trust.votes", replies, max_json_depth=3).startswith("too_deep")


def test_a_registry_that_gives_no_clear_answer_refuses_no_record():
    with StandIn(password="s3cret") as registry:
        raw = avro(registry, AVRO_REVIEW, ROW)
        login = {"schema_registry_username": "app", "schema_registry_password": "s3cret"}
        in_url = registry.url.replace("//", "//app:s3cret@")
        assert decode(registry, "reviews", raw, **login) == [RATING]
        assert decode(registry, "reviews", raw, schema_registry=in_url) == [RATING]
        with pytest.raises(Unreachable, match=r"status 401.*schema_registry_password"):
            decode(registry, "reviews", raw)
        with pytest.raises(Unreachable, match=r"status 404.*is the URL right"):
            decode(registry, "reviews", raw, schema_registry=f"{registry.url}/wrong", **login)
    with pytest.raises(Unreachable, match=registry.url) as failure:
        decode(registry, "reviews", raw, schema_registry=in_url)
    assert "s3cret" not in f"{failure.value} {Settings(schema_registry=in_url, **login)}"


def test_a_missing_library_names_the_extra(registry, monkeypatch):
    body = io.BytesIO()
    fastavro.schemaless_writer(body, AVRO_REVIEW, ROW)
    monkeypatch.setitem(sys.modules, "truststream.registry.avro", None)
    with pytest.raises(UserError, match=r"truststream\[registry\]"):
        decode(registry, "reviews", framed(registry, AVRO_REVIEW, body.getvalue()))


def test_mutated_records_give_an_event_or_a_reason():
    cases, chance = registry_cases.Cases(), random.Random(1)
    outcomes = {cases.check(cases.awkward_record(chance)) for _ in range(3000)}
    assert outcomes >= {"events", "bad_encoding", "missing_field"}
