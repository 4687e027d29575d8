"""Intake on apps' own topics and with a schema registry, and the commands that go with those."""

import json
import time
from decimal import Decimal

import msgspec
import pytest
from confluent_kafka.schema_registry.avro import AvroSerializer
from kafka import TopicPartition

from tests.support.cli import run
from tests.support.input_cases import REACTION, REACTIONS, REVIEW, REVIEWS, change
from tests.support.intake import Pipeline, vote
from tests.support.registry import AVRO_REVIEW, StandIn
from tests.support.servers import Kafka, wait_until
from trustcore import events
from truststream import metrics
from truststream.config import as_environment
from truststream.dead_letters.letter import refusal
from truststream.kafka.journal import Batch, Run

THEN = 1_741_000_000


def app_pipeline(broker, prefix, **settings):
    """The apps' topics only look like ours, so that `produce` can name them."""
    inputs = [
        msgspec.structs.replace(one, topic=f"{prefix}.{one.topic}") for one in (REVIEWS, REACTIONS)
    ]
    return Pipeline(broker.address, prefix, inputs=inputs, **settings)


@pytest.fixture
def apps(kafka, prefix):
    with app_pipeline(kafka, prefix) as pipeline:
        for topic in pipeline.cluster.app_topics:
            pipeline.create(topic)
        yield pipeline


def raws(*values):
    return [None if value is None else json.dumps(value).encode() for value in values]


def metric(name, **labels):
    return metrics.REGISTRY.get_sample_value(f"truststream_{name}", labels)


def command(settings, *arguments):
    with pytest.MonkeyPatch.context() as patch:
        for name, text in as_environment(settings).items():
            patch.setenv(name, text)
        return run(*arguments)


def avro_reviews(registry, *changes):
    rows = (REVIEW | {"stars": Decimal(5)} | one for one in changes)
    return [registry.serialize(AvroSerializer, json.dumps(AVRO_REVIEW), row) for row in rows]


@pytest.mark.slow
def test_a_missing_topic_is_waited_for_and_then_each_record_counts_once(broker, prefix, caplog):
    with app_pipeline(broker, prefix) as pipeline:
        reviews, reactions = pipeline.cluster.app_topics
        with pipeline.intake() as intake:
            pipeline.produce([vote(0)])
            pipeline.wait_for(1)
            assert intake.problem is None and metric("input_missing", topic=reviews) == 1
            assert f"{reviews} does not exist" in caplog.text
            pipeline.create(reviews)
            changes = raws(change("c", None, REVIEW), change("d", REVIEW), None, {"id": 2})
            pipeline.produce(changes, "reviews")
            pipeline.wait_for_commits()
            assert metric("input_missing", topic=reviews) == 0
        pipeline.drain()
        assert [it.type.label for it in pipeline.events()["default"]] == [
            "vote",
            "rating",
            "retract",
        ]
        assert [(it.topic, it.offset, it.value) for it in pipeline.letters()] == [
            (reviews, 3, changes[3])
        ]
        assert not pipeline.cluster.describe([reactions])


@pytest.mark.slow
def test_a_broker_that_creates_topics_on_request_gets_none(tmp_path, prefix, gaps):
    with (
        Kafka(tmp_path, {"auto.create.topics.enable": "true"}) as kafka,
        app_pipeline(kafka, prefix) as pipeline,
    ):
        reviews, _ = topics = pipeline.cluster.app_topics
        pipeline.create(reviews)
        with pipeline.intake() as intake:
            pipeline.wait_for_commits()
            pipeline.admin.delete_topics([reviews])
            wait_until(lambda: gaps() and intake.ready, 20, what="the deletion to be reported")
            assert command(pipeline.settings, "sample", reviews).status == 2
        assert not pipeline.cluster.describe(topics)


def test_an_old_topic_whose_start_has_expired_is_no_gap(apps, gaps, caplog):
    apps.produce(raws(REACTION, REACTION), "reactions")
    apps.admin.delete_records({TopicPartition(apps.topics.input("reactions"), 0): 1})
    apps.drain()
    assert (len(apps.sources()), gaps()) == (1, 0) and "is read from offset 1" in caplog.text


