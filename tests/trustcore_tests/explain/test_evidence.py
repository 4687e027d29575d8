import csv
import random
from collections import Counter

import msgspec
import pytest
from pytest import approx

from trustcore.community import Community
from trustcore.events import erase, rating, retract_item, retract_review, seed, verdict, vote
from trustcore.explain import UnknownUser, crowds
from trustcore.explain.evidence import evidence
from trustcore.explain.given import given
from trustcore.explain.sources import source_list
from trustcore.explain.summary import summary
from trustcore.explain.verdicts import verdict_log
from trustcore.settings import CommunitySettings

DAY = 86_400
NOW = 100 * DAY
TOWN = [
    seed("root"),
    *(vote("root", user, 1, time=DAY) for user in ("ann", "bob", "cy", "seller")),
    vote("bob", "dee", 1, time=DAY),
]


def town(*events, **settings):
    community = Community(CommunitySettings(**settings))
    community.apply([*TOWN, *events])
    community.solve()
    return community


def marks(community):
    return {record.source: record.marks for record in evidence(community, "seller").records}


def test_a_record_says_who_when_what_and_how_far_it_is_heard():
    review = rating("ann", "seller", -1 / 3, time=NOW, review_id="r1")
    community = town(review, vote("cy", "seller", 0.5, item="post", time=NOW - 1), scale=(1, 10))
    found = evidence(community, "seller")
    assert [(r.source, r.date, r.kind, r.value, r.review_id) for r in found.records] == [
        ("ann", NOW, "rating", 4, "r1"),
        ("cy", NOW - 1, "item_vote", 0.5, None),
        ("root", DAY, "vote", 1, None),
    ]
    assert [record.say for record in found.records] == [1, 1, 1]
    assert [record.voice for record in found.records] == approx(
        [1, 2 ** (-1 / 60), 2 ** (-99 / 60)]
    )
    with pytest.raises(UnknownUser):
        evidence(community, "nobody")


def test_witnesses_behind_one_account_are_one_and_each_has_its_chain():
    complaints = [rating(user, "seller", -1, time=NOW) for user in ("ann", "dee", "twin")]
    found = evidence(town(vote("bob", "twin", 1, time=DAY), *complaints), "seller")
    first, second = sorted([step.user for step in each.chain] for each in found.witnesses)
    assert (first, second[:2]) == (["root", "ann"], ["root", "bob"])
    assert {r.source for r in found.records if "witness" in r.marks} == {"ann", second[2]}
    assert (found.case.witnesses, found.case.risk, found.complaints.heard) == (
        2,
        found.case_risk,
        3,
    )


def test_fresh_accounts_and_support_that_hangs_on_the_accused_are_marked():
    praise = [rating(user, "seller", 1, time=NOW) for user in ("puppet", "new", "dee")]
    community = town(vote("seller", "puppet", 1, time=NOW - 8 * DAY), *praise)
    found = evidence(community, "seller")
    assert found.hanging == found.timeline[-1].hanging == 1
    assert marks(community) == {
        "puppet": ["hangs_on_accused"],
        "new": ["no_say", "fresh"],
        "dee": [],
        "root": [],
    }


def test_retaliation_is_told_from_being_retaliated_against():
    complaints = [rating(user, "seller", -1, time=NOW) for user in ("ann", "bob", "cy")]
    answers = [rating("seller", "ann", -1, time=NOW + 1), vote("seller", "bob", -1, time=NOW - 1)]
    found = marks(town(*complaints, *answers))
    assert [set(found[user]) - {"witness"} for user in ("ann", "bob", "cy")] == [
        {"retaliated"},
        {"retaliation"},
        set(),
    ]


def test_records_that_no_longer_count_say_why():
    community = town(
        rating("ann", "seller", -1, time=NOW, review_id="r"),
        retract_review("ann", "seller", "r", time=NOW + 1),
        retract_review("dee", "seller", "never sent", time=NOW),
        vote("dee", "seller", 1, item="spam", time=NOW),
        retract_item("seller", "spam", time=NOW),
        *(rating(user, "seller", -1, time=NOW) for user in ("bob", "cy", "gone")),
        verdict("bob", "banned", time=NOW),
        verdict("seller", "cleared", time=NOW),
        erase("gone", time=NOW + 1),
    )
    found = evidence(community, "seller", since=NOW)
    assert sorted((r.source, r.state, r.value, r.voice) for r in found.records) == [
        ("ann", "retracted", -1, 0),
        ("bob", "source_banned", -1, 0),
        ("cy", "target_cleared", -1, 0),
        ("dee", "retracted", 1, 0),
    ]
    assert [(each.verdict, each.undo) for each in found.verdicts] == [("cleared", "reopened")]


