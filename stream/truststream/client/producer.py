"""`Producer`, with which an app sends events to the input topics.

It checks each event by the rules that intake applies, so that a mistake raises in the app.
`delivery` does the sending. The commands that send events use it too.
"""

import atexit
import functools
import time as clock
import uuid
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from datetime import datetime
from typing import Any, Self, cast

import msgspec

from trustcore import wire
from trustcore.events import Event, EventType
from trustcore.settings import TRUST_SOURCE_WEIGHT
from truststream.client.delivery import Delivery, DeliveryError, OnError
from truststream.config import load_settings
from truststream.kafka.topics import Topics
from truststream.settings import Settings

__all__ = ["DeliveryError", "Producer"]

Id = str | int
Time = float | str | datetime
"""Epoch seconds or milliseconds, RFC 3339 text, or a datetime with a time zone."""


class Producer:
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
        given = {"kafka": kafka, "prefix": prefix}
        if settings is None:
            settings = load_settings(None, **given)
        else:
            settings = msgspec.structs.replace(settings, **{k: v for k, v in given.items() if v})
        self.community = wire.parse_community(community)
        self._topics = Topics(settings.prefix)
        self._decoder = wire.Decoder(settings.community, max_bytes=settings.max_record_bytes)
        self._delivery: Delivery | None = Delivery(settings, timeout, on_error)
        atexit.register(self.close)

    def vote(
        self,
        source: Id,
        target: Id,
        value: float,
        *,
        item: Id | None = None,
        community: str | None = None,
        time: Time | None = None,
        id: Id | None = None,
    ) -> str:
        """A vote from -1 to 1. It replaces the one on the same target and item; 0 withdraws it."""
        return self._new(
            "vote", community, time, id, source=source, target=target, value=value, item=item
        )

    def rate(
        self,
        source: Id,
        target: Id,
        value: float,
        *,
        scale: tuple[float, float] | None = None,
        community: str | None = None,
        time: Time | None = None,
        id: Id | None = None,
    ) -> str:
        """A rating on `scale`, such as (1, 5), or else on the community's own scale."""
        return self._new(
            "rating", community, time, id, source=source, target=target, value=value, scale=scale
        )

    def interact(
        self,
        source: Id,
        target: Id,
        kind: str,
        count: int = 1,
        *,
        community: str | None = None,
        time: Time | None = None,
        id: Id | None = None,
    ) -> str:
        """A like, share or post, or another of the community's kinds."""
        return self._new(
            "interaction", community, time, id, source=source, target=target, kind=kind, count=count
        )

    def seed(
        self,
        user: Id,
        weight: float = TRUST_SOURCE_WEIGHT,
        *,
        community: str | None = None,
        time: Time | None = None,
        id: Id | None = None,
    ) -> str:
        """Make a user a source of trust (above 0), of distrust (below 0) or neither (0)."""
        return self._new("seed", community, time, id, user=user, weight=weight)

    def profile(
        self,
        user: Id,
        fields: Mapping[str, float | str | Sequence[str]],
        *,
        community: str | None = None,
        time: Time | None = None,
        id: Id | None = None,
    ) -> str:
        """Describe a user, so that similar users can be found."""
        return self._new("profile", community, time, id, user=user, fields=fields)

    def erase(
        self,
        user: Id,
        *,
        community: str | None = None,
        time: Time | None = None,
        id: Id | None = None,
    ) -> str:
        """Remove a user, and ignore every event that names them up to this time."""
        return self._new("erase", community, time, id, user=user)

    def send(self, event: Mapping[str, Any]) -> str:
        """An event as its JSON object, with its `type`. `DeliveryError.failed` holds such."""
        fields = {"community": self.community} | {k: v for k, v in event.items() if v is not None}
        if isinstance(fields.get("time"), datetime):
            fields["time"] = cast(datetime, fields["time"]).isoformat()
        now = clock.time()
        community, valid = self._decoder.convert(fields, time=now, now=now)
        valid.id = valid.id or uuid.uuid4().hex
        clean = wire.to_fields(community, valid)
        if valid.type is EventType.RATING and "scale" not in fields:
            # The worker knows the community's scale best, so it does the one mapping.
            clean["value"] = float(fields["value"])
            del clean["scale"]
        value = msgspec.json.encode(clean)
        wire.check_size(value, self._decoder.max_bytes)
        self._open().send(self._topics.input(wire.channel_of(valid.type)), clean, value)
        return valid.id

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
        acknowledged batch. Order holds within a topic only, so if one of the events is an erase,
        all go through the admin topic. Raises `DeliveryError` at the first failure.
        """
        by_topic: dict[str, list[Event]] = defaultdict(list)
        kinds = {event.type for event in events}
        if EventType.ERASE in kinds:
            topic = topic or self._topics.input(wire.ADMIN)
        topics = {kind: topic or self._topics.input(wire.channel_of(kind)) for kind in kinds}
        for event in events:
            by_topic[topics[event.type]].append(event)
        encode = functools.partial(wire.encode, wire.parse_community(community), timed=timed)
        # The admin topic sorts first, so sources of trust are in place for the rest.
        for name in sorted(by_topic):
            self._open().send_many(name, community, map(encode, by_topic[name]), progress)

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

    def _open(self) -> Delivery:
        if self._delivery is None:
            raise ValueError("the producer is closed")
        return self._delivery

    def _new(
        self, type: str, community: str | None, time: Time | None, id: Id | None, **fields: object
    ) -> str:
        return self.send({"type": type, "community": community, "time": time, "id": id, **fields})
