"""Logical types: decimals, dates and times that a schema stores as bytes or plain integers.

Avro and Kafka Connect name them in a field's schema. `wrappers` and `truststream.registry` look the
name up here. A value that does not fit its type is left as it is, since it matters only if it is
used, and then the field's own rule refuses it.
"""

import base64
import uuid
from collections.abc import Callable, Mapping
from fractions import Fraction
from typing import Any

_MAX_DECIMAL_BYTES, _MAX_SCALE = 128, 400
_Converter = Callable[[Any, Mapping[str, Any]], Any]


def decimal(unscaled: bytes | str, scale: int | str) -> int | float:
    """From big-endian two's complement, which JSON holds as base64. A whole number stays exact.

    >>> decimal("AcI=", 2), decimal(b"\\x02\\xbc", 2)
    (4.5, 7)
    """
    raw = base64.b64decode(unscaled, validate=True) if isinstance(unscaled, str) else unscaled
    if not isinstance(raw, bytes) or len(raw) > _MAX_DECIMAL_BYTES or abs(int(scale)) > _MAX_SCALE:
        raise ValueError("not a decimal of a usable size")
    number = int.from_bytes(raw, signed=True) / Fraction(10) ** int(scale)
    return number.numerator if number.denominator == 1 else float(number)


def _seconds(per_second: float) -> _Converter:
    return lambda value, _: value / per_second


def _date(days: Any, _: object) -> Any:
    return days * 86_400.0


_CONVERTERS: dict[str, _Converter] = {
    "decimal": lambda value, schema: decimal(value, schema.get("scale", 0)),
    "date": _date,
    "uuid": lambda value, _: str(uuid.UUID(bytes=value)) if isinstance(value, bytes) else value,
    **{
        f"{zone}timestamp-{unit}": _seconds(per_second)
        for zone in ("", "local-")
        for unit, per_second in (("millis", 1e3), ("micros", 1e6), ("nanos", 1e9))
    },
    "org.apache.kafka.connect.data.Decimal": lambda value, schema: decimal(
        value, schema["parameters"]["scale"]
    ),
    "org.apache.kafka.connect.data.Date": _date,
    "io.debezium.data.VariableScaleDecimal": lambda it, _: decimal(it["value"], it["scale"]),
    "io.debezium.time.Date": _date,
}
NAMES = frozenset(_CONVERTERS)


def convert(name: str, value: Any, schema: Mapping[str, Any]) -> Any:
    """A number, epoch seconds or text, for a value of the type in `NAMES` that `schema` has."""
    try:
        return _CONVERTERS[name](value, schema)
    except (ValueError, TypeError, KeyError, ArithmeticError):
        return value
