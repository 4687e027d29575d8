import itertools

import numpy as np
import pytest
from pytest import approx
from scipy.sparse import csgraph, csr_array

from tests.support.solved import solved
from trustcore.events import seed, vote
from trustcore.explain import chain, explain


def users(found):
    return [step.user for step in found.steps]


def test_a_long_strong_chain_beats_a_short_weak_one():
    events = [seed("ann"), vote("ann", "cy", 0.25), vote("ann", "bob", 0.75), vote("bob", "cy", 1)]

    found = explain(solved(events), "cy").trust_chain

    assert [(s.user, s.opinion) for s in found.steps] == [("ann", None), ("bob", 0.75), ("cy", 1)]
    assert found.strength == approx(0.85 * 0.75 * 0.85)
    assert found.complete


def test_the_heavier_source_starts_the_chain():
    events = [seed("ann"), seed("bea", 5), vote("ann", "cy", 1), vote("bea", "bob", 1)]
    found = explain(solved([*events, vote("bob", "cy", 1)]), "cy").trust_chain
    assert users(found) == ["bea", "bob", "cy"]


def test_a_distrust_chain_ends_in_an_opinion_that_counts():
    events = [seed("ann"), vote("ann", "bob", 0.1), vote("bob", "cy", -1)]
    # The troll has a stronger chain than bob, but is distrusted on the whole.
    events += [vote("ann", "troll", 1), seed("troll", -5), vote("troll", "cy", -1)]

    answer = explain(solved(events), "cy")

    assert users(answer.distrust_chain) == ["ann", "bob", "cy"]
    assert (answer.trust_chain.steps, answer.trust_chain.complete) == ([], True)


def test_a_sources_own_echo_is_no_chain():
    answer = explain(solved([seed("ann"), vote("ann", "bob", 1), vote("bob", "ann", 1)]), "ann")
    assert answer.trust_chain.steps == []
    assert answer.trust_parts.own_weight > 0


@pytest.mark.parametrize("others", [[], ["lone"], ["friend"]])
def test_a_source_among_many_users_does_not_hit_the_searchs_limit(others):
    fans = [f"fan{n}" for n in range(2 * chain.MAX_USERS)]
    pairs = [("ann", "fan0"), ("friend", "pal"), ("pal", "ann"), *itertools.pairwise(fans)]
    pairs += [pair for fan in fans for pair in (("ann", fan), (fan, "ann"))]
    votes = [vote("fan9", "ann", -1, item=item) for item in "ab"]
    votes += [vote(source, target, 1) for source, target in pairs]
    answer = explain(solved([*map(seed, ["ann", *others]), *votes]), "ann")
    assert answer.trust_chain.complete and answer.distrust_chain.complete
    assert users(answer.trust_chain) == (["friend", "pal", "ann"] if "friend" in others else [])


def random_graph(number, size, edges):
    random = np.random.default_rng(number)
    pairs = {(a, b) for a, b in random.integers(size, size=(edges, 2)).tolist() if a != b}
    votes = [vote(str(a), str(b), random.choice([-1, 0.1, 0.4, 1, 1])) for a, b in sorted(pairs)]
    return solved([seed("0"), seed("1"), *votes])


def best_strengths(community, sources=(0, 1)):
    """By Dijkstra over the whole graph."""
    source, target, weight = community.edges()
    size = len(community.names)
    passed = 0.85 * weight / np.bincount(source, np.abs(weight), size)[source]
    good = weight > 0
    lengths = csr_array((-np.log(passed[good]), (source[good], target[good])), (size, size))
    return np.exp(-csgraph.dijkstra(lengths, indices=sources, min_only=True))


@pytest.mark.parametrize("number", range(3))
def test_chains_are_as_strong_as_dijkstras_over_the_whole_graph(number):
    community = random_graph(number, size=60, edges=240)
    for user, best in list(enumerate(best_strengths(community)))[2:]:
        found = chain.strongest_chain(community, user)
        assert found.complete
        assert found.strength == approx(best)


@pytest.mark.parametrize("settled", [1, 5, 100])
@pytest.mark.parametrize("number", range(4))
def test_a_sources_chain_is_the_strongest_from_the_other_source(number, settled, monkeypatch):
    monkeypatch.setattr(chain, "_SETTLED", settled)
    community = random_graph(number, size=60, edges=240)
    found = chain.strongest_chain(community, 0)
    assert found.complete
    assert found.strength == approx(best_strengths(community, sources=[1])[0])


def test_a_search_cut_short_says_so_and_still_gives_a_real_chain(monkeypatch):
    community = random_graph(7, size=3000, edges=30_000)
    best = best_strengths(community)
    monkeypatch.setattr(chain, "MAX_USERS", 15)
    read, opinions_on = [], community.opinions_on
    monkeypatch.setattr(community, "opinions_on", lambda u: read.append(u) or opinions_on(u))

    found = {user: chain.strongest_chain(community, user) for user in range(100, 130)}

    assert len(read) <= 30 * 15
    assert sum(not each.complete for each in found.values()) > 10
    assert sum(bool(each.steps) for each in found.values()) > 25
    for user, each in found.items():
        assert each.strength == approx(best[user]) or not each.complete
        for a, b in itertools.pairwise(map(community.index, users(each))):
            assert community.opinion(a, b) > 0


def test_a_source_among_a_hubs_many_heavier_voters_is_not_missed():
    fans = [f"fan{n}" for n in range(100)]
    events = [seed("ann"), vote("ann", "hub", 1), seed("troll", -1000)]
    events += [vote("troll", fan, 1) for fan in fans] + [vote(fan, "hub", 1) for fan in fans]
    assert users(explain(solved(events), "hub").trust_chain) == ["ann", "hub"]


def test_a_hubs_own_voters_do_not_use_up_the_search(monkeypatch):
    fans = [f"fan{n}" for n in range(100)]
    events = [seed("ann"), vote("ann", "fan7", 1), *(vote(fan, "hub", 1) for fan in fans)]
    monkeypatch.setattr(chain, "MAX_OPINIONS", 50)
    assert users(explain(solved(events), "hub").trust_chain) == ["ann", "fan7", "hub"]
