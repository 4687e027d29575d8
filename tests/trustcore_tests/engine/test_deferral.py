"""What `fresh_events` and `events` promise, however few users each window may write."""

import random

import numpy as np
import pytest

from tests.support.oracle import Oracle, allowed_error
from trustcore import community as community_module
from trustcore import events
from trustcore.community import Community
from trustcore.risk import tracker
from trustcore.settings import CommunitySettings, DropSettings

DAY = 86_400
COMPARED = "trust", "reputation", "risk"


class Store:
    """What a follower of the windows holds."""

    def __init__(self, community):
        self.fields, self.newcomer = community.fields, community.newcomer
        self.rows, self.cases, self.events = {}, {}, 0

    def write(self, window):
        for name in window.erased:
            self.rows.pop(name, None)
            self.cases.pop(name, None)
        for place, name in enumerate(window.changed):
            held, row = self.rows.get(name, self.newcomer), window.scores[place]
            assert window.previous[place].tolist() == [held[0], held[2]]
            assert not window.trust_only[place] or (held[2:] == row[2:]).all()
            self.rows[name] = row
        for name in window.closed_cases:
            del self.cases[name]
        self.cases.update({case.user: case for case in window.cases})
        assert window.events >= self.events
        self.events = window.events

    def holds(self, name, exact, settings):
        pairs = zip(self.fields, exact, self.rows[name], strict=True)
        return all(
            abs(stored - right) <= allowed_error(settings, field, right, published=True)
            for field, right, stored in pairs
        )


def some_events(rng, names, step):
    at, batch = {"time": step * DAY / 4}, []
    for _ in range(300 if step == 0 else rng.choice([1, 3, 8])):
        pair = rng.sample(names[: rng.choice([12, len(names)])], 2)
        kind = rng.choice([events.vote, events.vote, events.rating])
        batch.append(kind(*pair, rng.choice([1, 1, 1, 0.3, -1]), **at))
    if step == 0:
        batch += [events.seed(name, **at) for name in names[:3]]
    elif step % 9 == 0:
        batch.append(events.erase(rng.choice(names[12:]), **at))
    elif step % 7 == 0:
        batch.append(events.verdict(rng.choice(names[3:]), rng.choice(events.VERDICTS), **at))
    return batch


