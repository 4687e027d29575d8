"""From files to each community's events."""

import functools
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import msgspec

from trustcore import events as make
from trustcore.events import Event
from trustcore.settings import DISTRUST_SOURCE_WEIGHT, TRUST_SOURCE_WEIGHT, CommunitySettings
from trustcore.wire import DEFAULT_COMMUNITY, Decoder, Rejected, parse_user
from truststream.errors import UserError
from truststream.files import order, sanity_checks
from truststream.files.edge_list import EdgeList
from truststream.files.json_lines import read_json
from truststream.files.json_records import is_json
from truststream.files.options import FileOptions
from truststream.files.reading import UNTIMED, Reading
from truststream.files.report import Report, quoted
from truststream.files.source import Advance, PathLike, decode, load
from truststream.settings import Settings


@dataclass
class Loaded:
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
    paths: Sequence[PathLike],
    options: FileOptions | None = None,
    settings: Settings | None = None,
    advance: Advance | None = None,
    *,
    identify: bool = False,
) -> Loaded:
    """Read files whole. Raises `UserError` if one cannot be read, or if none holds an event.

    `advance` is called with amounts that add up to about 1 for each file. With `identify`, the
    events of a file with times get ids that the same file would get again.
    """
    options, settings = options or FileOptions(), settings or Settings()
    weights = _source_weights(options)
    decoder = Decoder(
        _scaled(settings, options.scale),
        max_bytes=settings.max_record_bytes,
        max_depth=settings.max_json_depth,
    )
    loaded = Loaded({}, {}, False, Report())
    report = loaded.report
    now = time.time()
    empty = []
    digests: dict[str, set[str]] = {}
    for path in paths:
        reading = _read_file(path, options, decoder, report, now, advance)
        for name, events in reading.events.items():
            if events:
                if any(event.time != UNTIMED for event in events):
                    loaded.timed = True
                    if identify:
                        order.give_ids(events, digests.setdefault(name, set()))
                now = order.fill_times(events, now)
                loaded.communities.setdefault(name, []).extend(events)
            if reading.has_values:
                sanity_checks.check_sides(
                    events, reading.name, decoder.settings(name).scale, report
                )
        if not any(reading.events.values()):
            empty.append(reading.name)
    if not loaded.communities:
        raise UserError("; ".join([f"found no events in {', '.join(empty)}", *report.skips()]))
    for name in empty:
        report.warn(f"{name} holds no events.")

    for name, unsorted in loaded.communities.items():
        events = order.oldest_first(unsorted, settings.community(name).recent_ids)
        if repeats := len(unsorted) - len(events):
            report.skip("a repeated id", count=repeats)
        sources = weights if options.community in (None, name) else {}
        sanity_checks.check_users(events, sources, f"the community {name}", report)
        seeds = [make.seed(user, weight, time=events[0].time) for user, weight in sources.items()]
        loaded.communities[name], loaded.seeds[name] = seeds + events, len(seeds)
    return loaded


def _read_file(
    path: PathLike,
    options: FileOptions,
    decoder: Decoder,
    report: Report,
    now: float,
    advance: Advance | None,
) -> Reading:
    source = load(path)
    reading = Reading(source.name, options, decoder, report, now)
    text = None if source.is_workbook else decode(source, options.encoding, report)
    if text is not None and is_json(text, source.name):
        read_json(text, reading, advance)
    else:
        EdgeList(source, text, reading, advance).read()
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
