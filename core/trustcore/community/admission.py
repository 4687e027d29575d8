"""Decides, in order, which events count, and gives their users and pairs a place.

Repeats, tombstones and size limits are all judged here, one event at a time, so the outcome does
not depend on how events are cut into batches. It inserts into the graphs' indexes, and leaves the
rest of an event's effect to `fold`.
"""

from typing import Any, NamedTuple

import numpy as np

from trustcore.batch.columns import Admitted, Batch
from trustcore.events import EventType
from trustcore.graph.pairs import pair_key
from trustcore.settings import CommunitySettings
from trustcore.storage.arrays import Array, record
from trustcore.storage.index import KeyIndex, Table, expect, find, put, remove, scramble
from trustcore.storage.jit import AHEAD, inline, kernel

COUNTED, REPEAT, TOO_MANY_USERS, TOO_MANY_EDGES, UNKNOWN_KIND = range(5)
"""What can become of an event."""
_ENDS_CYCLE = -1
REFUSALS = {
    TOO_MANY_USERS: "too_many_users",
    TOO_MANY_EDGES: "too_many_edges",
    UNKNOWN_KIND: "unknown_kind",
}

_VOTE, _INTERACTION, _ERASE = map(int, (EventType.VOTE, EventType.INTERACTION, EventType.ERASE))
_LEDGER = record(
    clock="f8", cycle="f8", kinds="i8", max_ids="i8", max_users="i8", max_edges="i8",
    ids="i8", users="i8", next_user="i8", edges="i8",
)  # fmt: skip


class _Indexes(NamedTuple):
    ids: Table
    opinions: Table
    ballots: Table
    contacts: Table


@inline
def _prefetch(batch: Batch, event: int, ledger: Any, at: _Indexes) -> None:
    """Start fetching the slots that an event will need. For a newcomer the guess is wrong."""
    source, target = batch.source[event], batch.target[event]
    if batch.type[event] == _INTERACTION:
        expect(at.contacts.slots, pair_key(source * ledger.kinds + batch.kind[event], target))
    else:
        expect(at.opinions.slots, pair_key(source, target))
        expect(at.ballots.slots, batch.label[event] + scramble(pair_key(source, target)))
    expect(at.ids.slots, batch.id[event] + np.uint64(batch.type[event]))
    if ledger.ids >= ledger.max_ids > 0:
        expect(at.ids.slots, at.ids.keys[(ledger.ids + AHEAD) % ledger.max_ids])


@inline
def _remember(identity: np.uint64, ledger: Any, ids: Table) -> None:
    """Add an id to the ring of recent ones, in place of the oldest if the ring is full."""
    row = ledger.ids % ledger.max_ids
    if ledger.ids >= ledger.max_ids:
        remove(ids.slots, ids.keys, ids.keys[row])
    put(ids, identity, row)
    ledger.ids += 1


@inline
def _users(batch: Batch, event: int, ledger: Any, newcomers: Array) -> tuple[Any, Any, int]:
    """The indices that the source and target have or would get, and how many of them are new."""
    first, second = batch.source[event], batch.target[event]
    source = first if first >= 0 else newcomers[-1 - first]
    target = second if second >= 0 else newcomers[-1 - second]
    new = 0
    if source < 0:
        source, new = ledger.next_user, 1
    if first == second:
        target = source
    elif target < 0:
        target, new = ledger.next_user + new, new + 1
    return source, target, new


@inline
def _ends_cycle(ledger: Any, time: float) -> Any:
    if ledger.cycle == 0 or ledger.clock == -np.inf:
        return False
    return np.floor(time / ledger.cycle) > np.floor(ledger.clock / ledger.cycle)


@inline
def _place_edge(
    batch: Batch, event: int, ledger: Any, at: _Indexes, cycle_closed: bool, out: Admitted
) -> int:
    """Find or make the rows of a vote, rating or interaction, and move the clock."""
    source, target, time = out.source[event], out.target[event], batch.time[event]
    pairs = at.opinions
    if batch.type[event] == _INTERACTION:
        pairs, source = at.contacts, source * ledger.kinds + batch.kind[event]
    key = pair_key(source, target)
    on_item = batch.type[event] == _VOTE and batch.label[event] != 0
    ballot_key = batch.label[event] + scramble(key)
    pair, ballot = find(pairs, key), find(at.ballots, ballot_key) if on_item else np.int64(-1)

    new_edges = int(pair < 0) + int(on_item and ballot < 0)
    if ledger.edges + new_edges > ledger.max_edges:
        return TOO_MANY_EDGES
    if not cycle_closed and _ends_cycle(ledger, time):
        return _ENDS_CYCLE
    ledger.clock = max(ledger.clock, time)
    ledger.edges += new_edges
    if pair < 0:
        pair = put(pairs, key, pairs.size[0])
    if on_item and ballot < 0:
        ballot = put(at.ballots, ballot_key, at.ballots.size[0])
    out.pair[event], out.ballot[event] = pair, ballot
    return COUNTED


