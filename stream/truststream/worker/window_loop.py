"""An owner's work under one claim: fold, close a window, review cases, checkpoint, and again.

The `Owner` makes one for each claim, and calls `step` until it stops. It takes records from the
`JournalReader` to the state, writes the dead letters of refused events, and tells the
`PartitionPublisher`, the `CaseReview` and the `Checkpointer` when to act.
"""

import asyncio
import contextlib
import math
import time

from aiokafka.errors import KafkaError

from truststream.worker.case_review import CaseReview
from truststream.worker.checkpointer import Checkpointer
from truststream.worker.context import Context
from truststream.worker.journal_reader import JournalReader
from truststream.worker.pacing import WindowPacer
from truststream.worker.partition_publisher import PartitionPublisher
from truststream.worker.partition_thread import PartitionThread
from truststream.worker.state import PartitionState
from truststream.worker.tasks import wait_for_event

_TICK = 0.25
_LETTERS = 5000
_LAST_READ = 3.0


class Superseded(Exception):
    """The journal holds a later claim."""


class WindowLoop:
    """Its methods raise `Superseded`, `JournalError` and aiokafka's errors."""

    def __init__(
        self,
        context: Context,
        thread: PartitionThread,
        reader: JournalReader,
        checkpointer: Checkpointer,
        state: PartitionState,
        claim: int,
    ) -> None:
        self._context = context
        self._thread = thread
        self._reader = reader
        self._checkpointer = checkpointer
        self._state = state
        self._claim = claim
        self._pacer = WindowPacer(context.settings.window, context.settings.max_window)
        self._review = CaseReview(thread, state, context.settings.case_interval)
        self._behind = False
        self.publisher = PartitionPublisher(context, thread, state, claim, self._pacer)
        self.unread_since = time.time()
        """No event that waits to be folded reached Kafka before this, intake's delay apart."""

    @property
    def width(self) -> float:
        return self._pacer.width(self._behind, self._lag())

    async def catch_up(self, stopping: asyncio.Event) -> None:
        """Fold past the claim. No earlier owner has published anything newer than that."""
        self._reader.reaches(self._claim + 1)
        while self._state.position <= self._claim and not stopping.is_set():
            await self._fold()

    async def step(self) -> None:
        """Do what is due, then wait a little for more."""
        reader, state, writes = self._reader, self._state, self.publisher.writes
        reader.wakeup.clear()
        end = reader.end
        self._behind = self._context.intake_lag() > self._context.settings.window
        writes.raise_fault()
        due = time.monotonic() >= self._closes_at()
        if state.position >= end:
            self.unread_since = time.time()
        elif due or reader.is_pressing(state.position):
            await self._fold()
            self._behind |= state.position < end
        if due and time.monotonic() >= self._closes_at() and self._has_news():
            await self.publisher.close_window(self.read_to_end)
            await self._review.after_window(self.width)
        await self._checkpointer.save_if_due(state, self._claim, self.publisher.writing)
        # While a backlog is being folded, deferred users are written only beside the solver.
        if not reader.is_pressing(state.position):
            writes.allow_slices()
            left = self._time_left()
            if left > 0 and self._review.due:
                await self._review.run_slice()
            else:
                await wait_for_event(reader.wakeup, min(left, _TICK))

    def _time_left(self) -> float:
        """Until the next window closes, as far as is known."""
        waiting = self._state.position < self._reader.end or self._has_news()
        return self._closes_at() - time.monotonic() if waiting else math.inf

    async def close_last_window(self) -> None:
        """Take in what the journal holds, as far as Kafka and a few seconds allow. Defer nobody."""
        partition = self._state.header.partition
        with contextlib.suppress(KafkaError, OSError):
            self._reader.reaches(
                await asyncio.wait_for(self._context.journal.end(partition), _LAST_READ)
            )
        await self._fold_until(self._reader.end, time.monotonic() + _LAST_READ)
        await self.publisher.close_window(self.read_to_end, whole=True)

    async def read_to_end(self) -> None:
        end = await self._context.journal.end(self._state.header.partition)
        self._reader.reaches(end)
        await self._fold_until(end, math.inf)

    async def _fold_until(self, end: int, deadline: float) -> None:
        while self._state.position < end and time.monotonic() < deadline:
            await self._fold()

    def _lag(self) -> float:
        return max(self._context.intake_lag(), time.time() - self.unread_since)

    def _closes_at(self) -> float:
        return max(self._pacer.closes_at(self._behind, self._lag()), self.publisher.retry_at)

    def _has_news(self) -> bool:
        return bool(self.publisher.problem) or any(
            owned.dirty or owned.pending for owned in self._state.communities.values()
        )

    async def _fold(self) -> None:
        state, start, end = self._state, time.time(), self._reader.end
        records = await self._reader.take(state.position)
        self.publisher.writes.hold_slices()
        await self._thread.exhaust(state.fold(records, self._claim))
        self._checkpointer.pacer.changed(time.monotonic())
        while state.refused:
            await self._context.journal.dead_letters.write(state.refused[:_LETTERS])
            del state.refused[:_LETTERS]
        if state.header.last_claim > self._claim:
            raise Superseded
        if state.position >= end:
            self.unread_since = start
        elif state.newest is not None:
            self.unread_since = state.newest
