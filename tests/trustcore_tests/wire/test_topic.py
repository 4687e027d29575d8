"""Mappings, wrappers and database changes, from a record's bytes to its events."""

import base64
import json
import random

import msgspec
import pytest

from tests.support import input_cases
from tests.support.input_cases import (
    REACTION,
    REACTIONS,
    REVIEW,
    REVIEWS,
    VOTE,
    Record,
    change,
    cloud_event,
    connect,
)
from tests.support.wire_cases import DECODER, NOW, STAMP
from trustcore import events, wire

THEN, CHANGED, SENT = 1_741_000_000, 1_741_000_009, STAMP / 1000
FIVE_STARS = events.rating("7", "8", 1, time=THEN, review_id="1")


def decode(origin, *values, headers=()):
    """The events and refusals. Each value goes second, where it could take the fast path."""
    first = next((row for one, row in input_cases.ORIGINS if one == origin), {})
    raws = [it if isinstance(it, bytes | None) else json.dumps(it).encode() for it in values]
    records = [Record(json.dumps(first).encode(), offset=-1)]
    records += [Record(raw, headers, offset=n) for n, raw in enumerate(raws)]
    decoded = wire.BatchDecoder(DECODER, origin).decode_many(records, NOW)
    found = [pair for run in decoded.communities.values() for pair in zip(*run, strict=True)]
    return [it for offset, it in [*found, *decoded.rejected] if offset >= 0]


def refusal(origin, value):
    (error,) = decode(origin, value)
    return f"{error.reason}: {error.detail}"


def test_a_mapping_renames_steps_into_objects_and_drops_the_rest():
    ours = {"id": "e", "community": "other", "time": 5, "type": "seed"}
    assert decode(REACTIONS, REACTION | ours, REACTION | {"reaction": 2}) == [
        events.vote("7", "ann", 1, item="31", time=SENT),
        events.vote("7", "ann", -1, item="31", time=SENT),
    ]
    flat = {"actor.id": 7, "post.author": "ann", "reaction": "0.5"}
    assert decode(REACTIONS, flat) == [events.vote("7", "ann", 0.5, time=SENT)]
    assert decode(REVIEWS, REVIEW) == [FIVE_STARS]


def test_true_and_false_can_be_words():
    flags = msgspec.structs.replace(REACTIONS, values={"true": 1, "false": -1})
    rows = [REACTION | {"reaction": it} for it in (True, False, True, 0)]
    assert [event.value for event in decode(flags, *rows)] == [1, -1, 1, 0]


@pytest.mark.parametrize("origin", [REVIEWS, REACTIONS, input_cases.LIKES], ids=lambda it: it.topic)
def test_plain_mapped_records_take_the_fast_path(origin, monkeypatch):
    (row,) = (row for one, row in input_cases.ORIGINS if one is origin)
    records = [Record(json.dumps(row).encode(), (("traceparent", b"00"),))] * 5
    decoder = wire.BatchDecoder(DECODER, origin)
    decoded = decoder.decode_many(records[:1], NOW)
    monkeypatch.setattr(decoder, "decode", None)
    ((offsets, _),) = decoder.decode_many(records, NOW, decoded).communities.values()
    assert len(offsets) == 6


def test_a_refusal_names_the_senders_field():
    assert "'buyer_id' is absent or null. The record has 'actor'" in refusal(REVIEWS, REACTION)
    assert "'meh', which is no number" in refusal(REACTIONS, REACTION | {"reaction": "meh"})
    assert "many people" in refusal(REVIEWS, REVIEW | {"buyer_id": "[deleted]"})


