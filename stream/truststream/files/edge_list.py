"""Events from a table with a row for each vote, rating or interaction.

Large files spend their time in this loop, unless `plain_edges` takes them. It reads only a row's
users, time and ids itself. All its other cells are the row's *meaning*. Few meanings differ, so
each goes once through the wire's decoder, which knows every declared field, and its rows get copies
of that event.
"""

import functools
import operator
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

from msgspec.structs import replace

from trustcore.events import Event, Field
from trustcore.wire import Rejected, map_rating, parse_community, parse_time, parse_user
from trustcore.wire.values import parse_text
from truststream.files import scales
from truststream.files.cells.dates import Dates
from truststream.files.cells.ids import WHOLE_FLOAT, is_missing, read_id
from truststream.files.cells.numbers import is_blank, parse_number
from truststream.files.edge_columns import BOTH_WAYS, DIRECTION, EDGE_FORMS, EDGES, EVENT_ID
from truststream.files.formats.records import Row
from truststream.files.reading import PLACEHOLDER, UNTIMED, Reading
from truststream.files.report import Ambiguous, BadRow, quoted
from truststream.files.table import Table

LABELS = ("item", "review_id")
"""The ids that an event keeps as its `label`."""
_PER_ROW = ("source", "target", "time", EVENT_ID, *LABELS)


class Meaning(NamedTuple):
    """What a row says, apart from who and when."""

    add: Callable[[Event], None]
    event: Event
    label: str | None
    """The role of the column that gives the event's label, if there is one."""
    both_ways: bool
    placeholders: frozenset[str]


