"""Reads the log of verdicts, and says which of them stand and what would undo each.

The log is part of a community's state: a replay rebuilds it, and an erasure takes the user out.
"""

import heapq
import math
from typing import TYPE_CHECKING

from trustcore.explain.evidence_results import Ruling, VerdictLog

if TYPE_CHECKING:
    from trustcore.community import Community

UNDO = {"banned": "unbanned", "cleared": "reopened", "dismissed": "reopened"}


def verdict_log(
    community: "Community",
    *,
    user: str = "",
    verdict: str = "",
    by: str = "",
    since: float = -math.inf,
    until: float = math.inf,
    limit: int = 50,
    offset: int = 0,
) -> VerdictLog:
    """Newest first. An empty filter lets everything through, and an unknown user has none."""
    log = community.parts.opinions.verdicts.log
    if user:
        index = community.index(user)
        log = {index: log[index]} if index is not None and index in log else {}
    found = [
        (entry.time, place, index)
        for index, entries in log.items()
        for place, entry in enumerate(entries)
        if since <= entry.time <= until and verdict in ("", entry.verdict) and by in ("", entry.by)
    ]
    page = heapq.nlargest(offset + limit, found)[offset:]
    standing = {index: _standing_places(community, index) for index in {row[2] for row in page}}
    rulings = [_ruling(community, index, at, at in standing[index]) for _, at, index in page]
    return VerdictLog(rulings, len(found))


def standing_verdicts(community: "Community", user: int) -> list[Ruling]:
    return [_ruling(community, user, place, True) for place in _standing_places(community, user)]


def _standing_places(community: "Community", user: int) -> list[int]:
    """Where in a user's log the latest verdict of each kind that holds is."""
    verdicts = community.parts.opinions.verdicts
    entries, standing = verdicts.log.get(user, []), verdicts.standing(user)
    holds = {
        "banned": standing.banned,
        "cleared": standing.cleared > -math.inf,
        "dismissed": standing.dismissed > -math.inf,
    }
    return [
        max((entry.time, at) for at, entry in enumerate(entries) if entry.verdict == word)[1]
        for word in UNDO
        if holds[word]
    ]


def _ruling(community: "Community", user: int, place: int, stands: bool) -> Ruling:
    entry = community.parts.opinions.verdicts.log[user][place]
    undo = UNDO[entry.verdict] if stands else None
    return Ruling(community.names[user], *entry, stands, undo)
