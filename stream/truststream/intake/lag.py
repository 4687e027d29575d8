"""How far intake is behind the input topics, in records and in seconds.

`relay` updates it. It sets intake's lag gauges, and the owners widen their windows by it.
"""

import time
from collections.abc import Hashable

from truststream import metrics


class IntakeLag:
    def __init__(self) -> None:
        self.ready = False
        self._backlog: dict[Hashable, tuple[int, float]] = {}
        """By partition: how many records wait, and since when."""
        metrics.INTAKE_LAG.set_function(lambda: self.behind)
        metrics.INTAKE_LAG_SECONDS.set_function(lambda: self.seconds)

    @property
    def behind(self) -> int:
        return sum(records for records, _ in list(self._backlog.values()))

    @property
    def seconds(self) -> float:
        """Goes on growing while intake is stuck."""
        now = time.time()
        return max([0.0, *(now - since for _, since in list(self._backlog.values()))])

    def start(self) -> None:
        """Intake has a new set of partitions."""
        self.ready = True
        self._backlog.clear()

    def waiting(self, partition: Hashable, records: int, now: float) -> None:
        self._backlog[partition] = records, self._backlog.get(partition, (0, now))[1]

    def advance(self, partition: Hashable, left: int, timestamp: float) -> None:
        """Records up to one with this timestamp are done."""
        if left <= 0:
            self._backlog.pop(partition, None)
        else:
            self._backlog[partition] = left, timestamp if timestamp > 0 else time.time()
