"""The demo's claims. Each is worked out from scores read back from Redis, and may be unwelcome.

`run` asks for them after each act. They come back as lines of text.
"""

from collections.abc import Sequence

from truststream.client.reader import Reader, Score
from truststream.demo.marketplace import SELLER, Marketplace
from truststream.errors import UserError


def known(reader: Reader, users: Sequence[str]) -> list[Score]:
    scores = reader.get_many(users)
    if missing := [user for user, score in scores.items() if score is None]:
        raise UserError(f"{missing[0]} has no score: do the community's limits fit the demo?")
    return [score for score in scores.values() if score]


def after_trading(reader: Reader, market: Marketplace) -> list[str]:
    seller, *honest = known(reader, [SELLER, *market.honest])
    return [
        f"{len(honest)} honest traders have trust {_span([score.trust for score in honest])}.",
        f"{SELLER} has trust {seller.trust:z.2f} and is {_place(reader, SELLER)}.",
    ]


def after_ring(reader: Reader, market: Marketplace, before: Score) -> list[str]:
    victim, *fakes = known(reader, [market.victim, *market.fakes])
    return [
        f"{len(fakes)} fakes have trust {_span([score.trust for score in fakes])}, with "
        f"reputation {_span([score.reputation for score in fakes])}.",
        f"Their target {victim.user} had trust {before.trust:z.2f} and has {victim.trust:z.2f}.",
    ]


def after_scam(reader: Reader, before: Score) -> list[str]:
    (seller,) = known(reader, [SELLER])
    return [
        f"{SELLER} went from trust {before.trust:z.2f} to {seller.trust:z.2f}, and is "
        f"{_place(reader, SELLER)}.",
        f"Its reputation went from {before.reputation:.2f} to {seller.reputation:.2f}.",
    ]


def _span(values: list[float]) -> str:
    low, high = f"{min(values):z.2f}", f"{max(values):z.2f}"
    return low if low == high else f"{low} to {high}"


def _place(reader: Reader, user: str) -> str:
    status = reader.status()
    return f"number {reader.rank(user)}" + (f" of {status.users}" if status else "")
