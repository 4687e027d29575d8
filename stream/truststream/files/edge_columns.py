"""The columns of an edge list, and the cases in which a name or a position misleads.

The roles are the fields that `trustcore.events.FORMS` declares. This module adds only the other
names that exports give them, which JSON keys take too.
"""

import itertools
import re
from collections.abc import Iterable

from trustcore.events import COMMON_FIELDS, FORMS, IMPLIED_TYPE, Form
from truststream.files import scales
from truststream.files.columns import Schema, is_numeric
from truststream.files.reading import Reading
from truststream.files.report import FileError, quoted
from truststream.files.table import Table

_POSTS = ("post", "comment", "reply", "answer", "message", "tweet", "submission", "article")
_OTHER_NAMES = {
    "source": (
        *("from", "i", "src", "rater", "voter", "reviewer", "truster", "trustor"),
        *("sender", "giver", "follower", "actor", "ratedby"),
    ),
    "target": (
        *("to", "j", "dst", "dest", "destination", "tgt", "ratee", "rated", "votee"),
        *("reviewee", "reviewed", "trustee", "receiver", "recipient", "followee"),
    ),
    "value": ("v", "val", "rating", "score", "stars", "starrating", "weight", "sign", "vote"),
    "time": (
        *("t", "ts", "timestamp", "date", "datetime", "epoch", "unixtime", "when"),
        *("created", "createdat", "createdon", "ratedat", "ratedon"),
    ),
    "type": ("eventtype",),
    # Only with `id`: a column called `comment` or `review` holds what somebody wrote.
    "item": tuple(f"{post}id" for post in _POSTS),
    "review_id": ("ratingid", "feedbackid", "reviewuuid"),
}
_LAST_RESORT = {
    "time": tuple(
        act + moment
        for act in ("order", "purchase", "transaction", "review", "rating", "vote", "event")
        for moment in ("date", "time", "datetime", "timestamp")
    ),
    "item": ("questionid", "threadid", "topicid", "contentid"),
}

EVENT_ID = "event_id"
"""The role of an event's `id`. A column called `id` is often a row number, and the rows of two
files would then cancel."""
DIRECTION = "direction"
"""The role of a column that says Directed or Undirected, as Gephi's Type does."""
BOTH_WAYS = ("undirected", "mutual")


def schema_of(fields: Iterable[str]) -> Schema:
    """The columns or keys that give these fields, and those that every event has."""
    roles = [*fields, *(EVENT_ID if name == "id" else name for name in COMMON_FIELDS)]
    return Schema(
        names={role: _OTHER_NAMES.get(role, ()) for role in roles},
        required=("source", "target"),
        order=("source", "target", "value", "time"),
        numeric=("value", "time", "count"),
        last_resort=_LAST_RESORT,
    )


EDGE_FORMS: dict[str, Form] = {
    form.type.label: form for form in FORMS if form.type in IMPLIED_TYPE.values()
}
"""The types of event that a table's row can be, by name."""
EDGES = schema_of(field.name for form in EDGE_FORMS.values() for field in form.fields)

_YEAR_1973 = 1e8
_DATE = re.compile(r"\d{1,4}([-/.])\d\d?\1\d{2,4}(?:[T ].*)?")
_PRODUCTS = re.compile(
    r"product|item|movie|film|book|song|track|game|listing|business|hotel|place|sku", re.IGNORECASE
)


