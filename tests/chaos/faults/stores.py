"""A Redis that loses what it held."""

from tests.chaos.system import System


def flush_redis(system: System) -> None:
    with system.watcher.data_loss():
        system.view.redis.flushall()
