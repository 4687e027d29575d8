"""The doctor's checks of Kafka, on two brokers with an authorizer and auto-creation."""

import contextlib
import time

import pytest
from kafka import KafkaAdminClient, KafkaProducer, OffsetAndMetadata, TopicPartition
from kafka.admin import ACL, ACLOperation, ACLPermissionType, ResourcePattern, ResourceType

from tests.support.apache_kafka import new_cluster_id
from tests.support.intake import Pipeline, vote
from tests.support.servers import Kafka, wait_until
from truststream.intake import lag
from truststream.kafka import journal

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def brokers(tmp_path_factory):
    """The second is not started."""
    shared = {
        "auto.create.topics.enable": "true",
        "authorizer.class.name": "org.apache.kafka.metadata.authorizer.StandardAuthorizer",
        "allow.everyone.if.no.acl.found": "true",
    }
    first, second = (Kafka(tmp_path_factory.mktemp("doctor-kafka"), shared) for _ in range(2))
    first.cluster_id = second.cluster_id = new_cluster_id()
    second.properties |= {
        "process.roles": "broker",
        "node.id": 2,
        "controller.quorum.voters": first.properties["controller.quorum.voters"],
        **dict.fromkeys(("listeners", "advertised.listeners"), f"PLAINTEXT://{second.address}"),
    }
    with first:
        yield first, second


@pytest.fixture
def pipeline(brokers, prefix):
    with Pipeline(brokers[0].address, prefix) as running:
        yield running


@pytest.fixture
def examine(doctor, brokers, redis_server):
    return lambda **settings: doctor(
        brokers[0].address, redis_server.url, **{"journal_partitions": 2} | settings
    )


def test_missing_topics_are_faults_and_none_is_created(pipeline, examine):
    before = set(pipeline.admin.list_topics())
    found = examine(prefix="absent")
    assert "absent.journal does not exist" in found.at("fault", "kafka.topics")
    assert "absent.resent" not in found.text and "could not finish" not in found.text
    assert "auto.create.topics.enable=false" in found.at("warning", "kafka.broker")
    assert "No worker" in found.at("warning", "kafka.workers")
    assert set(pipeline.admin.list_topics()) == before


def test_settings_that_lose_events_are_faults(pipeline, examine, prefix):
    assert examine().status == 0
    pipeline.alter(pipeline.votes, {"cleanup.policy": "compact"})
    pipeline.alter(f"{prefix}.ratings", {"retention.ms": "60000"})
    pipeline.alter(pipeline.topics.journal, {"retention.ms": "604800000"})
    pipeline.alter(pipeline.topics.dead_letters, {"min.insync.replicas": "2"})
    pipeline.cluster.append((pipeline.topics.journal, 0), journal.encode(journal.Claim(2, "me")))
    pipeline.admin.create_partitions({pipeline.topics.journal: 3})
    wait_until(
        lambda: pipeline.cluster.offsets([(pipeline.topics.journal, 2)], -1), ignore=Exception
    )
    found = examine(journal_partitions=3, replication=3)
    faults, warnings = found.at("fault", "kafka.settings"), found.at("warning")
    assert "votes is compacted" in faults and "Set cleanup.policy=delete" in faults
    assert "journal does not keep everything" in faults
    assert "ratings loses its events in an outage of over 60 s" in warnings
    assert "dead-letters has fewer replicas than its min.insync.replicas" in warnings
    assert "the setting replication is 3" in warnings
    assert "only the first 2 are used" in warnings and "journal_partitions is 3" in warnings

    pipeline.cluster.append((pipeline.topics.journal, 0), b"\x7f")
    pipeline.cluster.delete_records((pipeline.topics.journal, 0), 1)
    assert "offset 1" in examine().at("fault", "kafka.partitions")


