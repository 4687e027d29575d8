import random

import numpy as np
import pytest

from trustcore.community import Community
from trustcore.drops.peaks import Peaks
from trustcore.events import interaction, rating, seed, vote
from trustcore.settings import CommunitySettings, DropSettings

DAY = 86_400


def drops(community, *events):
    community.apply(events)
    return {(drop.user, drop.score): drop for drop in community.window().drops}


@pytest.fixture
def forum():
    """root trusts hub and peer; hub vouches for twenty fans, and fan0 for a leaf."""
    community = Community()
    fans = [vote("hub", f"fan{number}", 1) for number in range(20)]
    others = [vote("root", "hub", 1), vote("root", "peer", 1), vote("fan0", "leaf", 1)]
    assert not drops(community, seed("root"), *others, *fans, vote("fan1", "hub", 1))
    return community


def test_first_bad_rating_is_a_drop_from_a_newcomers_reputation():
    drop = drops(Community(), seed("root"), rating("a", "b", -1, time=7))["b", "reputation"]
    assert (round(drop.high, 3), drop.time, drop.cause_user) == (0.506, 7, "a")
    behaviour = 0.7 * drop.high - 0.3 * drop.high
    assert drop.low == pytest.approx((0.10 + 0.30 * behaviour) / 0.85)


def test_dip_that_recovers_within_a_window_is_not_seen(forum):
    assert not drops(forum, vote("root", "hub", -1, time=1), vote("root", "hub", 1, time=2))


@pytest.mark.parametrize("seed_", range(5))
def test_drops_are_those_of_a_plain_sliding_maximum(seed_):
    rng = random.Random(seed_)
    own = CommunitySettings(drops=DropSettings(period=10))
    community, held, last, found = Community(own), {}, {}, 0
    community.apply([seed("0")])
    now = 0
    for step in range(400):
        now += rng.choice([0, 1, 1, 4])
        pair = [str(user) for user in rng.sample(range(8), 2)]
        community.apply([rng.choice([vote, rating])(*pair, rng.uniform(-1, 1), time=now)])
        window, expected = community.window(), {}
        for name, row, before in zip(window.changed, window.scores, window.previous, strict=True):
            for score, old, new in (
                ("trust", before[0], row[0]),
                ("reputation", before[1], row[2]),
            ):
                key = name, score
                held.setdefault(key, []).append((now, old))
                high = max(value for until, value in held[key] if until > now - 10)
                due = new < old and last.get(key, -99) <= now - 10
                if due and high - new >= getattr(own.drops, score):
                    last[key], expected[key] = now, high
        seen = {(drop.user, drop.score): drop.high for drop in window.drops}
        assert seen == pytest.approx(expected, abs=3e-4)
        found += len(seen)
        if step % 50 == 0:
            community = Community.restore(own, community.snapshot())
            community.window()
    assert found > 20


def test_fall_of_a_hub_is_traced_to_it_from_everyone_below(forum):
    found = drops(forum, vote("root", "hub", -1, time=1))
    hub, fan, leaf = (found[name, "trust"] for name in ("hub", "fan1", "leaf"))
    assert (hub.cause, hub.cause_user) == ("a trusted user is against them", "root")
    assert (fan.cause, fan.cause_user) == ("a user who vouched for them fell", "hub")
    assert leaf.cause_user == "fan0"
    assert {drop.origin for drop in found.values()} == {"hub"}


def test_hub_that_all_its_fans_vouch_for_is_still_the_origin(forum):
    drops(forum, *(vote(f"fan{number}", "hub", 1) for number in range(20)))
    found = drops(forum, vote("root", "hub", 0, time=1))
    assert found["hub", "trust"].cause == "a user withdrew or lowered their support"
    assert {drop.origin for drop in found.values()} == {"hub"}


