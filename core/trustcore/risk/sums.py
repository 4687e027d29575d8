"""The kernels that keep each user's sums of voices in step with the pairs and with trust.

The sums are linear in each source's say. So a source's say is *told* to their targets only once it
has moved by a small part of itself, and the sums always hold exactly the told values.

One term is not the source's alone: someone whom the target blames gets back, in that pair, the say
that the blame took. Such pairs are few. Each has a *retaliation* entry for the difference.
"""

from typing import Any, NamedTuple

import numpy as np

from trustcore.graph.pairs import Adjacency, pair_key
from trustcore.graph.records import Records
from trustcore.graph.rows import expect_row
from trustcore.risk.voices import (
    NEGATIVE,
    NEW_NEGATIVE,
    RECENT_NEGATIVE,
    RECENT_POSITIVE,
    listen,
)
from trustcore.storage import bits
from trustcore.storage.arrays import Array, record
from trustcore.storage.index import Table, expect, find, put
from trustcore.storage.jit import ahead, inline, kernel, prefetch

SOURCE = record(heard="f8", told="f8")
"""A user's net in units of a full say, and the say that their targets' sums hold."""
TARGET = record(
    against="f8", support="f8", accusers="i4", new_accusers="i4", recent_against="i4",
    recent_for="i4",
)  # fmt: skip
"""The sums of the voices on a user, and the number of pairs with each flag."""
RETALIATION = record(pair="i4", blame="f4", against="f8", support="f8")
"""`blame` is the weight of the target's opinion of the source."""
RULES = record(
    today="f8", half_life="f8", burst_days="f8", damping="f8", prior="f8", prior_weight="f8",
    unit="f8",  # The net that makes a full say.
    implicit="f8",  # The net that a user who is no source has for nothing.
    step="f8",  # The relative move from which a say is told.
)  # fmt: skip
_FAINTEST = 1e-12
_USERS_AHEAD, _EDGES_AHEAD = 3, np.uint32(16)


class Sums(NamedTuple):
    rules: Array
    pair_index: Table
    voices: Array
    sources: Array
    targets: Array
    moved: Array
    """Users who were heard anew, or are in a pair that changed. This and the next are bit sets."""
    unread: Array
    """Users whose sums moved."""
    accused: Array
    """Users who gained or lost a complaint, or lost support."""


@inline
def say_of(heard: Any) -> Any:
    return min(max(heard, 0.0), 1.0)


@inline
def given_back(sums: Sums, graph: Adjacency, user: Any, weight: Any) -> Any:
    """What a user's opinion of this weight takes from how its target is heard."""
    if weight >= 0:
        return 0.0
    return sums.rules[0].damping * -weight / graph.totals[user] * max(sums.sources[user].heard, 0.0)


@inline
def complaints_of(against: Any, rules: Any) -> Any:
    """The numerator of risk. The first complaint counts double."""
    against = max(against, 0.0)
    return against + min(against, 1.0) + rules.prior * rules.prior_weight


@inline
def risk_of(against: Any, support: Any, rules: Any) -> Any:
    complaints = complaints_of(against, rules)
    return complaints / (complaints + max(support, 0.0) + (1 - rules.prior) * rules.prior_weight)


@inline
def _ends(key: np.uint64) -> tuple[Any, Any]:
    return np.uint32(key >> np.uint64(32)), np.uint32(key)


@inline
def _add(target: Any, voice: Any, say: Any, sign: int) -> None:
    target.against += sign * say * voice.against
    target.support += sign * say * voice.support
    target.accusers += sign * ((voice.flags & NEGATIVE) != 0)
    target.new_accusers += sign * ((voice.flags & NEW_NEGATIVE) != 0)
    target.recent_against += sign * ((voice.flags & RECENT_NEGATIVE) != 0)
    target.recent_for += sign * ((voice.flags & RECENT_POSITIVE) != 0)


@kernel
def hear(
    sums: Sums, graph: Adjacency, readings: Array, nodes: Array, users: Array
) -> tuple[int, int]:
    """Take these users' net. Moves those who must tell to the front, and counts.

    Returns their number, and that of their edges.
    """
    rules, count, edges = sums.rules[0], 0, 0
    for place, user in enumerate(users):
        prefetch(readings, ahead(users, place, 2))
        prefetch(sums.sources, ahead(users, place, 2))
        source, net = sums.sources[user], readings[user].net
        if rules.implicit != 0 and nodes[user].seed == 0:
            net += rules.implicit
        source.heard = net / rules.unit
        bits.add(sums.moved, user)
        say = say_of(source.heard)
        if abs(say - source.told) > rules.step * say + _FAINTEST:
            users[count] = user
            count += 1
            edges += int(np.int64(graph.out_spans[user].length))
    return count, edges


@inline
def _expect_edge(sums: Sums, graph: Adjacency, pairs: Array, at: Any) -> None:
    prefetch(sums.voices, pairs[at])
    prefetch(sums.targets, graph.out_entries[at].other)


@kernel
def tell(sums: Sums, graph: Adjacency, pairs: Array, users: Array) -> None:
    """Add the change in these users' say to their targets' sums. `pairs` is by outgoing entry."""
    for place, user in enumerate(users):
        prefetch(graph.out_spans, ahead(users, place, 2))
        prefetch(sums.sources, ahead(users, place))
        coming = graph.out_spans[ahead(users, place)]
        expect_row(graph.out_entries, coming)
        expect_row(pairs, coming)
        coming = graph.out_spans[users[min(place + _USERS_AHEAD, len(users) - 1)]]
        for at in range(coming.start, coming.start + min(coming.length, _EDGES_AHEAD)):
            _expect_edge(sums, graph, pairs, at)

        source, span = sums.sources[user], graph.out_spans[user]
        say, end = say_of(source.heard), span.start + span.length
        more, source.told = say - source.told, say
        for at in range(span.start, end):
            if at + _EDGES_AHEAD < end:
                _expect_edge(sums, graph, pairs, at + _EDGES_AHEAD)
            voice, target = sums.voices[pairs[at]], graph.out_entries[at].other
            sums.targets[target].against += more * voice.against
            sums.targets[target].support += more * voice.support
            bits.add(sums.unread, target)


