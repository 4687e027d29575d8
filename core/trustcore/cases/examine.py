"""The kernels that say whether a user has a case, and of what kind."""

from typing import Any

import numpy as np

from trustcore.cases.chains import Ground, add_chain, heard, is_reached
from trustcore.graph.pairs import pair_key
from trustcore.risk.sums import Sums, given_back, risk_of, say_of
from trustcore.risk.voices import NEW_NEGATIVE
from trustcore.storage import bits
from trustcore.storage.arrays import Array, record
from trustcore.storage.index import find
from trustcore.storage.jit import ahead, inline, kernel, prefetch

LEAST_VOICE = 0.01
"""What makes a witness, and what each link of a chain must carry."""
MOST_WITNESSES = 5
_KEEPING = 200
"""In edges read: what it costs the caller to keep and hand over a case."""
_SHORTCUTS = 12
NO_CASE, COMPLAINTS, BURST = range(3)

LIMITS = record(witnesses="i8", risk="f8", burst_users="i8", risk_slack="f8", voice_slack="f8")
"""A case of complaints that stands is judged by limits that are lower by the slacks, so that an
error within the tolerance cannot close it and open it again."""
FINDING = record(user="i8", before="i8", kind="i8", witnesses="i8", risk="f8")
"""`user` and `before`, the kind of the case that stands, are given. The rest is found."""


@inline
def _is_burst(own: Any, limits: Any) -> Any:
    return own.recent_against >= limits.burst_users and own.recent_against > own.recent_for


@inline
def _may_have_complaints(own: Any, rules: Any, limits: Any) -> Any:
    """Whether there would be a case if all accusers were independent, and no support counted."""
    if own.accusers < limits.witnesses or own.new_accusers == 0:
        return False
    return risk_of(own.against, 0.0, rules) >= limits.risk - limits.risk_slack


@kernel
def pick(sums: Sums, limits: Array, standing: Array, users: Array) -> int:
    """Move the users who may have a case, or have had one, to the front, and count them."""
    count = 0
    for user in users:
        own = sums.targets[user]
        possible = _may_have_complaints(own, sums.rules[0], limits[0]) or _is_burst(own, limits[0])
        users[count] = user
        count += possible or bits.has(standing, user)
    return count


@inline
def _give_back(ground: Ground, user: Any, given: bool) -> None:
    """Set, or clear, the say that the user's blame took from each of its targets."""
    span = ground.graph.out_spans[user]
    for place in range(span.start, span.start + span.length):
        entry = ground.graph.out_entries[place]
        if entry.weight < 0:
            back = given_back(ground.sums, ground.graph, user, entry.weight)
            ground.marks[entry.other].back = back * given
    ground.search[0].work += np.int64(span.length) // 8


@inline
def _hear_voices(ground: Ground, risk: Any, witnesses: Array) -> tuple[int, bool, Any]:
    """List the witnesses, and sum the support that chains reach.

    Returns their number, whether one has a new complaint, and the case's risk. It stops as soon as
    that is known to be below `risk`.
    """
    sums, search = ground.sums, ground.search[0]
    own, rules, span = (
        sums.targets[search.accused],
        sums.rules[0],
        ground.graph.in_spans[search.accused],
    )
    row = ground.graph.in_entries[np.int64(span.start) : np.int64(span.start + span.length)]
    is_open, count, new = rules.implicit != 0, 0, False
    found = risk_of(own.against, own.support * is_open, rules)
    support = 0.0
    for place, entry in enumerate(row):
        if found < risk:
            break
        prefetch(sums.sources, ahead(row, place, 2).other)
        search.work += 1
        say = say_of(heard(ground, entry.other))
        if say < search.least:
            continue
        search.work += 4
        voice = sums.voices[find(sums.pair_index, pair_key(entry.other, search.accused))]
        if say * voice.against >= search.least:
            witnesses[count] = entry.other
            count += 1
            new |= (voice.flags & NEW_NEGATIVE) != 0
        if voice.support > 0 and not is_open and is_reached(ground, int(np.int64(entry.other))):
            support += say * voice.support
            found = risk_of(own.against, support, rules)
    return count, new, found


@inline
def _independent(ground: Ground, witnesses: Array, count: int) -> int:
    """Move independent witnesses to the front, and count them."""
    if ground.sums.rules[0].implicit != 0:
        return min(count, MOST_WITNESSES)
    ground.search[0].stamp += 1
    found = 0
    for place in range(count):
        if found < MOST_WITNESSES and add_chain(ground, int(np.int64(witnesses[place]))):
            witnesses[found], witnesses[place] = witnesses[place], witnesses[found]
            found += 1
    return found


@inline
def _examine(ground: Ground, limits: Any, finding: Any, whole: bool, witnesses: Array) -> None:
    user, search, stands = finding.user, ground.search[0], finding.before == COMPLAINTS
    search.accused, search.least = user, LEAST_VOICE * (1 - limits.voice_slack * stands)
    search.stamp += 1
    risk, burst = (
        limits.risk - limits.risk_slack * stands,
        _is_burst(ground.sums.targets[user], limits),
    )
    whole |= burst

    _give_back(ground, user, True)
    count, new, finding.risk = _hear_voices(ground, 0.0 if whole else risk, witnesses)
    possible = new and finding.risk >= risk and count >= limits.witnesses
    finding.witnesses = _independent(ground, witnesses, count) if possible or whole else 0
    _give_back(ground, user, False)
    if possible and finding.witnesses >= limits.witnesses:
        finding.kind = COMPLAINTS
    elif burst:
        finding.kind = BURST


@kernel
def examine(
    ground: Ground,
    limits: Array,
    banned: Array,
    findings: Array,
    whole: bool,
    budget: int,
    witnesses: Array,
) -> int:
    """Fill in findings until `budget` edges are read, and return how many.

    Without `whole`, only the kind is right for a user who has no case. Afterwards the marks and the
    front of `witnesses` describe the last user's chains.
    """
    ground.search[0].work = 0
    # Chains that are shown must not depend on who was examined before.
    ground.search[0].shortcuts = 0 if whole else _SHORTCUTS
    for place, finding in enumerate(findings):
        if ground.search[0].work >= budget:
            return place
        _examine(ground, limits[0], finding, whole, witnesses)
        finding.kind *= not bits.has(banned, finding.user)
        ground.search[0].work += _KEEPING * (finding.kind != NO_CASE)
    return len(findings)
