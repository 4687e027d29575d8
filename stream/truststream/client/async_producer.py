"""`AsyncProducer`, the `Producer` for asyncio apps.

`event_methods` has a method for each type of event, and checks them. `async_delivery` sends them.
"""

from collections.abc import Callable, Coroutine, Mapping, Sequence
from typing import Any, Self

from trustcore import wire
from trustcore.events import Event
from truststream.client.arguments import client_settings
from truststream.client.async_delivery import AsyncDelivery
from truststream.client.event_methods import EventMethods
from truststream.client.failures import OnError
from truststream.settings import Settings


class AsyncProducer(EventMethods[Coroutine[Any, Any, str]]):
    """A `Producer` whose methods are awaited. The tasks of one event loop may share it.

    It connects at the start of an `async with` block, or else with the first event. `on_error` is
    called on the event loop. Close it before the loop ends: nothing flushes it at exit.
    """

    def __init__(
        self,
        kafka: str | None = None,
        community: str = wire.DEFAULT_COMMUNITY,
        *,
        prefix: str | None = None,
        settings: Settings | None = None,
        timeout: float = 30.0,
        on_error: OnError | None = None,
    ) -> None:
        settings = client_settings(settings, kafka=kafka, prefix=prefix)
        super().__init__(settings, community)
        self._delivery: AsyncDelivery | None = self._connect(settings, timeout, on_error)

    async def send(self, event: Mapping[str, Any]) -> str:
        """An event as its JSON object, with its `type`. `DeliveryError.failed` holds such."""
        record = self._record(event)
        await self._open().send(*record)
        return str(record.event["id"])

    async def send_events(
        self,
        community: str,
        events: Sequence[Event],
        *,
        timed: bool = True,
        topic: str | None = None,
        progress: Callable[[int], object] = lambda _: None,
    ) -> None:
        """Send many valid events, and wait until Kafka has them. See `Producer.send_events`."""
        for name, values in self._by_topic(community, events, timed, topic):
            await self._open().send_many(name, community, values, progress)

    async def flush(self) -> None:
        """Wait until every queued event has been acknowledged or has failed."""
        await self._open().flush()

    async def close(self) -> None:
        """Flush and disconnect."""
        delivery, self._delivery = self._delivery, None
        if delivery:
            await delivery.close()

    async def __aenter__(self) -> Self:
        await self._open().connect()
        return self

    async def __aexit__(self, *_: object) -> None:
        await self.close()

    def _connect(
        self, settings: Settings, timeout: float, on_error: OnError | None
    ) -> AsyncDelivery:
        """`truststream.testing` replaces this."""
        return AsyncDelivery(settings, timeout, on_error)

    def _open(self) -> AsyncDelivery:
        if self._delivery is None:
            raise ValueError("the producer is closed")
        return self._delivery
