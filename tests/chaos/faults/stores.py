"""A Redis that loses what it held, freezes, or moves it to another server."""

from tests.chaos.system import PATIENCE, System
from tests.chaos.workload import COMMUNITIES


def flush_redis(system: System) -> None:
    primary = system.primary(system.random.choice(COMMUNITIES))
    with system.watcher.data_loss(), primary.client() as client:
        keys, _ = client.pipeline(transaction=False).dbsize().flushall().execute()
    assert keys, "there was nothing to lose"


def freeze_redis(system: System) -> None:
    """SIGSTOP a primary until a worker has given up on a command, which then runs late."""
    system.wait_for_progress()
    primary = system.primary(system.random.choice(COMMUNITIES))
    before = system.logged("cannot use Redis")
    with system.watcher.paused():
        primary.pause()
        try:
            system.wait(lambda: system.logged("cannot use Redis") > before, "a timeout")
        finally:
            primary.resume()


def kill_primary(system: System) -> None:
    _fail_over(system, kill=True)


def demote_primary(system: System) -> None:
    """The old primary lives on, and takes writes until it hears of the new one."""
    _fail_over(system, kill=False)


def _fail_over(system: System, *, kill: bool) -> None:
    """Promote a replica that lacks the last scores."""
    redis, view, name = system.redis, system.view, system.random.choice(COMMUNITIES)
    key = view.key(name, "status")
    old, new = redis.primary(key), redis.replica(key)
    held = [it for it in COMMUNITIES if system.primary(it) is old]

    def replica_is_behind() -> bool:
        # Only a Cluster needs READONLY, and only a Cluster takes it.
        asked = redis.admin(new).pipeline(transaction=False).readonly().hget(key, "events")
        return int(asked.execute(raise_on_error=False)[-1] or 0) < view.counted()[name]

    redis.lag(key)
    system.wait(replica_is_behind, "scores that the replica lacks")
    with system.watcher.data_loss(rolled_back=held):
        assert replica_is_behind()
        redis.fail_over(key, kill=kill)
        view.redis = redis.client(socket_timeout=PATIENCE)
    assert redis.primary(key) is new


def move_slot(system: System) -> None:
    """Move a community to another shard, and stop halfway until its owner has been turned away."""
    system.wait_for_progress()
    name = system.random.choice(COMMUNITIES)
    old, before = system.primary(name), system.logged("slot is moving")

    def halfway() -> None:
        system.wait(lambda: system.logged("slot is moving") > before, "a refused write")

    with system.watcher.paused():
        system.redis.move_slot(system.view.key(name, "status"), halfway)
    assert system.primary(name) is not old
