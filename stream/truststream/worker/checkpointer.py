"""Writes a partition's checkpoints, while its windows go on.

The `WindowLoop` asks it to save when one is due, and the `Owner` when it stops. It copies the state
on the partition's thread, and writes to `CheckpointStorage` on another.
"""

import asyncio
import logging
import time
from collections.abc import Sequence

from trustcore.results import Snapshot
from truststream import metrics
from truststream.checkpoint.format import Header
from truststream.checkpoint.storage import CheckpointStorage
from truststream.worker.pacing import CheckpointPacer
from truststream.worker.partition_thread import PartitionThread
from truststream.worker.recovery import Recovery
from truststream.worker.state import PartitionState

log = logging.getLogger(__name__)


class Checkpointer:
    """Only copying the state holds the owner up. A failure is logged, counted and tried again."""

    def __init__(
        self,
        storage: CheckpointStorage,
        thread: PartitionThread,
        recovery: Recovery,
        interval: float,
    ) -> None:
        self._storage = storage
        self._thread = thread
        self._recovery = recovery
        self._writing: asyncio.Task[None] | None = None
        self.pacer = CheckpointPacer(interval)

    async def save_if_due(
        self, state: PartitionState, claim: int, writing: Sequence[asyncio.Task[None]]
    ) -> None:
        """The copy takes the windows in `writing` as published. It is dropped if one fails."""
        kept = self._recovery.fewest_erasures
        erasure = kept is not None and kept < state.header.erasures
        if erasure:
            self.pacer.changed(time.monotonic())
        if self.pacer.is_due(time.monotonic(), erasure):
            await self._start(state, claim, writing)

    async def save(self, state: PartitionState, claim: int) -> None:
        await self.wait()
        if self.pacer.unsaved:
            await self._start(state, claim, ())
            await self.wait()

    async def wait(self) -> None:
        if self._writing:
            await asyncio.shield(self._writing)

    async def _start(
        self, state: PartitionState, claim: int, writing: Sequence[asyncio.Task[None]]
    ) -> None:
        # A checkpoint names no erased user, so only a replay could finish erasing one from Redis.
        if state.refused or any(owned.erasing for owned in state.communities.values()):
            return
        start = time.monotonic()
        snapshots: dict[str, Snapshot] = {}
        await self._thread.exhaust(state.snapshots(snapshots))
        self.pacer.started()
        self._writing = asyncio.create_task(
            self._write(state.copy_header(), snapshots, claim, start, writing)
        )

    async def _write(
        self,
        header: Header,
        snapshots: dict[str, Snapshot],
        claim: int,
        start: float,
        writing: Sequence[asyncio.Task[None]],
    ) -> None:
        if writing:
            await asyncio.wait(writing)
        if any(window.cancelled() or window.exception() for window in writing):
            self.pacer.ended(start, time.monotonic(), saved=False)
            return
        recovery, saved = self._recovery, False
        try:
            entry = await asyncio.to_thread(self._storage.save, header, snapshots, claim)
            if recovery.fewest_erasures is None:
                recovery.fewest_erasures = header.erasures
            await asyncio.to_thread(self._storage.prune, entry, recovery.unusable)
            recovery.fewest_erasures, saved = header.erasures, True
            metrics.CHECKPOINT_TIME.observe(time.monotonic() - start)
        except Exception as error:
            metrics.CHECKPOINT_FAILURES.inc()
            log.error("Cannot write a checkpoint to %s: %r", self._storage.address, error)
        self.pacer.ended(start, time.monotonic(), saved)
