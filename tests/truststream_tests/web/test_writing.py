"""Posting events, through Apache Kafka."""

import gzip
import json
import time

import pytest
from kafka import KafkaConsumer, TopicPartition

from tests.support.servers import free_port
from trustcore import wire
from trustcore.events import verdict
from trustcore.settings import CommunitySettings
from truststream import Producer, embedded
from truststream.web import bodies, sending, writing

VOTE = {"type": "vote", "source": "ann", "target": "bob", "value": 1}
BAN = {"type": "verdict", "user": "bob", "verdict": "banned"}
UNBAN = BAN | {"verdict": "unbanned"}
APP, ANN = {"Authorization": "Bearer app"}, {"Authorization": "Bearer ann's"}


@pytest.fixture
def site(start_site, kafka):
    shop = {"shop": CommunitySettings(scale=(1, 5))}
    tokens = {"write_token": "app", "moderators": {"Ann": "ann's"}}
    return start_site(kafka=kafka.address, communities=shop, **tokens)


def records(site):
    """All that the admin topic holds."""
    topic = f"{site.settings.prefix}.admin"
    consumer = KafkaConsumer(bootstrap_servers=site.settings.kafka)
    try:
        parts = [TopicPartition(topic, n) for n in consumer.partitions_for_topic(topic)]
        consumer.assign(parts)
        consumer.seek_to_beginning()
        found, total = [], sum(consumer.end_offsets(parts).values())
        while len(found) < total:
            found += [record for batch in consumer.poll(1000).values() for record in batch]
        return found
    finally:
        consumer.close()


def sent(site):
    return [wire.Decoder().decode(record.value) for record in records(site)]


def test_one_event_an_array_and_lines_arrive_in_order(site):
    votes = [VOTE | {"item": str(n)} for n in range(5)]
    lines = f"\ufeff{json.dumps(votes[3])}\r\n\r\n{json.dumps(votes[4])}\n"
    assert site.post("events", json.dumps(votes[0], indent=2), APP) == (202, {"accepted": 1})
    assert site.post("events", votes[1:3], APP) == (202, {"accepted": 2})
    assert site.post("events", lines, APP) == (202, {"accepted": 2})

    events = [event for _, event in sent(site)]
    assert [event.label for event in events] == list("01234")
    assert len({event.id for event in events}) == 5
    assert all(abs(event.time - time.time()) < 60 for event in events)


def test_an_event_keeps_its_own_fields_and_its_communitys_scale_and_partition(site, kafka):
    rating = VOTE | {"type": "rating", "value": 4, "review_id": 7, "id": "r", "time": 1000}
    assert site.post("events", [rating, VOTE | {"community": "forum"}], APP, community="shop")[0]
    events = dict(sent(site))
    shop = events["shop"]
    assert (shop.value, shop.label, shop.id, shop.time) == (0.5, "7", "r", 1000)
    assert events["forum"].value == 1

    with Producer(kafka.address, prefix=site.settings.prefix) as producer:
        for name in events:
            producer.seed("ann", community=name)
    assert len({(record.key, record.partition) for record in records(site)}) == 2


def test_one_bad_event_refuses_all_and_each_is_named(site):
    events = [VOTE, VOTE | {"value": 2}, {"source": "a"}, VOTE | {"target": "[deleted]"}, 5]
    reasons = [(1, "out_of_range"), (2, "missing_field"), (3, "bad_user"), (4, "bad_json")]
    for body, lines in [(events, [None] * 4), ("\n\n".join(map(json.dumps, events)), [3, 5, 7, 9])]:
        status, answer = site.post("events", body, APP)
        assert status == 400
        assert [(bad["index"], bad["reason"]) for bad in answer["events"]] == reasons
        assert [bad["line"] for bad in answer["events"]] == lines
    assert site.post("events", BAN, APP)[0] == 202
    assert len(sent(site)) == 1


