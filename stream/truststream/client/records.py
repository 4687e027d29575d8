"""What a `Reader` returns. Times are epoch seconds.

These are plain structs, with no I/O. Apps import them from `client.reader`.
"""

from typing import TYPE_CHECKING, Annotated, Any, Literal, TypeAlias

import msgspec

from trustcore import scores


class _FirstFields(msgspec.Struct, frozen=True):
    """The fields of `Score` that every release writes. Programs rely on their order."""

    user: str
    trust: float
    confidence: float
    reputation: float
    rated_reputation: float
    rating_reputation: float
    history: float
    ratings_received: int
    window: int


def _described(score: scores.Score) -> tuple[str, Any, Any]:
    kind: Any = Annotated[
        int if score.whole else float, msgspec.Meta(description=score.description)
    ]
    always = score.name in _FirstFields.__struct_fields__
    return score.name, kind if always else kind | None, msgspec.NODEFAULT if always else None


if TYPE_CHECKING:
    RankedBy: TypeAlias = str

    class Score(_FirstFields, frozen=True):
        social_trust: float | None = None
        risk: float | None = None
        against: float | None = None
        support: float | None = None
        banned: int | None = None

        def __getattr__(self, name: str) -> float | None: ...

else:
    RankedBy = Literal[scores.ranked()]
    Score = msgspec.defstruct(
        "Score",
        [_described(score) for score in scores.declared().values()],
        bases=(_FirstFields,),
        module=__name__,
        namespace={"__doc__": "A user's scores. One that the community does not publish is None."},
        frozen=True,
    )


class Status(msgspec.Struct, frozen=True):
    community: str
    events: int
    """How many events the scores reflect."""
    users: int
    window: int
    updated: float
    schema: int
    open: bool = False
    """True with no source of trust. Fake accounts then carry weight."""
    clock: float | None = None
    """The newest time among the community's votes, ratings and interactions."""
    owner: str = ""
    """The address of the worker that published the scores."""
    cases: int = 0
    """How many cases stand."""
    bottleneck: str = ""
    """The user through whom all trust passes, if any. Complaints then hardly ever open a case."""
    fresh_events: int = 0
    """How many have their urgent effects in Redis: named users, drops, large moves. A busy worker
    writes those first, so it can be above `events`, and is never below."""


class Change(msgspec.Struct, frozen=True):
    id: str
    """The entry's place in its stream. Pass it as `after` to resume."""
    user: str
    trust: float
    reputation: float
    previous_trust: float
    previous_reputation: float
    window: int


class Drop(msgspec.Struct, frozen=True, rename={"high": "from", "low": "to"}):
    id: str
    user: str
    score: str
    """`trust` or `reputation`."""
    high: float
    """What the score fell from. Redis and JSON call this `from`, and `low` they call `to`."""
    low: float
    time: float
    window: int
    cause: str = ""
    cause_user: str = ""
    origin: str = ""
    """The hub at the top of an upstream fall, and otherwise the user."""
    historical: bool = False
    """True if loading old events caused it. Such a drop raises no alert."""


class HistoryPoint(msgspec.Struct, frozen=True, array_like=True):
    time: float
    trust: float
    reputation: float


class Case(msgspec.Struct, frozen=True):
    """A user whom a moderator should look at."""

    user: str
    kind: str
    """`complaints` or `burst`."""
    witnesses: int
    """The independent ones, up to 5."""
    risk: float
    """The user's risk, with support from only those whom a chain of trust reaches."""
    opened: float
    """The community's clock when it opened."""
    window: int


class CaseChange(msgspec.Struct, frozen=True):
    """An entry of the case log."""

    id: str
    user: str
    kind: str
    change: str
    """`opened` or `closed`."""
    window: int
    time: float | None = None
    """The community's clock."""
    historical: bool = False
    """True if loading old events caused it. Such a case raises no alert."""