@pytest.mark.parametrize(
    ("wrong", "words"),
    [
        ({"topic": "a b"}, "topic must match"),
        ({"type": "review"}, "type must be one of vote"),
        ({"fields": {"source": "a", "value": "b"}}, "a rating needs target"),
        ({"fields": REVIEWS.fields | {"buyer_id": "source"}}, "a rating has no 'buyer_id'"),
        ({"fields": REVIEWS.fields | {"time": "a..b"}}, "time must name a field"),
        ({"set": {"value": 1}}, "in both fields and set"),
        ({"set": {"scale": [5, 1]}}, "min below max"),
        ({"set": {"community": "a b"}}, "community must match"),
        ({"set": {"id": 1}}, "every event a repeat"),
        ({"values": {"a": float("nan")}}, "finite"),
    ],
)
def test_a_mapping_that_cannot_work_is_refused_when_it_is_made(wrong, words):
    with pytest.raises(ValueError, match=words):
        wire.Input(**msgspec.structs.asdict(REVIEWS) | wrong)


def test_a_cloud_events_id_and_time_fill_in_for_the_events():
    outer, filled = {"id": "e", "time": "2025-03-03T11:06:40Z"}, {"id": "e", "time": THEN}
    encoded = base64.b64encode(json.dumps(VOTE).encode()).decode()
    assert decode(
        wire.VOTES,
        cloud_event(VOTE, **outer),
        cloud_event(VOTE, target="decoy", value=-1, type="vote", **outer),
        cloud_event(json.dumps(VOTE), **outer),
        cloud_event(None, data_base64=encoded, **outer),
        cloud_event(VOTE | {"id": "own", "time": 5}, **outer),
    ) == [events.vote("7", "bo", 1, **filled)] * 4 + [events.vote("7", "bo", 1, id="own", time=5)]
    headers = (("ce_specversion", b"1.0"), ("ce_id", b"e"), ("ce_time", outer["time"].encode()))
    assert decode(wire.VOTES, VOTE, headers=headers) == [events.vote("7", "bo", 1, **filled)]
    assert decode(REACTIONS, REACTION, headers=headers)[0].id == "e"


def test_a_wrapper_grants_no_right_that_its_topic_lacks():
    seed = {"type": "seed", "user": "a", "weight": 1}
    for wrapped in (cloud_event(seed), connect(seed), change("c", None, seed), change("d", seed)):
        assert refusal(wire.VOTES, wrapped).startswith("wrong_topic")


def test_an_event_that_only_shares_a_wrappers_names_is_left_alone():
    other = VOTE | {"target": "decoy"}
    extras = [connect(other), {"op": "d", "before": other}, {"specversion": "1.0"}]
    assert (
        decode(wire.VOTES, *(VOTE | extra for extra in extras))
        == [events.vote("7", "bo", 1, time=SENT)] * 3
    )


def test_kafka_connects_decimals_and_dates_are_read_by_their_schema():
    decimal = {"name": "org.apache.kafka.connect.data.Decimal", "parameters": {"scale": "2"}}
    fields = [
        {"field": "stars", **decimal},
        {"field": "id", "name": "io.debezium.data.VariableScaleDecimal"},
        {"field": "updated_at", "name": "io.debezium.time.Date"},
    ]
    row = REVIEW | {"stars": "AcI=", "id": {"scale": 0, "value": "Kg=="}, "updated_at": 20_000}
    wrapped = connect(change("c", None, row), {"field": "after", "fields": fields})
    expected = events.rating("7", "8", 0.75, time=20_000 * 86_400, review_id="42")
    assert decode(REVIEWS, wrapped) == [expected]


@pytest.mark.parametrize(
    ("upsert", "delete"),
    [
        (lambda row: change("r", None, row), lambda row: change("d", row)),
        (lambda row: change("u", row, row), lambda row: connect(change("d", json.dumps(row)))),
        (
            lambda row: row | {"__op": "u"},
            lambda row: row | {"__op": "d", "__ts_ms": CHANGED * 1000},
        ),
        (
            lambda row: row | {"__deleted": "false"},
            lambda row: row | {"__deleted": "true", "__source_ts_ms": CHANGED * 1000},
        ),
    ],
)
def test_a_row_is_its_event_and_a_delete_takes_it_back(upsert, delete):
    expected = [FIVE_STARS, events.retract_review("7", "8", "1", time=CHANGED)]
    assert decode(REVIEWS, upsert(REVIEW), delete(REVIEW), None) == expected
    # With our own names, the row's id names the review, and is not the id of each change.
    row = {"id": 1, "source": 7, "target": 8, "value": 1, "time": THEN}
    assert decode(wire.RATINGS, upsert(row), delete(row), None) == expected
    assert decode(wire.VOTES, upsert(row), delete(row), None) == [
        events.vote("7", "8", 1, time=THEN),
        events.vote("7", "8", 0, time=CHANGED),
    ]


