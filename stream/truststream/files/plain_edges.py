"""Reads a large edge list a column at a time, which is several times faster than by rows.

It has no rules of its own. Each different cell goes once to the `EdgeList` that would have read the
rows, and so does each row that gives no event. At anything else it declines, having changed
nothing, and the table is read by rows.
"""

import dataclasses
import itertools
import math
from typing import NamedTuple

import msgspec
import numpy as np

from trustcore.batch.edges import Edges
from trustcore.events import Event
from trustcore.storage.arrays import Array
from trustcore.wire import Rejected
from truststream.files.edge_columns import EVENT_ID
from truststream.files.edge_list import LABELS, EdgeList, Meaning
from truststream.files.formats import plain_text
from truststream.files.formats.plain_text import Column
from truststream.files.formats.records import Row
from truststream.files.reading import UNTIMED, Reading
from truststream.files.report import Ambiguous, BadRow, FileError, Report
from truststream.files.sanity_checks import Links
from truststream.files.source import lines
from truststream.files.table import Table

_MOST_MEANINGS = 1 << 16


class _Declined(Exception):
    """The table has to be read by rows."""


class _Read(NamedTuple):
    community: str
    edges: Edges
    others: list[Row]
    """The rows that give no event."""


def read(table: Table, reading: Reading) -> tuple[str, Edges] | None:
    """The community and the events of a settled table, in file order, or None if it is not plain.

    The events have a time each, or none has one.
    """
    trial = dataclasses.replace(reading, report=Report(), events={})
    try:
        community, edges, others = _read(table, trial)
    except (_Declined, Rejected, BadRow, Ambiguous, FileError):
        return None
    for note in trial.report.notes:
        reading.report.note(note)
    for warning in trial.report.warnings:
        reading.report.warn(warning)
    EdgeList(table, reading).read(others)
    table.finish(len(edges) + len(others))
    return community, edges


def _read(table: Table, trial: Reading) -> _Read:
    places, rules = table.places, EdgeList(table, trial)
    if trial.options.target_prefix or places.keys() & {EVENT_ID, *LABELS}:
        raise _Declined
    first_line = table.sample[0][0]
    body = table.text[sum(map(len, itertools.islice(lines(table.text), first_line - 1))) :]
    groups = [[places["source"], places["target"]], *([at] for at in rules.said)]
    groups += [[places["time"]]] if "time" in places else []
    if not (columns := plain_text.split(body, table.delimiter, table.width, groups)):
        raise _Declined

    users = [rules.user(cell, "source") for cell in columns[0].cells]
    source, target = columns[0].codes
    meanings, meaning = _meanings(rules, table, columns[1 : 1 + len(rules.said)], len(source))
    usable = [it for it in meanings if it]
    # A note's place among the others depends on its row. Two cells may also be one user.
    if trial.report.lines() or len(trial.events) != 1 or any(it.both_ways for it in usable):
        raise _Declined
    if len({*users, ""}) != len(users) - users.count("") + 1:
        raise _Declined

    nobody = {"", *usable[0].placeholders}
    is_user = np.fromiter((user not in nobody for user in users), bool, len(users))
    has_value = np.array([it is not None for it in meanings])
    kept = is_user[source] & is_user[target] & (source != target) & has_value[meaning]
    others = _rows(table, groups, columns, np.flatnonzero(~kept))
    # A blank row and a repeated header are no rows at all.
    if (
        not kept.any()
        or _may_repeat_header(table, columns[0])
        or not all(any(c) for _, c in others)
    ):
        raise _Declined

    time = _times(rules, columns[-1], kept) if "time" in places else np.full(kept.sum(), UNTIMED)
    said = [msgspec.structs.replace(it.event, time=0.0) for it in usable]
    meaning = (has_value.cumsum() - 1)[meaning[kept]]
    edges = Edges(said, users, meaning, source[kept], target[kept], time)
    return _Read(next(iter(trial.events)), edges, others)


def _meanings(
    rules: EdgeList, table: Table, columns: list[Column], rows: int
) -> tuple[list[Meaning | None], Array]:
    """The different meanings, and each row's place among them."""
    sizes = [len(column.cells) for column in columns]
    if (combinations := math.prod(sizes)) > _MOST_MEANINGS:
        raise _Declined
    keys = np.zeros(rows, np.int32)
    for column, size in zip(columns, sizes, strict=True):
        keys = keys * size + column.codes[0]
    a_row = np.full(combinations, -1)
    a_row[keys] = np.arange(rows)
    found = _rows(table, [[at] for at in rules.said], columns, a_row[a_row >= 0])
    return [rules.meaning(cells) for _, cells in found], ((a_row >= 0).cumsum() - 1)[keys]


def _rows(table: Table, groups: list[list[int]], columns: list[Column], rows: Array) -> list[Row]:
    """Some rows again, with the cells of other columns left empty."""
    found = [(line, [""] * table.width) for line in (rows + table.sample[0][0]).tolist()]
    for group, column in zip(groups, columns, strict=True):
        for at, codes in zip(group, column.codes[:, rows].tolist(), strict=True):
            for (_, cells), code in zip(found, codes, strict=True):
                cells[at] = column.cells[code]
    return found


def _may_repeat_header(table: Table, users: Column) -> bool:
    return bool(table.header) and table.header[table.places["source"]] in users.cells


def _times(rules: EdgeList, column: Column, kept: Array) -> Array:
    """Cells are read in the order of their rows, since the first may decide the form of all."""
    codes = column.codes[0, kept]
    in_order = codes[np.sort(np.unique(codes, return_index=True)[1])]
    times = np.empty(len(column.cells))
    times[in_order] = [rules.time(column.cells[code]) for code in in_order.tolist()]
    if (times[in_order] == UNTIMED).any():
        raise _Declined
    found: Array = times[codes]
    return found


def oldest_first(edges: Edges, now: float) -> Edges:
    """The order and the times that `order` gives the events of one file."""
    if edges.time[0] == UNTIMED:
        return dataclasses.replace(edges, time=np.full(len(edges), now))
    return edges[np.argsort(edges.time, kind="stable")]


def values(edges: Edges) -> list[Event]:
    """Each meaning as often as it occurs, up to twice."""
    counts = np.bincount(edges.meaning).clip(max=2).tolist()
    return [edges.meanings[at] for at, count in enumerate(counts) for _ in range(count)]


def links(edges: Edges) -> Links:
    names = np.array(edges.users, object)
    ends = edges.source, edges.target
    sources, targets = (set(names[np.flatnonzero(np.bincount(end))].tolist()) for end in ends)
    return Links(
        len(edges), sources, targets, lambda: zip(*(names[it].tolist() for it in ends), strict=True)
    )
