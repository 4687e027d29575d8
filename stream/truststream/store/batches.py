"""Packs the users of one script call, so that Redis decodes only what it has to store.

The `Writer` calls it, and `lua/write_users.lua` reads the result. It does no I/O.
"""

from collections.abc import Sequence

import msgspec
import numpy as np

from trustcore import scores
from trustcore.results import WATCHED
from trustcore.storage.arrays import Array
from truststream.settings import Settings

_PREVIOUS = tuple(f"previous_{name}" for name in WATCHED)


class Batch(msgspec.Struct):
    """Users who have the same groups of scores to write. Their places are counted from 1."""

    users: list[str]
    first: int
    """How many users the batches before it have."""
    fields: list[str]
    """Those to set in each user's hash."""
    values: msgspec.Raw
    """The columns that are needed, one after another, as the text that Redis stores."""
    offsets: dict[str, int]
    """Where each of them starts."""
    ranks: dict[str, list[int]]
    """For each rank that is kept, whom to place, best first. The script adds new users itself."""
    announced: bool
    """Whether they get an entry in `changes`."""
    notable: list[int]
    """Who gets a point in their history: small moves would push a real fall out of it."""


class Packer:
    def __init__(self, settings: Settings, community: str) -> None:
        own = settings.community(community)
        self._groups = scores.groups_of(own)
        self._histories = settings.history_length > 0
        self.fields = scores.fields_of(own)
        self.ranks = [name for name in self.fields if name in settings.ranks]
        self.decimals = 6 if own.min_change >= 1e-4 else 12
        self._columns = {name: at for at, name in enumerate((*self.fields, *_PREVIOUS))}
        self._watched = [self._columns[name] for name in WATCHED]

    def pack(
        self, users: Sequence[str], table: Array, groups: Array, *, dated: bool, repair: bool
    ) -> tuple[list[Batch], bytes]:
        """`table` has each user's scores, and then their previous ones, as a `Window` has them.

        Only `dated` scores go into histories. With `repair`, everyone is placed in every rank. The
        bytes are all the scores as doubles, which the script needs only if a user's hash is gone.
        """
        batches: list[Batch] = []
        whole, first = [], 0
        for bits in np.unique(groups).tolist():
            rows = np.flatnonzero(groups == bits)
            names, own = [users[row] for row in rows.tolist()], table[rows]
            rounded = own.round(self.decimals) + 0.0  # turns -0.0 into 0.0
            written = [group for place, group in enumerate(self._groups) if bits >> place & 1]
            fields = [score.name for group in written for score in group.scores]
            announced = any(group.announced for group in written)
            ranks = {rank: self._moved(rank, own, fields, repair) for rank in self.ranks}
            notable = self._notable(own) if dated and self._histories else []
            shown = (*WATCHED, *_PREVIOUS) if announced or notable else ()
            needed = dict.fromkeys([*fields, *shown, *(rank for rank in ranks if ranks[rank])])
            values = _texts(rounded.T[[self._columns[name] for name in needed]])
            offsets = {name: place * len(rows) for place, name in enumerate(needed)}
            batches.append(Batch(names, first, fields, values, offsets, ranks, announced, notable))
            whole.append(rounded[:, : len(self.fields)].astype("<f8").tobytes())
            first += len(rows)
        return batches, b"".join(whole)

    def _moved(self, rank: str, table: Array, written: list[str], repair: bool) -> list[int]:
        if not (repair or rank in written):
            return []
        values = table[:, self._columns[rank]]
        order = np.argsort(-values, kind="stable")
        if rank in WATCHED and not repair:
            order = order[(values != table[:, self._columns[f"previous_{rank}"]])[order]]
        moved: list[int] = (order + 1).tolist()
        return moved

    def _notable(self, table: Array) -> list[int]:
        differs = table[:, self._watched].round(2) != table[:, len(self.fields) :].round(2)
        notable: list[int] = (np.flatnonzero(differs.any(axis=1)) + 1).tolist()
        return notable


def _texts(values: Array) -> msgspec.Raw:
    """A JSON array of the numbers as strings, made without a Python step for each."""
    if not values.size:
        return msgspec.Raw(b"[]")
    numbers = msgspec.json.encode(values.ravel().tolist())[1:-1]
    return msgspec.Raw((b'["%b"]' % numbers.replace(b",", b'","')).replace(b'.0"', b'"'))
