"""However events are cut into windows, the scores are those of a cold, plain computation."""

import random

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support.oracle import Oracle, allowed_error
from trustcore import events
from trustcore.community import Community
from trustcore.settings import CommunitySettings, PolaritySettings, ReputationSettings, RiskSettings

DAY = 86_400
users = st.sampled_from("abcdefg")
pairs = st.lists(users, min_size=2, max_size=2, unique=True)
values = st.sampled_from([1, -1, 0, 0.1, 0.2, -0.1, -0.2, 0.45, -0.55, 1e-6]) | st.floats(-1, 1)
times = st.integers(-2, 20) | st.integers(0, 4).map(lambda days: days**3 * DAY)
common = {"time": times, "id": st.sampled_from(["", "", "", "1", "2", "3", "4"])}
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
        lambda pair, value, **rest: events.rating(*pair, value, **rest),
        pairs,
        values,
        review_id=st.sampled_from(["", "p", "q"]),
        **common,
    ),
    st.builds(lambda pair, **rest: events.retract_review(*pair, "p", **rest), pairs, **common),
    st.builds(events.retract_item, users, st.just("p"), all_votes=st.booleans(), **common),
    st.builds(events.verdict, users, st.sampled_from(events.VERDICTS), **common),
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
    polarity=st.builds(
        PolaritySettings, damping=st.sampled_from([0.85, 0.5, 0.95]), distrust_spreads=st.booleans()
    ),
    risk=st.builds(RiskSettings, case_witnesses=st.sampled_from([1, 2]), burst_users=st.just(2)),
    reputation=st.builds(
        ReputationSettings, min_ratings=st.sampled_from([0, 2]), history_length=st.just(3)
    ),
)


class Store:
    """What a follower of the windows holds."""

    def __init__(self):
        self.rows, self.cases = {}, {}


def follow(community, store):
    while community.pending or community.cases_due:
        if not community.pending:
            community.review_cases(500)
        window = community.window()
        for name in window.erased:
            store.rows.pop(name, None)
            store.cases.pop(name, None)
        for place, (name, row) in enumerate(zip(window.changed, window.scores, strict=True)):
            assert not window.trust_only[place] or (store.rows[name][2:] == row[2:]).all()
            store.rows[name] = row
        for name in window.closed_cases:
            del store.cases[name]
        store.cases.update({case.user: case for case in window.cases})
        if window.converged:
            assert sum(window.case_counts.values()) == len(store.cases)


def restarted(community, store):
    community = Community.restore(community.settings, community.snapshot())
    community.forget_published()
    assert community.adopt_cases(store.cases.values()) == []
    return community


def check(community, store, oracle):
    exact, own, risks = oracle.scores(), community.settings, oracle.risks()
    assert store.rows.keys() == exact.keys()
    assert (community.events, community.users) == (oracle.events, len(exact))
    for name, row in exact.items():
        held = community.score(name)
        for field, right, stored in zip(held, row, store.rows[name], strict=True):
            assert abs(held[field] - right) <= allowed_error(own, field, right), (name, field)
            assert abs(stored - right) <= allowed_error(own, field, right, published=True)
        risks.check_case(name, store.cases.get(name))


@settings(max_examples=400)
@given(
    any_settings, st.lists(st.tuples(st.lists(any_event, max_size=12), st.booleans()), max_size=12)
)
def test_every_window_matches_the_reference_through_restarts(own, windows):
    community, oracle, store = Community(own), Oracle(own), Store()
    for batch, restart in windows:
        community.apply(batch)
        oracle.apply(batch)
        follow(community, store)
        check(community, store, oracle)
        if restart:
            edges = community.edge_count
            community = restarted(community, store)
            assert community.edge_count == edges


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.slow
def test_long_mixed_streams_stay_within_the_tolerance(seed):
    rng = random.Random(seed)
    own = CommunitySettings(recent_ids=50, polarity=PolaritySettings(distrust_spreads=seed % 3 > 0))
    community, oracle, store = Community(own), Oracle(own), Store()
    names = [str(number) for number in range(rng.choice([30, 150, 400]))]
    modes, kinds = set(), set()
    for step in range(60):
        batch = []
        for _ in range(rng.choice([1, 5, 200])):
            pair = rng.sample(names[: rng.choice([10, len(names)])], 2)
            rest = {"time": (step + rng.randrange(5)) * DAY / 3, "id": str(rng.randrange(2000))}
            batch.append(
                rng.choice(
                    [
                        events.vote(*pair, rng.choice([1, 1, -1, 0]), **rest),
                        events.vote(*pair, rng.choice([1, -1, 0]), item=rng.choice("pq"), **rest),
                        events.rating(*pair, rng.uniform(-0.7, 1), **rest),
                        events.rating(*pair, rng.choice([1, 0.5, -1]), review_id="r", **rest),
                        rng.choice(
                            [
                                events.retract_review(*pair, "r", **rest),
                                events.retract_item(pair[0], "p", all_votes=step % 2, **rest),
                                events.verdict(pair[0], rng.choice(events.VERDICTS), **rest),
                            ]
                        ),
                        events.interaction(*pair, rng.choice(["like", "post"]), **rest),
                    ]
                )
            )
        if step % 4 == 0:
            batch.append(
                events.seed(rng.choice(names[:2]), rng.choice([1, 0, -0.5]), time=step * DAY / 3)
            )
        if step % 13 == 12:
            batch.append(events.erase(rng.choice(names[2:]), time=step * DAY / 3))
        community.apply(batch)
        oracle.apply(batch)
        follow(community, store)
        check(community, store, oracle)
        modes.add(community.open)
        kinds.update(case.kind for case in store.cases.values())
        if step % 17 == 16:
            community = restarted(community, store)
    assert modes == {True, False}
    assert "complaints" in kinds


def test_one_batch_and_single_events_leave_the_same_snapshot():
    rng = random.Random(1)
    stream = [
        rng.choice([events.vote, events.rating])(
            *map(str, rng.sample(range(40), 2)), rng.uniform(-1, 1), id=str(rng.randrange(300))
        )
        for _ in range(600)
    ]
    for event in stream[::3]:
        event.label = "p"
    for place in range(0, 600, 40):
        stream.insert(
            place, events.verdict(stream[place].source, rng.choice(events.VERDICTS), time=place)
        )
    stream.insert(300, events.erase("7"))
    own = CommunitySettings(recent_ids=20, max_users=35, max_edges=300)
    whole, stepwise = Community(own), Community(own)
    assert {reason for _, reason in whole.apply(stream).refused} == {
        "too_many_users",
        "too_many_edges",
        "id_reused",
    }
    for event in stream:
        stepwise.apply([event])
    np.testing.assert_equal(whole.snapshot().arrays, stepwise.snapshot().arrays)
