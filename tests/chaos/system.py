"""The running system that the faults strike: brokers, Redis, workers and the watcher."""

import contextlib
import random
import signal
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TypeVar

from tests.chaos import verifier
from tests.support.kafka_cluster import KafkaCluster
from tests.support.process import TRUSTSTREAM
from tests.support.proxy import Proxy
from tests.support.redis_groups import RedisCluster, RedisSentinel
from tests.support.servers import Process, Redis, Worker, wait_until

T = TypeVar("T")

JOURNAL_PARTITIONS = 6
SESSION_TIMEOUT = 4
REDIS_TIMEOUT = 3
PATIENCE = 180

# The verifier reads the drops and the case log again after a failover, so none may be trimmed.
_CONFIG = f"""
replication = 3
input_partitions = 3
journal_partitions = {JOURNAL_PARTITIONS}
session_timeout = {SESSION_TIMEOUT}
heartbeat_interval = 0.5
redis_timeout = {REDIS_TIMEOUT}
checkpoint_interval = 3
startup_timeout = 300
drops_length = 1_000_000
case_log_length = 1_000_000
"""
# The limit on file size that stands for a full disk must not cut the log short.
_LOG_THROUGH_A_PIPE = ("bash", "-c", 'exec "$@" > >(exec cat) 2>&1', "worker")
REDIS = {"single": Redis, "sentinel": RedisSentinel, "cluster": RedisCluster}


class Missed(Exception):
    """A fault lost a race, and did not do the harm that it stands for. It does not count."""


def crash(process: Process) -> None:
    process.kill()
    assert process.popen.returncode == -signal.SIGKILL, f"it had ended by itself:\n{process.tail()}"


@dataclass(frozen=True)
class Setup:
    redis: str = "single"
    shared_checkpoints: bool = False
    """If so, the workers also cut the journal as they go."""
    workers: int = 3


@dataclass
class System:
    setup: Setup
    random: random.Random
    prefix: str
    kafka: KafkaCluster
    redis: Redis | RedisSentinel | RedisCluster
    redis_proxy: Proxy | None
    """Only for a single Redis: the others tell clients their servers' own addresses."""
    workers: list[Worker]
    """One more than `setup.workers`: the spare runs only between a `join` and a `leave`."""
    view: verifier.View
    watcher: verifier.Watcher
    folder: Path
    damaged: set[Path] = field(default_factory=set)
    """The shared checkpoints that a fault has corrupted."""

    def running(self) -> list[Worker]:
        return [worker for worker in self.workers if worker.running]

    def remote(self) -> list[Worker]:
        """The running workers whose connections pass through the proxies."""
        return [worker for worker in self.workers[::2] if worker.running]

    def anyone(self) -> Worker:
        return self.random.choice(self.running())

    def busiest(self) -> Worker:
        owners = self.owners()
        return max(self.running(), key=lambda worker: owners.count(worker.url))

    def owner(self, community: str) -> Worker | None:
        url = self.view.status("owner")[community]
        return next((worker for worker in self.running() if worker.url == url), None)

    def owners(self) -> list[str]:
        """The URL of the worker that last published each community."""
        return list(self.view.status("owner").values())

    def primary(self, community: str) -> Redis:
        if isinstance(self.redis, Redis):
            return self.redis
        return self.redis.primary(self.view.key(community, "status"))

    def logged(self, text: str) -> int:
        """How often the workers have logged this."""
        return sum(worker.log().count(text) for worker in self.workers)

    def start_worker(self, worker: Worker, until: str) -> None:
        """Start it, and wait for a line of its log."""
        before = worker.log().count(until)
        worker.start(wait=False)
        self.wait(lambda: worker.log().count(until) > before, lambda: f"{until}: {worker.tail()}")

    def wait(self, condition: Callable[[], T | None], what: str | Callable[[], str]) -> T:
        return wait_until(condition, PATIENCE, what=what, interval=0.2)

    def wait_for_progress(self) -> None:
        """Until every community has published something new."""
        before = self.view.counted()
        self.wait(
            lambda: all(count > before[name] for name, count in self.view.counted().items()),
            lambda: f"progress from {before}, now {self.view.counted()}; {self._health()}",
        )

    def wait_for_owner(self, workers: Sequence[Worker]) -> None:
        """Until one of the workers publishes, so that a fault has something to interrupt."""
        self.wait_for_progress()
        self.wait(lambda: any(it.url in self.owners() for it in workers), "an owner among them")

    def wait_for_takeover(self, workers: Sequence[Worker]) -> None:
        """Until others have published newer scores of all that the workers held."""
        self.wait(
            lambda: not any(it.url in self.owners() for it in workers),
            lambda: f"a takeover; {self._health()}",
        )
        self.wait_for_progress()

    def _health(self) -> dict[str, str]:
        return {worker.directory.name: worker.get("/readyz")[1] for worker in self.running()}


@contextlib.contextmanager
def start(
    folder: Path,
    kafka: KafkaCluster,
    prefix: str,
    setup: Setup,
    seed: int,
    launcher: Sequence[object] = TRUSTSTREAM,
) -> Iterator[System]:
    with contextlib.ExitStack() as stack:
        redis = stack.enter_context(REDIS[setup.redis](folder / "redis"))
        proxy = stack.enter_context(Proxy(redis.port)) if isinstance(redis, Redis) else None
        remote_url = f"redis://{proxy.address}" if proxy else redis.url
        routes = [(kafka.proxied_address, remote_url), (kafka.address, redis.url)]
        config = f'prefix = "{prefix}"{_CONFIG}'
        if setup.shared_checkpoints:
            config += f'checkpoint_url = "{folder / "checkpoints"}"\njournal_retention = 60\n'
        options = {"prefix": prefix, "window": 1, "config": config}
        options["launcher"] = [*_LOG_THROUGH_A_PIPE, *launcher]
        workers = [
            Worker(folder / f"worker-{number}", *routes[number % 2], **options)
            for number in range(setup.workers + 1)
        ]
        for worker in workers:
            stack.callback(worker.kill)
        for worker in [worker.start(wait=False) for worker in workers[:-1]]:
            worker.wait_ready()
        view = verifier.View(redis.client(socket_timeout=PATIENCE), prefix)
        watcher = verifier.Watcher(view)
        watcher.start()
        stack.callback(watcher.stop)
        pick = random.Random(seed)
        yield System(setup, pick, prefix, kafka, redis, proxy, workers, view, watcher, folder)
