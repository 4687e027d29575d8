"""Finds the best state to start from: the newest sound checkpoint, or else nothing.

An `Owner` calls it before it claims. It reads `CheckpointStorage` and checks each file against the
journal. If no start would give the right state, it raises `Halted`.

A checkpoint of version 1 lacks the single ratings, so it is used only if the journal was cut.
"""

import asyncio
import logging

from truststream import metrics
from truststream.checkpoint import restoring
from truststream.checkpoint.format import Header, Unusable
from truststream.checkpoint.storage import CheckpointFile, CheckpointStorage
from truststream.settings import Settings
from truststream.worker.context import Context
from truststream.worker.journal_reader import JournalReader
from truststream.worker.state import OwnedCommunity, PartitionState

log = logging.getLogger(__name__)


class Halted(Exception):
    """The partition must not be published. The message says what to do."""


def load(
    settings: Settings, storage: CheckpointStorage, entry: CheckpointFile, migrate: bool = True
) -> PartitionState:
    """Read a checkpoint. Blocks, and raises `Unusable` or what the storage raises."""
    with storage.open(entry) as reader:
        if not migrate:
            restoring.check_single_ratings(reader)
        state = PartitionState(settings, reader.header)
        for name, community in restoring.communities(reader, settings):
            if reader.version == 1:
                # Its peaks may date from before an upgrade that Redis has already been through.
                community.reset_drops()
            state.communities[name] = OwnedCommunity(name, community)
    return state


def _warn_of_merged_ratings(state: PartitionState) -> None:
    if merged := sum(owned.community.merged_ratings for owned in state.communities.values()):
        log.warning(
            "Partition %d knows %d ratings only by each pair's sum, from a checkpoint of version 1"
            " whose part of the journal was cut. A pair's ratings count as one record, dated at"
            " that checkpoint's clock, and cannot be edited or retracted. See docs/upgrading.md",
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
        self.unusable: dict[str, Unusable] = {}
        """Files to delete once a good checkpoint has been written, and why."""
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
        self._check_nothing_is_lost(entries, state.position, beginning)
        if state.position == 0 < end:
            log.info("Partition %d is rebuilt from %d journal records", partition, end)
        return state

    def _check_nothing_is_lost(
        self, entries: list[CheckpointFile], position: int, beginning: int
    ) -> None:
        """`position` is that of the best state, and `beginning` the journal's first offset."""
        refused = {
            error.reason: error
            for entry in entries
            if entry.position >= beginning and (error := self.unusable.get(entry.name))
        }
        if position < beginning and "settings" in refused:
            raise Halted(
                f"the journal starts at offset {beginning}, so the state cannot be rebuilt, and its"
                f" checkpoint does not fit: {refused['settings']}. Put the old settings back"
            )
        if position < beginning:
            raise Halted(
                f"the journal starts at offset {beginning}, but the best checkpoint reaches only"
                f" {position}, so scores would miss events. Put a checkpoint of offset"
                f" {beginning} or later in {self._storage.address}, and keep the settings it was"
                " written with. If there is none, start over under a new prefix and send the"
                " events again"
            )
        cuts = self._context.settings.journal_retention is not None
        if cuts and position == 0 and "journal" in refused:
            raise Halted(
                f"the checkpoints in {self._storage.address} come from another journal, and may be"
                " the only copy of what was cut from it. Restore from them as docs/operations.md"
                " says, or move them away to start from nothing"
            )

    async def _entries(self) -> list[CheckpointFile]:
        try:
            return await asyncio.to_thread(self._storage.entries)
        except Exception as error:
            log.error("Cannot list the checkpoints in %s: %r", self._storage.address, error)
            return []

    async def _try(self, entry: CheckpointFile, beginning: int, end: int) -> PartitionState | None:
        try:
            state = await self._load(entry, migrate=beginning > 0)
            if state:
                header, journal_id = state.header, self._context.journal.layout.journal_id
                restoring.check_journal(header, journal_id, self._partition, end)
                if header.position > beginning:
                    last, *_ = await self._reader.read(header.position - 1, limit=1)
                    restoring.check_last_record(header, last.value)
                header.journal = journal_id  # It may date from before the broker had ids.
        except Unusable as error:
            self._refuse(entry, error)
            return None
        return state

    async def _load(self, entry: CheckpointFile, migrate: bool) -> PartitionState | None:
        settings = self._context.settings
        try:
            return await asyncio.to_thread(load, settings, self._storage, entry, migrate)
        except Unusable:
            raise
        except Exception as error:
            log.error("Cannot read checkpoint %s/%s: %r", self._storage.address, entry.name, error)
            return None

    def _refuse(self, entry: CheckpointFile, error: Unusable) -> None:
        if entry.name not in self.unusable:
            metrics.CHECKPOINTS_REFUSED.labels(error.reason).inc()
            log.warning(
                "Checkpoint %s/%s is not used, as %s. The state is rebuilt without it",
                *(self._storage.address, entry.name, error),
            )
        self.unusable[entry.name] = error
