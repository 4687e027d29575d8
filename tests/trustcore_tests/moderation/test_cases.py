"""Cases, recounts and risk at the edges that random streams seldom reach."""

import random
from itertools import pairwise

import numpy as np
import pytest

from tests.support.oracle import Oracle, allowed_error
from trustcore.community import Community
from trustcore.events import (
    erase,
    interaction,
    rating,
    retract_review,
    seed,
    verdict,
    vote,
)
from trustcore.explain import explain
from trustcore.polarity import solver
from trustcore.settings import CommunitySettings, PolaritySettings, RiskSettings
from truststream.bench.workloads import Graph

DAY = 86_400


def solved(stream, **settings):
    community = Community(CommunitySettings(**settings))
    community.apply(stream)
    community.solve()
    return community


def two_victims():
    return [seed("s"), *(vote("s", v, 1) for v in "abc"), *(rating(v, "x", -1) for v in "ab")]


def assert_like_the_oracle(community, oracle):
    for name, row in oracle.scores().items():
        for (field, value), right in zip(community.score(name).items(), row, strict=True):
            assert abs(value - right) <= allowed_error(community.settings, field, right), field


@pytest.mark.parametrize("number", range(40))
def test_independent_witnesses_are_the_maximum_flow_with_chains_to_show_for_it(number):
    rng = random.Random(number)
    layers = [["s"], *([f"{depth}-{n}" for n in range(rng.randint(2, 6))] for depth in range(4))]
    stream = [seed("s")]
    for near, far in pairwise(layers):
        pairs = [(i, j) for i in near + far for j in far if i != j]
        stream += [vote(i, j, 1) for i, j in pairs if i == "s" or rng.random() < 0.3]
    stream += [vote(i, "x", -0.1) for layer in layers[2:] for i in layer if rng.random() < 0.6]
    community, oracle = solved([*stream, seed("x", 0)], tolerance=1e-6), Oracle(CommunitySettings())
    oracle.apply([*stream, seed("x", 0)])

    chains = community.parts.cases.examine(community.index("x")).chains
    assert len(chains) == oracle.risks().finding("x", 0.01)[0]
    users = [user for chain in chains for user in chain[1:]]
    assert len(users) == len(set(users))
    for chain in chains:
        assert community.names[chain[0]] == "s"
        assert all(community.opinion(i, j) > 0 for i, j in pairwise(chain))
        assert community.opinion(chain[-1], community.index("x")) < 0


def test_a_case_at_its_threshold_does_not_flap():
    stream = [*two_victims(), vote("c", "x", 1)]
    threshold = solved(stream).case("x").risk
    own = RiskSettings(case_risk=threshold - 1e-6, half_life=400)
    community = solved(stream, risk=own)
    assert [case.user for case in community.window().cases] == ["x"]
    community.apply(
        [interaction("a", "b", "like", time=2 * DAY), vote("c", "x", 0.9, time=2 * DAY)]
    )
    window = community.window()
    assert community.score("x")["risk"] < own.case_risk
    assert (window.closed_cases, window.case_counts) == ([], {"complaints": 1})
    community.apply([vote("c", "x", 1, time=60 * DAY)])
    assert community.window().closed_cases == ["x"]


def test_a_takeover_hands_over_only_the_cases_that_the_store_has_wrong():
    community = solved([*two_victims(), *(rating(v, "y", -1, time=5) for v in "ab")])
    stored = community.window().cases
    community.apply(
        [verdict("y", "dismissed", time=9), *(rating(v, "z", -1, time=9) for v in "ab")]
    )
    successor = Community.restore(community.settings, community.snapshot())
    successor.forget_published()
    assert successor.adopt_cases(stored) == []
    window = successor.window()
    assert ([case.user for case in window.cases], window.closed_cases) == (["z"], ["y"])
    assert successor.case("x").opened == 5


def test_in_a_large_community_the_accused_come_first_and_a_round_finds_the_rest():
    crowd = [vote(f"fresh-{n}", "crowd", 1) for n in range(2000)]
    community = solved([seed("s"), vote("s", "a", 1), vote("s", "b", 1), *crowd])
    community.apply([rating(v, "later", -1) for v in ("a", "unheard")])
    assert community.window().cases == []
    community.apply([vote("s", "unheard", 1), *(rating(v, "now", -1) for v in "ab")])
    assert [case.user for case in community.window().cases] == ["now"]
    assert community.cases_due and not community.pending
    community.review_cases()
    assert [case.user for case in community.window().cases] == ["later"]
    assert not community.cases_due


