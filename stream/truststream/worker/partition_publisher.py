"""Publishes all the communities of one partition, side by side.

The `WindowLoop` calls it to close a window. It bids for the fences, keeps a `CommunityPublisher`
for each community, and replaces any that Redis refuses.
"""

import logging
import time
from collections.abc import Awaitable, Callable

from truststream import metrics
from truststream.store import progress
from truststream.store.connection import StoreError
from truststream.store.fence import FenceLost
from truststream.worker.community_publisher import CommunityPublisher
from truststream.worker.context import Context
from truststream.worker.partition_thread import PartitionThread
from truststream.worker.state import PartitionState
from truststream.worker.tasks import settle

log = logging.getLogger(__name__)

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
        self._checked = time.monotonic()
        self.problem: str | None = "not published yet"
        self.failing = False
        for owned in state.communities.values():
            owned.dirty = True

    async def publish(self, read_to_end: Callable[[], Awaitable[None]]) -> None:
        """Close a window. `read_to_end` folds the whole journal, and raises at a later claim."""
        try:
            if await self._bid():
                await read_to_end()
            with metrics.PUBLISH_TIME.time():
                await self._write()
        except StoreError as error:
            self._fail(error)
            return
        if self.failing:
            log.info("Partition %d publishes again", self._state.header.partition)
        self.failing = False
        self._lost -= self._publishers.keys()
        self.problem = _RESTORING if self._lost else None

    async def check(self) -> None:
        """Now and then, look whether Redis has lost something, since no event may come to tell."""
        pause = max(1.0, len(self._publishers) / _CHECKS_PER_SECOND)
        if time.monotonic() < self._checked + pause:
            return
        try:
            await settle(
                self._guard(name, publisher.writer.check)
                for name, publisher in self._publishers.items()
            )
        except StoreError as error:
            self._fail(error)
        self._checked = time.monotonic()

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

    async def _write(self) -> None:
        state, header = self._state, self._state.header
        due = [
            (name, publisher)
            for name, publisher in self._publishers.items()
            if state.communities[name].dirty or state.communities[name].pending
        ]
        await settle(
            self._guard(name, publisher.publish, state.position) for name, publisher in due
        )
        if not any(owned.dirty for owned in state.communities.values()):
            done = progress.Progress(header.journal, header.position, header.erasures)
            prefix = self._context.settings.prefix
            await progress.save(self._context.redis, prefix, header.partition, done)

    async def _guard(self, name: str, step: Callable[..., Awaitable[None]], *values: int) -> None:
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
