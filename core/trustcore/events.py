"""The events that a community folds, and the one table that says what each type holds.

An `Event` is valid already, with its value mapped to [-1, 1]. `FORMS` gives each type's fields as
apps send them. The decoders, the encoder, the columns of files and the checks of `Community` all
follow from that table. This module imports nothing heavy, since every client needs it.
"""

import enum
from typing import Any, Literal, NamedTuple, TypeAlias

import msgspec

ProfileValue: TypeAlias = float | str | list[str]
Id: TypeAlias = Any
"""Text, or an integer that stands for its decimal text."""

VERDICTS = ("banned", "unbanned", "cleared", "dismissed", "reopened", "noted")

# A channel is an input topic's name without the prefix.
VOTES, RATINGS, INTERACTIONS, ADMIN = CHANNELS = ("votes", "ratings", "interactions", "admin")


class EventType(enum.IntEnum):
    """The numbers are stored in journals and checkpoints, so they never change."""

    VOTE = 0
    RATING = 1
    INTERACTION = 2
    SEED = 3
    PROFILE = 4
    ERASE = 5
    RETRACT = 6
    VERDICT = 7

    @property
    def label(self) -> str:
        """The name on the wire and in metrics."""
        return self.name.lower()


class Event(msgspec.Struct, array_like=True, gc=False):
    """One event of any type. One flat shape lets a batch turn into arrays without branching.

    The journal stores the fields by position: add new ones at the end, with a default.
    """

    type: EventType
    source: str
    """Who acts; for a seed, profile, erase or verdict, the user it is about. Empty in the
    retraction of an item."""
    target: str = ""
    value: float = 0.0
    """A vote or rating in [-1, 1], a count, a seed's weight, or 1 for `all_votes`."""
    time: float = 0.0
    """Epoch seconds."""
    label: str = ""
    """An item, a review id, an interaction's kind or a verdict."""
    id: str = ""
    """Empty for an event without an id, which is never taken for a repeat."""
    fields: dict[str, ProfileValue] | None = None


Rule: TypeAlias = Literal[
    "user", "text", "id", "note", "vote", "rating", "scale", "kind", "count", "weight", "profile",
    "flag", "verdict",
]  # fmt: skip
"""How a field is checked and converted. `trustcore.wire.rules` has the code for each."""

VALUE_RANGES: dict[Rule, tuple[float, float]] = {
    "vote": (-1, 1),
    "rating": (-1, 1),
    "count": (1, 10**9),
    "weight": (-1e9, 1e9),
    "flag": (0, 1),
}
"""What `Event.value` may be, by the rule of the field that gives it."""


class Field(NamedTuple):
    """One field of an event's JSON object."""

    name: str
    rule: Rule
    attribute: str | None = None
    """Where an `Event` keeps it. By default, under its name in `Event.fields`."""
    required: bool = True
    default: object = None
    """What an optional field stands for when it is left out."""


class Form(NamedTuple):
    """What one type of event holds, besides `COMMON_FIELDS`."""

    type: EventType
    fields: tuple[Field, ...]
    channels: tuple[str, ...] = (ADMIN,)
    """Producers use the first. `ADMIN` takes every type, whether it is listed or not."""
    marked_by: str | None = None
    """Where a type has several forms, the first whose mark is given, or that has none, applies."""
    mistakes: tuple[tuple[str, str], ...] = ()
    """Fields that show that the sender meant something else, and what to tell them."""


COMMON_FIELDS = ("type", "community", "time", "id")
_PAIR = Field("source", "user", "source"), Field("target", "user", "target")
_USER = Field("user", "user", "source")
_USE_RETRACT = "it removes the whole user; to remove one post or review, send a retract"

