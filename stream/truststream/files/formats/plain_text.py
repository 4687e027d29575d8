"""Splits a text table into whole columns at once, if its rows are plain.

`delimited.rows` defines what the cells are. Wherever it could see more in a line than cells between
delimiters, such as a quote or a comment, this module declines.
"""

import itertools
import re
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from trustcore.storage.arrays import Array
from truststream.files.formats.delimited import is_data

_CHUNK = 1 << 17
"""Characters to split at once, so that their cells stay in the processor's cache."""
_DAY = re.compile(r"[-/.]\d+[-/.]\d")
"""Between spaces, the cell after a date may be its time of day."""


class Column(NamedTuple):
    """One or more columns, with each different cell once."""

    cells: list[str]
    codes: Array
    """For each column and row, the place of its cell."""


def split(body: str, delimiter: str, width: int, groups: list[list[int]]) -> list[Column] | None:
    """A `Column` for each group of places, or None unless each line is a row of this width."""
    if "\r" in body:
        body = body.replace("\r\n", "\n")
    body = body.rstrip("\n") + "\n"
    if not _is_grid(body, delimiter, width):
        return None
    known = [defaultdict[str, int](itertools.count().__next__) for _ in groups]
    codes = [np.empty((len(group), body.count("\n")), np.int32) for group in groups]
    start = row = 0
    while start < len(body):
        stop = body.find("\n", start + _CHUNK) + 1 or len(body)
        chunk = body[start : stop - 1]
        cells = chunk.replace("\n", delimiter).split(delimiter)
        if not is_data(chunk) or (delimiter == " " and not _are_words(chunk, cells, width)):
            return None
        rows = len(cells) // width
        for group, numbers, out in zip(groups, known, codes, strict=True):
            for line, at in zip(out, group, strict=True):
                found = map(numbers.__getitem__, cells[at::width])
                line[row : row + rows] = np.fromiter(found, np.int32, rows)
        start, row = stop, row + rows
    return [Column([*map(str.strip, cells)], own) for cells, own in zip(known, codes, strict=True)]


def _is_grid(body: str, delimiter: str, width: int) -> bool:
    """Whether every line has this many cells, with no quotes and no other kind of line end."""
    if not delimiter.isascii():
        return False
    marks = f'{delimiter}"\r\n'.encode()
    others = bytes(byte for byte in range(256) if byte not in marks)
    frame = body.encode(errors="surrogatepass").translate(None, others)
    return frame == (delimiter * (width - 1) + "\n").encode() * (len(frame) // width)


def _are_words(chunk: str, cells: list[str], width: int) -> bool:
    """Whether splitting at single spaces is the same as at any run of white space."""
    return chunk.split() == cells and not (width > 3 and _DAY.search(chunk))
