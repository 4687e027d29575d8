"""Turns what a window publishes into drops, each with its likeliest cause."""

from collections.abc import Sequence

from trustcore.blame import BANNED, PHRASES
from trustcore.drops.causes import Causes
from trustcore.drops.peaks import Peaks
from trustcore.graph.opinions import Opinions
from trustcore.polarity.solver import PolaritySolver
from trustcore.results import WATCHED, Drop
from trustcore.settings import CommunitySettings
from trustcore.storage.arrays import Array


class DropDetector:
    """`peaks` finds the drops. `causes` hears of events as they are folded, and explains them."""

    def __init__(
        self, settings: CommunitySettings, opinions: Opinions, solver: PolaritySolver
    ) -> None:
        self.peaks = Peaks(settings.drops)
        self.causes = Causes(settings, opinions.graph, solver)
        self.new_baseline = False
        """Set it to have the next window find no drop, and forget every peak before it."""
        self._verdicts = opinions.verdicts

    def grow(self, users: int) -> None:
        self.peaks.grow(users)
        self.causes.grow(users)

    def erase(self, user: int) -> None:
        self.peaks.erase(user)
        self.causes.erase(user)

    def find(
        self, changed: Array, scores: Array, previous: Array, now: float, names: Sequence[str]
    ) -> list[Drop]:
        """Call for every window. The first three arguments are those of `Peaks.watch`."""
        if self.new_baseline:
            self.peaks.forget_peaks()
            previous, self.new_baseline = scores, False
        falls = self.peaks.watch(changed, scores, previous, now)
        found = self.causes.judge(changed, falls, now)
        if self._verdicts.log:
            for place, user in enumerate(falls.user.tolist()):
                if WATCHED[falls.score[place]] == "trust" and self._verdicts.standing(user).banned:
                    found.kind[place], found.by[place], found.origin[place] = BANNED, -1, user
        columns = (column.tolist() for column in (*falls, *found))
        return [
            Drop(
                user=names[user],
                score=WATCHED[score],
                high=high,
                low=low,
                time=now,
                cause=PHRASES[kind],
                cause_user=names[by] if by >= 0 else "",
                origin=names[origin] or names[user],
            )
            for user, score, high, low, kind, by, origin in zip(*columns, strict=True)
        ]