FORMS = [
    Form(
        EventType.VOTE,
        (*_PAIR, Field("value", "vote", "value"), Field("item", "text", "label", required=False)),
        (VOTES,),
    ),
    Form(
        EventType.RATING,
        (
            *_PAIR,
            Field("value", "rating", "value"),
            Field("scale", "scale", required=False),
            Field("review_id", "text", "label", required=False),
        ),
        (RATINGS,),
    ),
    Form(
        EventType.INTERACTION,
        (
            *_PAIR,
            Field("kind", "kind", "label"),
            Field("count", "count", "value", required=False, default=1),
        ),
        (INTERACTIONS,),
    ),
    Form(EventType.SEED, (_USER, Field("weight", "weight", "value"))),
    Form(EventType.PROFILE, (_USER, Field("fields", "profile", "fields"))),
    Form(EventType.ERASE, (_USER,), mistakes=(("item", _USE_RETRACT), ("review_id", _USE_RETRACT))),
    Form(
        EventType.RETRACT,
        (
            Field("target", "user", "target"),
            Field("item", "id", "label"),
            Field("all_votes", "flag", "value", required=False, default=False),
        ),
        (RATINGS, VOTES),
        marked_by="item",
        mistakes=(
            ("review_id", "a retract names an item or a review, not both"),
            ("source", "it voids everyone's votes on the item; to withdraw one, send a vote of 0"),
        ),
    ),
    Form(EventType.RETRACT, (*_PAIR, Field("review_id", "id", "label")), (RATINGS, VOTES)),
    Form(
        EventType.VERDICT,
        (
            _USER,
            Field("verdict", "verdict", "label"),
            Field("by", "text", required=False),
            Field("reason", "note", required=False),
        ),
    ),
]

IMPLIED_TYPE = {
    VOTES: EventType.VOTE,
    RATINGS: EventType.RATING,
    INTERACTIONS: EventType.INTERACTION,
}
"""What an event that states no type is, by the channel that it arrives on."""


def field_names() -> list[str]:
    """Every field that some type of event has."""
    declared = (field.name for form in FORMS for field in form.fields)
    return list(dict.fromkeys([*COMMON_FIELDS, *declared]))


def vote(
    source: Id, target: Id, value: float, *, item: Id = "", time: float = 0.0, id: Id = ""
) -> Event:
    return Event(EventType.VOTE, source, target, value, time, item, id)


def rating(
    source: Id, target: Id, value: float, *, time: float = 0.0, id: Id = "", review_id: Id = ""
) -> Event:
    """With a `review_id`, it replaces the earlier version of that review."""
    return Event(EventType.RATING, source, target, value, time, review_id, id)


def interaction(
    source: Id, target: Id, kind: str, count: int = 1, *, time: float = 0.0, id: Id = ""
) -> Event:
    return Event(EventType.INTERACTION, source, target, count, time, kind, id)


def seed(user: Id, weight: float = 1.0, *, time: float = 0.0, id: Id = "") -> Event:
    return Event(EventType.SEED, user, "", weight, time, "", id)


def profile(user: Id, fields: dict[str, ProfileValue], *, time: float = 0.0, id: Id = "") -> Event:
    return Event(EventType.PROFILE, user, "", 0.0, time, "", id, fields)


def erase(user: Id, *, time: float = 0.0, id: Id = "") -> Event:
    return Event(EventType.ERASE, user, "", 0.0, time, "", id)


def retract_review(
    source: Id, target: Id, review_id: Id, *, time: float = 0.0, id: Id = ""
) -> Event:
    return Event(EventType.RETRACT, source, target, 0.0, time, review_id, id)


def retract_item(
    target: Id, item: Id, *, all_votes: bool = False, time: float = 0.0, id: Id = ""
) -> Event:
    """Voids the positive votes on one of the target's items, and with `all_votes` the rest too."""
    return Event(EventType.RETRACT, "", target, float(all_votes), time, item, id)


def verdict(
    user: Id, word: str, *, by: str = "", reason: str = "", time: float = 0.0, id: Id = ""
) -> Event:
    """`word` is one of `VERDICTS`."""
    given: dict[str, ProfileValue] = {k: v for k, v in (("by", by), ("reason", reason)) if v}
    return Event(EventType.VERDICT, user, "", 0.0, time, word, id, given or None)
