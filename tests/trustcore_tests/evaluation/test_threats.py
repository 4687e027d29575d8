from collections import Counter
from random import Random

import pytest

from trustcore.evaluation.experiment import averaged, fresh_names
from trustcore.evaluation.threats import (
    LEVELS,
    Attack,
    attack_events,
    honest_community,
    run_threats,
)
from trustcore.events import EventType
from trustcore.settings import CommunitySettings


def test_each_level_adds_its_own_threat_and_nothing_else():
    good, bad, spies = (
        fresh_names(stem, n, []) for stem, n in (("g", 5000), ("b", 200), ("s", 10))
    )
    a, b, c, d, e = (
        Counter(v.source[0] + "-+"[v.value > 0] + v.target[0] for v in level if v.target)
        for level in attack_events(good, bad, spies, Attack(), Random(0))
    )
    assert a == {"g-b": pytest.approx(200 * 30 * 0.8, rel=0.03)}
    assert b - a == {"b+b": 200 * 12}
    assert c - b == {"g+b": pytest.approx(a["g-b"] / 4, rel=0.1)}
    assert c.total() == b.total()
    assert d - c == {"g+s": 10 * 6, "s+b": 10 * 12}
    assert e - d == {"b-g": 100 * 6}


def test_the_default_graph_has_the_size_of_the_papers():
    base = honest_community("preferential", 10_000, Random(0))
    good, bad, spies = (fresh_names("u", n, []) for n in (10_000, 1000, 100))
    *_, added = attack_events(good, bad, spies, Attack(), Random(0))
    votes = [event.value for event in base + added if event.type == EventType.VOTE]
    assert sum(event.type == EventType.SEED for event in base) == 10
    assert len(votes) == pytest.approx(100_000, rel=0.05)
    assert 0.2 < votes.count(-1) / len(votes) < 0.3


def test_added_accounts_never_take_a_real_users_name():
    assert fresh_names("bad", 1, ["bad-0", "_bad-0"]) == ["__bad-0"]


def test_a_bad_user_whom_nobody_meets_counts_as_a_miss():
    base, unseen = honest_community("preferential", 50, Random(0)), Attack(5, 0, exposure=0)
    levels = run_threats(base, unseen, ["reputation"], CommunitySettings(), Random(0), pytest.fail)
    assert next(levels)[0]["error_rate"] == 1


@pytest.mark.slow
def test_trust_holds_under_every_threat_over_five_seeds_where_counting_fans_fails():
    methods, rows = ["polarity-trust", "fans-minus-freaks"], []
    for seed in range(5):
        random = Random(seed)
        base = honest_community("preferential", 10_000, random)
        for level in run_threats(base, Attack(), methods, CommunitySettings(), random, pytest.fail):
            rows += level
    means = averaged(rows, ["threats", "method"], worst_of="error_rate")
    result = {(row["threats"], row["method"]): row for row in means}
    assert max(result[level, "polarity-trust"]["worst_error_rate"] for level in LEVELS) <= 0.02
    assert min(result[level, "fans-minus-freaks"]["error_rate"] for level in LEVELS[2:]) > 0.4
