"""Finds the table in a file: its format, where it starts, its header and its columns' roles.

`open_table` is the one way in, for edge lists (`edge_list`) and other tables (`plain_tables`).
Cells stay text here.
"""

import dataclasses
import itertools
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

from truststream.files.cells.numbers import is_blank
from truststream.files.columns import SAMPLE_ROWS, Columns, find_header, is_numeric
from truststream.files.formats import delimited, graph_files, parquet, printed, workbook
from truststream.files.formats.graph_files import Graph
from truststream.files.formats.records import Records, Row
from truststream.files.options import FileOptions
from truststream.files.report import BadRow, FileError, Report, listed, quoted
from truststream.files.source import Advance, Source, lines

_COMMENTED = "starts with # or %; see --no-comments"


@dataclass
class Table:
    """The rows of one table, and what is known of its columns. With no rows, little is known."""

    name: str
    columns: Columns
    header: list[str]
    """Empty for a table without one."""
    sample: list[Row]
    rows: Iterator[Row]
    """All the data, the sample included. It can be read once."""
    reread: Callable[[], Iterator[Row]]
    """The same rows again, for a question that only a whole column can settle."""
    delimiter: str = ""
    """Empty for a table that was not split from text."""
    graph: Graph = dataclasses.field(default_factory=Graph)
    text: str = ""
    """The whole text, if `rows` are its lines split at the delimiter."""
    finish: Callable[[int], None] = lambda rows: None
    """For a reader that takes its rows from `text`: report what `rows` does after so many."""
    width: int = 0
    places: dict[str, int] = dataclasses.field(default_factory=dict)
    """The column of each role that the table has."""
    _candidates: dict[str, list[int]] = dataclasses.field(default_factory=dict)

    def find_roles(self, line: int | None) -> "Table":
        """Fill in `width` and `places`, or raise `FileError` for the table that starts there."""
        first = self.header or self.sample[0][1]
        try:
            self._candidates = _candidates(first, bool(self.header), self.columns)
        except ValueError as error:
            raise FileError(self.name, str(error), line) from None
        self.width = len(first)
        self.places = {role: ats[0] for role, ats in self._candidates.items()}
        return self

    def check_clear(self, roles: Iterable[str]) -> None:
        """Raise `FileError` if several columns could have one of these roles."""
        for role in roles:
            if len(ats := self._candidates.get(role, [])) > 1:
                first = self.header or self.sample[0][1]
                raise FileError(self.name, self.columns.rivalry(role, [first[at] for at in ats]))

    def whole_column(self, role: str) -> Iterator[str]:
        """Every cell of one role. This reads the file again."""
        at = self.places[role]
        return (cells[at] for _, cells in self.reread() if at < len(cells))

    def column(self, at: int) -> list[str]:
        """The sample's cells in one column, less the empty ones."""
        return [cells[at] for _, cells in self.sample if at < len(cells) and cells[at]]

    def fit(self, cells: list[str]) -> list[str]:
        """A row of another width than the table's, made to fit. Raises `BadRow`."""
        # Without a header, a short row may be a file cut off, or the only one whose decimal
        # comma did not split a cell. A workbook stores no empty cells at the end of a row.
        needed = 1 + max(at for role, at in self.places.items() if role != "time")
        least = 0 if not self.delimiter else needed if self.header else self.width
        if len(cells) >= least and not any(cells[self.width :]):
            return (cells + [""] * self.width)[: self.width]
        hint = "; quote cells that hold the delimiter" if len(cells) > self.width else ""
        raise BadRow(
            "wrong number of cells",
            f"the table has {self.width} columns but this row has {len(cells)}: "
            + quoted((self.delimiter or ",").join(cells))
            + (hint if self.delimiter else ""),
        )


def open_table(
    source: Source | Records,
    columns: Columns,
    options: FileOptions,
    report: Report,
    advance: Advance | None = None,
) -> Table:
    """Find the table in a file of any format but JSON. Raises `FileError`."""
    if isinstance(source, Records):
        return _from_records(source, columns)
    if source.is_parquet:
        return _from_records(parquet.records(source), columns)

    name, comments, delimiter = source.name, list[tuple[int, str]](), ""
    graph, text = graph_files.split(source.text, name)
    delimited_text = ""
    if source.is_workbook:
        rows = workbook.rows(source, options.sheet, columns, report, advance)
    elif options.delimiter in (None, "pipe") and (split := printed.find_splitter(lines(text))):
        delimiter, rows = "|", printed.rows(lines(text, advance), split, name)
    else:
        delimiter = delimited.find_delimiter(text, columns, options)
        keep = None if options.no_comments else lambda *comment: comments.append(comment)
        rows, delimited_text = delimited.rows(lines(text, advance), delimiter, name, keep), text

    header, line, sample = _read_head(rows, name, columns, delimiter, comments, report)

    def data() -> Iterator[Row]:
        count = 0
        for row in itertools.chain(sample, rows):
            count += 1
            if row[1] == header:
                report.skip("the header again", name, row[0])
            else:
                yield row
        finish(count)

    def finish(count: int) -> None:
        for number, comment in comments:
            if not line or _could_be_row(comment, table):
                report.skip(_COMMENTED, name, number)
        if count < graph.rows:
            report.warn(
                f"{name} states {graph.rows:,} entries, but has {count:,}. Is it cut short?"
            )

    def reread() -> Iterator[Row]:
        return open_table(source, columns, options, Report()).rows

    table = Table(
        name, columns, header, sample, data(), reread, delimiter, graph, delimited_text, finish
    )
    return table.find_roles(line) if line else table


