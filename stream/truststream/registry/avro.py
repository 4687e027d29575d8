"""Reads Avro records with fastavro. `schemas` makes one reader for each schema. It does no I/O.

Logical types become numbers and text by the rules of `trustcore.wire.logical`. fastavro's own
would fail a whole record for one field that is not used, such as a date in the year 294276.
"""

import io
import json
from typing import Any

import fastavro
from fastavro import _read_py
from fastavro.read import LOGICAL_READERS

from trustcore.wire import Rejected, logical

_OURS = "truststream"
_BRANCHES = ("type", "items", "values", "fields")


def _convert(value: Any, schema: Any, _: object) -> Any:
    return logical.convert(schema[_OURS]["name"], value, schema[_OURS])


LOGICAL_READERS.update(
    {f"{kind}-{_OURS}": _convert for kind in ("int", "long", "bytes", "fixed", "string", "record")}
)


class AvroReader:
    """Raises `ValueError` for a schema that cannot be used."""

    def __init__(self, text: str, referred: dict[str, str], max_depth: int) -> None:
        self._max_depth = max_depth
        self._named: dict[str, Any] = {}
        self._shapes: dict[str, tuple[float, bool]] = {}
        try:
            for one in (*referred.values(), text):
                marked = _marked(json.loads(one))
                self._schema = fastavro.parse_schema(marked, self._named)
            depth, _ = self._measure(self._schema)
        except Exception as error:  # fastavro raises anything for a malformed schema.
            raise ValueError(f"it is not usable Avro: {error}") from None
        self._may_be_too_deep = depth > max_depth
        # The compiled reader would overflow the stack on a record that nests without end.
        self._read: Any = (_read_py if self._may_be_too_deep else fastavro).schemaless_reader

    def __call__(self, body: bytes) -> dict[str, Any]:
        stream = io.BytesIO(body)
        try:
            row = self._read(stream, self._schema, handle_unicode_errors="surrogateescape")
        except RecursionError:
            raise self._too_deep() from None
        except Exception as error:  # And for a malformed record.
            problem = type(error).__name__
            raise Rejected("bad_encoding", f"it does not fit its Avro schema ({problem})") from None
        if stream.read(1) or not isinstance(row, dict):
            raise Rejected("bad_encoding", "the value is not exactly one Avro record")
        if self._may_be_too_deep and _is_deeper(row, self._max_depth):
            raise self._too_deep()
        return row

    def _too_deep(self) -> Rejected:
        return Rejected("too_deep", f"the record is nested more than {self._max_depth} deep")

    def _measure(self, schema: Any) -> tuple[float, bool]:
        """How deep a value can be nested, and whether it always takes no bytes at all."""
        if isinstance(schema, list):
            return max((self._measure(branch)[0] for branch in schema), default=0), False
        if isinstance(schema, str):
            named = self._named.get(schema)
            return self._measure(named) if named else (0, schema == "null")
        kind = schema["type"]
        if kind in ("array", "map"):
            depth, empty = self._measure(schema["items" if kind == "array" else "values"])
            if empty and kind == "array":  # Ten bytes could stand for endless items.
                raise ValueError("it has an array of items that take no bytes")
            return depth + 1, False
        if kind not in ("record", "error"):
            return 0, kind == "null" or (kind == "fixed" and schema["size"] <= 0)
        if schema["name"] not in self._shapes:
            self._shapes[schema["name"]] = float("inf"), False  # If it is met within itself.
            fields = [self._measure(field["type"]) for field in schema["fields"]]
            deepest = max((depth for depth, _ in fields), default=0)
            self._shapes[schema["name"]] = deepest + 1, all(empty for _, empty in fields)
        return self._shapes[schema["name"]]


def _marked(schema: Any) -> Any:
    """The schema with our logical type in place of each that we know, and without the others."""
    if isinstance(schema, list):
        return [_marked(one) for one in schema]
    if not isinstance(schema, dict):
        return schema
    marked = {key: _marked(it) if key in _BRANCHES else it for key, it in schema.items()}
    for name in (marked.pop("logicalType", None), schema.get("connect.name")):
        if name in logical.NAMES:
            parameters = schema.get("connect.parameters")
            ours = {"name": name, "scale": schema.get("scale", 0), "parameters": parameters}
            return marked | {"logicalType": _OURS, _OURS: ours}
    return marked


def _is_deeper(value: object, limit: int) -> bool:
    if not isinstance(value, dict | list):
        return False
    inner = value.values() if isinstance(value, dict) else value
    return limit == 0 or any(_is_deeper(one, limit - 1) for one in inner)
