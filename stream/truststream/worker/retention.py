"""Applies `journal_retention` to the partitions that this worker owns.

The session runs it beside the owners. It cuts one partition at a time, on another thread, since
verifying a checkpoint takes as much memory as its largest community.
"""

import asyncio
import logging

from truststream import metrics
from truststream.errors import UserError
from truststream.kafka.admin import Cluster
from truststream.operations import cutting
from truststream.settings import Settings
from truststream.worker.owners import Owners

log = logging.getLogger(__name__)

_SHORTEST_PAUSE, _LONGEST_PAUSE = 1.0, 3600.0


async def enforce(settings: Settings, owners: Owners) -> None:
    """Run until cancelled. A failure is logged, counted and tried again."""
    keep = settings.journal_retention
    if keep is None:
        await asyncio.Event().wait()
        return
    pause = max(_SHORTEST_PAUSE, settings.checkpoint_interval)
    while True:
        await asyncio.sleep(pause)
        for partition, owner in list(owners.by_partition.items()):
            if owner.phase == "live":
                await asyncio.to_thread(_cut, settings, partition, keep)
                pause = max(pause, min(keep / 10, _LONGEST_PAUSE))


def _cut(settings: Settings, partition: int, keep: float) -> None:
    try:
        with Cluster(settings) as cluster:
            cut = cutting.plan(cluster, partition, keep)
            cutting.make(cluster, cut)
    except Exception as error:
        metrics.JOURNAL_CUT_FAILURES.inc()
        why = error if isinstance(error, UserError) else repr(error)
        log.error("Partition %d of the journal is not cut: %s", partition, why)
        return
    if cut.records:
        metrics.JOURNAL_CUT.inc(cut.records)
        log.info(
            "Partition %d of the journal is cut at offset %d, behind checkpoint %s",
            *(partition, cut.stop, cut.checkpoint),
        )
