"""The journal's records. The first byte is the format's version, and MessagePack follows.

Intake writes batches of events, and owners write claims and read both. This only encodes and
decodes. Records outlive releases, so a change of layout or meaning needs a new version.

Formats 1 and 2 have one layout. A record gets format 2 only if it holds a review's id, a retraction
or a verdict. A worker that knows only format 1 then halts at it, and does not misread it.
"""

import math
from bisect import bisect_right
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import msgspec

from trustcore.events import Event, EventType

VERSION = 2
"""The newest format. All earlier ones are read too."""
HISTORY_AGE = 86_400.0
"""An event this much older than its Kafka record is part of a history load."""


class JournalError(ValueError):
    """A record that this release cannot read."""


class Run(msgspec.Struct, array_like=True, gc=False):
    """One community's events in a batch, and the input offset of each, ascending."""

    community: str
    offsets: list[int]
    events: Sequence[Event]

    def between(self, low: int, high: int) -> "Run":
        """The events with an offset above `low` and at most `high`."""
        start, stop = bisect_right(self.offsets, low), bisect_right(self.offsets, high)
        if stop - start == len(self.offsets):
            return self
        return Run(self.community, self.offsets[start:stop], self.events[start:stop])


class Batch(msgspec.Struct, array_like=True, gc=False, tag=0, omit_defaults=True):
    """Everything that a stretch of one input partition holds for one journal partition.

    Runs are never empty, and their offsets interleave. So skip repeats in all the runs with
    `after(watermark)`, and only then raise the watermark of this `source` to `last_offset`.
    """

    partitions: int
    """How many journal partitions the communities are spread over."""
    topic: str
    topic_id: str
    """Changes whenever the input's offsets start again, as they do in a recreated topic."""
    partition: int
    oldest: float
    newest: float
    """The range of the input records' timestamps, in epoch seconds."""
    runs: list[Run]
    arrived: float = math.inf
    """When intake read the events, by its own clock. None moves a community's clock past it.

    The release `069f672` wrote no such field, and ignores it.
    """

    @property
    def source(self) -> str:
        """Names the sequence that the offsets belong to."""
        return f"{self.topic}/{self.topic_id}/{self.partition}"

    @property
    def last_offset(self) -> int:
        return max(run.offsets[-1] for run in self.runs)

    def after(self, watermark: int) -> list[Run]:
        """The runs, less the events at or below an input offset."""
        return self._between(watermark, self.last_offset)

    def _between(self, low: int, high: int) -> list[Run]:
        return [part for run in self.runs if (part := run.between(low, high)).offsets]

    def halves(self) -> tuple["Batch", "Batch"]:
        """Cut in two by offset. Needs two offsets: events that share one must stay together."""
        offsets = sorted({offset for run in self.runs for offset in run.offsets})
        middle = offsets[(len(offsets) - 1) // 2]
        return (
            msgspec.structs.replace(self, runs=self._between(-1, middle)),
            msgspec.structs.replace(self, runs=self.after(middle)),
        )


class Claim(msgspec.Struct, array_like=True, gc=False, tag=1):
    """An owner takes the partition. The record's offset is its fencing token."""

    partitions: int
    """As in a batch. Copy it from `topics.Layout`."""
    owner: str


class _RawRun(Run, gc=False):
    events: msgspec.Raw  # type: ignore[assignment]


class _RawRunOfFormat2(_RawRun, gc=False):
    """A type apart, since a field would be encoded."""


class _RawBatch(Batch, gc=False, tag=0):
    runs: list[_RawRun]  # type: ignore[assignment]


_LABELLED_IN_FORMAT_1 = {EventType.VOTE, EventType.INTERACTION}
_ARRAY_32 = b"\xdd"
_DECODER = msgspec.msgpack.Decoder(Batch | Claim)
_RAW_DECODER = msgspec.msgpack.Decoder(_RawBatch | Claim)
_EVENTS_DECODER = msgspec.msgpack.Decoder(list[Event])
_LONG_RUN_BYTES = 8192
"""From about 150 events on, columns are cheaper than an object for each."""


def encode(record: Batch | Claim) -> bytes:
    """In the oldest format that can hold the record."""
    newer = isinstance(record, Batch) and any(
        isinstance(run, _RawRunOfFormat2)
        if isinstance(run, _RawRun)
        else _need_format_2(run.events)
        for run in record.runs
    )
    return (b"\x02" if newer else b"\x01") + msgspec.msgpack.encode(record)


def _need_format_2(events: Sequence[Event]) -> bool:
    """Each of its events has a label: a review's id, an item or a verdict."""
    return not {event.type for event in events if event.label} <= _LABELLED_IN_FORMAT_1


def decode(
    raw: bytes | None, unpack: Callable[[bytes], Sequence[Event]] | None = None
) -> Batch | Claim:
    """Raises `JournalError` for anything but a record of a known format.

    `unpack` takes over the decoding of long runs of events. See `trustcore.batch.msgpack`.
    """
    if not raw:
        raise JournalError("a journal record is empty")
    if not 1 <= raw[0] <= VERSION:
        raise JournalError(
            f"a journal record has format {raw[0]}, and this release reads up to {VERSION}:"
            " a newer release or another program wrote it"
        )
    try:
        decoder = _RAW_DECODER if unpack and len(raw) > _LONG_RUN_BYTES else _DECODER
        record: Batch | Claim = decoder.decode(memoryview(raw)[1:])
        if unpack and isinstance(record, _RawBatch):
            record = Batch(*msgspec.structs.astuple(record))
            record.runs = [_unpacked(run, unpack) for run in record.runs]
    except (msgspec.DecodeError, UnicodeDecodeError) as error:
        raise JournalError(f"a journal record is damaged: {error}") from None
    if isinstance(record, Batch) and not (
        record.runs and all(len(run.offsets) == len(run.events) > 0 for run in record.runs)
    ):
        raise JournalError("a journal record is damaged: its offsets and events do not pair up")
    return record


def _unpacked(run: Any, unpack: Callable[[bytes], Sequence[Event]]) -> Run:
    if len(run.events) < _LONG_RUN_BYTES:
        return Run(run.community, run.offsets, _EVENTS_DECODER.decode(run.events))
    return Run(run.community, run.offsets, unpack(bytes(run.events)))


class RunWriter:
    """Encodes a run's events as they come, so that they need not be kept."""

    def __init__(self) -> None:
        self._pieces: list[bytes] = []
        self._format_2 = False

    def add(self, events: list[Event]) -> None:
        self._format_2 = self._format_2 or _need_format_2(events)
        header = 1 if len(events) < 16 else 3 if len(events) < 1 << 16 else 5
        self._pieces.append(msgspec.msgpack.encode(events)[header:])

    def run(self, community: str, offsets: list[int]) -> Run:
        """Good only for `encode` and `pack`."""
        array = b"".join([_ARRAY_32, len(offsets).to_bytes(4), *self._pieces])
        kind = _RawRunOfFormat2 if self._format_2 else _RawRun
        return kind(community, offsets, msgspec.Raw(array))


def pack(batch: Batch, max_bytes: int) -> Iterator[bytes | int]:
    """The batch as records of at most `max_bytes`, in the order they must be written.

    An input record whose events are too large for a journal record of their own is left out, and
    its offset is yielded. Spread over two, the second would be skipped as a repeat.
    """
    raw = encode(batch)
    if len(raw) <= max_bytes:
        yield raw
    elif min(run.offsets[0] for run in batch.runs) == batch.last_offset:
        yield batch.last_offset
    else:
        if any(isinstance(run, _RawRun) for run in batch.runs):
            batch = msgspec.msgpack.decode(memoryview(raw)[1:], type=Batch)
        del raw
        for half in batch.halves():
            yield from pack(half, max_bytes)
