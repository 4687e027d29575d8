"""The owner of one journal partition.

It (1) restores a checkpoint, (2) appends a claim, (3) folds the journal up to that claim,
(4) takes the fences and reconciles Redis, and then (5) publishes window by window.

`Owners` starts and stops it. It keeps the state from one claim to the next, and decides what
follows each failure. The work under one claim is the `WindowLoop`'s.
"""

import asyncio
import contextlib
import logging
import time
from collections.abc import Callable
from typing import Literal, TypeVar

from aiokafka.errors import KafkaError, OffsetOutOfRangeError

from trustcore.community import Community
from truststream import metrics
from truststream.checkpoint.storage import CheckpointStorage
from truststream.kafka.journal import JournalError
from truststream.store import progress
from truststream.store.connection import StoreError
from truststream.worker import alerts
from truststream.worker.checkpointer import Checkpointer
from truststream.worker.context import Context
from truststream.worker.journal_reader import JournalReader
from truststream.worker.partition_thread import PartitionThread
from truststream.worker.recovery import Halted, Recovery
from truststream.worker.state import OwnedCommunity, PartitionState
from truststream.worker.tasks import wait_for_event
from truststream.worker.window_loop import Superseded, WindowLoop

log = logging.getLogger(__name__)

T = TypeVar("T")
Phase = Literal["recovering", "live", "fenced", "halted"]

_RETRY = 1.0
_SLOW_RETRY = 5.0


class Owner:
    def __init__(self, context: Context, partition: int, assigned: asyncio.Event) -> None:
        """`assigned` is clear while the group rebalances."""
        settings, storage = context.settings, CheckpointStorage(context.settings, partition)
        self.partition = partition
        self.reader = JournalReader(settings, partition)
        self.phase: Phase = "recovering"
        self._why = ""
        self._context = context
        self._assigned = assigned
        self._thread = PartitionThread(f"partition-{partition}")
        self._recovery = Recovery(context, partition, storage, self.reader)
        self.checkpointer = Checkpointer(
            storage, self._thread, self._recovery, settings.checkpoint_interval
        )
        self._state: PartitionState | None = None
        self._window_loop: WindowLoop | None = None
        self._claim = -1
        self._live_at = time.time()
        self._stopping = asyncio.Event()
        self._last_window = False

    @property
    def problem(self) -> str | None:
        """Why Redis may be out of date, if it may."""
        if self.phase == "live" and self._window_loop:
            return self._window_loop.publisher.problem
        return f"{self.phase}: {self._why}" if self._why else self.phase

    @property
    def position(self) -> int:
        return self._state.position if self._state else 0

    @property
    def communities(self) -> list[OwnedCommunity]:
        return list(self._state.communities.values()) if self._state else []

    @property
    def width(self) -> float:
        return self._window_loop.width if self._window_loop else self._context.settings.window

    def lag(self, now: float, *, fresh: bool = False) -> float:
        """How long the oldest event that `status.events` does not count has been in Kafka.

        With `fresh`, the same for `status.fresh_events`.
        """
        times = (one.stale_since if fresh else one.incomplete_since for one in self.communities)
        since = [at for at in times if at is not None]
        if self.phase != "live" or not self._window_loop:
            since.append(self._live_at)
        elif self.position < self.reader.end:
            since.append(self._window_loop.unread_since)
        return max(0.0, now - min(since, default=now))

    def holds(self, community: str) -> bool:
        return (
            self.phase == "live"
            and self._state is not None
            and community in self._state.communities
        )

    async def query(self, name: str, question: Callable[[Community], T]) -> T:
        if not (self._state and self.holds(name)):
            raise LookupError(name)
        community = self._state.communities[name].community

        def answer() -> T:
            if community.pending:
                community.solve()
            return question(community)

        return await self._thread.run(answer)

    def stop(self, *, last_window: bool) -> None:
        """Make `run` checkpoint and return."""
        self._last_window = last_window
        self._stopping.set()
        self.reader.wakeup.set()

    async def run(self) -> None:
        """Own the partition until `stop`, through every failure."""
        try:
            while not self._stopping.is_set():
                await wait_for_event(self._stopping, await self._attempt())
            if self._state:
                await self.checkpointer.save(self._state, self._claim)
        finally:
            self._retire_metrics()
            await self.reader.close()
            await self._thread.close()

    async def _attempt(self) -> float:
        """Own the partition until something ends that, and return how long to pause."""
        settings = self._context.settings
        try:
            await self._own()
        except Superseded:
            metrics.FENCED.inc()
            self._enter("fenced", "a later owner has claimed it", logging.INFO)
            self._retire_metrics()
            # Time to learn of a rebalance. If the partition is still ours, we claim it again.
            return _RETRY + 3 * settings.heartbeat_interval
        except Halted as error:
            self._enter("halted", f"it refuses to publish, because {error}")
            return _SLOW_RETRY
        except JournalError as error:
            self._enter("halted", f"it refuses to publish past a record it cannot read: {error}")
            self._discard_state()
            return 12 * _SLOW_RETRY
        except (KafkaError, OSError) as error:
            self._enter("recovering", f"cannot use Kafka at {settings.kafka}: {error!r}")
            if isinstance(error, OffsetOutOfRangeError) or not (self._state and self._state.sound):
                self._discard_state()
            await self.reader.close()
        except Exception as error:
            self._enter("recovering", f"its owner failed with {type(error).__name__}")
            log.exception("Partition %d starts again from its checkpoint", self.partition)
            metrics.OWNER_RESTARTS.inc()
            self._discard_state()
            return _SLOW_RETRY
        return _RETRY

    async def _own(self) -> None:
        context, stopping = self._context, self._stopping
        if self._state is None:
            await self.checkpointer.wait()
            self._state = await self._recovery.recover()
        state = self._state
        if not await wait_for_event(self._assigned, _RETRY) or stopping.is_set():
            return
        self._claim = await context.journal.claim(self.partition, context.url)
        with contextlib.suppress(StoreError):
            done = await progress.load(context.redis, context.settings.prefix, self.partition)
            if done.journal == state.header.journal and done.position <= self._claim:
                state.replay_until = done.position
        self._window_loop = window_loop = WindowLoop(
            context, self._thread, self.reader, self.checkpointer, state, self._claim
        )
        await window_loop.catch_up(stopping)
        if stopping.is_set():
            return
        self._enter(
            "live", f"claim {self._claim}, {len(state.communities)} communities", logging.INFO
        )
        async with window_loop.publisher:
            while not stopping.is_set():
                await window_loop.step()
            if self._last_window:
                await window_loop.close_last_window()

    def _enter(self, phase: Phase, why: str, level: int = logging.ERROR) -> None:
        if (phase, why) != (self.phase, self._why):
            log.log(level, "Partition %d is %s: %s", self.partition, phase, why)
        if self.phase == "live":
            self._live_at = time.time()
        self.phase, self._why = phase, why

    def _discard_state(self) -> None:
        self._retire_metrics()
        self._state = self._window_loop = None

    def _retire_metrics(self) -> None:
        """Whoever publishes next restores the gauges from Redis, and hears of erasures."""
        names = {owned.name for owned in self.communities}
        self._context.drops.forget_communities(names)
        self._context.cases.forget_communities(names)
        for name in names:
            alerts.close_counters(name)
