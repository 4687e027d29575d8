"""The cases that stand, and whom to examine next.

A case can hang on any link in the graph, so no change is known to leave it alone. Users who were
just accused are *urgent*, and are examined in the same window. Everyone else who might have a case
is examined in *rounds*, a slice at a time, and a new round is due whenever anything has changed.
"""

from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from trustcore.cases import chains, examine
from trustcore.graph.opinions import Opinions
from trustcore.polarity.solver import PolaritySolver
from trustcore.results import CASE_KINDS, Case
from trustcore.risk.tracker import RiskTracker
from trustcore.settings import CommunitySettings
from trustcore.storage import bits
from trustcore.storage.arrays import Array, grown
from trustcore.table import Block

_KINDS = dict(zip((examine.COMPLAINTS, examine.BURST), CASE_KINDS, strict=True))
_NUMBERS = {name: number for number, name in _KINDS.items()}
_NOBODY = np.zeros(0, np.uint32)
_NO_LIMIT = 1 << 62
_SLICE = 512
"""Users handed to the kernel at once."""


class _Standing(NamedTuple):
    kind: int
    witnesses: int
    risk: float
    opened: float


class Examination(NamedTuple):
    """The whole finding on one user, whether or not it makes a case. Users are indices."""

    risk: float
    """With support from only those users whom a chain reaches."""
    chains: list[list[int]]
    """For each independent witness, the users from a source to them. In an open community, just
    the witness."""
    reached: Array
    """The supporters whose support counts in `risk`."""


