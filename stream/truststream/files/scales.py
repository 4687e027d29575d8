"""Scales in a table: a row's own, and the one to suggest when a value does not fit.

The middle of a scale is neutral and its lower half is distrust. So 0:100 would turn a count of 3
into a complaint, and counts need -100:100.
"""

import contextlib
import re

from trustcore.wire.values import parse_scale
from truststream.files.cells.numbers import parse_number
from truststream.files.options import DecimalMark
from truststream.files.report import Ambiguous, BadRow, FileError, quoted
from truststream.files.table import Table

WRITTEN = re.compile(r"\[([^,]+),([^,]+)\]|([^:]+):([^:]+)")
"""A scale in a cell: `[1, 5]` or `1:5`."""

_RATING_SCALES = ((1, 5), (0, 5), (1, 10), (0, 10), (0, 100))
_STRENGTHS = re.compile(r"weight|count|amount|total|strength|freq|^n(?:um|_|$)", re.IGNORECASE)
_TIMES_FROM = 1e8


def read_scale(cell: str) -> tuple[float, float]:
    """Raises `BadRow` or `Rejected`."""
    if not (ends := WRITTEN.fullmatch(cell)):
        raise BadRow("bad scale", f"write a scale as 1:5, not {quoted(cell)}")
    return parse_scale([parse_number(end.strip(), "point") for end in ends.groups() if end])


def advice(table: Table, value: float, decimal: DecimalMark | None) -> str:
    """What to say of a table that holds `value`, which is outside its scale."""
    values = {value}
    with contextlib.suppress(FileError):
        for cell in set(table.whole_column("value")):
            with contextlib.suppress(BadRow, Ambiguous):
                values.add(parse_number(cell, decimal))
    low, high = min(values), max(values)
    if low >= _TIMES_FROM:
        return "if these are times, use --columns source,target,time; otherwise use --scale"
    found = f"the values run from {low:.15g} to {high:.15g}"
    reach = max(-low, high)
    around_zero = f"--scale={-reach:.15g}:{reach:.15g}"
    if low < 0:
        return f"{found}, so give the ends of their scale, as in {around_zero}"
    counts = f"{found}. If they are counts or weights, none of them a complaint, use {around_zero}"
    name = table.header[table.places["value"]] if table.header else ""
    usual = [(a, b) for a, b in _RATING_SCALES if a <= low and high <= b]
    if not usual or table.graph.weighted or _STRENGTHS.search(name):
        return counts
    bottom, top = usual[0]
    return f"{counts}. If they are ratings from bad to good, use --scale={bottom}:{top}"
