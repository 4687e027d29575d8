"""Every kernel does the same as plain Python as it does compiled.

If one fails here, see `trustcore.storage.interpreter` for what a kernel must avoid.
"""

import importlib
import pkgutil
import random

import numpy as np
import pytest

import trustcore
from trustcore import events
from trustcore.community import Community, warm_up
from trustcore.explain import explain
from trustcore.polarity import audit
from trustcore.settings import CommunitySettings, PolaritySettings, RiskSettings
from trustcore.storage import interpreter, jit
from truststream.web import long_questions

DAY = 86_400


def arrays_in(value):
    if isinstance(value, tuple):
        return [array for item in value for array in arrays_in(item)]
    return [value] if isinstance(value, np.ndarray) and value.flags.writeable else []


def contents(arrays):
    """Each field of each array, copied."""
    fields = (map(it.__getitem__, it.dtype.names) if it.dtype.names else [it] for it in arrays)
    return [field.copy() for own in fields for field in own]


def agree(plain, compiled):
    """Whole numbers exactly. Floats but for the rounding of float32 and of fused additions."""
    if plain.dtype.kind != "f" or plain.tobytes() == compiled.tobytes():
        return plain.tobytes() == compiled.tobytes()
    close = 1e-5 if plain.itemsize == 4 else 1e-7
    return np.allclose(plain, compiled, close, 1e-12, equal_nan=True)


@pytest.fixture
def compared(monkeypatch):
    """Has each call of a kernel run both ways from the same state. Holds the kernels called."""
    called = set()

    def both(kernel, *arguments):
        called.add(kernel)
        if interpreter.running.get():
            return kernel.function(*arguments)
        arrays = arrays_in(arguments)
        before = [array.copy() for array in arrays]
        plain_result = interpreter.run(kernel.function, arguments)
        plain = contents(arrays)
        for array, saved in zip(arrays, before, strict=True):
            array[...] = saved
        result = kernel.compiled(*arguments)
        assert plain_result == pytest.approx(result), kernel.__name__
        for pair in zip(plain, contents(arrays), strict=True):
            assert agree(*pair), kernel.__name__
        return result

    monkeypatch.setattr(jit.Kernel, "__call__", both)
    return called


def any_settings(rng):
    return CommunitySettings(
        recent_ids=rng.choice([0, 5, 100]),
        max_edges=rng.choice([60, 10**6, 10**6]),
        polarity=PolaritySettings(distrust_spreads=rng.random() < 0.7),
        risk=RiskSettings(case_witnesses=rng.choice([1, 2]), burst_users=2),
    )


def any_event(rng, names, day):
    pair, value = rng.sample(names, 2), rng.choice([1, 1, 1, -1, -1, 0, rng.uniform(-1, 1)])
    rest = {"time": (day + rng.randrange(3)) * DAY, "id": rng.choice(["", str(rng.randrange(99))])}
    if rng.random() < 0.85:
        return rng.choice(
            [
                events.vote(*pair, value, item=rng.choice(["", "", "p"]), **rest),
                events.rating(*pair, value, review_id=rng.choice(["", "", "r"]), **rest),
                events.interaction(*pair, rng.choice(["like", "post"]), **rest),
            ]
        )
    return rng.choice(
        [
            events.seed(rng.choice(names[:4]), rng.choice([1, 1, 0, -0.5]), **rest),
            events.retract_review(*pair, "r", **rest),
            events.retract_item(pair[0], "p", all_votes=value > 0, **rest),
            events.verdict(pair[0], rng.choice(events.VERDICTS), **rest),
            events.erase(rng.choice(names[-2:]), **rest),
        ]
    )


def any_names(rng):
    return [f"üser {'x' * (n % 9)}{n}" for n in range(rng.choice([4, 12, 30, 70]))]


def critic_at_the_gate():
    """The audit looks only at a user whose polarity is just above -ramp."""
    community = Community()
    community.apply([events.seed("pro"), events.seed("con", 1.0998 / 0.9002)])
    for user in "abc":
        community.apply([events.vote("pro", user, 1), events.vote("con", user, -1)])
        community.apply([events.vote(user, "critic", 1)])
    community.apply([events.vote("critic", "victim", -1)])
    community.solve()
    parts = community.parts
    graph, critic = parts.opinions.graph.adjacency, community.index("critic")
    audit.estimate(parts.solver.flow, graph, audit.stack(), critic, 1e-4)


def test_each_call_of_each_kernel_has_the_same_effect(compared):
    warm_up()
    critic_at_the_gate()
    for seed in range(4):
        rng = random.Random(seed)
        community, names = Community(any_settings(rng)), any_names(rng)
        for day, size in enumerate([120, 1, 8, 1, 25]):
            community.apply([any_event(rng, names, day) for _ in range(size)])
            community.window()
        community.cases()
        user = next(filter(None, community.names))
        explain(community, user)
        for question in (long_questions.GetRings(), long_questions.GetPersonal(viewer=user)):
            question.answer(community)
        Community.restore(community.settings, community.snapshot()).window()

    found = pkgutil.walk_packages(trustcore.__path__, "trustcore.")
    values = (it for one in found for it in vars(importlib.import_module(one.name)).values())
    unchecked = {it for it in values if isinstance(it, jit.Kernel)} - compared
    assert [f"{it.__module__}.{it.__name__}" for it in unchecked] == []


@pytest.mark.parametrize("seed", range(8))
def test_a_community_ends_with_the_same_scores_and_cases(seed):
    rng = random.Random(seed)
    settings, names = any_settings(rng), any_names(rng)
    stream = [any_event(rng, names, day // 20) for day in range(rng.choice([5, 40, 200]))]
    plain, compiled = Community(settings), Community(settings)
    with jit.uncompiled():
        applied, cases = plain.apply(stream), plain.cases()
    assert applied == compiled.apply(stream)
    assert [(it.user, it.kind, it.witnesses) for it in cases] == [
        (it.user, it.kind, it.witnesses) for it in compiled.cases()
    ]
    np.testing.assert_allclose(plain.scores(), compiled.scores(), rtol=0, atol=1e-7)

    for community in (plain, compiled):  # Both go on compiled.
        community.apply([events.vote(names[0], names[1], -1, time=99 * DAY)])
        community.solve()
    np.testing.assert_allclose(plain.scores(), compiled.scores(), rtol=0, atol=1e-7)
