"""Proves that a checkpoint can stand in for the start of its journal partition."""

from collections import deque
from collections.abc import Callable

from truststream.checkpoint import restoring
from truststream.checkpoint.format import Unusable
from truststream.checkpoint.storage import CheckpointFile, CheckpointStorage
from truststream.errors import Unreachable, UserError
from truststream.kafka.admin import EARLIEST, LATEST, Cluster
from truststream.settings import Settings

_REPLACEMENTS = 2


class Refused(Unreachable):
    """The checkpoints cannot be relied on, so the step that needs them was not taken."""


def need_shared_checkpoints(settings: Settings) -> None:
    if not settings.checkpoints_are_shared:
        raise UserError(
            "this needs the checkpoint_url that the workers share, on lasting storage: the"
            " checkpoints there may be the only copy of the journal's start"
        )


def checkpoints(storage: CheckpointStorage) -> list[CheckpointFile]:
    """The finished files, newest first."""
    try:
        return [entry for entry in storage.entries() if entry.complete]
    except Exception as error:
        raise Refused(f"cannot list the checkpoints in {storage.address}: {error!r}") from None


def newest_sound(cluster: Cluster, storage: CheckpointStorage) -> CheckpointFile:
    """The file that an owner would start from. Raises `Refused` if there is none."""

    def attempt(entry: CheckpointFile) -> CheckpointFile:
        verify(cluster, storage, entry)
        return entry

    return first_success(storage, attempt)


def first_success(
    storage: CheckpointStorage, attempt: Callable[[CheckpointFile], CheckpointFile]
) -> CheckpointFile:
    """Try the files, newest first, and raise the first refusal if all fail.

    An owner may replace a file meanwhile, so they are listed again after each failure.
    """
    failed: dict[CheckpointFile, Refused] = {}
    for _ in range(len(checkpoints(storage)) + _REPLACEMENTS):
        for entry in [it for it in checkpoints(storage) if it not in failed][:1]:
            try:
                return attempt(entry)
            except Refused as error:
                failed[entry] = error
    raise next(iter(failed.values()), Refused(f"there is no checkpoint in {storage.address}"))


def verify(cluster: Cluster, storage: CheckpointStorage, entry: CheckpointFile) -> None:
    """Restore a checkpoint as an owner would, and keep nothing.

    Raises `Refused` with the reason if that fails, and another `UserError` if Kafka does.
    """
    topic, path = cluster.topics.journal, f"{storage.address}/{entry.name}"
    key = (topic, storage.partition)
    start, end = (cluster.offsets([key], at)[key] for at in (EARLIEST, LATEST))
    try:
        with storage.open(entry) as reader:
            header, journal_id = reader.header, cluster.describe([topic])[topic].id
            restoring.check_single_ratings(reader)
            if header.position != entry.position:
                raise Unusable("damaged", f"it reaches offset {header.position}, whatever its name")
            restoring.check_journal(header, journal_id, storage.partition, end)
            if header.position < start:
                raise Unusable("journal", f"the journal was cut past it, at offset {start}")
            if last := cluster.record(key, header.position - 1):
                restoring.check_last_record(header, last.value or b"")
            deque(restoring.communities(reader, cluster.settings), maxlen=0)
    except Unusable as error:
        raise Refused(f"{path} cannot be used, as {error}") from None
    except UserError:
        raise
    except Exception as error:
        raise Refused(f"cannot read {path}: {error!r}") from None
