"""A network that stalls. What was sent meanwhile arrives afterwards, when it is out of date."""

import contextlib
import time

from tests.chaos.faults import workers
from tests.chaos.system import System

_SCORES = b'"notable"'
"""Only a write of users' scores holds this."""


def cut_off_workers(system: System) -> None:
    """Stall the remote workers' links to Kafka until the others have taken over.

    They can still write to Redis.
    """
    _prepare(system)
    time.sleep(system.random.uniform(0, 1))
    _cut_off(system)


def delay_write(system: System) -> None:
    """Hold a write of scores on its way to Redis, until another worker has published newer ones."""
    _prepare(system)
    proxy = system.redis_proxy
    before = proxy.delayed_bytes
    with proxy.stalled(at=_SCORES):
        system.wait(lambda: proxy.delayed_bytes > before, "a write")
        _cut_off(system)


def _prepare(system: System) -> None:
    """See that there is a remote owner to cut off, and another worker to take over."""
    if system.remote() in ([], system.running()):
        workers.start_one(system)
    system.wait_for_owner(system.remote())


def _cut_off(system: System) -> None:
    with contextlib.ExitStack() as stack:
        for proxy in system.kafka.proxies:
            stack.enter_context(proxy.stalled())
        system.wait_for_takeover(system.remote())
