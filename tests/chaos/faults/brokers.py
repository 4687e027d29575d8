"""Brokers that die, and a journal that repeats itself or is cut.

One broker is down at a time, which is what replication 3 promises to survive.
"""

import json
from contextlib import closing

from kafka import KafkaConsumer, KafkaProducer, TopicPartition

from tests.chaos.system import JOURNAL_PARTITIONS, PATIENCE, System
from tests.chaos.workload import COMMUNITIES
from tests.support import cli
from tests.support.servers import Kafka, wait_until
from truststream.topics import journal_partition


def restart_broker(system: System) -> None:
    system.kafka.wait_in_sync()
    broker = system.random.choice(list(system.kafka.brokers.values()))
    broker.stop()
    broker.start(wait=False)


def kill_leader(system: System) -> None:
    """Kill the leader of a journal partition that is being written."""
    system.kafka.wait_in_sync()
    partition = journal_partition(system.random.choice(COMMUNITIES), JOURNAL_PARTITIONS)
    journal = f"{system.prefix}.journal"
    broker = system.wait(lambda: system.kafka.leader(journal, partition), "a leader")
    broker.kill()
    _go_on_without(broker, system)


def kill_controller(system: System) -> None:
    system.kafka.wait_in_sync()
    broker = system.wait(system.kafka.controller, "a controller")
    broker.kill()
    system.wait(lambda: system.kafka.controller() not in (None, broker), "another controller")
    _go_on_without(broker, system)


def _go_on_without(broker: Kafka, system: System) -> None:
    # The first progress may come from records that were read before the kill.
    system.wait_for_progress()
    system.wait_for_progress()
    broker.start(wait=False)


def cut_journal(system: System) -> None:
    """Delete all that `cut-journal` will, and kill an owner, so that a checkpoint must do."""
    config = system.workers[0].config_path
    options = ["--config", config, "--kafka", system.kafka.address, "--keep", 0, "--yes"]
    outcomes = []

    def cut() -> bool:
        # It rightly refuses a partition whose oldest checkpoint is damaged.
        outcomes.append(cli.run("cut-journal", *options, "--json"))
        return any(json.loads(row)["records_cut"] for row in outcomes[-1].out.splitlines())

    wait_until(cut, PATIENCE, what=lambda: f"a cut: {outcomes[-1]}", interval=2)
    worker = system.busiest()
    worker.kill()
    worker.start(wait=False)


def repeat_journal_records(system: System) -> None:
    """Append recent batches again, as a producer does when an acknowledgement is lost."""
    system.wait_for_progress()
    numbers = {journal_partition(name, JOURNAL_PARTITIONS) for name in COMMUNITIES}
    waiting = {TopicPartition(f"{system.prefix}.journal", number) for number in numbers}
    servers = system.kafka.address
    with (
        closing(KafkaConsumer(bootstrap_servers=servers, auto_offset_reset="earliest")) as consumer,
        closing(KafkaProducer(bootstrap_servers=servers, max_request_size=4 << 20)) as producer,
    ):
        consumer.assign(list(waiting))
        for partition, end in consumer.end_offsets(list(waiting)).items():
            consumer.seek(partition, max(0, end - 10))
        sent = []

        def repeat() -> bool:
            for partition, records in consumer.poll(timeout_ms=500).items():
                for it in records if partition in waiting else ():
                    sent.append(producer.send(it.topic, it.value, partition=it.partition))
                waiting.discard(partition)
            return not waiting

        system.wait(repeat, "the journal's last records")
        for result in sent:
            result.get()
