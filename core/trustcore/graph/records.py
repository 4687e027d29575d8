"""The tables that keep every vote and rating, and the rule for which of them count.

A pair of users has one plain vote, and two chains: its votes on items, and its ratings. A link is
a row + 1, and 0 ends a chain. Values are in millionths. A record's `time` is what a later version
must reach to replace it, and its `date` is the time of the version that set its value.

This module only reads the tables. `trustcore.graph.opinions` owns and writes them.
"""

from typing import Any, NamedTuple

import numpy as np

from trustcore.graph.verdicts import Rulings
from trustcore.storage import bits
from trustcore.storage.arrays import Array, record
from trustcore.storage.index import Table, find, scramble
from trustcore.storage.jit import inline, kernel

MILLION = 1_000_000

_VERSION = [("time", "f8"), ("date", "f8")]
PAIR = np.dtype([*_VERSION, ("value", "i4"), ("item_votes", "i4"), ("ratings", "i4")])
ITEM_VOTE = np.dtype([*_VERSION, ("value", "i4"), ("pair", "i4"), ("earlier", "i4")])
RATING = record(
    time="f8",
    date="f8",
    value="i8",
    review_at="i8",  # Where its review id starts in the buffer of them,
    review_size="u2",  # and its length: 0 for none.
    merged="?",  # Whether it stands for all that the pair had in a version 1 checkpoint.
    count="u4",  # 1; 0 once it is retracted; for a merged record, the ratings in it.
    pair="i4",  # -1 once it is erased.
    earlier="i4",
)
RETRACTED_ITEM = record(positive="f8", negative="f8", user="i8")
"""Votes of each sign on the item are void up to these dates."""

COUNTS, RETRACTED, SOURCE_BANNED, TARGET_CLEARED = range(4)
STATES = ("counts", "retracted", "source_banned", "target_cleared")
"""A record counts, or this is why it does not."""

LISTED = record(source="i8", target="i8", row="i8", value="f8", date="f8", state="i1", on_item="?")
"""A record in a list. `row` is that of a rating, and -1 for a vote."""


class Records(NamedTuple):
    """The tables, as kernels take them."""

    pair_keys: Array
    pairs: Array
    item_vote_keys: Array
    item_votes: Array
    ratings: Array
    retracted_index: Table
    retracted_items: Array
    rulings: Rulings


@inline
def item_vote_key(pair_key: np.uint64, item: np.uint64) -> np.uint64:
    """Also the key of a review, with its hash as the item."""
    return item + scramble(pair_key)


@inline
def item_key(user: Any, item: np.uint64) -> np.uint64:
    return item + scramble(np.uint64(user))


@inline
def state_of(records: Records, pair: Any, value: Any, date: Any) -> int:
    """What the verdicts make of one of a pair's records."""
    key, rulings = records.pair_keys[pair], records.rulings
    source, target = np.int64(key >> np.uint64(32)), np.int64(np.uint32(key))
    if bits.has(rulings.banned, int(source)):
        return SOURCE_BANNED
    if value < 0 and bits.has(rulings.ruled, int(target)) and date <= rulings.until[target].cleared:
        return TARGET_CLEARED
    return COUNTS


@inline
def state_of_item_vote(records: Records, row: Any) -> int:
    vote = records.item_votes[row]
    if records.retracted_index.size[0] > 0:
        key = records.pair_keys[vote.pair]
        item = records.item_vote_keys[row] - scramble(key)
        found = find(records.retracted_index, item_key(np.uint32(key), item))
        if found >= 0:
            until = records.retracted_items[found]
            if vote.date <= (until.positive if vote.value > 0 else until.negative):
                return RETRACTED
    return state_of(records, vote.pair, vote.value, vote.date)


@inline
def state_of_rating(records: Records, row: Any) -> int:
    rating = records.ratings[row]
    if rating.count == 0:
        return RETRACTED
    return state_of(records, rating.pair, rating.value, rating.date)


@inline
def first_record(records: Records, pair: Any) -> tuple[Any, Any, int, Any]:
    """Start a walk over a pair's records: the value, date and state of its vote, and a cursor.

    A cursor above 0 links to a vote on an item, one below 0 to a rating, and 0 ends the walk.
    """
    own = records.pairs[pair]
    cursor = np.int64(own.item_votes if own.item_votes != 0 else -own.ratings)
    return np.int64(own.value), own.date, state_of(records, pair, own.value, own.date), cursor


@inline
def next_record(records: Records, pair: Any, cursor: Any) -> tuple[Any, Any, int, Any]:
    """The same for the record at a cursor."""
    if cursor > 0:
        vote = records.item_votes[cursor - 1]
        after = np.int64(vote.earlier if vote.earlier != 0 else -records.pairs[pair].ratings)
        return np.int64(vote.value), vote.date, state_of_item_vote(records, cursor - 1), after
    rating = records.ratings[-cursor - 1]
    return (
        rating.value,
        rating.date,
        state_of_rating(records, -cursor - 1),
        -np.int64(rating.earlier),
    )


@kernel
def weigh(records: Records, pairs: Array, weights: Array) -> None:
    """Write the sum of the records that count for each pair."""
    for place, pair in enumerate(pairs):
        value, _, state, cursor = first_record(records, pair)
        total = value * (state == COUNTS)
        while cursor != 0:
            value, _, state, cursor = next_record(records, pair, cursor)
            total += value * (state == COUNTS)
        weights[place] = total


@kernel
def list_records(records: Records, pairs: Array, out: Array) -> int:
    """Count the pairs' records, withdrawn votes apart, and list as many as `out` has room for."""
    count = 0
    for pair in pairs:
        value, date, state, cursor = first_record(records, pair)
        at = np.int64(0)
        while True:
            if value != 0 or at < 0:
                if count < len(out):
                    entry = out[count]
                    entry.source = records.pair_keys[pair] >> np.uint64(32)
                    entry.target = records.pair_keys[pair] & np.uint64(0xFFFFFFFF)
                    entry.row, entry.on_item = -at - 1 if at < 0 else -1, at > 0
                    entry.value, entry.date, entry.state = value / MILLION, date, state
                count += 1
            if cursor == 0:
                break
            at = cursor
            value, date, state, cursor = next_record(records, pair, at)
    return count
