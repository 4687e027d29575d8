"""The careful decoder: it defines what is valid, and says what is wrong with the rest."""

from collections.abc import Callable, Mapping
from typing import Any

from trustcore.events import ADMIN, FORMS, IMPLIED_TYPE, Event, EventType, Form
from trustcore.settings import CommunitySettings
from trustcore.wire import values
from trustcore.wire.document import parse_document
from trustcore.wire.rejected import Rejected, shown
from trustcore.wire.rules import PARSERS, Context

_TYPES = {kind.label: kind for kind in EventType}
_FORMS = {kind: [form for form in FORMS if form.type == kind] for kind in EventType}
_DEFAULTS = CommunitySettings()


class Decoder:
    """Validates events. `settings` gives a community's scale and kinds from its name.

    In both methods, `channel` is where the event arrived. The first three channels imply a type
    and take no other but `retract`, so the right to write votes is not the right to name sources
    of trust. `ADMIN` takes any event that states its type. `time` is for an event without one, and
    with `now` a time more than a day after it is refused. Both raise `Rejected`, nothing else.
    """

    def __init__(
        self,
        settings: Callable[[str], CommunitySettings] = lambda _: _DEFAULTS,
        *,
        max_bytes: int = 65_536,
        max_depth: int = 32,
    ) -> None:
        self.settings = settings
        self.max_bytes = max_bytes
        self.max_depth = max_depth

    def decode(
        self,
        raw: bytes | None,
        channel: str = ADMIN,
        *,
        time: float = 0.0,
        now: float | None = None,
    ) -> tuple[str, Event]:
        """The community and the event in a record's value."""
        fields = parse_document(raw, self.max_bytes, self.max_depth)
        return self.convert(fields, channel, time=time, now=now)

    def convert(
        self,
        fields: Mapping[str, Any],
        channel: str = ADMIN,
        *,
        time: float = 0.0,
        now: float | None = None,
    ) -> tuple[str, Event]:
        """The same for a parsed object. A field that is `None` counts as absent."""
        form = _form(fields, channel)
        community = values.parse_community(_optional(fields, "community", values.DEFAULT_COMMUNITY))
        event = _event(form, Context(fields, self.settings(community)))
        event.time = values.parse_time(_optional(fields, "time", time), now)
        event.id = values.parse_text(_optional(fields, "id", ""), "id")
        return community, event


def _form(fields: Mapping[str, Any], channel: str) -> Form:
    stated = fields.get("type")
    if stated is None:
        if channel not in IMPLIED_TYPE:
            raise Rejected("missing_field", "type is missing")
        return _FORMS[IMPLIED_TYPE[channel]][0]
    kind = _TYPES.get(stated) if isinstance(stated, str) else None
    if kind is None:
        raise Rejected(
            "unknown_type", f"type must be one of {', '.join(_TYPES)}, not {shown(stated)}"
        )
    form = next(f for f in _FORMS[kind] if not f.marked_by or fields.get(f.marked_by) is not None)
    if channel in IMPLIED_TYPE and channel not in form.channels:
        raise Rejected("wrong_topic", f"the {channel} topic takes no {kind.label} events")
    return form


def _event(form: Form, context: Context) -> Event:
    for name, advice in form.mistakes:
        if context.fields.get(name) not in (None, ""):
            raise Rejected("bad_field", f"this {form.type.label} takes no {name}: {advice}")
    event = Event(form.type, "")
    for name, rule, attribute, required, default in form.fields:
        given = _optional(context.fields, name, default)
        if given is None:
            if required:
                raise Rejected("missing_field", f"{name} is missing")
            continue
        value = PARSERS[rule](given, name, context)
        if attribute:
            setattr(event, attribute, value)
        elif value not in (None, ""):
            event.fields = {**(event.fields or {}), name: value}
        if event.source == event.target:
            raise Rejected("self_opinion", "source and target are the same user")
    return event


def _optional(fields: Mapping[str, Any], name: str, default: object) -> object:
    value = fields.get(name)
    return default if value is None else value
