"""Finds the users who complained together: today's burst, and waves of any age.

`evidence` calls it with the records on one user, oldest first. A crowd is a list of places in them.
"""

from typing import TYPE_CHECKING

import numpy as np

from trustcore.cases.examine import LEAST_VOICE
from trustcore.explain.evidence_results import Crowd, Member
from trustcore.graph.records import COUNTS
from trustcore.risk.voices import DAY
from trustcore.settings import RiskSettings
from trustcore.storage.arrays import Array

if TYPE_CHECKING:
    from trustcore.community import Community

__all__ = ["Crowd", "burst", "describe", "waves"]

WAVE_GAP = 6 * 3600
MAX_WAVES = 10
MAX_MEMBERS = 1000


def burst(records: Array, settings: RiskSettings, clock: float, dismissed: float) -> Array:
    """The complaints that meet the rule for a case of the kind `burst`, or none."""
    age = clock // DAY - records["date"] // DAY
    recent = (records["state"] == COUNTS) & (records["date"] > dismissed)
    recent &= age < settings.burst_days
    complaints = np.flatnonzero(recent & (records["value"] < 0))
    against = len(np.unique(records["source"][complaints]))
    praising = len(np.unique(records["source"][recent & (records["value"] > 0)]))
    return complaints if against >= settings.burst_users and against > praising else complaints[:0]


def waves(records: Array, settings: RiskSettings) -> list[Array]:
    """The largest runs of complaints with no long gap, from enough users, that outnumber praise."""
    counts = records["state"] == COUNTS
    complaints = np.flatnonzero(counts & (records["value"] < 0))
    if not len(complaints):
        return []
    dates = records["date"][complaints]
    opens = np.diff(dates, prepend=-np.inf) > WAVE_GAP
    starts = np.flatnonzero(opens)
    stops = np.append(starts[1:], len(dates))
    run_and_source = np.unique((np.cumsum(opens) - 1) << 32 | records["source"][complaints])
    users = np.bincount(run_and_source >> 32)
    praise = records["date"][counts & (records["value"] > 0)]
    praised = praise.searchsorted(dates[stops - 1], "right") - praise.searchsorted(dates[starts])
    found = np.flatnonzero((users >= settings.burst_users) & (users > praised))[::-1]
    found = found[np.argsort(-users[found], kind="stable")][:MAX_WAVES]
    return [complaints[starts[run] : stops[run]] for run in found]


def describe(community: "Community", records: Array, say: Array) -> Crowd:
    """The crowd that gave these records, with the say of each record's source."""
    first = np.sort(np.unique(records["source"], return_index=True)[1])
    listed = first[:MAX_MEMBERS]
    users = records["source"][listed]
    names = (community.names[user] for user in users.tolist())
    return Crowd(
        start=float(records["date"][0]),
        end=float(records["date"][-1]),
        size=len(first),
        heard=int(np.count_nonzero(say[first] >= LEAST_VOICE)),
        members=list(
            map(Member, names, community.column("trust", users).tolist(), say[listed].tolist())
        ),
    )
