import msgspec
import pytest
from kafka import KafkaAdminClient, KafkaProducer
from kafka.admin import ConfigResource

from tests.support.intake import Pipeline
from tests.support.servers import free_port, wait_until
from truststream.errors import Unreachable, UserError
from truststream.kafka import journal
from truststream.kafka.admin import prepare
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


def test_a_journal_that_expires_is_a_warning_and_a_compacted_one_an_error(kafka, prefix, caplog):
    with Pipeline(kafka.address, prefix) as pipeline:

        def change(name, value):
            resource = ConfigResource("TOPIC", pipeline.topics.journal, {name: value})
            pipeline.admin.alter_configs([resource])
            wait_until(lambda: journal_config(pipeline)[name] == value)

        change("retention.ms", "60000")
        pipeline.cluster.prepare()
        assert "does not keep everything" in caplog.text
        change("cleanup.policy", "compact")
        with pytest.raises(UserError, match="is compacted"):
            pipeline.cluster.prepare()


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
