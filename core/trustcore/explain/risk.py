"""Whose voices make up a user's risk."""

from typing import TYPE_CHECKING

import numpy as np

from trustcore.explain.results import RiskParts, Voice, Voices
from trustcore.explain.users import largest
from trustcore.graph.records import COUNTS
from trustcore.storage.arrays import Array

if TYPE_CHECKING:
    from trustcore.community import Community


def risk_parts(community: "Community", user: int, limit: int) -> RiskParts:
    parts = community.parts
    sources, say, against, support = parts.risk.voices_on(user)
    listed = parts.opinions.list_records(parts.opinions.pairs_on(user))
    listed = listed[listed["state"] == COUNTS]

    def voices(amounts: Array, records: Array) -> Voices:
        top, named = largest(sources, amounts, limit), []
        for at in top:
            dates = records["date"][records["source"] == sources[at]]
            name, sizes = community.names[sources[at]], (float(say[at]), float(amounts[at]))
            named.append(Voice(name, *sizes, len(dates), float(dates.min()), float(dates.max())))
        rest = np.delete(amounts, top)
        heard = int(np.count_nonzero(amounts))
        unheard = len(np.unique(records["source"])) - heard
        return Voices(float(amounts.sum()), named, heard - len(top), float(rest.sum()), unheard)

    return RiskParts(
        against=voices(against, listed[listed["value"] < 0]),
        support=voices(support, listed[listed["value"] > 0]),
    )
