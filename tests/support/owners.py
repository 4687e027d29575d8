"""Owners of one journal partition, run inside the test on a real Kafka and Redis.

The test stands in for intake and for the Faust agent, so an owner starts in a moment.
"""

import asyncio
import contextlib
import itertools
import time
from pathlib import Path

import msgspec
from aiokafka import AIOKafkaProducer

from truststream import metrics
from truststream.kafka import admin, journal
from truststream.settings import Settings
from truststream.store.connection import RedisConnection
from truststream.store.keys import Keys
from truststream.worker.alerts import RecentDrops
from truststream.worker.case_gauges import CaseGauges
from truststream.worker.context import Context
from truststream.worker.journal_client import JournalClient
from truststream.worker.owner import Owner
from truststream.worker.state import Record


async def until(condition, timeout: float = 60.0):
    """`wait_until` for a test whose subject shares its event loop."""
    deadline = time.monotonic() + timeout
    while not (result := condition()):
        assert time.monotonic() < deadline, f"waited {timeout:g} s; last result: {result!r}"
        await asyncio.sleep(0.01)
    return result


def sample(name: str, **labels: str) -> float:
    return metrics.REGISTRY.get_sample_value(f"truststream_{name}", labels) or 0.0


def batch(
    events, first: int = 0, community: str = "default", topic_id: str = "id", partitions: int = 1
) -> bytes:
    """A journal record of events that have just reached Kafka. Those with no time happen now."""
    now = time.time()
    timed = [msgspec.structs.replace(event, time=event.time or now) for event in events]
    run = journal.Run(community, list(range(first, first + len(timed))), timed)
    sent = journal.Batch(partitions, "trust.admin", topic_id, 0, now, now, [run], now)
    return journal.encode(sent)


def dump(client, prefix: str) -> dict:
    """Every key under a prefix, with its content."""
    readers = {
        "hash": client.hgetall,
        "list": lambda key: client.lrange(key, 0, -1),
        "set": lambda key: sorted(client.smembers(key)),
        "stream": client.xrange,
        "string": client.get,
        "zset": lambda key: client.zrange(key, 0, -1, withscores=True),
    }
    return {key: readers[client.type(key)](key) for key in sorted(client.keys(f"{prefix}:*"))}


class Rig:
    def __init__(self, kafka: str, store, prefix: str, folder: Path) -> None:
        self.settings = Settings(
            kafka=kafka,
            redis=store.url,
            prefix=prefix,
            state_dir=str(folder),
            window=0.01,
            heartbeat_interval=0.01,
            input_partitions=1,
            journal_partitions=1,
            checkpoint_interval=3600,
        )
        self.store, self.redis, self.keys = store, store.client(), Keys(prefix, "default")
        self.folder = folder / "checkpoints" / prefix / "0"
        self._tasks: dict[Owner, asyncio.Task] = {}
        self._stack = contextlib.AsyncExitStack()
        self._offset = 0
        self.intake_lag = 0.0

    async def __aenter__(self):
        layout = admin.prepare(self.settings, 30)
        self.journal = await self._stack.enter_async_context(JournalClient(self.settings, layout))
        producer = AIOKafkaProducer(bootstrap_servers=self.settings.kafka)
        self._producer = await self._stack.enter_async_context(producer)
        return self

    async def __aexit__(self, *_):
        for owner in list(self._tasks):
            await self.crash(owner)
        await self._stack.aclose()

    def configure(self, **changes) -> None:
        """For the owners started from now on."""
        self.settings = msgspec.structs.replace(self.settings, **changes)

    def launch(self) -> Owner:
        connection, self.drops, self.assigned = (
            RedisConnection(self.settings),
            RecentDrops(),
            asyncio.Event(),
        )
        self.cases = CaseGauges()
        self._stack.push_async_callback(connection.close)
        self.context = Context(
            self.settings,
            "http://test",
            connection,
            self.journal,
            self.drops,
            self.cases,
            lambda: self.intake_lag,
        )
        self.assigned.set()
        owner = Owner(self.context, 0, self.assigned)
        self._tasks[owner] = asyncio.create_task(owner.run())
        return owner

    async def start(self) -> Owner:
        owner = self.launch()
        await until(lambda: owner.problem is None)
        return owner

    async def stop(self, owner: Owner) -> None:
        owner.stop(last_window=True)
        await self._tasks.pop(owner)

    async def crash(self, owner: Owner) -> None:
        task = self._tasks.pop(owner)
        task.cancel()
        await asyncio.wait([task])

    async def append(self, value: bytes) -> None:
        sent = await self._producer.send_and_wait(self.journal.topic, value, partition=0)
        for owner in self._tasks:
            owner.reader.offer(Record(sent.offset, value))

    async def send(self, *events, community: str = "default") -> None:
        first, self._offset = self._offset, self._offset + len(events)
        await self.append(batch(events, first, community))

    async def publish(self, *events) -> None:
        """Send events to the default community, and wait until Redis has all sent so far."""
        await self.send(*events)
        await self.caught_up()

    async def caught_up(self) -> None:
        await until(lambda: self.redis.hget(self.keys.status, "events") == str(self._offset))
        await self.acknowledged()

    async def acknowledged(self) -> None:
        """Redis shows a window just before its owner hears so, and raises metrics for it."""
        loops = [owner._window_loop for owner in self._tasks if owner._window_loop]
        if writes := [task for loop in loops for task in loop.publisher.writing]:
            await asyncio.wait(writes, timeout=2)

    def score(self, user: str, field: str = "trust") -> float:
        return float(self.redis.hget(self.keys.user(user), field))

    def announced(self) -> list[dict[str, str]]:
        return [entry for _, entry in self.redis.xrange(self.keys.drops)]

    def gauges(self) -> list:
        return list(itertools.chain.from_iterable(m.samples for m in self.drops.collect()))

    def case_log(self) -> list[dict[str, str]]:
        return [entry for _, entry in self.redis.xrange(self.keys.case_log)]

    def case_gauge(self, name: str) -> dict[tuple[str, ...], float]:
        """By its labels, less the community."""
        (family,) = (m for m in self.cases.collect() if m.name == f"truststream_{name}")
        return {tuple(s.labels.values())[1:]: s.value for s in family.samples}

    def checkpoints(self) -> list[Path]:
        return sorted(self.folder.glob("*"))
