"""The fast decoder, for a batch of Kafka records.

It accepts the common shapes of votes, ratings and interactions, and hands every other record to
the careful `TopicDecoder`. It never rejects by itself, so the two can differ only in speed. That
holds for a wrapper and for a newly declared field too: a record that has one is handed over.
"""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import cached_property
from operator import attrgetter
from typing import Annotated, Any

import msgspec

from trustcore.events import FORMS, IMPLIED_TYPE, Event, EventType, Form, field_names
from trustcore.settings import CommunitySettings
from trustcore.wire import values
from trustcore.wire.decoder import Decoder
from trustcore.wire.framing import SchemaNeeded
from trustcore.wire.mapping import Input
from trustcore.wire.rejected import Rejected
from trustcore.wire.shapes import WRAPPER_FIELDS, compile_input
from trustcore.wire.topic import HEADERS, Record, TopicDecoder

# A character takes at most four bytes, so text this short needs no measuring.
_Text = Annotated[str, msgspec.Meta(max_length=values.MAX_ID_BYTES // 4)]
_User = Annotated[str, msgspec.Meta(min_length=1, max_length=values.MAX_ID_BYTES // 4)]
_Integer = Annotated[int, msgspec.Meta(ge=-(2**63), le=2**63 - 1)]
_headers = attrgetter("headers")
_VOTE, _RATING = EventType.VOTE, EventType.RATING


class _Common(msgspec.Struct, gc=False):
    source: _User | _Integer
    target: _User | _Integer
    type: str | None = None
    community: str = values.DEFAULT_COMMUNITY
    value: float = math.nan
    time: float | str | None = None
    id: _Text | _Integer | None = None
    item: _Text | _Integer | None = None
    review_id: _Text | _Integer | None = None
    scale: tuple[float, float] | None = None
    kind: str | None = None
    count: Annotated[int, msgspec.Meta(ge=1, le=values.MAX_COUNT)] = 1


_READ = {
    EventType.VOTE: {"source", "target", "value", "item"},
    EventType.RATING: {"source", "target", "value", "scale", "review_id"},
    EventType.INTERACTION: {"source", "target", "kind", "count"},
}
"""The fields that `decode_many` carries over to an event of each type."""
_OTHERS = [name for name in field_names() if name not in _Common.__struct_fields__]
"""Declared fields that this module does not know. They must be absent, or decoding fails."""


def _is_fast(form: Form) -> bool:
    """Whether no field of this form could get past `decode_many` unread."""
    unread = (field for field in form.fields if field.name not in _READ.get(form.type, ()))
    return form.type in _READ and all(f.name in _OTHERS and not f.required for f in unread)


def _decoder(*, flat: bool) -> Callable[[bytes], Any]:
    """A `flat` one refuses unknown fields, so there is no nesting to measure."""
    names = enumerate(() if flat else (*_OTHERS, *WRAPPER_FIELDS))
    absent = [(f"absent{n}", None, msgspec.field(default=None, name=name)) for n, name in names]
    shape = msgspec.defstruct(
        "Fast", absent, bases=(_Common,), forbid_unknown_fields=flat, gc=False
    )
    return msgspec.json.Decoder(shape).decode


_TYPES = {form.type.label: form.type for form in FORMS if _is_fast(form)}
_decode_common, _decode_flat = _decoder(flat=False), _decoder(flat=True)


@dataclass
class Decoded:
    communities: dict[str, tuple[list[int], list[Event]]] = field(default_factory=dict)
    """Each community's events in the order given, with their offsets."""
    rejected: list[tuple[int, Rejected]] = field(default_factory=list)
    """By offset."""
    skipped: int = 0
    """Records that hold no event and are not at fault, such as tombstones."""
    stopped_at: int | None = None
    """The offset of a record whose schema is needed. It and all after it were left undecoded."""
    _groups: dict[str, tuple[list[int], list[Event], CommunitySettings, frozenset[str]]] = field(
        default_factory=dict, repr=False, compare=False
    )


def decode_many(
    decoder: Decoder,
    records: Iterable[Record],
    channel: str,
    now: float,
    into: Decoded | None = None,
) -> Decoded:
    """Decode records from one channel, for a caller that has no `BatchDecoder` to keep."""
    return BatchDecoder(decoder, channel).decode_many(records, now, into)


class BatchDecoder(TopicDecoder):
    """Adds the fast path. Keep one for each topic."""

    def decode_many(
        self, records: Iterable[Record], now: float, into: Decoded | None = None
    ) -> Decoded:
        """An event without a time gets its record's timestamp.

        With `into`, the result of an earlier call, the events are appended to its lists.
        """
        return _decode_many(self, self._read, records, now, into or Decoded())

    @cached_property
    def _read(self) -> Callable[[bytes], _Common]:
        return _mapped_reader(self.input) if self.input else _decode_common


def _mapped_reader(input: Input) -> Callable[[bytes], _Common]:
    def hand_over(_: bytes) -> _Common:
        raise ValueError

    return (input.type in _TYPES and compile_input(input, _Common)) or hand_over


def _decode_many(
    careful: TopicDecoder,
    read: Callable[[bytes], _Common],
    records: Iterable[Record],
    now: float,
    result: Decoded,
) -> Decoded:
    decoder = careful.decoder
    groups = result._groups
    types: dict[str | None, EventType] = dict(_TYPES.items())
    if (implied := IMPLIED_TYPE.get(careful.channel)) is not None:
        types = {None: implied, implied.label: implied} if implied.label in types else {}
    latest = min(now + values.MAX_AHEAD, values.MILLISECONDS_ABOVE)
    max_bytes, max_depth, map_rating = decoder.max_bytes, decoder.max_depth, values.map_rating
    milliseconds_above, microseconds_above = values.MILLISECONDS_ABOVE, values.MICROSECONDS_ABOVE
    flat = careful.input is None
    if not (records := list(records)):
        return result
    some_have_headers = hasattr(records[0], "headers") and any(map(_headers, records))

    for record in records:
        raw = record.value
        # Any exception in this block only means that the careful decoder must look.
        try:
            if raw is None or len(raw) > max_bytes:
                raise ValueError
            if some_have_headers:
                for name, _ in record.headers:  # type: ignore[attr-defined]
                    if name in HEADERS:
                        raise ValueError
            if flat:
                flat = False  # Stays so if this fails: senders that add fields add them to all.
                common: _Common = _decode_flat(raw)
                flat = True
            elif raw.count(91) + raw.count(123) <= max_depth:  # Counts [ and {.
                common = read(raw)
            else:
                raise ValueError
            kind = types[common.type]
            offsets, events, settings, placeholders = groups[common.community]
            source, target = f"{common.source}", f"{common.target}"
            time = common.time
            if type(time) is not float:
                time = record.timestamp / 1000 if time is None else values.parse_time(time)
            elif time > milliseconds_above:
                time /= 1e3 if time <= microseconds_above else values.units_per_second(time)
            if source == target or not (time >= 0.0 and time <= latest):
                raise ValueError
            if source in placeholders or target in placeholders:
                raise ValueError
            value, label = common.value, ""
            if kind is _VOTE:
                if not (value >= -1.0 and value <= 1.0):
                    raise ValueError
                if common.item is not None:
                    label = f"{common.item}"
            elif kind is _RATING:
                scale = common.scale or settings.scale
                if scale != (-1.0, 1.0) or not -1.0 <= value <= 1.0:
                    if not 0.0 < scale[1] - scale[0] < math.inf:
                        raise ValueError
                    value = map_rating(value, scale)
                if common.review_id is not None:
                    label = f"{common.review_id}"
            elif common.kind in settings.reputation.kinds:
                value, label = float(common.count), common.kind
            else:
                raise ValueError
            id = "" if common.id is None else f"{common.id}"
            event = Event(kind, source, target, value, time, label, id)
        except (ValueError, KeyError, msgspec.DecodeError):
            if not _decode_carefully(careful, record, now, result):
                break
        else:
            offsets.append(record.offset)
            events.append(event)

    return result


def _decode_carefully(careful: TopicDecoder, record: Record, now: float, result: Decoded) -> bool:
    """False if the record has to wait for its schema."""
    try:
        found = careful.decode(record, now)
    except Rejected as error:
        # A new exception: the raised one holds the record through its traceback.
        result.rejected.append((record.offset, Rejected(error.reason, error.detail)))
        return True
    except SchemaNeeded:
        result.stopped_at = record.offset
        return False
    result.skipped += not found
    for name, event in found:
        if name not in result._groups:
            settings = careful.decoder.settings(name)
            result._groups[name] = [], [], settings, settings.placeholder_ids
            result.communities[name] = result._groups[name][:2]
        offsets, events = result.communities[name]
        offsets.append(record.offset)
        events.append(event)
    return True
