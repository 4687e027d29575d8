"""One run of intake, from its commits until it is stopped or anything fails.

For each input partition:

1. Fetch committed records from its position.
2. Check that the topics are still the ones that the position refers to.
3. Write the events to the journal, sending nothing past an unacknowledged record.
4. Write the rest to the dead letters.
5. Only then move the position. Positions are committed every second.

So the journal never has a gap, however many intakes overlap. The owners skip its repeats. A
partition whose next record needs a schema is left out until `schemas` has fetched it.

`service` opens one relay after another.
"""

import asyncio
import contextlib
import logging
import time
from collections.abc import AsyncIterator, Awaitable, Callable, Collection

from aiokafka import AIOKafkaProducer

from truststream import metrics
from truststream.dead_letters.writer import DeadLetterWriter, producer_arguments
from truststream.intake.fetcher import Fetched, Fetcher
from truststream.intake.lag import IntakeLag
from truststream.intake.membership import Membership, Positions, report_gap
from truststream.intake.packing import Packer
from truststream.intake.schemas import SchemaLoader
from truststream.kafka.admin import Cluster
from truststream.kafka.aiokafka_internals import AIOKafkaClient, stop_producer
from truststream.kafka.connections import kafka_arguments
from truststream.kafka.topics import Layout
from truststream.settings import Settings

log = logging.getLogger(__name__)

_CHECK_INTERVAL = 1.0
_PACE = 0.05
"""Once caught up, rounds start this far apart, so that a trickle makes few journal records."""
_TIMEOUT = 30.0
_CLOSE_TIMEOUT = 3.0


class TopicsChanged(Exception):
    """A topic was created, deleted, recreated or given more partitions."""


class Relay:
    def __init__(
        self,
        cluster: Cluster,
        layout: Layout,
        reached: Positions,
        lag: IntakeLag,
        schemas: SchemaLoader,
    ) -> None:
        settings = cluster.settings
        self._cluster = cluster
        self._layout = layout
        self._lag = lag
        self._schemas = schemas
        present = [name for name in cluster.app_topics if name in layout.topics]
        self._inputs = [*cluster.topics.inputs, *present]
        # Joining lasts until a silent member has been dropped from the group.
        self._join_timeout = _TIMEOUT + 2 * settings.session_timeout
        self._packer = Packer(settings, layout, schemas.registry)
        self._client = AIOKafkaClient(**kafka_arguments(settings), request_timeout_ms=15_000)
        self._fetcher = Fetcher(self._client)
        self._producer = AIOKafkaProducer(**producer_arguments(settings))
        self._dead_letters = DeadLetterWriter(settings, self._producer, layout.dead_letter_bytes)
        self._group = Membership(cluster, layout, reached)

    async def run(self, stopping: asyncio.Event) -> None:
        self._report_missing_topics()
        try:
            await self._client.bootstrap()
            await self._client.set_topics(self._inputs)
            await self._producer.start()
            async with asyncio.timeout(self._join_timeout):
                await self._group.join(self._inputs)
            await self._loop(stopping)
        finally:
            self._lag.stop()
            self._schemas.cancel()
            await self._fetcher.cancel()
            await _closing(self._group.commit)
            await asyncio.gather(
                _closing(self._group.leave),
                _closing(self._client.close),
                stop_producer(self._producer, _CLOSE_TIMEOUT),
            )

    def _report_missing_topics(self) -> None:
        for name in self._cluster.app_topics:
            metrics.INPUT_MISSING.labels(name).set(name in self._layout.missing)
        for name in self._layout.missing:
            log.warning("The input topic %s does not exist. It will be read once it does", name)

    async def _loop(self, stopping: asyncio.Event) -> None:
        group = self._group
        checked = settled = time.monotonic()
        while not stopping.is_set():
            async with group.working:
                was_settled = group.settled
                await group.settle()
                if group.settled and not was_settled:
                    await self._fetcher.cancel()
                    self._schemas.cancel()
                    self._lag.start(group.positions)
                wanted = {
                    key: position.offset
                    for key, position in group.positions.items()
                    if group.settled and not self._schemas.holds_up(key)
                }
                fetched = await self._fetcher.fetch(wanted)
                began = time.monotonic()
                if group.settled:
                    settled = began
                elif began - settled > self._join_timeout:
                    raise TimeoutError("its consumer group did not finish rebalancing")
                due = began - checked >= _CHECK_INTERVAL
                fresh = [one for one in fetched if one.end > one.start]
                self._lag.note_fetch(wanted, fetched)
                if due:
                    await self._check_topics([*self._layout.topics, *self._layout.missing])
                elif fresh:
                    read = {one.partition.topic for one in fresh}
                    await self._check_topics({*read, self._cluster.topics.journal})
                async with asyncio.TaskGroup() as tasks:
                    for one in fresh:
                        tasks.create_task(self._relay(one, stopping))
                if due:
                    await group.commit()
                    checked = began
            if not self._lag.behind:
                await asyncio.sleep(max(0, began + _PACE - time.monotonic()) if fresh else 0)

    async def _check_topics(self, names: Collection[str]) -> None:
        """After the fetch: a fetch goes by name, and would read a new topic at the old offset."""
        before = self._layout.topics
        now = await asyncio.to_thread(self._cluster.describe, list(names))
        if changed := [name for name in names if now.get(name) != before.get(name)]:
            raise TopicsChanged(f"{', '.join(changed)} changed")

    async def _relay(self, fetched: Fetched, stopping: asyncio.Event) -> None:
        key = fetched.partition
        position = self._group.positions[key]
        if not position.origin:
            position.origin = await asyncio.to_thread(self._cluster.first_record, key)
        if fetched.missing and key.topic in self._cluster.topics.inputs:
            report_gap(
                f"{key.topic} partition {key.partition} lost {fetched.missing} records to"
                f" compaction before they were read (offsets {fetched.start} to"
                f" {fetched.next_offset - 1}). Set cleanup.policy=delete"
            )
        for packed in self._packer.pack(fetched, position.topic_id, time.time):
            async with asyncio.timeout(_TIMEOUT), asyncio.TaskGroup() as tasks:
                for number, records in packed.journal.items():
                    tasks.create_task(self._append(number, records))
                tasks.create_task(self._dead_letters.write(packed.dead_letters))
            position.offset = packed.next_offset
            position.newest = max(position.newest, packed.newest)
            metrics.INTAKE_RECORDS.inc(packed.records)
            metrics.INTAKE_SKIPPED.inc(packed.skipped)
            if packed.records or not packed.needed:
                self._lag.advance(key, fetched.end - position.offset, packed.newest / 1000)
            if packed.needed:
                self._schemas.load(key, packed.needed)
            if stopping.is_set() or not self._group.settled:
                return

    async def _append(self, partition: int, records: list[bytes]) -> None:
        for record in records:
            await self._producer.send_and_wait(
                self._cluster.topics.journal, record, partition=partition
            )


@contextlib.asynccontextmanager
async def open_relay(
    settings: Settings, reached: Positions, lag: IntakeLag, schemas: SchemaLoader
) -> AsyncIterator[Relay]:
    cluster = await asyncio.to_thread(Cluster, settings, 5.0)
    try:
        yield Relay(cluster, await asyncio.to_thread(cluster.prepare), reached, lag, schemas)
    finally:
        await asyncio.to_thread(cluster.close)


async def _closing(step: Callable[[], Awaitable[object]]) -> None:
    """A broker that is down must not keep intake from starting again, or from stopping."""
    try:
        await asyncio.wait_for(step(), _CLOSE_TIMEOUT)
    except Exception as error:
        log.info("Intake could not close cleanly: %r", error)
