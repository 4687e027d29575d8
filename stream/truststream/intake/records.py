"""From the bytes of a fetch to committed records, in chunks of bounded size.

aiokafka's consumer copies each record into a Python object, which costs about as much as decoding
it, and expands a compressed batch whatever its size. This uses its compiled parser alone.

`fetcher` hands it the bytes, and `packing` takes the chunks. It does no I/O.
"""

import contextlib
import functools
import mmap
import struct
from collections import defaultdict, deque
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import chain, islice
from typing import Any

import cramjam
from aiokafka.errors import CorruptRecordException

from trustcore.wire.rejected import Rejected
from truststream.intake.lenient import parse_leniently
from truststream.kafka.aiokafka_internals import ABORT_MARKER, ControlRecord, DefaultRecordBatch

PIECE_RECORDS = 256
"""Few enough for their objects to stay in the CPU's cache until they are encoded."""
CHUNK_RECORDS = 10_000
CHUNK_BYTES = 4 * 1024 * 1024
MAX_EXPANDED_BYTES = 32 * 1024 * 1024

_PREFIX = struct.Struct(">8xi4xb")  # The length of the rest, and the format's version.
_OFFSETS = struct.Struct(">q15xi")  # The first offset, and the last one's distance from it.
_COUNT = struct.Struct(">57xi")
_LENGTH_ENDS, _HEADER_BYTES = 12, 61
# Snappy is absent because it cannot expand more than about 21 times.
_CODECS: dict[int, Any] = {1: cramjam.gzip, 3: cramjam.lz4, 4: cramjam.zstd}
_EXPANDS_TOO_FAR = Rejected(
    "too_large",
    f"the value is a whole compressed batch, which expands past {MAX_EXPANDED_BYTES} bytes",
)
_TOO_OLD = Rejected("unreadable", "the value is a whole message in a format before Kafka 0.11")
_MALFORMED = Rejected("unreadable", "the value is a whole batch, malformed from this offset on")


@dataclass
class Unreadable:
    """A batch that is set aside whole. `value` is the batch as Kafka holds it."""

    offset: int
    timestamp: int
    value: bytes
    why: Rejected
    key: None = None


class _OldMessage:
    """In place of a batch, for the formats before Kafka 0.11, which an old topic may still hold.

    A compressed one holds several records, and has the offset of the last.
    """

    is_control_batch = is_transactional = False
    max_timestamp = -1

    def __init__(self, raw: bytes) -> None:
        self.base_offset = int.from_bytes(raw[:8])
        self.next_offset = self.base_offset + 1

    def validate_crc(self) -> bool:
        return True


@dataclass
class Chunk:
    next_offset: int
    """Where to go on: past these records, and past any aborted ones and transaction markers."""
    records: list[Any] = field(default_factory=list)
    unreadable: list[Unreadable] = field(default_factory=list)
    full: bool = False
    """With this one, the chunks since the last full one are as much as may be held at once."""

    def before(self, offset: int) -> "Chunk":
        records = [it for it in self.records if it.offset < offset]
        return Chunk(offset, records, [it for it in self.unreadable if it.offset < offset])


def read_chunks(data: bytes, start: int, aborted: Sequence[tuple[int, int]]) -> Iterator[Chunk]:
    """The records from offset `start`. `aborted` has each producer id and its first offset."""
    chunk, size, count, reached = Chunk(start), 0, 0, start
    limit = min(PIECE_RECORDS, CHUNK_RECORDS)
    for batch, raw in _committed(data, aborted):
        if batch.next_offset <= reached:
            continue
        if raw is not None:
            unreadable: list[Unreadable] = []
            if isinstance(batch, _OldMessage):
                unreadable.append(_set_aside(batch, raw, _TOO_OLD))
            elif (expanded := _expanded_size(batch.compression_type, raw)) is None:
                unreadable.append(_set_aside(batch, raw, _EXPANDS_TOO_FAR))
            else:
                size += expanded
                records: Iterator[Any] = chain.from_iterable(_pieces(batch, raw, unreadable))
                if batch.base_offset < start:
                    records = (record for record in records if record.offset >= start)
                chunk.records += islice(records, limit - len(chunk.records))
                while len(chunk.records) == limit:
                    count += limit
                    if count + limit > CHUNK_RECORDS:
                        chunk.full, count = True, 0
                    reached = chunk.next_offset = chunk.records[-1].offset + 1
                    yield chunk
                    chunk = Chunk(reached)
                    chunk.records += islice(records, limit)
            chunk.unreadable += unreadable
        chunk.next_offset = batch.next_offset
        if size >= CHUNK_BYTES:
            chunk.full = True
            yield chunk
            reached = chunk.next_offset
            chunk, size, count = Chunk(reached), 0, 0
    if chunk.next_offset > reached:
        yield chunk


