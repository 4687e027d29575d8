"""What a search for rings returns. The HTTP API and `truststream rings --json` give these."""

import msgspec

MIN_SIZE = 4


class RingLink(msgspec.Struct):
    """A positive opinion of a member, held by another member or by the gate."""

    source: str
    target: str
    opinion: float


class Ring(msgspec.Struct):
    """Users who all reach one another by positive opinions, and share one gate.

    `gate` is the user through whom all trust reaches them, or null if none reaches them. It is no
    member. `size` counts the members, and `accused` those of whom someone holds a negative opinion.
    `members` is sorted by id, and is shorter than `size` only if the request cut it. `links` holds
    up to 500 links to the 50 oldest members, from one another and from the gate, for drawing.
    """

    gate: str | None
    members: list[str]
    size: int
    accused: int
    links: list[RingLink]


class Rings(msgspec.Struct):
    """A page of a community's `total` rings, largest first, as they stood after `events` events.

    An `open` community has no source of trust, and so no rings.
    """

    rings: list[Ring]
    total: int
    open: bool
    events: int
