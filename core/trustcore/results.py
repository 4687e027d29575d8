"""What a community hands back. Importing this loads no numerics, so readers may."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal, TypeAlias, get_args

from trustcore.events import EventType

if TYPE_CHECKING:
    from trustcore.storage.arrays import Array

Watched: TypeAlias = Literal["trust", "reputation"]
WATCHED: tuple[Watched, ...] = get_args(Watched)
"""The scores that have drops and a history, in the order of `Window.previous`."""


@dataclass(slots=True)
class Applied:
    """What became of a batch of events."""

    counts: dict[EventType, int] = field(default_factory=dict)
    """The events that count, outdated votes and those under a tombstone included."""
    repeats: int = 0
    refused: list[tuple[int, str]] = field(default_factory=list)
    """The position in the batch and the reason."""


@dataclass(slots=True)
class Drop:
    user: str
    score: Watched
    high: float
    low: float
    time: float
    cause: str
    """A short phrase that names nobody."""
    cause_user: str
    """The user whom the cause speaks of, or empty."""
    origin: str
    """Where a fall that came from upstream began; otherwise the user themself."""


CaseKind: TypeAlias = Literal["complaints", "burst"]
CASE_KINDS: tuple[CaseKind, ...] = get_args(CaseKind)


@dataclass(slots=True)
class Case:
    """A user whom a moderator should look at."""

    user: str
    kind: CaseKind
    witnesses: int
    """The independent ones, up to 5."""
    risk: float
    """With support from only those users whom a chain of trust reaches."""
    opened: float
    """The community's clock when the case opened, or last changed its kind."""


@dataclass(slots=True)
class Window:
    """What to publish. If the solver hit its work cap, `converged` is false and nothing is."""

    converged: bool
    events: int
    """Those of which the store has every effect, once it has this window and all before it."""
    users: int
    clock: float
    open: bool
    changed: list[str]
    scores: Array
    """A row for each changed user, in the order of the community's `fields`."""
    previous: Array
    """Their last published trust and reputation; for a new user, a newcomer's."""
    erased: list[str]
    """Delete these first: a user who came back is in `changed` too."""
    drops: list[Drop]
    work: int
    """Users and edges that the solver visited."""
    trust_only: Array | None = None
    """For each changed user: whether all but trust and confidence are as last published."""
    groups: Array | None = None
    """For each changed user: bit k is set if the community's k-th group of scores is to be written.
    The scores of the other groups are as last published."""
    cases: list[Case] = field(default_factory=list)
    """Cases that opened, or whose kind or figures changed. Their users need not be in `changed`."""
    closed_cases: list[str] = field(default_factory=list)
    """The users whose case closed. That of an erased user just goes with them."""
    case_counts: dict[str, int] = field(default_factory=dict)
    """All the cases that are published once this window is, by kind."""
    bottleneck: str = ""
    """The user through whom all of the community's trust passes, if there is one."""
    new_baseline: bool = False
    """Whether the settings have changed, so that drops are measured afresh from this window."""
    fresh_events: int = 0
    """The events of which the store then has the urgent effects: all that were folded."""
    admitted: int = 0
    """How many users there have ever been. One who came back from an erasure counts again."""


@dataclass(slots=True)
class Snapshot:
    """A community's folded state. Later events do not touch it."""

    meta: dict[str, Any]
    arrays: dict[str, Array]
