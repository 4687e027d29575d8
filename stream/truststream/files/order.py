"""Settles when, in what order and how often each of a community's events counts.

`loading` calls it once the files are read. Of two rows without times, the later one is later.
"""

import operator

from msgspec.structs import replace

from trustcore.events import Event, EventType
from truststream.files.reading import UNTIMED
from truststream.files.report import Report, quoted

LOOKS_BACK = frozenset({EventType.ERASE, EventType.RETRACT, EventType.VERDICT})
"""The types of event that act on what came before them, up to their own instant."""

_TICK = 1e-6


def fill_times(events: list[Event], now: float) -> float:
    """Time each untimed event of one file so that it follows every row above it.

    A file with no times happens at `now`. Returns the `now` for the next file.
    """
    first = min((event.time for event in events if event.time != UNTIMED), default=None)
    latest = now if first is None else first
    for event in events:
        if event.time == UNTIMED:
            event.time = latest
        elif event.time > latest:
            latest = event.time
        if event.type in LOOKS_BACK and event.time == latest:
            latest += _TICK  # Or it would act on the rows below it too.
    return latest if first is None else now


def oldest_first(events: list[Event], recent_ids: int, report: Report) -> list[Event]:
    """Sort, with ties in file order, and leave out what a worker would take for a repeat."""
    kept = []
    seen: dict[tuple[EventType, str], tuple[int, Event]] = {}
    count, reused = 0, ""
    for event in sorted(events, key=operator.attrgetter("time")):
        if event.id:
            key = event.type, event.id
            if key in seen and count - seen[key][0] <= recent_ids:
                if not reused and replace(seen[key][1], time=event.time) != event:
                    reused = event.id
                report.skip("a repeated id")
                continue
            seen[key] = count, event
            count += 1
        kept.append(event)
    if reused:
        report.warn(
            f"different events share an id, such as {quoted(reused)}, and only the first counts. "
            "If it is the id of a review that was edited, use --columns review_id=NAME."
        )
    return kept
