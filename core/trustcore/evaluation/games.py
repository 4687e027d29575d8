"""Play a game on good sellers of a real community, and count what it does to them.

`truststream evaluate games` calls it. `cast` chooses the users, and `moves` has the games. Each is
played on a copy of the community, so that no play affects another.
"""

from collections.abc import Sequence
from statistics import median
from typing import NamedTuple

from trustcore.community import Community
from trustcore.evaluation.cast import Cast
from trustcore.evaluation.experiment import Row, apply_all
from trustcore.evaluation.moves import Game


class _Outcome(NamedTuple):
    case: str | None
    risk: float
    trust: float
    reputation_lost: float


def play(community: Community, game: Game, casts: Sequence[Cast]) -> Row:
    """How many of the sellers end with each kind of alarm. The community must be solved.

    Raises TooFewPlayers if it lacks the users that the game needs.
    """
    settings = community.settings
    outcomes = [_play_once(community, game, cast) for cast in casts]
    return {
        "sellers": len(outcomes),
        "complaints": sum(one.case == "complaints" for one in outcomes),
        "bursts": sum(one.case == "burst" for one in outcomes),
        "median_risk": median(one.risk for one in outcomes),
        "trust_below_0": sum(one.trust < 0 for one in outcomes),
        "reputation_drops": sum(
            one.reputation_lost >= settings.drops.reputation for one in outcomes
        ),
    }


def _play_once(community: Community, game: Game, cast: Cast) -> _Outcome:
    moves = game(cast)
    copy = Community.restore(community.settings, community.snapshot())
    apply_all(copy, moves)
    case = copy.case(cast.seller)
    before, after = community.score(cast.seller), copy.score(cast.seller)
    assert before and after
    lost = before["reputation"] - after["reputation"]
    return _Outcome(case.kind if case else None, after["risk"], after["trust"], lost)