def test_one_user_who_carries_all_trust_is_named():
    community = solved([seed("s"), vote("s", "a", 1), vote("a", "b", 1), vote("s", "x", -1)])
    assert community.window().bottleneck == "a"
    community.apply([vote("s", "b", 1)])
    assert community.window().bottleneck == ""
    assert solved([vote("s", "a", 1), vote("a", "b", 1)]).bottleneck is None


def test_a_new_day_defers_small_moves_but_not_large_ones():
    community = solved([seed("s"), *(vote("s", str(n), 1) for n in range(35))])
    community.window()
    community.apply([vote("s", "0", 1, time=2 * DAY)])
    assert (community.window(0).changed, community.deferred) == (["0"], 34)
    community.apply([vote("s", "0", 1, time=100 * DAY)])
    assert (len(community.window(0).changed), community.deferred) == (35, 0)


def test_recounts_of_a_long_record_match_those_from_its_start():
    rng, own = random.Random(0), CommunitySettings(tolerance=1e-9)
    raters = [f"b{n}" for n in range(30)]
    stream = [rating(rng.choice(raters), "x", rng.choice([1, 1, 0.5, -1])) for _ in range(1500)]
    stream += [rating("x", "b0", 1)] * 12
    for time in range(1, 60):
        rater = rng.choice(raters)
        stream += [
            rating(rater, "x", rng.choice([1, -1]), review_id="r", time=time),
            rng.choice(
                [
                    retract_review(rng.choice(raters), "x", "r", time=time),
                    verdict(rater, rng.choice(["banned", "unbanned"]), time=time),
                    rating("x", "b0", -1, time=time),
                ]
            ),
        ]
    oracle = Oracle(own)
    oracle.apply(stream)
    assert oracle.users["x"]["RR"] < 0.5
    assert list(solved(stream, tolerance=1e-9).score("x").values())[2:7] == pytest.approx(
        oracle.scores()["x"][2:7], abs=1e-9
    )


@pytest.mark.parametrize("spreads", [True, False])
def test_a_graph_that_is_swept_keeps_every_score_within_its_tolerance(spreads, monkeypatch):
    monkeypatch.setattr(solver, "_SMALL_GRAPH", 1)
    graph, own = Graph.power_law(1500), PolaritySettings(distrust_spreads=spreads)
    community = Community(CommunitySettings(polarity=own))
    oracle, at = Oracle(community.settings), 0
    for size in (12_000, 2000, *[30] * 30):
        for side in (community, oracle):
            side.apply(graph.seeds() * (at == 0) + graph.votes(slice(at, at + size)))
        community.solve()
        at += size
    assert_like_the_oracle(community, oracle)


def test_a_changed_setting_posts_no_drop_and_a_later_fall_does():
    community = solved([*two_victims(), vote("c", "d", 1), vote("d", "e", 1)])
    community.window()
    other = CommunitySettings(polarity=PolaritySettings(damping=0.05))
    changed = Community.restore(other, community.snapshot())
    window = changed.window()
    assert community.score("e")["trust"] - changed.score("e")["trust"] > 0.3
    assert (window.drops, window.new_baseline) == ([], True)
    changed.apply([verdict("a", "banned")])
    drops = changed.window().drops
    assert [(drop.user, drop.cause) for drop in drops] == [("a", "a moderator banned them")]


def test_an_explanation_names_each_voice_with_its_dates_and_a_ban():
    stream = [*two_victims(), rating("a", "x", -1, time=7), rating("fresh", "x", -1)]
    community = solved([*stream, vote("c", "x", 1), verdict("c", "banned")])
    answer = explain(community, "x")
    voices = answer.risk_parts.against
    assert [(v.user, v.records, v.first, v.last) for v in voices.largest] == [
        ("a", 2, 0, 7),
        ("b", 1, 0, 0),
    ]
    assert (voices.total, voices.unheard) == (pytest.approx(community.score("x")["against"]), 1)
    assert (answer.risk_parts.support.total, answer.case.kind) == (0, "complaints")
    banned = explain(community, "c")
    assert banned.trust_parts.raised_by.total + banned.trust_parts.ban == pytest.approx(-1, 1e-3)


def test_erasure_leaves_no_review_id_or_verdict_in_a_snapshot():
    stream = [
        rating("gone", "x", 1, review_id="given-id"),
        rating("x", "gone", 1, review_id="got-id"),
    ]
    stream += [
        verdict("gone", "banned", reason="the reason"),
        rating("a", "x", 1, review_id="kept-id"),
    ]
    snapshot = solved([*stream, erase("gone")]).snapshot()
    stored = b"".join(np.ascontiguousarray(array).tobytes() for array in snapshot.arrays.values())
    words = (b"given-id", b"got-id", b"the reason", b"kept-id")
    assert [word in stored for word in words] == [False, False, False, True]