def test_a_burst_ends_with_time_or_a_dismissal_and_stays_a_wave(monkeypatch):
    brigade = [f"b{n}" for n in range(6)]
    attack = [rating(user, "seller", -1, time=NOW + n * 3600) for n, user in enumerate(brigade)]
    found = evidence(town(*attack, rating("ann", "seller", -1, time=NOW + DAY)), "seller")
    assert [member.user for member in found.burst.members] == [*brigade, "ann"]
    assert (found.case.kind, found.burst.heard) == ("burst", 1)
    assert [[member.user for member in wave.members] for wave in found.waves] == [brigade]

    monkeypatch.setattr(crowds, "MAX_MEMBERS", 2)
    for later in (vote("a", "b", 1, time=NOW + 7 * DAY), verdict("seller", "dismissed", time=1e9)):
        found = evidence(town(*attack, later), "seller")
        assert found.burst is found.case is None
        assert [(wave.size, len(wave.members)) for wave in found.waves] == [(6, 2)]


def test_one_grudge_or_a_busy_sellers_usual_complaints_are_no_wave():
    grudge = [rating("ann", "seller", -1, time=NOW + n) for n in range(30)]
    trade = [rating(f"u{n}", "seller", 1 if n % 3 else -1, time=NOW + n) for n in range(30)]
    assert evidence(town(*grudge), "seller").waves == evidence(town(*trade), "seller").waves == []


@pytest.mark.parametrize("number", range(6))
def test_pages_timeline_and_voices_add_up_to_the_whole(number):
    rng = random.Random(number)
    users, span = [f"u{n}" for n in range(12)], rng.choice([0, 1e3, 1e6, 1e9])
    events = [
        rating(*rng.sample(users, 2), rng.choice([-1, 0, 0.5, 1]), time=1 + rng.random() * span)
        for _ in range(300)
    ]
    community = Community()
    community.apply([*[seed("u0")] * (number % 2), *events, verdict("u1", "banned")])
    for user in users:
        whole = evidence(community, user, order="oldest", limit=1000)
        given = [(e.source, e.time, e.value) for e in events if e.target == user]
        listed = [(r.source, r.date, r.opinion) for r in whole.records]
        assert Counter(listed) == Counter(given)
        pages = [evidence(community, user, limit=7, offset=at) for at in range(0, whole.total, 7)]
        assert [r for page in pages for r in page.records] == whole.records[::-1]

        against = evidence(community, user, side="negative", order="voice").records
        assert [r.voice for r in against] == sorted((r.voice for r in against), reverse=True)
        voices = sum({r.source: r.voice for r in against}.values())
        assert voices == approx(whole.against, rel=0.02, abs=0.01)
        assert len(whole.timeline) <= 120
        for period in whole.timeline:
            inside = [r for r in against if period.start <= r.date < period.end]
            assert period.negative == sum(r.state == "counts" for r in inside)
        assert sum(period.negative for period in whole.timeline) == whole.complaints.records
        if whole.case and whole.case.kind == "burst":
            assert whole.burst


def test_ten_accounts_that_rated_one_otc_user_within_four_hours_stand_out(shared):
    with (shared / "data/otc/soc-sign-bitcoinotc.csv").open() as file:
        ratings = [rating(a, b, int(r) / 10, time=float(t)) for a, b, r, t in csv.reader(file)]
    community = Community(CommunitySettings(scale=(-10, 10)))
    community.apply([seed("1"), *ratings])
    found = evidence(community, "4531")
    (wave,) = found.waves
    assert [member.user for member in wave.members] == [str(n) for n in range(3786, 3796)]
    assert wave.heard == 0
    assert [r.value for r in found.records if "wave" in r.marks] == [-10] * 10


