"""Publishes all the communities of one partition, side by side.

The `WindowLoop` calls it to close a window. The writing goes on in the background: first that
window, and then deferred users, a slice at a time, until the next window has been solved. It bids
for the fences, keeps a `CommunityPublisher` for each community, and replaces any that fails.
"""

import asyncio
import logging
import math
import sys
import time
from collections.abc import Awaitable, Callable, Mapping
from functools import partial
from typing import Self

from truststream import metrics
from truststream.store import progress
from truststream.store.connection import StoreError
from truststream.store.fence import FenceLost
from truststream.store.progress import Progress
from truststream.store.writing import CHUNK
from truststream.worker.community_publisher import CommunityPublisher
from truststream.worker.context import Context
from truststream.worker.pacing import WindowPacer
from truststream.worker.partition_thread import PartitionThread
from truststream.worker.state import PartitionState
from truststream.worker.tasks import settle, wait_for_event

log = logging.getLogger(__name__)

WINDOW_LIMIT = CHUNK
"""The users that a window writes beside the urgent ones. So a small window is whole at once."""

_SLICE = 4 * CHUNK
"""The deferred users that are written at a time. A window waits for them, for about 0.1 s."""
_MOST_OWED = 5 * _SLICE
"""Even if the next window is ready, one deferred user is written for every two of the last, up to
this many. So `events` advances however busy Redis is, and an urgent user waits under a second."""
_NO_LIMIT = sys.maxsize
_CHECKS_PER_SECOND = 250
_IDLE = 0.25
_REDIS_RETRY = 0.5
_RESTORING = "restoring keys in Redis"


