"""From files to each community's events, oldest first.

`read_events` is the way in for every command that takes files. It has each file read, gives rows
their times and ids, merges the files, and puts the sources of trust first.
"""

import functools
import time
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, TypeAlias

import msgspec

from trustcore import events as make
from trustcore.events import Event
from trustcore.settings import DISTRUST_SOURCE_WEIGHT, TRUST_SOURCE_WEIGHT, CommunitySettings
from trustcore.wire import DEFAULT_COMMUNITY, Decoder, Rejected, parse_user
from truststream.errors import UserError
from truststream.files import event_ids, order, sanity_checks
from truststream.files.columns import Columns
from truststream.files.edge_columns import EDGES, settle
from truststream.files.edge_list import EdgeList
from truststream.files.formats.json_records import is_json
from truststream.files.formats.records import Records
from truststream.files.json_events import read_json
from truststream.files.options import FileOptions
from truststream.files.reading import UNTIMED, Reading
from truststream.files.report import Report, quoted
from truststream.files.sanity_checks import Links
from truststream.files.source import Advance, PathLike, Source, load
from truststream.files.table import Table, open_table
from truststream.settings import Settings

if TYPE_CHECKING:
    from trustcore.batch.edges import Edges

COLUMNS_FROM = 50_000
"""The characters of the smallest table that is worth reading by columns."""

Input: TypeAlias = PathLike | Source | Records
"""A file's path, or a file or table that is in memory already."""


@dataclass
class Loaded:
    """The events of all the files that one command was given."""

    communities: dict[str, list[Event]]
    """Valid events, oldest first, with values in [-1, 1], a time each, and no repeated ids.

    Each list starts with `seeds` events made from the options `trust` and `distrust`.
    """
    seeds: dict[str, int]
    timed: bool
    """Whether any row had a time of its own."""
    report: Report
    edges: Sequence[Event] = ()
    """With `by_columns`, perhaps the events after the seeds. `communities` then has only those."""

    def pick(self, community: str | None = None) -> tuple[str, list[Event]]:
        """The named community, else the only one, else `default`. The rest count as skipped."""
        names = sorted(self.communities)
        name = community or (names[0] if len(names) == 1 else DEFAULT_COMMUNITY)
        if name not in names:
            listed = ", ".join(names[:10]) + (", ..." if len(names) > 10 else "")
            lack = f"no events of {community}" if community else "several communities"
            raise UserError(f"the files hold {lack}; choose with --community from {listed}")
        others = sum(len(self.communities[n]) - self.seeds[n] for n in names if n != name)
        if others:
            self.report.skip(f"not of the community {name}; see --community", count=others)
        return name, self.communities[name]


def read_events(
    paths: Sequence[Input],
    options: FileOptions | None = None,
    settings: Settings | None = None,
    advance: Advance | None = None,
    *,
    identify: bool = False,
    by_columns: bool = False,
) -> Loaded:
    """Read files whole. Raises `UserError` if one cannot be read, or if none holds an event.

    `advance` is called with amounts that add up to about 1 for each file. With `identify`, the
    events of a file with times get ids that the same rows would get again. With
    `by_columns` instead, one large and plain edge list goes to `Loaded.edges`, which is quicker.
    """
    options, settings = options or FileOptions(), settings or Settings()
    weights = _source_weights(options)
    decoder = Decoder(
        _scaled(settings, options.scale),
        max_bytes=settings.max_record_bytes,
        max_depth=settings.max_json_depth,
    )
    loaded = Loaded({}, {}, False, Report())
    report, now = loaded.report, time.time()
    by_columns = by_columns and len(paths) == 1
    empty = []
    products: dict[str, str] = {}
    rows_seen: defaultdict[str, Counter[str]] = defaultdict(Counter)
    for path in paths:
        reading = _read_file(path, options, decoder, report, now, advance, by_columns)
        if reading.edges:
            return _from_edges(*reading.edges, reading, weights)
        if not any(reading.events.values()):
            empty.append(reading.name)
        for name, events in reading.events.items():
            if not events:
                continue
            untimed = [event.time == UNTIMED for event in events]
            now = order.fill_times(events, now)
            if not all(untimed):
                loaded.timed = True
                if identify:
                    event_ids.give_ids(events, untimed, rows_seen[name])
            loaded.communities.setdefault(name, []).extend(events)
            products[name] = products.get(name) or reading.products
            sanity_checks.check_sides(events, reading, decoder.settings(name).scale)
    if not loaded.communities:
        raise UserError("; ".join([f"found no events in {', '.join(empty)}", *report.skips()]))
    for name in empty:
        report.warn(f"{name} holds no events.")

    for name, unsorted in loaded.communities.items():
        events = order.oldest_first(unsorted, settings.community(name).recent_ids, report)
        sources = weights if options.community in (None, name) else {}
        sanity_checks.check_users(Links.of(events), sources, products[name], name, report)
        seeds = _seeds(sources, events)
        loaded.communities[name], loaded.seeds[name] = seeds + events, len(seeds)
    return loaded


