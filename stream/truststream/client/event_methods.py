"""What every producer shares: a method for each type of event, and the checks before sending.

`Producer`, `AsyncProducer` and the stand-ins for tests add only the way to deliver a record. Each
event is checked by the rules that intake applies, so that a mistake raises in the app. No I/O.
"""

import abc
import functools
import time as clock
import uuid
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime
from typing import Any, Generic, NamedTuple, TypeVar, cast

import msgspec

from trustcore import wire
from trustcore.events import Event, EventType
from trustcore.settings import TRUST_SOURCE_WEIGHT
from truststream.kafka.topics import Topics
from truststream.settings import Settings

Id = str | int
Time = float | str | datetime
"""Epoch seconds or milliseconds, RFC 3339 text, or a datetime with a time zone."""
Sent = TypeVar("Sent")
"""The event's id, or a coroutine that gives it."""

_ORDERED = {EventType.ERASE, EventType.VERDICT}
"""What these do depends on which events of other types came before them."""


class Record(NamedTuple):
    """A valid event, ready for Kafka."""

    topic: str
    event: dict[str, Any]
    value: bytes


class EventMethods(abc.ABC, Generic[Sent]):
    def __init__(self, settings: Settings, community: str) -> None:
        self.community = wire.parse_community(community)
        self._topics = Topics(settings.prefix)
        self._decoder = wire.Decoder(settings.community, max_bytes=settings.max_record_bytes)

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
    ) -> Sent:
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
        review_id: Id | None = None,
        community: str | None = None,
        time: Time | None = None,
        id: Id | None = None,
    ) -> Sent:
        """A rating on `scale`, such as (1, 5), or else on the community's own scale.

        With a `review_id` it replaces the earlier version of that review, and can be retracted.
        """
        pair = {"source": source, "target": target}
        return self._new(
            "rating", community, time, id, **pair, value=value, scale=scale, review_id=review_id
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
    ) -> Sent:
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
    ) -> Sent:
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
    ) -> Sent:
        """Describe a user, so that similar users can be found."""
        return self._new("profile", community, time, id, user=user, fields=fields)

    def erase(
        self,
        user: Id,
        *,
        community: str | None = None,
        time: Time | None = None,
        id: Id | None = None,
    ) -> Sent:
        """Remove a user, and ignore every event that names them up to this time."""
        return self._new("erase", community, time, id, user=user)

    def retract(
        self,
        source: Id | None = None,
        target: Id | None = None,
        review_id: Id | None = None,
        *,
        item: Id | None = None,
        all_votes: bool = False,
        community: str | None = None,
        time: Time | None = None,
        id: Id | None = None,
    ) -> Sent:
        """Delete a review, or with just `target` and `item`, void the votes on a deleted item.

        The negative votes on an item stay unless `all_votes` is set, since they are evidence.
        """
        if all_votes and item is None:
            raise wire.Rejected("bad_field", "all_votes applies to an item, and none is given")
        review = {"source": source, "target": target, "review_id": review_id}
        return self._new(
            "retract", community, time, id, **review, item=item, all_votes=all_votes or None
        )

    def verdict(
        self,
        user: Id,
        verdict: str,
        *,
        by: Id | None = None,
        reason: str | None = None,
        community: str | None = None,
        time: Time | None = None,
        id: Id | None = None,
    ) -> Sent:
        """A moderator's decision: `banned`, `unbanned`, `cleared`, `dismissed` or `reopened`.

        `noted` decides nothing, and only puts the reason in the log.
        """
        return self._new(
            "verdict", community, time, id, user=user, verdict=verdict, by=by, reason=reason
        )

    @abc.abstractmethod
    def send(self, event: Mapping[str, Any]) -> Sent:
        """An event as its JSON object, with its `type`. `DeliveryError.failed` holds such."""

    def _new(
        self, type: str, community: str | None, time: Time | None, id: Id | None, **fields: object
    ) -> Sent:
        return self.send({"type": type, "community": community, "time": time, "id": id, **fields})

    def _record(self, event: Mapping[str, Any]) -> Record:
        """Check an event, and fill in its community, time and id. Raises `Rejected`."""
        fields = {"community": self.community} | {k: v for k, v in event.items() if v is not None}
        if isinstance(fields.get("time"), datetime):
            fields["time"] = cast(datetime, fields["time"]).isoformat()
        now = clock.time()
        community, valid = self._decoder.convert(fields, time=now, now=now)
        wire.refuse_placeholders(valid, self._decoder.settings(community).placeholder_ids)
        valid.id = valid.id or uuid.uuid4().hex
        clean = wire.to_fields(community, valid)
        if valid.type is EventType.RATING and "scale" not in fields:
            # The worker knows the community's scale best, so it does the one mapping.
            clean["value"] = float(fields["value"])
            del clean["scale"]
        value = msgspec.json.encode(clean)
        wire.check_size(value, self._decoder.max_bytes)
        return Record(self._topics.input(wire.channel_of(valid.type)), clean, value)

    def _by_topic(
        self, community: str, events: Sequence[Event], timed: bool, topic: str | None
    ) -> list[tuple[str, Iterator[bytes]]]:
        """Valid events, encoded for each topic, in the order in which to send the topics."""
        by_topic: dict[str, list[Event]] = defaultdict(list)
        kinds = {event.type for event in events}
        if kinds & _ORDERED:
            topic = topic or self._topics.input(wire.ADMIN)
        topics = {kind: topic or self._topics.input(wire.channel_of(kind)) for kind in kinds}
        for event in events:
            by_topic[topics[event.type]].append(event)
        encode = functools.partial(wire.encode, wire.parse_community(community), timed=timed)
        # The admin topic sorts first, so sources of trust are in place for the rest.
        return [(name, map(encode, by_topic[name])) for name in sorted(by_topic)]
