"""Publishes all the communities of one partition, side by side.

The `WindowLoop` calls it to close a window, and its `WriteLoop` then writes in the background. It
bids for the fences, keeps a `CommunityPublisher` for each community, and replaces any that fails.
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
from truststream.worker.tasks import settle
from truststream.worker.write_loop import WriteLoop

log = logging.getLogger(__name__)

WINDOW_LIMIT = CHUNK
"""The users that a window writes beside the urgent ones. So a small window is whole at once."""

_SLICE = 4 * CHUNK
"""The deferred users that are written at a time. A window waits for them, for about 0.1 s."""
_DEFERRED_SHARE = 1 / 4
"""So many deferred users follow each user of a window, even if the next window is ready. `events`
then advances however busy Redis is."""
_NO_LIMIT = sys.maxsize
_CHECKS_PER_SECOND = 250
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
        self._context = context
        self._thread = thread
        self._state = state
        self._claim = claim
        self._pacer = pacer
        self._publishers: dict[str, CommunityPublisher] = {}
        self._lost: set[str] = set()
        self._erasures = 0
        self._checked = time.monotonic()
        self.problem: str | None = "not published yet"
        self._failing = False
        self.retry_at = -math.inf
        """No window should close before this."""
        self.writes = WriteLoop(self._take_slice, self._check)
        for owned in state.communities.values():
            owned.dirty = True

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, _: object, error: BaseException | None, __: object) -> None:
        """Whoever publishes next compares every user with Redis, so deferred ones can be left."""
        try:
            if not isinstance(error, asyncio.CancelledError):
                await self.writes.finish()
        finally:
            self.writes.cancel()
            for task in self.writing:
                task.cancel()

    @property
    def writing(self) -> list[asyncio.Task[None]]:
        """The writes of the last window that are not known to have ended."""
        return [one.writing for one in self._publishers.values() if one.writing]

    async def close_window(
        self, read_to_end: Callable[[], Awaitable[None]], *, whole: bool = False
    ) -> None:
        """Solve, and start writing. If `whole`, defer nobody.

        `read_to_end` folds the whole journal, and raises at a later claim.
        """
        start = time.monotonic()
        self.writes.allow_slices()
        await settle(
            publisher.prepare_window()
            for name, publisher in self._publishers.items()
            if (owned := self._state.communities[name]).dirty
            and (publisher.writing or owned.deferred)
        )
        prepared = time.monotonic()
        await self.writes.finish()
        closed, waited = True, time.monotonic() - prepared
        try:
            if await self._bid():
                await read_to_end()
            await self._close_each(_NO_LIMIT if whole else WINDOW_LIMIT)
        except StoreError as error:
            closed = False
            self._fail(error)
        users = sum(one.window_size for one in self._publishers.values() if one.writing)
        self._pacer.closed(start, time.monotonic(), users, waited)
        self.writes.start(
            partial(self._finish_window, start, closed, self._progress()),
            round(users * _DEFERRED_SHARE / _SLICE),
        )
        if self.problem and self.writing:
            # It may hold everyone, and readiness waits for it. A fold beside it slows both.
            await asyncio.wait(self.writing)

    def _progress(self) -> Progress | None:
        """How far Redis is once the closed windows are written, if they cover every community."""
        header, communities = self._state.header, self._state.communities.values()
        if any(owned.dirty for owned in communities):
            return None
        return Progress(header.journal, header.position, header.erasures)

    async def _finish_window(self, start: float, closed: bool, done: Progress | None) -> None:
        """`closed` is false if Redis failed as the window closed."""
        writing = {name: one.finish_window for name, one in self._publishers.items() if one.writing}
        try:
            await settle(self._guard(name, step) for name, step in writing.items())
            if closed:
                await self._note_published(done)
        except StoreError as error:
            self._fail(error)
        self._pacer.written(end := time.monotonic())
        metrics.PUBLISH_TIME.observe(end - start)

    async def _note_published(self, done: Progress | None) -> None:
        self._lost -= self._publishers.keys()
        partition = self._state.header.partition
        if done and not self._lost:
            await progress.save(self._context.redis, self._context.settings.prefix, partition, done)
        if self._failing:
            log.info("Partition %d publishes again", partition)
        self._failing = False
        self.problem = _RESTORING if self._lost else None

    def _take_slice(self) -> Awaitable[None] | None:
        waiting = {name: one for name, one in self._publishers.items() if one.has_deferred}
        if not waiting:
            return None
        share = max(_SLICE // len(waiting), WINDOW_LIMIT)
        return self._for_each({name: one.take_deferred(share) for name, one in waiting.items()})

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