def settle(table: Table, reading: Reading) -> None:
    """Correct `table.places` by what the cells hold, and say what is left unread.

    Raises `FileError` where the table cannot be read without a guess.
    """
    places, chosen = table.places, {*table.columns.named, *table.columns.placed}
    _drop_false_names(table, chosen)
    interactions = reading.options.edge_type == "interaction"
    if not table.header and not chosen:
        _check_row_numbers(table, reading)
        if table.width == 3 and not table.column(2) and not any(table.whole_column("value")):
            del places["value"]  # Each row only ends with a delimiter.
        elif interactions and table.width == 3 and _are_times(table.column(2)):
            places["time"] = places.pop("value")
            reading.note("the third column was read as times, not counts; see --columns.")
    if interactions and not {"kind", "type"} & places.keys() and not reading.options.kind:
        raise FileError(table.name, "name the interaction with --kind, or add a kind column")
    unknown = [at for at in range(table.width) if at not in places.values() and table.column(at)]
    if "value" not in places.keys() | chosen and not interactions and not table.columns.placed:
        _check_no_value(table, unknown, reading)
    if "time" not in places.keys() | chosen:
        _check_no_time(table, unknown, reading)

    idle = _idle_roles(table, reading)
    table.check_clear(places.keys() - idle)
    unread = sorted([*unknown, *(places.pop(role) for role in idle)])
    if unread and not table.columns.placed:
        names = ", ".join(_name(table, at) for at in unread)
        reading.note(f"columns not used: {names}; see --columns.")
    reading.has_values = "value" in places
    if table.graph.bipartite:
        reading.products = "the file says that its graph has two kinds of node"
    elif table.header and _PRODUCTS.search(name := table.header[places["target"]]):
        reading.products = f"their column is {quoted(name)}"


def _drop_false_names(table: Table, chosen: set[str]) -> None:
    """Exports also use the names `type` and `scale` for other things."""
    places = table.places
    if "type" in places.keys() - chosen:
        types = {cell.lower() for cell in table.column(places["type"])}
        if types and types <= {"directed", *BOTH_WAYS}:
            places[DIRECTION] = places.pop("type")
        elif types.isdisjoint(EDGE_FORMS):
            del places["type"]
    if "scale" in places.keys() - chosen and not all(
        map(scales.WRITTEN.fullmatch, table.column(places["scale"]))
    ):
        del places["scale"]


def _idle_roles(table: Table, reading: Reading) -> set[str]:
    """The roles that this table's type of event has no use for, such as an item for ratings."""
    if "type" in table.places:
        return set()
    used = schema_of(field.name for field in EDGE_FORMS[reading.options.edge_type].fields)
    # The value column of interactions is their count.
    return table.places.keys() - {*used.names, "value", DIRECTION}


def _check_row_numbers(table: Table, reading: Reading) -> None:
    """In a table with no header, a first column that only rises may number the rows."""
    first = [int(cell) for cell in table.column(0) if cell.isdecimal() and len(cell) < 19]
    rising = len(first) == len(table.sample) and all(a < b for a, b in itertools.pairwise(first))
    if not rising or len(first) < 5 or table.width < 3:
        return
    roles = ",".join(["-", *EDGES.order[: table.width - 1]])
    cause = (
        f"the first column looks like row numbers. If it is, use --columns={roles}; "
        f"if it holds the sources, use --columns {','.join(EDGES.order[: table.width])}"
    )
    fourth = table.column(3)
    if len(set(fourth)) < len(fourth) and not any(map(_is_time, fourth)):
        raise FileError(table.name, cause, table.sample[0][0])  # These are values, not times.
    if first[-1] - first[0] < len(first) and len(set(table.column(2))) > 11:
        reading.warn(f"{cause}.")


def _check_no_value(table: Table, unknown: list[int], reading: Reading) -> None:
    for at in unknown:
        if all(map(is_numeric, table.column(at))):
            raise FileError(
                table.name,
                f"no column is known as the value, but {_name(table, at)} holds numbers; use "
                "--columns value=NAME, or value=- to count every row as positive",
                table.sample[0][0],
            )
    reading.warn("there is no value column, so every row counts as fully positive.")


def _check_no_time(table: Table, unknown: list[int], reading: Reading) -> None:
    for at in unknown:
        if all(map(_DATE.fullmatch, table.column(at))):
            reading.warn(
                f"the column {_name(table, at)} holds dates but is not read, so every row counts "
                "as happening now. Add time=NAME to --columns, or time=- if that is right."
            )
            return


def _name(table: Table, at: int) -> str:
    return quoted(table.header[at]) if table.header else str(at + 1)


def _are_times(cells: list[str]) -> bool:
    return bool(cells) and all(map(_is_time, cells))


def _is_time(cell: str) -> bool:
    try:
        return float(cell) >= _YEAR_1973
    except ValueError:
        return len(cell) >= len("1/1/24") and any(mark in cell for mark in "-/:")
