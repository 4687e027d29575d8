"""The code behind each `Rule` that `trustcore.events.FORMS` names.

A parser gets a field's value and name, and returns what the `Event` keeps, or None for nothing. It
raises `Rejected` for a bad value. `trustcore.wire.values` has the parts that need no context.
"""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from trustcore.events import Rule
from trustcore.settings import CommunitySettings
from trustcore.wire import values
from trustcore.wire.rejected import Rejected, shown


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


PARSERS: dict[Rule, Callable[[object, str, Context], Any]] = {
    "user": lambda value, name, _: values.parse_user(value, name),
    "text": lambda value, name, _: values.parse_text(value, name),
    "vote": _vote,
    "rating": _rating,
    "scale": lambda *_: None,  # The rating has used it up.
    "kind": _kind,
    "count": lambda value, *_: values.parse_count(value),
    "weight": lambda value, *_: values.parse_weight(value),
    "profile": lambda value, *_: values.parse_fields(value),
}
