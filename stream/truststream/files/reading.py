"""The state of reading one file: its events so far, and what to do about a bad row."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from trustcore.events import Event
from trustcore.wire import DEFAULT_COMMUNITY, Decoder, Rejected
from truststream.files.options import FileOptions
from truststream.files.report import Ambiguous, BadRow, FileError, Report

if TYPE_CHECKING:
    from trustcore.batch.edges import Edges

UNTIMED = -math.inf
"""An event's time until it is given one from its place in the file."""
PLACEHOLDER = "an id that stands for many people; see placeholder_ids"
"""Why a row that names `[deleted]` is skipped."""


@dataclass
class Reading:
    """One file on its way to events. `edge_list` and `json_events` fill it in."""

    name: str
    options: FileOptions
    decoder: Decoder
    report: Report
    now: float
    events: dict[str, list[Event]] = field(default_factory=dict)
    """By community, in file order."""
    edges: "tuple[str, Edges] | None" = None
    """In place of `events`, if `plain_edges` read the file: its community, and the events."""
    has_values: bool = True
    """False for a table without a value column."""
    products: str = ""
    """Why the targets seem to be products and not users, if the file says so."""

    @property
    def community(self) -> str:
        """For rows that name none."""
        return self.options.community or DEFAULT_COMMUNITY

    def adder(self, community: str) -> Callable[[Event], None]:
        return self.events.setdefault(community, []).append

    def skip(self, reason: str, line: int) -> None:
        self.report.skip(reason, self.name, line)

    def warn(self, message: str) -> None:
        self.report.warn(f"{self.name}: {message}")

    def note(self, message: str) -> None:
        self.report.note(f"{self.name}: {message}")

    def refuse(self, error: Rejected | BadRow | Ambiguous, line: int) -> None:
        """Count the row as skipped where that is allowed. Otherwise raise `FileError`."""
        if isinstance(error, Ambiguous):
            raise FileError(self.name, str(error), line) from None
        if error.reason == "self_opinion":
            self.skip("an opinion of oneself", line)
        elif self.options.skip_bad_rows:
            self.skip(error.reason.replace("_", " "), line)
        else:
            message = f"{error}. (--skip-bad-rows leaves such rows out.)"
            raise FileError(self.name, message, line) from None
