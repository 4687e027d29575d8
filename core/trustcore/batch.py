"""Events as columns, which is how kernels take them."""

import functools
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from trustcore.events import Event, EventType
from trustcore.storage.arrays import Array
from trustcore.texts import siphash, xxh3
from trustcore.texts.spans import Texts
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
    """A hash, or 0 for none; `id` likewise."""
    id: Array


class Batch(NamedTuple):
    """A user is an index, or -1 - k for the batch's k-th unknown name."""

    type: Array
    source: Array
    target: Array
    value: Array
    time: Array
    kind: Array
    """An interaction's kind, or -1."""
    item: Array
    """A hash, or 0 for none; `id` likewise."""
    id: Array
    ignored: Array
    """Whether a tombstone covers the event."""


class Admitted(NamedTuple):
    """A stretch of a batch after admission. An event with nothing to fold has type -1."""

    type: Array
    source: Array
    target: Array
    value: Array
    time: Array
    pair: Array
    """The row in the index of opinions or, for an interaction, of interactions."""
    ballot: Array


def types_of(events: Sequence[Event]) -> Array:
    return np.frombuffer(bytearray([event.type for event in events]), np.int8)


def to_columns(events: Sequence[Event], types: Array) -> Columns:
    size = len(events)
    names = [event.source for event in events]
    names += [event.target or event.source for event in events]
    time = np.fromiter([event.time for event in events], np.float64, size)
    value = np.fromiter([event.value for event in events], np.float64, size)
    if not (np.isfinite(time).all() and np.isfinite(value).all()):
        raise ValueError("an event's time and value must be finite numbers")
    texts = Texts.of(names)
    labels, ids = _hashes([e.label for e in events]), _hashes([e.id for e in events])
    return Columns(types, texts, siphash.digests(texts), value, time, labels, ids)


def to_batch(columns: Columns, users: Users, kinds: Mapping[str, int]) -> tuple[Batch, list[str]]:
    """The events in a community's terms, and the names among them that are not its users yet."""
    types, names, digests, value, time, labels, ids = columns
    size = len(types)
    indices, unknown = users.look_up_digests(names, digests)
    kind = np.full(size, -1, np.int8)
    if EventType.INTERACTION.to_bytes() in types.tobytes():
        for name, number in kinds.items():
            kind[labels == _hash_of_kind(name)] = number
    if users.has_tombstones:
        erased_at = users.erased_at(indices, unknown)
        ignored = time <= np.maximum(erased_at[:size], erased_at[size:])
    else:
        ignored = np.zeros(size, np.bool_)
    source, target = indices[:size], indices[size:]
    return Batch(types, source, target, value, time, kind, labels, ids, ignored), unknown


def _hashes(texts: list[str]) -> Array:
    return xxh3.hashes(Texts.of(texts)) if any(texts) else np.zeros(len(texts), np.uint64)


@functools.cache
def _hash_of_kind(name: str) -> np.uint64:
    return np.uint64(_hashes([name])[0])
