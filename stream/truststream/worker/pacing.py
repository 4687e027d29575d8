"""When to close a window, and when to checkpoint.

The `WindowLoop` and the `Checkpointer` each ask one pacer, and the `PartitionPublisher` tells the
first what each window took. They are handed the time, never sleep and do no I/O.
"""

import math

_WORK_PER_PAUSE = 9
"""While behind, windows take at most a tenth of the time. The same goes for erasure checkpoints."""
_ERASURE_DELAY = 1.0
_FEW_USERS = 1000
"""The time of a smaller write is mostly that of its round trip."""


class WindowPacer:
    """Windows close at least `width` apart. After a quiet spell the first closes at once."""

    def __init__(self, width: float, widest: float) -> None:
        self._width = width
        self._widest = max(width, widest)
        self._closed = -math.inf
        self._cost = 0.0
        self._writing = 0.0, 0
        """Since when the last window is being written, and its users."""
        self._seconds_per_user = 0.0
        self._not_before = -math.inf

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
        return max(self._closed + self.width(behind, lag), self._not_before)

    def closed(self, start: float, end: float, users: int = 0, waited: float = 0.0) -> None:
        """A window of so many `users` is solved. It `waited` so long for earlier writes.

        The next is timed to be solved as this one's write ends. Any sooner, it would only wait,
        and lack the events that arrive meanwhile.
        """
        self._closed, self._cost, self._writing = start, end - start - waited, (end, users)
        self._not_before = end + users * self._seconds_per_user - self._cost

    def written(self, now: float) -> None:
        since, users = self._writing
        self._cost, self._not_before = self._cost + now - since, -math.inf
        self._seconds_per_user = (now - since) / max(users, _FEW_USERS)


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
