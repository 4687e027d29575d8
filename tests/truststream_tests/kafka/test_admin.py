import msgspec
import pytest
from kafka import KafkaAdminClient, KafkaProducer
from kafka.admin import ConfigResource

from tests.support.intake import Pipeline
from tests.support.servers import EmbeddedKafka, free_port
from truststream.errors import Unreachable, UserError
from truststream.kafka import journal
from truststream.kafka.admin import prepare
from truststream.kafka.checks import check_replicas
from truststream.settings import Settings


def journal_config(pipeline):
    resource = ConfigResource("TOPIC", pipeline.topics.journal)
    found = pipeline.admin.describe_configs([resource], config_filter="all")["topic"]
    return {name: entry["value"] for name, entry in found[pipeline.topics.journal].items()}


def test_a_new_journal_keeps_everything_and_a_second_start_changes_nothing(broker, prefix):
    with Pipeline(broker.address, prefix, journal_partitions=3, input_partitions=2) as pipeline:
        config, layout = journal_config(pipeline), pipeline.cluster.prepare()
        assert config["retention.ms"] == config["retention.bytes"] == "-1"
        assert config["cleanup.policy"] == "delete"
        assert (layout.partitions, layout.topics[pipeline.votes].partitions) == (3, 2)
        assert prepare(msgspec.structs.replace(pipeline.settings, journal_partitions=9)) == layout


def test_each_unsafe_setting_is_found_and_only_a_compacted_journal_is_refused(kafka, prefix):
    with Pipeline(kafka.address, prefix) as pipeline:
        topics, cluster = pipeline.topics, pipeline.cluster
        assert cluster.findings() == []
        pipeline.alter(topics.journal, {"retention.bytes": "60000"})
        pipeline.alter(topics.journal, {"unclean.leader.election.enable": "true"})
        pipeline.alter(pipeline.votes, {"cleanup.policy": "compact,delete"})
        pipeline.alter(topics.dead_letters, {"cleanup.policy": "compact"})
        pipeline.create(topics.resent)
        assert {(it.topic, it.check, it.loses_events) for it in cluster.findings()} == {
            (topics.journal, "expires", True),
            (topics.journal, "unclean_election", False),
            (pipeline.votes, "compacted", True),
            (topics.dead_letters, "compacted", True),
            (topics.resent, "expires", True),
        }
        cluster.prepare()
        pipeline.alter(topics.journal, {"cleanup.policy": "compact"})
        with pytest.raises(UserError, match=r"is compacted.*Set cleanup\.policy=delete"):
            cluster.prepare()


@pytest.mark.parametrize(
    ("replicas", "in_sync", "found"),
    [(3, "2", []), (3, "1", ["min_insync"]), (1, "1", ["replicas"])],
)
def test_a_topic_needs_its_replicas_and_two_of_them_in_sync(replicas, in_sync, found):
    config = {"min.insync.replicas": in_sync}
    assert [it.check for it in check_replicas("t", config, replicas, wanted=3)] == found


def test_only_the_embedded_broker_is_taken_for_it(broker, prefix):
    layout = prepare(Settings(kafka=broker.address, prefix=prefix))
    assert layout.embedded == isinstance(broker, EmbeddedKafka)


def test_a_journal_copied_into_fewer_partitions_is_refused(embedded_kafka, prefix):
    admin = KafkaAdminClient(bootstrap_servers=embedded_kafka.address)
    admin.create_topics({f"{prefix}.journal": {"num_partitions": 2, "replication_factor": 1}})
    admin.close()
    producer = KafkaProducer(bootstrap_servers=embedded_kafka.address)
    producer.send(f"{prefix}.journal", journal.encode(journal.Claim(4, "worker"))).get(30)
    producer.close()
    with pytest.raises(UserError, match="has 2 partitions, but its records were spread over 4"):
        prepare(Settings(kafka=embedded_kafka.address, prefix=prefix))


def test_more_replicas_than_brokers_is_an_error_that_names_the_setting(kafka, prefix):
    with pytest.raises(UserError, match=r"with replication 3 .* only 1 broker"):
        prepare(Settings(kafka=kafka.address, prefix=prefix, replication=3))


def test_an_absent_broker_is_named():
    address = f"127.0.0.1:{free_port()}"
    with pytest.raises(Unreachable, match=address):
        prepare(Settings(kafka=address), timeout=0.3)
