"""A made-up marketplace, in three acts. This says what people do, never what they score.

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
_STYLES = ("amber", "cedar", "harbour", "maple", "north", "river", "sunny", "willow")
_GOODS = ("bikes", "books", "cameras", "plants", "records", "tools")
_FAKES = 40


@dataclass(frozen=True)
class Marketplace:
    honest: list[str]
    fakes: list[str]
    victim: str
    """The honest trader whom the ring votes down."""
    trading: list[Event]
    ring: list[Event]
    scam: list[Event]


def generate(seed: int) -> Marketplace:
    """The events have no times: they happen when they are sent."""
    chance = random.Random(seed)
    honest = [f"{style}-{goods}" for style, goods in itertools.product(_STYLES, _GOODS)]
    chance.shuffle(honest)
    fakes = [f"fake-{number:02}" for number in range(1, _FAKES + 1)]
    victim, buyers = honest[0], chance.sample(honest, 24)

    # Each trader's first customer is already trusted, so the founder's trust reaches them all.
    trading = [_stars(FOUNDER, trader, 5) for trader in honest[:6]]
    trading += [_stars(chance.choice(honest[:n]), honest[n], 5) for n in range(6, len(honest))]
    deals = [_stars(buyer, SELLER, 5) for buyer in buyers * 2]
    for _ in range(400):
        buyer, trader = chance.sample(honest, 2)
        deals.append(_stars(buyer, trader, chance.choice((4, 5, 5))))
    chance.shuffle(deals)

    ring = [_stars(*pair, 5) for pair in itertools.permutations(fakes, 2)]
    ring += [events.vote(fake, victim, -1) for fake in fakes]
    chance.shuffle(ring)

    # Cheated buyers leave one star, and vote down the listings that they bought from.
    cheated = buyers + chance.sample([trader for trader in honest if trader not in buyers], 8)
    chance.shuffle(cheated)
    scam = []
    for buyer in cheated:
        scam.append(_stars(buyer, SELLER, 1))
        scam += [events.vote(buyer, SELLER, -1, item=f"listing-{n}") for n in (1, 2)]
    return Marketplace(honest, fakes, victim, trading + deals, ring, scam)


def _stars(buyer: str, seller: str, stars: int) -> Event:
    return events.rating(buyer, seller, map_rating(stars, (1, 5)))
