"""Deletes the checkpoints that hold an erased user and that no owner will replace.

The session calls it every few seconds, for the partitions that this worker does not own. It reads
their progress in Redis.
"""

import asyncio
import logging

from truststream.checkpoint.storage import CheckpointStorage
from truststream.store import progress
from truststream.store.connection import StoreError
from truststream.worker.context import Context

log = logging.getLogger(__name__)


async def delete(context: Context, partition: int) -> None:
    """Clear a partition that another worker owns of files from before its latest erasure.

    On shared storage these are files that a paused owner wrote late. In a worker's own folder
    they are what it left when the partition moved, and only Redis tells of later erasures.
    """
    storage = CheckpointStorage(context.settings, partition)
    try:
        entries = await asyncio.to_thread(storage.entries)
        if not entries:
            return
        done = await progress.load(context.redis, context.settings.prefix, partition)
        erasures = done.erasures if done.journal == context.journal.layout.journal_id else 0
        if context.settings.checkpoint_url:
            # The owner may not have replaced its own file yet.
            erasures = min(erasures, max((e.erasures for e in entries if e.complete), default=0))
        for entry in entries:
            if entry.erasures < erasures:
                await asyncio.to_thread(storage.remove, entry)
    except StoreError:
        pass
    except Exception as error:
        log.error(
            "Cannot clear erased users from the checkpoints in %s: %r", storage.address, error
        )
