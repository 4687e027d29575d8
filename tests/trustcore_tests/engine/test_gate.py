"""What the users at the gate need, and whether the audit sees the errors that reach them."""

import numpy as np
import pytest

from trustcore.community import Community
from trustcore.events import seed, vote
from trustcore.polarity import audit, bias, precision, push, solver

GROUP = 200


@pytest.fixture(autouse=True)
def limits_of_a_large_graph(monkeypatch):
    monkeypatch.setattr(solver, "_SMALL_GRAPH", 1)


def test_the_error_that_is_called_bearable_keeps_a_faint_target_within_the_tolerance():
    community = Community()
    community.apply([seed("pro"), seed("con"), vote("pro", "critic", 1), vote("con", "critic", -1)])
    community.apply([vote("critic", "victim", -1e-6), vote("critic", "friend", 1)])
    own, worst = community.parts.solver, 0.0
    for opening in np.geomspace(1e-5, 3e-3, 80):
        community.apply([seed("con", (1.1 - opening) / (0.9 + opening))])
        community.solve()
        precision.reassess(own.flow, own._graph.adjacency)
        if need := own._rules["max_required"]:
            mass = own.readings["mass"][community.index("victim")]
            masses = mass * np.maximum(
                1 + np.array([-1, 0, 1]) * bias.MAX_GATE_ERROR / need / opening, 0
            )
            worst = max(worst, np.diff(np.cbrt(masses / (masses + own._rules["scale"]))).max())
    assert 0.0008 < worst < 0.0018


@pytest.fixture
def critic_of_a_group():
    """A close-knit group, just above polarity −τ, vouches for a critic with one victim."""
    rng, events = np.random.default_rng(0), [seed("pro"), seed("con", 1.0998 / 0.9002)]
    for user in range(GROUP):
        events += [vote("pro", str(user), 1), vote("con", str(user), -1)]
        events += [vote(str(user), str((user + n) % GROUP), 1) for n in rng.integers(1, GROUP, 15)]
    events += [vote(str(user), "critic", 1) for user in range(20)]
    community = Community()
    community.apply([*events, vote("critic", "victim", -1)])
    community.solve()
    community.parts.solver._sweep(24, 10**9)
    community.parts.solver.solve(100)
    return community


def test_a_group_that_leans_one_way_fails_the_audit_and_is_put_right(critic_of_a_group):
    community, own = critic_of_a_group, critic_of_a_group.parts.solver
    flow, graph, users = own.flow, own._graph.adjacency, len(community.names)
    critic, right = community.index("critic"), community.score("victim")["confidence"]
    assert right > 0.02
    assert audit.passes(flow, graph, audit.stack(), 10**6)

    group = [critic, *(community.index(str(user)) for user in range(GROUP))]
    flow.nodes["net"][group] += 1e-4 * flow.nodes["mass"][group]
    push.resume(flow, graph, users)
    estimate, _ = audit.estimate(flow, graph, audit.stack(), critic, 1e-4)
    assert 0.7e-4 < estimate < 3e-4
    assert not audit.passes(flow, graph, audit.stack(), 10**6)

    own._sweeper.bias = lambda *_: 0.0  # As when another group leans the other way.
    own._checked_at = -np.inf
    assert own.solve(100)
    assert audit.estimate(flow, graph, audit.stack(), critic, 1e-4)[0] < estimate / 5
    assert community.score("victim")["confidence"] == pytest.approx(right, abs=0.001)
