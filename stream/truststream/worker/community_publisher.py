"""Keeps one community's Redis keys in step with its state.

A `PartitionPublisher` has one for each community. It first takes the fence and compares every user
with Redis. Then, for each window, it solves on the partition's thread and writes through `store`.
"""

import logging
import time

import numpy as np

from trustcore.results import WATCHED, Window
from truststream import metrics
from truststream.store import erasing, reading
from truststream.store.connection import StoreError
from truststream.store.fence import Fence, FenceLost, StoredState
from truststream.store.keys import Keys, communities_key
from truststream.store.writing import Writer
from truststream.worker import alerts
from truststream.worker.context import Context
from truststream.worker.partition_thread import PartitionThread
from truststream.worker.state import OwnedCommunity

log = logging.getLogger(__name__)


class CommunityPublisher:
    """Good until a method raises `FenceLost` or `StoreError`: Redis may then hold anything."""

    def __init__(
        self, context: Context, thread: PartitionThread, owned: OwnedCommunity, claim: int
    ) -> None:
        settings = context.settings
        self._context = context
        self._thread = thread
        self._owned = owned
        self._journal = context.journal.layout.journal_id
        self.fence = Fence(context.redis, Keys(settings.prefix, owned.name), claim)
        self.writer = Writer(self.fence, settings, owned.name, context.url)
        self.reconciled = False
        self._unconverged = 0

    async def publish(self, position: int) -> None:
        """Close a window. `owned.dirty` stays set if the solver needs another."""
        owned = self._owned
        if not self.reconciled:
            await self._reconcile(position)
        window = await self._thread.run(self._solve)
        if not window.converged:
            self._report_unconverged()
            return
        try:
            if owned.erasing:
                await self._erase([name for name in window.erased if name in owned.erasing])
                await self._erasures_done(position)
            owned.window = position + owned.shift
            await self.writer.write(window, owned.window, owned.drop_filter.is_live)
        except (FenceLost, StoreError):
            await self._thread.run(self._take_back, window)
            raise
        metrics.PUBLISHED_USERS.inc(len(window.changed))
        if live := list(filter(owned.drop_filter.is_live, window.drops)):
            now = time.time()
            self._context.drops.add(owned.name, ((now, drop) for drop in live))
            alerts.count(owned.name, live)
        owned.drop_filter.published()
        owned.dirty, owned.waiting_since, self._unconverged = False, None, 0

    def _solve(self) -> Window:
        owned = self._owned
        with metrics.WINDOW_TIME.time():
            window = owned.community.window()
        owned.users, owned.edges = owned.community.users, owned.community.edge_count
        return window

    def _take_back(self, window: Window) -> None:
        """Measure drops from the scores before this window, even if Redis comes back empty."""
        before = np.full_like(window.scores, np.nan)
        fields = self._owned.community.fields
        before[:, [fields.index(name) for name in WATCHED]] = window.previous
        self._owned.community.adopt(window.changed, before)

    def _report_unconverged(self) -> None:
        metrics.UNCONVERGED.inc()
        self._unconverged += 1
        if self._unconverged.bit_count() == 1:
            log.warning(
                "Community %s hit the solver's work cap in %d window(s) in a row. Nothing is"
                " published until it converges; max_sweeps sets the cap",
                *(self._owned.name, self._unconverged),
            )

    async def _reconcile(self, position: int) -> None:
        """Take the fence, and make the next window hold whatever Redis lacks or has wrong."""
        owned, context = self._owned, self._context
        found = await self.fence.take()
        metrics.RECONCILES.inc()
        if found.window != owned.window:
            owned.shift = max(owned.shift, found.window + 1 - position)
        await context.redis.call("SADD", communities_key(context.settings.prefix), owned.name)
        alerts.open_counters(owned.name)
        if owned.erasing:
            await self._erase(await self._thread.run(self._unfinished_erasures, found, position))
            await self._erasures_done(position)
        await self._thread.run(owned.community.forget_published)
        if found.empty:
            owned.drop_filter.expect_old_drops()
        else:
            await self._adopt()
        self.reconciled = True

    def _unfinished_erasures(self, found: StoredState, position: int) -> list[str]:
        done = found.erased if found.journal == self._journal and found.erased <= position else 0
        was_erased = self._owned.community.was_erased
        erasures = self._owned.erasing.items()
        return [name for name, at in erasures if at >= done and was_erased(name) is not None]

    async def _adopt(self) -> None:
        owned, run, community = self._owned, self._thread.run, self._owned.community
        strangers: list[str] = []
        async for names, values in reading.users(self.fence, community.fields):
            strangers += await run(community.adopt, names, values)
        await self._erase(strangers)
        async for markers in reading.markers(self.fence):
            await run(self._adopt_markers, markers)
        if recent := await reading.live_drops(self.fence, time.time() - alerts.SECONDS):
            self._context.drops.forget_communities({owned.name})
            self._context.drops.add(owned.name, recent)

    def _adopt_markers(self, markers: list[tuple[str, str, float]]) -> None:
        for user, score, at in markers:
            self._owned.community.adopt_drop(user, score, at)

    async def _erase(self, names: list[str]) -> None:
        if names:
            self._context.drops.forget_users(self._owned.name, set(names))
            await erasing.erase(self.fence, names)

    async def _erasures_done(self, position: int) -> None:
        await erasing.mark_erased(self.fence, self._journal, position)
        self._owned.erasing.clear()
