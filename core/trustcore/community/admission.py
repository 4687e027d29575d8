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
from trustcore.graph.records import item_key, item_vote_key
from trustcore.settings import CommunitySettings
from trustcore.storage.arrays import Array, grown, record
from trustcore.storage.index import KeyIndex, Table, expect, find, put, remove, scramble
from trustcore.storage.jit import AHEAD, inline, kernel
from trustcore.storage.texts import Texts

COUNTED, REPEAT, TOO_MANY_USERS, TOO_MANY_EDGES, UNKNOWN_KIND, ID_REUSED = range(6)
"""What can become of an event."""
_ENDS_CYCLE = -1
REFUSALS = {
    TOO_MANY_USERS: "too_many_users",
    TOO_MANY_EDGES: "too_many_edges",
    UNKNOWN_KIND: "unknown_kind",
    ID_REUSED: "id_reused",
}

_VOTE, _INTERACTION = int(EventType.VOTE), int(EventType.INTERACTION)
_ERASE, _RETRACT = int(EventType.ERASE), int(EventType.RETRACT)
_ANY_CONTENT, _ERASURE = 0, 1
"""In place of a recent event's content: none was kept, or it was an erasure."""
_LEDGER = record(
    clock="f8", cycle="f8", kinds="i8", max_ids="i8", max_users="i8", max_edges="i8",
    arrived="f8", ids="i8", users="i8", next_user="i8", edges="i8",
)  # fmt: skip


class _Indexes(NamedTuple):
    ids: Table
    contents: Array
    """A hash of each recent event, time apart."""
    contacts: Table
    opinions: Table
    item_votes: Table
    reviews: Table
    retracted_items: Table


@inline
def _prefetch(batch: Batch, event: int, ledger: Any, at: _Indexes) -> None:
    """Start fetching the slots that an event will need. For a newcomer the guess is wrong."""
    source, target = batch.source[event], batch.target[event]
    if batch.type[event] == _INTERACTION:
        expect(at.contacts.slots, pair_key(source * ledger.kinds + batch.kind[event], target))
    else:
        expect(at.opinions.slots, pair_key(source, target))
        expect(at.item_votes.slots, item_vote_key(pair_key(source, target), batch.label[event]))
    expect(at.ids.slots, batch.id[event] + np.uint64(batch.type[event]))
    if ledger.ids >= ledger.max_ids > 0:
        expect(at.ids.slots, at.ids.keys[(ledger.ids + AHEAD) % ledger.max_ids])


@inline
def _remember(identity: np.uint64, content: Any, ledger: Any, at: _Indexes) -> None:
    """Add an id to the ring of recent ones, in place of the oldest if the ring is full."""
    ids, row = at.ids, ledger.ids % ledger.max_ids
    at.contents[row] = content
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
def _content(batch: Batch, event: int, source: Any, target: Any) -> Any:
    """A hash of what an event says, which is neither `_ANY_CONTENT` nor `_ERASURE`."""
    value = np.float64(batch.value[event] + 0.0).view(np.uint64)
    mixed = scramble(item_vote_key(pair_key(source, target), batch.label[event])) + scramble(value)
    return np.int64(np.uint32(mixed)) | 2


@inline
def _is_reused(batch: Batch, event: int, ledger: Any, newcomers: Array, content: Any) -> Any:
    """Whether an event differs from the recent one with its id. After an erasure none can tell."""
    if content == _ANY_CONTENT or batch.once_erased[event]:
        return False
    source, target, _ = _users(batch, event, ledger, newcomers)
    return _content(batch, event, source, target) != content


@inline
def _ends_cycle(ledger: Any, time: float) -> Any:
    if ledger.cycle == 0 or ledger.clock == -np.inf:
        return False
    return np.floor(time / ledger.cycle) > np.floor(ledger.clock / ledger.cycle)


@inline
def _place_edge(
    batch: Batch, event: int, ledger: Any, at: _Indexes, cycle_closed: bool, out: Admitted
) -> int:
    """Find or make the rows of an event between two users. All but a retraction move the clock."""
    source, target = out.source[event], out.target[event]
    time = min(batch.time[event], ledger.arrived)
    pairs = at.opinions
    if batch.type[event] == _INTERACTION:
        pairs, source = at.contacts, source * ledger.kinds + batch.kind[event]
    key = pair_key(source, target)
    index = at.item_votes if batch.type[event] == _VOTE else at.reviews
    is_keyed = batch.type[event] != _INTERACTION and batch.label[event] != 0
    own_key = item_vote_key(key, batch.label[event])
    pair, keyed = find(pairs, key), find(index, own_key) if is_keyed else np.int64(-1)

    new_edges = int(pair < 0) + int(is_keyed and keyed < 0)
    if ledger.edges + new_edges > ledger.max_edges:
        return TOO_MANY_EDGES
    if batch.type[event] != _RETRACT:
        if not cycle_closed and _ends_cycle(ledger, time):
            return _ENDS_CYCLE
        ledger.clock = max(ledger.clock, time)
    ledger.edges += new_edges
    if pair < 0:
        pair = put(pairs, key, pairs.size[0])
    if is_keyed and keyed < 0:
        keyed = put(index, own_key, index.size[0])
    out.pair[event], out.keyed[event] = pair, keyed
    return COUNTED


