"""How far intake is behind the input topics, and which partitions it cannot read.

`relay` updates it. It sets intake's lag gauges, and the owners widen their windows by the backlog.
"""

import time
from collections.abc import Collection, Iterable
from typing import NamedTuple

from aiokafka import TopicPartition

from truststream import metrics
from truststream.intake.fetcher import Fetched

GRACE = 2.0
"""A stall counts as lag once it is longer than a fetch or a usual transaction."""
LEADER_PATIENCE = 10.0
TRANSACTION_PATIENCE = 60.0
"""After these, a stall is a problem. The second is a producer's default transaction timeout."""


class _Stall(NamedTuple):
    since: float
    held_back: int
    """Records behind an open transaction, or 0 if it is the leader that does not answer."""


class IntakeLag:
    """It outlives a relay, so that an intake that keeps failing shows a lag that keeps growing."""

    def __init__(self) -> None:
        self._stopped_since: float | None = time.time()
        self._backlog: dict[TopicPartition, tuple[int, float]] = {}
        """By partition: how many records wait, and since when."""
        self._stalls: dict[TopicPartition, _Stall] = {}
        metrics.INTAKE_LAG.set_function(
            lambda: self.behind + sum(stall.held_back for stall in list(self._stalls.values()))
        )
        metrics.INTAKE_LAG_SECONDS.set_function(lambda: self.seconds)

    @property
    def ready(self) -> bool:
        return self._stopped_since is None

    @property
    def behind(self) -> int:
        """Records that can be read now."""
        return sum(records for records, _ in list(self._backlog.values()))

    @property
    def backlog_seconds(self) -> float:
        now = time.time()
        return max([0.0, *(now - since for _, since in list(self._backlog.values()))])

    @property
    def seconds(self) -> float:
        """While a partition cannot be seen, a record may have waited since it last was."""
        now = time.time()
        stalls = [now - stall.since for stall in list(self._stalls.values())]
        stalls.append(now - (self._stopped_since or now))
        return max([self.backlog_seconds, *(age for age in stalls if age > GRACE)])

    @property
    def problem(self) -> str | None:
        now = time.time()
        for (topic, number), (since, held_back) in list(self._stalls.items()):
            if now - since > (TRANSACTION_PATIENCE if held_back else LEADER_PATIENCE):
                cause = "is held up by an open transaction" if held_back else "has no live leader"
                return f"{topic} partition {number} {cause}, for {now - since:.0f} s now"
        return None

    def start(self, partitions: Collection[TopicPartition]) -> None:
        """Intake has a new set of partitions."""
        self._stopped_since = None
        self._backlog = {key: it for key, it in self._backlog.items() if key in partitions}
        self._stalls = {key: it for key, it in self._stalls.items() if key in partitions}

    def stop(self) -> None:
        self._stopped_since = self._stopped_since or time.time()

    def note_fetch(self, asked: Iterable[TopicPartition], answers: Iterable[Fetched]) -> None:
        now, answered = time.time(), {one.partition: one for one in answers}
        for key in asked:
            one, stall = answered.get(key), self._stalls.get(key)
            if one is None:
                self._stalls[key] = stall or _Stall(now, 0)
            elif one.end > one.start:
                self._stalls.pop(key, None)
                self._backlog[key] = one.end - one.start, self._backlog.get(key, (0, now))[1]
            else:
                self._backlog.pop(key, None)
                if one.held_back:
                    self._stalls[key] = _Stall(stall.since if stall else now, one.held_back)
                else:
                    self._stalls.pop(key, None)

    def advance(self, partition: TopicPartition, left: int, timestamp: float) -> None:
        """Records up to one with this timestamp are done."""
        if left <= 0:
            self._backlog.pop(partition, None)
        else:
            now = time.time()
            self._backlog[partition] = left, timestamp if 0 < timestamp < now else now
