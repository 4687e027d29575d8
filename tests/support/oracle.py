"""The method in the plainest Python, with dictionaries: shares no code with the engine's fold."""

from collections import Counter, defaultdict
from dataclasses import dataclass

import numpy as np

from tests.support import oracle_risk
from trustcore import scores
from trustcore.events import EventType
from trustcore.polarity import reference

NEVER = -np.inf


@dataclass
class Record:
    source: str
    target: str
    label: str
    value: float | None
    """None for a retracted review."""
    time: float
    date: float
    credit: float | None = None
    """None for a vote."""

    @property
    def weight(self):
        return round((self.value or 0) * 1e6)


class Oracle:
    def __init__(self, settings):
        self.settings = settings
        self.events = 0
        self.clock = NEVER
        self.recent = {}
        self.tombstones = {}
        self.users = {}
        self.seeds = {}
        self.votes = {}
        self.reviews = {}
        self.ratings = defaultdict(list)
        """By target, in order of arrival."""
        self.retracted = {}
        self.verdicts = defaultdict(lambda: NEVER)
        self.counts = Counter()

    def apply(self, events):
        for event in events:
            if event.id and (event.type, event.id) in self.recent:
                continue
            if event.id:
                self.recent[event.type, event.id] = None
                if len(self.recent) > self.settings.recent_ids:
                    del self.recent[next(iter(self.recent))]
            self.events += 1
            named = [name for name in (event.source, event.target) if name]
            if event.type == EventType.ERASE:
                self.erase(event.source, event.time)
            elif all(event.time > self.tombstones.get(name, NEVER) for name in named):
                self.fold(event, named)

    def fold(self, event, named):
        own = self.settings.reputation
        for name in named:
            self.users.setdefault(name, {**self.unrated(), "RR": own.initial_rating, "given": 0})
        if event.type <= EventType.INTERACTION:
            self.clock = max(self.clock, event.time)
        key = event.source, event.target, event.label
        if event.type == EventType.SEED:
            self.seeds[event.source] = event.value
        elif event.type == EventType.VOTE:
            new = Record(*key, event.value, event.time, event.time)
            if self.replaces(self.votes.get(key), new):
                self.votes[key] = new
        elif event.type == EventType.INTERACTION:
            self.counts[key] += event.value
        elif event.type == EventType.RATING:
            self.rate(Record(*key, event.value, event.time, event.time, 0.0))
        elif event.type == EventType.RETRACT and event.source:
            self.rate(Record(*key, None, event.time, event.time, 0.0))
        elif event.type == EventType.RETRACT:
            for sign in (1, -1) if event.value else (1,):
                item = event.target, event.label, sign
                self.retracted[item] = max(event.time, self.retracted.get(item, NEVER))
        elif event.type == EventType.VERDICT:
            before, word = self.counted_ratings(), (event.source, event.label)
            self.verdicts[word] = max(self.verdicts[word], event.time)
            self.recount_since(before)

    @staticmethod
    def replaces(old, new):
        if old is None:
            return True
        if new.time < old.time:
            return False
        old.time = new.time
        return (old.weight, old.value is None) != (new.weight, new.value is None)

    def rate(self, new):
        key, own = (new.source, new.target, new.label), self.settings.reputation
        old = self.reviews.get(key)
        if not self.replaces(old, new):
            return
        if old:
            self.ratings[new.target] = [r for r in self.ratings[new.target] if r is not old]
            if self.counts_now(old):
                self.recount(new.target)
        if new.label:
            self.reviews[key] = new
        self.ratings[new.target].append(new)
        i, j = self.users[new.source], self.users[new.target]
        if self.counts_now(new):
            i["given"] += 1
            gap = abs(j["R"] - new.value)
            if j["got"] >= own.min_ratings and gap > 2 * own.unfair_margin + 1e-9:
                i["RR"] = min(i["RR"], i["RR"] * (1 - gap / i["given"]))
        new.credit = (i["RR"] + 1) / 2 * (new.value or 0)
        if self.counts_now(new):
            self.receive(j, new)

    def receive(self, j, rating):
        j["past"] = [*j["past"], self.core(j)][-self.settings.reputation.history_length :]
        j["got"] += 1
        j["R"] += (rating.credit - j["R"]) / j["got"]
        j["change"] = -abs((rating.value + 1) / 2 - self.history(j))

    def unrated(self):
        return {"R": self.settings.reputation.initial_rated, "past": [], "change": 0, "got": 0}

    def recount(self, name):
        self.users[name].update(self.unrated())
        for rating in filter(self.counts_now, self.ratings[name]):
            self.receive(self.users[name], rating)

    def counted_ratings(self):
        return {j: [id(r) for r in own if self.counts_now(r)] for j, own in self.ratings.items()}

    def recount_since(self, before):
        for name, counted in self.counted_ratings().items():
            if counted != before[name]:
                self.recount(name)

    def banned(self, name):
        return self.verdicts[name, "banned"] > self.verdicts[name, "unbanned"]

    def holds_until(self, name, word):
        time = self.verdicts[name, word]
        return time if time > self.verdicts[name, "reopened"] else NEVER

    def counts_now(self, record):
        if record.value is None or self.banned(record.source):
            return False
        item = record.target, record.label, np.sign(record.weight)
        if record.credit is None and record.date <= self.retracted.get(item, NEVER):
            return False
        return not (record.weight < 0 and record.date <= self.holds_until(record.target, "cleared"))

    def records(self):
        """Those that count."""
        ratings = (rating for own in self.ratings.values() for rating in own)
        return list(filter(self.counts_now, [*self.votes.values(), *ratings]))

    def erase(self, name, time):
        self.tombstones[name] = max(time, self.tombstones.get(name, time))
        before = self.counted_ratings()
        for table in (self.users, self.seeds, self.ratings):
            table.pop(name, None)
        for tables, named in (
            ((self.votes, self.reviews, self.counts), slice(2)),
            ((self.retracted, self.verdicts), slice(1)),
        ):
            for table in tables:
                for key in [key for key in table if name in key[named]]:
                    del table[key]
        for own in self.ratings.values():
            own[:] = [rating for rating in own if rating.source != name]
        self.recount_since(before)

    def history(self, user):
        past = user["past"]
        return sum(past) / len(past) if past else self.settings.reputation.initial_history

    def core(self, user):
        own = self.settings.reputation
        b = own.change_weight
        behaviour = max(0, b * user["change"] + (1 - b) * self.history(user))
        total = own.rating_weight * (user["RR"] + 1) / 2 + own.rated_weight * (user["R"] + 1) / 2
        return (total + own.behaviour_weight * behaviour) / (1 - own.quality_weight)

    def weights(self):
        weights = Counter()
        for record in self.records():
            weights[record.source, record.target] += record.weight
        return weights

    def risks(self):
        """Risk, and cases: see `oracle_risk.Risks`."""
        return oracle_risk.Risks(self)

    def trust(self):
        weights = self.weights()
        index = {name: number for number, name in enumerate(self.users)}
        edges = [(index[i], index[j], w) for (i, j), w in weights.items() if w]
        source, target, weight = np.array(edges, np.int64).reshape(-1, 3).T
        seeds = np.array([self.seeds.get(name, 0.0) for name in index], float)
        return reference.solve(len(index), source, target, weight, seeds, self.settings.polarity)

    def scores(self):
        """Name -> the published fields, in order."""
        own = self.settings.reputation
        totals = Counter()
        for (i, _, kind), count in self.counts.items():
            totals[i, kind] += count
        following, followers = defaultdict(list), defaultdict(list)
        core = {name: self.core(user) for name, user in self.users.items()}
        for (i, j, kind), count in self.counts.items():
            share = own.kinds[kind] * count / totals[i, kind]
            following[i].append((core[j], share))
            followers[j].append((core[i], share))

        def mean(pairs, otherwise):
            return sum(v * w for v, w in pairs) / sum(w for _, w in pairs) if pairs else otherwise

        risks, rows = self.risks(), {}
        solution = risks.solution
        for number, (name, user) in enumerate(self.users.items()):
            quality = own.following_weight * mean(following[name], core[name])
            quality += (1 - own.following_weight) * mean(followers[name], core[name])
            rows[name] = [
                -1 if self.banned(name) else solution.trust[number],
                solution.confidence[number],
                (1 - own.quality_weight) * core[name] + own.quality_weight * quality,
                user["R"],
                user["RR"],
                self.history(user),
                user["got"],
                1 if self.banned(name) else risks.risk(name),
                *risks.sums(name),
                self.banned(name),
            ]
        return rows


def allowed_error(settings, field, exact, *, published=False):
    """How far a score may be from its exact value: in the engine, or once it is published."""
    score = scores.declared()[field]
    unit = settings.tolerance
    if published:
        announced = any(score in group.scores and group.announced for group in scores.GROUPS)
        unit += settings.min_change * (1 if announced else 2)
    return unit * (score.tolerance + score.relative_tolerance * abs(exact))
