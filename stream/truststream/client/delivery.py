"""Gets validated events to Kafka, and keeps track of those that do not arrive.

It holds the connections to Kafka for a `Producer`, and for resending dead letters.
"""

import contextlib
import threading
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING

from kafka import KafkaProducer
from kafka.errors import KafkaError

from truststream.client.failures import DeliveryError, Failures, Fields, OnError
from truststream.client.input_topics import InputTopics
from truststream.kafka.connections import connecting, kafka_arguments, kafka_errors
from truststream.settings import Settings

if TYPE_CHECKING:
    from truststream.client.bulk import BulkSender


class Delivery:
    def __init__(self, settings: Settings, timeout: float, on_error: OnError | None) -> None:
        self._settings = settings
        self._timeout = timeout
        self._topics = InputTopics(settings, timeout)
        self._failures = Failures(settings.kafka, on_error)
        self._bulk: BulkSender | None = None
        self._lock = threading.Lock()
        milliseconds = int(timeout * 1000)
        with connecting(settings):
            self._kafka = KafkaProducer(
                **kafka_arguments(settings),
                acks="all",
                # An idempotent kafka-python producer fails for ever after one failed batch. Ids
                # make retries harmless anyway, and one request at a time keeps them in order.
                enable_idempotence=False,
                max_in_flight_requests_per_connection=1,
                metrics_enabled=False,
                bootstrap_timeout_ms=min(milliseconds, 5000),
                max_block_ms=milliseconds,
                request_timeout_ms=milliseconds // 2,
                delivery_timeout_ms=milliseconds,
                reconnect_backoff_max_ms=1000,
            )

    def send(self, topic: str, event: Fields, value: bytes) -> None:
        """Queue one record."""
        self._topics.create(topic)
        with kafka_errors(self._settings):
            future = self._kafka.send(topic, value, event["community"].encode())
        future.add_errback(self._failures.add, event)  # Runs on the client's network thread.

    def send_many(
        self, topic: str, community: str, values: Iterable[bytes], done: Callable[[int], object]
    ) -> None:
        """Send records after those that are queued, and wait for them."""
        from truststream.client.bulk import BulkSender

        self.flush()
        limit = self._topics.record_limit(topic)
        with self._lock:
            bulk = self._bulk = self._bulk or BulkSender(self._settings, self._timeout)
        try:
            bulk.send(topic, community.encode(), values, limit, done)
        except DeliveryError:
            self._close_bulk()  # Or it would go on retrying behind the caller's back.
            raise

    def flush(self) -> None:
        try:
            self._kafka.flush(self._timeout + 5)
        except KafkaError as error:
            raise DeliveryError(f"Kafka at {self._settings.kafka} is stuck: {error}") from None
        self._failures.raise_any()

    def close(self) -> None:
        try:
            self.flush()
        finally:
            self._close_bulk()
            with contextlib.suppress(KafkaError):
                self._kafka.close(timeout=1)

    def _close_bulk(self) -> None:
        bulk, self._bulk = self._bulk, None
        if bulk:
            bulk.close()
