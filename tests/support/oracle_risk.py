"""Risk and cases in the plainest Python, from an `Oracle`'s records and a cold solve."""

from collections import Counter, defaultdict

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import maximum_flow

DAY = 86_400


class Risks:
    def __init__(self, oracle):
        self.oracle, self.own = oracle, oracle.settings.risk
        self.damping = oracle.settings.polarity.damping
        self.solution = solution = oracle.trust()
        self.sources = {name for name, weight in oracle.seeds.items() if weight > 0}
        self.net = dict(zip(oracle.users, solution.net.tolist(), strict=True))
        if self.sources:
            mass = solution.mass[solution.mass > 0]
            self.unit = self.own.full_say * np.exp((mass * np.log(mass)).sum() / mass.sum())
        else:
            self.unit = 1 - self.damping
            for name in self.net:
                self.net[name] += self.unit * (not oracle.seeds.get(name))

        weights, totals = oracle.weights(), Counter()
        for (source, _), weight in weights.items():
            totals[source] += abs(weight)
        self.shares = {pair: w / totals[pair[0]] for pair, w in weights.items() if w}
        self.place = {name: place for place, name in enumerate(self.net)}
        praise = {pair: share for pair, share in self.shares.items() if share > 0}
        ends = np.array([(self.place[i], self.place[k]) for i, k in praise], int).reshape(-1, 2)
        self.praise = *ends.T, np.array(list(praise.values()))
        """The source, the target and the share of each positive edge."""
        self.records = defaultdict(lambda: defaultdict(list))
        for record in oracle.records():
            if record.weight:
                self.records[record.target][record.source].append(record)

    def age(self, record):
        return self.oracle.clock // DAY - record.date // DAY

    def heard(self, i, j):
        back = self.damping * max(-self.shares.get((j, i), 0), 0) * max(self.net[j], 0)
        return (self.net[i] + back) / self.unit

    def voices(self, j):
        """Each source's voice against and for."""
        voices = {}
        for i, records in self.records[j].items():
            fades = [(r.weight, 2 ** (-self.age(r) / self.own.half_life)) for r in records]
            bad, good = (sum(f for w, f in fades if w * sign > 0) for sign in (-1, 1))
            say = min(max(self.heard(i, j), 0), 1) / max(1, bad + good)
            voices[i] = say * bad, say * good
        return voices

    def sums(self, j):
        voices = self.voices(j).values()
        return sum(bad for bad, _ in voices), sum(good for _, good in voices)

    def risk(self, j, support=None):
        against, all_support = self.sums(j)
        p, w = self.own.prior, self.own.prior_weight
        x = against + min(against, 1) + p * w
        return x / (x + (all_support if support is None else support) + (1 - p) * w)

    def finding(self, j, least):
        """The independent witnesses, the case's risk, and whether a witness has a new complaint."""
        voices = self.voices(j)
        witnesses = [i for i, (bad, _) in voices.items() if bad >= least]
        new = any(r.weight < 0 and self.is_new(r) for i in witnesses for r in self.records[j][i])
        if not self.sources:
            return min(len(witnesses), 5), self.risk(j), new
        # Arrays from here on, as the chaos run asks this of thousands of users.
        say = np.array([self.heard(i, j) if i != j else -np.inf for i in self.net])
        heard, is_source = say >= least, np.array([i in self.sources for i in self.net])
        tail, head, share = self.praise
        strong = heard[tail] & heard[head] & (self.damping * share * say[tail] >= least)
        tail, head = tail[strong], head[strong]
        reached = is_source & heard
        while (more := head[reached[tail] & ~reached[head]]).size:
            reached[more] = True
        risk = self.risk(j, sum(good for i, (_, good) in voices.items() if reached[self.place[i]]))

        # Each user is an edge from `node` to `node + 1`. The flow runs from 0 to 1.
        node = 2 * np.arange(len(say)) + 2
        edges = [
            (node[heard], node[heard] + 1, np.where(is_source[heard], 5, 1)),
            (0, node[is_source & heard], 5),
            (node[tail] + 1, node[head], 5),
            (node[[self.place[i] for i in witnesses]] + 1, 1, 1),
        ]
        rows, columns, room = np.hstack([np.broadcast_arrays(*it) for it in edges]).astype(np.int32)
        graph = csr_array((room, (rows, columns)), (2 * len(say) + 2,) * 2)
        return min(maximum_flow(graph, 0, 1).flow_value, 5), risk, new

    def is_new(self, record):
        return record.date > self.oracle.holds_until(record.target, "dismissed")

    def is_burst(self, j):
        against, support = (
            sum(
                any(
                    r.weight * sign > 0 and self.is_new(r) and self.age(r) < self.own.burst_days
                    for r in records
                )
                for records in self.records[j].values()
            )
            for sign in (-1, 1)
        )
        return against >= self.own.burst_users and against > support

    def check_case(self, j, case):
        """Assert that `case`, or None, is right: either is, within the tolerance of a threshold."""
        settings = self.oracle.settings
        if self.oracle.banned(j) or not any(
            r.weight < 0 for rs in self.records[j].values() for r in rs
        ):
            assert case is None, j
            return
        off, slack = 10 * settings.tolerance, 5 * settings.tolerance
        most, lowest, any_new = self.finding(j, 0.01 * (1 - off))
        fewest, highest, all_new = self.finding(j, 0.01 * (1 + off))
        may = any_new and most >= self.own.case_witnesses and highest + slack >= self.own.case_risk
        must = (
            all_new and fewest >= self.own.case_witnesses and lowest - slack >= self.own.case_risk
        )
        kinds = {"complaints"} if may else set()
        if not must:
            kinds.add("burst" if self.is_burst(j) else None)
        assert (case and case.kind) in kinds, j
        if case:
            slack += 5 * settings.min_change
            assert fewest <= case.witnesses <= most, j
            assert lowest - slack <= case.risk <= highest + slack, j
