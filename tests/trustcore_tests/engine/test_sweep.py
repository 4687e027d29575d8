"""Sweeps over the packed graph, which small test graphs would otherwise never reach."""

import numpy as np
import pytest

from trustcore.community import Community
from trustcore.events import erase, rating, seed, vote
from trustcore.polarity import push, reference, solver, sweeper
from trustcore.settings import CommunitySettings, PolaritySettings
from truststream.bench.workloads import Graph


@pytest.fixture
def always_sweeping(monkeypatch):
    """Every window sweeps, and the packed graph is kept however many patches it gets."""
    monkeypatch.setattr(solver, "_CROWD", 0)
    monkeypatch.setattr(solver, "_SWEEP_OVERHEAD", 1)
    monkeypatch.setattr(sweeper, "_MOST_PATCHES", 1e9)
    monkeypatch.setattr(sweeper, "_MOST_AT_ONCE", 1e9)
    monkeypatch.setattr(sweeper, "_PACKING_COST", 1e9)


def exact(community):
    polarity = community.settings.polarity
    return reference.solve(len(community.names), *community.edges(), community.seeds(), polarity)


def error(community):
    solution = exact(community)
    return np.abs(community.scores()[:, :2] - np.c_[solution.trust, solution.confidence]).max()


def news(rng, users, count):
    values = [1, 1, 1, -1, 0, 0.3, -0.7, 1e-6]
    for _ in range(count):
        pair = map(str, rng.choice(users, 2, replace=False))
        yield (rating if rng.random() < 0.1 else vote)(*pair, rng.choice(values))


@pytest.mark.parametrize("number", range(24))
def test_patched_sweeps_match_a_cold_solve_in_every_window(always_sweeping, number):
    rng = np.random.default_rng(number)
    polarity = PolaritySettings(damping=[0.85, 0.5, 0.97][number % 3])
    community, users = Community(CommunitySettings(polarity=polarity)), [6, 25, 120][number % 8 % 3]
    community.apply([*[seed("0")] * (number % 2), *news(rng, users, 4 * users)])
    for step in range(25):
        community.solve()
        assert error(community) < 0.002, step
        community.apply(list(news(rng, users + step, rng.choice([1, 5, 40]))))
        if step % 6 == 5:
            community.apply([seed(str(rng.integers(1, users)), rng.choice([-0.5, 0, 1e-3]))])
        if step == 12:
            community.apply([erase("3", time=-1)])
    assert community.parts.solver._sweeper._count > 0


@pytest.mark.parametrize("sources", [[], [seed("u0")]], ids=["open", "closed"])
def test_a_run_cut_short_hands_back_exact_residuals(sources):
    graph, community = Graph.power_law(400), Community()
    community.apply([*sources, *graph.votes(slice(3900))])
    community.solve()
    own, users = community.parts.solver, len(community.names)
    own._sweep(1, 0)
    community.apply(graph.votes(slice(3900, 3950)) + graph.churn(50, np.random.default_rng(0)))
    assert own._sweeper._count > 50
    own._sweep(1, 0)
    handed_back = own.flow.residuals[:users].copy()
    nodes = own.flow.nodes[:users].copy()

    # Summed afresh from what was sent, with nothing of the sweeps.
    source, target, weight = community.edges()
    net, mass = nodes["sent_net"][source], nodes["sent_mass"][source]
    gated = np.clip(mass + np.minimum(net, 0) / 0.1, 0, None)
    amount = 0.85e6 * weight
    arrived = {
        "net": amount * np.where(weight > 0, net, np.maximum(net, 0)),
        "mass": amount * np.where(weight > 0, mass, -gated),
    }
    for field, amounts in arrived.items():
        held = nodes[field] + handed_back[field]
        assert held == pytest.approx(np.bincount(target, amounts, users), abs=1e-12)
    assert np.abs(handed_back["mass"]).max() > 1e-6


def test_ring_that_is_cut_off_after_packing_returns_to_exactly_zero(always_sweeping):
    ring = [vote(str(user), str((user + 1) % 5), 1) for user in range(5)]
    community = Community()
    community.apply([seed("root", 1e-3), vote("root", "0", 1), vote("root", "other", 1), *ring])
    community.solve()
    for change in (vote("root", "0", 0), seed("root", 1e6)):
        community.apply([change])
        community.solve()
        assert not community.scores(np.array([community.index(str(n)) for n in range(5)]))[
            :, :2
        ].any()


@pytest.mark.parametrize("cap", [1e-6, 1, 2.5, 6])
def test_sweeps_keep_to_the_work_cap(cap):
    graph, community = Graph.power_law(3000), Community(CommunitySettings(max_sweeps=cap))
    community.apply([*graph.seeds(), *graph.votes(slice(None))])
    window = community.window()
    assert not window.converged
    assert window.work < (cap + 0.5) * (len(graph) + 3000)


def test_a_large_window_is_swept_and_a_single_vote_is_pushed(monkeypatch):
    monkeypatch.setattr(solver, "_SMALL_GRAPH", 1)
    graph, community = Graph.power_law(5000), Community()
    pushed = []

    def counted(*arguments, push=push.push):
        work, converged = push(*arguments)
        pushed.append(work)
        return work, converged

    monkeypatch.setattr(push, "push", counted)
    community.apply([*graph.seeds(), *graph.votes(slice(None))])
    window = community.window()
    assert sum(pushed) < 3 * len(graph) < window.work < 25 * len(graph)
    assert error(community) < 0.002
    pushed.clear()
    community.apply([vote("u4000", "u4001", 1)])
    assert community.window().work == sum(pushed) < len(graph) / 2
