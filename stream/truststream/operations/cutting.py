"""Deletes the start of a journal partition, where a shared checkpoint stands in for it.

`truststream cut-journal` and a worker with `journal_retention` both plan a `Cut` and then make it.
Neither needs to own the partition: no owner starts from before the oldest checkpoint.
"""

import time
from collections import deque
from typing import NamedTuple

from truststream.checkpoint import restoring
from truststream.checkpoint.format import Unusable
from truststream.checkpoint.storage import CheckpointFile, CheckpointStorage
from truststream.errors import Unreachable, UserError
from truststream.kafka.admin import EARLIEST, LATEST, Cluster
from truststream.settings import Settings


class Refused(Unreachable):
    """The checkpoints could not stand in for the records, so none is deleted."""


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


def need_shared_checkpoints(settings: Settings) -> None:
    if not settings.checkpoints_are_shared:
        raise UserError(
            "cutting the journal needs the checkpoint_url that the workers share, on lasting"
            " storage: the checkpoints become the only copy of what is cut"
        )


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
        verify(cluster, partition, oldest)
    except Unusable as error:
        raise Refused(f"{storage.address}/{oldest.name} cannot stand in, as {error}") from None
    except UserError:
        raise
    except Exception as error:
        if tries > 1 and _oldest(storage) != oldest:
            return plan(cluster, partition, keep, tries - 1)  # Its owner has just replaced it.
        raise Refused(f"cannot read {storage.address}/{oldest.name}: {error!r}") from None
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


def verify(cluster: Cluster, partition: int, entry: CheckpointFile) -> None:
    """Restore a checkpoint as an owner would, and keep nothing.

    Raises `Unusable`, what the storage raises, or `UserError` if Kafka fails.
    """
    settings, topic = cluster.settings, cluster.topics.journal
    key = (topic, partition)
    start, end = (cluster.offsets([key], at)[key] for at in (EARLIEST, LATEST))
    with CheckpointStorage(settings, partition).open(entry) as reader:
        header = reader.header
        restoring.check_single_ratings(reader)
        if header.position != entry.position:
            raise Unusable("damaged", f"it reaches offset {header.position}, whatever its name")
        restoring.check_journal(header, cluster.describe([topic])[topic].id, partition, end)
        if header.position > start and (last := cluster.record(key, header.position - 1)):
            restoring.check_last_record(header, last.value or b"")
        deque(restoring.communities(reader, settings), maxlen=0)


def _oldest(storage: CheckpointStorage) -> CheckpointFile | None:
    try:
        return min((entry for entry in storage.entries() if entry.complete), default=None)
    except Exception as error:
        raise Refused(f"cannot list the checkpoints in {storage.address}: {error!r}") from None