def test_only_the_tombstone_of_a_delete_is_skipped_on_our_own_topics():
    _, error = decode(wire.VOTES, change("d", VOTE), None, None)
    assert error.reason == "null_record"


def test_a_change_is_timed_by_the_database_and_a_delete_never_before_its_row():
    late = change("c", None, REACTION) | {"source": {"ts_ms": THEN * 1000}}
    flat = REACTION | {"__deleted": "true"}
    times = [it.time for it in decode(REACTIONS, late, change("c", None, REACTION), flat)]
    assert times == [THEN, CHANGED, SENT]
    assert decode(REVIEWS, change("d", REVIEW, at=1_600_000_000_000))[0].time == THEN


def test_an_update_that_moves_a_review_takes_the_old_one_back():
    assert decode(REVIEWS, change("u", REVIEW | {"seller_id": 9}, REVIEW)) == [
        events.retract_review("7", "9", "1", time=THEN),
        FIVE_STARS,
    ]
    assert decode(REVIEWS, change("u", {"id": 1}, REVIEW)) == [FIVE_STARS]


@pytest.mark.parametrize(
    "old",
    [
        None,
        {"id": 1},
        dict.fromkeys(REVIEW, 0) | {"id": 1},
        dict.fromkeys(REVIEW, "") | {"id": 1},
        dict.fromkeys(REVIEW, 0) | {"id": 1, "buyer_id": 7},
    ],
)
def test_a_delete_without_the_old_row_says_how_to_get_it(old):
    assert "missing_old_row" in (said := refusal(REVIEWS, change("d", old)))
    assert "REPLICA IDENTITY FULL" in said


def test_a_change_that_cannot_be_followed_is_refused():
    like = VOTE | {"kind": "like"}
    assert "map the row's key to review_id" in refusal(wire.RATINGS, change("d", VOTE))
    assert refusal(wire.INTERACTIONS, change("d", like)).startswith("cannot_retract")
    assert "truncated" in refusal(REVIEWS, change("t"))
    assert refusal(REVIEWS, change("c")).startswith("bad_wrapper")


def test_without_a_registry_json_is_read_and_other_formats_name_the_setting():
    assert decode(REVIEWS, b"\0\0\0\0\7" + json.dumps(REVIEW).encode()) == [FIVE_STARS]
    said = refusal(wire.VOTES, b"\0\0\0\0\7\x02a\x02b")
    assert "Avro or Protobuf with schema 7" in said and "schema_registry" in said


def test_a_field_that_is_not_mapped_may_hold_anything():
    odd = b', "a": 1e999, "b": "\xff\\ud83d", "c": %s}' % (b"9" * 5000)
    wrapped = json.dumps(change("c", None, REVIEW)).encode()
    assert decode(REVIEWS, wrapped[:-1] + odd) == [FIVE_STARS]


def test_the_limits_hold_inside_a_wrapper():
    deep = json.dumps(VOTE | {"x": [[[[[[[[1]]]]]]]]})
    assert refusal(wire.VOTES, cloud_event(deep)).startswith("too_deep")
    assert refusal(REVIEWS, REVIEW | {"text": "x" * 70_000}).startswith("too_large")


def test_mutated_records_never_crash_and_the_fast_path_agrees_with_the_careful_one():
    chance = random.Random(1)
    outcomes = {input_cases.check(input_cases.awkward_record(chance)) for _ in range(6000)}
    assert outcomes >= {"retract+rating", "vote+vote", "seed", "bad_wrapper", "missing_old_row"}
