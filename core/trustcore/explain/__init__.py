"""Why a user has their scores. Every function here reads a solved `Community`."""

from typing import TYPE_CHECKING

import numpy as np

from trustcore.explain.amounts import reputation_parts, trust_parts
from trustcore.explain.chain import strongest_chain
from trustcore.explain.neighbours import neighbourhood
from trustcore.explain.results import Explanation, Neighbourhood
from trustcore.explain.risk import risk_parts
from trustcore.explain.users import UnknownUser, index_of

if TYPE_CHECKING:
    from trustcore.community import Community

__all__ = ["Explanation", "Neighbourhood", "UnknownUser", "explain", "neighbourhood"]


def explain(community: "Community", user: str, limit: int = 10) -> Explanation:
    """Name the `limit` largest terms of each kind and sum the rest. Raises `UnknownUser`.

    The cost is one pass over the user's own opinions, in and out, plus the searches for chains.
    """
    index = index_of(community, user)
    row = community.scores(np.array([index]))[0]
    scores = dict(zip(community.fields, row.tolist(), strict=True))
    return Explanation(
        user=user,
        open=bool(community.open),
        trust=scores["trust"],
        confidence=scores["confidence"],
        reputation=scores["reputation"],
        trust_parts=trust_parts(community, index, limit),
        trust_chain=strongest_chain(community, index),
        distrust_chain=strongest_chain(community, index, distrust=True),
        reputation_parts=reputation_parts(community, index),
        ratings_received=int(scores["ratings_received"]),
        ratings_given=int(community.reputation_parts(index)["given"]),
        risk=scores["risk"],
        risk_parts=risk_parts(community, index, limit),
        banned=bool(scores["banned"]),
        case=community.case(user),
        bottleneck=community.bottleneck or "",
    )
