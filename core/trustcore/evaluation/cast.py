"""Choose the real users who take part in the games: good sellers, and those who act on them.

`games.play` calls it with a solved community, which it only reads.
"""

from dataclasses import dataclass
from random import Random

import numpy as np

from trustcore.community import Community
from trustcore.evaluation import Unsuitable
from trustcore.evaluation.experiment import fresh_names, sample_others
from trustcore.storage.arrays import Array

GOOD_OPINIONS = 10
"""A good seller has this many positive opinions, no negative one, no case, and trust above 0."""
TRUSTED = 0.8
"""A trusted player's trust is above this."""
PUPPETS = 50
_PLAYERS = 13
"""The most users of one kind that a game needs."""


class TooFewPlayers(Unsuitable):
    """The community lacks the users that one game needs."""


@dataclass(frozen=True)
class Players:
    """Users of one kind, in random order. Every game on a seller starts with the same ones."""

    kind: str
    users: list[str]

    def take(self, count: int) -> list[str]:
        if count > len(self.users):
            raise TooFewPlayers(f"it needs {count} {self.kind} besides the seller")
        return self.users[:count]


@dataclass(frozen=True)
class Cast:
    """Everyone in the games on one seller. No real user among them is a source or is banned."""

    seller: str
    trusted: Players
    ordinary: Players
    """From the middle half, by trust, of those with trust above 0."""
    distrusted: Players
    """From the half with the lowest trust, of those with trust below 0."""
    puppets: list[str]
    """Accounts that do not exist yet."""
    now: float


def draw_casts(community: Community, sellers: int, random: Random) -> list[Cast]:
    """A cast for each of up to `sellers` good sellers. Raises Unsuitable if there is none."""
    # Rounded, so that the solver's error does not choose.
    trust = community.column("trust").round(3)
    eligible = community.alive() & (community.seeds() == 0) & (community.column("banned") == 0)

    def named(chosen: Array) -> list[str]:
        return sorted(community.names[user] for user in np.flatnonzero(chosen & eligible))

    def between(among: Array, low: float, high: float) -> list[str]:
        if not (among & eligible).any():
            return []
        least, most = np.quantile(trust[among & eligible], [low, high], method="nearest")
        return named((least <= trust) & (trust <= most))

    _, target, weight = community.edges()
    fans, freaks = (np.bincount(target[s], minlength=len(trust)) for s in (weight > 0, weight < 0))
    praised = named((fans >= GOOD_OPINIONS) & (freaks == 0) & (trust > 0))
    if not (good := [user for user in praised if not community.case(user)]):
        raise Unsuitable(
            f"the games need a good seller: a user with trust above 0 who is not a source, of whom "
            f"{GOOD_OPINIONS} users think well and nobody badly"
        )
    pools = {
        f"users with trust above {TRUSTED}": named(trust > TRUSTED),
        "ordinary users": between(trust > 0, 0.25, 0.75),
        "distrusted user": between(trust < 0, 0, 0.5),
    }
    puppets = fresh_names("puppet", PUPPETS, community.names)
    casts = []
    for seller in random.sample(good, min(sellers, len(good))):
        trusted, ordinary, distrusted = (
            Players(kind, sample_others(seller, pool, _PLAYERS, random))
            for kind, pool in pools.items()
        )
        casts.append(Cast(seller, trusted, ordinary, distrusted, puppets, community.clock))
    return casts
