"""Does at once what Kafka and a worker do in a second: check records, fold them, and publish.

The producers of a `StandIn` deliver here. It uses the real decoder and the real `Community`.
"""

import time
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import msgspec

from trustcore import wire
from trustcore.community import Community
from trustcore.events import Event
from truststream.kafka.journal import HISTORY_AGE
from truststream.kafka.topics import Topics
from truststream.settings import Settings
from truststream.testing.memory_redis import MemoryRedis
from truststream.testing.publishing import Publisher


class Refused(NamedTuple):
    reason: str
    """That of the dead letter, such as `id_reused`."""
    event: dict[str, Any]


class Scorer:
    """Threads may share it."""

    def __init__(self, settings: Settings, redis: MemoryRedis) -> None:
        self._settings = settings
        self._redis = redis
        self._decoder = wire.Decoder(
            settings.community,
            max_bytes=settings.max_record_bytes,
            max_depth=settings.max_json_depth,
        )
        self._communities: dict[tuple[str, str], tuple[Community, Publisher]] = {}
        self.sent: list[dict[str, Any]] = []
        self.refused: list[Refused] = []

    def take(self, prefix: str, topic: str, name: str, values: list[bytes]) -> None:
        """Score the records of one community as one window."""
        now, channel = time.time(), Topics(prefix).channel(topic)
        with self._redis.lock:
            valid: list[tuple[Event, dict[str, Any]]] = []
            for value in values:
                self.sent.append(fields := msgspec.json.decode(value))
                try:
                    _, event = self._decoder.decode(value, channel, time=now, now=now)
                    wire.refuse_placeholders(event, self._settings.community(name).placeholder_ids)
                    valid.append((event, fields))
                except wire.Rejected as error:
                    self.refused.append(Refused(error.reason, fields))
            if not valid:
                return
            community, publisher = self._community(prefix, name)
            applied = community.apply([event for event, _ in valid], arrived=now)
            self.refused += (Refused(reason, valid[at][1]) for at, reason in applied.refused)
            community.cases()  # Solves, and examines everyone.
            historical = all(event.time < now - HISTORY_AGE for event, _ in valid)
            while community.pending:
                publisher.publish(community.window(), historical)

    def _community(self, prefix: str, name: str) -> tuple[Community, Publisher]:
        if (prefix, name) not in self._communities:
            publisher = Publisher(self._redis, self._settings, prefix, name)
            self._communities[prefix, name] = Community(self._settings.community(name)), publisher
        return self._communities[prefix, name]


class InstantDelivery:
    """Takes the place of a `Producer`'s `Delivery`."""

    def __init__(self, scorer: Scorer, prefix: str) -> None:
        self._scorer, self._prefix = scorer, prefix

    def send(self, topic: str, event: dict[str, Any], value: bytes) -> None:
        self._scorer.take(self._prefix, topic, event["community"], [value])

    def send_many(
        self, topic: str, community: str, values: Iterable[bytes], done: Callable[[int], object]
    ) -> None:
        self._scorer.take(self._prefix, topic, community, records := list(values))
        done(len(records))

    def flush(self) -> None:
        """Nothing is ever queued."""

    close = flush


class AsyncInstantDelivery:
    """Takes the place of an `AsyncProducer`'s `AsyncDelivery`."""

    def __init__(self, scorer: Scorer, prefix: str) -> None:
        self._delivery = InstantDelivery(scorer, prefix)

    async def send(self, *record: Any) -> None:
        self._delivery.send(*record)

    async def send_many(self, *records: Any) -> None:
        self._delivery.send_many(*records)

    async def flush(self) -> None:
        """Nothing is ever queued."""

    connect = close = flush
