"""Interactions, the quality of a user's contacts, and the reputation that follows.

Each user has one *channel* per kind of interaction: channel `user·kinds + kind` is a source in the
graph, and counts are its weights. Quality is two weighted means of others' `core`, kept as running
sums. A core, or a channel's weight per count, is passed on only once it has moved by a step, so
one more like from a hub costs O(1).
"""

from typing import Any, NamedTuple

import numpy as np

from trustcore.batch.columns import Admitted
from trustcore.events import EventType
from trustcore.graph.pairs import Adjacency, Changes, PairGraph, pair_ends, pair_keys
from trustcore.reputation.ratings import Ratings
from trustcore.settings import CommunitySettings
from trustcore.storage import bits
from trustcore.storage.arrays import Array, grown, record
from trustcore.storage.jit import ahead, inline, kernel, prefetch
from trustcore.table import Block

_CHANNEL = record(core_sum="f8", unit="f8", unit_core="f8")
_AUDIENCE = record(told="f8", weight="f8", core_sum="f8", peak="f8", channels="i8")
_COLLAPSE = 1e-6


class _Sums(NamedTuple):
    channels: Array
    """Σ count·core over the targets; and λ / total count, alone and times core, as passed on."""
    audiences: Array
    """The user's core as passed on; and Σ IR, alone and times core, over their followers."""
    kind_weights: Array


