"""Tables that hold something other than events: labels, texts, links.

They come in the same formats as edge lists. The caller gives a `Schema`, and gets text by role.
"""

import functools
from collections.abc import Iterator
from typing import Any

import msgspec

from truststream.files.cells.ids import read_id
from truststream.files.columns import Columns, Schema
from truststream.files.formats.json_records import is_json, records
from truststream.files.options import FileOptions
from truststream.files.report import BadRow, FileError, Report
from truststream.files.source import PathLike, Source, load
from truststream.files.table import Table, open_table

_USERS = ("user", "source", "target")
_Rows = Iterator[tuple[int, dict[str, str] | BadRow]]


def read_table(
    path: PathLike,
    schema: Schema,
    options: FileOptions | None = None,
    report: Report | None = None,
    *,
    columns: str | None = None,
) -> Iterator[tuple[int, dict[str, str]]]:
    """Each row's line and its cells by role, from a file of any format.

    Of `options`, only those about encoding, delimiter, sheet, comments and bad rows apply. Raises
    `FileError`. A row with an empty required cell is skipped and counted in `report`.
    """
    options, report = options or FileOptions(), report or Report()
    source, wanted = load(path, options, report), Columns.parse(schema, columns)
    if is_json(source):
        rows = _objects(source, wanted)
    else:
        rows = _cells(open_table(source, wanted, options, report))
    for line, row in rows:
        try:
            if isinstance(row, BadRow):
                raise row
            row |= {role: read_id(row[role], role) for role in _USERS if role in row}
        except BadRow as error:
            if not options.skip_bad_rows:
                raise FileError(source.name, str(error), line) from None
            report.skip(error.reason, source.name, line)
            continue
        if empty := [role for role in schema.required if not row.get(role)]:
            report.skip(f"no {empty[0]}", source.name, line)
        else:
            yield line, row


def _cells(table: Table) -> _Rows:
    table.check_clear(table.places)
    for line, cells in table.rows:
        try:
            cells = cells if len(cells) == table.width else table.fit(cells)
        except BadRow as error:
            yield line, error
        else:
            yield line, {role: cells[at] for role, at in table.places.items()}


def _objects(source: Source, columns: Columns) -> _Rows:
    roles = functools.lru_cache(columns.candidates)
    for line, raw in records(source):
        try:
            fields = msgspec.json.decode(raw, type=dict[str, Any])
        except (msgspec.DecodeError, RecursionError) as error:
            yield line, BadRow("bad json", f"not a JSON object: {error}")
            continue
        values = list(fields.values())
        found = {role: ats for role, ats in roles(tuple(fields)).items() if ats[0] < len(values)}
        if unclear := [
            r for r, ats in found.items() if ats[1:] or type(values[ats[0]]) in (list, dict)
        ]:
            yield line, BadRow("bad field", f"{unclear[0]} must be one field, of text or a number")
        else:
            cells = {role: values[ats[0]] for role, ats in found.items()}
            yield line, {role: str(cell) for role, cell in cells.items() if cell is not None}