def _set_aside(batch: Any, raw: bytes, why: Rejected, offset: int = 0) -> Unreadable:
    return Unreadable(max(offset, batch.base_offset), batch.max_timestamp, raw, why)


def _pieces(batch: Any, raw: bytes, unreadable: list[Unreadable]) -> Iterator[Iterable[Any]]:
    """A batch's records, as far as any parser can read them. The rest go to `unreadable`."""
    records, done = chain(batch), 0  # The parser itself can be begun only once.
    with contextlib.suppress(Exception):
        while piece := list(islice(records, PIECE_RECORDS)):
            done += len(piece)
            yield piece
        return
    offset = 0
    try:
        for number, record in enumerate(parse_leniently(batch, raw[_HEADER_BYTES:])):
            offset = record.offset + 1
            if number >= done:
                yield (record,)
    except Exception:  # Its checksum is right, so asking for it again would not help.
        unreadable.append(_set_aside(batch, raw, _MALFORMED, min(offset, batch.next_offset - 1)))


def offset_after(data: bytes, start: int) -> int:
    """Where `read_chunks` will end, going by the batches' headers alone."""
    for at, _, old in _extents(data):
        base, last = (
            (int.from_bytes(data[at : at + 8]), 0) if old else _OFFSETS.unpack_from(data, at)
        )
        start = max(start, base + last + 1)
    return start


def missing_offsets(data: bytes, start: int) -> int:
    """How many offsets from `start` on have no record, between the batches and inside them."""
    missing = 0
    for at, _, old in _extents(data):
        if old:  # Its header does not say how many records it holds.
            return 0
        base, last = _OFFSETS.unpack_from(data, at)
        if base >= start:
            missing += base + last + 1 - start - _COUNT.unpack_from(data, at)[0]
        start = max(start, base + last + 1)
    return missing


def _committed(
    data: bytes, aborted: Sequence[tuple[int, int]]
) -> Iterator[tuple[Any, bytes | None]]:
    """Each whole batch, with its bytes if it holds committed records."""
    upcoming = sorted(aborted, key=lambda transaction: transaction[1], reverse=True)
    aborting: set[int] = set()
    # The embedded broker also lists transactions that ended earlier, so a marker overrules it.
    endings: dict[int, deque[bool]] = defaultdict(deque)
    for batch, _ in _batches(data) if aborted else ():
        if batch.is_control_batch:
            endings[batch.producer_id].append(_aborts(batch))
    for batch, raw in _batches(data):
        if not batch.validate_crc():
            raise CorruptRecordException("a batch of input records fails its checksum")
        while upcoming and upcoming[-1][1] <= batch.base_offset:
            aborting.add(upcoming.pop()[0])
        if batch.is_control_batch:
            aborting.discard(batch.producer_id)
            if aborted:
                endings[batch.producer_id].popleft()
            yield batch, None
        elif batch.is_transactional and batch.producer_id in aborting:
            ending = endings[batch.producer_id]
            yield batch, raw if ending and not ending[0] else None
        else:
            yield batch, raw


def _batches(data: bytes) -> Iterator[tuple[Any, bytes]]:
    for start, end, old in _extents(data):
        raw = data[start:end]
        yield _OldMessage(raw) if old else DefaultRecordBatch(raw), raw


def _extents(data: bytes) -> Iterator[tuple[int, int, bool]]:
    """Where each whole batch starts and ends, and whether it is an `_OldMessage`."""
    at = 0
    while at + _PREFIX.size <= len(data):
        length, version = _PREFIX.unpack_from(data, at)
        end, old = at + _LENGTH_ENDS + length, version < 2
        if end < at + (_PREFIX.size if old else _HEADER_BYTES):
            raise CorruptRecordException("a batch of input records is shorter than its header")
        if end > len(data):  # A broker cuts the last batch at the fetch size.
            return
        yield at, end, old
        at = end


def _aborts(marker: Any) -> bool:
    return any(ControlRecord.parse(record.key) == ABORT_MARKER for record in marker)


def _expanded_size(compression: int, raw: bytes) -> int | None:
    if compression not in _CODECS:
        return len(raw)
    try:
        return int(_CODECS[compression].decompress_into(raw[_HEADER_BYTES:], _scratch()))
    except cramjam.DecompressionError:
        return None


@functools.cache
def _scratch() -> mmap.mmap:
    """Takes memory only as far as it is written."""
    return mmap.mmap(-1, MAX_EXPANDED_BYTES)
