"""`StandIn`, a truststream inside the process, so that an app's tests need no servers.

The clients and the engine are the real ones. Only their connections are replaced: `scoring` takes
the place of Kafka and the worker, and `memory_redis` that of Redis. It opens no socket.

>>> with StandIn() as trust:
...     _ = trust.producer().seed("ann"), trust.producer().vote("ann", "bob", 1)
...     trust.reader().get("bob").trust > 0.9
True
"""

import contextlib
from typing import Any, Self, cast
from unittest import mock

from trustcore.wire import DEFAULT_COMMUNITY
from truststream.client.async_producer import AsyncProducer
from truststream.client.async_reader import AsyncReader
from truststream.client.producer import Producer
from truststream.client.reader import Reader
from truststream.client.redis_runner import AsyncRunner, Runner
from truststream.settings import Settings
from truststream.testing.memory_redis import AsyncMemoryClient, MemoryClient, MemoryRedis
from truststream.testing.scoring import AsyncInstantDelivery, InstantDelivery, Refused, Scorer

__all__ = ["Refused", "StandIn"]


class StandIn:
    """Scores each event before the call that sends it returns, so a test never has to wait.

    `settings` stand for the workers'. Inside a `with` block, every producer and reader that is made
    in this process uses the stand-in, whatever address it is given, and goes on doing so after it.
    """

    def __init__(self, settings: Settings | None = None) -> None:
        self.settings = settings or Settings()
        self._redis = MemoryRedis()
        self._scorer = Scorer(self.settings, self._redis)
        self._blocks: list[contextlib.ExitStack] = []

    @property
    def sent(self) -> list[dict[str, Any]]:
        """Every event that a producer sent, as its JSON object, oldest first."""
        return self._scorer.sent

    @property
    def refused(self) -> list[Refused]:
        """Those that a worker would have turned into dead letters."""
        return self._scorer.refused

    def producer(self, community: str = DEFAULT_COMMUNITY) -> Producer:
        with self:
            return Producer(community=community, settings=self.settings)

    def reader(self, community: str = DEFAULT_COMMUNITY) -> Reader:
        with self:
            return Reader(community=community, settings=self.settings)

    def async_producer(self, community: str = DEFAULT_COMMUNITY) -> AsyncProducer:
        with self:
            return AsyncProducer(community=community, settings=self.settings)

    def async_reader(self, community: str = DEFAULT_COMMUNITY) -> AsyncReader:
        with self:
            return AsyncReader(community=community, settings=self.settings)

    def __enter__(self) -> Self:
        scorer, redis = self._scorer, self._redis
        connections: dict[type, object] = {
            Producer: lambda _, settings, *__: InstantDelivery(scorer, settings.prefix),
            AsyncProducer: lambda _, settings, *__: AsyncInstantDelivery(scorer, settings.prefix),
            Reader: lambda _, settings: Runner(settings, cast(Any, MemoryClient(redis))),
            AsyncReader: lambda _, settings: AsyncRunner(
                settings, cast(Any, AsyncMemoryClient(redis))
            ),
        }
        self._blocks.append(patches := contextlib.ExitStack())
        for client, connect in connections.items():
            patches.enter_context(mock.patch.object(client, "_connect", connect))
        return self

    def __exit__(self, *_: object) -> None:
        self._blocks.pop().close()
