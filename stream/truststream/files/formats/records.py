"""Tables whose cells have types: Parquet, JSON objects, data frames and graphs.

Their values are written as the text that a CSV file would hold, so that one set of rules reads
every table.
"""

import datetime
import decimal
import numbers
import re
import uuid
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any, NamedTuple, TypeAlias

from trustcore.wire.values import Rounded

Row: TypeAlias = tuple[int, list[str]]
"""The line on which a row starts, and its cells. Where there are no lines, rows count from 1."""

EXACT_FLOATS = 2**53
"""From here up, a float no longer holds every whole number."""


class Records(NamedTuple):
    """A table that states its own header. Each call of `rows` starts from the top."""

    name: str
    header: list[str]
    rows: Callable[[], Iterator[Row]]
    undirected: bool = False


class NotAnId(str):
    """The text of a list, a truth value or another value that cannot name a user."""


def numbered(rows: Iterable[Iterable[object]]) -> Iterator[Row]:
    """Rows of values as rows of text."""
    return ((number, list(map(cell_text, row))) for number, row in enumerate(rows, 1))


def cell_text(value: object) -> str:
    """A value as text that has one reading. A missing value gives an empty cell.

    >>> [cell_text(value) for value in (7, 7.0, 1.125, None, float("nan"), 2.0**60)]
    ['7', '7', '1.1250', '', '', '1.1529215046068470E+18']
    """
    if isinstance(value, str):
        return value
    if value is None:
        return ""
    if isinstance(value, bool):
        return NotAnId("true" if value else "false")
    if isinstance(value, int | numbers.Integral | uuid.UUID):
        return str(value)
    if isinstance(value, decimal.Decimal) and value.is_finite() and value == int(value):
        return str(int(value))
    if isinstance(value, float | numbers.Real | decimal.Decimal):
        return _float_text(value if isinstance(value, Rounded) else float(value))
    if isinstance(value, datetime.date):
        return value.isoformat()
    if isinstance(value, bytes):
        try:
            return value.decode()
        except UnicodeDecodeError:
            return value.hex()
    return NotAnId(value)


def _float_text(value: float) -> str:
    if value != value:
        return ""
    if abs(value) >= EXACT_FLOATS or isinstance(value, Rounded):
        return f"{value:.16E}"  # The form that shows an id to be rounded.
    if value.is_integer():
        return str(int(value))
    # 1.125 could pass for a number with a thousands mark; 1.1250 cannot.
    return f"{value:.4f}" if re.fullmatch(r"-?\d+\.\d{3}", repr(value)) else repr(value)


def flattened(fields: Mapping[str, Any]) -> dict[str, Any]:
    """The fields with those of inner objects beside them, under names with a dot.

    >>> flattened({"post": {"id": 3}, "vote": 1})
    {'post.id': 3, 'vote': 1}
    """
    flat: dict[str, Any] = {}
    for key, value in fields.items():
        if isinstance(value, dict):
            flat |= {f"{key}.{inner}": item for inner, item in flattened(value).items()}
        else:
            flat[key] = value
    return flat
