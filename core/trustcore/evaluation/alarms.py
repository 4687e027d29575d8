"""Replay ratings by days, and judge cases by what happens next, beside simpler alarms.

`truststream evaluate replay` calls it. Every rule is asked about a user at the end of each day on
which they were rated badly, so all have the same chances to raise an alarm.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Mapping, Sequence

from trustcore.community import Community
from trustcore.evaluation.experiment import DAY, Row, apply_all, by_period
from trustcore.evaluation.prediction import MOVING_AVERAGE, RunningScores
from trustcore.evaluation.turncoats import GOOD_RATINGS, HARSH_RATINGS, is_harsh
from trustcore.events import Event, EventType
from trustcore.settings import CommunitySettings

Days = dict[str, list[float]]
"""For each user, the days on which something happened, oldest first."""


def replay_alarms(
    events: Sequence[Event], settings: CommunitySettings, advance: Callable[[int], None]
) -> dict[str, Days]:
    """For each rule, the days on which it held of a user who was rated badly that day."""
    community, running = Community(settings), RunningScores()
    complainers: defaultdict[str, set[str]] = defaultdict(set)
    rules: dict[str, Callable[[str], bool]] = {
        "complaints case": lambda user: _has_complaints(community, user),
        "any negative rating": lambda user: True,
        "negative ratings from 2 users": lambda user: len(complainers[user]) >= 2,
        "moving average below 0": lambda user: running.scores(user)[MOVING_AVERAGE] < 0,
        "trust below 0": lambda user: (community.score(user) or {}).get("trust", 0) < 0,
    }
    alarms: dict[str, Days] = {rule: {} for rule in rules}
    for batch in by_period(events, DAY):
        apply_all(community, batch)
        accused = set()
        for event in _ratings(batch):
            running.add(event)
            if event.value < 0:
                complainers[event.target].add(event.source)
                accused.add(event.target)
        if accused:
            community.solve()
        for user in sorted(accused):
            for rule, holds in rules.items():
                if holds(user):
                    alarms[rule].setdefault(user, []).append(batch[0].time // DAY)
        advance(len(batch))
    return alarms


def find_lapses(events: Sequence[Event]) -> Days:
    """Users with HARSH_RATINGS harsh ratings after GOOD_RATINGS positive ones, and those days.

    Unlike a turncoat, such a user may have had harsh ratings before.
    """
    praise: Counter[str] = Counter()
    harsh: Days = {}
    for event in _ratings(events):
        praise[event.target] += event.value > 0
        if is_harsh(event) and praise[event.target] >= GOOD_RATINGS:
            harsh.setdefault(event.target, []).append(event.time // DAY)
    return {user: days for user, days in harsh.items() if len(days) >= HARSH_RATINGS}


def judge_alarms(alarms: Mapping[str, Days], events: Sequence[Event]) -> list[Row]:
    """A row for each rule.

    `confirmed` is the share with a negative rating after the day of their first alarm, of those who
    are rated again. A lapsed user is `caught` by an alarm between their first and last harsh
    rating, and `caught_early` by one on a day before the last.
    """
    ratings, lapses = _ratings(events), find_lapses(events)
    last_rated = {event.target: event.time // DAY for event in ratings}
    last_blamed = {event.target: event.time // DAY for event in ratings if event.value < 0}
    rows = []
    for rule, raised in alarms.items():
        again = [user for user, days in raised.items() if last_rated[user] > days[0]]
        confirmed = sum(last_blamed[user] > raised[user][0] for user in again)
        leads = [
            max((harsh[-1] - day for day in raised.get(user, ()) if day >= harsh[0]), default=-1)
            for user, harsh in lapses.items()
        ]
        rows.append(
            {
                "rule": rule,
                "users": len(raised),
                "rated_again": len(again),
                "confirmed": confirmed / len(again) if again else None,
                "lapsed": len(lapses),
                "caught": sum(lead >= 0 for lead in leads),
                "caught_early": sum(lead > 0 for lead in leads),
            }
        )
    return rows


def _has_complaints(community: Community, user: str) -> bool:
    case = community.case(user)
    return case is not None and case.kind == "complaints"


def _ratings(events: Sequence[Event]) -> list[Event]:
    return [event for event in events if event.type == EventType.RATING]
