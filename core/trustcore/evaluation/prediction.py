"""Replay events in order, and ask how well each score foretold the next rating."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Sequence

import numpy as np

from trustcore.community import Community
from trustcore.evaluation import Unsuitable
from trustcore.evaluation.experiment import Row, apply_all, by_period
from trustcore.evaluation.measures import auc
from trustcore.evaluation.methods import DEFAULT_METHOD, NEGATED, rank
from trustcore.events import Event, EventType
from trustcore.settings import CommunitySettings

MOVING_AVERAGE = "moving-average"
NEWEST_WEIGHT = 0.3
_PUBLISHED = {DEFAULT_METHOD: "trust", "social-trust": "social_trust"}
"""The methods that are a published score under another name."""


class RunningScores:
    """The baselines that need no graph, over the ratings so far."""

    METHODS = ("mean-rating", "fans-minus-freaks", MOVING_AVERAGE)

    def __init__(self) -> None:
        self.received: defaultdict[str, int] = defaultdict(int)
        self._total: defaultdict[str, int] = defaultdict(int)
        self._pair: defaultdict[tuple[str, str], int] = defaultdict(int)
        self._fans: defaultdict[str, int] = defaultdict(int)
        self._moving: defaultdict[str, float] = defaultdict(float)

    def add(self, rating: Event) -> None:
        user, millionths = rating.target, round(rating.value * 1e6)
        old = self._pair[rating.source, user]
        self._pair[rating.source, user] = old + millionths
        self._fans[user] += _sign(old + millionths) - _sign(old)
        self._total[user] += millionths
        self.received[user] += 1
        self._moving[user] += NEWEST_WEIGHT * (_sign(millionths) - self._moving[user])

    def scores(self, user: str) -> dict[str, float]:
        mean = self._total[user] / max(self.received[user], 1) / 1e6
        return dict(zip(self.METHODS, (mean, self._fans[user], self._moving[user]), strict=True))


def _sign(value: int) -> int:
    return (value > 0) - (value < 0)


def _steps(events: Sequence[Event], step: float) -> Iterator[Sequence[Event]]:
    """Batches whose ratings are all predicted from the state before the batch."""
    if step > 0:
        yield from by_period(events, step)
        return
    starts = [at for at, event in enumerate(events) if event.type == EventType.RATING]
    for start, end in zip([0, *starts], [*starts, len(events)], strict=True):
        if start < end:
            yield events[start:end]


def _scores(
    community: Community, method: str, users: list[str], warn: Callable[[str], None]
) -> list[float]:
    """A user whom the community has not met has a newcomer's published score, or else 0."""
    indices = [community.index(user) for user in users]
    known = np.array([index for index in indices if index is not None], dtype=np.int64)
    if (field := _PUBLISHED.get(method, method)) in community.fields:
        sign = -1 if method in NEGATED else 1
        values = sign * community.column(field, known)
        newcomer = sign * community.newcomer[community.fields.index(field)]
    else:
        values, newcomer = rank(method, community, warn)[known] if len(known) else known, 0.0
    found = iter(values)
    return [float(newcomer if index is None else next(found)) for index in indices]


def predict_negative_ratings(
    events: Sequence[Event],
    methods: Collection[str],
    settings: CommunitySettings,
    step: float,
    advance: Callable[[int], None],
    warn: Callable[[str], None],
) -> list[Row]:
    """Each method's AUC for "this rating is negative", from its target's score before the rating.

    With a `step` of 0 scores are up to date for every rating; otherwise they are as old as the
    start of its period of `step` seconds. `auc_rated_before` keeps to targets with a past rating.
    """
    negative = np.array([event.value < 0 for event in events if event.type == EventType.RATING])
    if not negative.any() or negative.all():
        raise Unsuitable("a replay needs ratings, both negative and not; votes are not predicted")
    community, running = Community(settings), RunningScores()
    foretold: dict[str, list[float]] = {method: [] for method in (*methods, *running.METHODS)}
    rated_before: list[bool] = []
    for batch in _steps(events, step):
        ratings = [event for event in batch if event.type == EventType.RATING]
        targets = [event.target for event in ratings]
        for method in methods:
            if targets and method not in running.METHODS:
                foretold[method] += _scores(community, method, targets, warn)
        for target in targets:
            rated_before.append(running.received[target] > 0)
            for method, score in running.scores(target).items():
                foretold[method].append(score)
        apply_all(community, batch)
        community.solve()
        for event in ratings:
            running.add(event)
        advance(len(batch))

    known = np.array(rated_before)
    mixed = 0 < negative[known].sum() < known.sum()
    return [
        {
            "method": method,
            "auc": auc(np.array(scores), negative),
            "auc_rated_before": auc(np.array(scores)[known], negative[known]) if mixed else None,
        }
        for method, scores in sorted(foretold.items(), key=lambda item: item[0] in NEGATED)
    ]
