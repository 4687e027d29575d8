"""The fold over ratings, which gives each user's `core`: reputation before contacts count.

Each rating keeps the *credit* that it earned on arrival, in a list of its target's ratings. When
an older rating starts or stops counting, the target is *recounted* as if it had always been so.

A recount costs the same however many ratings a user has. Rated reputation is the mean of the
credits, so it moves at once. The rest is history, which forgets: only the last few hundred ratings
can show in a float. Those are run again at the next solve, or before the user's own rating
reputation changes, since a recount uses the value that it had at the time.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from trustcore.blame import BAD_RATING, LOST_RATING, UNFAIR_RATING, note_harm
from trustcore.graph.versions import ARRIVES, LEAVES, RESUMES, STOPS
from trustcore.settings import ReputationSettings
from trustcore.storage import bits
from trustcore.storage.arrays import Array, grown, record
from trustcore.storage.jit import ahead, inline, kernel, prefetch

_USER = record(
    rated="f8", rating="f8", history="f8", change="f8", core="f8", given="i8", received="i8",
    newest="i8",
)  # fmt: skip
_CREDIT = record(credit="f8", value="f8", counted="u4", older="i4", newer="i4", listed="?")
"""By the rating's row. `counted` is how many ratings it counts as now. Links are a row + 1."""
_SETTINGS = (
    *("rating_weight", "rated_weight", "behaviour_weight", "change_weight", "unfair_margin"),
    *("min_ratings", "initial_rated", "initial_history"),
)
_RULES = record(**dict.fromkeys(_SETTINGS, "f8"), memory="f8")


class _State(NamedTuple):
    users: Array
    past: Array
    credits: Array
    rules: Array
    moved: Array
    to_recount: Array
    harms: Array


@inline
def _core(user: Any, rules: Any) -> Any:
    behaviour = rules.change_weight * user.change + (1 - rules.change_weight) * user.history
    weighted = (
        rules.rating_weight * (user.rating + 1) / 2
        + rules.rated_weight * (user.rated + 1) / 2
        + rules.behaviour_weight * max(behaviour, 0.0)
    )
    return weighted / (rules.rating_weight + rules.rated_weight + rules.behaviour_weight)


@inline
def _receive(state: _State, j: Any, value: Any, credit: Any) -> None:
    """The steps of a rating that concern its target."""
    rated, length = state.users[j], state.past.shape[1]
    state.past[j, rated.received % length] = rated.core
    rated.received += 1
    kept = min(rated.received, length)
    total = 0.0
    for place in range(kept):
        total += state.past[j, place]
    rated.history = total / kept
    rated.rated += (credit - rated.rated) / rated.received
    rated.change = -abs((value + 1) / 2 - rated.history)
    rated.core = _core(rated, state.rules[0])


@kernel
def _recount(state: _State, j: int, since: float, now: float) -> None:
    """Work out `past`, `history`, `change` and `core` again from the user's last ratings."""
    user, rules = state.users[j], state.rules[0]
    mean, received, before = user.rated, user.received, user.core
    first, link, total = np.int64(0), user.newest, mean * received
    while link != 0 and received - user.received < rules.memory:
        entry = state.credits[link - 1]
        user.received -= entry.counted
        total -= entry.counted * entry.credit
        first, link = link, np.int64(entry.older)

    user.rated = total / user.received if user.received > 0 else rules.initial_rated
    user.history, user.change = rules.initial_history, 0.0
    user.core = _core(user, rules)
    for place in range(state.past.shape[1]):
        state.past[j, place] = user.core * (user.received > 0)
    while first != 0:
        entry = state.credits[first - 1]
        for _ in range(entry.counted):
            _receive(state, j, entry.value, entry.credit)
        first = np.int64(entry.newer)
    user.rated = mean
    user.core = _core(user, rules)
    note_harm(state.harms[j], before - user.core, LOST_RATING, -1, since, now)
    bits.discard(state.to_recount, j)
    bits.add(state.moved, j)


@kernel
def _recount_all(state: _State, since: float, now: float) -> None:
    user = bits.find(state.to_recount, 0)
    while user >= 0:
        _recount(state, user, since, now)
        user = bits.find(state.to_recount, user + 1)


@inline
def _count_as(state: _State, j: Any, entry: Any, counted: Any) -> None:
    """Make an older rating start or stop counting."""
    user, more = state.users[j], counted - np.int64(entry.counted)
    if more == 0:
        return
    total = user.rated * user.received + more * entry.credit
    entry.counted, user.received = counted, user.received + more
    user.rated = state.rules[0].initial_rated
    if user.received > 0:
        user.rated = min(max(total / user.received, -1.0), 1.0)
    bits.add(state.to_recount, j)


@inline
def _unlist(state: _State, j: Any, entry: Any) -> None:
    if entry.older != 0:
        state.credits[entry.older - 1].newer = entry.newer
    if entry.newer != 0:
        state.credits[entry.newer - 1].older = entry.older
    else:
        state.users[j].newest = entry.older
    entry.credit, entry.value, entry.older, entry.newer, entry.listed = 0.0, 0.0, 0, 0, False


@inline
def _list(state: _State, j: Any, row: Any) -> None:
    entry, user = state.credits[row], state.users[j]
    entry.older, entry.listed = user.newest, True
    if user.newest != 0:
        state.credits[user.newest - 1].newer = row + 1
    user.newest = row + 1


