"""Who is in a community: names, their dense indices, and tombstones for the erased."""

import hashlib
from itertools import repeat

import msgspec
import numpy as np

from trustcore.storage import siphash
from trustcore.storage.arrays import Array, grown
from trustcore.storage.names import Names
from trustcore.storage.texts import Texts

_DIGEST_SIZE = 16


def _digest(name: str) -> bytes:
    return hashlib.blake2b(name.encode(), digest_size=_DIGEST_SIZE).digest()


class Users:
    """An erased user's index is never used again. If they come back, they get a new one."""

    def __init__(self) -> None:
        self._names = Names()
        self.names = self._names.by_index
        self.count = 0
        self._alive: Array = np.zeros(0, np.bool_)
        self._tombstones: dict[bytes, float] = {}
        self._returned: dict[int, float] = {}

    @property
    def alive(self) -> Array:
        return self._alive[: len(self.names)]

    @property
    def has_tombstones(self) -> bool:
        return bool(self._tombstones)

    def look_up(self, names: list[str]) -> tuple[Array, list[str]]:
        """Each name's index, or -1 - k for the k-th of the unknown names, which come second."""
        texts = Texts.of(names)
        return self.look_up_digests(texts, siphash.digests(texts))

    def look_up_digests(self, names: Texts, digests: Array) -> tuple[Array, list[str]]:
        """The same, for names whose digests are at hand."""
        indices = self._names.find(names, digests)
        missing = np.flatnonzero(indices < 0)
        unknown: dict[str, int] = {}
        if len(missing):
            indices[missing] = [
                unknown.setdefault(name, -1 - len(unknown)) for name in names.at(missing)
            ]
        return indices, list(unknown)

    def index(self, name: str) -> int | None:
        index = int(self.look_up([name])[0][0])
        return index if name and index >= 0 else None

    def named(self, indices: Array) -> list[str]:
        return self._names.at(indices)

    def add(self, names: list[str]) -> None:
        start = len(self.names)
        self._names.extend(names)
        self.count += len(names)
        self._alive = grown(self._alive, len(self.names))
        self._alive[start : len(self.names)] = True
        if self._tombstones:
            for index, name in enumerate(names, start):
                if (time := self.tombstone(name)) is not None:
                    self._returned[index] = time

    def erase(self, name: str, time: float) -> None:
        """Leave a tombstone, whether or not the name is a user's."""
        digest = _digest(name)
        self._tombstones[digest] = max(time, self._tombstones.get(digest, time))
        index = self.index(name)
        if index is not None:
            self._names.remove(index)
            self.count -= 1
            self._alive[index] = False
            self._returned.pop(index, None)

    def tombstone(self, name: str) -> float | None:
        return self._tombstones.get(_digest(name)) if self._tombstones else None

    def returned(self, first: int) -> list[str]:
        """The users from this index on who have a tombstone."""
        return [self.names[index] for index in self._returned if index >= first]

    def erased_at(self, indices: Array, unknown: list[str]) -> Array:
        """For the result of `look_up`: when each user was last erased, or -inf."""
        never = repeat(-np.inf)
        times = np.fromiter(map(self._returned.get, indices.tolist(), never), float, len(indices))
        strangers = np.fromiter(map(self._tombstones.get, map(_digest, unknown), never), float)
        missing = indices < 0
        times[missing] = strangers[-1 - indices[missing]]
        return times

    def snapshot(self) -> dict[str, Array]:
        return {
            "names": np.frombuffer(msgspec.msgpack.encode(self.names), np.uint8),
            "tombstone": np.frombuffer(b"".join(self._tombstones), np.uint8),
            "tombstone_time": np.array(list(self._tombstones.values()), np.float64),
        }

    def restore(self, saved: dict[str, Array]) -> None:
        digests = map(bytes, saved["tombstone"].reshape(-1, _DIGEST_SIZE))
        self._tombstones = dict(zip(digests, saved["tombstone_time"].tolist(), strict=True))
        self.add(msgspec.msgpack.decode(saved["names"].tobytes(), type=list[str]))
        if "" in self.names:
            self.alive[:] = list(map(bool, self.names))
            self.count = int(self.alive.sum())
