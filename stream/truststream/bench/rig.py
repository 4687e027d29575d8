"""A real worker on the given Kafka and Redis, under a prefix of its own that is removed after.

`pipeline` and `latency` measure through it. It starts a worker process, and deletes only the topics
and keys of that prefix.
"""

import contextlib
import secrets
import threading
import time
import urllib.request
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import TypeVar

import msgspec
import numpy as np
import psutil
from kafka import KafkaAdminClient
from prometheus_client.parser import text_string_to_metric_families

from trustcore.community import Community
from trustcore.events import Event
from trustcore.settings import CommunitySettings
from truststream import embedded
from truststream.bench.cleanup import delete_keys
from truststream.bench.timing import TOLERANCE, Row
from truststream.client.producer import Producer
from truststream.client.reader import Reader
from truststream.embedded.process import LOOPBACK, claim_port
from truststream.kafka import admin
from truststream.kafka.connections import kafka_arguments
from truststream.settings import Settings
from truststream.store.topology import primaries

T = TypeVar("T")
COMMUNITY = "default"
PATIENCE = 3600.0
_PUBLISHED_TOLERANCE = TOLERANCE + CommunitySettings().min_change


class Rig:
    def __init__(self, settings: Settings, producer: Producer, reader: Reader) -> None:
        self.settings, self.producer, self.reader = settings, producer, reader
        self.sent = 0
        self._port = claim_port(0, "the worker")
        self._exact = Community(CommunitySettings(tolerance=1e-6))

    def send(self, events: Sequence[Event], *, timed: bool = False) -> None:
        self.producer.send_events(COMMUNITY, events, timed=timed)
        self.sent += len(events)

    def caught_up(self) -> None:
        self.reader.wait_for(self.sent, PATIENCE)

    @contextlib.contextmanager
    def worker(self) -> Iterator[int]:
        """Run a worker, and yield its process id once it is ready."""
        with embedded.worker(self.settings, port=self._port):
            family = psutil.Process().children(recursive=True)
            yield next(p.pid for p in family if p.cmdline()[2:5] == ["-m", "truststream", "worker"])

    def metric(self, name: str) -> float:
        """0 while the worker does not answer."""
        url = f"http://{LOOPBACK}:{self._port}/metrics"
        direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        try:
            with direct.open(url, timeout=30) as response:
                families = text_string_to_metric_families(response.read().decode())
        except OSError:
            return 0.0
        return sum(s.value for family in families for s in family.samples if s.name == name)

    def redis_info(self, field: str) -> float:
        """A number from Redis's INFO, summed over the primaries. It covers other prefixes too."""
        with primaries(self.settings) as servers:
            return sum(float(server.info()[field]) for server in servers.values())

    def error(self, batches: Iterable[Sequence[Event]]) -> float:
        """The largest distance of a published score from the exact one for these events."""
        exact = self._exact
        for events in batches:
            exact.apply(events)
        exact.solve()
        wanted, worst = (
            np.column_stack([exact.column(name) for name in ("trust", "confidence", "reputation")]),
            0.0,
        )
        for start in range(0, len(wanted), 10_000):
            found = self.reader.get_many(exact.names[start : start + 10_000]).values()
            held = [(s.trust, s.confidence, s.reputation) if s else (9, 9, 9) for s in found]
            worst = max(worst, float(np.abs(held - wanted[start : start + 10_000]).max()))
        return worst


def verdict(error: float) -> Row:
    return {"error": error, "counts": error <= _PUBLISHED_TOLERANCE}


@contextlib.contextmanager
def rig(given: Settings) -> Iterator[Rig]:
    settings = msgspec.structs.replace(
        given,
        prefix=f"bench-{secrets.token_hex(4)}",
        checkpoint_url=None,
        advertised_url=None,
        defaults=CommunitySettings(),
        communities={},
    )
    with Reader(settings=settings) as reader:
        reader.status()
        admin.prepare(settings)
        try:
            with Producer(settings=settings) as producer:
                yield Rig(settings, producer, reader)
        finally:
            _clean(settings)


def _clean(settings: Settings) -> None:
    delete_keys(settings)
    with contextlib.closing(KafkaAdminClient(**kafka_arguments(settings))) as client:
        client.delete_topics(
            [t for t in client.list_topics() if t.startswith(f"{settings.prefix}.")]
        )


@contextlib.contextmanager
def sampling(probe: Callable[[], T], pause: float) -> Iterator[list[tuple[float, T]]]:
    """Collect, in the background, the time at which `probe` was called and what it returned."""
    samples: list[tuple[float, T]] = []
    done = threading.Event()

    def collect() -> None:
        while not done.is_set():
            samples.append((time.monotonic(), probe()))
            done.wait(pause)

    thread = threading.Thread(target=collect)
    thread.start()
    try:
        yield samples
    finally:
        done.set()
        thread.join()
