"""From events to a solved community, with no servers. This is all that `score` computes."""

import contextlib
import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

from trustcore.events import Event
from trustcore.settings import CommunitySettings
from truststream.files.loading import Input, read_events
from truststream.files.options import FileOptions
from truststream.files.report import Report
from truststream.files.source import Advance
from truststream.settings import Settings

if TYPE_CHECKING:
    from trustcore.community import Community

_BATCH = 100_000
SMALL = 300
"""About this many events are scored as plain Python in the time that numba takes to start."""


def kernels_for(
    events: int, settings: CommunitySettings
) -> contextlib.AbstractContextManager[None]:
    """Fold, solve and ask questions inside this. A small job then runs without numba."""
    from trustcore.storage import jit

    usual = CommunitySettings()
    # The solver's work grows as the damping nears 1, and with each digit of precision.
    effort = (1 - usual.polarity.damping) / (1 - settings.polarity.damping)
    effort *= math.log(min(settings.tolerance, usual.tolerance), usual.tolerance)
    return jit.uncompiled() if events * max(effort, 1) <= SMALL else contextlib.nullcontext()


def fold(
    events: Sequence[Event],
    settings: CommunitySettings,
    report: Report,
    advance: Advance | None = None,
    edges: Sequence[Event] = (),
) -> "Community":
    """Apply the events and then the `edges`, and solve.

    Refused events are counted in `report`; `advance` counts events.
    """
    from trustcore.community import Community

    community = Community(settings)
    batches = (it[at : at + _BATCH] for it in (events, edges) for at in range(0, len(it), _BATCH))
    for batch in batches:
        applied = community.apply(batch)
        for _, reason in applied.refused:
            report.skip(reason.replace("_", " "))
        if applied.repeats:
            report.skip("a repeated id", count=applied.repeats)
        if advance:
            advance(len(batch))
    community.solve()
    return community


def load_community(
    paths: Sequence[Input], options: FileOptions | None = None, settings: Settings | None = None
) -> tuple["Community", Report]:
    """The solved community that `Loaded.pick` chooses from these files."""
    options, settings = options or FileOptions(), settings or Settings()
    loaded = read_events(paths, options, settings, by_columns=True)
    name, events = loaded.pick(options.community)
    chosen = settings.community(name)
    with kernels_for(len(events) + len(loaded.edges), chosen):
        return fold(events, chosen, loaded.report, edges=loaded.edges), loaded.report
