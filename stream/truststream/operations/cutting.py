"""Deletes the start of a journal partition, where a shared checkpoint stands in for it.

`truststream cut-journal` and a worker with `journal_retention` both plan a `Cut` and then make it.
Neither needs to own the partition: no owner starts from before the oldest checkpoint.
"""

import time
from typing import NamedTuple

from truststream.checkpoint.storage import CheckpointFile, CheckpointStorage
from truststream.kafka.admin import EARLIEST, Cluster
from truststream.operations.verifying import Refused, checkpoints, need_shared_checkpoints, verify


class Cut(NamedTuple):
    """The records from `start` up to, but not including, `stop` go."""

    partition: int
    start: int
    stop: int
    checkpoint: str | None = None
    """The file that was verified. None if there is nothing to cut."""

    @property
    def records(self) -> int:
        return self.stop - self.start


def plan(cluster: Cluster, partition: int, keep: float, tries: int = 3) -> Cut:
    """Cut what is older than `keep` seconds and lies behind the oldest checkpoint.

    Raises `Refused` unless that checkpoint can be restored, and `UserError` if Kafka fails.
    """
    need_shared_checkpoints(cluster.settings)
    key = (cluster.topics.journal, partition)
    start = cluster.offsets([key], EARLIEST)[key]
    storage = CheckpointStorage(cluster.settings, partition)
    oldest = _oldest(storage)
    stop = oldest.position if oldest else start
    if keep:
        young = cluster.offsets([key], max(0, int((time.time() - keep) * 1000)))[key]
        stop = stop if young < 0 else min(stop, young)
    if not oldest or stop <= start:
        return Cut(partition, start, start)
    try:
        verify(cluster, storage, oldest)
    except Refused:
        if tries > 1 and _oldest(storage) != oldest:
            return plan(cluster, partition, keep, tries - 1)  # Its owner has just replaced it.
        raise
    return Cut(partition, start, stop, oldest.name)


def make(cluster: Cluster, cut: Cut) -> None:
    """Delete the records. Time may have passed since the plan, so list the checkpoints again."""
    if not cut.records:
        return
    storage = CheckpointStorage(cluster.settings, cut.partition)
    oldest = _oldest(storage)
    if oldest and oldest.name != cut.checkpoint and plan(cluster, cut.partition, 0).stop < cut.stop:
        oldest = None
    if not oldest:
        raise Refused(f"the checkpoints in {storage.address} no longer reach offset {cut.stop}")
    cluster.delete_records((cluster.topics.journal, cut.partition), cut.stop)


def _oldest(storage: CheckpointStorage) -> CheckpointFile | None:
    return min(checkpoints(storage), default=None)
