"""The decoder of each input topic, as the settings have it.

Intake uses `topic_decoders`, and fetches schemas on its own. Commands use `BlockingDecoders`.
"""

import asyncio
import time
from collections.abc import Callable
from typing import Any, TypeVar

from trustcore import wire
from trustcore.events import Event
from trustcore.wire.framing import SchemaNeeded
from trustcore.wire.topic import Record, headers_of
from trustcore.wire.wrappers import Unwrapped
from truststream.kafka.topics import Topics
from truststream.registry.schemas import Registry
from truststream.settings import Settings

T = TypeVar("T")


def topic_decoders(settings: Settings, registry: Registry | None) -> dict[str, wire.BatchDecoder]:
    """By topic: for our own input topics, and for the apps'."""
    decoder = wire.Decoder(
        settings.community, max_bytes=settings.max_record_bytes, max_depth=settings.max_json_depth
    )
    topics = Topics(settings.prefix)
    origins: dict[str, str | wire.Input] = {topics.input(it): it for it in wire.CHANNELS}
    origins |= {one.topic: one for one in settings.inputs}
    return {topic: wire.BatchDecoder(decoder, it, registry) for topic, it in origins.items()}


class BlockingDecoders:
    """Waits for the schemas that records need. Raises `UserError` if the registry is down."""

    def __init__(self, settings: Settings) -> None:
        self._registry = Registry(settings) if settings.schema_registry else None
        self.topics = topic_decoders(settings, self._registry)
        self._any = next(iter(self.topics.values()))

    def decode(self, decoder: wire.TopicDecoder, record: Record) -> list[tuple[str, Event]]:
        """The events in a record. Raises `Rejected`."""
        return self._with_schema(record, lambda: decoder.decode(record, time.time()))

    def parse(self, record: Record) -> dict[str, Any]:
        """All the fields of a record, with its wrappers still on. Raises `Rejected`."""
        raw, headers = record.value or b"", headers_of(record)
        return self._with_schema(record, lambda: self._any.parse(raw, headers))

    def unwrap(self, record: Record) -> Unwrapped:
        """The same with the wrappers off."""
        raw, headers = record.value or b"", headers_of(record)
        return self._with_schema(record, lambda: self._any.unwrap(raw, headers))

    def _with_schema(self, record: Record, read: Callable[[], T]) -> T:
        try:
            return read()
        except SchemaNeeded:
            assert self._registry
            asyncio.run(self._registry.fetch(self._registry.needed_by([record])))
            return read()
