"""Lists votes and ratings as they were given. `evidence` and `given` share it."""

from typing import TYPE_CHECKING, Any, Literal, TypeAlias

import numpy as np

from trustcore.graph.records import RETRACTED, STATES
from trustcore.storage.arrays import Array

if TYPE_CHECKING:
    from trustcore.community import Community

Side: TypeAlias = Literal["all", "negative", "positive"]


def oldest_first(community: "Community", pairs: Array) -> Array:
    """The records of these pairs, as `graph.records.LISTED`."""
    records = community.parts.opinions.list_records(pairs)
    # The retraction of a review that never arrived leaves a row with nothing to show.
    empty = (records["state"] == RETRACTED) & (records["value"] == 0) & (records["date"] == 0)
    records = records[~empty]
    ordered: Array = records[np.lexsort((records["row"], records["date"]))]
    return ordered


def on_side(values: Array, side: Side) -> Array:
    if side == "all":
        return np.ones(len(values), np.bool_)
    return values < 0 if side == "negative" else values > 0


def content(community: "Community", record: Any) -> dict[str, Any]:
    """The fields that a `Record` and a `GivenRecord` read from one listed record."""
    opinions, row = community.parts.opinions, int(record["row"])
    value = opinion = float(record["value"])
    ratings = 0
    if row >= 0:
        ratings = max(int(opinions.ratings["count"][row]), 1)
        opinion /= ratings
        value = _on_scale(opinion, *community.settings.scale)
    return {
        "date": float(record["date"]),
        "kind": "rating" if row >= 0 else "item_vote" if record["on_item"] else "vote",
        "value": value,
        "opinion": opinion,
        "ratings": ratings,
        "review_id": (opinions.review_id(row) or None) if row >= 0 else None,
        "state": STATES[record["state"]],
    }


def _on_scale(opinion: float, low: float, high: float) -> float:
    """The rating that was given. Records keep millionths, so later digits are rounded away.

    >>> _on_scale(-0.333333, 1, 10), _on_scale(-1, -10, 10)
    (4.0, -10.0)
    """
    half = (high - low) / 2
    return round(low + (opinion + 1) * half, 5 - int(np.ceil(np.log10(half)))) + 0.0
