"""Keeps one community's Redis keys in step with its state.

A `PartitionPublisher` has one for each community. It first takes the fence and compares every user
with Redis. Then, for each window, it solves on the partition's thread and writes through `store`.
While the next one is folded and solved, it writes that window, and then the deferred users.
"""

import asyncio
import contextlib
import logging
import time
from collections.abc import AsyncIterator, Awaitable, Callable
from functools import partial
from typing import TypeVar

import numpy as np

from trustcore.results import WATCHED, Window
from truststream import metrics
from truststream.store import erasing, reading, switching
from truststream.store.connection import StoreError
from truststream.store.fence import Fence, FenceLost, StoredState
from truststream.store.keys import Keys, communities_key, turned_off
from truststream.store.writing import Writer
from truststream.worker import alerts
from truststream.worker.context import Context
from truststream.worker.live_filter import LiveFilter
from truststream.worker.partition_thread import PartitionThread
from truststream.worker.state import OwnedCommunity

log = logging.getLogger(__name__)

T = TypeVar("T")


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
        self._off = turned_off(settings)
        self._cases = context.cases.of(owned.name)
        self.reconciled = False
        self._unconverged = 0
        self._solving = 0.0
        """The seconds spent on the next window so far."""
        self.window_size = 0
        """The users of the last window."""
        self.writing: asyncio.Task[None] | None = None
        """Writes the last window. No other call to Redis, and no window, may overlap it."""

    async def prepare_window(self) -> None:
        """Solve while the last window, or deferred users, are still being written."""
        await self._thread.run(self._timed, self._owned.community.prepare_window)

    async def close_window(self, position: int, limit: int) -> None:
        """Close a window and start `writing` it. `owned.dirty` stays if the solver needs another.

        `limit` is that of `Community.window`.
        """
        owned = self._owned
        if not self.reconciled:
            await self._reconcile(position)
        window, live = await self._thread.run(self._solve, limit)
        if live is None:
            self._report_unconverged()
            return
        self._unconverged = 0
        owned.note_closed(window)
        if owned.erasing:
            async with self._or_take_back(window, live):
                await self._erase([name for name in window.erased if name in owned.erasing])
                await self._erasures_done(position)
        # With no new events the number stays: the next owner knows only the position.
        owned.window = position + owned.shift
        self.window_size = len(window.changed)
        self.writing = asyncio.create_task(self._write(window, live))

    async def finish_window(self) -> None:
        """Wait for `writing`, and raise what it raised."""
        try:
            if self.writing:
                await self.writing
        finally:
            self.writing = None

    @property
    def has_deferred(self) -> bool:
        """An erased user is no longer deferred, so `events` must wait until Redis forgets them."""
        return self.reconciled and self._owned.deferred > 0 and not self._owned.erasing

    def take_deferred(self, users: int) -> Callable[[], Awaitable[None]]:
        """Take so many deferred users now, and return the step that writes them.

        It does not wait for the partition's thread, so call it during no fold or `close_window`.
        """
        return partial(self._write_deferred, self._owned.community.take_deferred(users))

    async def _write_deferred(self, taken: Window) -> None:
        await self.writer.write_deferred(taken)
        metrics.PUBLISHED_USERS.inc(len(taken.changed))
        self._owned.note_complete(taken.events)

    async def _write(self, window: Window, live: LiveFilter) -> None:
        async with self._or_take_back(window, live):
            await self.writer.write(window, self._owned.window, live)
        metrics.PUBLISHED_USERS.inc(len(window.changed))
        self._raise_alerts(window, live)
        self._owned.note_written(window)

    def _timed(self, step: Callable[..., T], *arguments: object) -> T:
        start = time.monotonic()
        result = step(*arguments)
        self._solving += time.monotonic() - start
        return result

    def _solve(self, limit: int) -> tuple[Window, LiveFilter | None]:
        """There is no filter if the solver hit its work cap."""
        owned = self._owned
        window = self._timed(owned.community.window, limit)
        metrics.WINDOW_TIME.observe(self._solving)
        self._solving = 0.0
        owned.note_progress()
        if not window.converged:
            return window, None
        if window.new_baseline:
            owned.live_filter.expect_old_cases()
        return window, owned.live_filter.hand_over(owned.rounds, owned.cases_due)

    def _raise_alerts(self, window: Window, live: LiveFilter) -> None:
        name, now = self._owned.name, time.time()
        opened = self._cases.update(window.cases, window.closed_cases)
        opened = [case for case in opened if live.case_is_live(case.user)]
        drops = list(filter(live.drop_is_live, window.drops))
        if opened or drops:
            self._cases.opened.update((case.user, now) for case in opened)
            self._cases.add_drops((now, drop) for drop in drops)
            self._context.drops.add(name, ((now, drop) for drop in drops))
            alerts.count(name, drops, opened)
        if window.bottleneck and window.bottleneck != self._cases.bottleneck:
            log.warning(
                "All trust in community %s passes through one user, whom its status names. No case"
                " of complaints can open unless a source is a witness. Add sources of trust",
                name,
            )
        self._cases.bottleneck = window.bottleneck

    @contextlib.asynccontextmanager
    async def _or_take_back(self, window: Window, live: LiveFilter) -> AsyncIterator[None]:
        try:
            yield
        except (FenceLost, StoreError):
            await self._thread.run(self._take_back, window, live)
            raise

    def _take_back(self, window: Window, live: LiveFilter) -> None:
        """Measure drops from the scores before this window, even if Redis comes back empty."""
        owned, community = self._owned, self._owned.community
        before = np.full_like(window.scores, np.nan)
        before[:, [community.fields.index(name) for name in WATCHED]] = window.previous
        # A user who has since been erased, and has come back, starts afresh.
        before[[name in owned.erasing for name in window.changed]] = np.nan
        community.adopt(window.changed, before)
        if window.new_baseline:
            community.reset_drops()
        owned.live_filter.take_back(live)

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
        owned, context, community = self._owned, self._context, self._owned.community
        found = await self.fence.take()
        metrics.RECONCILES.inc()
        if found.window != owned.window:
            owned.shift = max(owned.shift, found.window + 1 - position)
        await self._finish_erasures(found, position)
        # A full Redis refuses this and all that follows.
        await context.redis.call("SADD", communities_key(context.settings.prefix), owned.name)
        alerts.open_counters(owned.name)
        await switching.switch(self.fence, self._off)
        await self._thread.run(community.forget_published)
        if found.old_cases:
            owned.live_filter.expect_old_cases()
        if found.empty:
            owned.live_filter.expect_old_drops()
            owned.live_filter.expect_old_cases()
            self._cases.standing = {}
        else:
            await self._adopt()
            if found.settings != self.writer.fingerprint:
                log.info("Community %s was last scored under other settings or rules", owned.name)
                await self._thread.run(community.reset_drops)
        self.reconciled = True

    async def _finish_erasures(self, found: StoredState, position: int) -> None:
        """Run those that Redis lacks: new ones, and any that it lost in a failover or a restore."""
        run, community = self._thread.run, self._owned.community
        comparable = found.journal == self._journal and found.erased <= position
        lacking = community.erasures - (found.erasures if comparable else 0)
        if not (lacking or self._owned.erasing):
            return
        names = await run(self._erased_since, found.erased if comparable else 0)
        # The state keeps no erased name. Such a user is either unknown to it, or came back later.
        if lacking != len(names):
            async for page in reading.user_names(self.fence):
                names += await run(community.strangers, page)
        if found.admitted is not None:
            names += await run(community.returned, found.admitted if comparable else 0)
        await self._erase(names)
        await self._erasures_done(position)

    def _erased_since(self, done: int) -> list[str]:
        was_erased = self._owned.community.was_erased
        erasures = self._owned.erasing.items()
        return [name for name, at in erasures if at >= done and was_erased(name) is not None]

    async def _adopt(self) -> None:
        owned, run, community = self._owned, self._thread.run, self._owned.community
        strangers: list[str] = []
        async for names, values in reading.users(self.fence, community.fields, self._off):
            strangers += await run(community.adopt, names, values)
        cases = await reading.cases(self.fence)
        self._cases.standing = {case.user: case for case in cases}
        await self._erase(strangers + await run(community.adopt_cases, cases))
        async for markers in reading.markers(self.fence):
            await run(self._adopt_markers, markers)
        since = time.time() - alerts.SECONDS
        self._cases.opened = await reading.live_openings(self.fence, since)
        if recent := await reading.live_drops(self.fence, since):
            self._cases.add_drops(recent)
            self._context.drops.forget_communities({owned.name})
            self._context.drops.add(owned.name, recent)

    def _adopt_markers(self, markers: list[tuple[str, str, float]]) -> None:
        for user, score, at in markers:
            self._owned.community.adopt_drop(user, score, at)

    async def _erase(self, names: list[str]) -> None:
        if names:
            self._context.drops.forget_users(self._owned.name, set(names))
            self._cases.forget(names)
            if self._cases.bottleneck in names:
                self._cases.bottleneck = ""
            await erasing.erase(self.fence, names)

    async def _erasures_done(self, position: int) -> None:
        erasures = self._owned.community.erasures
        await erasing.mark_erased(self.fence, self._journal, position, erasures)
        self._owned.erasing.clear()
