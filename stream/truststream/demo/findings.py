"""The demo's claims. Each is worked out from what Redis holds, and may be unwelcome.

`run` asks for them after each act. They come back as lines of text.
"""

from collections.abc import Sequence

from truststream.client.reader import Reader, Score
from truststream.client.records import Case
from truststream.demo.marketplace import SELLER, Marketplace
from truststream.errors import UserError


def known(reader: Reader, users: Sequence[str]) -> list[Score]:
    scores = reader.get_many(users)
    if missing := [user for user, score in scores.items() if score is None]:
        raise UserError(f"{missing[0]} has no score: do the community's limits fit the demo?")
    return [score for score in scores.values() if score]


def describe_case(case: Case | None) -> str:
    if case is None:
        return "no case"
    witnesses = f"{case.witnesses} independent witness{'es' * (case.witnesses != 1)}"
    return f"a {case.kind} case, with {witnesses}"


def after_trading(reader: Reader, market: Marketplace) -> list[str]:
    seller, *honest = known(reader, [SELLER, *market.honest])
    return [
        f"{len(honest)} honest traders have trust {_span(honest, 'trust')} "
        f"and risk {_span(honest, 'risk')}.",
        f"{SELLER} has trust {seller.trust:z.2f} and risk {seller.risk:.2f}.",
    ]


def after_brigade(reader: Reader, market: Marketplace, before: Score) -> list[str]:
    victim, *fakes = known(reader, [market.victim, *market.fakes])
    return [
        f"{victim.user}: {_moves(before, victim, 'risk', 'trust')}.",
        f"It has {describe_case(reader.case(victim.user))}.",
        f"The fakes have trust {_span(fakes, 'trust')}. Reputation counts every account: "
        f"{_move(before, victim, 'reputation')}.",
    ]


def after_scam(reader: Reader, before: Score) -> list[str]:
    (seller,) = known(reader, [SELLER])
    case = reader.case(SELLER)
    lines = [
        f"{SELLER}: {_moves(before, seller, 'risk', 'trust')}.",
        f"It has {describe_case(case)}.",
    ]
    if case:
        lines.append(f"The case leaves out self-made praise, and puts the risk at {case.risk:.2f}.")
    return lines


def after_bans(reader: Reader, market: Marketplace, before: Sequence[Score]) -> list[str]:
    """`before` has the seller and the brigade's victim."""
    seller, victim, *puppets = known(reader, [SELLER, market.victim, *market.puppets])
    return [
        f"{SELLER}: {_moves(before[0], seller, 'risk', 'trust')}, "
        f"{describe_case(reader.case(SELLER))}.",
        f"Its puppets have trust {_span(puppets, 'trust')}.",
        f"{victim.user}: {_moves(before[1], victim, 'reputation')}, "
        f"{describe_case(reader.case(victim.user))}.",
    ]


def _span(scores: Sequence[Score], field: str) -> str:
    low, high = (f"{end(getattr(score, field) for score in scores):z.2f}" for end in (min, max))
    return low if low == high else f"{low} to {high}"


def _move(before: Score, after: Score, field: str) -> str:
    return f"{getattr(before, field):z.2f} -> {getattr(after, field):z.2f}"


def _moves(before: Score, after: Score, *fields: str) -> str:
    return ", ".join(f"{field} {_move(before, after, field)}" for field in fields)
