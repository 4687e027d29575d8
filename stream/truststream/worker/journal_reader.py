"""Gives an owner its journal partition's records, in order and with no gap.

The Faust agent offers records, and the `WindowLoop` takes them. It only reads Kafka.
"""

import asyncio
import time
from collections import deque

from aiokafka import AIOKafkaConsumer, TopicPartition

from truststream.kafka.admin import MAX_MESSAGE_BYTES
from truststream.kafka.connections import kafka_arguments
from truststream.kafka.journal import JournalError
from truststream.kafka.topics import Topics
from truststream.settings import Settings
from truststream.worker.journal_client import REQUEST_TIMEOUT_MS
from truststream.worker.state import Record
from truststream.worker.tasks import finish

BATCH_BYTES = 4 << 20
"""How much is folded at once: about 80,000 events."""
_INBOX_BYTES = 4 * BATCH_BYTES
_RECORD_OVERHEAD = 200


class JournalReader:
    """The Faust agent fills a bounded inbox, and never waits for the owner.

    Whatever the inbox lacks is read by offset with a plain consumer: the records since the
    checkpoint, those that a rebalance dropped, and those that found the inbox full. So neither
    Faust's commits nor its seeks can lose an event, and one slow partition holds up no other.
    """

    def __init__(self, settings: Settings, partition: int) -> None:
        self._settings = settings
        self._key = TopicPartition(Topics(settings.prefix).journal, partition)
        self._inbox: deque[Record] = deque()
        self._bytes = 0
        self._consumer: AIOKafkaConsumer | None = None
        self._next: int | None = None
        self.end = 0
        """The journal is known to reach this far."""
        self.wakeup = asyncio.Event()

    def offer(self, record: Record) -> None:
        if self._bytes < _INBOX_BYTES and (
            not self._inbox or record.offset > self._inbox[-1].offset
        ):
            self._inbox.append(record)
            self._bytes += len(record.value) + _RECORD_OVERHEAD
        self.reaches(record.offset + 1)

    def reaches(self, end: int) -> None:
        if end > self.end:
            self.end = end
            self.wakeup.set()

    def is_pressing(self, position: int) -> bool:
        """Whether records should be folded now, without waiting for the window to close."""
        self._discard_before(position)
        return position < self.end and (self._bytes >= BATCH_BYTES or not self._has(position))

    async def take(self, position: int) -> list[Record]:
        """At least one record from `position` on, which must be below `end`."""
        self._discard_before(position)
        if not self._has(position):
            return await self.read(position)
        records: list[Record] = []
        floor = self._bytes - BATCH_BYTES
        while self._has(position + len(records)) and self._bytes > floor:
            records.append(self._pop())
        return records

    async def read(self, offset: int, limit: int = BATCH_BYTES) -> list[Record]:
        """Fetch from Kafka. Raises `KafkaError` or `TimeoutError`."""
        consumer = await self._connect()
        if self._next != offset:
            consumer.seek(self._key, offset)
        self._next = None
        consumer.resume(self._key)
        deadline = time.monotonic() + REQUEST_TIMEOUT_MS / 1000
        records: list[Record] = []
        size = 0
        while not records or (size < limit and offset + len(records) < self.end):
            fetched = await consumer.getmany(timeout_ms=500, max_records=20)
            for found in fetched.get(self._key, ()):
                if found.offset != offset + len(records):
                    raise JournalError(f"offset {offset + len(records)} is missing")
                records.append(Record(found.offset, found.value or b""))
                size += len(found.value or b"") + _RECORD_OVERHEAD
            if not records and time.monotonic() > deadline:
                raise TimeoutError(f"no answer while reading offset {offset} of the journal")
            if records and not fetched:
                break
        self._next = offset + len(records)
        if self._next >= self.end:
            consumer.pause(self._key)
        return records

    async def close(self) -> None:
        consumer, self._consumer, self._next = self._consumer, None, None
        if consumer:
            await finish(consumer.stop(), 2.0)

    async def _connect(self) -> AIOKafkaConsumer:
        if self._consumer is None:
            self._consumer = AIOKafkaConsumer(
                **kafka_arguments(self._settings),
                auto_offset_reset="none",
                fetch_max_wait_ms=50,
                max_partition_fetch_bytes=MAX_MESSAGE_BYTES,
                request_timeout_ms=REQUEST_TIMEOUT_MS,
            )
            await self._consumer.start()
            self._consumer.assign([self._key])
        return self._consumer

    def _has(self, offset: int) -> bool:
        return bool(self._inbox) and self._inbox[0].offset == offset

    def _discard_before(self, position: int) -> None:
        while self._inbox and self._inbox[0].offset < position:
            self._pop()

    def _pop(self) -> Record:
        record = self._inbox.popleft()
        self._bytes -= len(record.value) + _RECORD_OVERHEAD
        return record
