"""The worker's log: its own lines, and of its libraries only what explains a stuck group.

`process` calls `configure` once, which changes logging for the whole process.
"""

import asyncio
import logging
import math
import threading
import time

from aiokafka.errors import KafkaError

_REPEAT_AFTER = 60.0


class _Seldom(logging.Filter):
    """Lets each kind of message through once a minute."""

    def __init__(self) -> None:
        super().__init__()
        self._last: dict[tuple[str, int], float] = {}

    def filter(self, record: logging.LogRecord) -> bool:
        kind, now = (record.pathname, record.lineno), time.monotonic()
        if now < self._last.get(kind, -math.inf) + _REPEAT_AFTER:
            return False
        self._last[kind], record.exc_info = now, None
        return True


def _thread_failed(failure: threading.ExceptHookArgs) -> None:
    """aiokafka lets a cancellation escape from Faust's thread if it stops while Kafka is down."""
    if failure.exc_type is not asyncio.CancelledError:
        threading.__excepthook__(failure)


def _is_abandoned_request(record: logging.LogRecord) -> bool:
    """aiokafka goes on with a request after we stop waiting, and asyncio reports its failure."""
    text, error = record.getMessage(), record.exc_info and record.exc_info[1]
    theirs = text.startswith("Future") or "aiokafka" in text.partition(" exception=")[0]
    return isinstance(error, KafkaError) and "never retrieved" in text and theirs


def configure() -> None:
    threading.excepthook = _thread_failed
    logging.basicConfig(format="%(asctime)s %(levelname)s %(message)s", level=logging.WARNING)
    logging.getLogger("truststream").setLevel(logging.INFO)
    # These log every retry of an outage, which the worker reports once and in its own words.
    for library in ("aiokafka", "faust", "kafka", "mode"):
        logging.getLogger(library).setLevel(logging.CRITICAL)
    logging.getLogger("asyncio").addFilter(lambda record: not _is_abandoned_request(record))
    # Faust names the logger of an app or a service after the module of its class.
    logging.getLogger("truststream.worker.agent").setLevel(logging.CRITICAL)
    # Only this tells that the broker refuses the session timeout, or access to the group.
    coordinator = logging.getLogger("aiokafka.consumer.group_coordinator")
    coordinator.setLevel(logging.ERROR)
    # A new cluster has no coordinator at first, and an outage is reported elsewhere.
    coordinator.addFilter(lambda record: "Coordinator Request failed" not in str(record.msg))
    coordinator.addFilter(_Seldom())
