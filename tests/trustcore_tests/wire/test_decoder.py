import enum
import json
import random
import time
import tracemalloc

import numpy as np
import pytest

from tests.support.wire_cases import DECODER, NOW, VALID, Record, awkward_record, check
from trustcore import events, wire

VOTE = {"type": "vote", "source": "a", "target": "b", "value": 1}
RATING = VOTE | {"type": "rating"}
LIKE = VOTE | {"type": "interaction", "kind": "like"}
SEED = {"type": "seed", "user": "a", "weight": 1}
PROFILE = {"type": "profile", "user": "a"}


def decode(event, channel=wire.ADMIN):
    raw = json.dumps(event).encode() if isinstance(event, dict) else event
    return DECODER.decode(raw, channel, time=9.0, now=NOW)


def test_every_type_decodes_to_its_event():
    assert list(map(decode, VALID)) == [
        ("default", events.vote("a", "7", -0.5, item="p", id="1", time=9)),
        ("stars", events.rating("a", "b", 0.5, time=9)),
        ("default", events.rating("é", "b", 0.3, time=5)),
        ("default", events.interaction("a", "b", "like", 2, time=9)),
        ("default", events.seed("a", -0.5, time=1_709_204_400.5)),
        ("default", events.profile("a", {"age": 30, "city": "x", "tags": ["y"]}, time=9)),
        ("default", events.erase("12", time=1_700_000_000)),
        ("default", events.rating("a", "b", 1, review_id="7", time=9)),
        ("default", events.retract_review("a", "b", "7", time=9)),
        ("default", events.retract_item("b", "p", all_votes=True, time=9)),
        ("default", events.verdict("a", "banned", by="mod", reason="<b>\n=1", time=9)),
    ]


@pytest.mark.parametrize(
    ("change", "field", "expected"),
    [
        ({"source": 2**200}, "source", str(2**200)),
        ({"source": -7}, "source", "-7"),
        ({"source": "007", "target": 7}, "source", "007"),
        ({"source": "😀" * 64}, "source", "😀" * 64),
        ({"time": None, "id": None, "community": None}, "time", 9),
        ({"time": 1e11 + 1000}, "time", 1e8 + 1),
        ({"time": "2016-12-31t23:59:60z"}, "time", 1_483_228_800),
        ({"time": "1970-01-02 00:00:00.250000000-01:00"}, "time", 90_000.25),
        ({"time": 1_700_000_000_250_000}, "time", 1_700_000_000.25),
        ({"time": 1_700_000_000_000_000_000}, "time", 1_700_000_000),
        ({"time": "1700000000250"}, "time", 1_700_000_000.25),
        ({"time": "1970-01-02T00:00:00+0000"}, "time", 86_400),
        ({"time": "1970-01-02 01:00:00+01"}, "time", 86_400),
        ({"source": 7.0}, "source", "7"),
        ({"id": 12.0}, "id", "12"),
        ({"source": "7.0"}, "source", "7.0"),
        ({"value": "4", "scale": ["1", "5.0"]}, "value", 0.5),
        ({"value": "-2.5e-1"}, "value", -0.25),
        ({"time": NOW + 86_400}, "time", NOW + 86_400),
        ({"community": "stars", "scale": [0, 4]}, "value", -0.5),
        ({"scale": [0.1, 0.7], "value": 0.7}, "value", pytest.approx(1, abs=1e-15)),
        ({"comment": "cut through \ud83d"}, "value", 1),
        ({"comment": '[{\\"' * 50, "siblings": [[]] * 50}, "value", 1),
    ],
)
def test_unusual_but_valid_fields_are_understood(change, field, expected):
    assert getattr(decode(RATING | change)[1], field) == expected


def test_a_byte_order_mark_is_ignored():
    assert decode(json.dumps(VOTE).encode("utf-8-sig")) == decode(VOTE)


REFUSED = {
    "null_record": [None],
    "too_large": [VOTE | {"x": "x" * 70_000}, PROFILE | {"fields": dict.fromkeys(range(129), 1)}],
    "too_deep": [VOTE | {"x": [[[[[[[[1]]]]]]]]}],
    "bad_json": [b"", b"null", b"[]", b'{"source":"\xff"}', VOTE | {"value": float("nan")}],
    "unknown_type": [VOTE | {"type": "Vote"}, VOTE | {"type": []}],
    "missing_field": [{}, VOTE | {"value": None}, SEED | {"weight": None}, PROFILE],
    "bad_user": [
        *(VOTE | {"source": user} for user in ("", True, 7.5, [], "\ud800", "é" * 129, 10**256)),
        SEED | {"user": False},
        *(
            b'{"type": "erase", "user": %s}' % number
            for number in (b"7e0", b"1.23457E+11", b"9007199254740993.0", b"7.00000000000000000001")
        ),
    ],
    "bad_field": [
        *(
            VOTE | {"value": value}
            for value in (True, "", "nan", "1_0", "1,5", "١", "1e999", 10**400)
        ),
        VOTE | {"id": "x" * 257},
        VOTE | {"item": 1.5},
        LIKE | {"count": True},
        *(PROFILE | {"fields": {"a": value}} for value in (None, True, [1], {}, "\udc00")),
    ],
    "bad_community": [VOTE | {"community": name} for name in ("", "a\n", "a}", "é", "x" * 65)],
    "bad_time": [
        VOTE | {"time": time}
        for time in (
            *(-1, True, 1.7e21, "20240101", "2024-01-01"),
            *("2024-01-01T00:00:00", "2023-02-29T00:00:00Z"),
        )
    ],
    "future_time": [VOTE | {"time": NOW + 86_401}, SEED | {"time": "2999-01-01T00:00:00Z"}],
    "bad_scale": [RATING | {"scale": it} for it in ([1, 1], [5, 1], [1], "1:5", [-1e308, 1e308])],
    "out_of_range": [
        VOTE | {"value": 1.000001},
        VOTE | {"value": 4, "scale": [1, 5]},
        RATING | {"value": 0, "community": "stars"},
        *(LIKE | {"count": count} for count in (0, -1, 1.5, 10**9 + 1)),
        *(SEED | {"weight": weight} for weight in (1e10, -1e10, 1e-300)),
    ],
    "unknown_kind": [LIKE | {"kind": "poke"}],
    "self_opinion": [VOTE | {"source": 7, "target": "7"}, LIKE | {"target": "a"}],
}


