"""The faults. Each takes the running system, waits until it has done its harm, and lifts it."""

from collections.abc import Callable

from tests.chaos.faults import brokers, disks, network, stores, workers
from tests.chaos.system import Setup, System

Fault = Callable[[System], None]


def possible(setup: Setup) -> list[Fault]:
    found = [
        workers.kill,
        workers.kill_while_recovering,
        workers.pause,
        workers.join,
        workers.leave,
        brokers.restart_broker,
        brokers.kill_leader,
        brokers.kill_controller,
        brokers.repeat_journal_records,
        disks.corrupt_checkpoints,
        disks.fill_disk,
        network.cut_off_workers,
        stores.flush_redis,
    ]
    found += [brokers.cut_journal] if setup.shared_checkpoints else [disks.wipe_state]
    if setup.redis == "single":
        found += [network.stall_redis, disks.fill_redis_disk]
    return found
