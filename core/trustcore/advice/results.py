"""Answers about pairs and peers. The HTTP API and `--json` give these as they are."""

import msgspec


class Pairwise(msgspec.Struct):
    """How far `source` can trust `target`, and the terms behind it. Null means no record.

    `trust` here is based on reputation, and is not the trust score: votes play no part in it.
    """

    source: str
    target: str
    trust: float
    interaction: float | None
    mean_rating: float | None
    reputation: float
    similarity: float


class Peer(msgspec.Struct):
    """`influence` sums to 1 over all of a user's peers."""

    user: str
    influence: float
    pairwise: float
    similarity: float
    reputation: float
    hops: int


class Peers(msgspec.Struct):
    """Whom a user should listen to, best first.

    `considered` counts all the peers weighed. `complete` is false if a limit may have left some
    out.
    """

    user: str
    peers: list[Peer]
    considered: int
    complete: bool


class WeighedOpinion(msgspec.Struct):
    """`weight` is the opinion's share of the advice."""

    user: str
    opinion: float
    influence: float
    weight: float


class Advice(msgspec.Struct):
    """Peers' opinions merged into one `value`, which is null if no peer with a say gave one.

    `ignored` counts the opinions of users who are not peers or have no influence. `complete` is
    false if a limit may have left peers out.
    """

    user: str
    value: float | None
    opinions: list[WeighedOpinion]
    ignored: int
    complete: bool
