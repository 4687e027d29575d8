"""Compiles an `Input` to a msgspec decoder, so that mapped JSON takes the fast path too.

`batch` calls it. The decoder reads only the mapped fields, and fails on anything unusual, a wrapper
included. The careful decoder then takes the record.
"""

from collections.abc import Callable
from operator import attrgetter
from typing import Annotated, Any

import msgspec

from trustcore.wire.mapping import Input

_FLAGS = {"true": True, "false": False}
_Never = Annotated[int, msgspec.Meta(ge=1, le=0)]
WRAPPER_FIELDS: dict[str, Any] = {"specversion": None, "__op": None, "__deleted": None}
"""One of these fields marks each wrapper that could pass for an event. By the type it may have."""
_ROW_WRAPPER_FIELDS = WRAPPER_FIELDS | {"op": Annotated[str, msgspec.Meta(min_length=2)] | None}


class _Shape:
    """One JSON object: the fields to read, by their keys."""

    def __init__(self) -> None:
        self._fields: dict[str, tuple[Any, Any]] = {}

    def add(self, path: list[str], kind: Any, default: Any) -> str:
        """Returns the field's dotted attribute. Raises `TypeError` if its key has another use."""
        key, *rest = path
        wanted = (_Shape(), msgspec.NODEFAULT) if rest else (kind, default)
        found = self._fields.setdefault(key, wanted)
        attribute = f"field{list(self._fields).index(key)}"
        if rest and isinstance(found[0], _Shape):
            return f"{attribute}.{found[0].add(rest, kind, default)}"
        if found != wanted:
            raise TypeError(key)
        return attribute

    def struct(self, constants: dict[str, Any] | None = None) -> type:
        fields = [
            (
                f"field{number}",
                kind.struct() if isinstance(kind, _Shape) else kind,
                msgspec.field(default=default, name=key),
            )
            for number, (key, (kind, default)) in enumerate(self._fields.items())
        ]
        return msgspec.defstruct("Row", fields, namespace=constants, kw_only=True, gc=False)


def compile_input(input: Input, common: type[Any]) -> Callable[[bytes], Any] | None:
    """A function from JSON to the struct `common`. None if the mapping needs more than that."""
    try:
        return _compile(input, common)
    except (TypeError, ValueError):
        return None


def _compile(input: Input, common: type[Any]) -> Callable[[bytes], Any]:
    if not {*input.fields, *input.set} <= {*common.__struct_fields__}:
        raise TypeError("a field that the fast decoder does not know")
    if input.values and input.number_field != "value":
        raise TypeError("words for another field than value")
    words, word_type = _words(input.values)
    shape, constants, attributes = _Shape(), {}, []
    given = input.set | {"type": input.type}
    for field in msgspec.structs.fields(common):
        if path := input.fields.get(field.name):
            kind = word_type if words and field.name == "value" else field.type
            attributes.append(shape.add(path.split("."), kind, field.default))
            if "." in path:  # A key that holds the dots would come first.
                shape.add([path], _Never, 0)
        else:
            attributes.append(field.name)
            constants[field.name] = (
                msgspec.convert(given[field.name], field.type)
                if field.name in given
                else field.default
            )
    for key, kind in _ROW_WRAPPER_FIELDS.items():
        shape.add([key], kind, None)
    if any(path.partition(".")[0] == "payload" for path in input.fields.values()):
        shape.add(["schema"], _Never, 0)
    decode: Callable[[bytes], Any] = msgspec.json.Decoder(shape.struct(constants)).decode
    pick = attrgetter(*attributes)

    def read(raw: bytes) -> Any:
        return common(*pick(decode(raw)))

    def read_word(raw: bytes) -> Any:
        fields = common(*pick(decode(raw)))
        fields.value = words[fields.value]
        return fields

    return read_word if words else read


def _words(values: dict[str, float]) -> tuple[dict[Any, float], Any]:
    """The table by the JSON values that stand for its words, and the type of those."""
    words: dict[Any, float] = {word: float(number) for word, number in values.items()}
    if flags := {flag: words[name] for name, flag in _FLAGS.items() if name in words}:
        return words | flags, str | bool  # Not with integers, since True equals 1.
    return words | {n: words[str(n)] for n in range(-100, 101) if str(n) in words}, str | int
