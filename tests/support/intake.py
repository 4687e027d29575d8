"""Intake on a thread of the test's process, and a look at what it wrote."""

import asyncio
import contextlib
import json
import threading
from collections.abc import Iterator

from kafka import KafkaAdminClient, KafkaProducer
from kafka.admin import ConfigResource

from tests.support.waiting import wait_until
from trustcore.events import Event
from truststream.dead_letters.letter import DeadLetter
from truststream.intake import Intake
from truststream.kafka import journal
from truststream.kafka.admin import LATEST, Cluster
from truststream.kafka.topics import Topics
from truststream.settings import Settings


def vote(number: int, **fields: object) -> bytes:
    return json.dumps({"source": f"u{number}", "target": "hub", "value": 1, **fields}).encode()


def voters(start: int, stop: int) -> list[str]:
    return [f"u{number}" for number in range(start, stop)]


class Pipeline:
    """One prefix's topics. Use it in a `with` block."""

    def __init__(self, address: str, prefix: str, **settings: object) -> None:
        quick = {"input_partitions": 1, "journal_partitions": 2, "heartbeat_interval": 0.2}
        self.settings = Settings(kafka=address, prefix=prefix, **{**quick, **settings})
        self.topics = Topics(prefix)
        self.votes = self.topics.input("votes")
        self.cluster = Cluster(self.settings, timeout=30)
        self.admin = KafkaAdminClient(bootstrap_servers=address)

    def __enter__(self) -> "Pipeline":
        self.cluster.prepare()
        return self

    def __exit__(self, *_: object) -> None:
        self.cluster.close()
        self.admin.close()

    def produce(
        self, values, channel="votes", *, partition=0, timestamp_ms=None, headers=None, **options
    ):
        """With a plain client, as any app would."""
        producer = KafkaProducer(bootstrap_servers=self.settings.kafka, **options)
        topic = self.topics.input(channel)
        sent = [producer.send(topic, it, b"key", headers, partition, timestamp_ms) for it in values]
        producer.flush()
        producer.close()
        assert all(future.succeeded() for future in sent)

    def create(self, topic: str, partitions: int = 1, **configs: str) -> None:
        """A topic of an app's own."""
        wanted = {"num_partitions": partitions, "replication_factor": 1, "configs": configs}
        self.admin.create_topics({topic: wanted})
        self.admin.wait_for_topics([topic])

    def alter(self, topic: str, configs: dict[str, str]) -> None:
        self.admin.alter_configs([ConfigResource("TOPIC", topic, dict(configs))])
        wait_until(lambda: configs.items() <= self.cluster.configs([topic])[topic].items())

    @contextlib.contextmanager
    def intake(self, settings: Settings | None = None, *, wait: bool = True) -> Iterator[Intake]:
        loop = asyncio.new_event_loop()
        thread = threading.Thread(target=loop.run_forever, daemon=True)
        thread.start()

        async def start() -> Intake:
            service = Intake(settings or self.settings)
            await service.start()
            return service

        service = asyncio.run_coroutine_threadsafe(start(), loop).result(30)
        try:
            if wait:
                wait_until(lambda: service.ready, what="intake to be ready")
            yield service
        finally:
            asyncio.run_coroutine_threadsafe(service.stop(), loop).result(60)
            loop.call_soon_threadsafe(loop.stop)
            thread.join()
            loop.close()

    def drain(self, settings: Settings | None = None) -> None:
        """Run an intake until it has committed all the input."""
        with self.intake(settings):
            self.wait_for_commits()

    def wait_for_commits(self) -> None:
        def caught_up() -> bool:
            found = self.cluster.describe([*self.topics.inputs, *self.cluster.app_topics])
            partitions = [(name, n) for name, it in found.items() for n in range(it.partitions)]
            commits = self.cluster.commits(self.topics.intake_group)
            ends = self.cluster.offsets(partitions, LATEST)
            return {key: offset for key, (offset, _) in commits.items()} == ends

        wait_until(caught_up, what="intake to commit everything", interval=0.1)

    def batches(self) -> list[tuple[int, journal.Batch]]:
        records = self.cluster.read(self.topics.journal)
        return [(record.partition, journal.decode(record.value)) for record in records]

    def events(self) -> dict[str, list[Event]]:
        """What an owner would fold, by community."""
        watermarks, folded = {}, {}
        for partition, batch in self.batches():
            watermark = watermarks.get((partition, batch.source), -1)
            for run in batch.after(watermark):
                folded.setdefault(run.community, []).extend(run.events)
            watermarks[partition, batch.source] = max(watermark, batch.last_offset)
        return folded

    def sources(self, community: str = "default") -> list[str]:
        return [event.source for event in self.events().get(community, [])]

    def wait_for(self, count: int) -> None:
        wait_until(
            lambda: sum(map(len, self.events().values())) >= count,
            what=f"{count} events in the journal",
            interval=0.1,
        )

    def letters(self) -> list[DeadLetter]:
        return list(map(DeadLetter.from_record, self.cluster.read(self.topics.dead_letters)))

    def delete(self, topic: str) -> None:
        before = self.cluster.describe([topic])
        self.admin.delete_topics([topic])
        wait_until(lambda: self.cluster.describe([topic]) != before or not before[topic].id)
