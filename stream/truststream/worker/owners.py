"""The owners of the partitions that the consumer group gives this worker.

The Faust agent calls it at each rebalance and with each record. It starts and stops an `Owner` for
each partition, and passes the records on.
"""

import asyncio
import logging

from truststream.worker.context import Context
from truststream.worker.owner import Owner
from truststream.worker.state import Record

log = logging.getLogger(__name__)


class Owners:
    """Owners work on through a rebalance: claims keep them safe, and most keep their partition."""

    def __init__(self, context: Context) -> None:
        self._context = context
        self.assigned = asyncio.Event()
        self.by_partition: dict[int, Owner] = {}
        self._tasks: dict[int, asyncio.Task[None]] = {}
        self._stopped = False

    def on_revoked(self) -> None:
        self.assigned.clear()

    def on_assigned(self, partitions: set[int]) -> None:
        if self._stopped:
            return
        log.info("Assigned journal partitions: %s", sorted(partitions))
        for number in self.by_partition.keys() - partitions:
            self.by_partition.pop(number).stop(last_window=False)
        for number in partitions - self.by_partition.keys():
            self.by_partition[number] = owner = Owner(self._context, number, self.assigned)
            self._tasks[number] = asyncio.create_task(_after(self._tasks.get(number), owner))
        self.assigned.set()

    def on_record(self, partition: int, record: Record) -> None:
        if owner := self.by_partition.get(partition):
            owner.reader.offer(record)

    async def stop(self) -> None:
        """Finish the windows and checkpoint."""
        self._stopped = True
        for owner in self.by_partition.values():
            owner.stop(last_window=True)
        await asyncio.gather(*self._tasks.values(), return_exceptions=True)

    async def abandon(self) -> None:
        """Stop at once, and save nothing."""
        for task in self._tasks.values():
            task.cancel()
        await self.stop()


async def _after(previous: asyncio.Task[None] | None, owner: Owner) -> None:
    """A partition that comes straight back waits for its last owner's checkpoint."""
    if previous:
        await asyncio.gather(previous, return_exceptions=True)
    await owner.run()
