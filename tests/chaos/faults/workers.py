"""Workers that die, pause, come and go."""

import time

from tests.chaos.system import PATIENCE, Missed, System, crash
from tests.chaos.workload import LARGE
from tests.support.servers import Worker, wait_until

_JOINED = "Assigned journal partitions"


def kill(system: System) -> None:
    system.wait_for_progress()
    worker = system.busiest()
    time.sleep(system.random.uniform(0, 1))
    crash(worker)
    worker.start(wait=False)


def kill_while_recovering(system: System) -> None:
    worker = system.anyone()
    crash(worker)
    joins = worker.log().count(_JOINED)
    worker.start(wait=False)
    wait_until(lambda: worker.log().count(_JOINED) > joins, PATIENCE, what="the group")
    time.sleep(system.random.uniform(0, 0.2))
    recovered = worker.ready()
    crash(worker)
    worker.start(wait=False)
    if recovered:
        raise Missed("the worker had recovered")


def kill_while_deferring(system: System) -> None:
    """Kill the large community's owner after it wrote the urgent changes, and before the rest."""
    system.wait_for_progress()
    view = system.view

    def deferring() -> Worker | None:
        fields = "events", "fresh_events", "owner"
        events, fresh, owner = view.redis.hmget(view.key(LARGE, "status"), fields)
        return next((it for it in system.running() if it.url == owner and events != fresh), None)

    def caught() -> Worker | None:
        if worker := deferring():
            worker.pause()
            time.sleep(0.1)  # For a write that is already on its way.
            if deferring() is worker:
                return worker
            worker.resume()
        return None

    worker = wait_until(caught, PATIENCE, what="deferred users", interval=0.005)
    crash(worker)
    worker.start(wait=False)
    if not deferring():
        raise Missed("the deferred users were written")


def pause(system: System) -> None:
    """SIGSTOP the busiest owner until others have published newer scores of all it held."""
    system.wait_for_progress()
    worker = system.busiest()
    time.sleep(system.random.uniform(0, 1))
    worker.pause()
    try:
        system.wait_for_takeover([worker])
    finally:
        worker.resume()


def join(system: System) -> None:
    """Start the spare worker. If it runs already, one leaves first."""
    if len(system.running()) == len(system.workers):
        _stop_one(system)
    start_one(system)


def leave(system: System) -> None:
    _stop_one(system)
    if len(system.running()) < system.setup.workers:
        start_one(system)


def start_one(system: System) -> None:
    system.start_worker(next(it for it in system.workers if not it.running), until=_JOINED)


def _stop_one(system: System) -> None:
    worker = system.anyone()
    worker.wait_ready()
    assert worker.stop() == 0, worker.tail()
