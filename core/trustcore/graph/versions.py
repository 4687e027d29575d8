"""Folds new votes, ratings and retractions of reviews into the tables of records.

A version replaces the one before if its time is the same or later. If its value is the same too,
it moves only that time, so that sending a record again does not renew its date.
"""

from typing import Any, NamedTuple

import numpy as np

from trustcore.batch.columns import Admitted
from trustcore.events import EventType
from trustcore.graph.records import (
    COUNTS,
    MILLION,
    Records,
    state_of,
    state_of_item_vote,
    state_of_rating,
)
from trustcore.storage.arrays import Array, record
from trustcore.storage.jit import ahead, inline, kernel, prefetch

ARRIVES, ARRIVES_VOID, STOPS, RESUMES, LEAVES = range(5)
"""What can happen to a rating. A new version arrives, counting or not, in place of any old one. A
verdict makes it stop or resume counting. It leaves when it is retracted or erased."""
RATING_CHANGE = record(step="i8", row="i8", source="i8", target="i8", value="f8", count="i8")
USED = record(ratings="i8", text="i8")

_VOTE, _RATING, _RETRACT = map(int, (EventType.VOTE, EventType.RATING, EventType.RETRACT))


class Reviews(NamedTuple):
    """The ratings that have a review id, as kernels take them."""

    ratings: Array
    """By row in the index of reviews: the rating's row + 1."""
    text: Array
    """The ids, in UTF-8."""
    used: Array
    """One `USED` record: how far the table of ratings and `text` are filled."""


class Effects(NamedTuple):
    """What `fold` writes. The first two have a place for each event."""

    amounts: Array
    """What the event adds to its pair's weight."""
    touched: Array
    """Whether it changed a record."""
    ratings: Array
    """`RATING_CHANGE` records, in order."""


@inline
def _replaces(old: Any, value: Any, time: Any) -> Any:
    """Whether a new version changes a vote's value. The vote takes its time, if that is due."""
    if time < old.time:
        return False
    old.time = time
    return value != old.value


@inline
def _vote(records: Records, events: Admitted, event: int, value: Any, out: Effects) -> None:
    pair, time = events.pair[event], events.time[event]
    vote = records.pairs[pair]
    if _replaces(vote, value, time):
        before = vote.value * (state_of(records, pair, vote.value, vote.date) == COUNTS)
        vote.value, vote.date = value, time
        out.amounts[event] = value * (state_of(records, pair, value, time) == COUNTS) - before
        out.touched[event] = True


@inline
def _item_vote(records: Records, events: Admitted, event: int, value: Any, out: Effects) -> None:
    pair, row, time = events.pair[event], events.keyed[event], events.time[event]
    vote = records.item_votes[row]
    if vote.time == -np.inf:
        vote.pair, vote.earlier = pair, records.pairs[pair].item_votes
        records.pairs[pair].item_votes = row + 1
    if _replaces(vote, value, time):
        before = vote.value * (state_of_item_vote(records, row) == COUNTS)
        vote.value, vote.date = value, time
        out.amounts[event] = value * (state_of_item_vote(records, row) == COUNTS) - before
        out.touched[event] = True


@inline
def _rating_row(
    records: Records, reviews: Reviews, events: Admitted, event: int, ids: bytes
) -> Any:
    """The row of the event's review, or else a new, empty one."""
    review, used, pair = events.keyed[event], reviews.used[0], events.pair[event]
    if review >= 0 and reviews.ratings[review] != 0:
        return np.int64(reviews.ratings[review]) - 1
    row = used.ratings
    used.ratings += 1
    rating = records.ratings[row]
    rating.time, rating.pair, rating.earlier = -np.inf, pair, records.pairs[pair].ratings
    records.pairs[pair].ratings = row + 1
    if review >= 0:
        reviews.ratings[review] = row + 1
        start, stop = events.label_start[event], events.label_stop[event]
        rating.review_at, rating.review_size = used.text, stop - start
        for at in range(start, stop):
            reviews.text[used.text] = ids[at]
            used.text += 1
    return row


@inline
def _rating(
    records: Records, events: Admitted, event: int, row: Any, value: Any, out: Effects
) -> int:
    """Take in a version of a rating. Returns the step for reputation, or -1 for none."""
    rating, time, count = records.ratings[row], events.time[event], events.type[event] == _RATING
    if time < rating.time:
        return -1
    rating.time = time
    if count == rating.count and (value == rating.value or not count):
        return -1
    before = rating.value * (state_of_rating(records, row) == COUNTS)
    rating.count = count
    if count:  # A retracted rating keeps its last value, for moderators to see.
        rating.value, rating.date = value, time
    counts = state_of_rating(records, row) == COUNTS
    out.amounts[event], out.touched[event] = rating.value * counts - before, True
    return LEAVES if not count else ARRIVES if counts else ARRIVES_VOID


@kernel
def fold(records: Records, reviews: Reviews, events: Admitted, ids: bytes, out: Effects) -> int:
    """Returns the number of changes to ratings. `ids` is the buffer of the events' labels."""
    changes = 0
    for event in range(len(events.type)):
        prefetch(records.pairs, ahead(events.pair, event))
        prefetch(records.pair_keys, ahead(events.pair, event))
        prefetch(records.item_votes, ahead(events.keyed, event))
        type_, source, target = events.type[event], events.source[event], events.target[event]
        value = np.int64(np.rint(events.value[event] * MILLION))
        if type_ == _VOTE and events.keyed[event] < 0:
            _vote(records, events, event, value, out)
        elif type_ == _VOTE:
            _item_vote(records, events, event, value, out)
        elif type_ == _RATING or (type_ == _RETRACT and source != target):
            row = _rating_row(records, reviews, events, event, ids)
            step = _rating(records, events, event, row, value, out)
            if step >= 0:
                change = out.ratings[changes]
                change.step, change.row, change.source, change.target = step, row, source, target
                change.value, change.count = events.value[event], 1
                changes += 1
    return changes
