"""The quality claims of docs/evaluation.md that rest on public data."""

import json
from random import Random

import pytest

from tests.support.cli import run
from tests.support.data import shared_path
from trustcore.evaluation import moves
from trustcore.evaluation.cast import draw_casts
from trustcore.evaluation.experiment import solved
from trustcore.evaluation.games import play
from trustcore.evaluation.turncoats import find_turncoats
from trustcore.events import seed
from trustcore.settings import CommunitySettings
from truststream.files import FileOptions, read_events

END_OF_2013 = 1_388_534_400


@pytest.fixture
def otc():
    return shared_path("data", "otc", "soc-sign-bitcoinotc.csv")


@pytest.mark.slow
def test_the_slashdot_table_has_the_documented_figures():
    folder = shared_path("data", "slashdot")
    result = run(
        *("evaluate", "slashdot", folder / "soc-sign-Slashdot090221.txt.gz"),
        *("--labels", folder / "trolls.csv", "--runs", 1, "--json"),
        *("--method", "polarity-trust", "--method", "fans-minus-freaks", "--method", "against"),
    )
    trust, fans, helped, attacked, both, against = json.loads(result.out)["slashdot"]
    assert trust["error_rate"] <= 0.79
    assert trust["ndcg"] >= 0.62
    assert (fans["error_rate"], fans["ndcg"]) == pytest.approx((0.906, 0.454), abs=1e-3)
    assert (against["error_rate"], against["ndcg"]) == pytest.approx((0.615, 0.739), abs=0.011)
    assert helped["error_rate"] < trust["error_rate"]
    assert both["error_rate"] < attacked["error_rate"] < trust["error_rate"]


def test_60000_fakes_move_no_real_users_trust_until_someone_vouches(otc):
    result = run(
        *("evaluate", "fakes", otc, "--scale=-10:10", "--trust", 1, "--json"),
        *("--method", "polarity-trust", "--method", "mean-rating"),
    )
    alone, mean_rating, median, _, top, _ = json.loads(result.out)["fakes"]
    assert alone["largest_real_change"] < 1e-7
    assert alone["best_fake"] == 0
    assert mean_rating["victim_after"] < -0.99
    assert 0 < median["best_fake"] < top["best_fake"]


def test_bitcoin_otc_has_73_turncoats(otc):
    _, events = read_events([otc], FileOptions(scale=(-10, 10))).pick(None)
    assert len(find_turncoats(events)) == 73


@pytest.mark.slow
def test_risk_and_cases_have_the_documented_figures_in_a_replay_by_days(otc):
    result = run(
        *("evaluate", "replay", otc, "--scale=-10:10", "--trust", 1, "--step", 86_400, "--json")
    )
    tables = json.loads(result.out)
    aucs = {row["method"]: row["auc_rated_before"] for row in tables["prediction"]}
    methods = ("risk", "polarity-trust", "reputation", "moving-average")
    assert [aucs[name] for name in methods] == pytest.approx([0.85, 0.779, 0.765, 0.798], abs=1e-3)
    case, negative, *_ = tables["cases"]
    assert (case["users"], case["caught"], case["lapsed"]) == (397, 63, 84)
    assert (case["confirmed"], negative["confirmed"]) == pytest.approx((0.94, 0.78), abs=0.005)


@pytest.mark.slow
def test_the_games_open_the_documented_numbers_of_cases(otc):
    _, events = read_events([otc], FileOptions(scale=(-10, 10))).pick(None)
    events = [seed("1"), *(event for event in events if event.time < END_OF_2013)]
    community = solved(events, CommunitySettings())
    casts = draw_casts(community, 40, Random(0))
    framing, hiding = (
        [play(community, game, casts)["complaints"] for game in games.values()]
        for games in (moves.FRAMING, moves.HIDING)
    )
    assert framing == [0, 0, 0, 0, 5, 40, 0, 40, 40]
    assert hiding == [40, 40, 40, 14, 0, 0, 34, 37, 36, 0, 40, 27, 40]
