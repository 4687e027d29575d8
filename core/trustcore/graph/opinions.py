"""The opinion graph: for each pair, the sum of its ratings and standing votes, in millionths."""

import numpy as np

from trustcore.batch.columns import Admitted
from trustcore.events import EventType
from trustcore.graph.pairs import Changes, PairGraph, pair_ends, pair_keys
from trustcore.storage.arrays import Array, grown, is_blank, record
from trustcore.storage.index import KeyIndex
from trustcore.storage.jit import ahead, kernel, prefetch

MILLION = 1_000_000

_VOTE = np.dtype([("value", "i4"), ("time", "f8")])
_RATINGS = np.dtype([("count", "u4"), ("total", "i8")])
_BALLOT = record(time="f8", value="i4", pair="i4", earlier="i4")
_IS_VOTE, _IS_RATING = int(EventType.VOTE), int(EventType.RATING)


@kernel
def _fold(
    events: Admitted,
    votes: Array,
    ratings: Array,
    ballots: Array,
    newest_ballot: Array,
    amounts: Array,
) -> None:
    """Write to `amounts` what each event adds to its pair's weight."""
    for event in range(len(amounts)):
        prefetch(votes, ahead(events.pair, event))
        prefetch(ballots, ahead(events.ballot, event))
        pair, time = events.pair[event], events.time[event]
        value = np.int64(np.rint(events.value[event] * MILLION))
        if events.type[event] == _IS_RATING:
            ratings[pair].count += 1
            ratings[pair].total += value
            amounts[event] = value
        elif events.type[event] != _IS_VOTE:
            continue
        elif events.ballot[event] < 0:
            vote = votes[pair]
            if time >= vote.time:
                amounts[event] = value - vote.value
                vote.value, vote.time = value, time
        else:
            ballot = ballots[events.ballot[event]]
            if ballot.time == -np.inf:
                ballot.pair, ballot.earlier = pair, newest_ballot[pair]
                newest_ballot[pair] = events.ballot[event] + 1
            if time >= ballot.time:
                amounts[event] = value - ballot.value
                ballot.value, ballot.time = value, time


@kernel
def _chain(ballots: Array, newest_ballot: Array) -> None:
    for row in range(len(ballots)):
        ballots[row].earlier = newest_ballot[ballots[row].pair]
        newest_ballot[ballots[row].pair] = row + 1


@kernel
def _wipe_ballots(pairs: Array, ballots: Array, newest_ballot: Array) -> int:
    count = 0
    for pair in pairs:
        link = newest_ballot[pair]
        while link != 0:
            ballot = ballots[link - 1]
            ballot.value, ballot.time = 0, 0.0
            link = ballot.earlier
            count += 1
    return count


def _standing(row: Array) -> tuple[Array, Array]:
    row = row[row["weight"] != 0]
    return row["other"].astype(np.int64), row["weight"].astype(float) / MILLION


