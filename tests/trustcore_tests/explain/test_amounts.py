import msgspec
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from tests.support.solved import solved
from trustcore.community import Community
from trustcore.events import erase, interaction, rating, seed, vote
from trustcore.explain import UnknownUser, explain, neighbourhood


def amounts(terms):
    return {term.user: term.amount for term in terms.largest}


def test_each_voter_gets_their_share_of_a_contested_users_trust():
    # ann passes 0.85 · 0.15 to cy. bea splits hers between cy and dan, so she takes away half that.
    events = [seed("ann"), seed("bea"), vote("ann", "cy", 1), vote("bea", "cy", -1)]
    answer = explain(solved([*events, vote("bea", "dan", 1)]), "cy")

    parts = answer.trust_parts
    assert amounts(parts.raised_by) == approx({"ann": 2 / 3 * answer.confidence})
    assert amounts(parts.lowered_by) == approx({"bea": -1 / 3 * answer.confidence})
    assert answer.trust == approx(answer.confidence / 3)


def test_only_votes_against_a_targets_standing_cost_a_penalty():
    events = [seed("ann"), vote("ann", "spy", 1), vote("ann", "bob", 1), vote("ann", "troll", -1)]
    community = solved([*events, vote("spy", "troll", 0.01), vote("spy", "bob", 1)])
    troll, bob = community.score("troll")["trust"], community.score("bob")["trust"]

    answer = explain(community, "spy")

    # The spy's polarity is 1, and neither target has a penalty, so their trust is their standing.
    penalty = -troll / (-troll + bob + 2)
    assert amounts(answer.trust_parts.penalties) == approx(
        {"troll": -2 * penalty * answer.confidence}
    )


def test_a_distrusted_users_praise_lowers_and_their_attack_weighs_nothing():
    events = [seed("ann"), vote("ann", "troll", -1), vote("ann", "bob", 1)]
    community = solved([*events, vote("troll", "pal", 1), vote("troll", "bob", -1)])

    (praise,) = explain(community, "pal").trust_parts.lowered_by.largest
    assert (praise.user, praise.opinion) == ("troll", 1)
    attacked = explain(community, "bob").trust_parts
    assert (attacked.lowered_by.largest, attacked.weightless) == ([], 1)


def test_in_an_open_community_only_what_others_say_is_listed():
    answer = explain(solved([vote("ann", "bob", 1), seed("troll", -0.5)]), "bob")

    assert answer.open
    assert answer.trust_parts.own_weight == 0
    assert amounts(answer.trust_parts.raised_by) == approx({"ann": answer.trust})
    assert answer.trust > 0


USERS = st.sampled_from("abcdefg")
PAIRS = st.lists(USERS, min_size=2, max_size=2, unique=True)
VALUES = st.sampled_from([-1, -0.3, 0, 0.2, 1])
EVENTS = st.one_of(
    st.builds(lambda pair, value: vote(*pair, value), PAIRS, VALUES),
    st.builds(lambda pair, value: rating(*pair, value), PAIRS, VALUES),
    st.builds(lambda pair: interaction(*pair, "like"), PAIRS),
    st.builds(seed, USERS, st.sampled_from([1, 3, 0, -0.5])),
)


@settings(max_examples=60)
@given(st.lists(EVENTS, min_size=8, max_size=40), st.integers(1, 3))
def test_amounts_add_up_to_both_scores_on_any_graph(events, limit):
    community = solved(events)
    for user in community.names:
        answer = explain(community, user, limit)
        parts, total = answer.trust_parts, answer.trust_parts.own_weight
        for terms in (parts.raised_by, parts.lowered_by, parts.penalties):
            assert len(terms.largest) <= limit
            assert sum(amounts(terms).values()) + terms.others_amount == approx(terms.total)
            total += terms.total
        assert total == approx(community.score(user)["trust"], abs=1e-6)
        assert sum(part.amount for part in answer.reputation_parts) == approx(answer.reputation)


@settings(max_examples=40)
@given(st.lists(st.lists(EVENTS, min_size=1, max_size=10), min_size=2, max_size=6))
def test_rounding_stays_within_the_tolerance_from_window_to_window(windows):
    community = Community()
    for events in windows:
        community.apply(events)
        community.window()
        for user in community.names:
            assert abs(explain(community, user).trust_parts.rounding) <= 0.004


def test_reputation_parts_after_one_rating():
    answer = explain(solved([rating("ann", "bob", 1)]), "bob")

    # History is the newcomer's core. A rating of 1 lies 1 − history away from it.
    newcomer = (0.10 + 0.45 * 0.5 + 0.30 * 0.7 * 0.5) / 0.85
    behaviour = 0.7 * newcomer - 0.3 * (1 - newcomer)
    core = (0.10 + 0.45 + 0.30 * behaviour) / 0.85
    assert {part.name: part.amount for part in answer.reputation_parts} == approx(
        {
            "rated": 0.45,
            "behaviour": 0.30 * behaviour,
            "rating": 0.10,
            "following": 0.075 * core,
            "followers": 0.075 * core,
        }
    )
    assert (answer.ratings_received, answer.ratings_given) == (1, 0)


def test_a_hubs_explanation_names_the_largest_and_sums_the_rest():
    fans = [f"fan{n}" for n in range(5000)]
    events = [seed("ann"), *(vote("ann", fan, 0.5) for fan in fans), vote("ann", "fan77", 1)]
    community = solved([*events, *(vote(fan, "hub", 1) for fan in fans)])

    answer = explain(community, "hub", limit=3)

    raised = answer.trust_parts.raised_by
    assert (list(amounts(raised)), raised.others) == (["fan77", "fan0", "fan1"], 4997)
    assert raised.total == approx(answer.trust)
    voices, answer.risk_parts = answer.risk_parts, None
    assert len(msgspec.json.encode(answer)) < 2000
    assert (len(voices.support.largest), voices.support.others) == (3, 4997)
    around = neighbourhood(community, "hub", limit=3)
    assert [each.user for each in around.users] == ["hub", "fan77", "fan0", "fan1"]
    assert around.opinions_received == 5000


def test_a_neighbourhood_shows_a_ring_that_carries_no_weight():
    ring = [vote(a, b, 1) for a in "xyz" for b in "xyz" if a != b]

    around = neighbourhood(solved([seed("ann"), vote("ann", "x", -1), *ring[2:]]), "x")

    assert {each.user: each.source for each in around.users} == {"x": 0, "ann": 1, "y": 0, "z": 0}
    links = {(link.source, link.target): link.opinion for link in around.links}
    assert links == {("ann", "x"): -1, ("y", "x"): 1, ("y", "z"): 1, ("z", "x"): 1, ("z", "y"): 1}


def test_an_erased_user_is_unknown_and_appears_in_no_explanation():
    events = [seed("ann"), vote("ann", "gone", 1), vote("gone", "bob", 1), vote("ann", "bob", 1)]
    community = solved([*events, erase("gone", time=1)])

    with pytest.raises(UnknownUser, match="gone"):
        explain(community, "gone")
    assert list(amounts(explain(community, "bob").trust_parts.raised_by)) == ["ann"]
    assert [each.user for each in neighbourhood(community, "bob").users] == ["bob", "ann"]
