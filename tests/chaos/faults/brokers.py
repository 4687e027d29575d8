"""Brokers that die, and a journal that repeats itself or is cut.

One broker is down at a time, which is what replication 3 promises to survive.
"""

import json
from collections.abc import Callable
from contextlib import closing

from kafka import KafkaConsumer, KafkaProducer, TopicPartition

from tests.chaos.system import JOURNAL_PARTITIONS, PATIENCE, System, crash
from tests.chaos.workload import COMMUNITIES
from tests.support import cli
from tests.support.servers import Kafka, wait_until
from truststream.topics import journal_partition

_SHUT_DOWN = "Transition from SHUTTING_DOWN to SHUTDOWN"


def restart_broker(system: System) -> None:
    system.kafka.wait_in_sync()
    broker = system.random.choice(list(system.kafka.brokers.values()))
    before = broker.log().count(_SHUT_DOWN)
    broker.stop(PATIENCE)
    assert broker.log().count(_SHUT_DOWN) > before, broker.tail()
    broker.start(wait=False)


def kill_leader(system: System) -> None:
    """Kill the leader of a journal partition that is being written."""
    system.kafka.wait_in_sync()
    partition = journal_partition(system.random.choice(COMMUNITIES), JOURNAL_PARTITIONS)
    journal = f"{system.prefix}.journal"
    _depose(system, lambda: system.kafka.leader(journal, partition))


def kill_controller(system: System) -> None:
    system.kafka.wait_in_sync()
    _depose(system, system.kafka.controller)


def _depose(system: System, holder: Callable[[], Kafka | None]) -> None:
    """Kill the broker that has a role, and keep it down until scores flow under its successor."""
    broker = system.wait(holder, "a broker in that role")
    crash(broker)
    system.wait(lambda: holder() not in (None, broker), "a successor")
    system.wait_for_progress()
    broker.start(wait=False)


def cut_journal(system: System) -> None:
    """Cut a partition as far as `cut-journal` will, and kill its owner: a checkpoint must do."""
    config = system.workers[0].config_path
    options = ["--config", config, "--kafka", system.kafka.address, "--keep", 0, "--yes", "--json"]
    outcomes = []

    def cut() -> str | None:
        # It rightly refuses a partition whose oldest checkpoint is damaged.
        name = system.random.choice(COMMUNITIES)
        outcomes.append(cli.run("cut-journal", *options, "--partition-of", name))
        rows = json.loads(outcomes[-1].out or "[]")
        return name if any(row["records_cut"] for row in rows) else None

    name = wait_until(cut, PATIENCE, what=lambda: f"a cut: {outcomes[-1]}", interval=1)
    restored = f"Partition {journal_partition(name, JOURNAL_PARTITIONS)} starts from checkpoint"
    system.wait_for_progress()
    before = system.logged(restored)
    worker = system.wait(lambda: system.owner(name), "an owner")
    crash(worker)
    worker.start(wait=False)
    system.wait(lambda: system.logged(restored) > before, "a start from a checkpoint")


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