def test_the_log_is_newest_first_and_says_what_stands():
    community = town(
        verdict("bob", "unbanned", time=3),
        verdict("bob", "banned", by="Ann", reason="spam", time=1),
        verdict("cy", "dismissed", time=2),
        verdict("cy", "dismissed", by="Ann", time=4),
    )

    def log(**filters):
        found = verdict_log(community, **filters)
        return [(each.time, each.undo) for each in found.verdicts], found.total

    assert log() == ([(4, "reopened"), (3, None), (2, None), (1, None)], 4)
    assert log(limit=1, offset=1) == ([(3, None)], 4)
    assert log(by="Ann", verdict="banned") == ([(1, None)], 1)
    assert (log(user="bob")[1], log(since=3)[1], log(user="ann"), log(user="x")[1]) == (
        2,
        2,
        ([], 0),
        0,
    )
    assert log(since=2, until=3) == ([(3, None), (2, None)], 2)
    community.apply([erase("cy", time=5)])
    assert log() == ([(3, None), (1, None)], 2)


def test_a_note_is_logged_and_ends_no_verdict():
    community = town(verdict("bob", "banned", time=1), verdict("bob", "noted", reason="?", time=2))
    logged = [(each.verdict, each.stands) for each in verdict_log(community).verdicts]
    assert logged == [("noted", False), ("banned", True)]
    assert community.score("bob")["banned"]


@pytest.mark.parametrize("earlier", ["noted", "dismissed", "cleared", "banned"])
def test_a_note_moves_no_score_case_or_clock(earlier):
    complaints = [rating(user, "seller", -1, time=NOW) for user in ("ann", "bob")]
    community = town(*complaints, verdict("seller", earlier, time=NOW + 1))
    community.window()
    before = community.score("seller"), community.case("seller"), community.clock
    assert (before[1] is not None) == (earlier == "noted")

    community.apply([verdict(user, "noted", time=NOW + 90 * DAY) for user in ("seller", "ann")])
    window = community.window()

    assert not any([window.changed, window.drops, window.cases, window.closed_cases])
    assert (community.score("seller"), community.case("seller"), community.clock) == before


def test_what_a_user_has_given_is_listed_newest_first():
    community = town(
        rating("bob", "seller", -1, time=NOW, review_id="r"),
        rating("bob", "cy", -1, time=NOW - 1, review_id="r"),
        retract_review("bob", "cy", "r", time=NOW),
        vote("bob", "gone", -1, time=NOW),
        erase("gone", time=NOW),
        scale=(1, 5),
    )
    found = given(community, "bob")
    assert [(each.target, each.value, each.state) for each in found.records] == [
        ("seller", 1, "counts"),
        ("cy", 1, "retracted"),
        ("dee", 1, "counts"),
    ]
    assert (found.complaints, found.praise) == (1, 1)
    assert found.records[2].trust == community.score("dee")["trust"]
    page = given(community, "bob", side="negative", offset=1)
    assert ([each.target for each in page.records], page.total) == (["cy"], 2)
    assert given(community, "dee").records == []


def test_sources_are_listed_by_weight_without_those_removed():
    gone = [seed("cy"), seed("cy", 0), seed("dee"), erase("dee", time=NOW)]
    found = source_list(town(seed("troll", -1), seed("ann", 2), *gone))
    listed = [(source.user, source.weight, source.opinions) for source in found.sources]
    assert listed == [("ann", 2, 0), ("root", 1, 4), ("troll", -1, 0)]


def test_a_summary_is_the_same_whoever_the_raters_are():
    def told(*raters, extra=()):
        complaints = [rating(u, "seller", -1, time=NOW, review_id=u) for u in raters]
        return summary(town(*complaints, *extra), "seller")

    one = told("ann")
    assert one == told("cy")
    assert [reason.code for reason in one.reasons] == ["vouched_for", "opposed", "complaints"]
    assert told("nobody").reasons == told().reasons
    banned = told("ann", extra=[verdict("seller", "banned", by="Zed", reason="ann told us")])
    assert (banned.standing, [reason.code for reason in banned.reasons]) == ("banned", ["banned"])
    assert not {"Zed", "ann"} & set(msgspec.json.encode(banned).decode().replace('"', " ").split())
