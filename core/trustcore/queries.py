"""Reading a community. Users are given by index, and scores are as of the last solve."""

import numpy as np

from trustcore.graph.opinions import MILLION
from trustcore.graph.pairs import pair_ends
from trustcore.profiles import Profile
from trustcore.state import CommunityState
from trustcore.storage.arrays import Array


class CommunityQueries(CommunityState):
    @property
    def names(self) -> list[str]:
        """By index. An erased user's name is empty. Do not change the list."""
        return self._users.names

    @property
    def users(self) -> int:
        return self._users.count

    @property
    def edge_count(self) -> int:
        """What counts against `max_edges`."""
        return self._admission.edges

    @property
    def clock(self) -> float:
        """The newest time among votes, ratings and interactions, or 0 before the first."""
        return self._admission.clock

    @property
    def open(self) -> bool:
        """Whether there is no source of trust, so that every account has a say."""
        return self._solver.open

    @property
    def newcomer(self) -> Array:
        """The scores that a user starts from, in the order of `fields`."""
        return self._board.newcomer.copy()

    def index(self, name: str) -> int | None:
        return self._users.index(name)

    def alive(self) -> Array:
        """By index: whether the user has not been erased."""
        return self._users.alive.copy()

    def was_erased(self, name: str) -> float | None:
        """The time of the name's tombstone, if it has one."""
        return self._users.tombstone(name)

    def scores(self, indices: Array | None = None) -> Array:
        """A row per user, in the order of `fields`."""
        rows = self._board.current[: len(self.names), : len(self.fields)]
        return rows.copy() if indices is None else rows[indices]

    def score(self, name: str) -> dict[str, float] | None:
        user = self.index(name)
        if user is None:
            return None
        return dict(zip(self.fields, self._board.current[user].tolist(), strict=False))

    def seeds(self) -> Array:
        """By index: the weights that seed events gave."""
        return self._solver.seeds.copy()

    def edges(self) -> tuple[Array, Array, Array]:
        """Source, target and w of every opinion that is not 0."""
        graph = self._opinions.graph
        weights = graph.weights(slice(None))
        standing = weights != 0
        return *pair_ends(graph.keys[standing]), weights[standing] / MILLION

    def ratings(self) -> tuple[Array, Array, Array, Array]:
        """Source, target, count and sum of the ratings of every pair that has any."""
        keys = self._opinions.graph.keys
        rated = np.flatnonzero(self._opinions.ratings["count"][: len(keys)])
        ratings = self._opinions.ratings[rated]
        counts = ratings["count"].astype(np.int64)
        return *pair_ends(keys[rated]), counts, ratings["total"] / MILLION

    def opinions_of(self, user: int) -> tuple[Array, Array]:
        """The opinions that a user holds: their targets, and w."""
        return _standing(self._opinions.graph.outgoing.row(user))

    def opinions_on(self, user: int) -> tuple[Array, Array]:
        """The opinions held of a user: their sources, and w."""
        return _standing(self._opinions.graph.incoming.row(user))

    def opinion(self, source: int, target: int) -> float:
        graph = self._opinions.graph
        pair = graph.pair(source, target)
        return 0.0 if pair < 0 else float(graph.weights(slice(pair, pair + 1))[0]) / MILLION

    def opinion_totals(self, indices: Array) -> Array:
        """Σ|w| over each user's opinions."""
        totals: Array = self._opinions.graph.totals[indices] / MILLION
        return totals

    def mean_rating(self, source: int, target: int) -> float | None:
        pair = self._opinions.graph.pair(source, target)
        count, total = self._opinions.ratings[pair].item() if pair >= 0 else (0, 0)
        return total / count / MILLION if count else None

    def interactions_of(self, user: int) -> tuple[Array, Array]:
        """The users whom this one interacted with, in order of index, and IR for each."""
        graph, weights = self._contacts.graph, self._contacts.kind_weights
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

    def interactions(self) -> tuple[Array, Array, Array]:
        """Source, target and share of IR, for every pair and kind of interaction."""
        graph, weights = self._contacts.graph, self._contacts.kind_weights
        counts = graph.weights(slice(None))
        channel, target = pair_ends(graph.keys[counts != 0])
        source, kind = np.divmod(channel, len(weights))
        return source, target, weights[kind] * counts[counts != 0] / graph.totals[channel]

    def cores(self) -> Array:
        """By index: reputation before contacts count."""
        return self._ratings.users["core"][: len(self.names)].copy()

    def profile(self, user: int) -> Profile:
        """The fields of the user's last profile event. Do not change them."""
        return self._profiles.get(user)

    def profile_range(self, field: str) -> float:
        """The largest value of a numeric field, less the smallest."""
        return self._profiles.range(field)

    def polarity(self, indices: Array) -> dict[str, Array]:
        """The terms behind trust.

        `net` and `mass` include `base`, the (1 − d)·e term, even where it is implicit. `weighed`
        is Σ|standing| over those whom the user has an opinion of.
        """
        solver, settings = self._solver, self.settings.polarity
        reading, judgement = solver.readings.take(indices), solver.judgements.take(indices)
        seeds = solver.seeds[indices]
        implicit = (1 - settings.damping) * ((seeds == 0) & self.open)
        weighed = np.maximum(judgement["weighed"], 0)
        return {
            "net": reading["net"] + implicit,
            "mass": reading["mass"] + implicit,
            "base": (1 - settings.damping) * seeds + implicit,
            "polarity": reading["polarity"],
            "confidence": reading["confidence"],
            "standing": reading["polarity"] * reading["confidence"],
            "penalty": np.maximum(judgement["wrong"], 0) / (weighed + settings.penalty_slack),
            "weighed": weighed,
        }

    def reputation_parts(self, user: int) -> dict[str, float]:
        settings, own = self.settings.reputation, self._ratings.users[user]
        following, followers = self._contacts.means(user)
        mix, lean = settings.change_weight, settings.following_weight
        return {
            **{name: own[name].item() for name in ("core", "change", "given", "received")},
            "behaviour": max(0.0, float(mix * own["change"] + (1 - mix) * own["history"])),
            "following": following,
            "followers": followers,
            "quality": lean * following + (1 - lean) * followers,
        }


def _standing(row: Array) -> tuple[Array, Array]:
    row = row[row["weight"] != 0]
    return row["other"].astype(np.int64), row["weight"].astype(float) / MILLION
