"""Values as cells of CSV, for the command line's output and the API's exports. It does no I/O.

User ids are other people's text. Nothing here lets one act as a spreadsheet formula.
"""

import datetime
import re
from collections.abc import Iterable, Sequence
from typing import Any

# Leading apostrophes are looked through, so that adding one never makes two ids alike.
_FORMULA = re.compile(r"'*(?:[\t\r\n]|\s*[=+\-@＝＋－＠])")
_NEGATIVE_NUMBER = re.compile(r"-[0-9]+(?:\.[0-9]+)?(?:e[-+]?[0-9]+)?")
# Some spreadsheets split at semicolons and tabs, which would start a new cell inside an id.
_NEEDS_QUOTES = re.compile(r'[,;"\t\r\n]')


def timestamp(seconds: float) -> str:
    """Epoch seconds as RFC 3339, in UTC."""
    epoch = datetime.datetime.fromtimestamp(0, datetime.UTC)
    try:
        return f"{epoch + datetime.timedelta(seconds=seconds):%Y-%m-%dT%H:%M:%SZ}"
    except OverflowError:
        return str(seconds)


def csv_line(row: Iterable[object]) -> str:
    r"""One row of CSV. Text that a spreadsheet would run gets a leading apostrophe.

    >>> csv_line(["=1+1", -0.5, None, "a,b"])
    '\'=1+1,-0.5,,"a,b"\n'
    """
    return ",".join(map(_csv_cell, row)) + "\n"


def csv_lines(rows: Sequence[Sequence[object]]) -> str:
    """`csv_line` of each of these rows, which have one length. It is faster for many."""
    columns = map(_csv_column, zip(*rows, strict=True))
    return "\n".join([*map(",".join, zip(*columns, strict=True)), ""])


def _csv_column(values: Sequence[Any]) -> Iterable[str]:
    types = set(map(type, values))
    if types == {str} and "".join(values).isalnum():
        return values
    if types == {float}:  # Scores repeat, and writing one is slow.
        texts = {value: repr(value + 0.0) for value in set(values)}
        return map(texts.__getitem__, values)
    return map(_csv_cell, values)


def _csv_cell(value: object) -> str:
    if isinstance(value, float):
        return repr(float(value) + 0.0)
    if isinstance(value, bool):
        return str(value).lower()
    text = "" if value is None else str(value)
    if _FORMULA.match(text) and not _NEGATIVE_NUMBER.fullmatch(text):
        text = "'" + text
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text
