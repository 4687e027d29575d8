"""Turns the arrays of a version 1 snapshot into those of version 2.

Version 1 kept only the count and the sum of each pair's ratings. They become one *merged* record,
dated at the snapshot's clock. Trust and reputation stay exactly as they were. Such a record
cannot be edited or retracted, has only the sign of its sum, and in a recount stands for equal
ratings, credited at the rater's present rating reputation. Replaying the journal has none of
these limits.
"""

import numpy as np

from trustcore.graph.pairs import pair_ends
from trustcore.graph.records import MILLION
from trustcore.storage.arrays import Array


def from_version_1(old: dict[str, Array]) -> dict[str, Array]:
    new = dict(old)
    counts = new.pop("opinions.rating_count", np.zeros(0, np.uint32))
    totals = new.pop("opinions.rating_total", np.zeros(0, np.int64))
    pairs = np.flatnonzero(counts)
    counts, totals, size = counts[pairs], totals[pairs], len(pairs)
    dates = np.full(size, old["admission.clock"][0])
    ratings = {"time": dates, "date": dates, "value": totals, "count": counts, "pair": pairs}
    ratings |= {"merged": np.ones(size, np.bool_), "review_at": 0 * pairs, "review_size": 0 * pairs}
    new |= {f"opinions.rating_{name}": column for name, column in ratings.items()}
    new |= _credits(old, *pair_ends(old["opinions.pair"][pairs]), totals / MILLION / counts)
    new["ratings.credit_counted"] = counts

    empty = {
        np.int64: ("vote_redated", "ballot_redated", "item_user"),
        np.float64: ("vote_date", "ballot_date", "item_positive", "item_negative"),
        np.uint64: ("review", "item"),
        np.int32: ("review_rating",),
        np.uint8: ("review_text",),
    }
    new |= {f"opinions.{name}": np.zeros(0, kind) for kind in empty for name in empty[kind]}
    new["verdicts.log"] = np.frombuffer(b"{}", np.uint8)
    new["admission.recent_contents"] = np.zeros(len(old["admission.recent_ids"]), np.uint32)
    new |= {
        f"cases.{name}": np.zeros(0) for name in ("user", "kind", "witnesses", "risk", "opened")
    }
    return new


def _credits(old: dict[str, Array], source: Array, target: Array, mean: Array) -> dict[str, Array]:
    """List each target's merged records in the order in which their pairs first appeared."""
    users = old["ratings.user"]  # Sorted, and has everyone who gave or got a rating.
    order = np.argsort(target, kind="stable")
    same = target[order[:-1]] == target[order[1:]]
    older, newer = np.zeros((2, len(order)), np.int32)
    older[order[1:][same]], newer[order[:-1][same]] = order[:-1][same] + 1, order[1:][same] + 1
    newest, last = np.zeros(len(users), np.int64), np.flatnonzero(newer == 0)
    newest[np.searchsorted(users, target[last])] = last + 1
    rating_reputation = old["ratings.rating"][np.searchsorted(users, source)]
    return {
        "ratings.newest": newest,
        "ratings.credit_credit": (rating_reputation + 1) / 2 * mean,
        "ratings.credit_value": mean,
        "ratings.credit_older": older,
        "ratings.credit_newer": newer,
        "ratings.credit_listed": np.ones(len(order), np.bool_),
    }
