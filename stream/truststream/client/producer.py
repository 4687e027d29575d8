"""`Producer`, with which an app sends events to the input topics.

`event_methods` has a method for each type of event, and checks them. `delivery` does the sending.
The commands that send events use it too.
"""

import atexit
from collections.abc import Callable, Mapping, Sequence
from typing import Any, Self

from trustcore import wire
from trustcore.events import Event
from truststream.client.arguments import client_settings
from truststream.client.delivery import Delivery
from truststream.client.event_methods import EventMethods
from truststream.client.failures import DeliveryError, OnError
from truststream.settings import Settings

__all__ = ["DeliveryError", "Producer"]


class Producer(EventMethods[str]):
    """Validates each event, queues it and returns its id. Threads may share a producer.

    A bad event raises `Rejected`, a `ValueError`, and is not sent. Scales and kinds are checked
    against `settings`; without them, against the `TRUSTSTREAM_*` variables and the defaults.

    Delivery goes on in the background for up to `timeout` seconds. Events that fail are passed to
    `on_error(event, error)` on a background thread. Without it, the next `flush()`,
    `close()` or end of a `with` block raises `DeliveryError`. Connecting, and the first event for
    each topic, block and may raise `Unreachable`.

    Every event takes a `community`, a `time` (now by default) and an `id` (random by default).
    Give your own id if the app itself may repeat an event.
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
        self._delivery: Delivery | None = self._connect(settings, timeout, on_error)
        atexit.register(self.close)

    def send(self, event: Mapping[str, Any]) -> str:
        """An event as its JSON object, with its `type`. `DeliveryError.failed` holds such."""
        record = self._record(event)
        self._open().send(*record)
        return str(record.event["id"])

    def send_events(
        self,
        community: str,
        events: Sequence[Event],
        *,
        timed: bool = True,
        topic: str | None = None,
        progress: Callable[[int], object] = lambda _: None,
    ) -> None:
        """Send many valid events quickly, as they are, and block until Kafka has them.

        Without `timed`, their time is the moment of sending. `progress` gets the size of each
        acknowledged batch. Order holds within a topic only, so if one of the events is an erase or
        a verdict, all go through the admin topic. Raises `DeliveryError` at the first failure.
        """
        for name, values in self._by_topic(community, events, timed, topic):
            self._open().send_many(name, community, values, progress)

    def flush(self) -> None:
        """Block until every queued event has been acknowledged or has failed."""
        self._open().flush()

    def close(self) -> None:
        """Flush and disconnect. It also happens when the program exits."""
        delivery, self._delivery = self._delivery, None
        atexit.unregister(self.close)
        if delivery:
            delivery.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _connect(self, settings: Settings, timeout: float, on_error: OnError | None) -> Delivery:
        """`truststream.testing` replaces this."""
        return Delivery(settings, timeout, on_error)

    def _open(self) -> Delivery:
        if self._delivery is None:
            raise ValueError("the producer is closed")
        return self._delivery
