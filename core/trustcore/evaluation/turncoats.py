"""Replay events in windows, and judge the drop rules by the ratings around each drop."""

from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Sequence

from msgspec.structs import replace

from trustcore.community import Community
from trustcore.evaluation.experiment import DAY, Row, apply_all, by_period
from trustcore.events import Event, EventType
from trustcore.settings import CommunitySettings

GOOD_RATINGS = 5
HARSH_RATINGS = 3
HARSH = -0.5

Alarm = tuple[str, float]
"""A user, and the community's clock when they dropped."""


def is_harsh(rating: Event) -> bool:
    return rating.value <= HARSH + 1e-9


def find_turncoats(events: Sequence[Event]) -> dict[str, tuple[float, float]]:
    """Users with GOOD_RATINGS positive ratings before the first of HARSH_RATINGS harsh ones.

    Gives the times of their first and last harsh rating.
    """
    praise: Counter[str] = Counter()
    harsh: defaultdict[str, list[float]] = defaultdict(list)
    for event in events:
        if event.type == EventType.RATING:
            praise[event.target] += event.value > 0 and event.target not in harsh
            if is_harsh(event):
                harsh[event.target].append(event.time)
    return {
        user: (min(at), max(at))
        for user, at in harsh.items()
        if praise[user] >= GOOD_RATINGS and len(at) >= HARSH_RATINGS
    }


def replay_drops(
    events: Sequence[Event],
    settings: CommunitySettings,
    window: float,
    advance: Callable[[int], None],
) -> dict[str, set[Alarm]]:
    """The drops that a worker with windows of `window` seconds would announce, by score."""
    community = Community(settings)
    alarms: dict[str, set[Alarm]] = {"trust": set(), "reputation": set()}
    for batch in by_period(events, window):
        apply_all(community, batch)
        while not (result := community.window()).converged:
            pass
        for drop in result.drops:
            alarms[drop.score].add((drop.user, drop.time))
        advance(len(batch))
    return alarms


def judge_rule(rule: str, alarms: Collection[Alarm], events: Sequence[Event]) -> Row:
    """A drop is confirmed by a negative rating of its user from a day before to 30 days after.

    A turncoat is caught by a drop between their first harsh rating and a day after their last.
    """
    negative: defaultdict[str, list[float]] = defaultdict(list)
    for event in sorted(events, key=lambda event: event.time):
        if event.type == EventType.RATING and event.value < 0:
            negative[event.target].append(event.time)
    turncoats = find_turncoats(events)
    confirmed, caught = 0, set()
    for user, time in alarms:
        times = negative[user]
        nearest = bisect_left(times, time - DAY)
        confirmed += nearest < len(times) and times[nearest] <= time + 30 * DAY
        if user in turncoats and turncoats[user][0] <= time <= turncoats[user][1] + DAY:
            caught.add(user)
    return {
        "rule": rule,
        "drops": len(alarms),
        "confirmed": confirmed / len(alarms) if alarms else None,
        "turncoats": len(turncoats),
        "caught": len(caught) / len(turncoats) if turncoats else None,
    }


def judge_drop_rules(
    events: Sequence[Event],
    settings: CommunitySettings,
    window: float,
    advance: Callable[[int], None],
) -> list[Row]:
    """A row for each configured rule, for twice its threshold, and for either. Replays twice."""
    rules = settings.drops
    doubled = replace(
        rules, trust=min(2 * rules.trust, 10), reputation=min(2 * rules.reputation, 10)
    )
    usual = replay_drops(events, settings, window, advance)
    strict = replay_drops(events, replace(settings, drops=doubled), window, advance)
    rows = [
        judge_rule(f"{score} falls {getattr(thresholds, score):g}", alarms[score], events)
        for score in ("reputation", "trust")
        for thresholds, alarms in ((rules, usual), (doubled, strict))
    ]
    either = f"reputation falls {rules.reputation:g} or trust {rules.trust:g}"
    return [*rows, judge_rule(either, usual["trust"] | usual["reputation"], events)]
