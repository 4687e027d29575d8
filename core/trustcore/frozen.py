"""A copy of a community's opinion graph, for queries that read all of it on another thread.

Only `freeze` touches the community, and it costs about as much as copying the memory. `rings`,
`personal` and the suggestions of `content` work on the copy. Importing this does not load numba.
"""

from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

import numpy as np

from trustcore.settings import PolaritySettings
from trustcore.storage.arrays import Array

if TYPE_CHECKING:
    from trustcore.community import Community

Report: TypeAlias = Callable[[str, float], None]
"""Told of each step of a long query, and of the part that is done. It may raise to end it."""


def no_report(step: str, done: float) -> None:
    """A `Report` for when nobody watches."""


class FrozenGraph(NamedTuple):
    """The opinions that count, and the users by index. Later events do not touch it."""

    names: list[str]
    spans: Array
    entries: Array
    """With `spans`, the opinions that each user holds, in millionths: see `graph.rows`."""
    totals: Array
    """Σ|weight| over each user's row."""
    seeds: Array
    trust: Array
    banned: Array
    settings: PolaritySettings
    events: int

    def edges(self) -> tuple[Array, Array, Array]:
        """Source, target and weight in millionths of every opinion that is not 0, by source."""
        lengths = self.spans["length"].astype(np.int64)
        source = np.repeat(np.arange(len(lengths), dtype=np.int32), lengths)
        skipped = self.spans["start"].astype(np.int64) - (np.cumsum(lengths) - lengths)
        entries = self.entries.take(np.arange(len(source)) + skipped[source])
        standing = entries["weight"] != 0
        target, weight = entries["other"][standing], entries["weight"][standing]
        return source[standing], target.astype(np.int32), weight


def freeze(community: "Community") -> FrozenGraph:
    """Copy a solved community's graph."""
    graph, users = community.parts.opinions.graph, len(community.names)
    spans = _copy(graph.outgoing.spans[:users])
    return FrozenGraph(
        names=community.names.copy(),
        spans=spans,
        entries=_copy(graph.outgoing.entries[: (spans["start"] + spans["length"]).max(initial=0)]),
        totals=graph.totals[:users].copy(),
        seeds=community.seeds(),
        trust=community.column("trust")[:users],
        banned=community.column("banned")[:users] > 0,
        settings=community.settings.polarity,
        events=community.events,
    )


def _copy(records: Array) -> Array:
    """As bytes, which NumPy copies several times faster than records, and without the GIL."""
    return records.view(np.uint8).copy().view(records.dtype)
