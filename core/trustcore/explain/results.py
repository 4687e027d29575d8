"""What an explanation holds. The HTTP API and `explain --json` give these as they are."""

import msgspec

from trustcore.results import Case


class Term(msgspec.Struct):
    """One user's part in another's trust."""

    user: str
    trust: float
    opinion: float
    amount: float


class Terms(msgspec.Struct):
    """The largest terms of one kind. `total` is their amounts plus `others_amount`."""

    total: float
    largest: list[Term]
    others: int
    others_amount: float


class TrustParts(msgspec.Struct):
    """`own_weight`, the three totals, `rounding` and `ban` add up to the user's trust.

    `raised_by` and `lowered_by` hold opinions of the user, `penalties` the user's own opinions
    that go against a target's standing, and `rounding` what the solver's tolerance leaves over.
    `weightless` counts the opinions of the user that have no effect.
    """

    own_weight: float
    raised_by: Terms
    lowered_by: Terms
    penalties: Terms
    rounding: float
    weightless: int
    ban: float = 0.0


class Step(msgspec.Struct):
    """A user on a chain, and the opinion that the user before holds of them (null at the start)."""

    user: str
    trust: float
    opinion: float | None


class Chain(msgspec.Struct):
    """The path of opinions that carries the most weight from a source of trust to the user.

    `steps` is empty if none was found. `strength` is the share of the source's weight that
    arrives. `complete` is false if the search hit its limit, so a stronger path may exist.
    """

    steps: list[Step]
    strength: float
    complete: bool


class ReputationPart(msgspec.Struct):
    """`amount` is `weight` times `value`, and the amounts add up to the reputation."""

    name: str
    value: float
    weight: float
    amount: float


class Voice(msgspec.Struct):
    """What one user adds to `against` or `support`: their `say`, times what their `records` count.

    `first` and `last` are the dates of the oldest and the newest of those, in epoch seconds.
    """

    user: str
    say: float
    amount: float
    records: int
    first: float
    last: float


class Voices(msgspec.Struct):
    """The largest voices on one side. `total` is their amounts plus `others_amount`.

    `unheard` counts the users whose records on that side add nothing, as those of fresh accounts.
    """

    total: float
    largest: list[Voice]
    others: int
    others_amount: float
    unheard: int


class RiskParts(msgspec.Struct):
    """The totals are the user's `against` and `support`, to within their tolerance."""

    against: Voices
    support: Voices


class Explanation(msgspec.Struct):
    """Why a user has their scores. `open` is true if the community has no source of trust."""

    user: str
    open: bool
    trust: float
    confidence: float
    reputation: float
    trust_parts: TrustParts
    trust_chain: Chain
    distrust_chain: Chain
    reputation_parts: list[ReputationPart]
    ratings_received: int
    ratings_given: int
    risk: float | None = None
    risk_parts: RiskParts | None = None
    banned: bool = False
    case: Case | None = None
    bottleneck: str = ""
    """The user through whom all of the community's trust passes, if there is one."""


class Neighbour(msgspec.Struct):
    """`source` is 1 for a source of trust, −1 for a source of distrust, and otherwise 0."""

    user: str
    trust: float
    source: int


class Link(msgspec.Struct):
    """The sum of `source`'s ratings of and votes on `target`."""

    source: str
    target: str
    opinion: float


class Neighbourhood(msgspec.Struct):
    """A user (first in `users`), their weightiest neighbours, and all opinions among them."""

    users: list[Neighbour]
    links: list[Link]
    opinions_received: int
    opinions_given: int
