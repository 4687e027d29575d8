"""The worker's start-up, signals and shutdown.

`worker.run` calls `main`. It serves HTTP, prepares the topics, opens the connections and runs a
`Session`, and then a new one if the journal is replaced.
"""

import asyncio
import gc
import logging
import signal
import socket
import sys
import time
from collections.abc import Callable
from typing import TypeVar

import uvloop
from aiohttp import web
from prometheus_client import disable_created_metrics
from redis.exceptions import AuthenticationError

import truststream.web
from trustcore.community import Community, warm_up
from truststream import metrics
from truststream.checkpoint.storage import CheckpointStorage
from truststream.errors import Unreachable, UserError
from truststream.intake import Intake
from truststream.kafka import admin
from truststream.kafka.aiokafka_internals import never_create_topics
from truststream.kafka.topics import Layout
from truststream.settings import Settings
from truststream.store.connection import RedisConnection, StoreError
from truststream.worker import groups, logs
from truststream.worker.alerts import RecentDrops
from truststream.worker.case_gauges import CaseGauges
from truststream.worker.context import Context
from truststream.worker.health import Health
from truststream.worker.journal_client import JournalClient
from truststream.worker.session import JournalChanged, Session
from truststream.worker.tasks import finish, wait_for_event

log = logging.getLogger(__name__)

T = TypeVar("T")

_RETRY = 1.0


class Worker:
    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._stopping = asyncio.Event()
        self._health = Health(settings, self._stopping.is_set)
        self._redis = RedisConnection(settings)
        self._drops, self._cases = RecentDrops(), CaseGauges()

    async def run(self) -> None:
        for number in (signal.SIGTERM, signal.SIGINT):
            asyncio.get_running_loop().add_signal_handler(number, self._stopping.set)
        CheckpointStorage(self._settings, 0)  # A bad checkpoint_url fails here.
        metrics.REGISTRY.register(self._drops)
        metrics.REGISTRY.register(self._cases)
        app = web.Application()
        self._health.install(app)
        truststream.web.install(app, self._settings, self._query)
        runner = web.AppRunner(app, access_log=None, shutdown_timeout=1)
        await runner.setup()
        try:
            url = await self._listen(runner)
            if layout := await self._first_contact():
                log.info("Serving %s. Kafka is %s, Redis is %s", url, *self._addresses)
                await asyncio.to_thread(warm_up)
                await asyncio.to_thread(truststream.web.warm_up)
                gc.freeze()
                await self._serve(url, layout)
                log.info("Stopped")
        finally:
            await runner.cleanup()
            await finish(self._redis.close(), _RETRY)
            metrics.REGISTRY.unregister(self._drops)
            metrics.REGISTRY.unregister(self._cases)

    @property
    def _addresses(self) -> tuple[str, str]:
        return self._settings.kafka, self._settings.redis_address

    async def _query(self, community: str, question: Callable[[Community], T]) -> T:
        for owner in self._health.owners:
            if owner.holds(community):
                return await owner.query(community, question)
        raise LookupError(community)

    async def _listen(self, runner: web.AppRunner) -> str:
        """Returns the address under which others reach this worker."""
        host, port = self._settings.host, self._settings.port
        try:
            await web.TCPSite(runner, host, port).start()
        except OSError as error:
            raise UserError(f"Cannot listen on {host}:{port}: {error.strerror}") from None
        if host in ("", "0.0.0.0", "::"):
            host = socket.gethostname()
        own = f"http://{f'[{host}]' if ':' in host else host}:{runner.addresses[0][1]}"
        return (self._settings.advertised_url or own).rstrip("/")

    async def _first_contact(self) -> Layout | None:
        """A wrong address must not look like a running worker, so this wait has an end."""
        deadline = time.monotonic() + self._settings.startup_timeout
        while not self._stopping.is_set():
            try:
                layout = await asyncio.to_thread(admin.prepare, self._settings, 5)
                await self._ping()
            except Unreachable as error:
                self._health.idle_reason = str(error)
                if time.monotonic() + _RETRY > deadline:
                    raise
                await wait_for_event(self._stopping, _RETRY)
            else:
                self._health.idle_reason = "starting"
                return layout
        return None

    async def _ping(self) -> None:
        try:
            await self._redis.ping()
        except StoreError as error:
            kind = UserError if isinstance(error.__cause__, AuthenticationError) else Unreachable
            raise kind(f"Cannot use Redis at {self._settings.redis_address}: {error}") from None

    async def _serve(self, url: str, first: Layout) -> None:
        """Run one session after another, whatever ends them."""
        layout: Layout | None = first
        while not self._stopping.is_set():
            try:
                layout = layout or await asyncio.to_thread(admin.prepare, self._settings, 5)
                await self._session(url, layout)
            except JournalChanged as error:
                self._report(f"The journal has changed: {error}. Every state is rebuilt")
            except Exception as error:
                self._report(f"Joining the consumer group again, after: {error!r}")
            layout = None
            await wait_for_event(self._stopping, _RETRY)

    async def _session(self, url: str, layout: Layout) -> None:
        settings, intake = self._settings, Intake(self._settings)
        if layout.embedded:
            await asyncio.to_thread(groups.evict_members, settings)
        async with JournalClient(settings, layout) as journal:
            context = Context(
                settings,
                url,
                self._redis,
                journal,
                self._drops,
                self._cases,
                lambda: intake.backlog_seconds,
            )
            session = Session(context, intake)
            self._health.serving = session, intake
            try:
                await session.run(self._stopping)
            finally:
                self._health.serving, self._health.idle_since = None, time.time()

    def _report(self, problem: str) -> None:
        if problem != self._health.idle_reason:
            log.error("%s", problem)
        self._health.idle_reason = problem


def main(settings: Settings) -> None:
    logs.configure()
    never_create_topics()
    # A batch makes many short-lived containers, and none of them is part of a cycle.
    gc.set_threshold(50_000, 20, 20)
    sys.setswitchinterval(0.001)
    disable_created_metrics()  # type: ignore[no-untyped-call]

    async def work() -> None:
        await Worker(settings).run()

    uvloop.run(work())
