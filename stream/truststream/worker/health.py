"""Serves /healthz, /readyz and /metrics.

`process` adds the routes. The answers come from what the session, its owners and intake already
know, so a probe waits for neither Kafka nor Redis.
"""

import time
from collections import Counter
from collections.abc import Callable
from typing import get_args

from aiohttp import web
from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4, generate_latest

from truststream import metrics
from truststream.intake import Intake
from truststream.settings import Settings
from truststream.worker.owner import Owner, Phase
from truststream.worker.session import Session


class Health:
    """The worker sets the attributes, and the gauges are worked out at each scrape."""

    def __init__(self, settings: Settings, is_stopping: Callable[[], bool]) -> None:
        self._settings = settings
        self._is_stopping = is_stopping
        self.serving: tuple[Session, Intake] | None = None
        self.idle_since = time.time()
        self.idle_reason = "starting"

    @property
    def owners(self) -> list[Owner]:
        return list(self.serving[0].owners.by_partition.values()) if self.serving else []

    def problems(self) -> list[str]:
        """Empty when events flow from Kafka, and Redis holds every community that is ours."""
        if self._is_stopping():
            return ["stopping"]
        if not self.serving:
            return [self.idle_reason]
        session, intake = self.serving
        found = [
            f"cannot use Kafka at {self._settings.kafka}" if session.kafka_failing_since else None,
            session.redis_problem,
            None if session.owners.assigned.is_set() else "waiting for the consumer group",
            intake.problem,
            *(f"partition {o.partition}: {o.problem}" for o in self.owners if o.problem),
        ]
        return [problem for problem in found if problem]

    def install(self, app: web.Application) -> None:
        app.router.add_get("/healthz", self._healthz)
        app.router.add_get("/readyz", self._readyz)
        app.router.add_get("/metrics", self._metrics)

    async def _healthz(self, _: web.Request) -> web.Response:
        return web.Response(text="ok\n")

    async def _readyz(self, _: web.Request) -> web.Response:
        problems = self.problems()
        text = "".join(f"{line}\n" for line in problems or ["ready"])
        return web.Response(text=text, status=503 if problems else 200)

    async def _metrics(self, _: web.Request) -> web.Response:
        self._refresh()
        body = generate_latest(metrics.REGISTRY)
        return web.Response(body=body, headers={"Content-Type": CONTENT_TYPE_PLAIN_0_0_4})

    def _refresh(self) -> None:
        owners = self.owners
        owned = [community for owner in owners for community in owner.communities]
        phases = Counter(owner.phase for owner in owners)
        for phase in get_args(Phase):
            metrics.PARTITIONS.labels(phase).set(phases[phase])
        metrics.READY.set(not self.problems())
        now = time.time()
        metrics.LAG.set(self._lag(now, fresh=False))
        metrics.FRESH_LAG.set(self._lag(now, fresh=True))
        metrics.DEFERRED_USERS.set(sum(community.deferred for community in owned))
        metrics.JOURNAL_LAG.set(sum(max(0, owner.reader.end - owner.position) for owner in owners))
        metrics.WINDOW_WIDTH.set(max((o.width for o in owners), default=self._settings.window))
        ages = (owner.checkpointer.pacer.age(time.monotonic()) for owner in owners)
        metrics.CHECKPOINT_AGE.set(max(ages, default=0))
        metrics.COMMUNITIES.set(len(owned))
        metrics.USERS.set(sum(community.users for community in owned))
        metrics.EDGES.set(sum(community.edges for community in owned))

    def _lag(self, now: float, fresh: bool) -> float:
        """While Kafka cannot be seen, an event may have waited since it last was."""
        if not self.serving:
            return now - self.idle_since
        session, intake = self.serving
        blind = now - (session.kafka_failing_since or now)
        lags = (owner.lag(now, fresh=fresh) for owner in self.owners)
        return max(blind, intake.lag_seconds, *lags)
