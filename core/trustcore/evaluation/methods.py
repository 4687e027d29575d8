"""Every way to rank a community's users, by name. Importing this module loads no numerics."""

from __future__ import annotations

import warnings
from collections.abc import Callable
from typing import TYPE_CHECKING

from trustcore.evaluation import Unsuitable

if TYPE_CHECKING:
    from trustcore.community import Community
    from trustcore.evaluation.pagerank import Floats

DEFAULT_METHOD = "polarity-trust"

METHODS = {
    DEFAULT_METHOD: "the published trust",
    "non-negative": "trust without the penalty",
    "action-reaction": "trust without the gate on distrusted users' negative opinions",
    "basic": "trust with neither gate nor penalty",
    "as-printed": "PolarityTrust without our departures from the paper",
    "reputation": "the published DeciTrustNET reputation",
    "social-trust": "SocialTrust",
    "mean-rating": "the mean of the ratings received",
    "fans-minus-freaks": "positive minus negative in-links",
    "eigentrust": "PageRank over positive opinions, from the sources of trust",
    "pagerank": "PageRank, ignoring signs",
    "trustrank": "PageRank from the sources of trust, ignoring signs",
    "signed-spectral": "PageRank on signed shares",
    "negative-ranking": "signed-spectral minus pagerank",
    "risk": "the published risk, negated",
    "against": "the published sum of the voices against, negated",
}
"""Each method's name, and what it is."""
NEGATED = ("risk", "against")
"""Published scores in which higher is worse. In tables, their rows follow the other methods'."""


def check_method(name: str) -> None:
    if name not in METHODS:
        raise Unsuitable(f"there is no method {name!r}; choose from {', '.join(METHODS)}")


def rank(name: str, community: Community, warn: Callable[[str], None] = warnings.warn) -> Floats:
    """Score every user, by index; higher is more trustworthy. An erased user's slot is meaningless.

    Solves the community first. `warn` is told if `as-printed` stopped at its cap unconverged.
    Raises Unsuitable for an unknown name.
    """
    from trustcore.evaluation import baselines, variants

    check_method(name)
    community.solve()
    if name in NEGATED:
        return 0.0 - variants.published(community, name)
    if name == "as-printed":
        return variants.as_printed(community, warn)
    scorers: dict[str, Callable[[Community], Floats]] = {
        DEFAULT_METHOD: lambda c: variants.published(c, "trust"),
        "non-negative": variants.non_negative,
        "action-reaction": variants.action_reaction,
        "basic": variants.basic,
        "reputation": lambda c: variants.published(c, "reputation"),
        "social-trust": variants.social_trust,
        "mean-rating": baselines.mean_rating,
        "fans-minus-freaks": baselines.fans_minus_freaks,
        "eigentrust": baselines.eigentrust,
        "pagerank": baselines.plain_pagerank,
        "trustrank": baselines.trustrank,
        "signed-spectral": baselines.signed_spectral,
        "negative-ranking": baselines.negative_ranking,
    }
    return scorers[name](community)
