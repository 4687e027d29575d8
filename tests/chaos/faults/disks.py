"""Disks that lose files, damage them, or fill up.

A full disk is a limit on the size of a process's files, which needs no root. A write then stops
part of the way through, with EFBIG where a real one gives ENOSPC.
"""

import contextlib
import resource
import shutil
from collections.abc import Iterator
from pathlib import Path

from tests.chaos.system import System
from tests.support.servers import Process, Worker

_NO_CHECKPOINT = "Cannot write a checkpoint"


def wipe_state(system: System) -> None:
    worker = system.anyone()
    worker.kill()
    shutil.rmtree(worker.state_dir, ignore_errors=True)
    worker.start(wait=False)


def corrupt_checkpoints(system: System) -> None:
    if system.setup.shared_checkpoints:
        _corrupt_newest_shared(system)
    else:
        _corrupt_all_of_one_worker(system)


def _corrupt_all_of_one_worker(system: System) -> None:
    def files(worker: Worker) -> list[Path]:
        return sorted(worker.state_dir.rglob("*.checkpoint"))

    found = system.wait(lambda: list(filter(files, system.running())), "a checkpoint")
    worker = system.random.choice(found)
    worker.kill()
    for path in files(worker):
        _corrupt(system, path)
    worker.start(wait=False)


def _corrupt_newest_shared(system: System) -> None:
    """One sound checkpoint stays in each partition: after a cut, losing all is a rightful halt."""

    def newest() -> list[Path]:
        folders = (system.folder / "checkpoints" / system.prefix).glob("*")
        pairs = (sorted(folder.glob("*.checkpoint"))[-2:] for folder in folders)
        return [pair[1] for pair in pairs if len(set(pair) - system.damaged) == 2]

    system.wait(newest, "a partition with two sound checkpoints")
    worker = system.busiest()
    worker.kill()
    for path in newest():
        system.damaged.add(path)
        with contextlib.suppress(FileNotFoundError):
            _corrupt(system, path)
    worker.start(wait=False)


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
    failed[0].kill()
    failed[0].start(wait=False)


def fill_redis_disk(system: System) -> None:
    """A Redis that failed to save refuses every write until it has saved."""
    system.wait_for_progress()
    redis, client = system.redis, system.redis.client()

    def refused() -> int:
        return client.info("errorstats").get("errorstat_MISCONF", {"count": 0})["count"]

    before = refused()
    client.config_set("save", "86400 1")
    with _files_limited(redis, redis.log_path.stat().st_size + 10_000):
        client.bgsave()
        system.wait(lambda: refused() > before + 20, "Redis to refuse writes")
    client.save()


@contextlib.contextmanager
def _files_limited(process: Process, size: int) -> Iterator[None]:
    limits = resource.prlimit(process.pid, resource.RLIMIT_FSIZE)
    resource.prlimit(process.pid, resource.RLIMIT_FSIZE, (size, limits[1]))
    try:
        yield
    finally:
        resource.prlimit(process.pid, resource.RLIMIT_FSIZE, limits)
