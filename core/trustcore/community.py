"""One community: events go in, and each window says whose scores changed and who dropped."""

from collections.abc import Sequence

import numpy as np

from trustcore import events, packed
from trustcore.drops.blame import PHRASES
from trustcore.fold import CommunityFold
from trustcore.results import Drop, Score, Window
from trustcore.settings import CommunitySettings
from trustcore.storage.arrays import Array

_SCORES: tuple[Score, Score] = ("trust", "reputation")


class Community(CommunityFold):
    """Not thread-safe. The heavy parts release the GIL.

    >>> from trustcore.events import seed, vote
    >>> forum = Community()
    >>> _ = forum.apply([seed("ann"), vote("ann", "bob", 1), vote("ann", "troll", -1)])
    >>> window = forum.window()
    >>> window.changed, round(forum.score("bob")["trust"], 2)
    (['ann', 'bob', 'troll'], 0.95)
    >>> [(drop.user, drop.score, drop.cause_user) for drop in window.drops]
    [('troll', 'trust', 'ann')]
    """

    def __init__(self, settings: CommunitySettings | None = None) -> None:
        super().__init__(settings)
        self._sweeps = self.settings.max_sweeps

    @property
    def pending(self) -> bool:
        """Whether `window` has anything to do."""
        return self._unpublished

    def solve(self) -> None:
        """Bring every score up to date, however much work that is, and publish nothing."""
        self._converge(1e18)

    def window(self) -> Window:
        """Solve, and hand over the users who moved by `min_change`, taking them as published.

        A window that hits the work cap hands over nothing. The next goes on from there with twice
        the cap, so that a steady stream of events cannot hold scores back for ever.
        """
        converged = self._converge(self._sweeps)
        self._sweeps = self.settings.max_sweeps if converged else 2 * self._sweeps
        totals = converged, self.events, self.users, self.clock, self.open
        if not converged:
            nobody = np.zeros((0, len(self.fields))), np.zeros((0, 2))
            return Window(*totals, [], *nobody, [], [], self._solver.work)
        changed, (scores, previous, trust_only) = self._board.publish(self._users.alive)
        drops = self._drops(changed, scores, previous)
        erased, self._erased = list(self._erased), {}
        self._unpublished = False
        users, work = self._users.named(changed), self._solver.work
        return Window(*totals, users, scores, previous, erased, drops, work, trust_only)

    def forget_published(self) -> None:
        """Assume that the store holds nobody and announced no drop, until told otherwise.

        The last published scores stay as the level that drops are measured from. The caller must
        itself remove erased users from the store before adopting its rows.
        """
        self._board.forget_published()
        self._peaks.forget_drops()
        self._erased.clear()
        self._unpublished = True

    def adopt(self, names: Sequence[str], values: Array) -> list[str]:
        """After `forget_published`: take rows that the store holds, with NaN for a missing field.

        Changes and drops are then measured from those rows. Returns the names that are not users.
        """
        indices, unknown = self._users.look_up(list(names))
        known = indices >= 0
        rows = np.asarray(values, np.float64).reshape(len(names), len(self.fields))
        self._board.adopt(indices[known], rows[known])
        return unknown

    def adopt_drop(self, name: str, score: str, time: float) -> None:
        """Take note of a drop that the store has already announced."""
        if (user := self.index(name)) is not None:
            self._peaks.mark(user, _SCORES.index(score), time)

    def _converge(self, sweeps: float) -> bool:
        self._solver.work = 0
        if self._unsolved and self._solver.solve(sweeps):
            self._contacts.read_out()
            self._unsolved = False
        return not self._unsolved

    def _drops(self, changed: Array, scores: Array, previous: Array) -> list[Drop]:
        now, names = self.clock, self.names
        falls = self._peaks.watch(changed, scores, previous, now)
        verdicts = self._causes.judge(changed, falls, now)
        return [
            Drop(
                names[user],
                _SCORES[score],
                high,
                low,
                now,
                PHRASES[kind],
                names[by] if by >= 0 else "",
                names[origin] or names[user],
            )
            for user, score, high, low, kind, by, origin in zip(
                *(column.tolist() for column in (*falls, *verdicts)), strict=True
            )
        ]


def warm_up() -> None:
    """Compile every kernel, or load it from numba's cache, so that no window waits for that."""
    packed.warm_up()
    community = Community()
    ring = [events.vote("a", "b", 1, item="post", id="1"), events.vote("b", "a", 1)]
    community.apply([events.seed("a"), *ring])
    community.window()
    community.apply([events.rating("a", "c", -1), events.interaction("b", "c", "like")])
    community.window()
    community.reputation_parts(0)
    community._solver.warm_up()
    community.apply([events.erase("c")])
    Community.restore(community.settings, community.snapshot()).window()
