"""What a preview returns. The HTTP API gives these as they are."""

import msgspec

from trustcore.results import Case

LEAST_MOVE = 0.01


class Move(msgspec.Struct):
    """One user's score without the events, and with them."""

    user: str
    before: float
    after: float


class Moves(msgspec.Struct):
    """How many users' score would rise and fall by 0.01 or more, and the largest such moves."""

    raised: int
    lowered: int
    largest: list[Move]


class CaseChanges(msgspec.Struct):
    """A number of cases, and those of them with the highest risk."""

    count: int
    cases: list[Case]


class Preview(msgspec.Struct):
    """What some events would change in a community, as it stood after `events` events.

    `moved` counts the users whose trust, reputation or risk would move, of `users` in all.
    `opened` holds the cases that would open or change their kind, and `closed` those that would
    close. `unknown` lists the ids that the events name and the community has not seen: they may be
    mistyped. `ignored` counts the events that would be dropped as repeats, or refused.
    `open_before` and `open_after` say whether the community has no source of trust.
    """

    users: int
    moved: int
    trust: Moves
    reputation: Moves
    risk: Moves
    opened: CaseChanges
    closed: CaseChanges
    unknown: list[str]
    ignored: int
    open_before: bool
    open_after: bool
    events: int
