"""How well a ranking finds the bad users. A low score means suspect; ties count against it."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from trustcore.evaluation import Unsuitable
from trustcore.evaluation.pagerank import Floats

Flags = NDArray[np.bool_]


def error_rate(scores: Floats, bad: Flags) -> float:
    """With B bad users, the share of them outside the bottom B places."""
    ranked = _worst_first(scores, bad)
    return float(1 - ranked[: ranked.sum()].mean())


def ndcg(scores: Floats, bad: Flags) -> float:
    """Discounted gain of the bad users, worst first, as a share of the best possible."""
    ranked = _worst_first(scores, bad)
    gain = 1 / np.log2(np.maximum(np.arange(1, len(ranked) + 1), 2))
    return float(gain[ranked].sum() / gain[: ranked.sum()].sum())


def auc(scores: Floats, bad: Flags) -> float:
    """The chance that a bad user scores below a good one. As usual for AUC, a tie counts half."""
    _check(scores, bad)
    good = np.sort(scores[~bad])
    below = np.searchsorted(good, scores[bad], "left") + np.searchsorted(good, scores[bad], "right")
    return float(1 - below.mean() / 2 / len(good))


def relative_precision(relevant: Sequence[bool], n: int) -> float:
    """Relevant answers among the first n, over min(n, answers); 0 without answers."""
    return sum(relevant[:n]) / max(min(n, len(relevant)), 1)


def pr_buckets(scores: Floats, bad: Flags, pagerank: Floats, buckets: int = 20) -> list[int]:
    """Cut the ranking, best first, into buckets, and count the bad in each.

    The sizes are the same for every method: those that cut PageRank's own ranking into equal
    masses, with each user in the bucket in which the middle of their mass lies.
    """
    order = np.lexsort((~bad, -scores))
    mass = np.sort(pagerank)[::-1] / pagerank.sum()
    bucket = np.minimum(((np.cumsum(mass) - mass / 2) * buckets).astype(int), buckets - 1)
    return [int(count) for count in np.bincount(bucket[bad[order]], minlength=buckets)]


def _worst_first(scores: Floats, bad: Flags) -> Flags:
    _check(scores, bad)
    return bad[np.lexsort((bad, scores))]


def _check(scores: Floats, bad: Flags) -> None:
    if bad.all() or not bad.any():
        raise Unsuitable("a ranking can only be measured with both good and bad users in it")
    if np.isnan(scores).any():
        raise Unsuitable("a ranking cannot be measured with NaN among its scores")
