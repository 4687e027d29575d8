"""The checks of the checkpoints: could a worker with these settings start every partition?"""

from collections.abc import Iterator

from truststream.checkpoint.format import Unusable
from truststream.checkpoint.storage import CheckpointFile, CheckpointStorage
from truststream.doctor.kafka import KafkaChecks, numbered
from truststream.doctor.report import Problem, Report, describe, fault, skipped, warning
from truststream.kafka.admin import EARLIEST, LATEST, Cluster
from truststream.operations import verifying
from truststream.settings import Settings

_RESTORE = "Put back the settings that wrote them, or restore a backup: see docs/operations.md"


def examine(report: Report, settings: Settings, kafka: KafkaChecks | None, verify: bool) -> None:
    try:
        storage = CheckpointStorage(settings, 0)
        storage.entries()
    except Exception as error:
        remedy = "Correct checkpoint_url or state_dir, install its driver, or allow listing it"
        problem = f"The checkpoints cannot be listed: {describe(error)}"
        report.run("checkpoints.storage", [fault(problem, remedy)])
        return
    report.run("checkpoints.storage", _storage(storage))
    report.run("checkpoints.shared", _shared(settings, kafka))
    report.run("checkpoints.files", _files(settings, kafka, verify))


def _storage(storage: CheckpointStorage) -> Iterator[Problem]:
    try:
        storage.try_rights()
    except Exception as error:
        problem = f"No checkpoint can be saved in {storage.address}: {describe(error)}"
        yield fault(problem, "Allow reading, writing and deleting there, and see that it has room")


def _shared(settings: Settings, kafka: KafkaChecks | None) -> Iterator[Problem]:
    if settings.checkpoints_are_shared:
        return
    remedy = "Give all the workers one checkpoint_url, on lasting storage"
    if kafka and kafka.journal_is_readable:
        keys = [(kafka.cluster.topics.journal, it.number) for it in kafka.journal.partitions]
        if any(kafka.cluster.offsets(keys, EARLIEST).values()):
            problem = "The journal was cut, and each worker's checkpoints are its own"
            yield fault(f"{problem}, so a partition that moves will halt", remedy)
            return
    problem = "Each worker's checkpoints are its own, so a partition that moves is replayed whole"
    yield warning(problem, remedy)


def _files(settings: Settings, kafka: KafkaChecks | None, verify: bool) -> Iterator[Problem]:
    if kafka and kafka.journal.exists is False:
        places = (CheckpointStorage(settings, n) for n in range(settings.journal_partitions))
        if any(map(verifying.checkpoints, places)):
            remedy = "Start no worker, which may replace them. Restore: see docs/operations.md"
            yield fault("There are checkpoints, but their journal is gone", remedy)
        return
    if not (kafka and kafka.journal_is_readable):
        yield skipped("They cannot be checked without the journal", "Mend the faults of Kafka")
        return
    cluster, without = kafka.cluster, []
    keys = [(cluster.topics.journal, n) for n in range(cluster.journal_partitions())]
    starts, ends = cluster.offsets(keys, EARLIEST), cluster.offsets(keys, LATEST)
    for key, start in starts.items():
        storage = CheckpointStorage(settings, key.partition)
        entries = verifying.checkpoints(storage)
        if start > max((entry.position for entry in entries), default=0):
            yield fault(
                f"Partition {key.partition} of the journal starts at offset {start}, and no"
                f" checkpoint in {storage.address} reaches that far",
                "Check checkpoint_url, or restore a backup: see docs/operations.md",
            )
        elif entries and verify:
            yield from _verify(cluster, storage, entries, is_cut=start > 0)
        elif not entries and ends[key]:
            without.append(key.partition)
    if without:
        yield warning(
            f"There is no checkpoint of {numbered(without)}, so a restart replays the journal",
            "Wait for checkpoint_interval. Then check that the workers use this storage",
        )
    if not verify:
        yield skipped("Only the files' names were checked", "Run the doctor without --no-verify")


def _verify(
    cluster: Cluster, storage: CheckpointStorage, entries: list[CheckpointFile], *, is_cut: bool
) -> Iterator[Problem]:
    refusals = {}
    for entry in entries:
        try:
            verifying.verify(cluster, storage, entry)
        except verifying.Refused as error:
            refusals[entry] = str(error)
    left = verifying.checkpoints(storage)  # An owner may have replaced some meanwhile.
    refusals = {entry: why for entry, why in refusals.items() if entry in left}
    if len(refusals) < len(left):
        for why in refusals.values():
            yield warning(why, "Delete it, since the partition has another. It may hold up cuts")
    elif not left:
        return
    elif _has_version_1(storage, left[0]):
        price = "its ratings will be merged" if is_cut else "the journal will be replayed"
        problem = f"{storage.address}/{left[0].name} has version 1, so {price}"
        yield warning(problem, "Finish the upgrade: see docs/upgrading.md")
    elif is_cut or cluster.settings.journal_retention is not None:
        yield fault(
            f"Partition {storage.partition} has no sound checkpoint: {refusals[left[0]]}", _RESTORE
        )
    else:
        problem = f"Partition {storage.partition} would be replayed whole: {refusals[left[0]]}"
        yield warning(problem, "Use the workers' settings, or restart its worker to replace it")


def _has_version_1(storage: CheckpointStorage, entry: CheckpointFile) -> bool:
    try:
        with storage.open(entry) as reader:
            reader.check_sums()
            return reader.version == 1
    except (Unusable, OSError):
        return False
