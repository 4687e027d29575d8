"""The graphs and event streams that the benchmarks measure with.

They are generated from a seed, or read through `files` from a data set that the user names.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Self

import numpy as np

from trustcore.batch.edges import Edges
from trustcore.events import Event, EventType, seed, vote
from trustcore.storage.arrays import Array
from truststream import files
from truststream.errors import UserError

KINDS = ("like", "share", "post")
_SOURCES = 10
_CHUNK = 100_000
_FEWEST = 1000


@dataclass(frozen=True)
class Graph:
    """Signed votes in random order, so that the last ones can be held back as news."""

    name: str
    names: list[str]
    source: Array
    target: Array
    value: Array

    def __len__(self) -> int:
        return len(self.source)

    @classmethod
    def power_law(cls, users: int, seed: int = 0, degree: int = 10, more: int = 0) -> Self:
        """Chung-Lu: both degrees follow a power law of exponent 2.5, and 15% of votes are against.

        Pairs are distinct, and the users who vote most also get most votes. There are `degree`
        votes for each user and `more` besides, but at most on a quarter of all pairs.
        """
        random = np.random.default_rng(seed)
        edges = min(users * degree + more, users * (users // 4))
        pairs = np.zeros(0, np.int64)
        while len(pairs) < edges:
            source, target = (users * random.random((2, edges + edges // 20)) ** 3).astype(np.int64)
            pairs = np.sort(np.concatenate([pairs, (source * users + target)[source != target]]))
            pairs = pairs[np.diff(pairs, prepend=-1) != 0]
        source, target = np.divmod(random.permutation(pairs)[:edges], users)
        value = np.where(random.random(edges) < 0.15, -1.0, 1.0)
        return cls("power law", [f"u{user}" for user in range(users)], source, target, value)

    @classmethod
    def read(cls, path: Path, seed: int = 0, *, interactions: bool = False) -> Self:
        """An edge list of votes from -1 to 1, or of interactions."""
        options = (
            files.FileOptions(kind=KINDS[0]) if interactions else files.FileOptions(type="vote")
        )
        _, events = files.read_events([path], options).pick(None)
        events = [event for event in events if event.target]
        if len(events) < _FEWEST:
            raise UserError(f"a benchmark needs {_FEWEST:,} edges, and {path} has {len(events):,}")
        index: dict[str, int] = {}
        ends = [index.setdefault(n, len(index)) for e in events for n in (e.source, e.target)]
        order = np.random.default_rng(seed).permutation(len(events))
        source, target = np.array(ends).reshape(-1, 2)[order].T
        value = np.array([event.value for event in events])[order]
        return cls(path.name, list(index), source, target, value)

    def sources(self) -> list[int]:
        """The ten users with the most positive in-links."""
        praise = np.bincount(self.target[self.value > 0])
        return [int(user) for user in np.argsort(-praise, kind="stable")[:_SOURCES]]

    def seeds(self) -> list[Event]:
        return [seed(self.names[user]) for user in self.sources()]

    def votes(self, rows: Array | slice, value: Array | None = None) -> list[Event]:
        names, values = self.names, self.value[rows] if value is None else value
        columns = self.source[rows].tolist(), self.target[rows].tolist(), values.tolist()
        return [
            Event(EventType.VOTE, names[source], names[target], value)
            for source, target, value in zip(*columns, strict=True)
        ]

    def edges(self) -> Edges:
        """All the votes, in the form that a community folds fastest."""
        values, meaning = np.unique(self.value, return_inverse=True)
        meanings = [vote("i", "j", value) for value in values.tolist()]
        return Edges(meanings, self.names, meaning, self.source, self.target, np.zeros(len(self)))

    def chunks(self, start: int, stop: int) -> Iterator[list[Event]]:
        """Votes a part at a time, since millions of event objects would dwarf the engine."""
        for at in range(start, stop, _CHUNK):
            yield self.votes(slice(at, min(at + _CHUNK, stop)))

    def churn(self, count: int, random: np.random.Generator) -> list[Event]:
        """Votes cast and withdrawn on the graph's own pairs."""
        rows = random.integers(len(self), size=count)
        return self.votes(rows, self.value[rows] * random.integers(2, size=count))

    def mixed(self, count: int, seed: int = 0) -> Iterator[list[Event]]:
        """On the graph's pairs, with ids: 50% votes on items, 20% ratings, 30% interactions."""
        random = np.random.default_rng(seed)
        for start in range(0, count, _CHUNK):
            size = min(_CHUNK, count - start)
            events = self.votes(random.integers(len(self), size=size))
            draws = random.integers(1000, size=size).tolist()
            for number, (event, draw) in enumerate(zip(events, draws, strict=True), start):
                event.id = f"{seed:08x}{number:024x}"
                if draw < 500:
                    event.label = f"post-{draw % 5}"
                elif draw < 700:
                    event.type, event.value = EventType.RATING, event.value * (draw % 10 + 1) / 10
                else:
                    event.type, event.value, event.label = EventType.INTERACTION, 1, KINDS[draw % 3]
            yield events
