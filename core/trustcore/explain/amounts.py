"""Splits a user's scores into amounts that add up.

    trust = confidence · net/mass − confidence · (1 + polarity) · penalty

`net` is a sum over the opinions of the user and `penalty` a sum over the user's own opinions,
so each opinion gets its term of one sum, times the factor in front.
"""

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from trustcore.explain.results import ReputationPart, Term, Terms, TrustParts
from trustcore.explain.users import Indices, largest

if TYPE_CHECKING:
    from trustcore.community import Community


def inflow(
    community: "Community", user: int
) -> tuple[Indices, NDArray[np.float64], NDArray[np.float64]]:
    """Who holds an opinion of the user, the opinions, and what each adds to the user's `net`."""
    voters, opinions = community.opinions_on(user)
    net = community.polarity(voters)["net"]
    passed = np.where(
        (opinions > 0) & community.settings.polarity.distrust_spreads, net, np.maximum(net, 0)
    )
    shares = opinions / community.opinion_totals(voters)
    return voters, opinions, community.settings.polarity.damping * shares * passed


def chosen_base(community: "Community", base: NDArray[np.float64]) -> NDArray[np.float64]:
    """The seed terms that an operator set, without those that an open community hands out."""
    return np.minimum(base, 0) if community.open else base


def trust_parts(community: "Community", user: int, limit: int) -> TrustParts:
    me = np.array([user])
    state = {name: float(values[0]) for name, values in community.polarity(me).items()}
    base = float(chosen_base(community, np.array(state["base"])))
    mass = state["mass"] - (state["base"] - base)
    per_net = state["confidence"] / mass if mass > 0 else 0.0

    voters, received, flow = inflow(community, user)
    amounts = per_net * flow
    raised = _terms(community, voters, received, np.maximum(amounts, 0), limit)
    lowered = _terms(community, voters, received, np.minimum(amounts, 0), limit)

    targets, given = community.opinions_of(user)
    standing = community.polarity(targets)["standing"]
    wrong = np.maximum(-np.sign(given) * standing, 0)
    weighed = np.abs(standing).sum() + community.settings.polarity.penalty_slack
    costs = -wrong / weighed * (1 + state["polarity"]) * state["confidence"]
    penalties = _terms(community, targets, given, costs, limit)

    explained = per_net * base + raised.total + lowered.total + penalties.total
    trust = float(community.column("trust", me)[0])
    if community.column("banned", me)[0]:
        trust = state["standing"] - state["penalty"] * (1 + state["polarity"]) * state["confidence"]
    return TrustParts(
        own_weight=per_net * base,
        raised_by=raised,
        lowered_by=lowered,
        penalties=penalties,
        rounding=trust - explained,
        ban=float(community.column("trust", me)[0]) - trust,
        weightless=int(np.count_nonzero(amounts == 0)),
    )


def _terms(
    community: "Community",
    users: Indices,
    opinions: NDArray[np.float64],
    amounts: NDArray[np.float64],
    limit: int,
) -> Terms:
    top = largest(users, np.abs(amounts), limit)
    trust = community.column("trust", users[top])
    rest = np.delete(amounts, top)
    return Terms(
        total=float(amounts.sum()),
        largest=[
            Term(community.names[users[at]], float(t), float(opinions[at]), float(amounts[at]))
            for at, t in zip(top, trust, strict=True)
        ],
        others=int(np.count_nonzero(rest)),
        others_amount=float(rest.sum()),
    )


def reputation_parts(community: "Community", user: int) -> list[ReputationPart]:
    """The terms of the reputation, each with a value in [0, 1]."""
    weights = community.settings.reputation
    parts = community.reputation_parts(user)
    scores = dict(zip(community.fields, community.scores(np.array([user]))[0], strict=True))
    following = weights.quality_weight * weights.following_weight
    return [
        ReputationPart(name, float(value), weight, float(value * weight))
        for name, value, weight in (
            ("rated", (scores["rated_reputation"] + 1) / 2, weights.rated_weight),
            ("behaviour", parts["behaviour"], weights.behaviour_weight),
            ("rating", (scores["rating_reputation"] + 1) / 2, weights.rating_weight),
            ("following", parts["following"], following),
            ("followers", parts["followers"], weights.quality_weight - following),
        )
    ]
