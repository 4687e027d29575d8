"""From files to each community's events, oldest first.

`read_events` is the way in for every command that takes files. It has each file read, gives rows
their times and ids, merges the files, and puts the sources of trust first.
"""

import functools
import time
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TypeAlias

import msgspec

from trustcore import events as make
from trustcore.events import Event
from trustcore.settings import DISTRUST_SOURCE_WEIGHT, TRUST_SOURCE_WEIGHT, CommunitySettings
from trustcore.wire import DEFAULT_COMMUNITY, Decoder, Rejected, parse_user
from truststream.errors import UserError
from truststream.files import event_ids, order, sanity_checks
from truststream.files.columns import Columns
from truststream.files.edge_columns import EDGES
from truststream.files.edge_list import read_edges
from truststream.files.formats.json_records import is_json
from truststream.files.formats.records import Records
from truststream.files.json_events import read_json
from truststream.files.options import FileOptions
from truststream.files.reading import UNTIMED, Reading
from truststream.files.report import Report, quoted
from truststream.files.source import Advance, PathLike, Source, load
from truststream.files.table import open_table
from truststream.settings import Settings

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
) -> Loaded:
    """Read files whole. Raises `UserError` if one cannot be read, or if none holds an event.

    `advance` is called with amounts that add up to about 1 for each file. With `identify`, the
    events of a file with times get ids that the same rows would get again.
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
    empty = []
    products: dict[str, str] = {}
    rows_seen: defaultdict[str, Counter[str]] = defaultdict(Counter)
    for path in paths:
        reading = _read_file(path, options, decoder, report, now, advance)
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
        sanity_checks.check_users(events, sources, products[name], f"the community {name}", report)
        seeds = [make.seed(user, weight, time=events[0].time) for user, weight in sources.items()]
        loaded.communities[name], loaded.seeds[name] = seeds + events, len(seeds)
    return loaded


def _read_file(
    path: Input,
    options: FileOptions,
    decoder: Decoder,
    report: Report,
    now: float,
    advance: Advance | None,
) -> Reading:
    source = path if isinstance(path, Source | Records) else load(path, options, report)
    reading = Reading(source.name, options, decoder, report, now)
    if isinstance(source, Source) and is_json(source):
        read_json(source, reading, advance)
    else:
        columns = Columns.parse(EDGES, options.columns)
        read_edges(open_table(source, columns, options, report, advance), reading)
    return reading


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
