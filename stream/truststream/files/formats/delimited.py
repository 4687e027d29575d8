"""Text tables such as CSV: finding out what separates the cells, and splitting the rows.

Quoting is that of Python's `csv` module. Comments, code fences and Excel's `sep=` line are no rows.
"""

import contextlib
import csv
import itertools
import re
from collections.abc import Callable, Iterable, Iterator

from truststream.files.cells.ids import ERROR_CELL
from truststream.files.columns import SAMPLE_ROWS, Columns, find_header, is_numeric
from truststream.files.formats.printed import FOOTER
from truststream.files.formats.records import Row
from truststream.files.options import FileOptions
from truststream.files.report import FileError
from truststream.files.source import lines

# In order of preference: the earlier a mark, the less often it occurs inside a cell.
DELIMITERS = {"tab": "\t", "semicolon": ";", "comma": ",", "pipe": "|", "space": " "}

_EXCEL_HINT = re.compile(r'"?sep=(.)"?\r*$', re.IGNORECASE)
# A lone # in the first cell heads a column of row numbers.
_COMMENT = re.compile(rf" *(?!{ERROR_CELL.pattern})[#%](?![,;] *\w)")
_NOT_DATA = re.compile(rf' *```|"?sep=."?\s*$|(?=\(){FOOTER.pattern}')
_MAY_OPEN_COMMENT = frozenset(' #%`s"(')
_DOUBTFUL_LINE = re.compile(r'\n((?:[ #%`"(]|sep=).*)')
_REST_OF_TIME = re.compile(r"\d\d?:\d\d.*|[AaPp][Mm]|UTC|Z|[-+]\d\d:?\d\d")


def rows(
    text: Iterable[str], delimiter: str, name: str, comment: Callable[[int, str], None] | None
) -> Iterator[Row]:
    """Every row that has any content. Comment lines go to `comment`; with None, they are rows."""
    csv.field_size_limit(2**31 - 1)
    spaces = delimiter == " "
    start = 0  # The line on which the row being read began; 0 between rows.

    def uncommented() -> Iterator[str]:
        nonlocal start
        for number, line in enumerate(text, 1):
            if not start:
                if line[0] in _MAY_OPEN_COMMENT:
                    if _NOT_DATA.match(line):
                        continue
                    if comment and _COMMENT.match(line):
                        comment(number, line.strip())
                        continue
                start = number
            yield line.strip().replace("\t", " ") + "\n" if spaces else line

    try:
        for cells in csv.reader(
            uncommented(), delimiter=delimiter, skipinitialspace=True, strict=True
        ):
            cells = [*map(str.strip, cells)]
            if spaces and len(cells) > 3:
                cells = _join_times(cells)
            if any(cells):
                yield start, cells
            start = 0
    except csv.Error:
        raise FileError(
            name, 'a quote is not closed where its cell ends; inside quotes, write " as ""', start
        ) from None


def is_data(text: str) -> bool:
    """Whether `rows` would take none of these lines for a comment, a code fence or the like."""
    doubtful = _DOUBTFUL_LINE.findall("\n" + text)
    return not any(_NOT_DATA.match(line) or _COMMENT.match(line) for line in doubtful)


def _join_times(cells: list[str]) -> list[str]:
    """Put `2024-01-02 10:00` together again after a split at spaces."""
    joined = cells[:3]
    for cell in cells[3:]:
        if _REST_OF_TIME.fullmatch(cell) and re.match(r"\d+[-/.]\d+[-/.]\d", joined[-1]):
            joined[-1] += " " + cell
        else:
            joined.append(cell)
    return joined


def _sample(text: Iterable[str], delimiter: str, comments: bool) -> list[Row]:
    """The first rows, as far as they can be read with this delimiter."""
    found: list[Row] = []
    every = rows(text, delimiter, "", (lambda *_: None) if comments else None)
    with contextlib.suppress(FileError):
        found.extend(itertools.islice(every, SAMPLE_ROWS))
    return found


def find_delimiter(text: str, columns: Columns, options: FileOptions) -> str:
    """The delimiter that gives a known header, or else the most rows that look like data."""
    if options.delimiter:
        return DELIMITERS[options.delimiter]
    head = list(itertools.islice(lines(text), 20 * SAMPLE_ROWS))
    if head and (hint := _EXCEL_HINT.match(head[0])) and hint[1] not in '"\r':
        return hint[1]
    marks = "".join(DELIMITERS.values())

    def merit(delimiter: str) -> tuple[int, float, float]:
        table = [cells for _, cells in _sample(head, delimiter, not options.no_comments)]
        if header := find_header(table, columns, same_width=delimiter == " "):
            return header[1], 0, 0
        likelier = set(marks[: marks.index(delimiter)])
        split = [c for c in table if len(c) > 1 and all(c[:2])]
        clean = [c for c in split if likelier.isdisjoint(c[0] + c[1])]
        first_numbers = [numbers[0] for c in clean if (numbers := columns.numeric_cells(c))]
        typed = sum(not cell or is_numeric(cell) for cell in first_numbers)
        size = len(table) or 1
        # Shares are rounded so that a title or one bad row does not tip the choice.
        return 0, round(typed / size), min(len(split) / size, 0.5)

    return max(marks, key=merit)
