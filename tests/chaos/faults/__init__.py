"""The faults. Each takes the running system, waits until it has done its harm, and lifts it.

One that finds that it did no harm raises `Missed`.
"""

from collections.abc import Callable

from tests.chaos.faults import brokers, disks, network, stores, workers
from tests.chaos.system import Setup, System

Fault = Callable[[System], None]


def possible(setup: Setup) -> list[Fault]:
    found = [
        workers.kill,
        workers.kill_while_recovering,
        workers.kill_while_deferring,
        workers.pause,
        workers.join,
        workers.leave,
        brokers.restart_broker,
        brokers.kill_leader,
        brokers.kill_controller,
        brokers.repeat_journal_records,
        disks.corrupt_checkpoints,
        disks.fill_disk,
        disks.fill_redis_disk,
        network.cut_off_workers,
        stores.flush_redis,
        stores.freeze_redis,
    ]
    found += [brokers.cut_journal] if setup.shared_checkpoints else [disks.wipe_state]
    failovers = [stores.kill_primary, stores.demote_primary]
    by_redis = {
        "single": [network.delay_write],
        "sentinel": failovers,
        "cluster": [*failovers, stores.move_slot],
    }
    return found + by_redis[setup.redis]
