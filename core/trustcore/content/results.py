"""What a search for sources returns. The HTTP API gives these as they are."""

import msgspec


class Suggestion(msgspec.Struct):
    """A candidate for a source, with the `weight` to give their seed, and their present `trust`.

    `rank` orders the list. For a source of trust it is the user's PageRank. For one of distrust it
    is the PageRank that is passed to them by negative opinions, less that by positive ones.
    `praised_by` and `blamed_by` count the positive and negative opinions of them.
    """

    user: str
    weight: float
    rank: float
    trust: float
    praised_by: int
    blamed_by: int


class Suggestions(msgspec.Struct):
    """Candidates for sources of trust and of distrust, best first, after `events` events."""

    trust: list[Suggestion]
    distrust: list[Suggestion]
    events: int
