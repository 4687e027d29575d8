"""Keeps checking the settings of our topics, which anyone may change while the worker runs.

`service` runs it. It logs each finding once, and holds up a gauge for those that lose events.
Intake reads on regardless: to stop would only give Kafka more time to destroy unread records.
"""

import asyncio
import itertools
import logging
from collections.abc import Callable

from truststream import metrics
from truststream.errors import UserError
from truststream.kafka.admin import Cluster
from truststream.kafka.checks import LOSING, Finding
from truststream.kafka.topics import Topics
from truststream.settings import Settings

log = logging.getLogger(__name__)

_INTERVAL = 30.0


async def watch_topics(settings: Settings, topics_exist: Callable[[], bool]) -> None:
    """Runs until it is cancelled."""
    while not topics_exist():  # noqa: ASYNC110
        await asyncio.sleep(0.2)
    known: list[Finding] = []
    while True:
        try:
            found = await asyncio.to_thread(_findings, settings)
        except UserError as error:
            log.info("The topics' settings could not be checked: %s", error)
        else:
            failed = {(finding.topic, finding.check) for finding in found}
            for labels in itertools.product(Topics(settings.prefix).own, LOSING):
                metrics.TOPIC_UNSAFE.labels(*labels).set(labels in failed)
            for finding in found:
                if finding not in known:
                    level = logging.ERROR if finding.loses_events else logging.WARNING
                    log.log(level, "%s", finding)
            known = found
        await asyncio.sleep(_INTERVAL)


def _findings(settings: Settings) -> list[Finding]:
    with Cluster(settings, 5.0) as cluster:
        return cluster.findings()