@inline
def _place_item(batch: Batch, event: int, ledger: Any, items: Table, out: Admitted) -> int:
    """Find or make the row of an item that is retracted."""
    key = item_key(out.target[event], batch.label[event])
    row = find(items, key)
    if row < 0:
        if ledger.edges >= ledger.max_edges:
            return TOO_MANY_EDGES
        ledger.edges += 1
        row = put(items, key, items.size[0])
    out.keyed[event] = row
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
    outcome = COUNTED
    if batch.type[event] == _RETRACT and source == target:
        outcome = _place_item(batch, event, ledger, at.retracted_items, out)
    elif batch.type[event] <= _INTERACTION or batch.type[event] == _RETRACT:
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
        recent, content = find(at.ids, identity) if has_id else np.int64(-1), _ANY_CONTENT
        if recent >= 0:
            reused = _is_reused(batch, event, ledger, newcomers, at.contents[recent])
            outcome = ID_REUSED if reused else REPEAT
        elif batch.type[event] == _ERASE:
            out.type[event], content = _ERASE, _ERASURE
        elif not batch.ignored[event]:
            closed = cycle_closed and event == start
            outcome = _place(batch, event, ledger, at, newcomers, closed, out)
            content = _content(batch, event, out.source[event], out.target[event])
        if outcome == _ENDS_CYCLE:
            return event
        if has_id and outcome == COUNTED:
            _remember(identity, content, ledger, at)
        outcomes[event] = outcome
    return len(outcomes)


class Admission:
    """Recent ids are 64-bit hashes in a ring. A refused event's id is not kept."""

    def __init__(self, settings: CommunitySettings, *edge_indexes: KeyIndex) -> None:
        """`edge_indexes` are those of `_Indexes` from `contacts` on. Their rows count as edges."""
        self._ids = KeyIndex()
        self._contents: Array = np.zeros(0, np.uint32)
        self._edge_indexes = edge_indexes
        self._max_ids = settings.recent_ids
        self._ledgers = np.zeros(1, _LEDGER)
        ledger = self._ledger = self._ledgers[0]
        ledger["clock"], ledger["arrived"] = -np.inf, np.inf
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

    def arrive(self, time: float) -> None:
        """The events that follow move the clock no further than `time`."""
        self._ledger["arrived"] = time

    def prepare(self, batch: Batch, labels: Texts) -> Admitted:
        """Make room for a batch, and return the columns that `admit` fills."""
        size = len(batch.type)
        self._ids.reserve(min(self._ids.count + size, self._max_ids))
        self._contents = grown(self._contents, len(self._ids.keys))
        for index in self._edge_indexes:
            index.reserve(index.count + size)
        source, target, pair, keyed = np.empty((4, size), np.int64)
        types = np.empty(size, np.int8)
        return Admitted(
            types, source, target, batch.value, batch.time, pair, keyed, labels.starts, labels.stops
        )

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
        tables = (index.table for index in self._edge_indexes)
        indexes = _Indexes(self._ids.table, self._contents, *tables)
        return _admit(batch, start, cycle_closed, self._ledgers, indexes, newcomers, outcomes, out)

    def release(self, edges: int) -> None:
        """Stop counting an erased user and their edges against the limits."""
        self._ledger["users"] -= 1
        self._ledger["edges"] -= edges

    def snapshot(self) -> dict[str, Array]:
        """The clock, and the recent ids, oldest first."""
        count, oldest = self._ids.count, int(self._ledger["ids"])
        return {
            "clock": self._ledgers["clock"].copy(),
            "recent_ids": np.roll(self._ids.keys[:count], -oldest),
            "recent_contents": np.roll(self._contents[:count], -oldest),
        }

    def restore(self, saved: dict[str, Array], alive: Array) -> None:
        """Call once the indexes of edges are loaded."""
        ledger = self._ledger
        self._ids.load(saved["recent_ids"])
        self._contents = saved["recent_contents"].copy()
        ledger["clock"], ledger["ids"] = saved["clock"][0], self._ids.count
        ledger["users"], ledger["next_user"] = alive.sum(), len(alive)
        ledger["edges"] = sum(index.count for index in self._edge_indexes)
