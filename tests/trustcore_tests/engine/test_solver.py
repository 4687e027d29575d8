"""The graphs on which an incremental solver is most likely to miss its tolerance."""

import numpy as np
import pytest

from tests.support.oracle import allowed_error
from trustcore.community import Community
from trustcore.events import rating, seed, vote
from trustcore.polarity import reference, solver
from trustcore.settings import CommunitySettings, PolaritySettings
from truststream.bench.workloads import Graph


@pytest.fixture(autouse=True)
def limits_of_a_large_graph(monkeypatch):
    """Small graphs are solved far tighter than they need be, which would hide a weak limit."""
    monkeypatch.setattr(solver, "_SMALL_GRAPH", 1)


def error(community):
    polarity = community.settings.polarity
    exact = reference.solve(len(community.names), *community.edges(), community.seeds(), polarity)
    return np.abs(community.scores()[:, :2] - np.c_[exact.trust, exact.confidence]).max()


def solved(events, **settings):
    community = Community(CommunitySettings(**settings))
    community.apply(events)
    assert community.window().converged
    return community


def step(community, *events):
    community.apply(events)
    window = community.window()
    assert window.converged
    return window


def ring(size):
    return [vote(str(user), str((user + 1) % size), 1) for user in range(size)]


def test_reference_gives_the_fixed_point_worked_out_by_hand():
    # a trusts b and distrusts c; c's answer goes nowhere.
    edges = np.array([0, 0, 2]), np.array([1, 2, 0]), np.array([1.0, -1.0, -1.0])
    exact = reference.solve(3, *edges, np.array([1.0, 0, 0]))
    mass = np.array([0.15, 0.85 * 0.15 / 2, 0.85 * 0.15 / 2])
    typical = np.exp((mass * np.log(mass)).sum() / mass.sum())
    confidence = np.cbrt(mass / (mass + 0.1 * typical))
    assert exact.net == pytest.approx(mass * [1, 1, -1])
    assert exact.trust == pytest.approx(confidence * [1, 1, -1])
    assert exact.penalty[2] == pytest.approx(confidence[0] / (confidence[0] + 2))


def test_reference_at_its_cap_raises():
    problem = reference.Problem(2, np.array([0, 1]), np.array([1, 0]), np.ones(2), np.ones(2))
    with pytest.raises(ArithmeticError, match="did not converge in 3"):
        problem.solve(max_iterations=3)


@pytest.mark.parametrize("ramp", [0.1, 0.0])
def test_polarity_creeping_across_the_gate_keeps_its_target_accurate(ramp):
    edge = -ramp
    events = [seed("pro"), seed("con"), vote("pro", "relay", 1), vote("relay", "critic", 1)]
    events += [vote("con", "critic", -1), vote("critic", "victim", -1)]
    community = solved(events, polarity=PolaritySettings(ramp=ramp))
    crossing = 0.85 * (1 - edge) / (1 + edge)
    heard = set()
    for weight in crossing + np.linspace(-0.003, 0.003, 200):
        step(community, seed("con", weight))
        assert error(community) < 0.002
        heard.add(community.score("victim")["confidence"] > 0)
    assert heard == {True, False}


def test_slow_drift_down_a_long_chain_stays_within_the_tolerance():
    chain = [vote(str(user), str(user + 1), 1) for user in range(120)]
    community = solved([seed("pro"), vote("pro", "0", 1), seed("con"), *chain])
    for number in range(1, 400):
        step(community, seed("con", number * 1e-4), vote("con", "0", -1))
        assert error(community) < 0.002


def test_ring_that_is_cut_off_returns_to_exactly_zero():
    community = solved([seed("root"), vote("root", "0", 1), *ring(5)])
    step(community, vote("root", "0", 0))
    assert not community.scores()[1:, :2].any()


def test_open_community_with_every_vote_withdrawn_scores_zero():
    community = solved([vote("a", "b", 0.3), vote("c", "b", 0.7), vote("b", "a", -0.1)])
    step(community, vote("a", "c", 0.1))
    step(community, *(vote(*pair, 0) for pair in ("ab", "cb", "ba", "ac")))
    assert not community.scores()[:, :2].any()


def test_huge_source_that_shrinks_leaves_no_crumbs():
    community = solved([seed("0", 1e9), seed("small", 1e-6), vote("small", "x", 1), *ring(7)])
    step(community, seed("0", 0))
    assert error(community) < 0.002


