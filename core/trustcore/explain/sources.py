"""Lists a solved community's sources of trust and distrust."""

from typing import TYPE_CHECKING

import numpy as np

from trustcore.explain.evidence_results import Source, SourceList

if TYPE_CHECKING:
    from trustcore.community import Community


def source_list(community: "Community", limit: int = 100, offset: int = 0) -> SourceList:
    weights = community.seeds()
    users = np.flatnonzero(weights)
    page = users[np.argsort(-weights[users], kind="stable")][offset : offset + limit]
    trust, banned = (community.column(name, page).tolist() for name in ("trust", "banned"))
    sources = [
        Source(
            user=community.names[user],
            weight=float(weights[user]),
            trust=trust[at],
            banned=bool(banned[at]),
            opinions=len(community.opinions_of(user)[0]),
        )
        for at, user in enumerate(page.tolist())
    ]
    return SourceList(sources, len(users), community.open, community.bottleneck)