@inline
def _judge_rater(state: _State, i: Any, j: Any, value: Any, since: float, now: float) -> None:
    rater, rated, rules = state.users[i], state.users[j], state.rules[0]
    rater.given += 1
    gap = abs(rated.rated - value)
    if rated.received >= rules.min_ratings and gap > 2 * rules.unfair_margin + 1e-9:
        if bits.has(state.to_recount, i):
            _recount(state, i, since, now)
        rater.rating = min(rater.rating, rater.rating * (1 - gap / rater.given))
        before, rater.core = rater.core, _core(rater, rules)
        note_harm(state.harms[i], before - rater.core, UNFAIR_RATING, j, since, now)
        bits.add(state.moved, i)


@kernel
def _fold(state: _State, changes: Array, since: float, now: float) -> None:
    for place, change in enumerate(changes):
        coming = ahead(changes, place, 2)
        prefetch(state.users, coming.source)
        prefetch(state.users, coming.target)
        prefetch(state.past, coming.target)
        prefetch(state.harms, coming.target)
        prefetch(state.credits, state.users[ahead(changes, place).target].newest - 1)
        i, j, entry = change.source, change.target, state.credits[change.row]
        _count_as(state, j, entry, change.count if change.step == RESUMES else 0)
        if change.step == STOPS or change.step == RESUMES:
            continue
        if entry.listed:
            _unlist(state, j, entry)
        if change.step == LEAVES:
            continue
        if change.step == ARRIVES:
            _judge_rater(state, i, j, change.value, since, now)
        entry.value, entry.credit = change.value, (state.users[i].rating + 1) / 2 * change.value
        _list(state, j, change.row)
        if change.step == ARRIVES:
            before, entry.counted = state.users[j].core, 1
            _receive(state, j, entry.value, entry.credit)
            note_harm(state.harms[j], before - state.users[j].core, BAD_RATING, i, since, now)
            bits.add(state.moved, j)


def _memory(settings: ReputationSettings) -> float:
    """After this many ratings, what a user's history was before them is lost in rounding."""
    kept = settings.behaviour_weight / (1 - settings.quality_weight)
    if kept > 0.99:
        return math.inf
    return settings.history_length * (2 + math.ceil(math.log(1e-17) / math.log(max(kept, 1e-3))))


class Ratings:
    """`harms`, `since` and `now` are for the notes of `trustcore.blame`."""

    def __init__(self, settings: ReputationSettings) -> None:
        self.users: Array = np.zeros(0, _USER)
        self.moved = bits.empty()
        """Users whose reputation must be read out again."""
        self._to_recount = bits.empty()
        self._past: Array = np.zeros((0, settings.history_length))
        self._credits: Array = np.zeros(0, _CREDIT)
        rules = (*(getattr(settings, name) for name in _SETTINGS), _memory(settings))
        self._rules = np.array([rules], _RULES)
        self._newcomer = np.zeros((), _USER)
        for name in ("rated", "rating", "history"):
            self._newcomer[name] = getattr(settings, f"initial_{name}")
        self._newcomer["core"] = settings.initial_reputation
        self._count = self._rows = 0

    def grow(self, users: int) -> None:
        self.users = grown(self.users, users)
        self._past = grown(self._past, users)
        self.moved = bits.widened(self.moved, users)
        self._to_recount = bits.widened(self._to_recount, users)
        self.users[self._count : users] = self._newcomer
        self._count = users

    def fold(self, changes: Array, rows: int, harms: Array, since: float, now: float) -> None:
        """Take in `RATING_CHANGE` records, of a table of ratings that has this many rows."""
        self._credits, self._rows = grown(self._credits, rows), rows
        if len(changes):
            _fold(self._state(harms), changes, since, now)

    def recount(self, harms: Array, since: float, now: float) -> None:
        """Finish the recounts that are due. Call it before reading or saving anything."""
        if self._to_recount.any():
            _recount_all(self._state(harms), since, now)

    def erase(self, user: int) -> None:
        """Call once the ratings on the user have left."""
        self.users[user] = self._newcomer
        self._past[user] = 0
        bits.assign(self._to_recount, user, False)

    def snapshot(self) -> dict[str, Array]:
        """Only users who gave or got a rating. `past` is a ring, filled in order of receipt."""
        users, credits = self.users[: self._count], self._credits[: self._rows]
        active = np.flatnonzero(users["given"] | users["received"] | users["newest"])
        return {
            "user": active,
            "past": self._past[active],
            **{name: users[name][active] for name in _USER.names or ()},
            **{f"credit_{name}": credits[name].copy() for name in _CREDIT.names or ()},
        }

    def restore(self, saved: dict[str, Array]) -> None:
        for name in _USER.names or ():
            self.users[name][saved["user"]] = saved[name]
        self._past[saved["user"]] = saved["past"]
        self._rows = len(saved["credit_credit"])
        self._credits = np.zeros(self._rows, _CREDIT)
        for name in _CREDIT.names or ():
            self._credits[name] = saved[f"credit_{name}"]
        bits.add_range(self.moved, 0, self._count)

    def _state(self, harms: Array) -> _State:
        tables = self.users, self._past, self._credits, self._rules
        return _State(*tables, self.moved, self._to_recount, harms)
