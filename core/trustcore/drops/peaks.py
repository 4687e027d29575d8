"""Finds drops, by keeping each score's highest published value over a sliding period.

A value counts until the moment that it is replaced. Only values above the present one can be the
peak, so a user has a short list of them, newest and lowest first, and most users have none.
"""

from typing import NamedTuple

import numpy as np

from trustcore.settings import DropSettings
from trustcore.storage.arrays import Array, grown, record
from trustcore.storage.jit import ahead, inline, kernel, prefetch

_PEAK = record(
    value="f8",
    until="f8",
    top_until="f8",  # No entry from here on lapses sooner,
    top="f4",  # and none is higher. Together they spare most walks down the list.
    older="i4",
)
_SAVED = {"value": "f8", "until": "f8", "older": "i8"}
_RESOLUTION = 1e-3
"""Peaks closer than this part of the threshold share an entry."""
_NEAR, _MOMENTS = 0.05, 100
"""So do peaks within this part of it that end in the same hundredth of the period. Without that,
a score that wobbles in every window would take ever more memory all through the period."""
_ROUNDING = 1e-6


class Falls(NamedTuple):
    user: Array
    score: Array
    """A place in `WATCHED`."""
    high: Array
    low: Array


@inline
def _free(peaks: Array, entry: int) -> None:
    peaks[entry].value = peaks[entry].until = peaks[entry].top = 0.0
    peaks[entry].older = peaks[0].older
    peaks[0].older = entry


@kernel
def _free_list(peaks: Array, entry: int) -> None:
    while entry != 0:
        older = peaks[entry].older
        _free(peaks, entry)
        entry = older


@kernel
def _watch(
    changed: Array,
    scores: Array,
    previous: Array,
    newest: Array,
    dropped_at: Array,
    peaks: Array,
    used: int,
    rules: tuple[float, float, float],
    now: float,
    falls: Falls,
) -> tuple[int, int]:
    """Returns the number of drops, and of entries in use. Entry 0 heads the list of free ones."""
    count, since, per_time = 0, now - rules[2], _MOMENTS / rules[2]
    for row in range(len(changed)):
        prefetch(newest, ahead(changed, row, 4))
        prefetch(peaks, newest[ahead(changed, row, 2), 0])
        user = changed[row]
        for score in range(2):
            old, new = previous[row, score], scores[row, score]
            head = np.int64(newest[user, score])
            if new >= old:
                while head != 0 and peaks[head].value <= new:
                    passed, head = head, peaks[head].older
                    _free(peaks, int(passed))
                newest[user, score] = head
                continue

            same_moment = np.floor(peaks[head].until * per_time) == np.floor(now * per_time)
            close = (_NEAR if same_moment else _RESOLUTION) * rules[score]
            if head == 0 or peaks[head].value - old > close:
                entry = peaks[0].older
                if entry != 0:
                    peaks[0].older = peaks[entry].older
                else:
                    entry = used
                    used += 1
                peaks[entry].value, peaks[entry].older = old, head
                peaks[entry].top = max(peaks[head].top, old) if head else old
                peaks[entry].top_until = peaks[head].top_until if head else now
                newest[user, score] = head = entry
            elif peaks[head].until <= since or peaks[head].value < old:
                peaks[head].value = old
            first = peaks[head]
            first.until, first.top = now, max(first.top, old)
            near_drop = first.top + _ROUNDING - new >= rules[score]
            may_drop = near_drop and dropped_at[user, score] <= since
            if first.top_until > since and not may_drop:
                continue

            high = first.value
            while peaks[head].older != 0 and peaks[peaks[head].older].until > since:
                head = peaks[head].older
                high = max(high, peaks[head].value)
            _free_list(peaks, peaks[head].older)
            peaks[head].older = 0
            first.top, first.top_until = high, peaks[head].until
            if high - new >= rules[score] and dropped_at[user, score] <= since:
                dropped_at[user, score] = now
                falls.user[count], falls.score[count] = user, score
                falls.high[count], falls.low[count] = high, new
                count += 1
    return count, used


class Peaks:
    def __init__(self, settings: DropSettings) -> None:
        self._rules = float(settings.trust), float(settings.reputation), float(settings.period)
        self._newest: Array = np.zeros((0, 2), np.int32)
        self._dropped_at: Array = np.zeros((0, 2))
        self._peaks: Array = np.zeros(1, _PEAK)
        self._used = 1
        self._users = 0

    def grow(self, users: int) -> None:
        self._newest = grown(self._newest, users)
        self._dropped_at = grown(self._dropped_at, users)
        self._dropped_at[self._users : users] = -np.inf
        self._users = users

    def watch(self, changed: Array, scores: Array, previous: Array, now: float) -> Falls:
        """Take note of what is being published, and return the drops in it.

        `scores` and `previous` have a row for each changed user, and the columns of `WATCHED`.
        """
        most = 2 * len(changed)
        self._peaks = grown(self._peaks, self._used + most)
        falls = Falls(*np.empty((2, most), np.int32), *np.empty((2, most)))
        lists = self._newest, self._dropped_at, self._peaks, self._used
        count, self._used = _watch(changed, scores, previous, *lists, self._rules, now, falls)
        return Falls(*(column[:count] for column in falls))

    def mark(self, user: int, score: int, time: float) -> None:
        """Take note of a drop that was announced elsewhere."""
        self._dropped_at[user, score] = max(self._dropped_at[user, score], time)

    def forget_drops(self) -> None:
        self._dropped_at[: self._users] = -np.inf

    def forget_peaks(self) -> None:
        self._newest[: self._users] = 0
        self._peaks, self._used = np.zeros(1, _PEAK), 1

    def erase(self, user: int) -> None:
        for entry in self._newest[user].tolist():
            _free_list(self._peaks, entry)
        self._newest[user], self._dropped_at[user] = 0, -np.inf

    def snapshot(self) -> dict[str, Array]:
        return {
            "newest": self._newest[: self._users].copy(),
            "dropped_at": self._dropped_at[: self._users].copy(),
            **{name: self._peaks[name][: self._used].astype(kind) for name, kind in _SAVED.items()},
        }

    def restore(self, saved: dict[str, Array]) -> None:
        self._newest[: self._users] = saved["newest"]
        self._dropped_at[: self._users] = saved["dropped_at"]
        self._used = len(saved["value"])
        self._peaks = np.zeros(self._used, _PEAK)
        self._peaks["top_until"] = -np.inf
        for name in _SAVED:
            self._peaks[name] = saved[name]
