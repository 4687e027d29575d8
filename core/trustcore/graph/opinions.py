"""The opinion graph: every vote and rating as a record, and each pair's sum of those that count.

`Opinions` owns the tables that `records` describes. Whatever changes them returns an `Outcome`,
which the community's fold hands to the solver, to reputation and to risk.
"""

from collections import Counter
from typing import NamedTuple

import numpy as np

from trustcore.batch.columns import Admitted
from trustcore.graph import records, versions
from trustcore.graph.pairs import Changes, PairGraph, pair_ends, pair_keys
from trustcore.graph.records import MILLION, Records
from trustcore.graph.verdicts import Verdict, Verdicts
from trustcore.storage.arrays import Array, grown
from trustcore.storage.index import KeyIndex, scrambled
from trustcore.storage.jit import kernel

_NO_PAIRS = np.zeros(0, np.int64)


class Outcome(NamedTuple):
    changes: Changes
    """The weights that moved."""
    pairs: Array
    """The pairs whose records changed, whether or not their weight did."""
    ratings: Array
    """`versions.RATING_CHANGE` records."""


@kernel
def _wipe(tables: Records, pairs: Array, text: Array) -> int:
    """Blank the pairs' records. Returns how many of them had a row in an index."""
    count = 0
    for pair in pairs:
        own = tables.pairs[pair]
        while own.item_votes != 0:
            vote = tables.item_votes[own.item_votes - 1]
            vote.value, vote.time, vote.date, own.item_votes = 0, 0.0, 0.0, vote.earlier
            count += 1
        while own.ratings != 0:
            rating = tables.ratings[own.ratings - 1]
            for at in range(rating.review_at, rating.review_at + rating.review_size):
                text[at] = 0
            count += rating.review_size > 0
            rating.value, rating.time, rating.date, rating.count = 0, 0.0, 0.0, 0
            rating.pair, rating.review_size, own.ratings = -1, 0, rating.earlier
        own.value, own.time, own.date = 0, 0.0, 0.0
    return count