@pytest.mark.parametrize("seed", range(4))
def test_both_counts_mean_what_they_say_and_no_drop_waits(seed):
    rng = random.Random(seed)
    own = CommunitySettings(
        urgent_change=[0.02, 0.1][seed % 2], drops=DropSettings(trust=[0.3, 0.01][seed // 2])
    )
    community, unhurried, oracle = Community(own), Community(own), Oracle(own)
    store, names = Store(community), [str(number) for number in range(80)]
    columns = [community.fields.index(name) for name in COMPARED]
    unmet = {}  # By count of events: who has not been right at any time since.
    trailed = advanced_while_trailing = drops = 0

    def check_events(exact):
        right = {name for name, row in exact.items() if store.holds(name, row, own)}
        for count in unmet:
            unmet[count] = (unmet[count] & exact.keys()) - right
            assert count > store.events or not unmet[count], count

    for step in range(40):
        batch = some_events(rng, names, step)
        for each in (community, unhurried, oracle):
            each.apply(batch)
        before, exact = store.events, oracle.scores()
        store.write(window := community.window(rng.choice([0, 2])))

        assert window.events <= window.fresh_events == oracle.events
        assert store.rows.keys() == exact.keys()
        assert window.drops == unhurried.window().drops
        assert {drop.user for drop in window.drops} <= set(window.changed)
        risks = oracle.risks()
        for name in {name for event in batch for name in (event.source, event.target)} & {*exact}:
            assert store.holds(name, exact[name], own)
            risks.check_case(name, store.cases.get(name))
        for name, row in store.rows.items():
            gaps = np.abs(row - list(community.score(name).values()))[columns]
            assert gaps.max() <= own.urgent_change

        unmet[window.fresh_events] = set(exact)
        check_events(exact)
        store.write(community.take_deferred(rng.choice([0, 5, 12])))
        check_events(exact)
        trailed += store.events < oracle.events
        advanced_while_trailing += before < store.events < oracle.events
        drops += len(window.drops)

    assert min(trailed, advanced_while_trailing, drops) >= 5
    store.write(community.take_deferred(len(names)))
    assert (store.events, community.deferred) == (oracle.events, 0)
    check_events(exact)


def fans(**settings) -> Community:
    """A vote by `hub` moves each of 30 fans a little."""
    community = Community(CommunitySettings(**settings))
    votes = [events.vote("hub", f"fan{n}", 1) for n in range(30)]
    community.apply([events.seed("s"), events.vote("s", "hub", 1), *votes])
    assert len(community.window(0).changed) == 32
    community.apply([events.vote("hub", f"new{n}", 1) for n in range(3)])
    return community


def test_whoever_takes_over_defers_nobody():
    community = fans()
    assert (community.window(0).events, community.deferred) == (32, 30)
    community.forget_published()
    window = community.window(0)
    assert (len(window.changed), window.events, community.deferred) == (35, 35, 0)


def test_an_urgent_change_of_zero_defers_nobody():
    community = fans(urgent_change=0)
    assert (community.window(0).events, community.deferred) == (35, 0)


SELLERS = [f"seller{n}" for n in range(10)]


@pytest.fixture
def accusing(monkeypatch) -> Community:
    """Two sources have just complained of each seller, and a window's budget covers one user."""
    monkeypatch.setattr(community_module, "_SMALL", 0)
    monkeypatch.setattr(community_module, "_WINDOW_REVIEW", (1, 0))
    community = Community()
    community.apply([events.seed("a"), events.seed("b"), events.vote("a", "friend", 1)])
    community.window(0)
    community.apply([events.vote(source, user, -1) for source in "ab" for user in SELLERS])
    return community


def accused_in(window) -> list[str]:
    return sorted(case.user for case in window.cases)


def test_no_budget_holds_back_the_case_of_an_accused_user(accusing):
    assert accused_in(accusing.window(0)) == SELLERS


def test_the_cases_that_a_budget_left_over_come_with_the_next_fresh_count(accusing):
    first = accused_in(accusing.window())
    assert len(first) < len(SELLERS)
    assert sorted(first + accused_in(accusing.window(0))) == SELLERS


def test_cases_that_never_reached_the_store_come_with_the_next_fresh_count(accusing):
    accusing.window(0)
    accusing.forget_published()
    accusing.adopt_cases([])
    assert accused_in(accusing.window(0)) == SELLERS


def test_a_bulk_load_brings_its_cases(accusing, monkeypatch):
    monkeypatch.setattr(tracker, "_MOST_NOTED", 0)
    accusing.apply([events.vote("b", "friend", 1)])
    assert accused_in(accusing.window(0)) == SELLERS


def test_praise_closes_a_case_in_its_own_window(accusing):
    accusing.window(0)
    fans = [f"fan{n}" for n in range(20)]
    accusing.apply([events.seed(fan) for fan in fans])
    assert not accusing.window(0).closed_cases
    accusing.apply([events.vote(fan, user, 1) for fan in fans for user in SELLERS])
    assert sorted(accusing.window(0).closed_cases) == SELLERS


def test_deferred_users_come_by_falling_trust():
    community, names = Community(), [f"fan{n}" for n in range(30)]
    weights = random.Random(0).sample(range(20, 100), len(names))
    votes = [events.vote("hub", name, w / 100) for name, w in zip(names, weights, strict=True)]
    community.apply([events.seed("s"), events.vote("s", "hub", 1), *votes])
    community.window(0)
    community.apply([events.vote("hub", f"new{n}", 1) for n in range(2)])
    community.window(0)
    taken = [community.take_deferred(1).changed[0] for _ in range(community.deferred)]
    assert taken == sorted(names, key=lambda name: -community.score(name)["trust"])


def test_a_prepared_window_is_the_same_and_takes_in_later_events():
    plain, prepared = fans(), fans()
    for news in ([], [events.vote("hub", "fan0", -1)]):
        assert prepared.prepare_window()
        assert prepared.deferred == plain.deferred
        plain.apply(news)
        prepared.apply(news)
        first, second = plain.window(0), prepared.window(0)
        assert (first.changed, first.drops) == (second.changed, second.drops)
        assert (first.scores == second.scores).all()
    assert [drop.user for drop in second.drops] == ["fan0"]
