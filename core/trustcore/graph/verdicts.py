"""Moderators' verdicts: the log of them, and which ones hold for each user.

Verdicts delete nothing. `trustcore.graph.records` reads `rulings` to decide which records count.
"""

from collections import defaultdict
from typing import NamedTuple

import msgspec
import numpy as np

from trustcore.events import VERDICTS
from trustcore.storage import bits
from trustcore.storage.arrays import Array, grown, record

_UNTIL = record(cleared="f8", dismissed="f8")


class Verdict(NamedTuple):
    """One entry of the log."""

    verdict: str
    time: float
    by: str
    reason: str


class Standing(NamedTuple):
    """What holds for one user. A time is -inf where that verdict does not hold."""

    banned: bool = False
    cleared: float = -np.inf
    dismissed: float = -np.inf


class Rulings(NamedTuple):
    """The same for everyone, as kernels take it."""

    banned: Array
    ruled: Array
    """The users whose row of `until` is set. Both are bit sets."""
    until: Array


class Verdicts:
    """Only the latest time of each verdict matters, so the order of arrival does not."""

    def __init__(self) -> None:
        self.rulings = Rulings(bits.empty(), bits.empty(), np.zeros(0, _UNTIL))
        self.log: dict[int, list[Verdict]] = defaultdict(list)
        """By user, in order of arrival."""
        self.changed: set[int] = set()
        """Users whose `banned` score must be written again."""
        self._latest: dict[int, dict[str, float]] = {}

    def grow(self, users: int) -> None:
        banned, ruled, until = self.rulings
        self.rulings = Rulings(
            bits.widened(banned, users), bits.widened(ruled, users), grown(until, users)
        )

    def standing(self, user: int) -> Standing:
        if (latest := self._latest.get(user)) is None:
            return Standing()
        cleared, dismissed = (
            latest[word] if latest[word] > latest["reopened"] else -np.inf
            for word in ("cleared", "dismissed")
        )
        return Standing(latest["banned"] > latest["unbanned"], cleared, dismissed)

    def add(self, user: int, verdict: Verdict) -> None:
        self.log[user].append(verdict)
        latest = self._latest.setdefault(user, dict.fromkeys(VERDICTS, -np.inf))
        latest[verdict.verdict] = max(latest[verdict.verdict], verdict.time)
        self._rule(user)

    def erase(self, user: int) -> None:
        if self.log.pop(user, None):
            del self._latest[user]
            self._rule(user)

    def snapshot(self) -> dict[str, Array]:
        return {"log": np.frombuffer(msgspec.json.encode(dict(self.log)), np.uint8)}

    def restore(self, saved: dict[str, Array]) -> None:
        log = msgspec.json.decode(saved["log"].tobytes(), type=dict[int, list[Verdict]])
        for user, verdicts in log.items():
            for verdict in verdicts:
                self.add(user, verdict)

    def _rule(self, user: int) -> None:
        banned, *until = self.standing(user)
        bits.assign(self.rulings.banned, user, banned)
        bits.assign(self.rulings.ruled, user, True)
        self.rulings.until[user] = tuple(until)
        self.changed.add(user)
