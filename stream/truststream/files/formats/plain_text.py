"""Splits a text table into whole columns at once, if its rows are plain.

`delimited.rows` defines what the cells are. Wherever it could see more in a line than cells between
delimiters, such as a quote or a comment, this module declines.
"""

import io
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
    if (numbers := _whole_numbers(body, delimiter)) is not None:
        distinct = (np.unique(numbers[group].ravel(), return_inverse=True) for group in groups)
        return [
            Column([*map(str, values.tolist())], codes.reshape(-1, numbers.shape[1]))
            for values, codes in distinct
        ]
    return _split_text(body, delimiter, width, groups)


def _whole_numbers(body: str, delimiter: str) -> Array | None:
    """The columns as integers, if each cell is just what `str` would make of its number.

    NumPy reads those several times faster than Python splits text.
    """
    if not body.isascii() or body.encode().translate(None, f"-0123456789\n{delimiter}".encode()):
        return None
    try:
        numbers = np.loadtxt(io.StringIO(body), np.int64, None, delimiter, ndmin=2)
    except (ValueError, OverflowError):
        return None
    sizes = abs(numbers)
    if not 0 <= sizes.min() <= sizes.max() < 10**18:
        return None
    # Any other way to write a number, such as 007 or -0, is longer.
    powers = range(1, len(str(sizes.max())))
    length = 2 * numbers.size + np.count_nonzero(numbers < 0)
    length += sum(np.count_nonzero(sizes >= 10**power) for power in powers)
    return numbers.T if length == len(body) else None


def _split_text(
    body: str, delimiter: str, width: int, groups: list[list[int]]
) -> list[Column] | None:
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
