"""Copies each partition's checkpoint to a backup, and puts a backup back.

A backup has the layout of `checkpoint_url`, so a folder of checkpoints that survived is one too.
A checkpoint fits only the journal that it came from. To restore into a new journal, each gets a
new header, and the journal is left as if it had been cut behind it.
"""

import contextlib
from collections.abc import Iterator
from typing import NamedTuple

import msgspec

from truststream.checkpoint import restoring
from truststream.checkpoint.storage import CheckpointFile, CheckpointStorage
from truststream.errors import UserError
from truststream.kafka import journal
from truststream.kafka.admin import LATEST, Cluster
from truststream.kafka.topics import journal_partition
from truststream.operations.verifying import (
    Refused,
    checkpoints,
    first_success,
    need_shared_checkpoints,
    newest_sound,
    verify,
)
from truststream.settings import Settings


class Copied(NamedTuple):
    partition: int
    checkpoint: str
    """Its name in the backup."""


def back_up(cluster: Cluster, url: str) -> list[Copied]:
    """Copy the newest sound checkpoint of each partition, and verify the copy."""
    settings, partitions = cluster.settings, range(cluster.journal_partitions())
    targets = [_storage_at(url, settings, partition) for partition in partitions]
    for target in targets:
        if checkpoints(target):
            raise UserError(f"{target.address} holds checkpoints: give each backup a new folder")
    return [
        _copy_newest(cluster, CheckpointStorage(settings, target.partition), target)
        for target in targets
    ]


def restore(cluster: Cluster, url: str) -> list[Copied]:
    """Into the journal that the backup came from, or else into one that has never held a record.

    In the first case, a partition that has a sound checkpoint is left alone.
    """
    settings, topic = cluster.settings, cluster.topics.journal
    need_shared_checkpoints(settings)
    found = cluster.describe([topic]).get(topic)
    keys = [(topic, n) for n in range(found.partitions if found else 0)]
    if not any(cluster.offsets(keys, LATEST).values()):
        return _into_new_journal(cluster, url, len(keys) or settings.journal_partitions)
    chosen = []
    for partition in range(cluster.journal_partitions()):
        source, target = (
            _storage_at(url, settings, partition),
            CheckpointStorage(settings, partition),
        )
        with contextlib.suppress(Refused):
            newest_sound(cluster, target)
            continue
        try:
            chosen.append((source, newest_sound(cluster, source), target))
        except Refused as error:
            raise Refused(
                f"nothing was restored: {error}. If {topic} is not the backup's journal, or was cut"
                " past it, restore into a new journal: see docs/operations.md"
            ) from None
    for source, entry, target in chosen:
        _copy(source, entry, target)
    return [Copied(source.partition, entry.name) for source, entry, _ in chosen]


def _into_new_journal(cluster: Cluster, url: str, count: int) -> list[Copied]:
    settings = cluster.settings
    sources = [_storage_at(url, settings, n) for n in range(count)]
    targets = [CheckpointStorage(settings, n) for n in range(count)]
    if checkpoints(_storage_at(url, settings, count)):
        raise UserError(f"the backup has more than {count} partitions: set journal_partitions")
    for target in targets:
        if checkpoints(target):
            raise UserError(
                f"{target.address} holds checkpoints of the lost journal. Move them away first,"
                " and restore from them if they are newer than the backup"
            )
    chosen = [_newest_whole(settings, source, count) for source in sources]

    journal_id = cluster.prepare().journal_id
    claim = journal.encode(journal.Claim(count, "restored from a backup"))
    # Cut first: if this stops half way, a worker halts rather than publishes an empty state.
    for partition in range(count):
        key = (cluster.topics.journal, partition)
        if cluster.append(key, claim) != 0:
            raise Refused("a worker is running. Stop them all, delete the journal, and try again")
        cluster.delete_records(key, 1)
    place = {"position": 1, "last_record": restoring.digest(claim), "last_claim": 0}
    for source, entry, target in zip(sources, chosen, targets, strict=True):
        verify(cluster, target, _copy(source, entry, target, journal=journal_id, **place))
    return [Copied(partition, entry.name) for partition, entry in enumerate(chosen)]


def _copy_newest(cluster: Cluster, source: CheckpointStorage, target: CheckpointStorage) -> Copied:
    def attempt(entry: CheckpointFile) -> CheckpointFile:
        copy = _copy(source, entry, target)
        try:
            verify(cluster, target, copy)
        except UserError:
            target.remove(copy)
            raise
        return copy

    return Copied(source.partition, first_success(source, attempt).name)


def _newest_whole(settings: Settings, source: CheckpointStorage, count: int) -> CheckpointFile:
    """All that can be checked with no journal."""
    if not (entries := checkpoints(source)):
        raise Refused(
            f"{source.address} has no checkpoint. Is {count} the right journal_partitions?"
        )
    with _failures(f"restore {source.address}/{entries[0].name}"), source.open(entries[0]) as file:
        for name, _ in restoring.communities(file, settings):
            if journal_partition(name, count) != source.partition:
                raise UserError(f"the backup was not made with {count} journal_partitions")
    return entries[0]


def _copy(
    source: CheckpointStorage, entry: CheckpointFile, target: CheckpointStorage, **changes: object
) -> CheckpointFile:
    """`changes` are to the header."""
    with _failures(f"copy {source.address}/{entry.name} to {target.address}"):
        with source.open(entry) as reader:
            restoring.check_single_ratings(reader)
            header, snapshots = reader.header, dict(reader.communities())
        header = msgspec.structs.replace(header, **changes)
        return target.save(header, snapshots, max(0, header.last_claim))


@contextlib.contextmanager
def _failures(action: str) -> Iterator[None]:
    """Each kind of storage has errors of its own."""
    try:
        yield
    except UserError:
        raise
    except Exception as error:
        raise Refused(f"cannot {action}: {error}") from None


def _storage_at(url: str, settings: Settings, partition: int) -> CheckpointStorage:
    if not url or "memory://" in url:
        raise UserError("a backup needs a folder, or the URL of lasting storage")
    return CheckpointStorage(msgspec.structs.replace(settings, checkpoint_url=url), partition)
