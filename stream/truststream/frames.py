"""Scores from a pandas or Polars data frame or a NetworkX graph, and back to a data frame.

A frame is read by the rules of a table in a file (see `files`), and scored in this process. None of
the three libraries is imported until it is asked for, so none is a dependency.
"""

import numbers
import sys
import warnings
from collections.abc import Iterable, Iterator
from typing import Any

from truststream import files
from truststream.files.columns import Columns
from truststream.files.edge_columns import EDGES
from truststream.files.formats.records import Records, Row, cell_text, numbered
from truststream.files.table import open_table
from truststream.settings import Settings

_ABSENT = {"weight": 1}
"""NetworkX takes an edge without a weight to have the weight 1."""


class DataWarning(UserWarning):
    """Rows were skipped, or the data was probably not read as its owner meant."""


class Scores(dict[Any, dict[str, float]]):
    """Each user's scores by name, by falling trust. Users keep the type of their ids."""

    def __init__(self, users: Iterable[Any], fields: list[str], rows: Iterable[Any]) -> None:
        super().__init__(
            zip(users, (dict(zip(fields, it, strict=True)) for it in rows), strict=True)
        )
        self.fields = fields

    def to_pandas(self) -> Any:
        """A `pandas.DataFrame` with the column `user`, and one for each score."""
        import pandas

        return pandas.DataFrame(self._columns())

    def to_polars(self) -> Any:
        """The same as a `polars.DataFrame`. Ids of mixed types become text."""
        import polars

        columns = self._columns()
        if set(map(type, self)) != {int}:
            columns["user"] = list(map(str, self))
        return polars.DataFrame(columns)

    def _columns(self) -> dict[str, list[Any]]:
        scores = {field: [row[field] for row in self.values()] for field in self.fields}
        return {"user": list(self), **scores}


def score(data: Any, *, settings: Settings | None = None, **options: Any) -> Scores:
    """Score a frame with a row for each vote, rating or interaction, or a graph with such edges.

    `options` are those of `files.FileOptions`, such as `type="vote"` or `scale=(1, 5)`. `trust`
    and `distrust` take one user or a list, and `columns` also takes a dict from role to column.
    Raises `UserError` for data that cannot be read, and warns with `DataWarning`.
    """
    for name in ("trust", "distrust"):
        given = options.get(name, ())
        users = [given] if isinstance(given, str | numbers.Number) else given
        options[name] = tuple(map(_id_text, users))
    if isinstance(named := options.get("columns"), dict):
        options["columns"] = ",".join(f"{role}={name}" for role, name in named.items())
    chosen = files.FileOptions(**options)
    if _is_a(data, "networkx", "Graph"):
        records, originals = _graph_records(data), _nodes_by_text(data)
    else:
        records, originals = _read_frame(data, chosen)

    community, report = files.load_community([records], chosen, settings)
    if community.open:
        report.warn("there is no source of trust, so fake accounts carry weight. Give trust=USER.")
    for line in [*report.skips(), *report.warnings]:
        warnings.warn(line, DataWarning, stacklevel=2)
    fields = list(community.fields)
    trust = fields.index("trust")
    rows = zip(community.names, community.scores().tolist(), strict=True)
    ranked = sorted(rows, key=lambda row: (-row[1][trust], row[0]))
    return Scores(
        (originals.get(user, user) for user, _ in ranked), fields, (it for _, it in ranked)
    )


def _is_a(data: object, library: str, *classes: str) -> bool:
    """An object of a library that was never imported cannot exist, so this imports nothing."""
    module = sys.modules.get(library)
    return module is not None and isinstance(data, tuple(getattr(module, it) for it in classes))


def _id_text(node: object) -> str:
    """A graph's node may be anything hashable, such as a tuple."""
    return str.__str__(cell_text(node))


def _read_frame(frame: Any, options: files.FileOptions) -> tuple[Records, dict[str, Any]]:
    """A frame as a table, and its whole-number ids by their text."""
    if _is_a(frame, "pandas", "DataFrame"):
        if any(name is not None for name in frame.index.names):
            frame = frame.reset_index(allow_duplicates=True)
        header = list(map(str, frame.columns))
        columns = [
            column.astype(object).where(column.notna(), None).tolist()
            for _, column in frame.items()
        ]
        if list(frame.columns) == list(range(len(header))):  # Numbered columns have no names.
            header[:4] = EDGES.order[: len(header)]
    elif _is_a(frame, "polars", "DataFrame", "LazyFrame"):
        frame = frame.lazy().collect()
        header, columns = frame.columns, [column.to_list() for column in frame.get_columns()]
    else:
        raise TypeError(
            "score takes a pandas or Polars DataFrame or a NetworkX graph, "
            f"not a {type(frame).__name__}. For files, see truststream.files.load_community"
        )
    records = Records("the data frame", header, lambda: numbered(zip(*columns, strict=True)))
    wanted = Columns.parse(EDGES, options.columns)
    places = open_table(records, wanted, options, files.Report()).places
    ids = {
        it for role in EDGES.required if role in places for it in _numbers(columns[places[role]])
    }
    return records, {str(number): number for number in ids}


def _numbers(column: list[Any]) -> Iterator[int]:
    for value in column:
        if type(value) is int or (type(value) is float and value.is_integer()):
            yield int(value)


def _graph_records(graph: Any) -> Records:
    """The edges as rows, with a column for each attribute. Users are the edges' two ends."""
    edges = list(graph.edges(data=True))
    keys = {key: None for *_, attributes in edges for key in attributes}
    names = [key for key in keys if key not in EDGES.required]

    def rows() -> Iterator[Row]:
        return numbered(
            (_id_text(source), _id_text(target), *(it.get(n, _ABSENT.get(n)) for n in names))
            for source, target, it in edges
        )

    return Records("the graph", [*EDGES.required, *map(str, names)], rows, not graph.is_directed())


def _nodes_by_text(graph: Any) -> dict[str, Any]:
    return {_id_text(node): node for node in graph}
