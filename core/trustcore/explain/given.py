"""The votes and ratings that one user has given: what a moderator asks about an accuser."""

from typing import TYPE_CHECKING

import numpy as np

from trustcore.explain import listing
from trustcore.explain.evidence_results import Given, GivenRecord
from trustcore.explain.users import index_of
from trustcore.graph.records import RETRACTED

if TYPE_CHECKING:
    from trustcore.community import Community


def given(
    community: "Community",
    user: str,
    *,
    side: listing.Side = "all",
    limit: int = 100,
    offset: int = 0,
) -> Given:
    """Raises `UnknownUser`."""
    pairs = community.parts.opinions.pairs_of(index_of(community, user))
    records = listing.oldest_first(community, pairs)[::-1]
    standing = records["value"][records["state"] != RETRACTED]
    chosen = records[listing.on_side(records["value"], side)]
    page = chosen[offset : offset + limit]
    trust = community.column("trust", page["target"].copy()).tolist()
    return Given(
        user=user,
        clock=community.clock,
        scale=community.settings.scale,
        complaints=int(np.count_nonzero(standing < 0)),
        praise=int(np.count_nonzero(standing > 0)),
        records=[
            GivenRecord(community.names[each["target"]], theirs, **listing.content(community, each))
            for each, theirs in zip(page, trust, strict=True)
        ],
        total=len(chosen),
    )
