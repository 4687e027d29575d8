"""Ids in a table: which cells name nobody, and which ids a program has damaged on the way."""

import re

from truststream.files.formats.records import EXACT_FLOATS, NotAnId
from truststream.files.report import BadRow, quoted

ERROR_CELL = re.compile(r"#(?:N/A|REF!|VALUE!|NAME\?|DIV/0!|NUM!|NULL!)")
"""What a spreadsheet shows for a formula that failed."""
WHOLE_FLOAT = re.compile(r"\d+\.0")
"""How a data frame saves a whole number, once its column has one empty cell."""

_MISSING = re.compile(rf"|{ERROR_CELL.pattern}|None|nan|NaN|<NA>|NULL|\\N|\(null\)|\[NULL\]")
# A point or a capital tells these from a hash such as 12e45, and from R's exact 1e+05.
_SCIENTIFIC = re.compile(r"-?\d(?:[.,]\d+[eE]\+?|E\+)\d{1,3}")


def is_missing(cell: str) -> bool:
    """Whether a cell is empty, or holds what a program writes for a missing id."""
    return _MISSING.fullmatch(cell) is not None


def read_id(cell: str, role: str) -> str:
    """The cell, or "" if it stands for a missing id. Raises `BadRow` if it cannot be an id.

    >>> [read_id(cell, "source") for cell in ("Nan", "nan", "NULL", "12e45")]
    ['Nan', '', '', '12e45']
    """
    if isinstance(cell, NotAnId):
        raise BadRow("not an id", f"the {role} must be text or a number, not {quoted(cell)}")
    if is_missing(cell):
        return ""
    if _SCIENTIFIC.fullmatch(cell) or (WHOLE_FLOAT.fullmatch(cell) and float(cell) >= EXACT_FLOATS):
        raise BadRow(
            "a rounded id",
            f"a spreadsheet has rounded the {role} to {quoted(cell)}, or a data frame has; "
            "export ids as text",
        )
    return cell
