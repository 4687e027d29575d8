"""Finds the best state to start from: the newest sound checkpoint, or else nothing.

An `Owner` calls it before it claims. It reads `CheckpointStorage` and checks each file against the
journal. If no start would give the right state, it raises `Halted`.

A checkpoint of version 1 lacks the single ratings, so it is used only if the journal was purged.
"""

import asyncio
import logging

from truststream import metrics
from truststream.checkpoint.format import Header, Unusable
from truststream.checkpoint.storage import CheckpointFile, CheckpointStorage
from truststream.settings import Settings
from truststream.worker.context import Context
from truststream.worker.journal_reader import JournalReader
from truststream.worker.state import PartitionState

log = logging.getLogger(__name__)


class Halted(Exception):
    """The partition must not be published. The message says what to do."""


def load(
    settings: Settings, storage: CheckpointStorage, entry: CheckpointFile, migrate: bool = True
) -> PartitionState:
    """Read a checkpoint. Blocks, and raises `Unusable` or what the storage raises."""
    with storage.open(entry) as reader:
        if reader.version == 1 and not migrate:
            raise Unusable(
                "version", "its version 1 lacks the single ratings, which the journal has"
            )
        header, limit = reader.header, settings.max_communities
        if header.communities > limit or header.full_at not in (None, limit):
            raise Unusable("settings", "max_communities has changed")
        state = PartitionState(settings, header)
        for name, snapshot in reader.communities():
            try:
                state.restore(name, snapshot)
            except ValueError as error:
                raise Unusable("settings", f"in community {name}, {error}") from None
            if reader.version == 1:
                # Its peaks may date from before an upgrade that Redis has already been through.
                state.communities[name].community.reset_drops()
    return state


def _warn_of_merged_ratings(state: PartitionState) -> None:
    if merged := sum(owned.community.merged_ratings for owned in state.communities.values()):
        log.warning(
            "Partition %d knows %d ratings only by each pair's sum, from a checkpoint of version 1"
            " whose part of the journal was purged. A pair's ratings count as one record, dated at"
            " that checkpoint's clock, and cannot be edited or retracted. See docs/deployment.md",
            *(state.header.partition, merged),
        )


class Recovery:
    def __init__(
        self, context: Context, partition: int, storage: CheckpointStorage, reader: JournalReader
    ) -> None:
        self._context = context
        self._partition = partition
        self._storage = storage
        self._reader = reader
        self.unusable: set[str] = set()
        """Files to delete once a good checkpoint has been written."""
        self.fewest_erasures: int | None = None
        """If the state has seen more, some file still holds an erased user."""

    async def recover(self) -> PartitionState:
        """Raises `Halted` if the journal does not reach back to the state found."""
        journal, partition = self._context.journal, self._partition
        entries = await self._entries()
        self.fewest_erasures = min((entry.erasures for entry in entries), default=None)
        beginning, end = await journal.beginning(partition), await journal.end(partition)
        state = None
        for entry in entries:
            if entry.complete and (state := await self._try(entry, beginning, end)):
                log.info("Partition %d starts from checkpoint %s", partition, entry.name)
                _warn_of_merged_ratings(state)
                break
        if state is None:
            header = Header(journal=journal.layout.journal_id, partition=partition)
            state = PartitionState(self._context.settings, header)
        if state.position < beginning:
            raise Halted(
                f"the journal starts at offset {beginning}, but the best checkpoint reaches only"
                f" {state.position}, so scores would miss events. Put a checkpoint of offset"
                f" {beginning} or later in {self._storage.address}, and keep the settings it was"
                " written with. If there is none, start over under a new prefix and send the"
                " events again"
            )
        if state.position == 0 < end:
            log.info("Partition %d is rebuilt from %d journal records", partition, end)
        return state

    async def _entries(self) -> list[CheckpointFile]:
        try:
            return await asyncio.to_thread(self._storage.entries)
        except Exception as error:
            log.error("Cannot list the checkpoints in %s: %r", self._storage.address, error)
            return []

    async def _try(self, entry: CheckpointFile, beginning: int, end: int) -> PartitionState | None:
        try:
            settings, purged = self._context.settings, beginning > 0
            state = await asyncio.to_thread(load, settings, self._storage, entry, purged)
        except Unusable as error:
            return self._refuse(entry, error)
        except Exception as error:
            log.error("Cannot read checkpoint %s/%s: %r", self._storage.address, entry.name, error)
            return None
        header = state.header
        if (header.journal, header.partition) != (
            self._context.journal.layout.journal_id,
            self._partition,
        ):
            return self._refuse(entry, Unusable("journal", "it comes from another journal"))
        if header.position > end:
            detail = f"it is ahead of the journal, which ends at offset {end}"
            return self._refuse(entry, Unusable("ahead", detail))
        if header.position > beginning:
            last, *_ = await self._reader.read(header.position - 1, limit=1)
            if last.digest != header.last_record:
                detail = "it comes from another journal: its last record is not in this one"
                return self._refuse(entry, Unusable("journal", detail))
        return state

    def _refuse(self, entry: CheckpointFile, error: Unusable) -> PartitionState | None:
        if entry.name not in self.unusable:
            metrics.CHECKPOINTS_REFUSED.labels(error.reason).inc()
            log.warning(
                "Checkpoint %s/%s is not used, as %s. The state is rebuilt without it",
                *(self._storage.address, entry.name, error),
            )
        self.unusable.add(entry.name)
        return None
