"""The connection over which posted events go to Kafka. It opens at the first write.

All go to the admin topic, which takes every type, so a request's events keep their order within
each community. They travel in as few batches as fit, and Kafka stores a batch whole or not at all.
"""

import asyncio
from concurrent.futures import Executor
from typing import Any

from aiokafka import AIOKafkaProducer
from aiokafka.errors import KafkaError

from trustcore import wire
from truststream.errors import Unreachable
from truststream.kafka.admin import Cluster
from truststream.kafka.aiokafka_internals import DefaultPartitioner, stop_producer
from truststream.kafka.connections import kafka_arguments
from truststream.kafka.topics import Topics
from truststream.settings import Settings

TIMEOUT = 10.0
BATCH_BYTES = 900_000
"""Under the megabyte that a broker takes by default."""


class Sender:
    def __init__(self, settings: Settings, threads: Executor) -> None:
        self._settings, self._threads = settings, threads
        self._topic = Topics(settings.prefix).input(wire.ADMIN)
        self._producer: Any = None
        self._connecting = asyncio.Lock()

    async def send(self, records: dict[str, list[bytes]]) -> None:
        """Return once Kafka has all the records of each community. Raises `Unreachable`."""
        producer = None
        try:
            async with asyncio.timeout(TIMEOUT):
                producer = await self._connect()
                partitions = sorted(await producer.partitions_for(self._topic))
                batches = await asyncio.get_running_loop().run_in_executor(
                    self._threads, _batches, producer, partitions, records
                )
                for partition, batch in batches:
                    await (await producer.send_batch(batch, self._topic, partition=partition))
        except (KafkaError, TimeoutError) as error:
            if producer is self._producer:
                await self.close()  # Or it would go on retrying behind the caller's back.
            fate = "Some events may have arrived" if producer else "No event was sent"
            cause = str(error) or "no answer in time"
            raise Unreachable(f"Kafka did not take the events: {cause}. {fate}") from None

    async def close(self) -> None:
        producer, self._producer = self._producer, None
        if producer:
            await stop_producer(producer, 1.0)

    async def _connect(self) -> Any:
        async with self._connecting:
            if self._producer is None:
                arguments = await asyncio.to_thread(self._prepare)
                producer = AIOKafkaProducer(
                    **arguments,
                    acks="all",
                    max_batch_size=BATCH_BYTES,
                    request_timeout_ms=int(TIMEOUT * 1000),
                )
                try:
                    await producer.start()
                except BaseException:
                    await stop_producer(producer, 1.0)
                    raise
                self._producer = producer
            return self._producer

    def _prepare(self) -> dict[str, Any]:
        """Blocks. Makes the topic, which a broker might otherwise create with its own defaults."""
        with Cluster(self._settings, TIMEOUT / 2) as cluster:
            cluster.create([self._topic])
        return kafka_arguments(self._settings)


def _batches(
    producer: Any, partitions: list[int], records: dict[str, list[bytes]]
) -> list[tuple[int, Any]]:
    """Each community goes to the partition that any producer picks for it as the key."""
    batches: list[tuple[int, Any]] = []
    filling: dict[int, Any] = {}
    for community, values in records.items():
        key = community.encode()
        at = DefaultPartitioner()(key, partitions, partitions)
        for value in values:
            while at not in filling or not filling[at].append(key=key, value=value, timestamp=None):
                filling[at] = producer.create_batch()
                batches.append((at, filling[at]))
    return batches
