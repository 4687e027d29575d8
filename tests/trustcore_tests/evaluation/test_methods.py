import subprocess
import sys

import numpy as np
import pytest

from trustcore.evaluation import Unsuitable
from trustcore.evaluation.experiment import solved
from trustcore.evaluation.methods import METHODS, rank
from trustcore.evaluation.pagerank import pagerank
from trustcore.events import erase, rating, seed, vote
from trustcore.settings import CommunitySettings, SocialSettings

EXACT = CommunitySettings(tolerance=1e-9)
# The source likes the friend and dislikes the troll, who dislikes the friend.
TRIANGLE = [seed("s"), vote("s", "friend", 1), vote("s", "troll", -1), vote("troll", "friend", -1)]


def scores(method, events, users=("s", "friend", "troll"), settings=EXACT, warn=pytest.fail):
    community = solved(events, settings)
    ranked = rank(method, community, warn)
    return np.array([ranked[community.index(user)] for user in users])


def unit(*values):
    return np.array(values) / np.abs(values).sum()


def confidence(*masses):
    mass = np.array(masses)
    typical = np.exp((mass * np.log(mass)).sum() / mass.sum())
    return np.cbrt(mass / (mass + 0.1 * typical))


PAGERANK = unit(1, 1 + 0.425 + 0.85 * 1.425, 1.425)
SPECTRAL = unit(1, 1 + 0.425 - 0.85 * 0.575, 0.575)


@pytest.mark.parametrize(
    ("method", "expected"),
    [
        ("fans-minus-freaks", [0, 1 - 1, -1]),
        # The source's voice is whole, and the troll has none.
        ("against", [0, 0, -1]),
        ("risk", [-0.1, -0.03 / 1.3, -2.03 / 2.3]),
        ("eigentrust", unit(1, 0.85, 0)),
        ("trustrank", unit(1, 0.425 + 0.85 * 0.425, 0.425)),
        ("pagerank", PAGERANK),
        ("signed-spectral", SPECTRAL),
        ("negative-ranking", SPECTRAL - PAGERANK),
        # With the gate, the troll's vote goes nowhere. Without it, it is praise from an enemy.
        ("non-negative", [1, 1, -1] * confidence(1, 0.425, 0.425)),
        ("basic", [1, 1, -1] * confidence(1, 0.425 + 0.85 * 0.425, 0.425)),
    ],
)
def test_a_method_gives_the_worked_scores_on_a_triangle(method, expected):
    assert scores(method, TRIANGLE) == pytest.approx(expected)


@pytest.mark.parametrize("method", ["polarity-trust", "action-reaction"])
def test_the_penalty_falls_on_whoever_praises_a_distrusted_user(method):
    # The troll's own weight of −1 meets 0.85² of praise, passed on by the friend.
    events = [seed("s"), seed("troll", -1), vote("s", "friend", 1), vote("friend", "troll", 1)]
    sure = confidence(1, 0.85, 0.85**2 + 1)
    wrong = (1 - 0.85**2) / (1 + 0.85**2) * sure[2]
    expected = (1 - 2 * wrong / (wrong + 2)) * sure[1]
    assert scores(method, events, ["friend"]) == pytest.approx([expected])


def test_as_printed_turns_the_only_incoherent_user_negative_and_silences_them():
    # The critic has PT⁺ = 0.15·0.1, and gets the whole reaction, 1, as PT⁻.
    events = [seed("s", 9), seed("critic", 1), vote("critic", "s", -1)]
    expected = [1, (0.015 - 1) / (0.015 + 1)]
    assert scores("as-printed", events, ["s", "critic"]) == pytest.approx(expected)


def test_as_printed_says_so_when_it_oscillates_up_to_its_cap():
    # This critic can turn s negative, which makes the critic coherent, and so on for ever.
    events, said = [seed("s", 1), seed("critic", 2), vote("critic", "s", -1)], []
    scores("as-printed", events, ["s"], warn=said.append)
    assert "did not converge" in said[0]


def test_mean_rating_counts_each_rating_and_a_voter_once():
    events = [rating("a", "x", 1), rating("a", "x", 0), rating("b", "x", -0.4)]
    events += [vote("c", "x", 1, item="first"), vote("c", "x", 1, item="second")]
    assert scores("mean-rating", events, "xa") == pytest.approx([(1 + 0 - 0.4 + 1) / 4, 0])


def test_eigentrust_starts_from_everyone_in_an_open_community():
    assert scores("eigentrust", [vote("a", "b", 1)], "ab") == pytest.approx(unit(1, 1.85))


def test_social_trust_is_the_live_field_if_on_and_needs_no_times_if_off():
    events = [vote("a", "b", -1)]
    live = CommunitySettings(social=SocialSettings(enabled=True))
    assert scores("social-trust", events, "ab", live).tolist() == [0.5, 0.5]
    assert scores("social-trust", events, "ab") == pytest.approx([0.15 * 0.5, 0])


@pytest.mark.parametrize("method", METHODS)
def test_an_erased_user_leaves_no_mark_on_any_method(method):
    gone = [vote("ghost", "friend", 1), vote("s", "ghost", 1), erase("ghost", time=1)]
    assert scores(method, gone + TRIANGLE) == pytest.approx(scores(method, TRIANGLE))


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("events", [[], [seed("alone")]], ids=["empty", "alone"])
def test_a_community_without_opinions_gets_finite_scores(method, events):
    ranked = rank(method, solved(events, EXACT))
    assert len(ranked) == len(events)
    assert np.isfinite(ranked).all()


def test_pagerank_solves_a_cycle():
    # x0 = 0.15 + 0.85·x1 and x1 = 0.85·x0
    first = 0.15 / (1 - 0.85**2)
    ranks = pagerank(2, np.array([0, 1]), np.array([1, 0]), teleport=np.array([7.0, 0]))
    assert ranks == pytest.approx([first, 0.85 * first], abs=1e-12)


def test_an_unknown_method_is_refused_with_the_known_ones():
    with pytest.raises(Unsuitable, match="eigentrust"):
        rank("eigen", solved(TRIANGLE, EXACT))


def test_listing_the_methods_loads_no_numerics():
    code = "import sys, trustcore.evaluation.methods; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
