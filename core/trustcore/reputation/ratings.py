"""The fold over ratings, which gives each user's `core`: reputation before contacts count."""

from typing import Any

import numpy as np

from trustcore.batch.columns import Admitted
from trustcore.blame import BAD_RATING, UNFAIR_RATING, note_harm
from trustcore.events import EventType
from trustcore.settings import ReputationSettings
from trustcore.storage import bits
from trustcore.storage.arrays import Array, grown, record
from trustcore.storage.jit import ahead, inline, kernel, prefetch

_USER = record(
    rated="f8", rating="f8", history="f8", change="f8", core="f8", given="i8", received="i8"
)  # fmt: skip
_RULES = record(
    rating_weight="f8", rated_weight="f8", behaviour_weight="f8", change_weight="f8",
    unfair_margin="f8", min_ratings="f8",
)  # fmt: skip
_IS_RATING = int(EventType.RATING)


@inline
def _core(user: Any, rules: Any) -> Any:
    behaviour = rules.change_weight * user.change + (1 - rules.change_weight) * user.history
    weighted = (
        rules.rating_weight * (user.rating + 1) / 2
        + rules.rated_weight * (user.rated + 1) / 2
        + rules.behaviour_weight * max(behaviour, 0.0)
    )
    return weighted / (rules.rating_weight + rules.rated_weight + rules.behaviour_weight)


@kernel
def _fold(
    events: Admitted,
    users: Array,
    past: Array,
    all_rules: Array,
    moved: Array,
    harms: Array,
    since: float,
    now: float,
) -> None:
    rules, length = all_rules[0], past.shape[1]
    for event in range(len(events.type)):
        if ahead(events.type, event, 2) == _IS_RATING:
            coming = ahead(events.target, event, 2)
            prefetch(users, ahead(events.source, event, 2))
            prefetch(users, coming)
            prefetch(past, coming)
            prefetch(harms, coming)
        if events.type[event] != _IS_RATING:
            continue
        i, j, value = events.source[event], events.target[event], events.value[event]
        rater, rated = users[i], users[j]

        rater.given += 1
        gap = abs(rated.rated - value)
        if rated.received >= rules.min_ratings and gap > 2 * rules.unfair_margin + 1e-9:
            rater.rating = min(rater.rating, rater.rating * (1 - gap / rater.given))
            before, rater.core = rater.core, _core(rater, rules)
            note_harm(harms[i], before - rater.core, UNFAIR_RATING, j, since, now)
            bits.add(moved, i)

        past[j, rated.received % length] = rated.core
        rated.received += 1
        kept = min(rated.received, length)
        total = 0.0
        for place in range(kept):
            total += past[j, place]
        rated.history = total / kept
        rated.rated += ((rater.rating + 1) / 2 * value - rated.rated) / rated.received
        rated.change = -abs((value + 1) / 2 - rated.history)
        before, rated.core = rated.core, _core(rated, rules)
        note_harm(harms[j], before - rated.core, BAD_RATING, i, since, now)
        bits.add(moved, j)


class Ratings:
    def __init__(self, settings: ReputationSettings) -> None:
        self.users: Array = np.zeros(0, _USER)
        self.moved = bits.empty()
        """Users whose reputation must be read out again."""
        self._past: Array = np.zeros((0, settings.history_length))
        self._rules = np.array([tuple(getattr(settings, n) for n in _RULES.names or ())], _RULES)
        newcomers = np.zeros(1, _USER)
        newcomers["rated"], newcomers["rating"] = settings.initial_rated, settings.initial_rating
        newcomers["history"] = settings.initial_history
        newcomers["core"] = settings.initial_reputation
        self._newcomer = newcomers[0]
        self._count = 0

    def grow(self, users: int) -> None:
        self.users = grown(self.users, users)
        self._past = grown(self._past, users)
        self.moved = bits.widened(self.moved, users)
        self.users[self._count : users] = self._newcomer
        self._count = users

    def fold(self, events: Admitted, harms: Array, since: float, now: float) -> None:
        _fold(events, self.users, self._past, self._rules, self.moved, harms, since, now)

    def erase(self, user: int) -> None:
        self.users[user] = self._newcomer
        self._past[user] = 0

    def snapshot(self) -> dict[str, Array]:
        """Only users who gave or got a rating. `past` is a ring, filled in order of receipt."""
        users = self.users[: self._count]
        active = np.flatnonzero(users["given"] | users["received"])
        saved = {name: users[name][active] for name in _USER.names or ()}
        return {"user": active, "past": self._past[active], **saved}

    def restore(self, saved: dict[str, Array]) -> None:
        for name in _USER.names or ():
            self.users[name][saved["user"]] = saved[name]
        self._past[saved["user"]] = saved["past"]
        bits.add_range(self.moved, 0, self._count)
