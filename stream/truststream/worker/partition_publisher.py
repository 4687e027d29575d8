"""Publishes all the communities of one partition, side by side.

The `WindowLoop` calls it to close a window, and to write deferred users. It bids for the fences,
keeps a `CommunityPublisher` for each community, and replaces any that Redis refuses.
"""

import asyncio
import logging
import sys
import time
from collections.abc import Awaitable, Callable, Mapping

from truststream import metrics
from truststream.store import progress
from truststream.store.connection import StoreError
from truststream.store.fence import FenceLost
from truststream.store.writing import CHUNK
from truststream.worker.community_publisher import CommunityPublisher
from truststream.worker.context import Context
from truststream.worker.pacing import SlicePacer
from truststream.worker.partition_thread import PartitionThread
from truststream.worker.state import PartitionState
from truststream.worker.tasks import settle

log = logging.getLogger(__name__)

WINDOW_LIMIT = CHUNK
"""The users that a window writes beside the urgent ones. So a small window is whole at once."""

_NO_LIMIT = sys.maxsize
_CHECKS_PER_SECOND = 250
_RESTORING = "restoring keys in Redis"


class PartitionPublisher:
    """Lives as long as one claim. A Redis failure sets `problem`, and the next call tries again."""

    def __init__(
        self, context: Context, thread: PartitionThread, state: PartitionState, claim: int
    ) -> None:
        self._context = context
        self._thread = thread
        self._state = state
        self._claim = claim
        self._publishers: dict[str, CommunityPublisher] = {}
        self._lost: set[str] = set()
        self._erasures = 0
        self._checked = time.monotonic()
        self.problem: str | None = "not published yet"
        self.failing = False
        self.pacer = SlicePacer()
        self._slices: dict[str, CommunityPublisher] = {}
        """Those that have started a slice since the last `check`."""
        self.waited = 0.0
        """How long the last window waited for a slice to end."""
        for owned in state.communities.values():
            owned.dirty = True

    async def publish(
        self, read_to_end: Callable[[], Awaitable[None]], began: float, *, whole: bool = False
    ) -> None:
        """Close a window whose fold `began` then. If `whole`, defer nobody.

        `read_to_end` folds the whole journal, and raises at a later claim.
        """
        self.waited = 0.0
        try:
            if await self._bid():
                await read_to_end()
            with metrics.PUBLISH_TIME.time():
                await self._write(began, _NO_LIMIT if whole else WINDOW_LIMIT)
        except StoreError as error:
            self._fail(error)
            return
        if self.failing:
            log.info("Partition %d publishes again", self._state.header.partition)
        self.failing = False
        self._lost -= self._publishers.keys()
        self.problem = _RESTORING if self._lost else None

    async def write_deferred(self, left: float, done: Callable[[], None]) -> None:
        """Start a slice of deferred users, unless one is under way. It calls `done` at its end.

        `left` is the time until the next window closes.
        """
        waiting = {name: one for name, one in self._publishers.items() if one.has_deferred}
        if self._slices or not waiting:
            return
        start, share = time.monotonic(), max(self.pacer.users(left) // len(waiting), WINDOW_LIMIT)

        def ended(slices: asyncio.Future[list[int | BaseException]]) -> None:
            users = sum(count for count in slices.result() if isinstance(count, int))
            if users:
                self.pacer.wrote(users, time.monotonic() - start)
            done()

        self._slices = waiting
        tasks = [await publisher.start_slice(share) for publisher in waiting.values()]
        asyncio.gather(*tasks, return_exceptions=True).add_done_callback(ended)

    def stop(self) -> None:
        """Give up any slice. Whoever publishes next compares every user with Redis."""
        for publisher in self._slices.values():
            if publisher.slice:
                publisher.slice.cancel()

    async def check(self) -> None:
        """Take note of slices that have ended.

        Now and then, also look whether Redis has lost something, since no event may come to tell.
        """
        if any(one.slice and not one.slice.done() for one in self._slices.values()):
            return
        ended, self._slices = self._slices, {}
        await self._for_each({n: one.finish_slice for n, one in ended.items() if one.slice})
        pause = max(1.0, len(self._publishers) / _CHECKS_PER_SECOND)
        if time.monotonic() >= self._checked + pause:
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

    async def _write(self, began: float, limit: int) -> None:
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
            self._guard(name, publisher.publish, state.position, limit) for name, publisher in due
        )
        if due:
            self.pacer.solved(max(publisher.solved_at for _, publisher in due) - began)
            self.waited = max(publisher.waited for _, publisher in due)
        if not any(owned.dirty for owned in state.communities.values()):
            done = progress.Progress(header.journal, header.position, header.erasures)
            await progress.save(redis, prefix, header.partition, done)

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
        if not self.failing:
            log.error("Partition %d %s", self._state.header.partition, self.problem)
        self.failing = True
