"""Disks that lose files, damage them, or fill up.

A full disk is a limit on the size of a process's files, which needs no root. A write then stops
part of the way through, with EFBIG where a real one gives ENOSPC.
"""

import contextlib
import resource
import shutil
from collections.abc import Iterator
from pathlib import Path

from tests.chaos.system import Missed, System, crash
from tests.chaos.workload import COMMUNITIES
from tests.support.servers import Process, Worker

_NO_CHECKPOINT = "Cannot write a checkpoint"
_REFUSED = "is not used, as"


def wipe_state(system: System) -> None:
    worker = system.anyone()
    crash(worker)
    shutil.rmtree(worker.state_dir, ignore_errors=True)
    system.start_worker(worker, until="is rebuilt from")


def corrupt_checkpoints(system: System) -> None:
    """Kill a worker and damage checkpoints, of which the next owner must refuse one."""
    system.wait_for_progress()
    before, shared = system.logged(_REFUSED), system.setup.shared_checkpoints
    worker = _corrupt_newest_shared(system) if shared else _corrupt_all_of_one_worker(system)
    worker.start(wait=False)
    system.wait(lambda: system.logged(_REFUSED) > before or worker.ready(), "a recovery")
    if system.logged(_REFUSED) == before:
        raise Missed("no owner needed a damaged checkpoint")


def _corrupt_all_of_one_worker(system: System) -> Worker:
    def files(worker: Worker) -> list[Path]:
        return sorted(worker.state_dir.rglob("*.checkpoint"))

    found = system.wait(lambda: list(filter(files, system.running())), "a checkpoint")
    worker = system.random.choice(found)
    crash(worker)
    for path in files(worker):
        _corrupt(system, path)
    return worker


def _corrupt_newest_shared(system: System) -> Worker:
    """One sound checkpoint stays in each partition: after a cut, losing all is a rightful halt."""

    def newest() -> list[Path]:
        folders = (system.folder / "checkpoints" / system.prefix).glob("*")
        pairs = (sorted(folder.glob("*.checkpoint"))[-2:] for folder in folders)
        return [pair[1] for pair in pairs if len(set(pair) - system.damaged) == 2]

    system.wait(newest, "a partition with two sound checkpoints")
    worker = system.busiest()
    crash(worker)
    for path in newest():
        system.damaged.add(path)
        with contextlib.suppress(FileNotFoundError):
            _corrupt(system, path)
    return worker


def _corrupt(system: System, path: Path) -> None:
    with path.open("r+b") as file:
        data = file.read()
        place = file.seek(system.random.randrange(len(data)))
        if system.random.random() < 0.3:
            file.truncate()
        else:
            file.write(bytes([data[place] ^ 0xFF]))


def fill_disk(system: System) -> None:
    """Scores must go on while checkpoints fail. One who failed to write is then killed."""
    before = {worker: worker.log().count(_NO_CHECKPOINT) for worker in system.running()}
    with contextlib.ExitStack() as stack:
        for worker in before:
            stack.enter_context(_files_limited(worker, 2000))
        failed = system.wait(
            lambda: [it for it in before if it.log().count(_NO_CHECKPOINT) > before[it]],
            "a checkpoint to fail",
        )
        system.wait_for_progress()
    crash(failed[0])
    failed[0].start(wait=False)


def fill_redis_disk(system: System) -> None:
    """A Redis that failed to save refuses every write until it has saved."""
    system.wait_for_progress()
    redis = system.primary(system.random.choice(COMMUNITIES))
    client = redis.client()

    def refused() -> int:
        return client.info("errorstats").get("errorstat_MISCONF", {"count": 0})["count"]

    before = refused()
    client.config_set("save", "86400 1")
    with _files_limited(redis, redis.log_path.stat().st_size + 10_000):
        client.bgsave()
        system.wait(lambda: refused() > before + 5, "Redis to refuse writes")
    client.save()
    client.config_set("save", "")
    # A primary that is killed must come back empty, not with this old copy.
    (redis.directory / "dump.rdb").unlink()


@contextlib.contextmanager
def _files_limited(process: Process, size: int) -> Iterator[None]:
    limits = resource.prlimit(process.pid, resource.RLIMIT_FSIZE)
    resource.prlimit(process.pid, resource.RLIMIT_FSIZE, (size, limits[1]))
    try:
        yield
    finally:
        resource.prlimit(process.pid, resource.RLIMIT_FSIZE, limits)
