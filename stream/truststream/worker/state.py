"""The fold of one journal partition. The same records always give the same state.

The `WindowLoop` folds records into it, the publishers read its communities, and the `Checkpointer`
copies it. It counts metrics, and does no I/O.
"""

import math
import time
from bisect import bisect_right
from collections import defaultdict, deque
from collections.abc import Iterator, Sequence
from itertools import accumulate, chain, groupby
from typing import Any, NamedTuple

import msgspec

from trustcore.batch.msgpack import EventColumns, unpack
from trustcore.community import Community
from trustcore.community.admission import REFUSALS
from trustcore.events import Event, EventType
from trustcore.results import Snapshot, Window
from truststream import metrics
from truststream.checkpoint import restoring
from truststream.checkpoint.format import Header
from truststream.dead_letters.letter import DeadLetter, refusal
from truststream.kafka import journal
from truststream.kafka.journal import Batch, Claim, Run
from truststream.settings import Settings
from truststream.worker.live_filter import LiveFilter

TOO_MANY_COMMUNITIES = "too_many_communities"
_LONG_FOLD = 20_000
metrics.start_at_zero(metrics.REJECTED, TOO_MANY_COMMUNITIES, *REFUSALS.values())


class Record(NamedTuple):
    offset: int
    value: bytes

    @property
    def digest(self) -> int:
        return restoring.digest(self.value)


class _Part(NamedTuple):
    offset: int
    batch: Batch
    run: Run

    @property
    def clock_limit(self) -> float:
        """Its arrival if an event is timed later. Otherwise none, so that parts can be joined."""
        events = self.run.events
        if isinstance(events, EventColumns):
            latest = events.columns.time.max()
        else:
            latest = max(event.time for event in events)
        return self.batch.arrived if latest > self.batch.arrived else math.inf


class OwnedCommunity:
    """A community, and what has happened to it since Redis last reflected it."""

    def __init__(self, name: str, community: Community) -> None:
        self.name = name
        self.community = community
        self.live_filter = LiveFilter()
        self.users = self.edges = 0
        self.window = 0
        """The number of the last window sent to Redis."""
        self.shift = 0
        """Added to the journal position, where a new journal would set the number back."""
        self.dirty = True
        """Whether it has events that no window has taken, or Redis has lost some."""
        self.pending = False
        """Whether it needs a window all the same, for the news of cases."""
        self.cases_due = False
        self.rounds, self.round_began, self.reviewed = 0, 0.0, 0.0
        """Its `case_rounds`, since when the present one has been due, and its last slice's time."""
        self.waiting_since: float | None = None
        """When the oldest event that no window has taken reached Kafka."""
        self._writing_since: float | None = None
        """The same for the events of windows that are closed, and not yet in Redis."""
        self.deferred = 0
        """How many users wait to be written."""
        self._incomplete: deque[tuple[int, float]] = deque()
        """The `fresh_events` and `waiting_since` of each window that some of them wait from."""
        self.erasing: dict[str, int] = {}
        """Users whom Redis may still hold, and the journal offset of their erasure."""

    def note_progress(self) -> None:
        """Copy what the event loop needs to know, after a window or a review of cases."""
        community = self.community
        rounds, due = community.case_rounds, community.cases_due
        if rounds != self.rounds or not self.cases_due:
            self.round_began = time.monotonic()
        self.rounds, self.cases_due, self.pending = rounds, due, community.pending
        self.users, self.edges = community.users, community.edge_count

    @property
    def incomplete_since(self) -> float | None:
        """When the oldest event that `status.events` does not count reached Kafka."""
        return self._incomplete[0][1] if self._incomplete else self.waiting_since

    @property
    def stale_since(self) -> float | None:
        """When the oldest event that `status.fresh_events` does not count reached Kafka."""
        return self._writing_since or self.waiting_since

    def note_closed(self, window: Window) -> None:
        """Call before any more events are folded."""
        if self.waiting_since is not None:
            self._incomplete.append((window.fresh_events, self.waiting_since))
        self.dirty, self._writing_since, self.waiting_since = False, self.stale_since, None

    def note_written(self, window: Window) -> None:
        """Call once Redis has the window that was closed last."""
        self._writing_since = None
        self.note_complete(window.events)

    def note_complete(self, events: int) -> None:
        """Call once Redis has all the effects of so many events."""
        while self._incomplete and self._incomplete[0][0] <= events:
            self._incomplete.popleft()
        self.deferred = self.community.deferred