class Opinions:
    """`Admission` adds the rows of `indexes`. Call `extend` after it, before anything else."""

    def __init__(self) -> None:
        self.graph = PairGraph(numbered=True)
        self.verdicts = Verdicts()
        self.item_vote_index, self.review_index = KeyIndex(), KeyIndex()
        self.retracted_index = KeyIndex()
        self.pairs: Array = np.zeros(0, records.PAIR)
        self.item_votes: Array = np.zeros(0, records.ITEM_VOTE)
        self.ratings: Array = np.zeros(0, records.RATING)
        self.retracted_items: Array = np.zeros(0, records.RETRACTED_ITEM)
        self.reviews = versions.Reviews(
            np.zeros(0, np.int32), np.zeros(0, np.uint8), np.zeros(1, versions.USED)
        )
        self.retractions_by: Counter[int] = Counter()
        """How many of each user's items are retracted."""
        self._known = (0, 0, 0)

    @property
    def indexes(self) -> tuple[KeyIndex, ...]:
        return self.graph.index, self.item_vote_index, self.review_index, self.retracted_index

    @property
    def records(self) -> Records:
        return Records(
            self.graph.index.keys,
            self.pairs,
            self.item_vote_index.keys,
            self.item_votes,
            self.ratings,
            self.retracted_index.table,
            self.retracted_items,
            self.verdicts.rulings,
        )

    @property
    def rating_rows(self) -> int:
        return int(self.reviews.used["ratings"][0])

    def grow(self, users: int) -> None:
        self.graph.grow(users, users)
        self.verdicts.grow(users)

    def extend(self) -> None:
        """Give the rows that are new in the indexes a record that any version beats."""
        known_pairs, known_votes, known_items = self._known
        self._known = self.graph.index.count, self.item_vote_index.count, self.retracted_index.count
        pairs, votes, items = self._known
        if pairs > known_pairs:
            self.pairs = grown(self.pairs, pairs)
            self.pairs["time"][known_pairs:pairs] = -np.inf
        if votes > known_votes:
            self.item_votes = grown(self.item_votes, votes)
            self.item_votes["time"][known_votes:votes] = -np.inf
        if items > known_items:
            self.retracted_items = grown(self.retracted_items, items)
            self.retracted_items[known_items:items] = -np.inf, -np.inf, -1

    def fold(self, events: Admitted, labels: bytes) -> Outcome:
        """Take in the votes, ratings and retractions of reviews among these events."""
        size, (rows, text, used) = len(events.type), self.reviews
        self.ratings = grown(self.ratings, self.rating_rows + size)
        more_text = int((events.label_stop - events.label_start).sum())
        text = grown(text, int(used["text"][0]) + more_text)
        self.reviews = versions.Reviews(grown(rows, self.review_index.count), text, used)
        out = versions.Effects(
            np.zeros(size), np.zeros(size, np.bool_), np.empty(size, versions.RATING_CHANGE)
        )
        changed = versions.fold(self.records, self.reviews, events, labels, out)
        changes = self.graph.add(events.pair, out.amounts)
        return Outcome(changes, events.pair[out.touched], out.ratings[:changed])

    def retract_item(self, row: int, user: int, time: float, all_votes: bool) -> Outcome:
        """Void the votes on one of a user's items. `row` is the item's in `retracted_index`."""
        item = self.retracted_items[row]
        if item["user"] < 0:
            item["user"] = user
            self.retractions_by[user] += 1
        item["positive"] = max(item["positive"], time)
        if all_votes:
            item["negative"] = max(item["negative"], time)
        pairs = self.pairs_on(user)
        item_hash = self.retracted_index.keys[row : row + 1] - scrambled(np.array([user]))
        voted = self.item_vote_index.rows(item_hash + scrambled(self.graph.keys[pairs])) >= 0
        return self._weigh_again(pairs[voted])

    def judge(self, user: int, verdict: Verdict) -> Outcome:
        """Log a verdict, and weigh again the pairs whose records it may bear on."""
        before = self.verdicts.standing(user)
        self.verdicts.add(user, verdict)
        after = self.verdicts.standing(user)
        given = self.pairs_of(user) if after.banned != before.banned else _NO_PAIRS
        moved = (after.cleared, after.dismissed) != (before.cleared, before.dismissed)
        return self._weigh_again(
            np.concatenate([given, self.pairs_on(user) if moved else _NO_PAIRS])
        )

    def erase(self, user: int, alive: Array) -> tuple[Outcome, int]:
        """Wipe a user's records both ways. Also returns how many edges that ends."""
        pairs = np.concatenate([self.pairs_of(user), self.pairs_on(user)])
        source, target = pair_ends(self.graph.keys[pairs])
        pairs = pairs[alive[source] & alive[target]]
        ratings = self._rating_changes(pairs)
        ratings["step"] = versions.LEAVES
        keyed = _wipe(self.records, pairs, self.reviews.text) + self.retractions_by.pop(user, 0)
        self.verdicts.erase(user)
        changes = self.graph.add(pairs, -self.graph.weights(pairs))
        return Outcome(changes, pairs, ratings), len(pairs) + keyed

    def _weigh_again(self, pairs: Array) -> Outcome:
        weights = np.empty(len(pairs))
        records.weigh(self.records, pairs, weights)
        changes = self.graph.add(pairs, weights - self.graph.weights(pairs))
        return Outcome(changes, pairs, self._rating_changes(pairs))

    def _rating_changes(self, pairs: Array) -> Array:
        """For each of the pairs' ratings, whether it counts now."""
        listed = self.list_records(pairs)
        listed = listed[(listed["row"] >= 0) & (listed["state"] != records.RETRACTED)]
        ratings = self.ratings[listed["row"]]
        changes = np.zeros(len(listed), versions.RATING_CHANGE)
        counts = listed["state"] == records.COUNTS
        changes["step"] = np.where(counts, versions.RESUMES, versions.STOPS)
        changes["row"], changes["count"] = listed["row"], ratings["count"]
        changes["source"], changes["target"] = pair_ends(self.graph.keys[ratings["pair"]])
        return changes

    # Reading

    def pairs_of(self, user: int) -> Array:
        """The rows of the pairs that have this source."""
        rows = self.graph.outgoing
        return rows.numbers[rows.span(user)].astype(np.int64)

    def pairs_on(self, user: int) -> Array:
        """The rows of the pairs that have this target."""
        return self.graph.index.rows(pair_keys(self.graph.incoming.row(user)["other"], user))

    def list_records(self, pairs: Array) -> Array:
        """The pairs' records, as `records.LISTED`."""
        listed = np.empty(2 * len(pairs), records.LISTED)
        while (count := records.list_records(self.records, pairs, listed)) > len(listed):
            listed = np.empty(count, records.LISTED)
        return listed[:count]

    def review_id(self, row: int) -> str:
        """That of the rating in this row, or empty."""
        start, size = int(self.ratings["review_at"][row]), int(self.ratings["review_size"][row])
        return self.reviews.text[start : start + size].tobytes().decode(errors="replace")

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
        """Source, target, count and sum of the ratings that count, for every pair that has any."""
        ratings = self._counted_ratings(np.flatnonzero(self.pairs["ratings"]))
        pairs, places = np.unique(ratings["pair"], return_inverse=True)
        counts, totals = (np.bincount(places, ratings[name]) for name in ("count", "value"))
        return *pair_ends(self.graph.keys[pairs]), counts.astype(np.int64), totals / MILLION

    def mean_rating(self, source: int, target: int) -> float | None:
        pair = self.graph.pair(source, target)
        if pair < 0 or not self.pairs["ratings"][pair]:
            return None
        ratings = self._counted_ratings(np.array([pair]))
        count = int(ratings["count"].sum())
        return int(ratings["value"].sum()) / count / MILLION if count else None

    def _counted_ratings(self, pairs: Array) -> Array:
        listed = self.list_records(pairs)
        counted: Array = self.ratings[
            listed["row"][(listed["row"] >= 0) & (listed["state"] == records.COUNTS)]
        ]
        return counted


def _standing(row: Array) -> tuple[Array, Array]:
    row = row[row["weight"] != 0]
    return row["other"].astype(np.int64), row["weight"].astype(float) / MILLION