@kernel
def listen_again(sums: Sums, records: Records, pairs: Array) -> None:
    """Replace the voices of pairs whose records changed. Their sources must be heard anew too."""
    keys = sums.pair_index.keys
    for place, pair in enumerate(pairs):
        coming = ahead(pairs, place, 2)
        prefetch(keys, coming)
        prefetch(records.pairs, coming)
        prefetch(sums.voices, coming)
        source, target = _ends(keys[ahead(pairs, place)])
        prefetch(sums.sources, source)
        prefetch(sums.targets, target)
        source, target = _ends(keys[pair])
        voice, say = sums.voices[pair], sums.sources[source].told
        flags, support = voice.flags, voice.support
        _add(sums.targets[target], voice, say, -1)
        listen(records, pair, sums.rules[0], voice)
        _add(sums.targets[target], voice, say, 1)
        bits.add(sums.moved, source)
        bits.add(sums.unread, target)
        accused = ((flags | voice.flags) & NEGATIVE) != 0 or voice.support < support
        bits.add_if(sums.accused, target, accused)


@kernel
def sum_afresh(sums: Sums, users: int, retaliations: Array, flags_too: bool) -> None:
    """Tell every say at once, in one pass over the pairs. The retaliations are left to do."""
    for user in range(users):
        own = sums.targets[user]
        own.against = own.support = 0.0
        if flags_too:
            own.accusers = own.new_accusers = own.recent_against = own.recent_for = 0
        sums.sources[user].told = say_of(sums.sources[user].heard)
        bits.add(sums.moved, user)
        bits.add(sums.unread, user)
    keys = sums.pair_index.keys[: sums.pair_index.size[0]]
    for pair, key in enumerate(keys):
        source, target = _ends(ahead(keys, pair, 4))
        prefetch(sums.sources, source)
        prefetch(sums.targets, target)
        source, target = _ends(key)
        own, voice, say = sums.targets[target], sums.voices[pair], sums.sources[source].told
        own.against += say * voice.against
        own.support += say * voice.support
        if flags_too:
            _add(own, voice, 0.0, 1)
    for entry in retaliations:
        entry.against = entry.support = 0.0


@inline
def _note_blame(index: Table, retaliations: Array, key: Any, pair: Any, blame: Any) -> None:
    row = find(index, key)
    if row < 0 and blame < 0:
        row = put(index, key, index.size[0])
    if row >= 0:
        retaliations[row].pair, retaliations[row].blame = pair, blame


@kernel
def note_retaliations(
    sums: Sums, graph: Adjacency, places: Array, index: Table, retaliations: Array, pairs: Array
) -> None:
    """Copy the weights of these pairs and their reverses to each other's retaliation entries.

    Only blame makes a new entry. `places` says where each pair stands in its source's row.
    """
    keys = sums.pair_index.keys
    for place, pair in enumerate(pairs):
        source, target = _ends(keys[ahead(pairs, place)])
        expect(sums.pair_index.slots, pair_key(target, source))
        source, target = _ends(keys[pair])
        reverse = find(sums.pair_index, pair_key(target, source))
        if reverse >= 0:
            given = graph.out_entries[graph.out_spans[source].start + places[pair]].weight
            back = graph.out_entries[graph.out_spans[target].start + places[reverse]].weight
            _note_blame(index, retaliations, keys[pair], pair, back)
            _note_blame(index, retaliations, keys[reverse], reverse, given)


@kernel
def give_back(sums: Sums, graph: Adjacency, keys: Array, retaliations: Array, due: Array) -> None:
    """Renew the retaliations that have a moved user at either end, and empty `moved`.

    `due` is scratch space, with a place for each retaliation.
    """
    count = 0
    for row in range(len(retaliations)):
        source, target = _ends(keys[row])
        due[count] = row
        count += bits.has(sums.moved, source) | bits.has(sums.moved, target)
    due = due[:count]
    for place, row in enumerate(due):
        source, target = _ends(keys[ahead(due, place)])
        prefetch(sums.voices, retaliations[ahead(due, place)].pair)
        prefetch(sums.sources, source)
        prefetch(sums.sources, target)
        prefetch(sums.targets, target)
        prefetch(graph.totals, target)
        entry, (source, target) = retaliations[row], _ends(keys[row])
        own, voice = sums.sources[source], sums.voices[entry.pair]
        more = say_of(own.heard + given_back(sums, graph, target, entry.blame)) - own.told
        against, support = more * voice.against, more * voice.support
        if against != entry.against or support != entry.support:
            sums.targets[target].against += against - entry.against
            sums.targets[target].support += support - entry.support
            entry.against, entry.support = against, support
            bits.add(sums.unread, target)
    for word in range(len(sums.moved)):
        sums.moved[word] = 0


@kernel
def write_risk(sums: Sums, users: Array, scores: Array, stale: Array) -> None:
    for place, user in enumerate(users):
        prefetch(sums.targets, ahead(users, place, 2))
        prefetch(scores, ahead(users, place, 2))
        own, row = sums.targets[user], scores[user]
        row.against = max(own.against, 0.0) if own.accusers > 0 else 0.0
        row.support = max(own.support, 0.0)
        row.risk = risk_of(row.against, row.support, sums.rules[0])
        bits.add(stale, user)
