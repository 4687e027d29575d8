"""What a change to a database row means: the event that the row is, or the one that takes it back.

`topic` calls it for Debezium's records, with rows whose fields have our names already.
"""

import contextlib
from typing import Any

from trustcore.wire import values
from trustcore.wire.rejected import Rejected

Fields = dict[str, Any]
_IDENTITY = {
    "vote": ("source", "target", "item"),
    "rating": ("source", "target", "review_id"),
    "seed": ("user",),
}
"""The types that a later event can replace, and the fields that say which one it replaces."""


def keyed(fields: Fields) -> Fields:
    """A row's `id` is the same in each of its versions, so it is not the id of an event.

    It names a review instead. Rows that only add up keep it, so that each counts once.
    """
    kind = fields.get("type")
    if not isinstance(kind, str) or kind == "interaction":
        return fields
    if kind == "rating" and fields.get("review_id") is None:
        fields = fields | {"review_id": fields.get("id")}
    return fields | {"id": None}


def undoing(old: Fields | None, time: float, now: float) -> Fields:
    """The event that takes back a row that was deleted at `time`. Raises `Rejected`."""
    if old is None:
        raise _lacks_old_row()
    kind = old.get("type")
    if not isinstance(kind, str) or kind not in _IDENTITY:
        raise Rejected("cannot_retract", "only the row of a vote, rating or seed can be deleted")
    if _is_only_a_key(old, _IDENTITY[kind]):
        raise _lacks_old_row()
    if old.get("time") is not None:
        with contextlib.suppress(Rejected):  # Then the old row never counted.
            time = max(time, values.parse_time(old["time"], now))
    fields = {name: old.get(name) for name in ("type", "community", *_IDENTITY[kind])}
    if kind != "rating":
        return fields | {"time": time, "value" if kind == "vote" else "weight": 0}
    if old.get("review_id") in (None, ""):
        raise Rejected(
            "cannot_retract",
            "a rating without a review_id cannot be deleted; map the row's key to review_id",
        )
    return fields | {"type": "retract", "time": time}


def has_moved(old: Fields, new: Fields) -> bool:
    """Whether an update made the row another vote or review, which would not replace the first."""
    kind = old.get("type")
    names = _IDENTITY.get(kind, ()) if isinstance(kind, str) else ()
    return any(old.get(name) != new.get(name) for name in ("type", "community", *names))


def _is_only_a_key(old: Fields, identity: tuple[str, ...]) -> bool:
    """PostgreSQL logs only a deleted row's key by default.

    Debezium fills the other columns with null, or with 0 or "" where they may not be null.
    """
    users = [old.get(name) for name in identity[:2]]
    if None in users or "" in users or users == [0, 0]:
        return True
    blank = old.get("value", old.get("weight")) in (None, 0, "")
    return blank and any(old.get(name) in (0, "") for name in identity)


def _lacks_old_row() -> Rejected:
    return Rejected(
        "missing_old_row",
        "the delete lacks the old row. In PostgreSQL, run ALTER TABLE ... REPLICA IDENTITY FULL;"
        " in MySQL, set binlog_row_image=FULL",
    )
