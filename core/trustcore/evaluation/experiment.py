"""What the experiments share: their results' shape, and scoring a list of events."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from itertools import groupby
from random import Random
from statistics import fmean
from typing import Any

import numpy as np

from trustcore.community import Community
from trustcore.evaluation import Unsuitable
from trustcore.evaluation.measures import Flags
from trustcore.events import Event
from trustcore.settings import CommunitySettings

DAY = 86_400.0

Row = dict[str, Any]
"""One line of a table of results, by column."""


def solved(events: Sequence[Event], settings: CommunitySettings) -> Community:
    """A community with all the events in it. Raises Unsuitable if it refuses any."""
    community = Community(settings)
    apply_all(community, events)
    community.solve()
    return community


def apply_all(community: Community, events: Sequence[Event]) -> None:
    """Raises Unsuitable if an event is refused: figures on part of the data would mislead."""
    if refused := community.apply(events).refused:
        raise Unsuitable(f"the community refused {len(refused):,} events ({refused[0][1]})")


def by_period(events: Sequence[Event], seconds: float) -> Iterator[list[Event]]:
    """Cut events, which are oldest first, at every multiple of `seconds` since the epoch."""
    return (list(batch) for _, batch in groupby(events, lambda event: event.time // seconds))


def among(community: Community, users: Iterable[str]) -> Flags:
    """Which of the community's users, by index, are in `users`."""
    wanted = set(users)
    return np.array([name in wanted for name in community.names], dtype=bool)


def fresh_names(stem: str, count: int, taken: Collection[str]) -> list[str]:
    """Names for added accounts, none of which a real user has."""
    while any(name.startswith(stem) for name in taken):
        stem = f"_{stem}"
    return [f"{stem}-{number}" for number in range(count)]


def sample_others(user: str, pool: Sequence[str], count: int, random: Random) -> list[str]:
    """Up to `count` different members of `pool`, never `user`."""
    drawn = random.sample(pool, min(count + 1, len(pool)))
    return [other for other in drawn if other != user][:count]


def averaged(rows: Iterable[Row], by: Sequence[str], worst_of: str | None = None) -> list[Row]:
    """One row for each value of the columns `by`, with the mean of every other column.

    `worst_of` names a column whose largest value is added as `worst_<name>`.
    """
    groups: dict[tuple[Any, ...], list[Row]] = {}
    for row in rows:
        groups.setdefault(tuple(row[column] for column in by), []).append(row)
    means = []
    for group in groups.values():
        mean = {
            column: value if column in by else fmean(row[column] for row in group)
            for column, value in group[0].items()
        }
        if worst_of:
            mean[f"worst_{worst_of}"] = max(row[worst_of] for row in group)
        means.append(mean)
    return means
