"""The gauges that let an alert name a user, or the hub whose fall dragged others down.

Each `CommunityPublisher` adds its live drops, and Prometheus collects them at a scrape. They are
kept in memory, and come back from Redis when a community is reconciled.
"""

import heapq
import time
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from prometheus_client.metrics_core import GaugeMetricFamily
from prometheus_client.registry import Collector

from trustcore.results import CASE_KINDS, Case, Drop
from truststream import metrics

KEPT = 100
SECONDS = 900.0
_BUCKET = 10.0


class _Fall(NamedTuple):
    size: float
    at: float
    community: str
    user: str
    score: str
    origin: str


@dataclass
class _Bucket:
    """Ten seconds of drops. Keeping the largest of each bounds the memory."""

    falls: list[_Fall] = field(default_factory=list)
    cascades: Counter[tuple[str, str]] = field(default_factory=Counter)


class RecentDrops(Collector):
    """The 100 largest drops and cascades of the last 15 minutes. Use it on one thread."""

    def __init__(self, clock: Callable[[], float] = time.time) -> None:
        self._clock = clock
        self._buckets: dict[int, _Bucket] = {}

    def add(self, community: str, drops: Iterable[tuple[float, Drop]]) -> None:
        """Each drop comes with the time when it was announced."""
        touched = {}
        for at, drop in drops:
            number = int(at // _BUCKET)
            if number not in touched:
                touched[number] = self._buckets.setdefault(number, _Bucket())
            bucket, origin = touched[number], drop.origin or drop.user
            fall = _Fall(drop.high - drop.low, at, community, drop.user, drop.score, origin)
            keep = heapq.heappush if len(bucket.falls) < KEPT else heapq.heappushpop
            keep(bucket.falls, fall)
            if origin != drop.user:
                bucket.cascades[community, origin] += 1
        for bucket in touched.values():
            if len(bucket.cascades) > 10 * KEPT:
                bucket.cascades = Counter(dict(bucket.cascades.most_common(10 * KEPT)))
        self._expire()

    def forget_users(self, community: str, users: Collection[str]) -> None:
        self._forget(lambda name, user: name == community and user in users)

    def forget_communities(self, communities: Collection[str]) -> None:
        self._forget(lambda name, _: name in communities)

    def collect(self) -> Iterator[GaugeMetricFamily]:
        self._expire()
        oldest = self._clock() - SECONDS
        labels = ["community", "user", "score"]
        sizes = GaugeMetricFamily(metrics.USER_DROP, "The size of a recent drop.", labels=labels)
        origins = GaugeMetricFamily(
            metrics.USER_DROP_ORIGIN, "Whose fall began a recent drop.", labels=[*labels, "origin"]
        )
        falls = (fall for b in self._buckets.values() for fall in b.falls if fall.at > oldest)
        largest = {(f.community, f.user, f.score): f for f in sorted(falls)}
        for fall in heapq.nlargest(KEPT, largest.values()):
            sizes.add_metric([fall.community, fall.user, fall.score], fall.size)
            origins.add_metric([fall.community, fall.user, fall.score, fall.origin], 1)
        cascades = GaugeMetricFamily(
            metrics.CASCADE_USERS,
            "Recent drops of other users that began with this one.",
            labels=["community", "origin"],
        )
        totals: Counter[tuple[str, str]] = Counter()
        for bucket in self._buckets.values():
            totals.update(bucket.cascades)
        for key, count in totals.most_common(KEPT):
            cascades.add_metric(key, count)
        yield from (sizes, origins, cascades)

    def _forget(self, gone: Callable[[str, str], bool]) -> None:
        for bucket in self._buckets.values():
            bucket.falls = sorted(
                fall._replace(origin=fall.user) if gone(fall.community, fall.origin) else fall
                for fall in bucket.falls
                if not gone(fall.community, fall.user)
            )
            bucket.cascades = Counter({k: n for k, n in bucket.cascades.items() if not gone(*k)})

    def _expire(self) -> None:
        oldest = (self._clock() - SECONDS) // _BUCKET
        for number in [number for number in self._buckets if number < oldest]:
            del self._buckets[number]


def open_counters(community: str) -> None:
    """Create a community's series at 0, so that `increase()` sees its first drops and cases."""
    for kind in CASE_KINDS:
        metrics.CASES_OPENED.labels(community, kind)
    metrics.CASCADE_DROPS.labels(community)
    for score in ("trust", "reputation"):
        metrics.DROPS.labels(community, score)


def count(community: str, drops: Collection[Drop], opened: Iterable[Case]) -> None:
    for case in opened:
        metrics.CASES_OPENED.labels(community, case.kind).inc()
    for score, number in Counter(drop.score for drop in drops).items():
        metrics.DROPS.labels(community, score).inc(number)
    metrics.CASCADE_DROPS.labels(community).inc(sum(d.origin not in ("", d.user) for d in drops))


def close_counters(community: str) -> None:
    open_counters(community)  # Older clients raise on removing a series that is not there.
    for kind in CASE_KINDS:
        metrics.CASES_OPENED.remove(community, kind)
    metrics.CASCADE_DROPS.remove(community)
    for score in ("trust", "reputation"):
        metrics.DROPS.remove(community, score)
