"""A network that stalls. What was sent meanwhile arrives afterwards, when it is out of date."""

import contextlib
import time

from tests.chaos.faults import workers
from tests.chaos.system import REDIS_TIMEOUT, System


def cut_off_workers(system: System) -> None:
    """Stall the remote workers' links to Kafka until the others have taken over.

    Half the time the link to a single Redis stalls too. Otherwise they can still write to it.
    """
    remote, proxies = system.remote(), list(system.kafka.proxies)
    if remote == system.running():
        workers.join(system)
    if system.random.random() < 0.5 and system.setup.redis == "single":
        proxies.append(system.redis_proxy)
    system.wait_for_owner(remote)
    time.sleep(system.random.uniform(0, 1))
    with contextlib.ExitStack() as stack:
        for proxy in proxies:
            stack.enter_context(proxy.stalled())
        system.wait_for_takeover(remote)


def stall_redis(system: System) -> None:
    """Stall the remote workers' link to Redis until they have given up on a command."""
    system.wait_for_owner(system.remote())
    time.sleep(system.random.uniform(0, 1))
    proxy = system.redis_proxy
    before = proxy.delayed_bytes
    with proxy.stalled():
        system.wait(lambda: proxy.delayed_bytes > before, "a command for Redis")
        time.sleep(REDIS_TIMEOUT + 1)
