"""A user's peers, and how much say each has with them."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from trustcore.advice.formulas import Floats, influence, pairwise_trust
from trustcore.advice.similarity import gower
from trustcore.explain.users import Indices, largest

if TYPE_CHECKING:
    from trustcore.community import Community

MAX_LINKS = 200_000
"""The search for peers reads no further contact's links after this many."""
MAX_PROFILE_VALUES = 200_000
"""No further peer is taken once the profiles compared hold this many values."""


class Network(NamedTuple):
    """Arrays over one user's peers, by falling influence."""

    users: Indices
    hops: NDArray[np.int64]
    similarity: Floats
    pairwise: Floats
    reputation: Floats
    influence: Floats
    complete: bool
    """False if a limit may have left peers out."""


def influence_network(community: "Community", user: int) -> Network:
    """Weigh the users within two hops of the one with this index, up to `advice.max_peers`."""
    hops, complete = _find_peers(community, user)
    similarity = _similarities(community, user, list(hops))
    count = len(similarity)
    users = np.fromiter(hops, np.int64, count)
    reputation = community.column("reputation", users)
    interaction, rating = records(community, user, users)
    pairwise = pairwise_trust(interaction, rating, reputation, community.settings.advice)
    say = influence(reputation, similarity, pairwise)
    order = np.lexsort((users, -say))
    return Network(
        users[order],
        np.fromiter(hops.values(), np.int64, count)[order],
        similarity[order],
        pairwise[order],
        reputation[order],
        say[order],
        complete and count == len(hops),
    )


def records(community: "Community", user: int, others: Indices) -> tuple[Floats, Floats]:
    """The user's interaction rate with and mean rating of each other user; NaN for no record."""
    targets, rates = community.interactions_of(user)
    if len(targets) > len(others):
        wanted = np.isin(targets, others)
        targets, rates = targets[wanted], rates[wanted]
    rate_of = dict(zip(targets.tolist(), rates.tolist(), strict=True))
    listed = others.tolist()
    return (
        np.array([rate_of.get(other) for other in listed], dtype=np.float64),
        np.array([community.mean_rating(user, other) for other in listed], dtype=np.float64),
    )


def _find_peers(community: "Community", user: int) -> tuple[dict[int, int], bool]:
    """Hops by peer: the strongest contacts first, then the strongest contacts of each of those."""
    cap = community.settings.advice.max_peers
    # One more than the cap shows whether it cut anyone off, and one more may be the user.
    direct, read = _contacts(community, user, cap + 1)
    hops = {user: 0} | dict.fromkeys(direct, 1)
    complete = True
    for contact in direct:
        if len(hops) > cap + 1 or read >= MAX_LINKS:
            complete = False
            break
        further, links = _contacts(community, contact, cap + 2)
        read += links
        for peer in further:
            hops.setdefault(peer, 2)
    del hops[user]
    return dict(list(hops.items())[:cap]), complete and len(hops) <= cap


def _contacts(community: "Community", user: int, limit: int) -> tuple[list[int], int]:
    """The strongest by share of opinions or by interaction rate, and the count of links read."""
    liked, opinions = community.opinions_of(user)
    met, rates = community.interactions_of(user)
    users = np.concatenate([liked, met])
    strength = np.concatenate([opinions / np.abs(opinions).sum(), rates])
    # A contact can be on both lists.
    ranked = users[largest(users, strength, 2 * limit)]
    return list(dict.fromkeys(ranked.tolist()))[:limit], len(users)


def _similarities(community: "Community", user: int, peers: list[int]) -> Floats:
    """Shorter than `peers` if their profiles are too large to compare them all."""
    mine = community.profile(user)
    if not mine:
        return np.ones(len(peers))
    ranges = {
        field: community.profile_range(field)
        for field, value in mine.items()
        if isinstance(value, int | float)
    }
    own_size = sum(len(value) if isinstance(value, list) else 1 for value in mine.values())
    found, compared = [], 0
    for peer in peers:
        theirs = community.profile(peer)
        found.append(gower(mine, theirs, ranges.__getitem__))
        compared += own_size + sum(len(v) if isinstance(v, list) else 1 for v in theirs.values())
        if compared >= MAX_PROFILE_VALUES:
            break
    return np.array(found, dtype=np.float64)
