"""What a moderator is shown: the evidence on a user, the log of verdicts, and the sources.

The HTTP API gives these as they are. Times are epoch seconds. The date of a record is in the
community's time, which after a load of history may be years ago.
"""

from typing import Literal, TypeAlias

import msgspec

from trustcore.explain.results import Step
from trustcore.results import Case

Mark: TypeAlias = Literal[
    "witness", "no_say", "fresh", "hangs_on_accused", "retaliation", "retaliated", "dismissed",
    "burst", "wave",
]  # fmt: skip
Kind: TypeAlias = Literal["vote", "item_vote", "rating"]
State: TypeAlias = Literal["counts", "retracted", "source_banned", "target_cleared"]


class Record(msgspec.Struct):
    """One vote on, or rating of, the user, given by `source`, whose trust is `trust`.

    `value` is on the community's scale for a rating, and in [-1, 1] for a vote. `opinion` is in
    [-1, 1] for both. `ratings` is above 1 where an old checkpoint kept only a pair's sum: the value
    is then their mean. Only a rating with a `review_id` can be retracted.

    `say`, from 0 to 1, is how far the source is heard on this user. `voice` is what all the
    source's records of this sign add to `against` or `support`, and 0 if this one does not count.
    `state` is `counts`, or why it does not. The `marks` are:

    - `witness`: the source is one of the independent witnesses.
    - `no_say`: the source's say is below 0.01.
    - `fresh`: the source's first vote or rating, given or received, was under 7 days earlier.
    - `hangs_on_accused`: praise from someone whom no chain of trust reaches without this user.
    - `retaliation`: a complaint that came after this user's complaint about the source.
    - `retaliated`: a complaint that this user answered with one of their own.
    - `dismissed`: a complaint from before the case was dismissed.
    - `burst`, `wave`: a complaint that is part of the burst, or of one of the waves.
    """

    source: str
    trust: float
    date: float
    kind: Kind
    value: float
    opinion: float
    ratings: int
    review_id: str | None
    say: float
    voice: float
    state: State
    marks: list[Mark]


class Period(msgspec.Struct):
    """The records dated from `start` up to, but not including, `end`.

    `negative` and `positive` are those that count, and `void` the others. The `heard` ones are
    the part of each whose sources have a say. `hanging` is the part of `positive_heard` that has
    the mark `hangs_on_accused`.
    """

    start: float
    end: float
    negative: int
    positive: int
    negative_heard: int
    positive_heard: int
    hanging: int
    void: int


class Witness(msgspec.Struct):
    """An independent witness. `chain` leads from a source of trust to them, around the accused.

    In an open community, or for a source, it holds just the witness.
    """

    user: str
    say: float
    voice: float
    chain: list[Step]


class Member(msgspec.Struct):
    """One of those who complained together."""

    user: str
    trust: float
    say: float


class Crowd(msgspec.Struct):
    """`size` users who complained between `start` and `end`, of whom `heard` have a say.

    `members` lists up to 1,000 of them, the earliest first.
    """

    start: float
    end: float
    size: int
    heard: int
    members: list[Member]


class Ruling(msgspec.Struct):
    """A verdict. Its `time` is when it was passed, not the community's time.

    While it `stands`, the verdict in `undo` ends it. `reopened` ends a clearing and a dismissal
    both. An `unbanned`, `reopened` or `noted` never stands.
    """

    user: str
    verdict: str
    time: float
    by: str
    reason: str
    stands: bool
    undo: str | None


class Tally(msgspec.Struct):
    """The `records` of one sign that count, from `users` users, of whom `heard` have a say."""

    records: int
    users: int
    heard: int


class Evidence(msgspec.Struct):
    """Who said what about a user, and how far each of them can be believed.

    `records` is one page of the `total` that match the filters. All else covers every record.
    `timeline` has up to 120 periods of equal length, with no gaps. `case_risk` is the risk with
    only the support that a chain of trust reaches, whether or not there is a `case`.

    `burst` holds those whose recent complaints make a burst today. A wave may be of any age: it is
    a run of complaints, each within 6 hours of the last, from as many users as a burst needs, that
    outnumber the praise of that time. `waves` has the 10 largest, largest first.

    `hanging` counts those whose praise has the mark `hangs_on_accused`.
    `verdicts` are those that stand. `seed` is the user's weight as a source, or 0.
    """

    user: str
    trust: float
    risk: float
    against: float
    support: float
    banned: bool
    seed: float
    open: bool
    bottleneck: str | None
    clock: float
    scale: tuple[float, float]
    case: Case | None
    case_risk: float
    complaints: Tally
    praise: Tally
    hanging: int
    witnesses: list[Witness]
    burst: Crowd | None
    waves: list[Crowd]
    verdicts: list[Ruling]
    timeline: list[Period]
    records: list[Record]
    total: int


class GivenRecord(msgspec.Struct):
    """One vote on, or rating of, `target`, whose trust is `trust`. The rest is as in a `Record`."""

    target: str
    trust: float
    date: float
    kind: Kind
    value: float
    opinion: float
    ratings: int
    review_id: str | None
    state: State


class Given(msgspec.Struct):
    """What a user has said of others: one page of the `total` records that match, newest first.

    `complaints` and `praise` count all their records of each sign that are not retracted.
    """

    user: str
    clock: float
    scale: tuple[float, float]
    complaints: int
    praise: int
    records: list[GivenRecord]
    total: int


class VerdictLog(msgspec.Struct):
    """One page of the `total` verdicts that match, newest first."""

    verdicts: list[Ruling]
    total: int


class Source(msgspec.Struct):
    """A source of trust, or with a negative `weight` of distrust. `opinions` counts their own."""

    user: str
    weight: float
    trust: float
    banned: bool
    opinions: int


class SourceList(msgspec.Struct):
    """One page of the `total` sources: the highest weight first, and so distrust last.

    The community is `open` if it has no source of trust. `bottleneck` is the one user through whom
    all trust passes, if there is one. More sources mend both.
    """

    sources: list[Source]
    total: int
    open: bool
    bottleneck: str | None
