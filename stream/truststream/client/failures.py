"""Keeps track of the events that Kafka did not acknowledge, until the app is told of them.

The blocking delivery and the asyncio one both use it. It does no I/O but for a log line.
"""

import logging
import threading
from collections.abc import Callable, Iterable
from typing import Any

from truststream.errors import Unreachable

log = logging.getLogger("truststream.client.delivery")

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


class Failures:
    """Threads may share it."""

    def __init__(self, address: str, on_error: OnError | None) -> None:
        self._address = address
        self._on_error = on_error
        self._lock = threading.Lock()
        self._failed: list[Fields] = []
        self._count = 0
        self._cause = ""

    def add(self, event: Fields, error: BaseException) -> None:
        """Pass the event to `on_error`, or else keep it."""
        if self._on_error:
            try:
                self._on_error(event, error)
                return
            except Exception:
                log.exception("on_error failed")
        with self._lock:
            if not self._count:
                log.error("Kafka at %s did not take an event: %s", self._address, error)
            self._count += 1
            self._cause = str(error)
            if len(self._failed) < _FAILURES_KEPT:
                self._failed.append(event)

    def raise_any(self) -> None:
        """Raise `DeliveryError` for the events kept since the last call, if there are any."""
        with self._lock:
            count, failed = self._count, self._failed
            self._count, self._failed = 0, []
        if count:
            raise DeliveryError(
                f"Kafka at {self._address} did not acknowledge {count} of the events:"
                f" {self._cause}",
                failed,
            )
