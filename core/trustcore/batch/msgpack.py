"""Reads a MessagePack array of events, as the journal holds it, straight into columns.

Making an `Event` of each, and then columns of those, costs more than all the rest of a fold:
`truststream bench decoding` measures it. The scanner knows only the usual shape of votes, ratings
and interactions. It leaves an array with any other event, or any other field, to msgspec.
"""

import functools
from collections.abc import Iterator, Sequence
from itertools import accumulate
from typing import Self, overload

import msgspec
import numpy as np

from trustcore.batch.columns import Columns
from trustcore.events import Event, EventType, vote
from trustcore.storage import siphash
from trustcore.storage.arrays import Array
from trustcore.storage.jit import inline, kernel
from trustcore.storage.texts import Texts

_NIL, _FLOAT, _STR_8, _STR_16, _ARRAY_16, _ARRAY_32 = 0xC0, 0xCB, 0xD9, 0xDA, 0xDC, 0xDD
_SHORT_ARRAY, _SHORT_STR = 0x90, 0xA0
_EVENT, _LAST_TYPE = _SHORT_ARRAY + 8, int(EventType.INTERACTION)
_SOURCE, _TARGET, _LABEL, _ID = range(4)
_decode = msgspec.msgpack.Decoder(list[Event]).decode


class EventColumns(Sequence[Event]):
    """Votes, ratings and interactions. A community folds `columns`; other uses make the events."""

    def __init__(self, arrays: list[bytes], columns: Columns) -> None:
        self._arrays = arrays
        self.columns = columns

    @classmethod
    def join(cls, parts: Sequence[Self]) -> Self:
        """The events of all the parts, in order."""
        if len(parts) == 1:
            return parts[0]
        types, names, digests, *rest, labels = zip(*(part.columns for part in parts), strict=True)
        data = [texts.data for texts in names]
        shifts = list(accumulate(map(len, data), initial=0))
        spans = [np.stack(texts[1:]) + at for texts, at in zip(names, shifts, strict=False)]
        texts = Texts(b"".join(data), *_by_role(spans))
        spans = [np.stack(own[1:]) + at for own, at in zip(labels, shifts, strict=False)]
        numbers, joined = map(np.concatenate, rest), Texts(texts.data, *np.hstack(spans))
        columns = Columns._make([np.concatenate(types), texts, _by_role(digests), *numbers, joined])
        return cls([raw for part in parts for raw in part._arrays], columns)

    def __len__(self) -> int:
        return len(self.columns.type)

    def __iter__(self) -> Iterator[Event]:
        return iter(self._events)

    @overload
    def __getitem__(self, place: int) -> Event: ...
    @overload
    def __getitem__(self, place: slice) -> list[Event]: ...
    def __getitem__(self, place: int | slice) -> Event | list[Event]:
        return self._events[place]

    @functools.cached_property
    def _events(self) -> list[Event]:
        return [event for raw in self._arrays for event in _decode(raw)]


def _by_role(parts: Sequence[Array]) -> Array:
    """Join pairs of rows about names, so that all the sources come before all the targets."""
    return np.concatenate([rows.reshape(2, 2, -1) for rows in parts], axis=2).reshape(2, -1)


@inline
def _number(raw: bytes, at: int, size: int) -> np.int64:
    """Big-endian. Bytes past the end read as 0."""
    value = np.int64(0)
    for byte in range(at, at + size):
        value = value << 8 | (raw[np.uint64(byte)] if byte < len(raw) else 0)
    return value


@inline
def _text(raw: bytes, at: int) -> tuple[int, int]:
    """Where the string at `at` starts and stops. For anything else, a stop past the end."""
    mark = int(_number(raw, at, 1))
    if _SHORT_STR <= mark < _SHORT_STR + 32:
        return at + 1, at + 1 + mark - _SHORT_STR
    if _STR_8 <= mark <= _STR_16:
        size = 1 + mark - _STR_8
        return at + 1 + size, at + 1 + size + int(_number(raw, at + 1, size))
    return at, len(raw) + 1


@kernel
def _scan(raw: bytes, at: int, types: Array, bits: Array, spans: Array, wide: Array) -> bool:
    """Whether all the events have the usual shape. `wide` marks texts that are not ASCII."""
    for event in range(len(types)):
        type_ = _number(raw, at + 1, 1)
        if _number(raw, at, 1) != _EVENT or type_ > _LAST_TYPE:
            return False
        types[event], at = type_, at + 2
        for field in range(4):
            for column in range(2 if field == _LABEL else 0):
                if _number(raw, at, 1) != _FLOAT:
                    return False
                bits[column, event], at = _number(raw, at + 1, 8), at + 9
            start, at = _text(raw, at)
            if at >= len(raw) or (field <= _TARGET and at == start):
                return False
            seen = 0
            for byte in range(start, at):
                seen |= raw[np.uint64(byte)]
            spans[0, field, event], spans[1, field, event] = start, at
            wide[field, event] = seen > 127
        if raw[at] != _NIL:
            return False
        at += 1
    return at == len(raw)


def unpack(raw: bytes) -> Sequence[Event]:
    """The events that msgspec would decode, or its errors, but as `EventColumns` if they can be.

    >>> events = unpack(msgspec.msgpack.encode([vote("ann", "bob", 1.0)] * 20))
    >>> type(events).__name__, len(events), events[0].target
    ('EventColumns', 20, 'bob')
    """
    header = {_ARRAY_16: 3, _ARRAY_32: 5}.get(raw[0]) if raw else None
    if header is None or not 0 < (size := int.from_bytes(raw[1:header])) < len(raw):
        return _decode(raw)
    types, numbers = np.empty(size, np.int8), np.empty((2, size))
    spans, wide = np.empty((2, 4, size), np.int64), np.empty((4, size), np.bool_)
    usual = _scan(raw, header, types, numbers.view(np.int64), spans, wide)
    if not (usual and np.isfinite(numbers).all()):
        return _decode(raw)
    if wide.any():
        b" ".join(map(raw.__getitem__, map(slice, *spans[:, wide].tolist()))).decode()
    names = Texts(raw, *spans[:, :_LABEL].reshape(2, -1).copy())
    labels, ids = (Texts(raw, *spans[:, field]) for field in (_LABEL, _ID))
    value, time = numbers
    return EventColumns(
        [raw],
        Columns(
            types, names, siphash.digests(names), value, time, labels.hashes(), ids.hashes(), labels
        ),
    )


def warm_up() -> None:
    """Compile the kernels, or load them from numba's cache."""
    unpack(msgspec.msgpack.encode([vote("a", "b", 1.0)] * 16))
