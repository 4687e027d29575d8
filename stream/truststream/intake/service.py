"""Intake as a service of the Faust app.

The worker's session starts and stops it. It keeps a `relay` running, and tells the health checks
whether intake is ready and how far behind.
"""

import asyncio
import contextlib
import logging

import mode
from aiokafka.errors import KafkaError

from truststream import metrics
from truststream.errors import UserError
from truststream.intake.lag import IntakeLag
from truststream.intake.membership import Positions
from truststream.intake.relay import TopicsChanged, open_relay
from truststream.intake.schemas import SchemaLoader
from truststream.intake.topic_watch import watch_topics
from truststream.settings import Settings

log = logging.getLogger(__name__)

_FIRST_PAUSE, _LONGEST_PAUSE = 0.1, 3.0
_STOP_TIMEOUT = 5.0
_EXPECTED = (KafkaError, UserError, TopicsChanged, OSError)


class Intake(mode.Service):  # type: ignore[misc]
    """After any failure it rewinds to its commit and tries again, for as long as it runs.

    `stop()` finishes the records in hand and commits. It can then be started again.
    """

    mundane_level = "debug"

    def __init__(self, settings: Settings, **service_arguments: object) -> None:
        super().__init__(**service_arguments)
        self._settings = settings
        self._lag = IntakeLag()
        self._reached: Positions = {}
        self._schemas = SchemaLoader(settings)
        self._failure = ""

    @property
    def ready(self) -> bool:
        """It has joined its group, and Kafka answers."""
        return self._lag.ready

    @property
    def problem(self) -> str | None:
        """Why some input does not flow, for the readiness check."""
        if not self.ready:
            return "intake is not reading yet" + (f": {self._failure}" if self._failure else "")
        return self._schemas.problem or self._lag.problem

    @property
    def lag_seconds(self) -> float:
        """How long the oldest input that is not in the journal has waited."""
        return self._lag.seconds

    @property
    def backlog_seconds(self) -> float:
        """The same, of the input that can be read now. Working faster helps only with that."""
        return self._lag.backlog_seconds

    async def on_start(self) -> None:
        self._stopping = asyncio.Event()
        self._work = asyncio.create_task(self._run(), name="intake")
        self._watch = asyncio.create_task(watch_topics(self._settings, lambda: self.ready))

    async def on_stop(self) -> None:
        if work := getattr(self, "_work", None):
            self._stopping.set()
            self._watch.cancel()
            await asyncio.wait([work], timeout=_STOP_TIMEOUT if self.ready else 0)
            work.cancel()
            await asyncio.wait([work, self._watch])

    async def _run(self) -> None:
        pause = _FIRST_PAUSE
        while not self._stopping.is_set():
            began = asyncio.get_running_loop().time()
            try:
                async with open_relay(
                    self._settings, self._reached, self._lag, self._schemas
                ) as relay:
                    await relay.run(self._stopping)
            except Exception as error:
                self._failure = _log_failure(error)
                metrics.INTAKE_RESTARTS.inc()
                lasted = asyncio.get_running_loop().time() - began
                pause = _FIRST_PAUSE if lasted > 30 else min(2 * pause, _LONGEST_PAUSE)
                with contextlib.suppress(TimeoutError):
                    await asyncio.wait_for(self._stopping.wait(), pause)


def _log_failure(error: BaseException) -> str:
    """Returns the cause, in one line."""
    while isinstance(error, BaseExceptionGroup):
        error = error.exceptions[0]
    cause = " ".join(str(error).split()) or type(error).__name__
    log.warning(
        "Intake starts again from its commit: %s",
        cause,
        exc_info=None if isinstance(error, _EXPECTED) else error,
    )
    return cause
