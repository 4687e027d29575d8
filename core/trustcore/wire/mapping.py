"""How the records of an app's own topic become events: one `[[inputs]]` table of the settings.

An `Input` checks itself against `trustcore.events.FORMS` when it is made. `topic` applies it to
each record once the wrappers are off, and `shapes` compiles it for the fast decoder.
"""

import math
import re
from collections.abc import Mapping
from functools import cached_property
from itertools import islice
from typing import Any

import msgspec

from trustcore.events import COMMON_FIELDS, FORMS, EventType, Form
from trustcore.wire import values as rules
from trustcore.wire.rejected import Rejected, shown

_TOPIC = re.compile(r"[A-Za-z0-9_.-]{1,249}")
_CONSTANT_RULES = {"community": rules.parse_community, "scale": rules.parse_scale}


class Input(msgspec.Struct, frozen=True, kw_only=True, forbid_unknown_fields=True, dict=True):
    """
    >>> likes = Input(topic="likes", type="vote", values={"up": 1},
    ...               fields={"source": "by.id", "target": "author", "value": "reaction"})
    >>> likes.apply({"by": {"id": 7}, "author": "bo", "reaction": "up", "text": "Nice"})
    {'type': 'vote', 'source': 7, 'target': 'bo', 'value': 1}
    """

    topic: str
    type: str
    fields: dict[str, str]
    """From our names to theirs. A dot steps into an object."""
    set: dict[str, Any] = {}
    """Constants, by our names."""
    values: dict[str, float] = {}
    """From words to numbers, for the event's value, count or weight."""

    def __post_init__(self) -> None:
        if not _TOPIC.fullmatch(self.topic):
            raise ValueError(f"topic must match {_TOPIC.pattern}, not {self.topic!r}")
        try:
            self._check()
        except ValueError as error:
            raise ValueError(f"{self.topic}: {error}") from None

    def _check(self) -> None:
        if not self._forms:
            labels = ", ".join(kind.label for kind in EventType)
            raise ValueError(f"type must be one of {labels}, not {self.type!r}")
        own = [field.name for form in self._forms for field in form.fields]
        known = [name for name in dict.fromkeys([*own, *COMMON_FIELDS]) if name != "type"]
        given = [*self.fields, *self.set]
        for name in given:
            if name not in known:
                raise ValueError(f"a {self.type} has no {name!r}, only {', '.join(known)}")
            if given.count(name) > 1:
                raise ValueError(f"{name} is in both fields and set")
        if lacking := sorted(required_fields(self.type).difference(given)):
            raise ValueError(f"a {self.type} needs {' and '.join(lacking)}, in fields or set")
        for name, path in self.fields.items():
            if not all(path.split(".")):
                raise ValueError(f"{name} must name a field, as in a or a.b, not {path!r}")
        for name, constant in self.set.items():
            if name == "id":
                raise ValueError("a constant id would make every event a repeat of the first")
            if name in _CONSTANT_RULES:
                _CONSTANT_RULES[name](constant)
        if self.values and self.number_field not in self.fields:
            raise ValueError("values is of use only where fields has value, count or weight")
        if not all(map(math.isfinite, self.values.values())):
            raise ValueError("values must be finite numbers")

    @property
    def _forms(self) -> list[Form]:
        return [form for form in FORMS if form.type.label == self.type]

    @cached_property
    def number_field(self) -> str | None:
        """The field that `values` applies to."""
        fields = (field for form in self._forms for field in form.fields)
        numbers = (it for it in fields if it.attribute == "value" and it.rule != "flag")
        return next((field.name for field in numbers), None)

    def apply(self, row: Mapping[str, Any], *, whole: bool = True) -> dict[str, Any]:
        """The event's fields. A row that need not be `whole` is taken with whatever it has."""
        fields: dict[str, Any] = {"type": self.type, **self.set}
        required = required_fields(self.type)
        for name, path in self.fields.items():
            fields[name] = look_up(row, path, required=name in required)
            if whole and fields[name] is None and name in required:
                has = ", ".join(map(shown, islice(row, 12))) or "no fields"
                raise Rejected(
                    "missing_field",
                    f"{name} is missing: {shown(path)} is absent or null. The record has {has}",
                )
        if whole and self.values and (name_of_number := self.number_field):
            fields[name_of_number] = self._number(fields[name_of_number], name_of_number)
        return fields

    def _number(self, given: object, name: str) -> object:
        """A word may also be `true`, `false` or an integer. Any other number stands for itself."""
        word = given if isinstance(given, str) else shown(given)
        if word in self.values:
            return self.values[word]
        try:
            return None if given is None else rules.parse_number(given, name)
        except Rejected:
            detail = f"{name} is {shown(given)}, which is no number, and not in the input's values"
            raise Rejected("bad_field", detail) from None


def required_fields(type: str) -> frozenset[str]:
    """What every event of the type with this label must have."""
    return _REQUIRED.get(type, frozenset())


_REQUIRED = {
    kind.label: frozenset.intersection(
        *(frozenset(f.name for f in it.fields if f.required) for it in FORMS if it.type is kind)
    )
    for kind in {form.type for form in FORMS}
}


def look_up(row: Mapping[str, Any], path: str, *, required: bool) -> Any:
    """The value at a dotted path, or None. A field whose own name has the dots comes first.

    Protobuf cannot tell a zero from a field that was not set. Its rows leave such a field out and
    give the zero through `__missing__`, so it is zero where it is required and absent elsewhere.
    """
    value: Any = row
    for step in (path,) if path in row else path.split("."):
        if not isinstance(value, dict):
            return None
        try:
            value = value[step] if required else value.get(step)
        except KeyError:
            return None
    return value
