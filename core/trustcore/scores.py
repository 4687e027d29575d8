"""The one table of published scores.

The score table of a community, the Redis writer, the `Reader`, the commands' columns and the
OpenAPI document all follow from `GROUPS`. New scores go at its end, so that no column moves. This
module imports nothing heavy, since every reader needs it. docs/development.md has the recipe.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from trustcore.settings import CommunitySettings


@dataclass(frozen=True)
class Score:
    """One number that is published for every user."""

    name: str
    description: str
    low: float
    high: float
    newcomer: float | Callable[[CommunitySettings], float] = 0.0
    ranked: bool = False
    """Whether Redis has a sorted set of the users by this score."""
    whole: bool = False
    """Whether it is an integer."""
    tolerance: float = 1.0
    """It is within this many times the setting `tolerance` of the exact value, and is published
    again once it has moved by this many times `min_change`."""
    relative_tolerance: float = 0.0
    """Added to that for each unit of the value itself."""

    def start(self, settings: CommunitySettings) -> float:
        """A newcomer's value."""
        return self.newcomer(settings) if callable(self.newcomer) else self.newcomer


@dataclass(frozen=True)
class Group:
    """Scores that one module computes, and that are written to Redis together."""

    name: str
    scores: tuple[Score, ...]
    module: str | None = None
    """A module whose `read_out(community, block)` writes the group after each solve. None for the
    groups that the community's own parts keep up to date."""
    enabled: Callable[[CommunitySettings], bool] = lambda _: True
    announced: bool = False
    """Whether a move adds an entry to the `changes` stream. Such groups are published together."""


_VOICES: dict[str, Any] = {"tolerance": 5, "relative_tolerance": 10}

GROUPS = [
    Group(
        "trust",
        (
            Score(
                "trust", "What those whom the sources trust say of the user.", -1, 1, ranked=True
            ),
            Score("confidence", "How much credible opinion stands behind trust.", 0, 1),
        ),
        announced=True,
    ),
    Group(
        "reputation",
        (
            Score(
                "reputation",
                "From the ratings received and given, and from interactions.",
                *(0, 1),
                newcomer=lambda settings: settings.reputation.initial_reputation,
                ranked=True,
            ),
            Score(
                "rated_reputation",
                "The ratings received, weighted by the raters' fairness.",
                *(-1, 1),
                newcomer=lambda settings: settings.reputation.initial_rated,
            ),
            Score(
                "rating_reputation",
                "The user's own fairness as a rater.",
                *(-1, 1),
                newcomer=lambda settings: settings.reputation.initial_rating,
            ),
            Score(
                "history",
                "The mean of the user's reputation, contacts apart, before each recent rating.",
                *(0, 1),
                newcomer=lambda settings: settings.reputation.initial_history,
            ),
            Score(
                "ratings_received", "The ratings on the user that count.", 0, math.inf, whole=True
            ),
        ),
        announced=True,
    ),
    Group(
        "social",
        (Score("social_trust", "SocialTrust, where it is on.", 0, math.inf, 0.5, ranked=True),),
        enabled=lambda settings: settings.social.enabled,
        announced=True,
    ),
    Group(
        "risk",
        (
            Score(
                "risk",
                "How far the recent, credible voices on the user are complaints.",
                *(0, 1),
                newcomer=lambda settings: settings.risk.prior,
                ranked=True,
                tolerance=5,
            ),
            Score("against", "The sum of the voices against them.", 0, math.inf, **_VOICES),
            Score("support", "The sum of the voices for them.", 0, math.inf, **_VOICES),
        ),
    ),
    Group(
        "bans",
        (Score("banned", "1 while a moderator's ban holds, and else 0.", 0, 1, whole=True),),
        module="trustcore.community.bans",
    ),
]


def declared() -> dict[str, Score]:
    """Every score that some community may have, by name."""
    return {score.name: score for group in GROUPS for score in group.scores}


def ranked() -> tuple[str, ...]:
    """The names of the scores that users can be ranked by."""
    return tuple(name for name, score in declared().items() if score.ranked)


def groups_of(settings: CommunitySettings) -> list[Group]:
    """The groups that a community with these settings publishes."""
    return [group for group in GROUPS if group.enabled(settings)]


def fields_of(settings: CommunitySettings) -> tuple[str, ...]:
    """The names of their scores, in order.

    >>> fields_of(CommunitySettings())[:3]
    ('trust', 'confidence', 'reputation')
    """
    return tuple(score.name for group in groups_of(settings) for score in group.scores)
