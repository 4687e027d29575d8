"""From fetched input records to journal records and dead letters. Does no I/O.

`relay` calls it, and writes what it returns. Here each input record is validated, and its event
goes to its community's journal partition.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from itertools import islice
from operator import attrgetter
from typing import Any

from trustcore import wire
from trustcore.wire.framing import SchemaId
from trustcore.wire.rejected import shown
from trustcore.wire.topic import headers_of
from truststream.dead_letters.letter import DeadLetter
from truststream.intake.fetcher import Fetched
from truststream.intake.records import Chunk
from truststream.kafka import journal
from truststream.kafka.topics import Layout, journal_partition
from truststream.registry import Registry, topic_decoders
from truststream.settings import Settings

_timestamp = attrgetter("timestamp")
_WORTH_ENCODING = 32


@dataclass
class PackResult:
    next_offset: int
    records: int = 0
    journal: dict[int, list[bytes]] = field(default_factory=dict)
    """By journal partition, in the order they must be written."""
    dead_letters: list[DeadLetter] = field(default_factory=list)
    newest: int = 0
    """The latest timestamp among the records, in epoch milliseconds."""
    skipped: int = 0
    needed: list[SchemaId] = field(default_factory=list)
    """Schemas to fetch before going on from `next_offset`."""


class Packer:
    def __init__(
        self, settings: Settings, layout: Layout, registry: Registry | None = None
    ) -> None:
        self._layout = layout
        self._registry = registry
        self._decoders = topic_decoders(settings, registry)

    def pack(
        self, fetched: Fetched, topic_id: str, clock: Callable[[], float]
    ) -> Iterator[PackResult]:
        """What to write, a bounded amount at a time. It ends early if a schema is needed."""
        load = None
        for chunk in fetched.read(fetched.start):
            load = load or _Load(fetched, topic_id, clock())
            waiting = load.add(chunk, self._decoders[fetched.partition.topic])
            if waiting and self._registry:
                packed = load.finish(self._layout)
                packed.needed = self._registry.needed_by(waiting)
                yield packed
                return
            if chunk.full:
                packed, load = load.finish(self._layout), None
                yield packed
        if load:
            packed, load = load.finish(self._layout), None
            yield packed


class _Load:
    """Gathers chunks. Their records and events are let go as soon as they are encoded."""

    def __init__(self, fetched: Fetched, topic_id: str, now: float) -> None:
        self._fetched = fetched
        self._topic_id = topic_id
        self._now = now
        self._packed = PackResult(fetched.start)
        self._decoded = wire.Decoded()
        self._writers: dict[str, journal.RunWriter] = defaultdict(journal.RunWriter)
        self._stamps: list[int] = []

    def add(self, chunk: Chunk, decoder: wire.BatchDecoder) -> list[Any]:
        """Returns the records that were left, from the first whose schema is needed."""
        packed, waiting = self._packed, []
        decoded = self._decode(chunk.records, decoder)
        if decoded.stopped_at is not None:
            waiting = [it for it in chunk.records if it.offset >= decoded.stopped_at]
            chunk = chunk.before(decoded.stopped_at)
        for community, (_, events) in decoded.communities.items():
            if len(events) >= _WORTH_ENCODING:
                self._writers[community].add(events)
                events.clear()
        if stamps := sorted(map(_timestamp, chunk.records)):  # Quicker than min and max.
            self._stamps += stamps[0], stamps[-1]
        if decoded.rejected:
            by_offset = {record.offset: record for record in chunk.records}
            packed.dead_letters += [self._letter(by_offset[n], why) for n, why in decoded.rejected]
            decoded.rejected.clear()
        packed.dead_letters += [self._letter(batch, batch.why) for batch in chunk.unreadable]
        packed.next_offset = chunk.next_offset
        packed.records += len(chunk.records)
        packed.skipped = decoded.skipped
        return waiting

    def _decode(self, records: list[Any], decoder: wire.BatchDecoder) -> wire.Decoded:
        """A record that breaks the decoder is refused, since it would break it on every try."""
        decoded = self._decoded
        rejected, skipped = len(decoded.rejected), decoded.skipped
        try:
            decoder.decode_many(records, self._now, decoded)
        except Exception as error:
            del decoded.rejected[rejected:]
            decoded.skipped = skipped
            for offsets, events in decoded.communities.values():
                while offsets and offsets[-1] >= records[0].offset:
                    del offsets[-1], events[-1]
            if len(records) == 1:
                why = f"decoding it raised {type(error).__name__}: {shown(str(error))}"
                decoded.rejected.append((records[0].offset, wire.Rejected("unreadable", why)))
            else:
                for record in records:
                    if self._decode([record], decoder).stopped_at is not None:
                        break
        return decoded

    def finish(self, layout: Layout) -> PackResult:
        packed, (topic, partition) = self._packed, self._fetched.partition
        runs = defaultdict(list)
        for community, (offsets, events) in self._decoded.communities.items():
            run = journal.Run(community, offsets, events)
            if writer := self._writers.pop(community, None):
                writer.add(events)
                run = writer.run(community, offsets)
            if offsets:
                runs[journal_partition(community, layout.partitions)].append(run)

        first, packed.newest = min(self._stamps, default=-1), max(self._stamps, default=-1)
        oldest, newest = (ms / 1000 if ms >= 0 else self._now for ms in (first, packed.newest))
        too_large = set()
        for number, its_runs in runs.items():
            batch = journal.Batch(
                *(layout.partitions, topic, self._topic_id, partition, oldest, newest, its_runs),
                arrived=self._now,
            )
            for record in journal.pack(batch, layout.journal_bytes):
                if isinstance(record, bytes):
                    packed.journal.setdefault(number, []).append(record)
                else:
                    too_large.add(record)
        if too_large:
            again = (it for chunk in self._fetched.read(min(too_large)) for it in chunk.records)
            wanted = islice((it for it in again if it.offset in too_large), len(too_large))
            packed.dead_letters += [self._letter(it, _TOO_LARGE_FOR_JOURNAL) for it in wanted]
        return packed

    def _letter(self, record: Any, error: wire.Rejected) -> DeadLetter:
        return DeadLetter(
            reason=error.reason,
            detail=error.detail,
            topic=self._fetched.partition.topic,
            topic_id=self._topic_id,
            partition=self._fetched.partition.partition,
            offset=record.offset,
            timestamp=record.timestamp,
            key=record.key,
            value=record.value,
            headers=headers_of(record),
        )


_TOO_LARGE_FOR_JOURNAL = wire.Rejected(
    "too_large", "the event does not fit the journal's max.message.bytes"
)
