"""Workers that die, pause, come and go."""

import time

from tests.chaos.system import PATIENCE, System
from tests.support.waiting import wait_until


def kill(system: System) -> None:
    worker = system.anyone()
    worker.kill()
    worker.start(wait=False)


def kill_while_recovering(system: System) -> None:
    worker = system.anyone()
    worker.kill()
    joins = worker.log().count("Assigned")
    worker.start(wait=False)
    wait_until(lambda: worker.log().count("Assigned") > joins, PATIENCE, what="the group")
    time.sleep(system.random.uniform(0, 0.5))
    worker.kill()
    worker.start(wait=False)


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
    _start_one(system)


def leave(system: System) -> None:
    _stop_one(system)
    if len(system.running()) < system.setup.workers:
        _start_one(system)


def _start_one(system: System) -> None:
    next(worker for worker in system.workers if not worker.running).start(wait=False)


def _stop_one(system: System) -> None:
    worker = system.anyone()
    worker.wait_ready()
    assert worker.stop() == 0, worker.tail()
