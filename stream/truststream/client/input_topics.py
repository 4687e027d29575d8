"""Makes sure that a topic is there before a producer first sends to it.

An app may start before any worker. Both deliveries use this, the asyncio one from a thread.
"""

from truststream.kafka.admin import Cluster
from truststream.settings import Settings


class InputTopics:
    """Each method blocks on its first call for a topic, and may raise `Unreachable`."""

    def __init__(self, settings: Settings, timeout: float) -> None:
        self._settings = settings
        self._timeout = min(timeout, 10)
        self._limits: dict[str, int] = {}
        self.created: set[str] = set()

    def create(self, topic: str) -> None:
        """The app may not know the replication that the workers ask for."""
        if topic not in self.created:
            with Cluster(self._settings, self._timeout) as cluster:
                cluster.create([topic], broker_replication=self._settings.replication == 1)
            self.created.add(topic)

    def record_limit(self, topic: str) -> int:
        """The most bytes that a batch for this topic may have."""
        if topic not in self._limits:
            self.create(topic)
            with Cluster(self._settings) as cluster:
                self._limits[topic] = cluster.record_limit(topic)
        return self._limits[topic]
