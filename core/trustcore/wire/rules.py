"""The code behind each `Rule` that `trustcore.events.FORMS` names.

A parser gets a field's value and name, and returns what the `Event` keeps, or None for nothing. It
raises `Rejected` for a bad value. `trustcore.wire.values` has the parts that need no context.
"""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from trustcore.events import VERDICTS, Rule
from trustcore.settings import CommunitySettings
from trustcore.wire import values
from trustcore.wire.rejected import Rejected, shown

MAX_NOTE_BYTES = 4096


class Context(NamedTuple):
    """What a field is judged in: its whole JSON object, and its community's settings."""

    fields: Mapping[str, Any]
    settings: CommunitySettings


def _vote(value: object, name: str, _: Context) -> float:
    number = values.parse_number(value, name)
    if not -1 <= number <= 1:
        raise Rejected("out_of_range", f"a vote's value must be from -1 to 1, not {number!r}")
    return number


def _rating(value: object, name: str, context: Context) -> float:
    number, scale = values.parse_number(value, name), context.fields.get("scale")
    return values.map_rating(
        number, context.settings.scale if scale is None else values.parse_scale(scale)
    )


def _kind(value: object, name: str, context: Context) -> str:
    kind, kinds = values.parse_text(value, name), context.settings.reputation.kinds
    if kind not in kinds:
        raise Rejected("unknown_kind", f"kind must be one of {', '.join(kinds)}, not {shown(kind)}")
    return kind


def _id(value: object, name: str, context: Context) -> str:
    if not (text := PARSERS["text"](value, name, context)):
        raise Rejected("bad_field", f"{name} is empty")
    return str(text)


def _flag(value: object, name: str, _: Context) -> float:
    if not isinstance(value, bool):
        raise Rejected("bad_field", f"{name} must be true or false, not {shown(value)}")
    return float(value)


def _verdict(value: object, name: str, _: Context) -> str:
    if not isinstance(value, str) or value not in VERDICTS:
        words = ", ".join(VERDICTS)
        raise Rejected("bad_field", f"{name} must be one of {words}, not {shown(value)}")
    return str.__str__(value)


PARSERS: dict[Rule, Callable[[object, str, Context], Any]] = {
    "user": lambda value, name, _: values.parse_user(value, name),
    "text": lambda value, name, _: values.parse_text(value, name),
    "id": _id,
    "note": lambda value, name, _: values.parse_text(value, name, limit=MAX_NOTE_BYTES),
    "flag": _flag,
    "verdict": _verdict,
    "vote": _vote,
    "rating": _rating,
    "scale": lambda *_: None,  # The rating has used it up.
    "kind": _kind,
    "count": lambda value, *_: values.parse_count(value),
    "weight": lambda value, *_: values.parse_weight(value),
    "profile": lambda value, *_: values.parse_fields(value),
}
