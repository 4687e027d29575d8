"""When to close a window, how many deferred users to write, and when to checkpoint.

The `WindowLoop`, the `PartitionPublisher` and the `Checkpointer` each ask one pacer. They are
handed the time, never sleep and do no I/O.
"""

import math
from collections import deque

_WORK_PER_PAUSE = 9
"""While behind, windows take at most a tenth of the time. The same goes for erasure checkpoints."""
_ERASURE_DELAY = 1.0
_SLICE = 0.1
"""How long deferred users may hold Redis while an event could come at any moment."""
_LONGEST_SLICE = 5.0


class WindowPacer:
    """Windows close at least `width` apart. After a quiet spell the first closes at once."""

    def __init__(self, width: float, widest: float) -> None:
        self._width = width
        self._widest = max(width, widest)
        self._closed = -math.inf
        self._cost = 0.0

    def width(self, behind: bool, lag: float = 0.0) -> float:
        """Publishing less often while behind leaves the time to folding.

        Scores that are `lag` seconds old anyway can wait half as long again, if windows are costly.
        However costly they are, folding gets half of the time, or a large backlog would never end.
        """
        if not behind:
            return self._width
        least = (1 + _WORK_PER_PAUSE) * self._cost
        widest = max(self._widest, 2 * self._cost)
        return min(widest, max(self._width, least, min(lag / 2, 10 * least)))

    def closes_at(self, behind: bool, lag: float = 0.0) -> float:
        return self._closed + self.width(behind, lag)

    def closed(self, start: float, end: float) -> None:
        self._closed, self._cost = start, end - start


class SlicePacer:
    """Sizes each slice of deferred users, so that it ends before the next window needs Redis.

    Redis has nothing to do while a window is folded and solved. So the slice before a window lasts
    that much longer, and deferred users get their turn even when one window follows another.
    """

    def __init__(self) -> None:
        self._rate = 20_000.0
        """Users a second."""
        self._solves = deque([0.0], maxlen=2)

    def is_last(self, left: float) -> bool:
        """Whether a slice is the last before a window that closes in `left` seconds."""
        return left < 2 * _SLICE

    def users(self, left: float) -> int:
        """`left` is infinite if no window is due."""
        seconds = max(left, 0) + min(self._solves) if self.is_last(left) else _SLICE
        return int(self._rate * min(seconds, _LONGEST_SLICE))

    def solved(self, seconds: float) -> None:
        self._solves.append(seconds)

    def wrote(self, users: int, seconds: float) -> None:
        """A short slice says little of the rate, so it counts for less."""
        memory = 5 * _SLICE
        self._rate = (self._rate * memory + users) / (memory + seconds)


class CheckpointPacer:
    """A checkpoint is due `interval` after the first unsaved change, and sooner for an erasure."""

    def __init__(self, interval: float) -> None:
        self._interval = interval
        self._unsaved_since: float | None = None
        self._saving_since: float | None = None
        self._ended = -math.inf
        self._cost = 0.0

    def changed(self, now: float) -> None:
        if self._unsaved_since is None:
            self._unsaved_since = now

    @property
    def unsaved(self) -> bool:
        return self._unsaved_since is not None

    def age(self, now: float) -> float:
        starts = [at for at in (self._saving_since, self._unsaved_since) if at is not None]
        return now - min(starts, default=now)

    def is_due(self, now: float, erasure: bool) -> bool:
        if self._unsaved_since is None or self._saving_since is not None:
            return False
        rest = min(self._interval, max(_ERASURE_DELAY, _WORK_PER_PAUSE * self._cost))
        if now < self._ended + rest:
            return False
        return erasure or now >= self._unsaved_since + self._interval

    def started(self) -> None:
        self._saving_since, self._unsaved_since = self._unsaved_since, None

    def ended(self, start: float, end: float, saved: bool) -> None:
        if not saved:
            self._unsaved_since = self._saving_since
        self._saving_since, self._ended, self._cost = None, end, end - start
