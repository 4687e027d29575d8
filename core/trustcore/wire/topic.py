"""The careful way from one Kafka record to its events, whatever form it comes in.

1. Parse the value: as JSON, or with the schema that it names (`framing`).
2. Take off the wrappers (`wrappers`).
3. Give the fields our names, on an app's own topic (`mapping`).
4. Turn a deleted row into the event that takes it back (`changes`).
5. Validate (`decoder`).

`batch` hands it every record that is not plain. Resending and sampling call it for each record.
"""

import contextlib
from collections.abc import Iterable
from typing import Any, Protocol

from trustcore.events import ADMIN, IMPLIED_TYPE, Event
from trustcore.wire import changes, values
from trustcore.wire.decoder import Decoder
from trustcore.wire.document import check_size, parse_object
from trustcore.wire.framing import SCHEMA_HEADER, Framed, Schemas, find_frame
from trustcore.wire.mapping import Input, look_up, required_fields
from trustcore.wire.rejected import Rejected
from trustcore.wire.wrappers import CLOUD_EVENT_HEADERS, MAY_BE_WRAPPED, Row, Unwrapped, unwrap

HEADERS = frozenset((*CLOUD_EVENT_HEADERS, SCHEMA_HEADER))
"""The headers that bear on what a record means."""
_DELETES_KEPT = 1024


class Record(Protocol):
    """A Kafka record. It may also have a `key`, and `headers` as pairs of a name and bytes."""

    @property
    def offset(self) -> int: ...
    @property
    def timestamp(self) -> int:
        """Epoch milliseconds, or a negative number for none."""

    @property
    def value(self) -> bytes | None: ...


def headers_of(record: Record) -> dict[str, bytes]:
    """Those of its headers that are in `HEADERS`."""
    pairs: Iterable[tuple[str, bytes | None]] = getattr(record, "headers", ())
    return {name: value for name, value in pairs if name in HEADERS and value is not None}


class TopicDecoder:
    """Decodes the records of one topic: a channel, or an app's own topic with its `Input`."""

    def __init__(
        self, decoder: Decoder, origin: str | Input = ADMIN, schemas: Schemas | None = None
    ) -> None:
        self.decoder = decoder
        self.input = origin if isinstance(origin, Input) else None
        self.channel = origin if isinstance(origin, str) else ADMIN
        self._schemas = schemas
        self._deleted: dict[int, None] = {}
        """Hashes of the keys of the latest deletes, whose tombstones are still to come."""

    def decode(self, record: Record, now: float) -> list[tuple[str, Event]]:
        """Each event with its community. Raises `Rejected`, or `SchemaNeeded` to be asked again.

        A tombstone has no event, and an update that moves a vote or review elsewhere has two.
        """
        raw, headers = record.value, headers_of(record)
        stamp = record.timestamp / 1000 if record.timestamp >= 0 else now
        key = hash(getattr(record, "key", None))
        if raw is None and (self.input or key in self._deleted):
            self._deleted.pop(key, None)
            return []
        if raw is None or not (
            self.input or headers or raw.startswith((b"\0", b"\1")) or MAY_BE_WRAPPED.search(raw)
        ):
            return self._named([self.decoder.decode(raw, self.channel, time=stamp, now=now)])

        found = self.unwrap(raw, headers)
        if found.operation == "d":
            self._deleted[key] = None
            if len(self._deleted) > _DELETES_KEPT:
                del self._deleted[next(iter(self._deleted))]
        return self._named(self._events(found, stamp, now))

    def _named(self, events: list[tuple[str, Event]]) -> list[tuple[str, Event]]:
        for community, event in events:
            values.refuse_placeholders(event, self.decoder.settings(community).placeholder_ids)
        return events

    def unwrap(self, raw: bytes, headers: dict[str, bytes]) -> Unwrapped:
        """The row in a record's value, under the sender's own names."""
        return unwrap(self.parse(raw, headers), headers, self._parse_json)

    def parse(self, raw: bytes, headers: dict[str, bytes]) -> Row:
        """The fields in a record's value, with any wrappers still on."""
        check_size(raw, self.decoder.max_bytes)
        framed = find_frame(raw, headers)
        if framed is None:
            return self._parse_json(raw)
        return self._schemas.read(framed) if self._schemas else self._without_registry(framed)

    def _parse_json(self, raw: bytes) -> Row:
        return parse_object(raw, self.decoder.max_bytes, self.decoder.max_depth)

    def _without_registry(self, framed: Framed) -> Row:
        """JSON needs no schema to be read."""
        if framed.body.startswith(b"{"):
            with contextlib.suppress(Rejected):
                return self._parse_json(framed.body)
        raise Rejected(
            "needs_registry",
            f"this looks like Avro or Protobuf with schema {framed.schema} of a schema registry;"
            " give the registry's URL as the setting schema_registry",
        )

    def _events(self, found: Unwrapped, stamp: float, now: float) -> list[tuple[str, Event]]:
        def convert(fields: Row) -> tuple[str, Event]:
            wrapper = {"id": found.id, "time": found.time}
            unsaid = {name: said for name, said in wrapper.items() if fields.get(name) is None}
            return self.decoder.convert(fields | unsaid, self.channel, time=stamp, now=now)

        if found.operation == "m":  # A message in the database's log, about no row.
            return []
        if found.operation == "t":
            raise Rejected("cannot_retract", "the table was truncated, which names no rows")
        old = found.old_row and changes.keyed(self._fields(found.old_row, whole=False))
        if found.operation == "d":
            time = stamp if found.time is None else values.parse_time(found.time, now)
            return [convert(changes.undoing(old or None, time, now))]
        if found.row is None:
            raise Rejected("bad_wrapper", "the change has no row in its field after")
        if not found.operation:
            return [convert(self._fields(found.row))]

        new = changes.keyed(self._fields(found.row))
        events = [convert(new)]
        if old and changes.has_moved(old, new):
            # An old row that is partial or invalid names nothing that could be taken back.
            with contextlib.suppress(Rejected):
                fields = changes.undoing(old, events[0][1].time, now)
                events.insert(0, self.decoder.convert(fields, self.channel, now=now))
        return events

    def _fields(self, row: Row, *, whole: bool = True) -> dict[str, Any]:
        if self.input:
            return self.input.apply(row, whole=whole)
        kind = row.get("type")
        if kind is None and self.channel in IMPLIED_TYPE:
            kind = IMPLIED_TYPE[self.channel].label
        required = required_fields(kind) if isinstance(kind, str) else ()
        zeros = {name: look_up(row, name, required=True) for name in required if name not in row}
        return {**row, **zeros, "type": kind}