class PartitionPublisher:
    """Lives as long as one claim. A Redis failure sets `problem`, and the next window tries again.

    Use it in an `async with` block, whose end waits for the write that is under way.
    """

    def __init__(
        self,
        context: Context,
        thread: PartitionThread,
        state: PartitionState,
        claim: int,
        pacer: WindowPacer,
    ) -> None:
        self._pacer = pacer
        self._context = context
        self._thread = thread
        self._state = state
        self._claim = claim
        self._publishers: dict[str, CommunityPublisher] = {}
        self._lost: set[str] = set()
        self._erasures = 0
        self._checked = time.monotonic()
        self.problem: str | None = "not published yet"
        self._failing = False
        self.retry_at = -math.inf
        """No window should close before this."""
        self._background: asyncio.Task[None] | None = None
        self._written, self._nudge = asyncio.Event(), asyncio.Event()
        self._written.set()
        self._pausing = self._holding = False
        for owned in state.communities.values():
            owned.dirty = True

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, _: object, error: BaseException | None, __: object) -> None:
        """Whoever publishes next compares every user with Redis, so deferred ones can be left."""
        try:
            if not isinstance(error, asyncio.CancelledError):
                await self._pause()
        finally:
            for task in (self._background, *(one.writing for one in self._publishers.values())):
                if task:
                    task.cancel()

    async def close_window(
        self, read_to_end: Callable[[], Awaitable[None]], *, whole: bool = False
    ) -> None:
        """Solve, and start writing. If `whole`, defer nobody.

        `read_to_end` folds the whole journal, and raises at a later claim.
        """
        start = time.monotonic()
        self.hold_slices(False)
        await settle(
            publisher.prepare_window()
            for name, publisher in self._publishers.items()
            if (owned := self._state.communities[name]).dirty
            and (publisher.writing or owned.deferred)
        )
        await self._pause()
        closed = True
        try:
            if await self._bid():
                await read_to_end()
            await self._close_each(_NO_LIMIT if whole else WINDOW_LIMIT)
        except StoreError as error:
            closed = False
            self._fail(error)
        header = self._state.header
        done = Progress(header.journal, header.position, header.erasures)
        unfinished = any(owned.dirty for owned in self._state.communities.values())
        self._pacer.closed(start, time.monotonic())
        self._pausing = False
        self._written.clear()
        self._background = asyncio.create_task(
            self._keep_writing(start, closed, None if unfinished else done)
        )

    async def written(self) -> None:
        """Wait until the last window is in Redis, or has failed."""
        await self._written.wait()

    def hold_slices(self, holding: bool) -> None:
        """Deferred users must not be taken during a fold. A slice that is under way goes on."""
        if self._holding and not holding:
            self._nudge.set()
        self._holding = holding

    def raise_fault(self) -> None:
        """Raise whatever unforeseen error has ended the writing."""
        if self._background and self._background.done():
            self._background.result()

    async def _pause(self) -> None:
        self._pausing = True
        self._nudge.set()
        if self._background:
            await self._background

    async def _keep_writing(self, start: float, closed: bool, done: Progress | None) -> None:
        written = sum(one.window_size for one in self._publishers.values() if one.writing)
        owed = min(written // 2, _MOST_OWED) - WINDOW_LIMIT
        try:
            await self._finish_window(closed, done)
            metrics.PUBLISH_TIME.observe(time.monotonic() - start)
        except StoreError as error:
            self._fail(error)
        finally:
            self._pacer.closed(start, time.monotonic())
            self._written.set()
        while not self._pausing or owed > 0:
            self._nudge.clear()
            waiting = {name: one for name, one in self._publishers.items() if one.has_deferred}
            if waiting and not self._holding:
                share, owed = max(_SLICE // len(waiting), WINDOW_LIMIT), owed - _SLICE
                await self._for_each(
                    {
                        n: partial(p.write_deferred, p.take_deferred(share))
                        for n, p in waiting.items()
                    }
                )
            elif self._pausing:
                break
            else:
                await wait_for_event(self._nudge, _IDLE)
            await self._check()

    async def _finish_window(self, closed: bool, done: Progress | None) -> None:
        """`closed` is false if Redis failed as the window closed. `done` is to be saved."""
        writing = [(name, one) for name, one in self._publishers.items() if one.writing]
        await settle(self._guard(name, one.finish_window) for name, one in writing)
        if not closed:
            return
        self._lost -= self._publishers.keys()
        partition = self._state.header.partition
        if done and not self._lost:
            await progress.save(self._context.redis, self._context.settings.prefix, partition, done)
        if self._failing:
            log.info("Partition %d publishes again", partition)
        self._failing = False
        self.problem = _RESTORING if self._lost else None

    async def _check(self) -> None:
        """Now and then, look whether Redis has lost something, since no event may come to tell."""
        if time.monotonic() >= self._checked + max(1.0, len(self._publishers) / _CHECKS_PER_SECOND):
            await self._for_each({n: one.writer.check for n, one in self._publishers.items()})
            self._checked = time.monotonic()

    async def _for_each(self, steps: Mapping[str, Callable[[], Awaitable[None]]]) -> None:
        try:
            await settle(self._guard(name, step) for name, step in steps.items())
        except StoreError as error:
            self._fail(error)

    async def _bid(self) -> bool:
        new = {
            name: CommunityPublisher(self._context, self._thread, owned, self._claim)
            for name, owned in self._state.communities.items()
            if name not in self._publishers
        }
        await settle(publisher.fence.bid() for publisher in new.values())
        # If reading to the end raises, this publisher is dropped, and the bids with it.
        self._publishers.update(new)
        return bool(new)

    async def _close_each(self, limit: int) -> None:
        state, header = self._state, self._state.header
        redis, prefix = self._context.redis, self._context.settings.prefix
        if header.erasures > self._erasures:
            # Before the window, which a full Redis refuses.
            await progress.save_erasures(
                redis, prefix, header.partition, header.journal, header.erasures
            )
            self._erasures = header.erasures
        due = [
            (name, publisher)
            for name, publisher in self._publishers.items()
            if (owned := state.communities[name]).dirty
            or owned.pending
            or (owned.deferred and limit == _NO_LIMIT)
        ]
        await settle(
            self._guard(name, one.close_window, state.position, limit) for name, one in due
        )

    async def _guard(
        self, name: str, step: Callable[..., Awaitable[None]], *values: object
    ) -> None:
        try:
            await step(*values)
        except (FenceLost, StoreError) as error:
            del self._publishers[name]
            self._lost.add(name)
            self._state.communities[name].dirty = True
            if isinstance(error, StoreError):
                raise
            if self.problem is None:
                log.warning("Redis no longer holds what was written for community %s", name)
                self.problem = _RESTORING

    def _fail(self, error: StoreError) -> None:
        metrics.REDIS_ERRORS.inc()
        self.problem = f"cannot use Redis at {self._context.settings.redis_address}: {error}"
        if not self._failing:
            log.error("Partition %d %s", self._state.header.partition, self.problem)
        self._failing, self.retry_at = True, time.monotonic() + _REDIS_RETRY
