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
from trustcore.storage.jit import kernel
from trustcore.storage.prefetch import ahead

PATCH = record(slot="u4", target="u4", weight="f8", net="f8", mass="f8")
"""Net and mass are what the patch has delivered so far in a run of sweeps."""


class Packed(NamedTuple):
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
def _fill(graph: Adjacency, packed: Packed) -> int:
    senders, end = len(packed.late), 0
    for row, user in enumerate(packed.user_of):
        expect_row(graph.in_entries, graph.in_spans[ahead(packed.user_of, row)])
        span = graph.in_spans[user]
        for place in range(span.start, span.start + span.length):
            entry, copy = graph.in_entries[place], packed.entries[np.uint64(end)]
            sender, weight = packed.row_of[entry.other], entry.weight
            copy.other, copy.weight = sender + senders * (weight < 0), weight
            end += (sender >= 0) & (weight != 0)
        packed.ends[row] = end
    return end


@kernel
def _weigh(graph: Adjacency, packed: Packed) -> None:
    """Hubs are the first rows, which hold half the entries. Others reach them by earlier rows."""
    senders, start = len(packed.late), 0
    for row in range(senders):
        user = packed.user_of[row]
        packed.late[row] /= graph.totals[user]
        packed.reach[user] = reach = 1.0 if 2 * start < len(packed.entries) else packed.late[row]
        for entry in packed.entries[start : packed.ends[row]]:
            sender = entry.other - senders * (entry.weight < 0)
            packed.late[np.uint64(sender)] += abs(entry.weight) * reach * (sender > row)
        start = int(np.int64(packed.ends[row]))


@kernel
def _leave_out(graph: Adjacency, silent: Array, lengths: Array) -> None:
    for user in silent:
        span = graph.out_spans[user]
        for place in range(span.start, span.start + span.length):
            lengths[graph.out_entries[place].other] -= 1


def pack(graph: Adjacency, based: Array) -> Packed:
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
    packed = Packed(row_of, user_of, np.empty(len(user_of), np.uint64), entries, *parts)
    packed = packed._replace(entries=entries[: _fill(graph, packed)])
    _weigh(graph, packed)
    return packed


@kernel
def patch(packed: Packed, changes: Changes, patches: Array, count: int) -> int:
    """List the senders' changes after the first `count` patches. Returns the new count."""
    for change in range(len(changes.source)):
        source = changes.source[change]
        if source >= len(packed.row_of) or packed.row_of[source] < 0:
            continue
        for weight, sign in ((changes.old[change], -1), (changes.new[change], 1)):
            if weight != 0:
                entry = patches[count]
                entry.slot = packed.row_of[source] + len(packed.late) * (weight < 0)
                entry.target, entry.weight = changes.target[change], sign * weight
                count += 1
    return count
