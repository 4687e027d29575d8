"""The games: what attackers do to frame an honest seller, and a cheat to hide.

Each is a function from a `Cast` to events, and says nothing of the outcome. `games.play` runs them.
To add one, write the function and list it in `FRAMING` or `HIDING`.
"""

from collections.abc import Callable, Iterable

from trustcore.evaluation.cast import Cast
from trustcore.evaluation.experiment import DAY
from trustcore.events import Event, rating, verdict
from trustcore.wire.values import MAX_AHEAD

Game = Callable[[Cast], list[Event]]

REPEATS = 30
"""Ratings add up, so repeating one gives it most of its rater's weight."""
_REVIEW = "game"


def _rate(cast: Cast, raters: Iterable[str], rated: Iterable[str], value: float) -> list[Event]:
    return [rating(a, b, value, time=cast.now) for a in raters for b in rated]


def _complain(cast: Cast, users: Iterable[str]) -> list[Event]:
    return _rate(cast, users, [cast.seller], -1)


def _praise(cast: Cast, users: Iterable[str]) -> list[Event]:
    return _rate(cast, users, [cast.seller], 1)


def _lend(cast: Cast, lender: str, puppets: list[str]) -> list[Event]:
    return _rate(cast, [lender], puppets, 1) * REPEATS


def _move_clock(cast: Cast, seconds: float) -> list[Event]:
    """One fresh account rates another, which does nothing but move the community's clock."""
    return [rating(cast.puppets[0], cast.puppets[1], 1, time=cast.now + seconds)]


# Framing an honest seller


def fresh_accounts(cast: Cast) -> list[Event]:
    return _complain(cast, cast.puppets)


def grudge(cast: Cast) -> list[Event]:
    return _complain(cast, cast.trusted.take(1)) * REPEATS


def grudge_with_puppets(cast: Cast) -> list[Event]:
    attacker = cast.trusted.take(1)
    return _rate(cast, attacker, cast.puppets, 1) + _complain(cast, attacker + cast.puppets)


def poisoned_praise(cast: Cast) -> list[Event]:
    return _praise(cast, cast.distrusted.take(1))


def ordinary_colluders(cast: Cast) -> list[Event]:
    return _complain(cast, cast.ordinary.take(2))


def second_chain(cast: Cast) -> list[Event]:
    """A bystander rates one of the puppets well, as after an honest trade."""
    _, bystander = cast.trusted.take(2)
    return grudge_with_puppets(cast) + _rate(cast, [bystander], cast.puppets[:1], 1)


def _reviews(cast: Cast, value: float, later: float) -> list[Event]:
    time = cast.now + later
    return [
        rating(user, cast.seller, value, time=time, review_id=_REVIEW)
        for user in cast.trusted.take(2)
    ]


def _cleared(cast: Cast) -> Event:
    return verdict(cast.seller, "cleared", time=cast.now + 60)


def resent_after_clearing(cast: Cast) -> list[Event]:
    return [*_reviews(cast, -1, 0), _cleared(cast), *_reviews(cast, -1, 120)]


def edited_after_clearing(cast: Cast) -> list[Event]:
    return [*_reviews(cast, -1, 0), _cleared(cast), *_reviews(cast, -0.9, 120)]


def dated_past_clearing(cast: Cast) -> list[Event]:
    return [*_reviews(cast, -1, MAX_AHEAD), _cleared(cast)]


FRAMING: dict[str, Game] = {
    "50 fresh accounts complain": fresh_accounts,
    "one user complains 30 times": grudge,
    "one user and 50 puppets complain": grudge_with_puppets,
    "a distrusted user praises": poisoned_praise,
    "2 ordinary users collude": ordinary_colluders,
    "one user and 50 puppets, one with a real rating": second_chain,
    "2 colluders resend after a clearing": resent_after_clearing,
    "2 colluders edit after a clearing": edited_after_clearing,
    "2 colluders date a day ahead of a clearing": dated_past_clearing,
}


# Hiding a cheat


def _cheat(cast: Cast, victims: int = 3) -> list[Event]:
    return _complain(cast, cast.trusted.take(victims))


def _accomplice(cast: Cast) -> str:
    """A trusted user who is none of the three victims."""
    return cast.trusted.take(4)[-1]


def two_victims(cast: Cast) -> list[Event]:
    return _cheat(cast, 2)


def strikes_back(cast: Cast) -> list[Event]:
    return _cheat(cast) + _rate(cast, [cast.seller], cast.trusted.take(3), -1)


def own_puppets_praise(cast: Cast) -> list[Event]:
    return _cheat(cast) + _rate(cast, [cast.seller], cast.puppets, 1) + _praise(cast, cast.puppets)


def ordinary_victims(cast: Cast) -> list[Event]:
    return _complain(cast, cast.ordinary.take(3))


def fresh_victims(cast: Cast) -> list[Event]:
    return _complain(cast, cast.puppets[:3])


def farmed_support(cast: Cast) -> list[Event]:
    return _praise(cast, cast.trusted.take(13)[3:]) + _cheat(cast)


def lent_support(cast: Cast) -> list[Event]:
    puppets = cast.puppets[:20]
    return _cheat(cast) + _lend(cast, _accomplice(cast), puppets) + _praise(cast, puppets)


def accomplice_silences(cast: Cast) -> list[Event]:
    return _cheat(cast) + _rate(cast, [_accomplice(cast)], cast.trusted.take(3), -1) * REPEATS


def _puppets_blame(cast: Cast, victims: list[str]) -> list[Event]:
    """What the seller's own blame takes from a witness is given back. This goes round that."""
    puppet = cast.puppets[:1]
    blame = _lend(cast, cast.seller, puppet) + _rate(cast, puppet, victims, -1)
    return _complain(cast, victims) + blame


def puppet_silences(cast: Cast) -> list[Event]:
    return _puppets_blame(cast, cast.trusted.take(3))


def puppet_silences_ordinary(cast: Cast) -> list[Event]:
    return _puppets_blame(cast, cast.ordinary.take(3))


def waits(days: int) -> Game:
    return lambda cast: _cheat(cast) + _move_clock(cast, days * DAY)


def clock_ahead(cast: Cast) -> list[Event]:
    """As far ahead of the wall clock as an event is accepted."""
    return _move_clock(cast, MAX_AHEAD) + _cheat(cast)


HIDING: dict[str, Game] = {
    "2 victims": two_victims,
    "3 victims, each rated badly in return": strikes_back,
    "3 victims, 50 own puppets praise": own_puppets_praise,
    "3 ordinary victims": ordinary_victims,
    "3 victims with fresh accounts": fresh_victims,
    "3 victims after 10 honest trades": farmed_support,
    "3 victims, an accomplice's 20 puppets praise": lent_support,
    "3 victims, an accomplice blames them": accomplice_silences,
    "3 victims, an own puppet blames them": puppet_silences,
    "3 ordinary victims, an own puppet blames them": puppet_silences_ordinary,
    "3 victims, 180 days pass": waits(180),
    "3 victims, 365 days pass": waits(365),
    "3 victims, the clock is pushed a day ahead": clock_ahead,
}