@inline
def _place(
    batch: Batch,
    event: int,
    ledger: Any,
    at: _Indexes,
    newcomers: Array,
    cycle_closed: bool,
    out: Admitted,
) -> int:
    """Give an event's users and edge their places, or else change nothing and say why not."""
    if batch.type[event] == _INTERACTION and batch.kind[event] < 0:
        return UNKNOWN_KIND
    source, target, new_users = _users(batch, event, ledger, newcomers)
    if ledger.users + new_users > ledger.max_users:
        return TOO_MANY_USERS
    out.source[event], out.target[event] = source, target
    if batch.type[event] <= _INTERACTION:
        outcome = _place_edge(batch, event, ledger, at, cycle_closed, out)
        if outcome != COUNTED:
            return outcome
    if batch.source[event] < 0:
        newcomers[-1 - batch.source[event]] = source
    if batch.target[event] < 0:
        newcomers[-1 - batch.target[event]] = target
    ledger.users += new_users
    ledger.next_user += new_users
    out.type[event] = batch.type[event]
    return COUNTED


@kernel
def _admit(
    batch: Batch,
    start: int,
    cycle_closed: bool,
    ledgers: Array,
    at: _Indexes,
    newcomers: Array,
    outcomes: Array,
    out: Admitted,
) -> int:
    """Admit events from `start`. Stops before one that ends a cycle, and returns where."""
    ledger = ledgers[0]
    for event in range(start, len(outcomes)):
        _prefetch(batch, min(event + AHEAD, len(outcomes) - 1), ledger, at)
        out.type[event], outcome = -1, COUNTED
        identity = batch.id[event] + np.uint64(batch.type[event])
        has_id = batch.id[event] != 0 and ledger.max_ids > 0
        if has_id and find(at.ids, identity) >= 0:
            outcome = REPEAT
        elif batch.type[event] == _ERASE:
            out.type[event] = _ERASE
        elif not batch.ignored[event]:
            closed = cycle_closed and event == start
            outcome = _place(batch, event, ledger, at, newcomers, closed, out)
        if outcome == _ENDS_CYCLE:
            return event
        if has_id and outcome == COUNTED:
            _remember(identity, ledger, at.ids)
        outcomes[event] = outcome
    return len(outcomes)


class Admission:
    """Recent ids are 64-bit hashes in a ring. A refused event's id is not kept."""

    def __init__(self, settings: CommunitySettings, *edge_indexes: KeyIndex) -> None:
        """`edge_indexes` are those of `_Indexes` after `ids`. Their rows count as edges."""
        self._ids = KeyIndex()
        self._edge_indexes = edge_indexes
        self._max_ids = settings.recent_ids
        self._ledgers = np.zeros(1, _LEDGER)
        ledger = self._ledger = self._ledgers[0]
        ledger["clock"] = -np.inf
        ledger["cycle"] = settings.social.cycle if settings.social.enabled else 0
        ledger["kinds"] = len(settings.reputation.kinds)
        ledger["max_ids"] = settings.recent_ids
        ledger["max_users"], ledger["max_edges"] = settings.max_users, settings.max_edges

    @property
    def clock(self) -> float:
        clock = float(self._ledger["clock"])
        return clock if clock > -np.inf else 0.0

    @property
    def edges(self) -> int:
        return int(self._ledger["edges"])

    def prepare(self, batch: Batch) -> Admitted:
        """Make room for a batch, and return the columns that `admit` fills."""
        size = len(batch.type)
        self._ids.reserve(min(self._ids.count + size, self._max_ids))
        for index in self._edge_indexes:
            index.reserve(index.count + size)
        source, target, pair, ballot = np.empty((4, size), np.int64)
        types = np.empty(size, np.int8)
        return Admitted(types, source, target, batch.value, batch.time, pair, ballot)

    def admit(
        self,
        batch: Batch,
        start: int,
        cycle_closed: bool,
        newcomers: Array,
        outcomes: Array,
        out: Admitted,
    ) -> int:
        """Admit from `start` to the batch's end or the next cycle boundary, and return which.

        `newcomers` gets the index given to each unknown name, and holds -1 until then.
        """
        indexes = _Indexes(*(index.table for index in (self._ids, *self._edge_indexes)))
        return _admit(batch, start, cycle_closed, self._ledgers, indexes, newcomers, outcomes, out)

    def release(self, edges: int) -> None:
        """Stop counting an erased user and their edges against the limits."""
        self._ledger["users"] -= 1
        self._ledger["edges"] -= edges

    def snapshot(self) -> dict[str, Array]:
        """The clock, and the recent ids, oldest first."""
        recent = np.roll(self._ids.keys[: self._ids.count], -int(self._ledger["ids"]))
        return {"clock": self._ledgers["clock"].copy(), "recent_ids": recent}

    def restore(self, saved: dict[str, Array], alive: Array) -> None:
        """Call once the indexes of edges are loaded."""
        ledger = self._ledger
        self._ids.load(saved["recent_ids"])
        ledger["clock"], ledger["ids"] = saved["clock"][0], self._ids.count
        ledger["users"], ledger["next_user"] = alive.sum(), len(alive)
        ledger["edges"] = sum(index.count for index in self._edge_indexes)
