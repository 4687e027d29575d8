"""Measure every method against known labels, and the protocol of the Slashdot troll table."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from random import Random

from msgspec.structs import replace

from trustcore.community import Community
from trustcore.evaluation import Unsuitable
from trustcore.evaluation.experiment import Row, among, apply_all, fresh_names, solved
from trustcore.evaluation.measures import auc, error_rate, ndcg, pr_buckets
from trustcore.evaluation.methods import DEFAULT_METHOD, rank
from trustcore.evaluation.threats import Attack, attack_events
from trustcore.events import Event, EventType, seed
from trustcore.settings import DISTRUST_SOURCE_WEIGHT, CommunitySettings

SLASHDOT_FOUNDER = "47"
SLASHDOT_LABELLER = "50"
"""The account whose foes are the known trolls."""
KNOWN_TROLLS = 5
TROLLS_PER_SPY = 10


def measure(
    community: Community, is_bad: Mapping[str, bool], method: str, warn: Callable[[str], None]
) -> tuple[Row, list[int]]:
    """A method's row of measures, and the bad users in each of its PR-buckets.

    If some users are labelled good, only labelled users are ranked. If all labels are bad, everyone
    else counts as good. PR-buckets always cut the whole ranking.
    """
    bad = among(community, (user for user, label in is_bad.items() if label))
    alive = community.alive()
    ranked = alive if all(is_bad.values()) else among(community, is_bad)
    if not bad.any():
        raise Unsuitable("none of the users labelled bad occurs in the events")
    if bad[ranked].all():
        raise Unsuitable("no good user occurs in the events")
    scores = rank(method, community, warn)
    row = {
        "method": method,
        "auc": auc(scores[ranked], bad[ranked]),
        "error_rate": error_rate(scores[ranked], bad[ranked]),
        "ndcg": ndcg(scores[ranked], bad[ranked]),
    }
    return row, pr_buckets(scores[alive], bad[alive], rank("pagerank", community)[alive])


def slashdot_events(events: Sequence[Event]) -> list[Event]:
    """Drop the labeller's votes, and trust the founder and his friends."""
    votes = [event for event in events if event.source != SLASHDOT_LABELLER]
    friends = [
        event.target
        for event in votes
        if event.source == SLASHDOT_FOUNDER
        and event.type in (EventType.VOTE, EventType.RATING)
        and event.value > 0
    ]
    if not friends or len(votes) == len(events):
        raise Unsuitable(
            f"this is not SNAP's Slashdot Zoo: user {SLASHDOT_FOUNDER} has no friends "
            f"or user {SLASHDOT_LABELLER} has no votes"
        )
    # Whoever only the labeller voted on must stay in the ranking.
    present = [seed(event.target, 0.0) for event in events if event.source == SLASHDOT_LABELLER]
    return present + [seed(user) for user in (SLASHDOT_FOUNDER, *friends)] + votes


def troll_rows(
    events: Sequence[Event],
    is_bad: Mapping[str, bool],
    settings: CommunitySettings,
    seeds: Sequence[int],
    warn: Callable[[str], None],
) -> Iterator[list[Row]]:
    """For each seed, the default method's rows in three variations of the experiment.

    A few trolls are sources of distrust, and stay in the ranking. Or all the trolls also play
    threats A to E, with added spies who are left out of the ranking. Or both.
    """
    plain = solved(events, settings)
    trolls = sorted(user for user, bad in is_bad.items() if bad and plain.index(user) is not None)
    others = [user for user in plain.names if user and not is_bad.get(user)]
    spies = fresh_names("spy", len(trolls) // TROLLS_PER_SPY, plain.names)
    labels = dict.fromkeys(others, False) | dict(is_bad) if all(is_bad.values()) else is_bad

    def row(community: Community, known: Sequence[str], variation: str) -> Row:
        community.apply([seed(troll, DISTRUST_SOURCE_WEIGHT) for troll in known])
        measures, _ = measure(community, labels, DEFAULT_METHOD, warn)
        community.apply([seed(troll, 0.0) for troll in known])
        return measures | {"method": f"{DEFAULT_METHOD}, {variation}"}

    for random in map(Random, seeds):
        known = random.sample(trolls, min(KNOWN_TROLLS, len(trolls)))
        *_, threats = attack_events(others, trolls, spies, Attack(), random)
        attacked = Community.restore(settings, plain.snapshot())
        apply_all(attacked, [replace(event, time=plain.clock) for event in threats])
        yield [
            row(plain, known, f"{len(known)} trolls known"),
            row(attacked, [], "threats A-E"),
            row(attacked, known, f"threats A-E, {len(known)} trolls known"),
        ]
