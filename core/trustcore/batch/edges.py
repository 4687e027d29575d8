"""Many events that say only a few different things, such as the rows of a large edge list.

A community folds them without an object for each event.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Self, overload

import msgspec
import numpy as np

from trustcore.batch.columns import Columns, to_columns, types_of
from trustcore.events import Event
from trustcore.storage import siphash
from trustcore.storage.arrays import Array
from trustcore.storage.texts import Texts

_BATCH = 65_536


@dataclass(frozen=True)
class Edges(Sequence[Event]):
    """Each event is one of the `meanings`, with its own users and time.

    Only the meanings are checked. The maker vouches that the users are not empty, that no event has
    the same one at both ends, and that the times are finite.

    >>> from trustcore.events import vote
    >>> first = np.zeros(1, int)
    >>> edges = Edges([vote("i", "j", -1)], ["ann", "bob"], first, first + 1, first, np.ones(1))
    >>> list(edges) == [vote("bob", "ann", -1, time=1.0)]
    True
    """

    meanings: list[Event]
    """Votes, ratings and interactions without ids."""
    users: list[str]
    meaning: Array
    """For each event, a place in `meanings`. `source` and `target` are places in `users`."""
    source: Array
    target: Array
    time: Array
    _digested: list[tuple[Texts, Array]] = field(default_factory=list, repr=False, compare=False)
    """The users and their digests, once they are needed. Slices share this list."""

    def __len__(self) -> int:
        return len(self.time)

    @overload
    def __getitem__(self, place: int) -> Event: ...
    @overload
    def __getitem__(self, place: slice | Array) -> Self: ...
    def __getitem__(self, place: int | slice | Array) -> Event | Self:
        if isinstance(place, int):
            source, target = self.users[self.source[place]], self.users[self.target[place]]
            meaning, time = self.meanings[int(self.meaning[place])], float(self.time[place])
            return msgspec.structs.replace(meaning, source=source, target=target, time=time)
        columns = ("meaning", "source", "target", "time")
        return replace(self, **{name: getattr(self, name)[place] for name in columns})

    def batches(self) -> Iterator[Columns]:
        """The events as `to_columns` would give them. Raises `Rejected` for a bad meaning."""
        said = to_columns(self.meanings, types_of(self.meanings))
        if not self._digested:
            users = Texts.of(self.users)
            self._digested.append((users, siphash.digests(users)))
        users, digests = self._digested[0]
        for start in range(0, len(self), _BATCH):
            part = self[start : start + _BATCH]
            at, ends = part.meaning, np.concatenate([part.source, part.target])
            yield Columns(
                said.type[at],
                users.take(ends),
                digests.take(ends, axis=1),
                said.value[at],
                part.time.copy(),
                said.label[at],
                said.id[at],
                said.labels.take(at),
            )
