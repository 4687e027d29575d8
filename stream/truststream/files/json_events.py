"""Events from JSON objects.

An object that states its `type` is an event as on Kafka, except that its keys may have the other
names of columns, and its time any form that a cell may have. The objects that state none are the
rows of a table, and `edge_list` reads them.
"""

import contextlib
import functools
import itertools
import json
from collections.abc import Callable, Iterator
from typing import Any, TypeAlias

import msgspec

from trustcore.events import FORMS, EventType, Form
from trustcore.wire import Rejected, parse_time, refuse_placeholders
from trustcore.wire.document import parse_document
from trustcore.wire.values import read_float
from truststream.files.cells.dates import Dates
from truststream.files.columns import Columns
from truststream.files.edge_columns import EDGES, EVENT_ID, schema_of, settle
from truststream.files.edge_list import EdgeList
from truststream.files.formats.json_records import records
from truststream.files.formats.records import Records, Row, cell_text, flattened
from truststream.files.reading import PLACEHOLDER, UNTIMED, Reading
from truststream.files.report import Ambiguous, BadRow, FileError
from truststream.files.source import Advance, Source
from truststream.files.table import open_table

Object: TypeAlias = dict[str, Any]

MAX_KEYS = 1000
"""The most columns that a table of objects may have."""


def _names(form: Form) -> list[str]:
    """With those that are refused, so that an erasure with a `post_id` is refused too."""
    return [*(field.name for field in form.fields), *(name for name, _ in form.mistakes)]


_OBJECT = msgspec.json.Decoder(Object, float_hook=read_float)
_FIELDS = {
    kind.label: [name for form in FORMS if form.type is kind for name in _names(form)]
    for kind in EventType
}


def read_json(source: Source, reading: Reading, advance: Advance | None) -> None:
    """Add all of a file's events to `reading`, in their order. Raises `FileError`."""
    file = _JsonFile(source, reading)
    objects = file.objects(reading.refuse, advance)
    for are_events, run in itertools.groupby(objects, lambda it: it[1] is not None):
        if are_events:
            for line, kind, fields in run:
                file.add_event(line, kind, fields)
        else:
            file.table.read(file.row(line, fields) for line, _, fields in run)


