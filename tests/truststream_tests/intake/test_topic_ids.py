"""A broker that gives no topic ids, and then does."""

import pytest

from tests.support.intake import Pipeline, vote, voters
from truststream.kafka import admin
from truststream.kafka.connections import kafka_arguments


def speak_kafka_2_7(settings):
    return kafka_arguments(settings) | {"api_version": (2, 7)}


@pytest.mark.slow
def test_an_upgrade_that_brings_ids_counts_nothing_twice(kafka, prefix, monkeypatch, gaps):
    monkeypatch.setattr(admin, "kafka_arguments", speak_kafka_2_7)
    with Pipeline(kafka.address, prefix) as pipeline:
        layout = pipeline.cluster.prepare()
        assert (layout.journal_id, layout.embedded) == ("", False)
        assert pipeline.cluster.configs([pipeline.votes])[pipeline.votes]["retention.ms"] != "-1"
        pipeline.produce(map(vote, range(5)))
        pipeline.drain()
        with monkeypatch.context() as upgraded:
            upgraded.setattr(admin, "kafka_arguments", kafka_arguments)
            assert admin.prepare(pipeline.settings).journal_id
            pipeline.produce(map(vote, range(5, 10)))
            pipeline.drain()
        pipeline.produce(map(vote, range(10, 15)))
        pipeline.drain()  # Through a broker that the upgrade has not reached.
        assert (pipeline.sources(), gaps()) == (voters(0, 15), 0)