class Opinions:
    """A vote without an item is kept with its pair. A vote on an item is a ballot.

    A pair's ballots are chained (by row + 1), so that erasing a user finds them all.
    """

    def __init__(self) -> None:
        self.graph = PairGraph()
        self.ballot_index = KeyIndex()
        self.ratings: Array = np.zeros(0, _RATINGS)
        self._votes: Array = np.zeros(0, _VOTE)
        self._ballots: Array = np.zeros(0, _BALLOT)
        self._newest_ballot: Array = np.zeros(0, np.int32)
        self._known = (0, 0)

    def fold(self, events: Admitted) -> Changes:
        self._extend()
        amounts = np.zeros(len(events.type))
        _fold(events, self._votes, self.ratings, self._ballots, self._newest_ballot, amounts)
        return self.graph.add(events.pair, amounts)

    def erase(self, user: int, alive: Array) -> tuple[Changes, int]:
        """Wipe a user's opinions both ways. Also returns how many pairs and ballots that ends."""
        targets = self.graph.outgoing.row(user)["other"]
        sources = self.graph.incoming.row(user)["other"]
        keys = pair_keys(user, targets[alive[targets]]), pair_keys(sources[alive[sources]], user)
        pairs = self.graph.index.rows(np.concatenate(keys))
        self._votes[pairs] = 0
        self.ratings[pairs] = 0
        ballots = _wipe_ballots(pairs, self._ballots, self._newest_ballot)
        return self.graph.add(pairs, -self.graph.weights(pairs)), len(pairs) + ballots

    def edges(self) -> tuple[Array, Array, Array]:
        """Source, target and w of every opinion that is not 0."""
        weights = self.graph.weights(slice(None))
        standing = weights != 0
        return *pair_ends(self.graph.keys[standing]), weights[standing] / MILLION

    def held_by(self, user: int) -> tuple[Array, Array]:
        """The targets of a user's opinions, and w."""
        return _standing(self.graph.outgoing.row(user))

    def held_of(self, user: int) -> tuple[Array, Array]:
        """The sources of the opinions of a user, and w."""
        return _standing(self.graph.incoming.row(user))

    def weight(self, source: int, target: int) -> float:
        pair = self.graph.pair(source, target)
        return 0.0 if pair < 0 else float(self.graph.weights(slice(pair, pair + 1))[0]) / MILLION

    def rated_pairs(self) -> tuple[Array, Array, Array, Array]:
        """Source, target, count and sum of the ratings of every pair that has any."""
        keys = self.graph.keys
        rated = np.flatnonzero(self.ratings["count"][: len(keys)])
        counts = self.ratings["count"][rated].astype(np.int64)
        return *pair_ends(keys[rated]), counts, self.ratings["total"][rated] / MILLION

    def mean_rating(self, source: int, target: int) -> float | None:
        pair = self.graph.pair(source, target)
        count, total = self.ratings[pair].item() if pair >= 0 else (0, 0)
        return total / count / MILLION if count else None

    def snapshot(self, alive: Array) -> dict[str, Array]:
        pairs, count = self._known
        # Keys are only ever appended, so a view of them is as good as a copy.
        keys, ballot_keys = self.graph.keys, self.ballot_index.keys[:count]
        votes, ratings, ballots = self._votes[:pairs], self.ratings[:pairs], self._ballots[:count]
        rated = not is_blank(ratings)
        kept: Array | slice = slice(None)
        ballot_pairs = ballots["pair"]
        if not alive.all():
            source, target = pair_ends(keys)
            kept = alive[source] & alive[target]
            kept_ballots = kept[ballot_pairs]
            ballots, ballot_keys = ballots[kept_ballots], ballot_keys[kept_ballots]
            ballot_pairs = np.cumsum(kept, dtype=np.int32)[ballots["pair"]] - 1
        saved = {
            "pair": keys[kept],
            "vote": np.require(votes["value"][kept], requirements="O"),
            "vote_time": np.require(votes["time"][kept], requirements="O"),
            "ballot": ballot_keys,
            "ballot_pair": ballot_pairs.copy(),
            "ballot_value": ballots["value"].copy(),
            "ballot_time": ballots["time"].copy(),
        }
        if rated:
            saved["rating_count"] = np.require(ratings["count"][kept], requirements="O")
            saved["rating_total"] = np.require(ratings["total"][kept], requirements="O")
        return saved

    def restore(self, saved: dict[str, Array]) -> None:
        weights = saved["vote"] + saved.get("rating_total", 0.0)
        if len(ballots := saved["ballot_pair"]):
            weights = weights + np.bincount(ballots, saved["ballot_value"], len(weights))
        self.graph.load(saved["pair"], weights)
        self.ballot_index.load(saved["ballot"])
        self._extend()
        self._votes["value"], self._votes["time"] = saved["vote"], saved["vote_time"]
        if "rating_count" in saved:
            self.ratings["count"] = saved["rating_count"]
            self.ratings["total"] = saved["rating_total"]
        for field in ("pair", "value", "time"):
            self._ballots[field] = saved[f"ballot_{field}"]
        _chain(self._ballots, self._newest_ballot)

    def _extend(self) -> None:
        """Give the pairs and ballots that are new in the indexes a record that any vote beats."""
        known_pairs, known_ballots = self._known
        pairs, ballots = self._known = self.graph.index.count, self.ballot_index.count
        if pairs > known_pairs:
            self._votes = grown(self._votes, pairs)
            self.ratings = grown(self.ratings, pairs)
            self._newest_ballot = grown(self._newest_ballot, pairs)
            self._votes["time"][known_pairs:pairs] = -np.inf
        if ballots > known_ballots:
            self._ballots = grown(self._ballots, ballots)
            self._ballots["time"][known_ballots:ballots] = -np.inf