class _JsonFile:
    def __init__(self, source: Source, reading: Reading) -> None:
        self._source, self._reading = source, reading
        self._columns = Columns.parse(EDGES, reading.options.columns)
        self._steps_inside = any("." in name for name in self._columns.named.values())
        self._defaults = {"community": reading.community, "kind": reading.options.kind}
        self._dates = Dates(reading, self._times_as_text)
        # The objects of a file have few different sets of keys.
        self._renames = functools.lru_cache(maxsize=1024)(self._find_renames)

    def objects(
        self, refuse: Callable[[Rejected, int], None] | None = None, advance: Advance | None = None
    ) -> Iterator[tuple[int, Any, Object]]:
        """Each object's line, stated type and fields. Bad JSON goes to `refuse`, if given."""
        decoder = self._reading.decoder
        for line, raw in records(self._source, advance):
            try:
                fields = _parse(raw, decoder.max_bytes, decoder.max_depth)
            except Rejected as error:
                if refuse:
                    refuse(error, line)
            else:
                yield line, self._stated_type(fields), fields

    def _stated_type(self, fields: Object) -> Any:
        """None for a row. Under the key `type` itself, even a mistyped word makes an event."""
        key = self._columns.named.get("type")
        for name in ("type", key or "event_type"):
            stated = fields.get(name)
            if isinstance(stated, str) and (stated := stated.lower()) in _FIELDS:
                return stated
        return None if key else fields.get("type")

    # Objects that are events.

    def add_event(self, line: int, kind: Any, fields: Object) -> None:
        reading = self._reading
        try:
            fields = self._defaults | self._renamed(kind, fields)
            if isinstance(fields.get("time"), str):
                fields["time"] = self._time(fields["time"])
            community, event = reading.decoder.convert(fields, now=reading.now)
        except (Rejected, BadRow, Ambiguous) as error:
            reading.refuse(_with_remedy(error, fields), line)
            return
        try:
            refuse_placeholders(event, reading.decoder.settings(community).placeholder_ids)
        except Rejected:
            reading.skip(PLACEHOLDER, line)
            return
        if "time" not in fields:
            event.time = UNTIMED
        reading.adder(community)(event)

    def _renamed(self, kind: Any, fields: Object) -> Object:
        """The fields under our names, less the null ones. This may change the given object."""
        if self._steps_inside:
            fields = flattened(fields) | fields
        if None in fields.values():
            fields = {key: value for key, value in fields.items() if value is not None}
        known = isinstance(kind, str) and kind in _FIELDS
        if known and (renames := self._renames(kind, tuple(fields))):
            fields |= {ours: fields.pop(key) for key, ours in renames.items()}
        fields["type"] = kind
        return fields

    def _find_renames(self, kind: str, keys: tuple[str, ...]) -> dict[str, str]:
        """From their keys to our fields. Only `--columns` displaces a key that has our name."""
        schema = schema_of(_FIELDS[kind])
        named = {
            role: name
            for role, name in self._columns.named.items()
            if role in schema.names and (name == "-" or name in keys or role not in keys)
        }
        columns, renames = Columns(schema, named), {}
        for role, ats in columns.candidates(keys).items():
            ours = "id" if role == EVENT_ID else role
            if role != "type" and (role in named or ours not in keys):
                if len(ats) > 1:
                    raise Ambiguous(columns.rivalry(role, [keys[at] for at in ats]))
                renames[keys[ats[0]]] = ours
        return renames

    def _time(self, text: str) -> float:
        if ":" in text:
            with contextlib.suppress(Rejected):
                return parse_time(text)
        return self._dates.read(text)

    def _times_as_text(self) -> Iterator[str]:
        for _, kind, fields in self.objects():
            with contextlib.suppress(Ambiguous):
                if kind and isinstance(time := self._renamed(kind, fields).get("time"), str):
                    yield time

    # Objects that are rows.

    @functools.cached_property
    def table(self) -> EdgeList:
        reading = self._reading

        def rows() -> Iterator[Row]:
            return (self.row(line, fields) for line, kind, fields in self.objects() if kind is None)

        whole = Records(reading.name, self._keys, rows)
        table = open_table(whole, self._columns, reading.options, reading.report)
        # With our own keys and --type, these are events in all but the word, and `id` is theirs.
        typed = reading.options.type or reading.options.kind
        if typed and {"source", "target", "id"} <= set(self._keys):
            at = self._keys.index("id")
            if at not in table.places.values() and EVENT_ID not in self._columns.named:
                table.places[EVENT_ID] = at
        settle(table, reading)
        return EdgeList(table, reading)

    @functools.cached_property
    def _keys(self) -> list[str]:
        """The table's header: every key that some row has."""
        keys: Object = {}
        for line, kind, fields in self.objects():
            if kind is None:
                keys |= flattened(fields)
                if len(keys) > MAX_KEYS:
                    cause = f"the objects have more than {MAX_KEYS:,} different keys"
                    raise FileError(self._reading.name, f"{cause}; keep those that count", line)
        return list(keys)

    def row(self, line: int, fields: Object) -> Row:
        return line, list(map(cell_text, map(flattened(fields).get, self._keys)))


def _parse(raw: bytes, max_bytes: int, max_depth: int) -> Object:
    """All of an object's keys. The wire's parser judges every doubt, but keeps only its own."""
    if len(raw) > max_bytes or raw.count(b"[") + raw.count(b"{") > max_depth:
        parse_document(raw, max_bytes, max_depth)
    try:
        return _OBJECT.decode(raw)
    except (msgspec.DecodeError, UnicodeDecodeError):
        known = parse_document(raw, max_bytes, max_depth)
    try:  # The fault lies under a key that the wire skips, such as half an emoji in a comment.
        return dict(json.loads(raw, parse_float=read_float))
    except ValueError:
        return known


def _with_remedy(
    error: Rejected | BadRow | Ambiguous, fields: Object
) -> Rejected | BadRow | Ambiguous:
    if isinstance(error, Rejected):
        if error.reason == "out_of_range" and fields["type"] == "rating" and "scale" not in fields:
            return BadRow(error.reason, f"{error}; give the file's scale with --scale=MIN:MAX")
        if error.reason == "unknown_type":
            return BadRow(
                error.reason, f"{error}; if it means something else, use --columns type=-"
            )
        if error.reason == "missing_field":
            return BadRow(error.reason, f"{error}; name its key with --columns")
    return error
