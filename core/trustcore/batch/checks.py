"""Checks the events that a program hands to `Community.apply`.

A kernel looks at whole columns, so sound events pay next to nothing. Only an event that it picks
out goes through the careful decoder, which says what is wrong in the words of a dead letter.
"""

import math
from collections.abc import Sequence
from typing import NoReturn

import msgspec
import numpy as np

from trustcore import wire
from trustcore.events import FORMS, VALUE_RANGES, VERDICTS, Event, EventType
from trustcore.settings import CommunitySettings, ReputationSettings
from trustcore.storage.arrays import Array, record
from trustcore.storage.jit import kernel
from trustcore.wire.values import parse_text

_TEXTS = ("source", "target", "label", "id")


def _limits() -> Array:
    """By type: the range of the value, and whether the event must have a source and a target."""
    limits = np.zeros(len(EventType), record(low="f8", high="f8", source="?", target="?"))
    for form in reversed(FORMS):  # Of a type's forms, the first is the least strict.
        rules = {field.attribute: field.rule for field in form.fields}
        low, high = VALUE_RANGES[rules["value"]] if "value" in rules else (-1e300, 1e300)
        limits[form.type] = low, high, "source" in rules, "target" in rules
    return limits


_LIMITS = _limits()


@kernel
def _first_bad(
    limits: Array, types: Array, unnamed: Array, digests: Array, value: Array, time: Array
) -> int:
    size = len(types)
    for event in range(size):
        if not 0 <= types[event] < len(limits):
            return event
        own = limits[types[event]]
        one_user = digests[1, event] == digests[1, size + event]
        if (
            not (own.low <= value[event] <= own.high and math.isfinite(time[event]))
            or (own.source and unnamed[0, event])
            or (own.target and unnamed[1, event])
            or (one_user and not (unnamed[0, event] or unnamed[1, event]))
        ):
            return event
    return -1


def check(events: Sequence[Event], types: Array, *columns: Array) -> None:
    """Raise `Rejected` for the first bad event. `columns` are the rest of `_first_bad`'s."""
    if (place := _first_bad(_LIMITS, types, *columns)) >= 0:
        _refuse(events[place])
    if types.max() >= EventType.RETRACT:
        for place in np.flatnonzero(types >= EventType.RETRACT).tolist():
            event = events[place]
            if not event.label or (event.type == EventType.VERDICT and event.label not in VERDICTS):
                _refuse(event)


def _refuse(event: Event) -> NoReturn:
    if not 0 <= event.type < len(EventType):
        raise wire.Rejected("unknown_type", f"no type of event has the number {event.type}")
    any_kind = CommunitySettings(reputation=ReputationSettings(kinds={event.label or "-": 1}))
    try:
        if not (math.isfinite(event.value) and math.isfinite(event.time)):
            raise wire.Rejected("bad_field", "the time and the value must be finite numbers")
        wire.Decoder(lambda _: any_kind).convert(wire.to_fields("default", event, timed=False))
        raise wire.Rejected("out_of_range", f"the value {event.value!r} is out of range")
    except wire.Rejected as error:
        raise wire.Rejected(error.reason, f"{error.detail}, in {event!r}") from None


def with_text_ids(event: Event) -> Event:
    """The event with each integer id as its decimal text. Raises `Rejected` for any other id."""
    ids = ((name, getattr(event, name)) for name in _TEXTS)
    texts = {name: parse_text(id, name) for name, id in ids if not isinstance(id, str)}
    return msgspec.structs.replace(event, **texts)
