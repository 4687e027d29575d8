"""Ids for rows that have none, so that a file can be sent again without counting twice.

A row's id follows from what it says, its time, and how many equal rows came before it. So it is
the same in a later export that has more rows, or the same rows in another order. These ids are
kept in running deployments: a change to them makes old rows count again.
"""

from collections import Counter

import msgspec
import xxhash

from trustcore.events import Event, EventType

PREFIX = "row-"

_encode = msgspec.msgpack.Encoder(order="sorted").encode


def give_ids(events: list[Event], untimed: list[bool], seen: Counter[str]) -> None:
    """Give an id to each event of one file that has none.

    `untimed` marks those whose time comes from their place in the file. That place moves as the
    file grows, so it is left out for events that add up. `seen` counts the rows so far, so that
    equal rows in two files of one command count twice, as they do in `score`.
    """
    for event, borrowed in zip(events, untimed, strict=True):
        if not event.id:
            time = None if borrowed and _adds_up(event) else float(event.time)
            who = int(event.type), event.source, event.target
            what = event.value + 0.0, time, event.label, event.fields
            digest = xxhash.xxh3_64_hexdigest(_encode((*who, *what)))
            event.id = f"{PREFIX}{digest}-{seen[digest]}"
            seen[digest] += 1


def _adds_up(event: Event) -> bool:
    """A vote, or a rating with a review's id, replaces its earlier version instead."""
    is_review = event.type is EventType.RATING and bool(event.label)
    return event.type in (EventType.RATING, EventType.INTERACTION) and not is_review
