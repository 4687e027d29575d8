"""Questions about one user's view of others, by user id."""

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from trustcore.advice.formulas import i2owa_weights, pairwise_trust
from trustcore.advice.network import Network, influence_network, records
from trustcore.advice.results import Advice, Pairwise, Peer, Peers, WeighedOpinion
from trustcore.advice.similarity import gower
from trustcore.explain.users import index_of

if TYPE_CHECKING:
    from trustcore.community import Community


def pairwise(community: "Community", source: str, target: str) -> Pairwise:
    """How far `source` can trust `target`, from their own dealings and the target's reputation."""
    i, j = index_of(community, source), index_of(community, target)
    interaction, rating = records(community, i, np.array([j]))
    reputation = community.column("reputation", np.array([j]))
    trust = pairwise_trust(interaction, rating, reputation, community.settings.advice)
    return Pairwise(
        source,
        target,
        trust=float(trust[0]),
        interaction=None if np.isnan(interaction[0]) else float(interaction[0]),
        mean_rating=None if np.isnan(rating[0]) else float(rating[0]),
        reputation=float(reputation[0]),
        similarity=gower(community.profile(i), community.profile(j), community.profile_range),
    )


def peers(community: "Community", user: str, limit: int = 10) -> Peers:
    """Passive mode: the peers with the most influence on the user. Those with none are left out."""
    network = influence_network(community, index_of(community, user))
    best = [
        Peer(
            community.names[network.users[at]],
            float(network.influence[at]),
            float(network.pairwise[at]),
            float(network.similarity[at]),
            float(network.reputation[at]),
            int(network.hops[at]),
        )
        for at in np.flatnonzero(network.influence > 0)[:limit]
    ]
    return Peers(user, best, len(network.users), network.complete)


def advise(community: "Community", user: str, opinions: Mapping[str, float]) -> Advice:
    """Active mode: merge opinions on any subject, given by peer id and all on one scale."""
    for peer, opinion in opinions.items():
        if not math.isfinite(opinion):
            raise ValueError(f"the opinion of {peer!r} must be a finite number, not {opinion}")
    network = influence_network(community, index_of(community, user))
    return _merge(community, user, network, opinions)


def advise_about(community: "Community", user: str, subject: str) -> Advice:
    """Active mode on what the user's peers have said of another user, in [−1, 1].

    A peer's opinion is their mean rating of the subject, or else the sum of their votes, clipped.
    """
    index, about = index_of(community, user), index_of(community, subject)
    network = influence_network(community, index)
    opinions = {}
    for peer in network.users.tolist():
        rating = community.mean_rating(peer, about)
        if rating is not None:
            opinions[community.names[peer]] = rating
        elif votes := community.opinion(peer, about):
            opinions[community.names[peer]] = max(-1.0, min(1.0, votes))
    return _merge(community, user, network, opinions)


def _merge(
    community: "Community", user: str, network: Network, opinions: Mapping[str, float]
) -> Advice:
    heard = {
        name: say
        for peer, say in zip(network.users.tolist(), network.influence.tolist(), strict=True)
        if say > 0 and (name := community.names[peer]) in opinions
    }
    weights = i2owa_weights(list(heard.values())).tolist()
    weighed = [
        WeighedOpinion(name, float(opinions[name]), say, weight)
        for (name, say), weight in zip(heard.items(), weights, strict=True)
    ]
    value = sum(each.weight * each.opinion for each in weighed) if weighed else None
    return Advice(user, value, weighed, len(opinions) - len(weighed), network.complete)
