"""The owners' own connections to Kafka: claims, dead letters and the journal's offsets.

`process` opens one for each session, and the owners share it through their `Context`. The records
themselves come through a `JournalReader`.
"""

import secrets
from collections.abc import Iterable
from typing import Self

from aiokafka import AIOKafkaConsumer, AIOKafkaProducer, TopicPartition

from truststream.dead_letters.writer import DeadLetterWriter, producer_arguments
from truststream.kafka import journal
from truststream.kafka.connections import kafka_arguments
from truststream.kafka.topics import Layout, Topics
from truststream.settings import Settings
from truststream.worker.tasks import finish

REQUEST_TIMEOUT_MS = 15_000


class JournalClient:
    """An async context manager. Its methods raise `KafkaError` or `TimeoutError`."""

    def __init__(self, settings: Settings, layout: Layout) -> None:
        self.layout = layout
        self.topic = Topics(settings.prefix).journal
        self._producer = AIOKafkaProducer(**producer_arguments(settings))
        # It never fetches, so a question about offsets does not queue behind a long poll.
        self._offsets = AIOKafkaConsumer(
            **kafka_arguments(settings), request_timeout_ms=REQUEST_TIMEOUT_MS
        )
        self.dead_letters = DeadLetterWriter(settings, self._producer, layout.dead_letter_bytes)

    async def __aenter__(self) -> Self:
        try:
            await self._producer.start()
            await self._offsets.start()
        except BaseException:
            await self.__aexit__()
            raise
        return self

    async def __aexit__(self, *_: object) -> None:
        for client in (self._offsets, self._producer):
            await finish(client.stop(), 2.0)

    async def claim(self, partition: int, owner: str) -> int:
        """Append a claim and return its offset. No two claims have the same bytes."""
        record = journal.Claim(self.layout.partitions, f"{owner} {secrets.token_hex(8)}")
        sent = await self._producer.send_and_wait(
            self.topic, journal.encode(record), partition=partition
        )
        return int(sent.offset)

    async def ends(self, partitions: Iterable[int]) -> dict[int, int]:
        found = await self._offsets.end_offsets([TopicPartition(self.topic, n) for n in partitions])
        return {key.partition: offset for key, offset in found.items()}

    async def end(self, partition: int) -> int:
        return (await self.ends([partition]))[partition]

    async def beginning(self, partition: int) -> int:
        key = TopicPartition(self.topic, partition)
        return int((await self._offsets.beginning_offsets([key]))[key])