def _from_edges(name: str, edges: "Edges", reading: Reading, weights: dict[str, float]) -> Loaded:
    """The last steps of `read_events`, for a file that was read by columns."""
    from truststream.files import plain_edges

    timed, edges = edges[0].time != UNTIMED, plain_edges.oldest_first(edges, reading.now)
    sources, report = weights if reading.options.community in (None, name) else {}, reading.report
    scale = reading.decoder.settings(name).scale
    sanity_checks.check_sides(plain_edges.values(edges), reading, scale)
    sanity_checks.check_users(plain_edges.links(edges), sources, reading.products, name, report)
    return Loaded({name: _seeds(sources, edges)}, {name: len(sources)}, timed, report, edges)


def _seeds(weights: dict[str, float], events: Sequence[Event]) -> list[Event]:
    return [make.seed(user, weight, time=events[0].time) for user, weight in weights.items()]


def _read_file(
    path: Input,
    options: FileOptions,
    decoder: Decoder,
    report: Report,
    now: float,
    advance: Advance | None,
    by_columns: bool,
) -> Reading:
    source = path if isinstance(path, Source | Records) else load(path, options, report)
    reading = Reading(source.name, options, decoder, report, now)
    if isinstance(source, Source) and is_json(source):
        read_json(source, reading, advance)
    else:
        columns = Columns.parse(EDGES, options.columns)
        _read_table(open_table(source, columns, options, report, advance), reading, by_columns)
    return reading


def _read_table(table: Table, reading: Reading, by_columns: bool) -> None:
    if not table.sample:
        next(table.rows, None)  # Comments that may be rows are counted at the table's end.
        return
    settle(table, reading)
    if by_columns and len(table.text) >= COLUMNS_FROM:
        from truststream.files import plain_edges  # It loads NumPy.

        reading.edges = plain_edges.read(table, reading)
    if not reading.edges:
        EdgeList(table, reading).read(table.rows)


def _scaled(
    settings: Settings, scale: tuple[float, float] | None
) -> Callable[[str], CommunitySettings]:
    if scale is None:
        return settings.community
    return functools.cache(lambda n: msgspec.structs.replace(settings.community(n), scale=scale))


def _source_weights(options: FileOptions) -> dict[str, float]:
    if both := set(options.trust) & set(options.distrust):
        raise UserError(f"{quoted(min(both))} is given to both --trust and --distrust")
    try:
        trusted = {parse_user(user, "--trust"): TRUST_SOURCE_WEIGHT for user in options.trust}
        return trusted | {
            parse_user(user, "--distrust"): DISTRUST_SOURCE_WEIGHT for user in options.distrust
        }
    except Rejected as error:
        raise UserError(str(error)) from None