class Docket:
    """Every method but `grow`, `erase` and those for saving needs a solved community."""

    def __init__(
        self,
        settings: CommunitySettings,
        opinions: Opinions,
        solver: PolaritySolver,
        risk: RiskTracker,
        scores: Block,
    ) -> None:
        self._opinions, self._solver, self._risk, self._scores = opinions, solver, risk, scores
        own, tolerance = settings.risk, settings.tolerance
        limits = own.case_witnesses, own.case_risk, own.burst_users, 2.5 * tolerance, 5 * tolerance
        self._limits = np.array([limits], examine.LIMITS)
        self._step = max(5 * settings.min_change, 1e-300)
        self._standing: dict[int, _Standing] = {}
        self._published: dict[int, _Standing] = {}
        self._unsent: set[int] = set()
        self.counts: Counter[str] = Counter()
        """The published cases of each kind."""
        self._has_case = bits.empty()
        self._urgent = self._round = _NOBODY
        self._round_due = True
        self.rounds = 0
        """How many have been completed."""
        self._search = np.zeros(1, chains.SEARCH)
        self._marks: Array = np.zeros(0, chains.MARK)
        self._sides: Array = np.zeros(0, chains.SIDE)
        self._stack = self._trail = self._witnesses = _NOBODY
        self._users = 0

    def grow(self, users: int) -> None:
        self._has_case, self._users = bits.widened(self._has_case, users), users

    # Examining

    @property
    def due(self) -> bool:
        """Whether some case may be out of date."""
        return self._round_due or len(self._urgent) > 0 or len(self._round) > 0

    @property
    def has_news(self) -> bool:
        return bool(self._unsent)

    def note_solve(self) -> None:
        """Call after each update of risk."""
        self._round_due = True

    def review_accused(self, clock: float, budget: int) -> int:
        """Examine those who were just accused. Returns what is left of a budget of edges to read.

        Users with no case go first, and among them those with the highest risk. Whoever the budget
        does not reach is first in the next `review`.
        """
        accused = self._candidates(bits.drain(self._risk.sums.accused))
        if len(accused) > 1:
            has_case = np.fromiter(map(self._standing.__contains__, accused.tolist()), np.bool_)
            accused = accused[np.lexsort((-self._scores.current["risk"][accused], has_case))]
        left, budget = self._review(accused, clock, budget)
        if len(left):
            self._urgent = np.concatenate([left, self._urgent])[: self._users]
        return budget

    def review(self, clock: float, budget: int) -> None:
        """Examine users until about `budget` edges are read, or nobody is due."""
        self._urgent, budget = self._review(self._urgent, clock, self.review_accused(clock, budget))
        while budget > 0 and self.due:
            if not len(self._round):
                self._round = self._candidates(np.arange(self._users, dtype=np.uint32))
                self._round_due = False
            self._round, budget = self._review(self._round, clock, budget)
            self.rounds += not len(self._round)

    def review_all(self, clock: float) -> None:
        """Leave nobody due. A whole new round covers the urgent users and the rest of the last."""
        if self._round_due:
            self._urgent = self._round = _NOBODY
        self.review(clock, _NO_LIMIT)

    def review_named(self, named: Array, clock: float, budget: int) -> None:
        """Examine the users in a bit set of those whom events have just named.

        No urgent case is left over, whatever that costs: those of the accused, and of the named
        who have one. Events of their own hardly give the others a case, so they get only the
        budget, and then wait for a round. If it is not known who was accused, everyone is examined.
        """
        accused = self._risk.sums.accused
        if not self._risk.accused_known:
            self._risk.accused_known, self._round_due, accused[:] = True, True, 0
            self.review_all(clock)
            return
        pressing = accused | (named & self._has_case)
        others, accused[:] = named & ~pressing, 0
        urgent, self._urgent = np.union1d(self._urgent, bits.drain(pressing)), _NOBODY
        self._review(self._candidates(urgent), clock, _NO_LIMIT)
        self._review(self._candidates(bits.drain(others)), clock, budget)

    def review_user(self, user: int, clock: float) -> None:
        self._review(np.array([user], np.uint32), clock, 1)

    def examine(self, user: int) -> Examination:
        (finding,), _ = self._examine(np.array([user]), 1, whole=True)
        found = [[witness] for witness in self._witnesses[: finding["witnesses"]].tolist()]
        sources, _, _, support = self._risk.voices_on(user)
        reached = sources[support > 0]
        if not self._solver.open:
            for chain in found:
                while self._solver.seeds[chain[0]] <= 0:
                    chain.insert(0, int(self._marks["towards_source"][chain[0]]))
            # Support was heard under the stamp before that of the chains.
            reached = reached[self._marks["reached"][reached] == self._search["stamp"][0] - 1]
        return Examination(float(finding["risk"]), found, reached)

    def bottleneck(self) -> int | None:
        """The one user through whom all trust passes from the sources, if there is just one.

        Nobody can then have two independent witnesses, unless one of them is a source.
        """
        graph, solver, gates = self._opinions.graph, self._solver, set()
        rules, heard = self._risk.sums.rules[0], self._risk.sums.sources["heard"]
        for source in solver.trusted:
            row = graph.outgoing.row(source)
            carried = (
                rules["damping"] * heard[source] / max(graph.totals[source], 1) * row["weight"]
            )
            linked = row["other"][carried >= examine.LEAST_VOICE]
            gates.update(linked[solver.seeds[linked] <= 0][:2].tolist())
            if len(gates) > 1:
                return None
        return next((gate for gate in gates if graph.totals[gate] > 0), None)

    def _candidates(self, users: Array) -> Array:
        if not len(users):
            return users
        return users[: examine.pick(self._risk.sums, self._limits, self._has_case, users)].copy()

    def _review(self, users: Array, clock: float, budget: int) -> tuple[Array, int]:
        """Returns the users and the budget that are left."""
        while len(users) and budget > 0:
            findings, work = self._examine(users[:_SLICE], budget)
            for user, before, kind, witnesses, risk in findings.tolist():
                if kind or before:
                    opened = self._standing[user].opened if kind == before else clock
                    self._set(user, _Standing(kind, witnesses, risk, opened) if kind else None)
            users, budget = users[len(findings) :], budget - work
        return users, budget

    def _examine(self, users: Array, budget: int, whole: bool = False) -> tuple[Array, int]:
        self._marks, self._sides = (
            grown(self._marks, self._users),
            grown(self._sides, 2 * self._users),
        )
        if len(self._stack) < 2 * self._users:
            self._stack, self._trail, self._witnesses = np.empty((3, 3 * self._users), np.uint32)
        graph, scratch = self._opinions.graph.adjacency, (self._stack, self._trail, self._search)
        nodes = self._solver.flow.nodes
        ground = chains.Ground(graph, self._risk.sums, nodes, self._marks, self._sides, *scratch)
        findings = np.zeros(len(users), examine.FINDING)
        findings["user"] = users
        if self._standing:
            standing = map(self._standing.get, users.tolist())
            findings["before"] = [case.kind if case else examine.NO_CASE for case in standing]
        limits = self._limits, self._opinions.verdicts.rulings.banned
        done = examine.examine(ground, *limits, findings, whole, budget, self._witnesses)
        return findings[:done], int(self._search["work"][0])

    def _set(self, user: int, case: _Standing | None) -> None:
        if case:
            self._standing[user] = case
        else:
            self._standing.pop(user, None)
        bits.assign(self._has_case, user, bool(case))
        sent = self._published.get(user)
        same = case == sent
        if case and sent and abs(case.risk - sent.risk) < self._step:
            same = case._replace(risk=sent.risk) == sent
        (self._unsent.discard if same else self._unsent.add)(user)

    # Reading and publishing

    def case(self, user: int, name: str) -> Case | None:
        """The user's case as last examined."""
        if (case := self._standing.get(user)) is None:
            return None
        return Case(name, _KINDS[case.kind], case.witnesses, case.risk, case.opened)

    def users(self) -> list[int]:
        """Those with a standing case."""
        return list(self._standing)

    def publish(self) -> list[int]:
        """The users whose case must be written or closed, which are taken as published."""
        users, self._unsent = sorted(self._unsent), set()
        for user in users:
            self._take_as_published(user, self._standing.get(user))
        return users

    def forget_published(self) -> None:
        """Assume that the store holds no case. Each is examined before it is handed over again.

        It may also lack the case of anyone who was accused just before a crash or a failed write.
        """
        self._risk.accused_known = False
        self._published, self._unsent, self.counts = {}, set(), Counter()
        self._urgent = np.union1d(self._urgent, np.array(self.users(), np.uint32))
        self._round_due = True

    def adopt(self, cases: Iterable[tuple[int, Case]]) -> None:
        """Take these as the cases that stand and are published, until they are examined."""
        self._standing, self._has_case[:] = {}, 0
        for user, case in cases:
            self._set(user, _Standing(_NUMBERS[case.kind], case.witnesses, case.risk, case.opened))
        self.forget_published()
        for user, standing in self._standing.items():
            self._take_as_published(user, standing)

    def erase(self, user: int) -> None:
        """The store removes an erased user's case with the rest, so no window closes it."""
        self._take_as_published(user, None)
        self._set(user, None)

    def snapshot(self) -> dict[str, Array]:
        rows = np.array(list(self._standing.values()), np.float64).reshape(
            -1, len(_Standing._fields)
        )
        columns = {name: rows[:, place].copy() for place, name in enumerate(_Standing._fields)}
        return {"user": np.array(self.users(), np.int64), **columns}

    def restore(self, saved: dict[str, Array]) -> None:
        columns = (saved[name].tolist() for name in ("user", *_Standing._fields))
        for user, kind, witnesses, risk, opened in zip(*columns, strict=True):
            self._set(int(user), _Standing(int(kind), int(witnesses), risk, opened))
        self.forget_published()

    def _take_as_published(self, user: int, case: _Standing | None) -> None:
        if sent := self._published.pop(user, None):
            self.counts[_KINDS[sent.kind]] -= 1
        if case:
            self._published[user] = case
            self.counts[_KINDS[case.kind]] += 1