class EdgeList:
    """Reads the rows of one table, which must have some and be settled. Raises `FileError`."""

    def __init__(self, table: Table, reading: Reading) -> None:
        self._table, self._reading, self._options = table, reading, reading.options
        self._dates = Dates(reading, lambda: table.whole_column("time"))
        self._meanings: dict[object, Meaning | None] = {}
        self.said = [at for role, at in table.places.items() if role not in _PER_ROW]
        """The columns that make up a row's meaning."""
        # From a cell to the one string that is kept for its user.
        self._users: dict[str, str] = {}
        self._targets = {} if self._options.target_prefix else self._users

    def read(self, rows: Iterable[Row]) -> None:
        """Add the events of these rows to the reading."""
        table, reading, meanings = self._table, self._reading, self._meanings
        users, targets, read_time = self._users, self._targets, self.time
        places, width = table.places, table.width
        who = operator.itemgetter(places["source"], places["target"])
        what = operator.itemgetter(*self.said) if self.said else len
        time_at, id_at = places.get("time"), places.get(EVENT_ID)

        for line, cells in rows:
            try:
                if len(cells) != width:
                    cells = table.fit(cells)
                source, target = who(cells)
                source = users.get(source) or self.user(source, "source")
                target = targets.get(target) or self.user(target, "target")
                if not source or not target:
                    reading.skip("no target" if source else "no source", line)
                    continue
                if source is target:
                    raise Rejected("self_opinion", "")
                key = what(cells)
                meaning = meanings.get(key) or meanings.setdefault(key, self.meaning(cells))
                if meaning is None:
                    reading.skip("no value", line)
                    continue
                add, event, label, both_ways, placeholders = meaning
                if source in placeholders or target in placeholders:
                    reading.skip(PLACEHOLDER, line)
                    continue
                event = replace(event, source=source, target=target)
                if time_at is not None:
                    event.time = read_time(cells[time_at])
                if label:
                    event.label = _other_id(cells[places[label]], label)
                if id_at is not None:
                    event.id = _other_id(cells[id_at], "id")
                add(event)
                if both_ways:
                    back = event.id and parse_text(f"{event.id}/back", "id")
                    add(replace(event, source=target, target=source, id=back))
            except (Rejected, BadRow, Ambiguous) as error:
                reading.refuse(error, line)

    def time(self, cell: str) -> float:
        """Epoch seconds, or `UNTIMED` for a blank cell."""
        return UNTIMED if is_blank(cell) else parse_time(self._dates.read(cell), self._reading.now)

    def user(self, cell: str, role: str) -> str:
        """The one string kept for this id, or an empty one if the cell names nobody."""
        prefix = self._options.target_prefix if role == "target" else None
        if cell.isdecimal() and len(cell) < 20 and not prefix:  # Most ids, and always valid.
            return self._users.setdefault(cell, cell)
        user = read_id(cell, role)
        if not user:
            return ""
        if self._ids_are_floats and WHOLE_FLOAT.fullmatch(cell):
            self._reading.note("ids were saved as decimals, so 7.0 was read as the user 7.")
            user = cell.removesuffix(".0")
        user = parse_user((prefix or "") + user, role)
        known = self._targets if prefix else self._users
        return known.setdefault(cell, self._users.setdefault(user, user))

    @functools.cached_property
    def _ids_are_floats(self) -> bool:
        def are_floats(cells: Iterable[str]) -> bool:
            return all(WHOLE_FLOAT.fullmatch(cell) or is_missing(cell) for cell in cells)

        table = self._table
        return any(
            are_floats(table.column(table.places[role])) and are_floats(table.whole_column(role))
            for role in EDGES.required
        )

    def meaning(self, cells: list[str]) -> Meaning | None:
        """None for a vote or rating whose value is blank."""
        reading, options = self._reading, self._options
        row = {role: cells[at] for role, at in self._table.places.items()}
        kind = row.get("type", "").lower() or options.edge_type
        if kind not in EDGE_FORMS:
            detail = f"type must be one of {', '.join(EDGE_FORMS)} in a table, not {quoted(kind)}"
            raise BadRow("unknown type", detail)
        if kind != "interaction" and is_blank(row.get("value", "1")):
            return None
        community = parse_community(row.get("community") or reading.community)
        declared = EDGE_FORMS[kind].fields
        fields = {it.name: self._field(it, row, community) for it in declared}
        fields |= {"type": kind, "community": community, "source": "i", "target": "j"}
        _, event = reading.decoder.convert(fields)
        event.time = UNTIMED
        label = next((it.name for it in declared if it.name in LABELS and it.name in row), None)
        both_ways = options.undirected or self._table.graph.undirected
        both_ways = both_ways or row.get(DIRECTION, "").lower() in BOTH_WAYS
        if both_ways and not options.undirected:
            reading.note("undirected edges count in both directions.")
        placeholders = reading.decoder.settings(community).placeholder_ids
        placeholders |= {(options.target_prefix or "") + it for it in placeholders}
        return Meaning(reading.adder(community), event, label, both_ways, placeholders)

    def _field(self, field: Field, row: dict[str, str], community: str) -> Any:
        """A declared field as the wire would have it, or None. Values are mapped already."""
        options, settings = self._options, self._reading.decoder.settings(community)
        cell = row.get(field.name, "")
        match field.rule:
            case "rating":
                own = row.get("scale")
                return self._mapped(cell, scales.read_scale(own) if own else settings.scale)
            case "vote":
                # Beside ratings, votes keep their own range.
                return self._mapped(cell, (options.type == "vote" and options.scale) or (-1, 1))
            case "scale":
                return -1, 1
            case "kind":
                name = cell or options.kind
                return name if name is None or name in settings.reputation.kinds else name.lower()
            case "count":
                cell = row.get(field.name, row.get("value", ""))
                if not is_blank(cell):
                    return parse_number(cell, options.decimal, float.is_integer)
        return None if field.name in _PER_ROW or is_blank(cell) else cell

    def _mapped(self, cell: str, scale: tuple[float, float]) -> float:
        if not cell:  # The table has no value column.
            return 1.0
        options = self._options
        value = parse_number(cell, options.decimal, lambda x: scale[0] <= x <= scale[1])
        try:
            return map_rating(value, scale)
        except Rejected as error:
            hint = (
                "" if options.skip_bad_rows else scales.advice(self._table, value, options.decimal)
            )
            raise BadRow("outside the scale", f"{error}; {hint}") from None


def _other_id(cell: str, role: str) -> str:
    """The id of a post, a review or an event, or "" for none."""
    text = read_id(cell, role)
    return parse_text(text.removesuffix(".0") if WHOLE_FLOAT.fullmatch(text) else text, role)
