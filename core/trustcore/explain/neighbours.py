"""The small graph around one user."""

from typing import TYPE_CHECKING

import numpy as np

from trustcore.explain.amounts import chosen_base, inflow
from trustcore.explain.results import Link, Neighbour, Neighbourhood
from trustcore.explain.users import index_of, largest

if TYPE_CHECKING:
    from trustcore.community import Community

_TIE_BREAK = 1e-30
"""Lets opinions that carry no weight fill the places that are left, so that a ring shows."""


def neighbourhood(community: "Community", user: str, limit: int = 10) -> Neighbourhood:
    """The `limit` voters who weigh most on the user, and the user's `limit` strongest opinions.

    Raises `UnknownUser`.
    """
    index = index_of(community, user)
    voters, received, flow = inflow(community, index)
    targets, given = community.opinions_of(index)
    heaviest = voters[largest(voters, np.abs(flow) + _TIE_BREAK * np.abs(received), limit)]
    strongest = targets[largest(targets, np.abs(given), limit)]
    members = list(dict.fromkeys([index, *heaviest.tolist(), *strongest.tolist()]))

    names, indices = community.names, np.array(members)
    trust = community.column("trust", indices)
    sources = np.sign(chosen_base(community, community.polarity(indices)["base"]))
    return Neighbourhood(
        users=[
            Neighbour(names[member], float(score), int(source))
            for member, score, source in zip(members, trust, sources, strict=True)
        ],
        links=[
            Link(names[source], names[target], float(opinion))
            for source in members
            for target in members
            if source != target and (opinion := community.opinion(source, target))
        ],
        opinions_received=len(voters),
        opinions_given=len(targets),
    )
