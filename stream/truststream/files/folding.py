"""From events to a solved community, with no servers. This is all that `score` computes."""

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


def fold(
    events: Sequence[Event],
    settings: CommunitySettings,
    report: Report,
    advance: Advance | None = None,
) -> "Community":
    """Apply and solve. Refused events are counted in `report`; `advance` counts events."""
    from trustcore.community import Community

    community = Community(settings)
    for start in range(0, len(events), _BATCH):
        batch = events[start : start + _BATCH]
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
    loaded = read_events(paths, options, settings)
    name, events = loaded.pick(options.community)
    return fold(events, settings.community(name), loaded.report), loaded.report
