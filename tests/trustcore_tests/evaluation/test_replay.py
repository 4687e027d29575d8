from random import Random

import pytest

from trustcore.evaluation import Unsuitable
from trustcore.evaluation.alarms import find_lapses, judge_alarms, replay_alarms
from trustcore.evaluation.experiment import DAY, solved
from trustcore.evaluation.methods import rank
from trustcore.evaluation.prediction import RunningScores, predict_negative_ratings
from trustcore.evaluation.turncoats import find_turncoats, judge_drop_rules, judge_rule
from trustcore.events import rating, seed, vote
from trustcore.settings import CommunitySettings

SETTINGS = CommunitySettings()


def predict(events, step=0, methods=("polarity-trust", "reputation", "signed-spectral", "risk")):
    rows = predict_negative_ratings(events, methods, SETTINGS, step, lambda _: None, pytest.fail)
    return {row["method"]: (row["auc"], row["auc_rated_before"]) for row in rows}


def career(user, values):
    return [rating(f"r{day}", user, value, time=day * DAY) for day, value in enumerate(values)]


def test_no_score_sees_the_rating_that_it_predicts():
    firsts = [seed("s"), rating("s", "a", 1), rating("s", "b", -1)]
    assert set(predict(firsts).values()) == {(0.5, None)}


def test_scores_are_fresh_for_every_rating_unless_a_step_is_set():
    events = [seed("s"), *[rating("s", "a", 1, time=1), rating("s", "b", -1, time=1)] * 2]
    # The negative ratings met scores of (newcomer, low), the others (newcomer, high).
    fresh = predict(events, methods=["polarity-trust", "reputation", "risk"])
    assert set(fresh.values()) == {((0.5 + 1 + 1 + 1) / 4, 1.0)}
    assert set(predict(events, step=DAY).values()) == {(0.5, None)}


def test_the_moving_average_follows_signs_not_sizes():
    running = RunningScores()
    for event in career("x", [0.1, -1]):
        running.add(event)
    assert running.scores("x")["moving-average"] == pytest.approx(0.7 * 0.3 - 0.3)


@pytest.mark.parametrize("method", ["mean-rating", "fans-minus-freaks"])
def test_a_running_baseline_ends_where_the_method_of_that_name_does(method):
    random, running = Random(0), RunningScores()
    events = [rating(*random.sample("abcde", 2), random.choice([-1, 0, 0.5])) for _ in range(50)]
    for event in events:
        running.add(event)
    community = solved(events, SETTINGS)
    assert [running.scores(user)[method] for user in community.names] == pytest.approx(
        rank(method, community)
    )


def test_a_replay_without_negative_ratings_is_refused():
    with pytest.raises(Unsuitable, match="needs ratings"):
        predict([rating("a", "b", 1), vote("a", "c", -1)])


def test_a_turncoat_needs_five_good_ratings_before_three_harsh_ones():
    events = (
        career("turncoat", [-0.4] + [0.1] * 5 + [-0.5, -0.4, -1, -1])
        + career("never good", [1] * 4 + [-1] * 5)
        + career("reformed", [-1] * 3 + [1] * 5)
        + career("relapsed", [-1] + [1] * 5 + [-1] * 3)
        + career("two lapses", [1] * 5 + [-1, -1, -0.4])
    )
    assert find_turncoats(events) == {"turncoat": (6 * DAY, 9 * DAY)}


@pytest.mark.parametrize(
    ("day", "confirmed", "caught"),
    [(-26, 0, 0), (-25, 1, 0), (4.9, 1, 0), (5, 1, 1), (8, 1, 1), (8.1, 0, 0)],
)
def test_a_drop_counts_only_near_the_bad_ratings(day, confirmed, caught):
    row = judge_rule("", {("x", day * DAY)}, career("x", [1] * 5 + [-1] * 3))
    assert (row["confirmed"], row["caught"]) == (confirmed, caught)


def test_unknown_raters_set_off_the_reputation_rule_but_not_the_trust_rule():
    events = [seed("s"), rating("s", "x", 1), *career("x", [1] * 5 + [-1] * 3)]
    rows = {row["rule"]: row for row in judge_drop_rules(events, SETTINGS, DAY, lambda _: None)}
    assert rows["reputation falls 0.05"]["caught"] == 1
    assert rows["trust falls 0.3"]["drops"] == 0
    assert rows["reputation falls 0.05 or trust 0.3"]["caught"] == 1


def test_a_case_needs_two_credible_raters_where_the_simpler_alarms_take_anyone():
    events = [seed("s"), rating("s", "r1", 1), rating("s", "r3", 1), *career("x", [-1] * 4)]
    alarms = replay_alarms(events, SETTINGS, lambda _: None)
    assert {rule: days["x"][0] for rule, days in alarms.items()} == {
        "complaints case": 3,
        "any negative rating": 0,
        "negative ratings from 2 users": 1,
        "moving average below 0": 0,
        "trust below 0": 1,
    }


def test_only_harsh_ratings_after_the_fifth_positive_one_make_a_lapse():
    events = career("relapsed", [-1] + [1] * 5 + [-1] * 3) + career("x", [-1] + [1] * 5 + [-1] * 2)
    assert find_lapses(events) == {"relapsed": [6, 7, 8]}


@pytest.mark.parametrize(
    ("day", "confirmed", "caught", "early"),
    [(4, 1, 0, 0), (5, 1, 1, 1), (7, 0, 1, 0), (8, None, 0, 0)],
)
def test_an_alarm_is_not_confirmed_by_the_rating_that_raised_it(day, confirmed, caught, early):
    (row,) = judge_alarms({"": {"x": [day]}}, career("x", [1] * 5 + [-1] * 3 + [1]))
    assert (row["confirmed"], row["caught"], row["caught_early"]) == (confirmed, caught, early)
