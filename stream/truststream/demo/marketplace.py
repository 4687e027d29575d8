"""A made-up marketplace, in four acts. This says what people do, never what they score.

`run` sends its events. It does no I/O, and the same seed gives the same marketplace.
"""

import itertools
import random
from dataclasses import dataclass

from trustcore import events
from trustcore.events import Event
from trustcore.wire import map_rating

FOUNDER = "founder"
SELLER = "golden-gadgets"
SCALE = (1.0, 5.0)
_STYLES = ("amber", "cedar", "harbour", "maple", "north", "river", "sunny", "willow")
_GOODS = ("bikes", "books", "cameras", "plants", "records", "tools")
_FAKES, _PUPPETS, _CUSTOMERS, _CHEATED = 40, 30, 6, 4


@dataclass(frozen=True)
class Marketplace:
    honest: list[str]
    fakes: list[str]
    """The brigade."""
    victim: str
    """The honest trader whom it attacks."""
    puppets: list[str]
    """The accounts that the seller makes."""
    cheated: list[str]
    trading: list[Event]
    brigade: list[Event]
    scam: list[Event]
    bans: list[Event]


def generate(seed: int) -> Marketplace:
    """The events have no times: they happen when they are sent."""
    chance = random.Random(seed)
    honest = [f"{style}-{goods}" for style, goods in itertools.product(_STYLES, _GOODS)]
    chance.shuffle(honest)
    fakes = [f"fake-{number:02}" for number in range(1, _FAKES + 1)]
    puppets = [f"puppet-{number:02}" for number in range(1, _PUPPETS + 1)]
    victim, buyers = honest[0], chance.sample(honest[1:], _CUSTOMERS + _CHEATED)
    customers, cheated = buyers[:_CUSTOMERS], buyers[_CUSTOMERS:]

    # Each trader's first customer is already trusted, so the founder's trust reaches them all.
    trading = [_stars(FOUNDER, trader, 5) for trader in honest[:6]]
    trading += [_stars(chance.choice(honest[:n]), honest[n], 5) for n in range(6, len(honest))]
    deals = [_stars(buyer, SELLER, 5) for buyer in customers]
    deals += [_stars(trader, FOUNDER, 5) for trader in honest[:6]]
    for trader in honest:
        others = [buyer for buyer in honest if buyer != trader]
        deals += [_stars(b, trader, chance.choice((4, 5, 5))) for b in chance.sample(others, 8)]
    chance.shuffle(deals)

    brigade = [_stars(fake, victim, 1) for fake in fakes]

    # The seller lends its own trust to the puppets, and buries each complaint under their praise.
    scam = [_stars(SELLER, puppet, 5) for puppet in puppets]
    for number, buyer in enumerate(cheated):
        scam.append(_stars(buyer, SELLER, 1))
        scam += [_stars(puppet, SELLER, 5) for puppet in puppets[number::_CHEATED]]

    bans = [events.verdict(SELLER, "banned", by=FOUNDER, reason="cheated its buyers")]
    bans += [events.verdict(fake, "banned", by=FOUNDER, reason="brigade") for fake in fakes]
    return Marketplace(
        honest, fakes, victim, puppets, cheated, trading + deals, brigade, scam, bans
    )


def _stars(buyer: str, seller: str, stars: int) -> Event:
    return events.rating(buyer, seller, map_rating(stars, SCALE))
