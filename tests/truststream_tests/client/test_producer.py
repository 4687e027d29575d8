import json
import subprocess
import sys
import time
from datetime import UTC, datetime
from textwrap import dedent

import pytest
from kafka.admin import ConfigResource

from tests.support.intake import Pipeline
from tests.support.servers import EmbeddedKafka, free_port, wait_until
from trustcore import events, wire
from trustcore.settings import CommunitySettings
from truststream import Producer, Unreachable
from truststream.client.producer import DeliveryError
from truststream.kafka.admin import Cluster
from truststream.settings import Settings

STARS = {"stars": CommunitySettings(scale=(1, 5))}


def by_id(folded):
    return {event.id: event for event in folded}


def test_every_kind_of_event_arrives_with_its_id_and_is_mapped_once(broker, prefix):
    with Pipeline(broker.address, prefix, communities=STARS) as pipeline:
        with Producer(community="stars", settings=pipeline.settings) as producer:
            ids = [
                producer.vote(1, "b", -1, item=9, time=5),
                producer.rate("a", "b", 4, time=datetime.fromtimestamp(5, UTC)),
                producer.rate("a", "b", 10, scale=(-10, 10), time="1970-01-01T00:00:05Z"),
                producer.interact("a", "b", "like", 2, time=5, id=77),
                producer.seed("a", time=5),
                producer.profile("a", {"tags": ("x",)}, time=5),
                producer.erase("c", time=5),
            ]
            producer.vote("a", "b", 1, community="other")
        pipeline.drain()
        folded = pipeline.events()

    assert len(set(ids)) == 7 and ids[3] == "77"
    assert by_id(folded["stars"]) == by_id(
        [
            events.vote("1", "b", -1, item="9", time=5, id=ids[0]),
            events.rating("a", "b", 0.5, time=5, id=ids[1]),
            events.rating("a", "b", 1, time=5, id=ids[2]),
            events.interaction("a", "b", "like", 2, time=5, id=ids[3]),
            events.seed("a", time=5, id=ids[4]),
            events.profile("a", {"tags": ["x"]}, time=5, id=ids[5]),
            events.erase("c", time=5, id=ids[6]),
        ]
    )
    assert folded["other"][0].time == pytest.approx(time.time(), abs=600)


def test_a_bad_event_raises_and_is_not_sent(embedded_kafka, prefix):
    settings = Settings(kafka=embedded_kafka.address, prefix=prefix)
    with Producer(settings=settings) as producer, Cluster(settings) as cluster:
        for reason, attempt in {
            "self_opinion": lambda: producer.vote(7, "7", 1),
            "out_of_range": lambda: producer.rate("a", "b", 4),
            "bad_field": lambda: producer.rate("a", "b", float("nan")),
            "unknown_kind": lambda: producer.interact("a", "b", "poke"),
            "bad_time": lambda: producer.seed("a", time=datetime(2024, 1, 1)),
            "future_time": lambda: producer.erase("a", time=time.time() + 100_000),
            "bad_community": lambda: producer.erase("a", community=""),
            "too_large": lambda: producer.profile("a", {"tags": ["x" * 100] * 1000}),
        }.items():
            with pytest.raises(wire.Rejected) as refusal:
                attempt()
            assert refusal.value.reason == reason
        assert cluster.describe(cluster.topics.inputs) == {}


def test_bulk_events_follow_queued_ones_in_order_on_the_same_partition(broker, prefix):
    ratings = [events.rating(f"u{n}", "hub", 0.5, time=n) for n in range(12_000)]
    done = []
    with Pipeline(broker.address, prefix, communities=STARS, input_partitions=3) as pipeline:
        with Producer(settings=pipeline.settings) as producer:
            producer.rate("first", "hub", 3, community="stars")
            producer.send_events("stars", ratings, progress=done.append)
        pipeline.drain()
        assert pipeline.events()["stars"][1:] == ratings
        assert len({batch.source for _, batch in pipeline.batches()}) == 1
    assert sum(done) == len(ratings) and len(done) > 1


def test_bulk_events_with_an_erase_keep_their_order_across_types(embedded_kafka, prefix):
    mixed = [events.vote("a", "b", 1), events.erase("a"), events.rating("a", "b", 1)]
    with Pipeline(embedded_kafka.address, prefix) as pipeline:
        with Producer(settings=pipeline.settings) as producer:
            producer.send_events("default", mixed, timed=False)
        pipeline.drain()
        folded = pipeline.events()["default"]
    assert [event.type for event in folded] == [event.type for event in mixed]
    assert folded[0].time == pytest.approx(time.time(), abs=600)


def test_an_event_that_kafka_refuses_is_reported_and_can_be_sent_again(kafka, prefix):
    with Pipeline(kafka.address, prefix) as pipeline, Producer(kafka.address, prefix=prefix) as app:

        def limit(size):
            config = {"max.message.bytes": str(size)}
            pipeline.admin.alter_configs([ConfigResource("TOPIC", pipeline.votes, config)])
            wait_until(lambda: size - 1000 < pipeline.cluster.record_limit(pipeline.votes) < size)

        limit(300)
        sent = app.vote("a" * 256, "b", 1)
        with pytest.raises(DeliveryError, match="did not acknowledge 1 of the events") as failure:
            app.flush()
        limit(100_000)
        (event,) = failure.value.failed
        # The broker shows a new limit a moment before it applies it.
        wait_until(lambda: app.send(event) and not app.flush(), ignore=(DeliveryError,))
        (record,) = pipeline.cluster.read(pipeline.votes)
        assert (record.key, json.loads(record.value)["id"]) == (b"default", sent)


@pytest.mark.slow
def test_a_broker_that_goes_away_fails_deliveries_in_time_and_is_used_again_when_back(tmp_path):
    failed = []
    with (
        EmbeddedKafka(tmp_path) as broker,
        Producer(broker.address, timeout=2, on_error=lambda it, _: failed.append(it)) as producer,
    ):
        producer.send_events("default", [events.vote("a", "b", 1)])
        producer.vote("a", "b", 1)
        producer.flush()
        broker.kill()
        lost = producer.vote("a", "b", -1)
        with pytest.raises(DeliveryError, match=broker.address):
            producer.send_events("default", [events.vote("a", "b", 1)])
        assert [event["id"] for event in failed] == [lost]
        broker.start_with("trust.votes")
        producer.send_events("default", [events.vote("a", "b", 1)])
        wait_until(lambda: producer.send(failed.pop()) and not producer.flush() and not failed)


def test_an_absent_broker_is_named():
    address = f"127.0.0.1:{free_port()}"
    with pytest.raises(Unreachable, match=address):
        Producer(address, timeout=0.3)


def test_a_script_that_never_closes_its_producer_loses_nothing(embedded_kafka, prefix):
    script = f"""
        import truststream
        producer = truststream.Producer({embedded_kafka.address!r}, prefix={prefix!r})
        for n in range(300):
            producer.vote(n, "hub", 1)
    """
    done = subprocess.run([sys.executable, "-c", dedent(script)], capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
    with Cluster(Settings(kafka=embedded_kafka.address)) as cluster:
        assert len(list(cluster.read(f"{prefix}.votes"))) == 300