@kernel
def _absorb(sums: _Sums, changes: Changes, moved: Array) -> None:
    for change in range(len(changes.source)):
        prefetch(sums.channels, ahead(changes.source, change))
        prefetch(sums.audiences, ahead(changes.target, change))
        source, target = changes.source[change], changes.target[change]
        old, new = changes.old[change], changes.new[change]
        channel, audience = sums.channels[source], sums.audiences[target]
        channel.core_sum += (new - old) * audience.told
        audience.weight += (new - old) * channel.unit
        audience.core_sum += (new - old) * channel.unit_core
        audience.peak = max(audience.peak, audience.weight)
        audience.channels += int(new != 0) - int(old != 0)
        bits.add(moved, source // len(sums.kind_weights))
        bits.add(moved, target)


@kernel
def _pass_on(
    sums: _Sums, graph: Adjacency, users: Array, moved: Array, reached: Array, step: float
) -> None:
    kinds = len(sums.kind_weights)
    user = bits.find(moved, 0)
    while user >= 0:
        own = sums.audiences[user]
        shift = users[user].core - own.told
        shifted = abs(shift) > step
        if shifted:
            own.told = users[user].core
            span = graph.in_spans[user]
            for place in range(span.start, span.start + span.length):
                entry = graph.in_entries[place]
                sums.channels[entry.other].core_sum += entry.weight * shift
                bits.add(reached, entry.other // kinds)
        for kind in range(kinds):
            source = user * kinds + kind
            if graph.totals[source] == 0:
                if sums.channels[source].unit != 0:  # An erasure has emptied it.
                    sums.channels[source].unit = sums.channels[source].unit_core = 0.0
                continue
            channel, unit = sums.channels[source], sums.kind_weights[kind] / graph.totals[source]
            if shifted or abs(unit - channel.unit) > 2 * step * unit:
                more, more_core = unit - channel.unit, unit * own.told - channel.unit_core
                channel.unit, channel.unit_core = unit, unit * own.told
                span = graph.out_spans[source]
                for place in range(span.start, span.start + span.length):
                    entry = graph.out_entries[place]
                    audience = sums.audiences[entry.other]
                    audience.weight += entry.weight * more
                    audience.core_sum += entry.weight * more_core
                    audience.peak = max(audience.peak, audience.weight)
                    bits.add(reached, entry.other)
        user = bits.find(moved, user + 1)
    for word in range(len(moved)):
        moved[word] |= reached[word]
        reached[word] = 0


@inline
def _sum_afresh(sums: _Sums, graph: Adjacency, user: int) -> None:
    """Sum an audience from scratch, once it is so small that old rounding errors would show."""
    audience, span = sums.audiences[user], graph.in_spans[user]
    audience.weight = audience.core_sum = 0.0
    for place in range(span.start, span.start + span.length):
        entry = graph.in_entries[place]
        audience.weight += entry.weight * sums.channels[entry.other].unit
        audience.core_sum += entry.weight * sums.channels[entry.other].unit_core
    audience.peak = audience.weight


@kernel
def _means(sums: _Sums, graph: Adjacency, user: int, core: float) -> tuple[Any, Any]:
    """The mean core of those whom the user follows, and of their followers."""
    kinds = len(sums.kind_weights)
    total = weight = 0.0
    for kind in range(kinds):
        count = graph.totals[user * kinds + kind]
        if count > 0:
            total += sums.kind_weights[kind] * sums.channels[user * kinds + kind].core_sum / count
            weight += sums.kind_weights[kind]
    following = total / weight if weight > 0 else core
    audience = sums.audiences[user]
    if audience.channels == 0:
        return following, core
    if audience.weight < audience.peak * _COLLAPSE:
        _sum_afresh(sums, graph, user)
    return following, audience.core_sum / audience.weight


@kernel
def _write(
    sums: _Sums,
    graph: Adjacency,
    users: Array,
    moved: Array,
    weights: tuple[float, float],
    scores: Array,
    stale: Array,
) -> None:
    quality_weight, following_weight = weights
    user = bits.take(moved, 0)
    while user >= 0:
        own = users[user]
        following, followers = _means(sums, graph, user, own.core)
        quality = following_weight * following + (1 - following_weight) * followers
        row = scores[user]
        row.reputation = own.core + quality_weight * (quality - own.core)
        row.rated_reputation, row.rating_reputation = own.rated, own.rating
        row.history, row.ratings_received = own.history, own.received
        bits.add(stale, user)
        user = bits.take(moved, user + 1)


class Contacts:
    """Folds interactions, and writes the `reputation` block of the score table."""

    def __init__(self, settings: CommunitySettings, ratings: Ratings, scores: Block) -> None:
        own = settings.reputation
        self.graph = PairGraph()
        self.kinds = {kind: number for number, kind in enumerate(sorted(own.kinds))}
        self.kind_weights = np.array([own.kinds[kind] for kind in self.kinds], np.float64)
        self._sums = _Sums(np.zeros(0, _CHANNEL), np.zeros(0, _AUDIENCE), self.kind_weights)
        self._reached = bits.empty()
        self._settings = own
        self._ratings, self._scores = ratings, scores
        self._weights = float(own.quality_weight), float(own.following_weight)
        # Quality is then within two steps, and reputation within a quarter of the tolerance.
        self._step = settings.tolerance / 8 / max(own.quality_weight, 0.1)

    def grow(self, users: int) -> None:
        channels = users * len(self.kinds)
        self.graph.grow(channels, users)
        sums = grown(self._sums.channels, channels), grown(self._sums.audiences, users)
        self._sums = _Sums(*sums, self.kind_weights)
        self._reached = bits.widened(self._reached, users)

    def fold(self, events: Admitted) -> None:
        self._add(events.pair, np.where(events.type == EventType.INTERACTION, events.value, 0.0))

    def erase(self, user: int, alive: Array) -> int:
        """Wipe a user's interactions both ways, and return how many pairs that ends."""
        kinds = len(self.kinds)
        sources = self.graph.incoming.row(user)["other"]
        keys = [pair_keys(sources[alive[sources // kinds]], user)]
        for channel in range(user * kinds, (user + 1) * kinds):
            targets = self.graph.outgoing.row(channel)["other"]
            keys.append(pair_keys(channel, targets[alive[targets]]))
        pairs = self.graph.index.rows(np.concatenate(keys))
        self._add(pairs, -self.graph.weights(pairs))
        return len(pairs)

    def read_out(self) -> None:
        """Write the reputation of everyone whom a change has reached to the score table."""
        state = self._sums, self.graph.adjacency, self._ratings.users, self._ratings.moved
        if self.graph.index.count:
            _pass_on(*state, self._reached, self._step)
        _write(*state, self._weights, self._scores.current, self._scores.stale)

    def terms(self, user: int) -> dict[str, float]:
        """The terms behind a user's reputation."""
        own = self._ratings.users[user]
        following, followers = _means(self._sums, self.graph.adjacency, user, own["core"])
        b, gamma = self._settings.change_weight, self._settings.following_weight
        return {
            **{name: own[name].item() for name in ("core", "change", "given", "received")},
            "behaviour": max(0.0, float(b * own["change"] + (1 - b) * own["history"])),
            "following": following,
            "followers": followers,
            "quality": gamma * following + (1 - gamma) * followers,
        }

    def shares_of(self, user: int) -> tuple[Array, Array]:
        """The users whom this one interacted with, in order of index, and IR for each."""
        graph, weights = self.graph, self.kind_weights
        if not graph.totals[user * len(weights) : (user + 1) * len(weights)].any():
            return np.zeros(0, np.int64), np.zeros(0)
        targets, shares = [], []
        for channel, weight in enumerate(weights.tolist(), user * len(weights)):
            row = graph.outgoing.row(channel)
            row = row[row["weight"] != 0]
            targets.append(row["other"].astype(np.int64))
            shares.append(row["weight"].astype(float) * (weight / max(graph.totals[channel], 1)))
        others, places = np.unique(np.concatenate(targets), return_inverse=True)
        return others, np.bincount(places, np.concatenate(shares), len(others)).astype(float)

    def shares(self) -> tuple[Array, Array, Array]:
        """Source, target and share of IR, for every pair and kind of interaction."""
        graph, weights = self.graph, self.kind_weights
        counts = graph.weights(slice(None))
        channel, target = pair_ends(graph.keys[counts != 0])
        source, kind = np.divmod(channel, len(weights))
        return source, target, weights[kind] * counts[counts != 0] / graph.totals[channel]

    def snapshot(self, alive: Array) -> dict[str, Array]:
        counts = self.graph.weights(slice(None))
        channel, target = pair_ends(self.graph.keys)
        kept = alive[channel // len(self.kinds)] & alive[target]
        return {"pair": self.graph.keys[kept], "count": counts[kept]}

    def restore(self, saved: dict[str, Array]) -> None:
        self.graph.index.load(saved["pair"])
        self._add(np.arange(len(saved["pair"])), saved["count"].astype(np.float64))

    def _add(self, pairs: Array, counts: Array) -> None:
        _absorb(self._sums, self.graph.add(pairs, counts), self._ratings.moved)
