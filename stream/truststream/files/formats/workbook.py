"""Rows of cells from an xlsx workbook, as the same text that a CSV file would hold."""

import io
import itertools
import warnings
from collections.abc import Iterator
from typing import Any

from truststream.files.columns import SAMPLE_ROWS, Columns, find_header, is_numeric
from truststream.files.formats.records import Row, cell_text
from truststream.files.report import FileError, Report, quoted
from truststream.files.source import Advance, Source


def rows(
    source: Source, wanted: str | None, columns: Columns, report: Report, advance: Advance | None
) -> Iterator[Row]:
    """The rows of the sheet called `wanted`, or of the only sheet that holds a table."""
    import openpyxl

    try:
        with warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(io.BytesIO(source.data), read_only=True, data_only=True)
    except Exception as error:  # openpyxl passes on whatever its parsers raise.
        raise FileError(source.name, f"not a readable xlsx workbook ({error})") from None
    sheets = {sheet.title: sheet for sheet in book.worksheets}
    if wanted is None:
        wanted = _choose(sheets, source.name, columns)
        others = (sheet for title, sheet in sheets.items() if title != wanted)
        if any(next(_cells(sheet, source.name), None) for sheet in others):
            report.warn(f"{source.name}: read only the sheet {quoted(wanted)}; see --sheet.")
    if wanted not in sheets:
        names = ", ".join(map(quoted, sheets))
        raise FileError(source.name, f"has no sheet {quoted(wanted)}, only {names}")
    return _cells(sheets[wanted], source.name, advance)


def _choose(sheets: dict[str, Any], name: str, columns: Columns) -> str:
    ranks = {}
    for title, sheet in sheets.items():
        table = [cells for _, cells in itertools.islice(_cells(sheet, name), SAMPLE_ROWS)]
        numbers = any(is_numeric(cell) for row in table for cell in columns.numeric_cells(row))
        is_table = find_header(table, columns) is not None or numbers
        ranks[title] = (is_table, bool(table), sheet.sheet_state == "visible")
    best = [title for title, rank in ranks.items() if rank == max(ranks.values())]
    if not best:
        raise FileError(name, "the workbook has no sheet of cells")
    if len(best) > 1 and ranks[best[0]][1]:
        raise FileError(name, f"choose one of {', '.join(map(quoted, best))} with --sheet")
    return best[0]


def _cells(sheet: Any, name: str, advance: Advance | None = None) -> Iterator[Row]:
    stated = sheet.max_row or 0
    sheet.reset_dimensions()  # Some writers state too few rows, and openpyxl would stop there.
    number = 0
    try:
        for number, values in enumerate(sheet.iter_rows(values_only=True), 1):
            cells = [_text(value) for value in values]
            while cells and not cells[-1]:
                cells.pop()
            if cells and not (len(cells) == 1 and cells[0][0] in "#%"):
                yield number, cells
            if advance and number % 1000 == 0 and number <= stated:
                advance(1000 / stated)
    except Exception as error:
        raise FileError(name, f"the sheet is damaged ({error})", number + 1) from None


def _text(value: object) -> str:
    # A spreadsheet keeps 15 digits. A longer number takes the form that shows it is rounded.
    if isinstance(value, float | int) and abs(value) >= 1e15:
        return f"{value:.14E}"
    return cell_text(value).strip()
