"""The checkpoint file. It holds JSON and raw numbers, never code.

    magic, version | frame(header) | for each community: frame(section), a frame for each array

A frame is its length, its bytes and their XXH3 checksum. Numbers are little-endian.

This reads and writes files that `storage` has opened. The worker keeps a `Header` as part of a
partition's state.
"""

import math
import struct
from collections.abc import Iterator
from typing import IO, Any, TypeVar

import msgspec
import numpy as np
import xxhash

from trustcore.results import Snapshot

VERSION = 2
"""Version 1 has the same frames, but its snapshots keep only the sum of each pair's ratings."""

_MAGIC = b"truststream checkpoint\n"
_NUMBER = struct.Struct("<Q")
_BLOCK = 4 << 20

T = TypeVar("T")


class Unusable(Exception):
    """A checkpoint cannot be used. `reason` is a label of `checkpoints_refused_total`."""

    def __init__(self, reason: str, detail: str) -> None:
        super().__init__(detail)
        self.reason = reason


class Header(msgspec.Struct, kw_only=True):
    journal: str
    """The journal's topic id."""
    partition: int
    position: int = 0
    """The offset of the first record that the state does not reflect."""
    last_record: int = 0
    """A hash of the record before `position`. It exposes a log that was cut and grew back."""
    last_claim: int = -1
    watermarks: dict[str, int] = {}
    """The last offset folded, by input topic, topic id and partition."""
    erasures: int = 0
    full_at: int | None = None
    """The value of `max_communities`, if that limit has refused anything."""
    communities: int = 0


class _Section(msgspec.Struct):
    name: str
    meta: dict[str, Any]
    arrays: list[tuple[str, str, list[int]]]
    """The name, dtype and shape of each."""


def write(file: IO[bytes], header: Header, snapshots: dict[str, Snapshot]) -> None:
    """Empties `snapshots` on the way, to give their memory back early."""
    file.write(_MAGIC + _NUMBER.pack(VERSION))
    header = msgspec.structs.replace(header, communities=len(snapshots))
    _write_frame(file, memoryview(msgspec.json.encode(header)))
    for name in list(snapshots):
        snapshot = snapshots.pop(name)
        layout = [
            (key, array.dtype.str, list(array.shape)) for key, array in snapshot.arrays.items()
        ]
        _write_frame(file, memoryview(msgspec.json.encode(_Section(name, snapshot.meta, layout))))
        for key, _, _ in layout:
            flat = np.ascontiguousarray(snapshot.arrays.pop(key)).reshape(-1)
            _write_frame(file, flat.view(np.uint8).data)


def _write_frame(file: IO[bytes], data: memoryview) -> None:
    file.write(_NUMBER.pack(len(data)))
    for start in range(0, len(data), _BLOCK):
        file.write(data[start : start + _BLOCK])
    file.write(_NUMBER.pack(xxhash.xxh3_64_intdigest(data)))


class CheckpointReader:
    """Reads one community at a time, and raises `Unusable` before it yields anything damaged."""

    def __init__(self, file: IO[bytes], size: int) -> None:
        self._file = file
        self._left = size
        if self._bytes(len(_MAGIC)).tobytes() != _MAGIC:
            raise Unusable("damaged", "it is not a checkpoint")
        self.version = self._number()
        if not 1 <= self.version <= VERSION:
            detail = f"it has version {self.version}, and this release reads up to {VERSION}"
            raise Unusable("version", detail)
        self.header = self._json(Header)

    def communities(self) -> Iterator[tuple[str, Snapshot]]:
        for _ in range(self.header.communities):
            section = self._json(_Section)
            arrays = {key: self._array(dtype, shape) for key, dtype, shape in section.arrays}
            yield section.name, Snapshot(section.meta, arrays)

    def check_sums(self) -> None:
        """In place of `communities`: read to the end of the file, and hold none of it."""
        for _ in range(self.header.communities):
            for _ in self._json(_Section).arrays:
                size, checksum = self._number(), xxhash.xxh3_64()
                for start in range(0, size, _BLOCK):
                    checksum.update(self._bytes(min(_BLOCK, size - start)))
                if checksum.intdigest() != self._number():
                    raise Unusable("damaged", "a checksum is wrong")

    def _array(self, dtype: str, shape: list[int]) -> Any:
        data, kind = self._frame(), np.dtype(dtype)
        if kind.hasobject or len(data) != kind.itemsize * math.prod(shape):
            raise Unusable("damaged", "an array does not match its description")
        return data.view(kind).reshape(shape)

    def _json(self, kind: type[T]) -> T:
        try:
            return msgspec.json.decode(self._frame().data, type=kind)
        except msgspec.DecodeError as error:
            raise Unusable("damaged", str(error)) from error

    def _frame(self) -> Any:
        data = self._bytes(self._number())
        if xxhash.xxh3_64_intdigest(data) != self._number():
            raise Unusable("damaged", "a checksum is wrong")
        return data

    def _number(self) -> int:
        return int(_NUMBER.unpack(self._bytes(_NUMBER.size))[0])

    def _bytes(self, count: int) -> Any:
        if count > self._left:
            raise Unusable("damaged", "it is cut short")
        self._left -= count
        data = np.empty(count, np.uint8)
        for start in range(0, count, _BLOCK):
            block = self._file.read(wanted := min(_BLOCK, count - start))
            if len(block) != wanted:
                raise Unusable("damaged", "it is cut short")
            data.data[start : start + wanted] = block
        return data