def _from_records(records: Records, columns: Columns) -> Table:
    name, header, reread, undirected = records
    rows = reread()
    sample = list(itertools.islice(rows, SAMPLE_ROWS))
    table = Table(name, columns, header, sample, itertools.chain(sample, rows), reread)
    table.graph = Graph(undirected)
    return table.find_roles(None) if sample else table


def _read_head(
    rows: Iterator[Row],
    name: str,
    columns: Columns,
    delimiter: str,
    comments: list[tuple[int, str]],
    report: Report,
) -> tuple[list[str], int, list[Row]]:
    """The header if there is one, the table's first line (0 if none), and its first rows."""
    head = list(itertools.islice(rows, SAMPLE_ROWS))
    if not head:
        return [], 0, []
    at, header = _locate(head, columns, delimiter)
    for line, _ in head[:at]:
        report.skip("above the table", name, line)
    line, first = head[at]
    sample = head[at + bool(header) :]
    if header and not columns.header_score(header):
        report.note(f"{name}: line {line} was read as the header.")
    if not header and not columns.named and not columns.placed:
        header = _commented_header([c for c in comments if c[0] < line], first, columns, delimiter)
    return header, line, sample


def _could_be_row(comment: str, table: Table) -> bool:
    """Whether a comment may be a row whose first id starts with # or %."""
    cells = comment.split(table.delimiter)
    fits = len(cells) == table.width > 1 and comment[1:2].isalnum()
    return fits and not table.columns.header_score(cells)


def _locate(head: list[Row], columns: Columns, delimiter: str) -> tuple[int, list[str]]:
    """Where the table starts among the first rows, and its header if it has one."""
    table = [cells for _, cells in head]
    if found := find_header(table, columns, same_width=delimiter == " "):
        return found[0], table[found[0]]
    filled = [sum(map(bool, cells)) for cells in table]
    at = next((at for at, count in enumerate(filled) if count >= min(max(filled), 2)), 0)
    first, below = table[at], table[at + 1 :]

    def has_numbers(cells: list[str]) -> bool:
        return any(map(is_numeric, cells))

    # A row of words above rows with numbers is a header, though its names are not known.
    words = not has_numbers(first) and not any(map(is_blank, columns.numeric_cells(first)))
    words_above_numbers = words and below and all(map(has_numbers, below))
    if words_above_numbers and (len(below) > 2 or columns.numeric_cells(first)):
        return at, first
    if not has_numbers(first) and 2 * columns.recognised(first) > len(first):
        return at, first
    return at, []


def _commented_header(
    comments: list[tuple[int, str]], first: list[str], columns: Columns, delimiter: str
) -> list[str]:
    """A header such as SNAP's `# FromNodeId ToNodeId Sign`."""
    for _, comment in reversed(comments):
        for mark in (delimiter, None):
            cells = [cell.strip() for cell in comment.lstrip("#% \t").split(mark)]
            if columns.header_score(cells) == len(cells) == len(first):
                return cells
    return []


def _candidates(first: list[str], is_header: bool, columns: Columns) -> dict[str, list[int]]:
    """The columns that could have each role, by the first row. Raises ValueError with the cause."""
    schema = columns.schema
    example = ",".join(f"{role}=NAME" for role in schema.required)
    fix = f"name them with {schema.option} {example}" if schema.option else "rename them"
    if is_header or any(name != "-" for name in columns.named.values()):
        found = columns.candidates(first)
    else:
        found = {role: [at] for role, at in columns.positions(len(first)).items()}
    for role, name in columns.named.items():
        if name != "-" and role not in found:
            raise ValueError(f"no column is called {quoted(name)} among {listed(first)}")
    if missing := [role for role in schema.required if role not in found]:
        if len(first) < len(schema.required):
            raise ValueError(f"expected {', '.join(schema.required)} but found {listed(first)}")
        raise ValueError(f"found no {' or '.join(missing)} column among {listed(first)}; {fix}")
    for role, ats in found.items():
        if ats[0] >= len(first):
            raise ValueError(f"{role} cannot be column {ats[0] + 1} of {len(first)}")
    return found
