"""Gets validated events to Kafka, and keeps track of those that do not arrive.

It holds the connections to Kafka for a `Producer`, and for resending dead letters.
"""

import contextlib
import logging
import threading
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Any

from kafka import KafkaProducer
from kafka.errors import KafkaError

from truststream.errors import Unreachable
from truststream.kafka.admin import Cluster
from truststream.kafka.connections import connecting, kafka_arguments, kafka_errors
from truststream.settings import Settings

if TYPE_CHECKING:
    from truststream.client.bulk import BulkSender

log = logging.getLogger(__name__)

Fields = dict[str, Any]
OnError = Callable[[Fields, BaseException], object]
_FAILURES_KEPT = 100_000


class DeliveryError(Unreachable):
    """Kafka did not acknowledge some events. They may have arrived all the same.

    `failed` has the first 100,000, as JSON objects. They keep their times and ids, so passing
    them to `Producer.send` counts nothing twice.
    """

    def __init__(self, message: str, failed: Iterable[Fields] = ()) -> None:
        super().__init__(message)
        self.failed = list(failed)


class Delivery:
    def __init__(self, settings: Settings, timeout: float, on_error: OnError | None) -> None:
        self._settings = settings
        self._timeout = timeout
        self._on_error = on_error
        self._limits: dict[str, int] = {}
        self._created: set[str] = set()
        self._bulk: BulkSender | None = None
        self._lock = threading.Lock()
        self._failed: list[Fields] = []
        self._failures = 0
        self._cause = ""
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
        self._create(topic)
        with kafka_errors(self._settings):
            future = self._kafka.send(topic, value, event["community"].encode())
        future.add_errback(self._fail, event)

    def send_many(
        self, topic: str, community: str, values: Iterable[bytes], done: Callable[[int], object]
    ) -> None:
        """Send records after those that are queued, and wait for them."""
        from aiokafka.errors import KafkaError as BulkError

        from truststream.client.bulk import BulkSender

        self.flush()
        if topic not in self._limits:
            self._create(topic)
            with Cluster(self._settings) as cluster:
                self._limits[topic] = cluster.record_limit(topic)
        with self._lock:
            bulk = self._bulk = self._bulk or BulkSender(self._settings, self._timeout)
        try:
            bulk.send(topic, community.encode(), values, self._limits[topic], done)
        except (BulkError, TimeoutError) as error:
            self._close_bulk()  # Or it would go on retrying behind the caller's back.
            raise DeliveryError(
                f"Kafka at {self._settings.kafka} stopped taking events for {topic}:"
                f" {str(error) or 'no answer'}"
            ) from None

    def flush(self) -> None:
        try:
            self._kafka.flush(self._timeout + 5)
        except KafkaError as error:
            raise DeliveryError(f"Kafka at {self._settings.kafka} is stuck: {error}") from None
        with self._lock:
            count, failed = self._failures, self._failed
            self._failures, self._failed = 0, []
        if count:
            raise DeliveryError(
                f"Kafka at {self._settings.kafka} did not acknowledge {count} of the events:"
                f" {self._cause}",
                failed,
            )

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

    def _create(self, topic: str) -> None:
        """An app may start before any worker. It may not know the replication they ask for."""
        if topic not in self._created:
            with Cluster(self._settings, min(self._timeout, 10)) as cluster:
                cluster.create([topic], broker_replication=self._settings.replication == 1)
            self._created.add(topic)

    def _fail(self, event: Fields, error: BaseException) -> None:
        """Runs on the client's network thread."""
        if self._on_error:
            try:
                self._on_error(event, error)
                return
            except Exception:
                log.exception("on_error failed")
        with self._lock:
            if not self._failures:
                log.error("Kafka at %s did not take an event: %s", self._settings.kafka, error)
            self._failures += 1
            self._cause = str(error)
            if len(self._failed) < _FAILURES_KEPT:
                self._failed.append(event)