def test_a_registry_that_is_down_holds_up_only_what_needs_it(apps, caplog):
    with StandIn() as registry:
        records = avro_reviews(registry, {"buyer_id": 1}, {"buyer_id": 2})
        apps.produce([*raws(REVIEW), b"{", *records, b"\0\0\0\0\x63"], "reviews")
        registry.status = 503
        with apps.intake(
            msgspec.structs.replace(apps.settings, schema_registry=registry.url)
        ) as it:
            assert "status 503" in wait_until(lambda: it.problem)
            assert metric("schema_registry_waiting") == 1 and metric("intake_lag_records") == 3
            assert registry.url in caplog.text

            registry.hang, asked = True, registry.requests
            wait_until(lambda: registry.requests > asked)
            began = time.monotonic()
            apps.produce([vote(0)])
            apps.wait_for(2)
            assert time.monotonic() - began < 9  # The request hangs for 10 seconds.
            assert [letter.reason for letter in apps.letters()] == ["bad_json"]

            registry.__exit__()
            registry.status, registry.hang = 0, False
            registry.__enter__()
            apps.wait_for_commits()
            assert it.problem is None and metric("schema_registry_waiting") == 0
    assert apps.sources() == ["7", "u0", "1", "2"]
    assert [letter.reason for letter in apps.letters()] == ["bad_json", "bad_schema"]


@pytest.mark.slow
def test_letters_are_resent_to_our_own_topics_with_what_their_headers_said(apps, tmp_path):
    cloud = [("ce_specversion", b"1.0"), ("ce_id", b"e"), ("ce_time", b"2025-03-03T11:06:40Z")]
    apps.produce(raws(REACTION | {"reaction": "love"}), "reactions", headers=cloud)
    with StandIn() as registry:
        apps.produce(avro_reviews(registry, {}, {"id": 2, "stars": Decimal(6)}), "reviews")
        apps.drain()
        reviews, reactions = apps.settings.inputs
        loving = msgspec.structs.replace(reactions, values={"love": 1})
        mended = msgspec.structs.replace(
            apps.settings, inputs=[reviews, loving], schema_registry=registry.url
        )
        assert "still needs_registry" in command(apps.settings, "dead-letters", "resend").out
        out = command(mended, "dead-letters", "resend").out
        assert out.splitlines() == ["Resent 2.", "Left 1: still out_of_range."]
        letter = json.loads(command(mended, "dead-letters", "--all", "--json").out)
        letter["value"] = json.loads(letter["value"]) | {"stars": 1}
        (tmp_path / "fixes").write_text(json.dumps(letter))
        assert (
            "Resent 1."
            in command(mended, "dead-letters", "resend", "--fixes", tmp_path / "fixes").out
        )
    apps.drain()
    folded = sorted(apps.events()["default"], key=lambda event: event.label)
    assert [(it.label, it.value, it.time) for it in folded] == [
        ("1", 1, THEN),
        ("2", -1, THEN),
        ("31", 1, THEN),
    ]
    assert folded[2].id == "e"
    assert [len(list(apps.cluster.read(topic))) for topic in apps.cluster.app_topics] == [2, 1]


def test_an_event_whose_id_was_taken_is_resent_once_it_is_mended(apps, tmp_path):
    refused = Run("default", [5], [events.vote("a", "b", 1, id="taken", time=THEN)])
    batch = Batch(2, apps.topics.input("reactions"), "", 0, 1, 1, [refused])
    _, value, headers = refusal(batch, refused, 0, "id_reused").to_record(10_000)
    apps.produce([value], "dead-letters", headers=headers)
    assert "Left 1: still id_reused" in command(apps.settings, "dead-letters", "resend").out
    listed = command(apps.settings, "dead-letters", "--all", "--json").out
    assert "has the id 'taken'" in listed
    (tmp_path / "fixes").write_text(listed.replace("taken", "free"))
    command(apps.settings, "dead-letters", "resend", "--fixes", tmp_path / "fixes")
    apps.drain()
    assert apps.events() == {"default": [events.vote("a", "b", 1, id="free", time=THEN)]}


def test_sample_shows_what_a_mapping_would_count_and_counts_nothing(apps):
    reviews, reactions = apps.cluster.app_topics
    apps.produce(raws(*[REACTION] * 30, REACTION | {"reaction": "meh"}, None), "reactions")
    status, out, err = command(apps.settings, "sample", reactions, "--records", 3, "--json")
    rows = json.loads(out)
    assert [(it["offset"], it["outcome"]) for it in rows] == [
        (29, "vote"),
        (30, "bad_field"),
        (31, "skipped"),
    ]
    assert (status, rows[0]["result"]["target"]) == (0, "ann") and "deletes would be missed" in err

    apps.produce(raws(change("c", None, REVIEW)), "reviews")
    fields = {"source": "buyer_id", "target": "seller_id", "value": "stars", "time": "at"}
    careless = [msgspec.structs.replace(apps.settings.inputs[0], fields=fields)]
    _, out, err = command(
        msgspec.structs.replace(apps.settings, inputs=careless), "sample", reviews
    )
    assert "source='7' target='8'" in out and "one more rating" in err and "value for at" in err

    _, out, _ = command(msgspec.structs.replace(apps.settings, inputs=[]), "sample", reactions)
    assert "post.author,19,'ann'" in out.replace("''", "'")
    assert not apps.cluster.commits(apps.topics.intake_group) and not apps.batches()