class PartitionState:
    """Changed only on the partition's thread."""

    def __init__(self, settings: Settings, header: Header) -> None:
        self._settings = settings
        self.header = header
        self.communities: dict[str, OwnedCommunity] = {}
        self.refused: list[DeadLetter] = []
        """Dead letters still to be written. Nothing is published or saved before they are."""
        self.sound = True
        """False during a fold, and for good if one was cut short."""
        self.replay_until = 0
        """Records before this offset were published once, and have had their side effects."""
        self.newest: float | None = None
        """When the last event folded reached Kafka, unless it was replayed."""

    @property
    def position(self) -> int:
        return self.header.position

    def snapshots(self, into: dict[str, Snapshot]) -> Iterator[None]:
        for name, owned in self.communities.items():
            into[name] = owned.community.snapshot()
            yield

    def copy_header(self) -> Header:
        return msgspec.structs.replace(self.header, watermarks=dict(self.header.watermarks))

    def fold(self, records: Sequence[Record], claim: int) -> Iterator[bool | None]:
        """Fold records that start at `position`, and stop after any claim later than `claim`.

        Yields between steps: true before a long one that is nearly all compiled code.
        """
        replay = self.position < self.replay_until
        parts: dict[str, list[_Part]] = defaultdict(list)
        last, self.sound = None, False
        for record in records:
            if self.header.last_claim > claim or replay != (record.offset < self.replay_until):
                break
            self._sort(record, parts, replay)
            last = record
            yield None
        while parts:
            name, own = parts.popitem()
            for events, group in _groups(own):
                if isinstance(events, EventColumns) and len(events) >= _LONG_FOLD:
                    yield True
                self._apply(self.communities[name], events, group, replay)
                yield None
        if last:
            self.header.position, self.header.last_record = last.offset + 1, last.digest
        self.sound = True

    def _sort(self, record: Record, parts: dict[str, list[_Part]], replay: bool) -> None:
        """Skip the input offsets that were folded before, and file the rest by community."""
        try:
            batch = journal.decode(record.value, unpack)
        except journal.JournalError as error:
            raise journal.JournalError(f"at offset {record.offset}, {error}") from None
        if isinstance(batch, Claim):
            self.header.last_claim = record.offset
            return
        watermark = self.header.watermarks.get(batch.source, -1)
        if min(run.offsets[0] for run in batch.runs) > watermark:
            runs = batch.runs
        else:
            runs = batch.after(watermark)
            if not replay:
                metrics.REPEATS.labels("offset").inc(_size(batch.runs) - _size(runs))
        self.header.watermarks[batch.source] = max(watermark, batch.last_offset)
        self.newest = None if replay else batch.newest
        for run in runs:
            if run.community in self.communities or self._admit(run.community):
                parts[run.community].append(_Part(record.offset, batch, run))
            elif not replay:
                events = range(len(run.events))
                self.refused += (refusal(batch, run, n, TOO_MANY_COMMUNITIES) for n in events)

    def _admit(self, name: str) -> bool:
        if len(self.communities) >= self._settings.max_communities:
            self.header.full_at = self._settings.max_communities
            return False
        self.communities[name] = OwnedCommunity(name, Community(self._settings.community(name)))
        return True

    def _apply(
        self, owned: OwnedCommunity, events: Sequence[Event], parts: list[_Part], replay: bool
    ) -> None:
        applied = owned.community.apply(events, parts[-1].clock_limit)
        owned.dirty = True
        if erasures := applied.counts.get(EventType.ERASE):
            self.header.erasures += erasures
            for part in parts:
                erased = (e.source for e in part.run.events if e.type == EventType.ERASE)
                owned.erasing.update(dict.fromkeys(erased, part.offset))
        if replay:
            return
        for kind, count in applied.counts.items():
            if count:
                metrics.EVENTS.labels(kind.label).inc(count)
        if applied.repeats:
            metrics.REPEATS.labels("id").inc(applied.repeats)
        for part in parts:
            owned.live_filter.note(part.run.events, part.batch.oldest)
        if owned.waiting_since is None:
            owned.waiting_since = min(part.batch.oldest for part in parts)
        if applied.refused:
            starts = list(accumulate((len(part.run.events) for part in parts), initial=0))
            for position, reason in applied.refused:
                index = bisect_right(starts, position) - 1
                _, batch, run = parts[index]
                self.refused.append(refusal(batch, run, position - starts[index], reason))


def _groups(parts: list[_Part]) -> Iterator[tuple[Sequence[Event], list[_Part]]]:
    """What to fold at once: runs that follow one another, and are alike in packing and limit."""
    for (packed, _), alike in groupby(
        parts, lambda part: (isinstance(part.run.events, EventColumns), part.clock_limit)
    ):
        group = list(alike)
        runs: list[Any] = [part.run.events for part in group]
        yield EventColumns.join(runs) if packed else list(chain.from_iterable(runs)), group


def _size(runs: list[Run]) -> int:
    return sum(len(run.events) for run in runs)
