"""Apache Kafka as others run it: with auto-creation, compaction, an authorizer and a policy."""

import subprocess
from pathlib import Path

import pytest
from kafka.admin import ACL, ACLOperation, ACLPermissionType, ResourcePattern, ResourceType

from tests.support.apache_kafka import QUICK_START_JVM, jars, java
from tests.support.intake import Pipeline, vote, voters
from tests.support.owners import sample
from tests.support.plain_client import PlainClient
from tests.support.servers import Kafka, Worker, wait_until
from trustcore import events
from truststream import Producer
from truststream.errors import UserError
from truststream.intake import topic_watch
from truststream.kafka.admin import prepare
from truststream.settings import Settings

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def kafka(tmp_path_factory):
    folder = tmp_path_factory.mktemp("other-kafka")
    source = Path(__file__).with_name("TopicPolicy.java")
    javac = [java(), *QUICK_START_JVM, "-m", "jdk.compiler/com.sun.tools.javac.Main", "-proc:none"]
    libraries = ":".join(map(str, jars().glob("*.jar")))
    subprocess.run([*javac, "-cp", libraries, "-d", folder, source], check=True)
    server = Kafka(
        folder,
        {
            "auto.create.topics.enable": "true",
            "log.cleaner.backoff.ms": 100,
            "create.topic.policy.class.name": "TopicPolicy",
            "authorizer.class.name": "org.apache.kafka.metadata.authorizer.StandardAuthorizer",
            "allow.everyone.if.no.acl.found": "true",
        },
        classes=[folder],
    )
    with server:
        yield server


def deny_describe_configs(pipeline):
    rights = [
        (ACLOperation.ALL, ACLPermissionType.ALLOW),
        (ACLOperation.DESCRIBE_CONFIGS, ACLPermissionType.DENY),
    ]
    patterns = [ResourcePattern(ResourceType.TOPIC, name) for name in pipeline.topics.own]
    pipeline.admin.create_acls(
        [ACL("User:ANONYMOUS", "*", *right, pattern) for right in rights for pattern in patterns]
    )


def test_events_flow_where_kafka_refuses_some_settings_and_shows_none(kafka, caplog):
    with Pipeline(kafka.address, "strict") as pipeline:
        journal = pipeline.topics.journal
        assert "Trying without unclean.leader.election.enable" in caplog.text
        assert pipeline.cluster.configs([journal])[journal]["retention.ms"] == "-1"
        deny_describe_configs(pipeline)
        wait_until(lambda: {it.check for it in pipeline.cluster.findings()} == {"unreadable"})
        with Producer(kafka=kafka.address, prefix="strict") as producer:
            producer.send_events("default", [events.vote("u0", "hub", 1, time=1)])
        pipeline.drain()
        assert pipeline.sources() == voters(0, 1)


def test_unlimited_retention_is_never_given_up(kafka):
    with pytest.raises(UserError, match=r"Cannot create thrifty\.journal .* must be a week"):
        prepare(Settings(kafka=kafka.address, prefix="thrifty"))


def test_a_compacted_input_is_flagged_and_its_loss_counted(kafka, prefix, caplog, monkeypatch):
    monkeypatch.setattr(topic_watch, "_INTERVAL", 0.2)
    with Pipeline(kafka.address, prefix) as pipeline:
        votes, gaps = pipeline.votes, sample("input_gaps_total")
        eager = {"cleanup.policy": "compact", "segment.ms": "1", "min.cleanable.dirty.ratio": "0.0"}
        pipeline.alter(votes, eager)
        for start, stop in [(0, 50), (50, 100), (100, 101)]:
            pipeline.produce(map(vote, range(start, stop)))
        wait_until(lambda: len(list(pipeline.cluster.read(votes))) == 2, what="compaction")
        with pipeline.intake():
            pipeline.wait_for_commits()
            assert pipeline.sources() == voters(99, 101)
            assert sample("input_gaps_total") > gaps and "lost 99 records to comp" in caplog.text
            wait_until(lambda: sample("topic_unsafe", topic=votes, check="compacted"))
            pipeline.alter(votes, {"cleanup.policy": "delete"})
            pipeline.alter(pipeline.topics.journal, {"retention.ms": "604800000"})
            wait_until(lambda: sample("topic_unsafe", topic=f"{prefix}.journal", check="expires"))
            assert not sample("topic_unsafe", topic=votes, check="compacted")


def test_topics_deleted_under_a_worker_come_back_as_it_makes_them(
    kafka, redis_server, prefix, tmp_path
):
    app = PlainClient(kafka.address, redis_server, prefix)
    with (
        Pipeline(kafka.address, prefix) as pipeline,
        Worker(tmp_path, kafka.address, redis_server.url, prefix=prefix) as worker,
    ):
        app.send("votes", [{"source": "ann", "target": "bob", "value": 1}])
        doomed = [pipeline.topics.journal, pipeline.topics.dead_letters]
        pipeline.admin.delete_topics(doomed)
        wait_until(lambda: "The journal has changed" in worker.log())
        app.send("votes", [{"source": "ann", "target": "cy", "value": 1}])
        assert pipeline.cluster.describe(doomed)[doomed[0]].partitions == 4
        assert pipeline.cluster.findings() == []