def test_tiny_opinion_beside_a_new_large_one_leaves_no_crumbs():
    community = solved([seed("a"), vote("a", "b", 1e-6)])
    step(community, *[rating("a", "c", 1)] * 1000)
    step(community, *[rating("a", "c", -1)] * 1000)
    assert community.score("c")["confidence"] == 0


def test_one_more_vote_from_a_hub_costs_no_pass_over_its_row():
    community = solved([seed("hub"), *(vote("hub", str(user), 1) for user in range(50_000))])
    window = step(community, vote("hub", "new", 1))
    assert window.changed == ["new"]
    assert window.work < 10
    assert error(community) < 0.002


def test_unreached_accounts_change_nothing_and_cost_nothing():
    community = solved([seed("a"), vote("a", "b", 1)])
    before = community.score("b")
    step(community, *ring(3000), *(vote(str(user), "b", -1) for user in range(3000)))
    assert community.score("b") == before
    assert not community.scores()[2:, :2].any()


def test_work_cap_publishes_nothing_and_later_windows_finish_the_job():
    community = Community(CommunitySettings(max_sweeps=0.5))
    community.apply([seed("0"), *ring(3), vote("1", "troll", -1)])
    capped = community.window()
    assert (capped.converged, capped.changed, capped.drops) == (False, [], [])
    assert community.pending
    windows = [community.window() for _ in range(10)]
    first = next(window for window in windows if window.converged)
    assert sorted(first.changed) == ["0", "1", "2", "troll"]
    assert error(community) < 0.002
    assert not community.pending


@pytest.mark.slow
def test_casting_and_withdrawing_on_fixed_pairs_builds_up_no_error_or_edges():
    rng = np.random.default_rng(0)
    pairs = [tuple(map(str, rng.choice(200, 2, replace=False))) for _ in range(1500)]
    community = solved([seed("0"), seed("1"), *(vote(*pair, 1) for pair in pairs)])
    edges = community.edge_count
    for number in range(5000):
        step(community, vote(*pairs[rng.integers(len(pairs))], rng.choice([1, 1, 0, -1])))
        if number % 100 == 0:
            assert error(community) < 0.002
    assert community.edge_count == edges


def test_error_shared_by_all_is_swept_away_once_a_user_cannot_bear_it():
    """Each new vote dilutes many a little, so the residuals that are left all lean one way."""
    graph = Graph.power_law(3000)
    community = solved([*graph.seeds(), *graph.votes(slice(25_000))])
    for start in range(25_000, 25_020):
        step(community, *graph.votes(slice(start, start + 1)))
    own, users = community.parts.solver, len(community.names)
    exact = reference.solve(users, *community.edges(), community.seeds())

    def excess():
        return own.flow.nodes["mass"][:users].sum() + 0.15 * own.seeds.sum() - exact.mass.sum()

    before, measured = excess(), own._sweeper.bias(own.flow, own._graph.adjacency, users)
    own._allowed_bias, own._checked_at = lambda: 2 * measured, -np.inf
    assert own.solve(sweeps=20)
    assert excess() == before
    own._allowed_bias = lambda: measured / 20
    assert own.solve(sweeps=20)
    assert abs(excess()) < 0.1 * abs(before)


def test_lean_that_no_sweep_can_lower_does_not_hold_the_window_up():
    community = solved([seed("0"), *ring(9), vote("3", "7", -0.3)])
    community.parts.solver._allowed_bias = lambda: 0.0
    community.parts.solver._sweeper.bias = lambda *_: 1e-17
    step(community, vote("2", "5", 1))
    assert error(community) < 0.002


@pytest.mark.slow
def test_sources_of_epinions_changing_their_minds_keep_every_window_accurate(shared, monkeypatch):
    """Real users sit at every distance from the gate's edge, on both sides of it."""
    monkeypatch.undo()
    graph = Graph.read(shared / "data" / "epinions" / "soc-sign-epinions.txt.gz")
    community = solved([*graph.seeds(), *graph.votes(slice(None))])
    exact = Community.restore(CommunitySettings(tolerance=2e-5), community.snapshot())
    rows, values = np.flatnonzero(np.isin(graph.source, graph.sources())), graph.value.copy()
    for flipped in np.random.default_rng(0).choice(rows, (150, 1)):
        values[flipped] *= -1
        for each in (community, exact):
            each.apply(graph.votes(flipped, values[flipped]))
            each.solve()
        for field in community.fields:
            values_now = exact.column(field)
            allowed = allowed_error(community.settings, field, values_now)
            assert (np.abs(community.column(field) - values_now) < allowed).all(), field
