"""The gauges that let an alert name the user of a new case, or one with a case who dropped.

Each `CommunityPublisher` keeps its community's `PublishedCases` in step with Redis, and Prometheus
collects them all at a scrape. Their memory is bounded by the cases that stand.
"""

import heapq
import time
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator

from prometheus_client.metrics_core import GaugeMetricFamily
from prometheus_client.registry import Collector

from trustcore.results import CASE_KINDS, WATCHED, Case, Drop
from truststream import metrics
from truststream.worker.alerts import KEPT, SECONDS


class PublishedCases:
    """One community's cases as Redis holds them, and what has lately happened to their users."""

    def __init__(self) -> None:
        self.standing: dict[str, Case] = {}
        self.bottleneck = ""
        self.opened: dict[str, float] = {}
        """When a user's standing case was logged, if it was live."""
        self.drops: dict[tuple[str, str], tuple[float, float]] = {}
        """By user and score: when a user with a case of complaints last dropped, and how far."""

    def update(self, cases: Iterable[Case], closed: Iterable[str]) -> list[Case]:
        """Take in a window's cases, and return those that opened or changed their kind."""
        self.forget(closed)
        opened = []
        for case in cases:
            before = self.standing.get(case.user)
            if before is None or before.kind != case.kind:
                opened.append(case)
            if before and before.kind != case.kind:
                self.forget([case.user])
            self.standing[case.user] = case
        return opened

    def add_drops(self, drops: Iterable[tuple[float, Drop]]) -> None:
        """Each drop comes with the time when it was announced."""
        for at, drop in drops:
            if (case := self.standing.get(drop.user)) and case.kind == "complaints":
                self.drops[drop.user, drop.score] = at, drop.high - drop.low

    def forget(self, users: Iterable[str]) -> None:
        for user in users:
            self.standing.pop(user, None)
            self.opened.pop(user, None)
            for score in WATCHED:
                self.drops.pop((user, score), None)


class CaseGauges(Collector):
    """Names at most 100 new cases and 100 drops, of the last 15 minutes. Use it on one thread."""

    def __init__(self, clock: Callable[[], float] = time.time) -> None:
        self._clock = clock
        self._communities: dict[str, PublishedCases] = {}

    def of(self, community: str) -> PublishedCases:
        return self._communities.setdefault(community, PublishedCases())

    def forget_communities(self, communities: Collection[str]) -> None:
        for community in communities:
            self._communities.pop(community, None)

    def collect(self) -> Iterator[GaugeMetricFamily]:
        oldest = self._clock() - SECONDS
        counts = _family(metrics.CASES, "Standing cases.", "kind")
        new = _family(metrics.USER_CASE, "The risk of a newly opened case.", "user", "kind")
        drops = _family(
            metrics.USER_CASE_DROP, "A recent drop of a user with complaints.", "user", "score"
        )
        gates = _family(metrics.BOTTLENECK, "1 if all trust passes through this user.", "user")
        opened, fallen = [], []
        for name, own in self._communities.items():
            kinds = Counter(case.kind for case in own.standing.values())
            for kind in CASE_KINDS:
                counts.add_metric([name, kind], kinds[kind])
            if own.bottleneck:
                gates.add_metric([name, own.bottleneck], 1)
            for user, at in own.opened.items():
                if at > oldest and (case := own.standing.get(user)):
                    # Complaints go first, or a flood of bursts could hide one.
                    opened.append((case.kind == "complaints", case.risk, name, user, case.kind))
            fallen += [(size, name, *key) for key, (at, size) in own.drops.items() if at > oldest]
        for _, risk, *labels in heapq.nlargest(KEPT, opened):
            new.add_metric(labels, risk)
        for size, *labels in heapq.nlargest(KEPT, fallen):
            drops.add_metric(labels, size)
        yield from (counts, new, drops, gates)


def _family(name: str, text: str, *labels: str) -> GaugeMetricFamily:
    return GaugeMetricFamily(name, text, labels=["community", *labels])
