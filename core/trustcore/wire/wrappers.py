"""Takes off what other tools put around a row: CloudEvents, Kafka Connect and Debezium.

`topic` calls `unwrap` with a parsed record. Each wrapper is known by its shape, so no setting names
it. An object that only shares a field's name with one is left alone.
"""

import base64
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from trustcore.wire import logical
from trustcore.wire.rejected import Rejected, shown

Row = dict[str, Any]
CLOUD_EVENT_HEADERS = ("ce_specversion", "ce_id", "ce_time")
MAY_BE_WRAPPED = re.compile(rb'"(?:specversion|payload|op|__op|__deleted)"|\\u00[5-7]')
"""JSON without a match has no wrapper. The escapes are those that could spell one of the names."""
_OPERATIONS = ("c", "r", "u", "d", "t", "m")


@dataclass(slots=True)
class Unwrapped:
    row: Row | None
    """The event's own fields. For a change, the row after it."""
    operation: str = ""
    """Debezium's letter for a change: create, read, update, delete, truncate or message."""
    old_row: Row | None = None
    id: object = None
    time: object = None
    """What the wrappers say, for an event that does not."""


def unwrap(row: Row, headers: Mapping[str, bytes], parse: Callable[[bytes], Row]) -> Unwrapped:
    """`parse` reads an object that a wrapper holds as text. Raises `Rejected`."""
    result = Unwrapped(None)
    if "ce_specversion" in headers:
        result.id, result.time = (_header(headers, name) for name in ("ce_id", "ce_time"))
    row = _without_schema(row)
    operation = row.get("op")
    if isinstance(row.get("specversion"), str) and ("data" in row or "data_base64" in row):
        result.id, result.time = row.get("id"), row.get("time")
        stated = row.get("iodebeziumop")  # Debezium's own CloudEvents keep it outside the data.
        row = _without_schema(_cloud_event_data(row, parse))
        operation = stated or row.get("op")

    source = row.get("source")
    if operation in _OPERATIONS and (
        isinstance(source, dict) or (source is None and ("before" in row or "after" in row))
    ):
        result.operation = operation
        result.old_row = _object(row.get("before"), "before", parse)
        result.row = _object(row.get("after"), "after", parse)
        # The database's time comes first: the connector's is later by however far it is behind.
        result.time = (source or {}).get("ts_ms") or row.get("ts_ms") or result.time
    elif row.get("__op") in _OPERATIONS or row.get("__deleted") is not None:
        deleted = row.get("__op") == "d" or row.get("__deleted") in (True, "true")
        stated = row.get("__op")
        result.operation = "d" if deleted else stated if stated in _OPERATIONS else "u"
        result.old_row, result.row = (row, None) if deleted else (None, row)
        result.time = row.get("__source_ts_ms") or row.get("__ts_ms") or result.time
    else:
        result.row = row
    return result


def _header(headers: Mapping[str, bytes], name: str) -> str | None:
    try:
        return headers[name].decode() if name in headers else None
    except UnicodeDecodeError:
        raise Rejected("bad_wrapper", f"the header {name} is not UTF-8") from None


def _cloud_event_data(event: Row, parse: Callable[[bytes], Row]) -> Row:
    if (encoded := event.get("data_base64")) is not None:
        try:
            raw = base64.b64decode(encoded, validate=True)
        except (ValueError, TypeError):
            raise Rejected("bad_wrapper", "the CloudEvent's data_base64 is not base64") from None
        return parse(raw)
    data = _object(event.get("data"), "the CloudEvent's data", parse)
    if data is None:
        raise Rejected("bad_wrapper", "the CloudEvent has no data")
    return data


def _object(value: object, name: str, parse: Callable[[bytes], Row]) -> Row | None:
    if isinstance(value, str):
        return parse(value.encode(errors="surrogatepass"))
    if value is None or isinstance(value, dict):
        return value
    raise Rejected("bad_wrapper", f"{name} must be an object, not {shown(value)}")


def _without_schema(row: Row) -> Row:
    """Kafka Connect's JSON converter writes these two fields, and no other."""
    if row.keys() != {"schema", "payload"} or not isinstance(row["schema"], dict | None):
        return row
    payload = _with_logical_types(row["payload"], row["schema"])
    if not isinstance(payload, dict):
        detail = f"Kafka Connect's payload must be an object, not {shown(payload)}"
        raise Rejected("bad_wrapper", detail)
    return payload


def _with_logical_types(value: Any, schema: object) -> Any:
    if not isinstance(schema, dict):
        return value
    if isinstance(name := schema.get("name"), str) and name in logical.NAMES:
        return logical.convert(name, value, schema)
    if isinstance(value, dict) and isinstance(fields := schema.get("fields"), list):
        for field in fields:
            key = field.get("field") if isinstance(field, dict) else None
            if isinstance(key, str) and value.get(key) is not None:
                value[key] = _with_logical_types(value[key], field)
    return value
