"""From a validated event back to the JSON that an app would send."""

from typing import Any

import msgspec

from trustcore.events import FORMS, Event, EventType

_LABELS = {kind: kind.label for kind in EventType}
_CHANNELS = {form.type: form.channels[0] for form in FORMS}
_FORMS = {
    (form.type, any(field.attribute == "source" for field in form.fields)): form for form in FORMS
}
"""By the type, and whether the event has a source."""


def channel_of(kind: EventType) -> str:
    """Where producers send events of this type."""
    return _CHANNELS[kind]


def encode(community: str, event: Event, *, timed: bool = True) -> bytes:
    """JSON that decodes to the same event under any community's scale.

    Without `timed` the time is left out, so that the Kafka record's timestamp is used.
    """
    return msgspec.json.encode(to_fields(community, event, timed))


def to_fields(community: str, event: Event, timed: bool = True) -> dict[str, Any]:
    """The object that `encode` writes."""
    out: dict[str, Any] = {"type": _LABELS[event.type], "community": community}
    form = _FORMS.get((event.type, event.source != "")) or _FORMS[event.type, True]
    for name, rule, attribute, required, _ in form.fields:
        value: Any = getattr(event, attribute) if attribute else (event.fields or {}).get(name, "")
        if rule == "scale":
            out[name] = (-1, 1)  # The value is mapped already.
        elif rule == "count":
            out[name] = int(value)
        elif rule == "flag":
            out[name] = bool(value)
        elif required or value != "":
            out[name] = {} if value is None else value
    if timed:
        out["time"] = event.time
    if event.id:
        out["id"] = event.id
    return out