@pytest.mark.parametrize("earlier", [[], [seed("root"), vote("root", "x", 1)]])
def test_seller_who_arrives_with_critics_and_fans_is_not_blamed_on_the_fans(earlier):
    community = Community()
    drops(community, *earlier)
    critics = [vote("root", "critic", 1), vote("critic", "seller", -1)]
    fans = [vote("seller", "fan", 1), vote("fan", "seller", 1)]
    found = drops(community, seed("root"), *critics, *fans)
    seller, fan = found["seller", "trust"], found["fan", "trust"]
    assert (seller.cause, seller.cause_user) == ("a trusted user is against them", "critic")
    assert (seller.origin, fan.origin, fan.cause_user) == ("seller", "seller", "seller")


def test_votes_against_the_community_are_named_as_the_cause(forum):
    found = drops(forum, *(vote("leaf", f"fan{number}", -1) for number in range(20)))
    assert found["leaf", "trust"].cause == "their own opinions go against the community's"


def test_source_that_is_demoted_is_named_as_the_cause(forum):
    drops(forum, seed("other"))
    found = drops(forum, seed("root", 0))
    assert found["root", "trust"].cause == "their weight as a source was lowered"
    assert found["fan3", "trust"].origin == "root"


def test_first_source_of_trust_is_named_as_the_cause():
    community = Community()
    drops(community, *(vote(f"fake{number}", "boss", 1) for number in range(9)))
    assert "first source of trust" in drops(community, seed("root"))["boss", "trust"].cause


def test_unfair_rating_and_bad_contacts_are_named_as_causes():
    community = Community(CommunitySettings(drops=DropSettings(reputation=0.02)))
    drops(
        community,
        *(rating(str(n), name, v) for n in range(12) for name, v in (("good", 1), ("bad", -1))),
    )
    found = drops(community, rating("liar", "good", -1), interaction("fan", "bad", "like"))
    assert found["liar", "reputation"].cause_user == "good"
    assert "interact" in found["fan", "reputation"].cause


def test_adopted_scores_and_marks_decide_what_a_new_owner_announces(forum):
    names, held = list(forum.names), forum.scores()
    successor = Community.restore(forum.settings, forum.snapshot())
    successor.apply([vote("root", "peer", -1, time=5), vote("fan0", "leaf", -1, time=5)])
    successor.forget_published()
    assert successor.adopt([*names[1:], "stranger"], [*held[1:], held[0]]) == ["stranger"]
    successor.adopt_drop("leaf", "trust", 5)
    window = successor.window()
    assert [drop.user for drop in window.drops] == ["peer"]
    assert "root" in window.changed
    assert "fan7" not in window.changed


def test_second_fall_is_announced_only_after_the_period(forum):
    assert drops(forum, vote("root", "peer", -1, time=10))
    drops(forum, vote("root", "peer", 1, time=20))
    assert not drops(forum, vote("root", "peer", -1, time=DAY + 9))
    drops(forum, vote("root", "peer", 1, time=DAY + 9))
    assert ("peer", "trust") in drops(forum, vote("root", "peer", -1, time=DAY + 10))


def test_score_that_wobbles_in_every_window_keeps_few_peaks_and_its_drops_on_time():
    """A slow slide with a window every ten seconds, for two periods."""
    peaks, user, rng = Peaks(DropSettings()), np.zeros(1, np.uint32), np.random.default_rng(0)
    peaks.grow(1)
    times = np.arange(0, 2 * DAY, 10.0)
    trust = 1 - 0.28 * times / DAY + 0.001 * rng.standard_normal(len(times))
    trust[-1] = trust[-2] - 0.05
    for now, old, new in zip(times[1:], trust, trust[1:], strict=False):
        falls = peaks.watch(user, np.array([[new, 0]]), np.array([[old, 0]]), now)
        assert len(falls.user) == (now == times[-1])
    assert falls.high[0] == pytest.approx(trust[times > now - DAY - 10].max(), abs=0.05 * 0.3)
    assert len(peaks.snapshot()["value"]) < 110
