"""One community: events go in, and each window says whose scores and cases changed.

`Community` is the engine's public face, which the worker, the files and the evaluation all use. It
is thin: `parts` holds the state, `fold` changes it, and `snapshots` copies it out and in.
"""

import importlib
import math
from collections.abc import Iterable, Sequence
from typing import Self

import numpy as np

from trustcore import events
from trustcore.batch import msgpack
from trustcore.community import snapshots
from trustcore.community.fold import fold
from trustcore.community.parts import Parts
from trustcore.events import Event
from trustcore.graph.records import MILLION
from trustcore.profiles import Profile
from trustcore.results import WATCHED, Applied, Case, Snapshot, Window
from trustcore.settings import CommunitySettings
from trustcore.storage.arrays import Array
from trustcore.table import Update
from trustcore.wire import parse_user

_WINDOW_REVIEW = 20_000, 1 / 200
"""A window examines cases for this many edges, plus this part of the solver's work."""
_SMALL = 1000
"""Up to this many users, it spends what the urgent cases leave of that on the others."""


class Community:
    """Computes one community's scores. It is not thread-safe. The heavy parts release the GIL.

    Scores are as of the last `solve` or `window`. Queries about the graphs take a user's index.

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
        self.settings = settings or CommunitySettings()
        self.parts = Parts(self.settings)
        """For the engine's own modules. Its shape may change in any release."""
        self.fields = self.parts.table.fields
        """The names of the scores, in the order of the columns of `scores`."""
        self._sweeps = self.settings.max_sweeps
        self._unsolved = self._unpublished = True
        self._prepared = False

    # Folding and solving

    def apply(self, events: Sequence[Event], arrived: float = math.inf) -> Applied:
        """Fold events in order. An integer id stands for its decimal text.

        No event moves the clock past `arrived`, so a sender's fast clock ages nobody's records.

        Raises `Rejected`, a ValueError, and folds nothing if an event has a value out of range, a
        time that is not finite, no user, or the same user at both ends.
        """
        self.parts.admission.arrive(arrived)
        applied = fold(self.parts, events)
        if applied.counts:
            self._unsolved, self._unpublished, self._prepared = True, True, False
        return applied

    def solve(self) -> None:
        """Bring every score up to date, however much work that is, and publish nothing."""
        self._converge(1e18)

    def _converge(self, sweeps: float) -> bool:
        parts = self.parts
        parts.solver.work = 0
        if self._unsolved and parts.solver.solve(sweeps):
            parts.read_out()
            for block in parts.table.blocks.values():
                if block.group.module:
                    importlib.import_module(block.group.module).read_out(self, block)
            self._unsolved = False
        return not self._unsolved

    # Publishing

    @property
    def pending(self) -> bool:
        """Whether `window` has anything to do. That may be so right after a window, too."""
        return self._unpublished or self.parts.cases.has_news

    @property
    def deferred(self) -> int:
        """How many users a window with a `limit` has left for later."""
        return self.parts.deferral.count

    def prepare_window(self, *, limited: bool = True) -> bool:
        """Do the costly part of the next `window` now: solve, and examine its cases.

        It hands over nothing, so another thread may call `take_deferred` meanwhile. `limited` says
        whether that window will have a `limit`. Returns False at the work cap.
        """
        if not self._prepared:
            self._prepared = self._converge(self._sweeps)
            self._sweeps = self.settings.max_sweeps if self._prepared else 2 * self._sweeps
            if self._prepared:
                self._review_for_window(of_named=limited)
        return self._prepared

    def window(self, limit: int | None = None) -> Window:
        """Solve, and hand over the users who moved by `min_change`, taking them as published.

        With a `limit`, it hands over the urgent users and at most so many others, and defers the
        rest. Urgent are those whom an event named, who have a drop, or who moved by
        `urgent_change`. The first window defers nobody, nor does that after `forget_published`.
        It also examines the cases of the named users, as `Docket.review_named` says.

        A window that hits the work cap hands over nothing. The next goes on from there with twice
        the cap, so that a steady stream of events cannot hold scores back for ever.
        """
        parts = self.parts
        if not self.prepare_window(limited=limit is not None):
            totals = self.events, self.users, self.clock, self.open
            nobody = np.zeros((0, len(self.fields))), np.zeros((0, len(WATCHED)))
            return Window(False, *totals, [], *nobody, [], [], parts.solver.work)
        names = {user: self.names[user] for user in parts.cases.publish()}
        cases = {name: parts.cases.case(user, name) for user, name in names.items()}
        moved, new_baseline = parts.table.publish(parts.users.alive), parts.drops.new_baseline
        watched = moved.scores.take([self.fields.index(name) for name in WATCHED], axis=1)
        before = moved.previous[:, : len(WATCHED)].copy()
        drops = parts.drops.find(moved.users, watched, before, self.clock, self.names)
        dropped, _ = parts.users.look_up([drop.user for drop in drops])
        update = parts.deferral.split(moved, dropped, self.events, None if new_baseline else limit)
        window = self._window_of(update)
        window.erased, parts.erased = list(parts.erased), {}
        window.drops, window.work, window.new_baseline = drops, parts.solver.work, new_baseline
        window.cases = [case for case in cases.values() if case]
        window.closed_cases = [name for name, case in cases.items() if not case]
        window.case_counts, window.bottleneck = dict(parts.cases.counts), self.bottleneck or ""
        window.admitted = len(self.names)
        window.fresh_events, self._unpublished, self._prepared = self.events, False, False
        return window

    def take_deferred(self, limit: int) -> Window:
        """Hand over up to `limit` deferred users, with their scores as of the last window.

        It solves nothing. Of the community as a whole, only the result's `events` is to be stored.
        """
        return self._window_of(self.parts.deferral.take(limit))

    def _window_of(self, update: Update) -> Window:
        parts = self.parts
        return Window(
            *(True, parts.deferral.events, self.users, self.clock, self.open),
            changed=parts.users.named(update.users),
            scores=update.scores,
            previous=update.previous[:, : len(WATCHED)],
            erased=[],
            drops=[],
            work=0,
            trust_only=update.groups == 1 << list(parts.table.blocks).index("trust"),
            groups=update.groups,
        )

    def _review_for_window(self, of_named: bool) -> None:
        docket, (least, part) = self.parts.cases, _WINDOW_REVIEW
        budget = least + int(part * self.parts.solver.work)
        if of_named:
            docket.review_named(self.parts.deferral.named, self.clock, budget)
        review = docket.review if self.users <= _SMALL else docket.review_accused
        review(self.clock, budget)

    def forget_published(self) -> None:
        """Assume that the store holds no user or case and announced no drop, until told otherwise.

        The last published scores stay as the level that drops are measured from. The caller must
        itself remove erased users from the store before adopting its rows.
        """
        self.parts.table.forget_published()
        self.parts.deferral.forget_published()
        self.parts.drops.peaks.forget_drops()
        self.parts.cases.forget_published()
        self.parts.erased.clear()
        self._unpublished, self._prepared = True, False

    def adopt(self, names: Sequence[str], values: Array) -> list[str]:
        """After `forget_published`: take rows that the store holds, with NaN for a missing field.

        Changes and drops are then measured from those rows. Returns the names that are not users.
        """
        indices, unknown = self.parts.users.look_up(list(names))
        known = indices >= 0
        rows = np.asarray(values, np.float64).reshape(len(names), len(self.fields))
        self.parts.table.adopt(indices[known], rows[known])
        return unknown

    def adopt_drop(self, name: str, score: str, time: float) -> None:
        """Take note of a drop that the store has already announced."""
        if (user := self.index(name)) is not None:
            self.parts.drops.peaks.mark(user, WATCHED.index(score), time)

    def adopt_cases(self, cases: Iterable[Case]) -> list[str]:
        """After `forget_published`: take all the cases that the store holds, in one call.

        They keep their `opened`, and are handed over again only if they change or close. Returns
        the names that are not users.
        """
        found = [(self.index(case.user), case) for case in cases]
        self.parts.cases.adopt((user, case) for user, case in found if user is not None)
        return [case.user for user, case in found if user is None]

    def reset_drops(self) -> None:
        """Measure drops afresh from the next window, as after a change of `score_settings`."""
        self.parts.drops.new_baseline = self._unpublished = True

    # Cases

    @property
    def cases_due(self) -> bool:
        """Whether `review_cases` has anything to do."""
        return self._unsolved or self.parts.cases.due

    @property
    def case_rounds(self) -> int:
        """How often everyone has been examined. Two more rounds find all that a change caused."""
        return self.parts.cases.rounds

    def review_cases(self, edges: int = 1_000_000) -> None:
        """Solve, and go on examining users for about this many edges. A window hands over the news.

        A window itself examines those who were just accused. Anyone else's case may move with a
        distant change of trust, and in a large community only this finds it.
        """
        self.solve()
        self.parts.cases.review(self.clock, edges)

    def cases(self) -> list[Case]:
        """Solve, examine everyone, and return the cases that stand, highest risk first."""
        self.solve()
        docket = self.parts.cases
        docket.review_all(self.clock)
        cases = filter(None, (docket.case(user, self.names[user]) for user in docket.users()))
        return sorted(cases, key=lambda case: (-case.risk, case.user))

    def case(self, name: str | int) -> Case | None:
        """Solve, examine one user, and return their case if they have one."""
        if (user := self.index(name)) is None:
            return None
        self.solve()
        self.parts.cases.review_user(user, self.clock)
        return self.parts.cases.case(user, self.names[user])

    @property
    def bottleneck(self) -> str | None:
        """The one user through whom all trust passed from the sources at the last solve, if any.

        No case of complaints can then open without a source as a witness. More sources mend that.
        """
        user = self.parts.cases.bottleneck()
        return None if user is None else self.names[user]

    # Saving

    def snapshot(self) -> Snapshot:
        """The folded state and the record of drops, in arrays that later events do not touch."""
        return snapshots.take(self.parts)

    @classmethod
    def restore(cls, settings: CommunitySettings, snapshot: Snapshot) -> Self:
        """Raises ValueError for a newer version, or if a setting that shapes the state differs."""
        community = cls(settings)
        snapshots.restore(community.parts, snapshot)
        return community

    # The community as a whole

    @property
    def events(self) -> int:
        """Events that count: everything but repeats and refusals."""
        return self.parts.events

    @property
    def erasures(self) -> int:
        return self.parts.erasures

    @property
    def merged_ratings(self) -> int:
        """How many ratings are known only by their pair's sum, from a version 1 snapshot."""
        ratings = self.parts.opinions.ratings
        return int(ratings["count"][ratings["merged"]].sum())

    @property
    def users(self) -> int:
        return self.parts.users.count

    @property
    def edge_count(self) -> int:
        """What counts against `max_edges`."""
        return self.parts.admission.edges

    @property
    def clock(self) -> float:
        """The newest time among votes, ratings and interactions, or 0 before the first."""
        return self.parts.admission.clock

    @property
    def open(self) -> bool:
        """Whether there is no source of trust, so that every account has a say."""
        return self.parts.solver.open

    # Users and their scores

    @property
    def names(self) -> list[str]:
        """By index. An erased user's name is empty. Do not change the list."""
        return self.parts.users.names

    def index(self, name: str | int) -> int | None:
        return self.parts.users.index(name if isinstance(name, str) else parse_user(name))

    def alive(self) -> Array:
        """By index: whether the user has not been erased."""
        return self.parts.users.alive.copy()

    def was_erased(self, name: str) -> float | None:
        """The time of the name's tombstone, if it has one."""
        return self.parts.users.tombstone(name)

    def returned(self, since: int) -> list[str]:
        """Who came back from an erasure after the window whose `admitted` was `since`."""
        return self.parts.users.returned(since)

    def strangers(self, names: list[str]) -> list[str]:
        """Those of the names that are not users."""
        return self.parts.users.look_up(names)[1]

    @property
    def newcomer(self) -> Array:
        """The scores that a user starts from, in the order of `fields`."""
        return self.parts.table.newcomer

    def score(self, name: str | int) -> dict[str, float] | None:
        """One user's scores by name, or None for an unknown user."""
        if (user := self.index(name)) is None:
            return None
        return dict(zip(self.fields, self.parts.table.rows([user])[0].tolist(), strict=True))

    def scores(self, indices: Array | None = None) -> Array:
        """A row per user, in the order of `fields`."""
        return self.parts.table.rows(slice(None) if indices is None else indices)

    def column(self, field: str, indices: Array | None = None) -> Array:
        """One score of these users, or of all by index."""
        values = self.parts.table.column(field)
        return values.copy() if indices is None else values[indices]

    def profile(self, user: int) -> Profile:
        """The fields of the user's last profile event. Do not change them."""
        return self.parts.profiles.get(user)

    def profile_range(self, field: str) -> float:
        """The largest value of a numeric field, less the smallest."""
        return self.parts.profiles.range(field)

    # Opinions, and the trust that follows

    def seeds(self) -> Array:
        """By index: the weights that seed events gave."""
        return self.parts.solver.seeds.copy()

    def edges(self) -> tuple[Array, Array, Array]:
        """Source, target and w of every opinion that is not 0."""
        return self.parts.opinions.edges()

    def opinions_of(self, user: int) -> tuple[Array, Array]:
        """The opinions that a user holds: their targets, and w."""
        return self.parts.opinions.held_by(user)

    def opinions_on(self, user: int) -> tuple[Array, Array]:
        """The opinions held of a user: their sources, and w."""
        return self.parts.opinions.held_of(user)

    def opinion(self, source: int, target: int) -> float:
        return self.parts.opinions.weight(source, target)

    def opinion_totals(self, indices: Array) -> Array:
        """Σ|w| over each user's opinions."""
        totals: Array = self.parts.opinions.graph.totals[indices] / MILLION
        return totals

    def polarity(self, indices: Array) -> dict[str, Array]:
        """The terms behind trust.

        `net` and `mass` include `base`, the (1 − d)·e term, even where it is implicit. `weighed`
        is Σ|standing| over those whom the user has an opinion of.
        """
        return self.parts.solver.terms(indices)

    # Ratings and interactions, and the reputation that follows

    def ratings(self) -> tuple[Array, Array, Array, Array]:
        """Source, target, count and sum of the ratings of every pair that has any."""
        return self.parts.opinions.rated_pairs()

    def mean_rating(self, source: int, target: int) -> float | None:
        return self.parts.opinions.mean_rating(source, target)

    def interactions_of(self, user: int) -> tuple[Array, Array]:
        """The users whom this one interacted with, in order of index, and IR for each."""
        return self.parts.contacts.shares_of(user)

    def interactions(self) -> tuple[Array, Array, Array]:
        """Source, target and share of IR, for every pair and kind of interaction."""
        return self.parts.contacts.shares()

    def cores(self) -> Array:
        """By index: reputation before contacts count."""
        return self.parts.ratings.users["core"][: len(self.names)].copy()

    def reputation_parts(self, user: int) -> dict[str, float]:
        """The terms behind reputation."""
        return self.parts.contacts.terms(user)


def warm_up() -> None:
    """Compile every kernel, or load it from numba's cache, so that no window waits for that."""
    msgpack.warm_up()
    community = Community()
    ring = [events.vote("a", "b", 1, item="post", id="1"), events.vote("b", "a", 1, item="post")]
    community.apply([events.seed("a"), *ring])
    community.window()
    ratings = [events.rating("a", "c", -1, review_id="1"), events.rating("b", "c", -1)]
    community.apply([*ratings, events.interaction("b", "c", "like")])
    community.window()
    community.parts.risk.warm_up()
    community.parts.deferral.warm_up()
    community.apply([events.retract_item("b", "post"), events.verdict("b", "banned")])
    community.window()
    community.reputation_parts(0)
    community.parts.solver.warm_up()
    community.apply([events.erase("b")])
    Community.restore(community.settings, community.snapshot()).window()
