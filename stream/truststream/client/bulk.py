"""Sends many records by filling whole Kafka batches, in place of one call for each record.

It serves `send_events` of both producers. The records are already validated and encoded.
"""

import asyncio
import threading
from collections.abc import Callable, Coroutine, Iterable
from typing import Any, TypeVar

from aiokafka import AIOKafkaProducer
from aiokafka.errors import KafkaError

from truststream.client.failures import DeliveryError
from truststream.kafka.aiokafka_internals import DefaultPartitioner, stop_producer
from truststream.kafka.connections import kafka_arguments
from truststream.settings import Settings

T = TypeVar("T")
_BATCH_BYTES = 512 * 1024


class AsyncBulkSender:
    """Raises `DeliveryError`. After that, close it, or it goes on retrying."""

    def __init__(self, settings: Settings, timeout: float) -> None:
        self._settings = settings
        self._timeout = timeout
        self._producers: dict[int, Any] = {}
        self._starting = asyncio.Lock()

    async def send(
        self,
        topic: str,
        key: bytes,
        values: Iterable[bytes],
        max_bytes: int,
        delivered: Callable[[int], object],
    ) -> None:
        """Send in order, to the partition that Kafka's default partitioner gives the key."""
        try:
            await self._send(topic, key, values, min(max_bytes, _BATCH_BYTES), delivered)
        except (KafkaError, TimeoutError) as error:
            raise DeliveryError(
                f"Kafka at {self._settings.kafka} stopped taking events for {topic}:"
                f" {str(error) or 'no answer'}"
            ) from None

    async def close(self) -> None:
        while self._producers:
            await stop_producer(self._producers.popitem()[1], 1.0)

    async def _producer(self, batch_bytes: int) -> Any:
        if batch_bytes not in self._producers:
            self._producers[batch_bytes] = AIOKafkaProducer(
                **kafka_arguments(self._settings),
                enable_idempotence=True,
                max_batch_size=batch_bytes,
            )
            await self._producers[batch_bytes].start()
        return self._producers[batch_bytes]

    async def _send(
        self,
        topic: str,
        key: bytes,
        values: Iterable[bytes],
        batch_bytes: int,
        delivered: Callable[[int], object],
    ) -> None:
        async with asyncio.timeout(self._timeout), self._starting:
            producer = await self._producer(batch_bytes)
            partitions = sorted(await producer.partitions_for(topic))
        partition = DefaultPartitioner()(key, partitions, partitions)

        async def deliver(batch: Any) -> None:
            async with asyncio.timeout(self._timeout):
                await (await producer.send_batch(batch, topic, partition=partition))
            delivered(batch.record_count())

        batch = producer.create_batch()
        for value in values:
            if batch.append(timestamp=None, key=key, value=value) is None:
                await deliver(batch)
                batch = producer.create_batch()
                batch.append(timestamp=None, key=key, value=value)
        if batch.record_count():
            await deliver(batch)


class BulkSender:
    """The same for callers that block. It runs an event loop on a thread of its own."""

    def __init__(self, settings: Settings, timeout: float) -> None:
        self._sender = AsyncBulkSender(settings, timeout)
        self._loop = asyncio.new_event_loop()
        self._thread = threading.Thread(target=self._loop.run_forever, daemon=True)
        self._thread.start()

    def send(
        self,
        topic: str,
        key: bytes,
        values: Iterable[bytes],
        max_bytes: int,
        delivered: Callable[[int], object],
    ) -> None:
        self._call(self._sender.send(topic, key, values, max_bytes, delivered))

    def close(self) -> None:
        self._call(self._sender.close())
        self._call(_cancel_other_tasks())
        self._loop.call_soon_threadsafe(self._loop.stop)
        self._thread.join()
        self._loop.close()

    def _call(self, work: Coroutine[Any, Any, T]) -> T:
        future = asyncio.run_coroutine_threadsafe(work, self._loop)
        try:
            return future.result()
        finally:
            future.cancel()  # Stops the sending after Ctrl-C.


async def _cancel_other_tasks() -> None:
    others = asyncio.all_tasks() - {asyncio.current_task()}
    for task in others:
        task.cancel()
    await asyncio.gather(*others, return_exceptions=True)
