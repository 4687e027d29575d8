"""The three shapes that a batch of events has on its way into a community.

`Columns` hold the events as they were given. A `Batch` has one community's user indices in place
of names. `Admitted` says which events count, and in which rows of the graphs.
"""

import functools
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from trustcore.batch import checks
from trustcore.events import Event, EventType
from trustcore.storage import siphash
from trustcore.storage.arrays import Array
from trustcore.storage.texts import Texts
from trustcore.users import Users


class Columns(NamedTuple):
    """Events, before any community has looked at them."""

    type: Array
    names: Texts
    """The sources, and then the targets. An event about one user names them twice."""
    digests: Array
    """Of the names."""
    value: Array
    time: Array
    label: Array
    """A hash, or 0 for none; `id` likewise. That of a profile or verdict covers its `fields`."""
    id: Array
    labels: Texts


class Batch(NamedTuple):
    """A user is an index, or -1 - k for the batch's k-th unknown name."""

    type: Array
    source: Array
    target: Array
    value: Array
    time: Array
    kind: Array
    """An interaction's kind, or -1."""
    label: Array
    """A hash, or 0 for none; `id` likewise."""
    id: Array
    ignored: Array
    """Whether a tombstone covers the event."""
    once_erased: Array
    """Whether it names a user who has a tombstone at all."""


class Admitted(NamedTuple):
    """A stretch of a batch after admission. An event with nothing to fold has type -1."""

    type: Array
    source: Array
    target: Array
    value: Array
    time: Array
    pair: Array
    """The row in the index of opinions or, for an interaction, of interactions."""
    keyed: Array
    """The row of a vote on an item, a review or a retracted item in its own index, or -1."""
    label_start: Array
    label_stop: Array
    """The label's span in the buffer of `Columns.labels`."""

    def between(self, start: int, stop: int) -> "Admitted":
        return Admitted(*(column[start:stop] for column in self))


def types_of(events: Sequence[Event]) -> Array:
    return np.frombuffer(bytearray([event.type for event in events]), np.int8)


def to_columns(events: Sequence[Event], types: Array) -> Columns:
    """Raises TypeError if an id is not text, and `Rejected` for an event that no decoder makes."""
    size = len(events)
    names = Texts.of([event.source for event in events] + [event.target for event in events])
    time = np.fromiter([event.time for event in events], np.float64, size)
    value = np.fromiter([event.value for event in events], np.float64, size)
    labels, ids = Texts.of([e.label for e in events]), Texts.of([e.id for e in events])

    starts, stops = names.starts.reshape(2, -1), names.stops.reshape(2, -1)
    unnamed = starts == stops
    if unnamed.any():
        starts[unnamed], stops[unnamed] = starts[::-1][unnamed], stops[::-1][unnamed]
    digests = siphash.digests(names)
    checks.check(events, types, unnamed, digests, value, time)
    hashes = labels.hashes()
    if types.max() >= EventType.PROFILE:
        places = np.flatnonzero(types >= EventType.PROFILE).tolist()
        if places := [place for place in places if events[place].fields]:
            fields = [repr(sorted((events[place].fields or {}).items())) for place in places]
            hashes[places] += Texts.of(fields).hashes()
    return Columns(types, names, digests, value, time, hashes, ids.hashes(), labels)


def to_batch(columns: Columns, users: Users, kinds: Mapping[str, int]) -> tuple[Batch, list[str]]:
    """The events in a community's terms, and the names among them that are not its users yet."""
    types, names, digests, value, time, labels, ids, _ = columns
    size = len(types)
    indices, unknown = users.look_up_digests(names, digests)
    kind = np.full(size, -1, np.int8)
    if EventType.INTERACTION.to_bytes() in types.tobytes():
        for name, number in kinds.items():
            kind[labels == _hash_of_kind(name)] = number
    if users.has_tombstones:
        erased_at = users.erased_at(indices, unknown)
        erased_at = np.maximum(erased_at[:size], erased_at[size:])
        ignored, once_erased = time <= erased_at, erased_at > -np.inf
    else:
        ignored = once_erased = np.zeros(size, np.bool_)
    source, target = indices[:size], indices[size:]
    return Batch(
        types, source, target, value, time, kind, labels, ids, ignored, once_erased
    ), unknown


@functools.cache
def _hash_of_kind(name: str) -> np.uint64:
    return np.uint64(Texts.of([name]).hashes()[0])