@pytest.mark.parametrize(
    "body",
    [b"", b" \n", b"[]", b"[{}", b"\xff", b"[" * 100_000, b'{"a":' * 10_000, b"null", b'["\xff"]'],
    ids=lambda body: repr(body[:8]),
)
def test_a_body_that_holds_no_events_is_refused(site, body):
    assert site.post("events", body, APP)[0] == 400


def test_a_body_has_limits_also_when_it_is_compressed(site):
    padded = json.dumps(VOTE).encode() + b" " * bodies.MAX_BYTES
    zipped = APP | {"Content-Encoding": "gzip"}
    assert site.post("events", gzip.compress(padded), zipped)[0] == 413
    assert site.post("events", b"not gzip", zipped)[0] == 400
    assert site.post("events", [VOTE] * (bodies.MAX_EVENTS + 1), APP)[0] == 413
    assert site.post("events", VOTE | {"unused": "x" * 70_000}, APP)[0] == 400

    most = [VOTE | {"item": n} for n in range(bodies.MAX_EVENTS)]
    assert site.post("events", gzip.compress(json.dumps(most).encode()), zipped)[0] == 202
    assert [event.label for _, event in sent(site)] == [str(n) for n in range(len(most))]


def test_a_moderators_name_is_recorded_and_cannot_be_forged(site):
    assert site.post("events", BAN | {"by": "Zed", "reason": "spam"}, ANN)[0] == 202
    assert site.post("events", BAN, site.sign_in("ann's"))[0] == 202
    assert site.post("events", BAN | {"by": " ann"}, APP)[0] == 400
    assert site.post("events", BAN | {"by": "shop's filter"}, APP)[0] == 202
    assert [event.fields for _, event in sent(site)] == [
        {"by": "Ann", "reason": "spam"},
        {"by": "Ann"},
        {"by": "shop's filter"},
    ]


def test_each_verdict_beats_the_one_before_within_one_tick_of_the_clock(site, monkeypatch):
    stopped = type("Clock", (), {"time": staticmethod(lambda now=time.time(): now)})  # noqa: B008
    monkeypatch.setattr(writing, "time", stopped)
    for body in (BAN, UNBAN, [BAN, UNBAN, BAN]):
        assert site.post("events", body, ANN)[0] == 202
    for _, event in sent(site):
        site.feed([event])
        assert site.held["default"].score("bob")["banned"] == (event.label == "banned")


def test_an_undo_beats_a_verdict_from_a_clock_that_is_ahead(site):
    site.feed([verdict("bob", "banned", time=time.time() + 3600)])
    assert site.post("events", [UNBAN, BAN | {"user": "cy"}], ANN)[0] == 202
    undo, other = (event for _, event in sent(site))
    site.feed([undo])
    assert not site.held["default"].score("bob")["banned"]
    assert other.time <= time.time()


def test_without_kafka_a_write_fails_in_time_and_reads_go_on(start_site, monkeypatch):
    monkeypatch.setattr(sending, "TIMEOUT", 1.0)
    site = start_site(kafka=f"127.0.0.1:{free_port()}", write_token="app")
    status, answer = site.post("events", VOTE, APP)
    assert status == 503 and "Kafka" in answer["error"]
    assert site.get("communities")[0] == 200
    monkeypatch.setattr(writing, "MAX_WAITING", 0)
    assert site.post("events", VOTE, APP)[0] == 429


@pytest.mark.slow
def test_writes_fail_while_the_broker_is_away_and_work_once_it_is_back(
    start_site, tmp_path, monkeypatch
):
    port = free_port()
    site = start_site(kafka=f"127.0.0.1:{port}", write_token="app")
    with embedded.kafka(tmp_path, port):
        assert site.post("events", VOTE, APP)[0] == 202
    with monkeypatch.context() as patch:
        patch.setattr(sending, "TIMEOUT", 1.0)
        status, answer = site.post("events", VOTE | {"item": "refused"}, APP)
    assert status == 503 and "may have arrived" in answer["error"]
    with embedded.kafka(tmp_path, port):
        assert site.post("events", VOTE | {"item": "later"}, APP)[0] == 202
        labels = [event.label for _, event in sent(site)]
    assert labels[-1] == "later" and "refused" not in labels
