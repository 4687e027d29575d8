"""Candidates for a community's sources of trust and distrust, from texts or from links."""

import numpy as np

from trustcore.content.results import Suggestion, Suggestions
from trustcore.content.selectors import Sources
from trustcore.evaluation.pagerank import pagerank
from trustcore.frozen import FrozenGraph, Report, no_report
from trustcore.settings import DISTRUST_SOURCE_WEIGHT, TRUST_SOURCE_WEIGHT
from trustcore.storage.arrays import Array

_CONTESTED = 0.1
"""A user is contested if negative opinions pass them over this part of what positive ones do."""


def seed_weights(sources: Sources, limit: int | None = None) -> dict[str, float]:
    """The first `limit` of each side, scaled so that its mean is the usual weight of a seed.

    PolaritySpam gives both sides a total of 1. As seeds, that would let a few sources of distrust
    weigh as much as all the sources of trust.
    """
    weights: dict[str, float] = {}
    for side, usual in zip(sources, (TRUST_SOURCE_WEIGHT, DISTRUST_SOURCE_WEIGHT), strict=True):
        kept = list(side.items())[:limit]
        total = sum(weight for _, weight in kept)
        weights |= {user: usual * weight * len(kept) / total for user, weight in kept}
    return weights


def by_links(
    graph: FrozenGraph, limit: int, *, inverse: bool = False, report: Report = no_report
) -> Suggestions:
    """Up to `limit` candidates of each sign, among those who are neither sources nor banned.

    PageRank over positive opinions finds those whom many vouch for. With `inverse` the links are
    turned round, which finds those from whom trust would reach the most users. Nobody who is
    contested or distrusted is proposed for trust, and only the distrusted for distrust.
    """
    users = len(graph.names)
    report("listing the opinions", 0.0)
    source, target, weight = graph.edges()
    praise = weight > 0
    links = source[praise], target[praise]
    praised_by, blamed_by = (np.bincount(target[side], None, users) for side in (praise, ~praise))

    report("ranking the users", 0.1)
    ranks = pagerank(users, *links, weight[praise].astype(float))
    passed = graph.settings.damping * ranks[source] * weight / graph.totals[source]
    for_, against = (np.bincount(target, np.maximum(side, 0), users) for side in (passed, -passed))
    uncontested = (graph.trust >= 0) & (against <= _CONTESTED * for_)
    linked = praised_by > 0
    if inverse:
        report("ranking the users by their reach", 0.55)
        ranks = pagerank(users, *links[::-1], weight[praise].astype(float))
        linked = np.bincount(links[0], None, users) > 0

    def best(eligible: Array, rank: Array, seed: float) -> list[Suggestion]:
        found = np.flatnonzero(eligible & (graph.seeds == 0) & ~graph.banned)
        rounded = rank.round(12)
        if len(found) > limit:
            found = found[rounded[found] >= np.partition(rounded[found], -limit)[-limit]]
        ordered = sorted(found.tolist(), key=lambda user: (-rounded[user], graph.names[user]))
        columns = rank, graph.trust, praised_by, blamed_by
        return [
            Suggestion(graph.names[user], seed, *(column[user].item() for column in columns))
            for user in ordered[:limit]
        ]

    return Suggestions(
        trust=best(linked & uncontested, ranks, TRUST_SOURCE_WEIGHT),
        distrust=best((graph.trust < 0) & (against > for_), against - for_, DISTRUST_SOURCE_WEIGHT),
        events=graph.events,
    )
