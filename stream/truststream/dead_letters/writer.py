"""Writes dead letters for intake and for the owners.

It runs on the event loop with its caller's producer. It also counts the rejections, and sums them
up in the log.
"""

import asyncio
import logging
import math
import time
from collections import Counter
from collections.abc import Callable, Sequence
from typing import Any

from aiokafka.errors import MessageSizeTooLargeError

from trustcore import wire
from truststream import metrics
from truststream.dead_letters.letter import DeadLetter
from truststream.kafka.admin import MAX_MESSAGE_BYTES
from truststream.kafka.connections import kafka_arguments
from truststream.kafka.topics import Topics
from truststream.settings import Settings

log = logging.getLogger(__name__)
metrics.start_at_zero(metrics.REJECTED, *wire.REASONS)

_SMALLEST_LIMIT = 1024


def producer_arguments(settings: Settings) -> dict[str, Any]:
    """For an `AIOKafkaProducer` of journal records and dead letters, where a repeat is harmless."""
    return kafka_arguments(settings) | {
        "acks": "all",
        "max_request_size": MAX_MESSAGE_BYTES,
        "request_timeout_ms": 15_000,
    }


class RejectionLog:
    """Sums up rejections in at most one line every `interval` seconds."""

    def __init__(self, interval: float = 10.0, clock: Callable[[], float] = time.monotonic) -> None:
        self._interval = interval
        self._clock = clock
        self._last = -math.inf
        self._unreported: Counter[str] = Counter()

    def add(self, counts: Counter[str], example: DeadLetter) -> None:
        self._unreported += counts
        if self._clock() - self._last < self._interval:
            return
        log.warning(
            "Dead letters: %s. The latest is from %s, partition %d, offset %d: %s",
            ", ".join(f"{count} {reason}" for reason, count in self._unreported.most_common()),
            *(example.topic, example.partition, example.offset, example.detail),
        )
        self._last = self._clock()
        self._unreported.clear()


_rejections = RejectionLog()


class DeadLetterWriter:
    """`producer` is a started `AIOKafkaProducer`, and `max_bytes` the topic's record limit."""

    def __init__(self, settings: Settings, producer: Any, max_bytes: int) -> None:
        self._topic = Topics(settings.prefix).dead_letters
        self._producer = producer
        self._max_bytes = max_bytes

    async def write(self, letters: Sequence[DeadLetter]) -> None:
        """Return once Kafka has acknowledged all the letters. Raises aiokafka's errors."""
        if not letters:
            return
        deliveries = [await self._send(letter, self._max_bytes) for letter in letters]
        for letter, outcome in zip(
            letters, await asyncio.gather(*deliveries, return_exceptions=True), strict=True
        ):
            if isinstance(outcome, MessageSizeTooLargeError):
                await self._send_alone(letter)
            elif isinstance(outcome, BaseException):
                raise outcome
        counts = Counter(letter.reason for letter in letters)
        for reason, count in counts.items():
            metrics.REJECTED.labels(reason).inc(count)
        _rejections.add(counts, letters[-1])

    async def _send(self, letter: DeadLetter, max_bytes: int) -> Any:
        key, value, headers = letter.to_record(max_bytes)
        return await self._producer.send(self._topic, value, key, headers=headers)

    async def _send_alone(self, letter: DeadLetter) -> None:
        """The topic takes less than it did at the start. Cut the letter until it fits."""
        max_bytes = self._max_bytes
        while True:
            try:
                await (await self._send(letter, max_bytes))
            except MessageSizeTooLargeError:
                if max_bytes < _SMALLEST_LIMIT:
                    raise
                max_bytes //= 2
            else:
                return
