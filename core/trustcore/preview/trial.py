"""Tries events on a copy of a community, and compares its scores and cases before and after.

The copy is restored from a snapshot, and folds the events as the community itself would. So there
is no second account of what an event does, at the price of the memory for a second community.
"""

from collections.abc import Sequence

import numpy as np

from trustcore.community import Community
from trustcore.events import Event
from trustcore.explain.users import largest
from trustcore.frozen import Report, no_report
from trustcore.preview.results import LEAST_MOVE, CaseChanges, Move, Moves, Preview
from trustcore.results import Case, Snapshot
from trustcore.settings import CommunitySettings
from trustcore.storage.arrays import Array

_SCORES = "trust", "reputation", "risk"


def preview(
    settings: CommunitySettings,
    snapshot: Snapshot,
    events: Sequence[Event],
    limit: int = 10,
    report: Report = no_report,
    *,
    cases_due: bool = True,
) -> Preview:
    """What the events would change, with `limit` users in each list. It uses up the snapshot.

    `cases_due` is the community's at the snapshot. If none was, its cases need no second look.

    >>> from trustcore.events import seed, verdict, vote
    >>> forum = Community()
    >>> _ = forum.apply([seed("ann"), vote("ann", "bob", 1), vote("bob", "cy", 1)])
    >>> ban = preview(forum.settings, forum.snapshot(), [verdict("bob", "banned")])
    >>> [(move.user, round(move.after, 2)) for move in ban.trust.largest]
    [('bob', -1.0), ('cy', 0.0)]
    """
    report("copying the community", 0.0)
    copy = Community.restore(settings, snapshot)
    snapshot.arrays.clear()
    report("scoring the copy", 0.25)
    copy.solve()
    if cases_due:
        copy.cases()
    old_cases = _standing_cases(copy)
    before = {name: copy.column(name)[: len(copy.names)] for name in _SCORES}
    users, counted, was_open = copy.users, copy.events, copy.open
    named = dict.fromkeys(name for event in events for name in (event.source, event.target) if name)
    unknown = [name for name in named if copy.index(name) is None]

    report("trying the change", 0.55)
    applied = copy.apply(events)
    copy.solve()
    report("examining the cases", 0.7)
    new_cases = {case.user: case for case in copy.cases()}
    report("comparing", 0.95)
    moves, moved = {}, np.zeros(len(copy.names), np.bool_)
    for name, old in before.items():
        newcomers = np.full(len(copy.names) - len(old), copy.newcomer[copy.fields.index(name)])
        old, new = np.concatenate([old, newcomers]), copy.column(name)[: len(copy.names)]
        moves[name] = _moves(copy.names, old, new, limit)
        moved |= np.abs(new - old) >= LEAST_MOVE
    opened = [
        case
        for user, case in new_cases.items()
        if user not in old_cases or old_cases[user].kind != case.kind
    ]
    closed = [case for user, case in old_cases.items() if user not in new_cases]
    return Preview(
        users=max(users, copy.users),
        moved=int(moved.sum()),
        trust=moves["trust"],
        reputation=moves["reputation"],
        risk=moves["risk"],
        opened=CaseChanges(len(opened), opened[:limit]),
        closed=CaseChanges(len(closed), closed[:limit]),
        unknown=unknown,
        ignored=applied.repeats + len(applied.refused),
        open_before=was_open,
        open_after=copy.open,
        events=counted,
    )


def _standing_cases(community: Community) -> dict[str, Case]:
    """As last examined, highest risk first."""
    docket = community.parts.cases
    cases = filter(None, (docket.case(user, community.names[user]) for user in docket.users()))
    return {case.user: case for case in sorted(cases, key=lambda case: (-case.risk, case.user))}


def _moves(names: list[str], old: Array, new: Array, limit: int) -> Moves:
    users = np.flatnonzero(np.abs(new - old) >= LEAST_MOVE)
    change = new[users] - old[users]
    top = users[largest(users, np.abs(change), limit)].tolist()
    listed = [Move(names[user], float(old[user]), float(new[user])) for user in top]
    return Moves(int((change > 0).sum()), int((change < 0).sum()), listed)