@pytest.mark.parametrize("reason", REFUSED)
def test_a_bad_record_is_refused_with_its_reason(reason):
    for event in REFUSED[reason]:
        with pytest.raises(wire.Rejected) as refusal:
            decode(event)
        assert refusal.value.reason == reason, event


def test_the_votes_topic_implies_its_type_and_cannot_name_a_source_of_trust():
    assert decode(VOTE | {"type": None}, wire.VOTES) == decode(VOTE)
    with pytest.raises(wire.Rejected, match="the votes topic takes no seed events"):
        decode(SEED, wire.VOTES)


def test_a_rating_that_is_encoded_again_is_not_mapped_again():
    community, event = decode(RATING | {"community": "stars", "value": 4})
    assert decode(wire.encode(community, event))[1].value == 0.5


def test_numpy_numbers_and_enums_from_an_app_become_plain_values():
    class Kind(enum.StrEnum):
        LIKE = "like"

    fields = LIKE | {"source": np.int64(3), "kind": Kind.LIKE, "count": np.float32(2)}
    event = DECODER.convert(fields)[1]
    assert event == events.interaction("3", "b", "like", 2)
    assert (type(event.label), type(event.value)) == (str, float)


def test_a_placeholder_id_is_refused_on_both_paths_but_can_be_erased():
    sent = [VOTE, VOTE | {"source": "[deleted]"}, VOTE | {"target": "[removed]"}]
    sent += [SEED | {"user": "[deleted]"}, {"type": "erase", "user": "[deleted]"}]
    records = [Record(offset, 0, json.dumps(one).encode()) for offset, one in enumerate(sent)]
    decoded = wire.decode_many(DECODER, records, wire.ADMIN, NOW)
    assert decoded.communities["default"][0] == [0, 4]
    assert {error.reason for _, error in decoded.rejected} == {"bad_user"}


def test_a_record_without_a_timestamp_takes_the_clock():
    records = [Record(offset, -1, json.dumps(VOTE).encode()) for offset in range(2)]
    _, votes = wire.decode_many(DECODER, records, wire.VOTES, NOW).communities["default"]
    assert [event.time for event in votes] == [NOW, NOW]


@pytest.mark.parametrize(
    "unit", [b"[", b'{"a":', b'"\\', b'["', b"9", b'"\\ud800",', b"[]"], ids=repr
)
def test_hostile_records_at_the_largest_size_take_little_time_and_memory(unit):
    decoder = wire.Decoder(max_bytes=500_000, max_depth=200)
    raw = (b'{"x":[' + b"[]," * 300 + b'0],"source":' + unit * 500_000)[:500_000]
    tracemalloc.start()
    began = time.process_time()
    try:
        with pytest.raises(wire.Rejected):
            decoder.decode(raw)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    # Quadratic work would take minutes.
    assert time.process_time() - began < 10 and peak < 100 * len(raw)


def test_mutated_records_never_crash_and_the_fast_path_agrees_with_the_careful_one():
    chance = random.Random(1)
    outcomes = set().union(*(check(awkward_record(chance)) for _ in range(8000)))
    types = {kind.label for kind in events.EventType}
    assert outcomes == types | {*REFUSED, "wrong_topic"} - {"null_record", "too_large"}


@pytest.mark.parametrize(
    ("event", "words"),
    [
        ({"type": "erase", "user": "a", "item": 7}, "send a retract"),
        ({"type": "erase", "user": "a", "review_id": "r"}, "send a retract"),
        ({"type": "retract", "target": "a", "source": "b"}, "review_id is missing"),
        ({"type": "retract", "target": "a", "source": "b", "item": "p"}, "send a vote of 0"),
        ({"type": "retract", "target": "a", "item": "p", "review_id": "r"}, "not both"),
        ({"type": "retract", "target": "a", "item": ""}, "item is empty"),
        ({"type": "retract", "target": "a", "item": "p", "all_votes": "no"}, "true or false"),
        ({"type": "verdict", "user": "a", "verdict": "ban"}, "one of banned, unbanned"),
        ({"type": "verdict", "user": "a", "verdict": "banned", "reason": "x" * 4097}, "4096"),
    ],
)
def test_a_bad_moderation_event_says_what_to_do(event, words):
    with pytest.raises(wire.Rejected, match=words):
        decode(event)


def test_retractions_come_on_three_topics_and_verdicts_on_one():
    retract = {"type": "retract", "target": "a", "item": "p"}
    assert decode(retract, wire.VOTES) == decode(retract, wire.RATINGS) == decode(retract)
    verdict = {"type": "verdict", "user": "a", "verdict": "banned"}
    for event, channel in (
        (retract, wire.INTERACTIONS),
        (verdict, wire.VOTES),
        (verdict, wire.RATINGS),
    ):
        with pytest.raises(wire.Rejected, match="topic takes no"):
            decode(event, channel)
