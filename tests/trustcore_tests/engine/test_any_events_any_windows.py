"""However events are cut into windows, the scores are those of a cold, plain computation."""

import random

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support.oracle import Oracle
from trustcore import events
from trustcore.community import Community
from trustcore.settings import CommunitySettings, PolaritySettings, ReputationSettings

users = st.sampled_from("abcdefg")
pairs = st.lists(users, min_size=2, max_size=2, unique=True)
values = st.sampled_from([1, -1, 0, 0.1, 0.2, -0.1, -0.2, 0.45, -0.55, 1e-6]) | st.floats(-1, 1)
common = {"time": st.integers(-2, 20), "id": st.sampled_from(["", "", "", "1", "2", "3", "4"])}
any_event = st.one_of(
    st.builds(
        lambda pair, value, **rest: events.vote(*pair, value, **rest),
        pairs,
        values,
        item=st.sampled_from(["", "", "p", "q"]),
        **common,
    ),
    st.builds(lambda pair, value: events.vote(*pair, value, time=30), pairs, values),
    st.builds(
        lambda pair, value, **rest: events.rating(*pair, value, **rest), pairs, values, **common
    ),
    st.builds(
        lambda pair, kind, count, **rest: events.interaction(*pair, kind, count, **rest),
        pairs,
        st.sampled_from(["like", "share", "post"]),
        st.sampled_from([1, 2, 1000, 10**9]),
        **common,
    ),
    st.builds(events.seed, users, st.sampled_from([1, 0, 0, -0.5, 1e-3, 1e4]), **common),
    st.builds(events.erase, st.sampled_from("ab"), **common),
)
any_settings = st.builds(
    CommunitySettings,
    tolerance=st.sampled_from([0.002, 1e-4]),
    recent_ids=st.sampled_from([0, 3, 100]),
    polarity=st.builds(PolaritySettings, damping=st.sampled_from([0.85, 0.5, 0.95])),
    reputation=st.builds(
        ReputationSettings, min_ratings=st.sampled_from([0, 2]), history_length=st.just(3)
    ),
)


def follow(community, store):
    window = community.window()
    while not window.converged:
        window = community.window()
    for name in window.erased:
        store.pop(name, None)
    for name, row, trust_only in zip(window.changed, window.scores, window.trust_only, strict=True):
        assert not trust_only or (store[name][2:] == row[2:]).all()
        store[name] = row


def check(community, store, oracle):
    exact, tolerance = oracle.scores(), community.settings.tolerance
    assert store.keys() == exact.keys()
    assert (community.events, community.users) == (oracle.events, len(exact))
    for name, row in exact.items():
        assert list(community.score(name).values()) == pytest.approx(row, abs=tolerance), name
        assert store[name] == pytest.approx(row, abs=tolerance + community.settings.min_change)


@settings(max_examples=400)
@given(
    any_settings, st.lists(st.tuples(st.lists(any_event, max_size=12), st.booleans()), max_size=12)
)
def test_every_window_matches_the_reference_through_restarts(own, windows):
    community, oracle, store = Community(own), Oracle(own), {}
    for batch, restart in windows:
        community.apply(batch)
        oracle.apply(batch)
        follow(community, store)
        check(community, store, oracle)
        if restart:
            edges = community.edge_count
            community = Community.restore(own, community.snapshot())
            assert community.edge_count == edges


@pytest.mark.parametrize("seed", range(6))
def test_long_mixed_streams_stay_within_the_tolerance(seed):
    rng = random.Random(seed)
    own = CommunitySettings(recent_ids=50)
    community, oracle, store = Community(own), Oracle(own), {}
    names = [str(number) for number in range(rng.choice([30, 150, 400]))]
    modes = set()
    for step in range(60):
        batch = []
        for _ in range(rng.choice([1, 5, 200])):
            pair = rng.sample(names[: rng.choice([10, len(names)])], 2)
            rest = {"time": step + rng.randrange(5), "id": str(rng.randrange(2000))}
            batch.append(
                rng.choice(
                    [
                        events.vote(*pair, rng.choice([1, 1, -1, 0]), **rest),
                        events.vote(*pair, rng.choice([1, -1, 0]), item=rng.choice("pq"), **rest),
                        events.rating(*pair, rng.uniform(-0.7, 1), **rest),
                        events.interaction(*pair, rng.choice(["like", "post"]), **rest),
                    ]
                )
            )
        if step % 4 == 0:
            batch.append(events.seed(rng.choice(names[:2]), rng.choice([1, 0, -0.5]), time=step))
        if step % 13 == 12:
            batch.append(events.erase(rng.choice(names[2:]), time=step))
        community.apply(batch)
        oracle.apply(batch)
        follow(community, store)
        check(community, store, oracle)
        modes.add(community.open)
    assert modes == {True, False}


def test_one_batch_and_single_events_leave_the_same_snapshot():
    rng = random.Random(1)
    stream = [
        rng.choice([events.vote, events.rating])(
            *map(str, rng.sample(range(40), 2)), rng.uniform(-1, 1), id=str(rng.randrange(300))
        )
        for _ in range(600)
    ]
    stream.insert(300, events.erase("7"))
    own = CommunitySettings(recent_ids=20, max_users=35, max_edges=300)
    whole, stepwise = Community(own), Community(own)
    assert {reason for _, reason in whole.apply(stream).refused} == {
        "too_many_users",
        "too_many_edges",
    }
    for event in stream:
        stepwise.apply([event])
    np.testing.assert_equal(whole.snapshot().arrays, stepwise.snapshot().arrays)
