"""The records of an `Opinions` as a snapshot's arrays, and back.

The pairs of erased users are left out, so rows of pairs are renumbered. Rows of ratings are not,
since reputation refers to them: an erased rating stays as a blank row. For the sake of stored
checkpoints, a vote on an item is called a `ballot` here.
"""

import numpy as np

from trustcore.graph import records, versions
from trustcore.graph.opinions import Opinions
from trustcore.graph.pairs import pair_ends
from trustcore.storage.arrays import Array
from trustcore.storage.jit import kernel

_VOTE = {"vote": "value", "vote_time": "time"}
_RATING = [name for name in records.RATING.names or () if name != "earlier"]


@kernel
def _chain(rows: Array, heads: Array) -> None:
    """Link each pair's rows. `heads` gets the last of each."""
    for row in range(len(rows)):
        if rows[row].pair >= 0:
            rows[row].earlier, heads[rows[row].pair] = heads[rows[row].pair], row + 1


def _dates(name: str, votes: Array) -> dict[str, Array]:
    """Nearly every vote is dated at its time, so only the others are listed."""
    rows = np.flatnonzero((votes["date"] != votes["time"]) & (votes["value"] != 0))
    return {f"{name}_redated": rows, f"{name}_date": votes["date"][rows]}


def snapshot(opinions: Opinions, alive: Array) -> dict[str, Array]:
    # Keys are only ever appended, so a view of them is as good as a copy.
    keys, vote_keys, review_keys, item_keys = (
        index.keys[: index.count] for index in opinions.indexes
    )
    pairs, votes = opinions.pairs[: len(keys)], opinions.item_votes[: len(vote_keys)]
    ratings, items = opinions.ratings[: opinions.rating_rows], opinions.retracted_items
    reviews, items = opinions.reviews.ratings[: len(review_keys)], items[: len(item_keys)]
    if not alive.all():
        source, target = pair_ends(keys)
        kept = alive[source] & alive[target]
        keys, pairs = keys[kept], pairs[kept]
        vote_keys, votes = vote_keys[kept[votes["pair"]]], votes[kept[votes["pair"]]]
        standing = ratings["pair"][reviews - 1] >= 0
        review_keys, reviews = review_keys[standing], reviews[standing]
        item_keys, items = item_keys[alive[items["user"]]], items[alive[items["user"]]]
        renumbered = np.append(np.cumsum(kept, dtype=np.int32) - 1, np.int32(-1))
        ratings = ratings.copy()
        votes["pair"], ratings["pair"] = renumbered[votes["pair"]], renumbered[ratings["pair"]]
    return {
        "pair": keys,
        **{name: pairs[field].copy() for name, field in _VOTE.items()},
        **_dates("vote", pairs),
        "ballot": vote_keys,
        **{f"ballot_{field}": votes[field].copy() for field in ("pair", "value", "time")},
        **_dates("ballot", votes),
        **{f"rating_{field}": ratings[field].copy() for field in _RATING},
        "review": review_keys,
        "review_rating": reviews.copy(),
        "review_text": opinions.reviews.text[: opinions.reviews.used["text"][0]].copy(),
        "item": item_keys,
        **{f"item_{field}": items[field].copy() for field in items.dtype.names or ()},
    }


def restore(opinions: Opinions, saved: dict[str, Array]) -> None:
    """Fill an empty `Opinions`, once it has its users and verdicts."""
    for index, name in zip(opinions.indexes, ("pair", "ballot", "review", "item"), strict=True):
        index.load(saved[name])
    opinions.extend()
    pairs, votes = opinions.pairs[: len(saved["pair"])], opinions.item_votes[: len(saved["ballot"])]
    for name, field in _VOTE.items():
        pairs[field] = saved[name]
    for field in ("pair", "value", "time"):
        votes[field] = saved[f"ballot_{field}"]
    for name, table in (("vote", pairs), ("ballot", votes)):
        table["date"] = table["time"]
        table["date"][saved[f"{name}_redated"]] = saved[f"{name}_date"]

    ratings = opinions.ratings = np.zeros(len(saved["rating_pair"]), records.RATING)
    for field in _RATING:
        ratings[field] = saved[f"rating_{field}"]
    used = np.array([(len(ratings), len(saved["review_text"]))], versions.USED)
    opinions.reviews = versions.Reviews(
        saved["review_rating"].copy(), saved["review_text"].copy(), used
    )
    for rows, field in ((votes, "item_votes"), (ratings, "ratings")):
        heads = np.zeros(len(pairs), np.int32)
        _chain(rows, heads)
        if len(rows):
            pairs[field] = heads
    for field in records.RETRACTED_ITEM.names or ():
        opinions.retracted_items[field][: len(saved["item"])] = saved[f"item_{field}"]
    opinions.retractions_by.update(saved["item_user"].tolist())

    weights = np.empty(len(pairs))
    records.weigh(opinions.records, np.arange(len(pairs)), weights)
    opinions.graph.load(weights)
