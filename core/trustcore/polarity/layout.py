"""A copy of the opinions, laid out for sweeps: by target, with no gaps, the most voted-on first.

A sweep over it reads memory in order, and the few users whom most entries refer to stay in the
cache. It is five times quicker than a walk over the live rows. Opinions that changed since the copy
was made are listed apart, as *patches*.
"""

from typing import NamedTuple

import numpy as np

from trustcore.graph.pairs import Adjacency, Changes
from trustcore.graph.rows import ENTRY, expect_row
from trustcore.storage.arrays import Array, record, zeros
from trustcore.storage.jit import ahead, kernel

PATCH = record(slot="u4", target="u4", weight="f8", net="f8", mass="f8")
"""Net and mass are what the patch has delivered so far in a run of sweeps."""


class SweepGraph(NamedTuple):
    """*Senders* have the first rows. The other rows are users who pass nothing on.

    An entry names a *slot*: the sender's row for a positive opinion, and that plus the number of
    senders for a negative one.
    """

    row_of: Array
    """By user: their row if they are a sender, or else -1."""
    user_of: Array
    ends: Array
    entries: Array
    reach: Array
    """By user: about what part of their mass gets to the hubs, where it matters to everyone."""
    late: Array
    """By sender: the part that gets there only in the next sweep. A closed clique has neither."""


@kernel
def _fill(graph: Adjacency, copy: SweepGraph) -> int:
    senders, end = len(copy.late), 0
    for row, user in enumerate(copy.user_of):
        expect_row(graph.in_entries, graph.in_spans[ahead(copy.user_of, row)])
        span = graph.in_spans[user]
        for place in range(span.start, span.start + span.length):
            entry, slot = graph.in_entries[place], copy.entries[np.uint64(end)]
            sender, weight = copy.row_of[entry.other], entry.weight
            slot.other, slot.weight = sender + senders * (weight < 0), weight
            end += (sender >= 0) & (weight != 0)
        copy.ends[row] = end
    return end


@kernel
def _weigh(graph: Adjacency, copy: SweepGraph) -> None:
    """Hubs are the first rows, which hold half the entries. Others reach them by earlier rows."""
    senders, start = len(copy.late), 0
    for row in range(senders):
        user = copy.user_of[row]
        copy.late[row] /= graph.totals[user]
        copy.reach[user] = reach = 1.0 if 2 * start < len(copy.entries) else copy.late[row]
        for entry in copy.entries[start : copy.ends[row]]:
            sender = entry.other - senders * (entry.weight < 0)
            copy.late[np.uint64(sender)] += abs(entry.weight) * reach * (sender > row)
        start = int(np.int64(copy.ends[row]))


@kernel
def _leave_out(graph: Adjacency, silent: Array, lengths: Array) -> None:
    for user in silent:
        span = graph.out_spans[user]
        for place in range(span.start, span.start + span.length):
            lengths[graph.out_entries[place].other] -= 1


def pack(graph: Adjacency, based: Array) -> SweepGraph:
    """`based` says for each user whether they have mass of their own."""
    users = len(based)
    voters, totals = graph.in_spans["length"][:users], graph.totals[:users]
    sends = (totals > 0) & (based | (voters > 0))
    senders = np.flatnonzero(sends)
    lengths = voters.astype(np.int32)
    _leave_out(graph, np.flatnonzero(~sends), lengths)
    # Rows of one length side by side also spare the processor its wrong guesses at their ends.
    fewness = ~np.minimum(lengths[senders], 0xFFFF).astype(np.uint16)
    senders = senders[np.argsort(fewness, kind="stable")]
    row_of = np.full(users, -1, np.int32)
    row_of[senders] = np.arange(len(senders))
    others = np.flatnonzero(~sends & (lengths > 0))
    others = others[np.argsort(np.minimum(lengths[others], 4).astype(np.uint8), kind="stable")]
    user_of = np.concatenate([senders, others]).astype(np.uint32)
    entries = zeros((int(lengths.sum()) + 1,), ENTRY)
    parts = np.zeros(users, np.float32), np.zeros(len(senders), np.float32)
    copy = SweepGraph(row_of, user_of, np.empty(len(user_of), np.uint64), entries, *parts)
    copy = copy._replace(entries=entries[: _fill(graph, copy)])
    _weigh(graph, copy)
    return copy


@kernel
def patch(copy: SweepGraph, changes: Changes, patches: Array, count: int) -> int:
    """List the senders' changes after the first `count` patches. Returns the new count."""
    for change in range(len(changes.source)):
        source = changes.source[change]
        if source >= len(copy.row_of) or copy.row_of[source] < 0:
            continue
        for weight, sign in ((changes.old[change], -1), (changes.new[change], 1)):
            if weight != 0:
                entry = patches[count]
                entry.slot = copy.row_of[source] + len(copy.late) * (weight < 0)
                entry.target, entry.weight = changes.target[change], sign * weight
                count += 1
    return count