def test_each_missing_right_is_named(pipeline, examine, prefix, tmp_path):
    pipeline.drain()
    start = {TopicPartition(pipeline.topics.journal, 0): OffsetAndMetadata(0, "", -1)}
    pipeline.admin.alter_group_offsets(pipeline.topics.owners_group, start)
    topic, group, deny = ResourceType.TOPIC, ResourceType.GROUP, ACLPermissionType.DENY
    denied = [
        (topic, "votes", ACLOperation.READ),
        (topic, "ratings", ACLOperation.ALL),
        (topic, "admin", ACLOperation.WRITE),
        (topic, "journal", ACLOperation.DELETE),
        (topic, "dead-letters", ACLOperation.WRITE),
        (group, "intake", ACLOperation.ALL),
        (group, "owners", ACLOperation.READ),
    ]
    pipeline.admin.create_acls(
        [
            ACL("User:ANONYMOUS", "*", *right, ResourcePattern(kind, f"{prefix}.{name}"))
            for kind, name, operation in denied
            for right in [(ACLOperation.ALL, ACLPermissionType.ALLOW), (operation, deny)]
        ]
    )

    def every_fault():
        found = examine(journal_retention=60, checkpoint_url=str(tmp_path))
        return found if found.at("fault").count("lacks") == 6 else None

    found = wait_until(every_fault)
    for lack in (
        f"Read on the topic {prefix}.votes",
        f"Read on the topic {prefix}.ratings",
        f"Delete on the topic {prefix}.journal",
        f"Write on the topic {prefix}.dead-letters",
        f"Read on the group {prefix}.intake",
        f"Read on the group {prefix}.owners",
    ):
        assert lack in found.at("fault", "kafka.rights")
    assert f"Write on {prefix}.admin" in found.at("warning", "kafka.rights")
    assert "could not finish" not in found.text


def test_an_open_transaction_is_a_warning_and_then_a_fault(pipeline, examine, prefix, monkeypatch):
    monkeypatch.setattr(lag, "GRACE", 0.1)
    producer = KafkaProducer(bootstrap_servers=pipeline.settings.kafka, transactional_id=prefix)
    producer.init_transactions()
    producer.begin_transaction()
    producer.send(pipeline.votes, vote(0)).get(30)
    pipeline.produce([vote(1)])
    assert f"holds up 2 records of {pipeline.votes}" in examine().at("warning", "kafka.trans")
    monkeypatch.setattr(lag, "TRANSACTION_PATIENCE", 0.0)
    assert "from offset 0" in examine().at("fault", "kafka.transactions")
    producer.commit_transaction()
    producer.close()
    wait_until(lambda: examine().at("ok", "kafka.transactions"))


def test_input_that_went_unread_and_a_fast_producer_are_found(pipeline, examine, prefix):
    pipeline.produce([vote(0)])
    pipeline.drain()
    assert examine().at("ok", "kafka.commits")
    pipeline.produce(map(vote, range(1, 4)), timestamp_ms=int((time.time() + 1800) * 1000))
    pipeline.admin.delete_records({TopicPartition(pipeline.votes, 0): 3})
    pipeline.delete(f"{prefix}.ratings")
    pipeline.cluster.prepare()
    found = examine()
    assert "votes partition 0 lost 2 records" in found.at("fault", "kafka.commits")
    assert "ratings was recreated" in found.at("warning", "kafka.commits")
    assert "votes has records from the future" in found.at("warning", "kafka.clock")


def test_a_broker_that_is_down_shows_in_each_topic_that_it_held(brokers, examine, prefix):
    layouts = {"votes": [2], "ratings": [1, 2], "interactions": [1, 2]}
    topics = {f"{prefix}.{name}": {"assignments": {0: it}} for name, it in layouts.items()}
    topics[f"{prefix}.ratings"]["configs"] = {"min.insync.replicas": "2"}
    with (
        brokers[1],
        contextlib.closing(KafkaAdminClient(bootstrap_servers=brokers[1].address)) as it,
    ):
        it.create_topics(topics)
        it.wait_for_topics(list(topics), timeout_ms=60_000)
    wait_until(lambda: "no leader" in examine().text)
    found = examine()
    assert "votes has no leader for partition 0" in found.at("fault", "kafka.replicas")
    assert "ratings has too few replicas in sync" in found.at("fault", "kafka.replicas")
    assert "interactions has replicas out of sync" in found.at("warning", "kafka.replicas")
    assert "could not finish" not in found.text
