"""Gets validated events to Kafka from an event loop, as `delivery` does from any thread.

It holds the connections of an `AsyncProducer`. Only a topic's creation runs in a thread, once.
"""

import asyncio
from collections.abc import Callable, Iterable
from typing import Any

from aiokafka import AIOKafkaProducer
from aiokafka.errors import KafkaError

from truststream.client.bulk import AsyncBulkSender
from truststream.client.failures import Failures, Fields, OnError
from truststream.client.input_topics import InputTopics
from truststream.errors import Unreachable
from truststream.kafka.aiokafka_internals import stop_producer
from truststream.kafka.connections import cannot_reach, kafka_arguments
from truststream.settings import Settings


class AsyncDelivery:
    def __init__(self, settings: Settings, timeout: float, on_error: OnError | None) -> None:
        self._settings = settings
        self._timeout = timeout
        self._arguments = kafka_arguments(settings)
        self._topics = InputTopics(settings, timeout)
        self._failures = Failures(settings.kafka, on_error)
        self._bulk = AsyncBulkSender(settings, timeout)
        self._kafka: Any = None
        self._queueing = asyncio.Lock()
        """Tasks take it in turn, so events keep their order while the first one connects."""
        self._pending: dict[asyncio.Future[Any], Fields] = {}

    async def connect(self) -> None:
        async with self._queueing:
            await self._connected()

    async def send(self, topic: str, event: Fields, value: bytes) -> None:
        """Queue one record. It waits only to connect, and for room in the queue."""
        try:
            async with asyncio.timeout(self._timeout + 5), self._queueing:
                kafka = await self._connected()
                if topic not in self._topics.created:
                    await asyncio.to_thread(self._topics.create, topic)
                future = await kafka.send(topic, value, event["community"].encode())
        except (KafkaError, TimeoutError) as error:
            cause = str(error) or "no answer"
            raise Unreachable(f"Cannot use Kafka at {self._settings.kafka}: {cause}") from None
        self._pending[future] = event
        future.add_done_callback(self._settle)

    async def send_many(
        self, topic: str, community: str, values: Iterable[bytes], done: Callable[[int], object]
    ) -> None:
        """Send records after those that are queued, and wait for them."""
        await self.flush()
        limit = await asyncio.to_thread(self._topics.record_limit, topic)
        try:
            await self._bulk.send(topic, community.encode(), values, limit, done)
        except Unreachable:
            await self._bulk.close()  # Or it would go on retrying behind the caller's back.
            raise

    async def flush(self) -> None:
        async with self._queueing:
            queued = list(self._pending)
        if queued:
            await asyncio.wait(queued, timeout=self._timeout + 5)
        for future in queued:
            self._settle(future)
        self._failures.raise_any()

    async def close(self) -> None:
        try:
            await self.flush()
        finally:
            await self._bulk.close()
            if self._kafka:
                await stop_producer(self._kafka, 1.0)

    async def _connected(self) -> Any:
        if self._kafka is None:
            # Not idempotent, since aiokafka would then retry for ever. Ids make retries harmless,
            # and it sends one request for a partition at a time, which keeps them in order.
            kafka = AIOKafkaProducer(
                **self._arguments, acks="all", request_timeout_ms=int(self._timeout * 1000)
            )
            try:
                await asyncio.wait_for(kafka.start(), min(self._timeout, 5))
                self._kafka = kafka
            except (KafkaError, OSError) as error:
                raise await asyncio.to_thread(cannot_reach, self._settings, error) from None
            finally:
                if self._kafka is None:
                    await stop_producer(kafka, 1.0)
        return self._kafka

    def _settle(self, future: asyncio.Future[Any]) -> None:
        """Stop waiting for a record, and report it unless it was acknowledged."""
        answered = future.done() and not future.cancelled()
        error = future.exception() if answered else TimeoutError("no answer")
        if (event := self._pending.pop(future, None)) and error:
            self._failures.add(event, error)
