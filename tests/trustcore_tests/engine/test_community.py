import msgspec
import numpy as np
import pytest

from trustcore import events
from trustcore.community import Community
from trustcore.events import EventType, erase, interaction, profile, rating, seed, vote
from trustcore.settings import CommunitySettings, ReputationSettings, SocialSettings
from trustcore.wire import Rejected


def folded(stream, **settings):
    community = Community(CommunitySettings(**settings))
    community.apply(stream)
    community.solve()
    return community


def test_first_rating_gives_the_reputation_worked_out_by_hand():
    start = (0.10 + 0.45 / 2 + 0.30 * 0.7 * 0.5) / 0.85
    behaviour = 0.3 * -abs(0.9 - start) + 0.7 * start
    core = (0.10 + 0.45 * 0.9 + 0.30 * behaviour) / 0.85
    community = folded([rating("a", "b", 0.8), interaction("a", "b", "like")])
    assert community.score("b")["reputation"] == pytest.approx(0.925 * core + 0.075 * start)
    assert community.reputation_parts(0)["following"] == pytest.approx(core)


def test_id_repeats_only_within_its_type_and_the_recent_ones():
    community = Community(CommunitySettings(recent_ids=2))
    stream = [vote("a", "b", 1, id="1"), rating("a", "b", 1, id="1"), vote("a", "b", 1, id="1")]
    applied = community.apply(stream)
    assert (applied.counts, applied.repeats) == ({EventType.VOTE: 1, EventType.RATING: 1}, 1)
    assert community.names == ["a", "b"]
    assert community.apply([vote("a", "b", 1, id="2"), stream[2]]).repeats == 0


def test_refused_event_adds_no_user_and_counts_when_sent_again():
    community = Community(CommunitySettings(max_users=3))
    late = vote("c", "d", 1, id="late")
    applied = community.apply([vote("a", "b", 1), late, interaction("a", "c", "poke")])
    assert applied.refused == [(1, "too_many_users"), (2, "unknown_kind")]
    assert (community.names, community.events) == (["a", "b"], 1)
    assert community.apply([erase("a"), late]).refused == []
    assert community.opinion(community.index("c"), community.index("d")) == 1


def test_full_community_still_takes_events_on_its_edges():
    community = folded([vote("a", "b", 1)], max_edges=1)
    applied = community.apply([vote("b", "a", 1), vote("a", "b", 1, item="p"), rating("a", "b", 1)])
    assert applied.refused == [(0, "too_many_edges"), (1, "too_many_edges")]
    assert (community.opinion(0, 1), community.mean_rating(0, 1)) == (2, 1)


def test_value_that_is_not_a_number_is_refused_before_it_is_folded():
    community = Community()
    with pytest.raises(ValueError, match="finite"):
        community.apply([vote("a", "b", float("nan"))])
    assert community.users == 0


def test_erased_user_leaves_no_trace_in_a_snapshot_and_stays_out():
    name = "gone-for-good"
    stream = [seed(name), profile(name, {"town": "Secretville"}), rating(name, "b", 1)]
    stream += [vote("b", name, 1, item="p"), interaction("b", name, "like"), erase(name, time=5)]
    snapshot = folded(stream).snapshot()
    stored = b"".join(array.tobytes() for array in snapshot.arrays.values())
    assert name.encode() not in stored
    assert b"Secretville" not in stored
    assert not any(len(snapshot.arrays[part]) for part in ("opinions.pair", "contacts.pair"))

    community = Community.restore(CommunitySettings(), snapshot)
    community.apply([vote("c", name, 1, time=5)])
    assert (community.index(name), community.index("c")) == (None, None)
    assert (community.was_erased(name), community.edge_count, community.open) == (5, 0, True)
    community.apply([vote("c", name, 1, time=6), vote("b", name, 1, time=4)])
    assert community.opinions_on(community.index(name))[0].tolist() == [community.index("c")]


def test_snapshot_is_untouched_by_later_events():
    stream = [vote("a", "b", 1, id="1"), vote("a", "b", 1, item="p"), rating("a", "b", 1)]
    community = folded([seed("a"), interaction("a", "b", "like"), *stream])
    snapshot = community.snapshot()
    before = {name: array.copy() for name, array in snapshot.arrays.items()}
    community.apply([msgspec.structs.replace(event, value=-1, id="") for event in stream])
    community.apply([interaction("a", "b", "like"), seed("a", 2), erase("b")])
    community.window()
    np.testing.assert_equal(snapshot.arrays, before)


def test_restore_under_another_fold_setting_names_it():
    snapshot = folded([rating("a", "b", 1)]).snapshot()
    other = CommunitySettings(reputation=ReputationSettings(min_ratings=3))
    with pytest.raises(ValueError, match=r"reputation\.min_ratings was 10 and is now 3"):
        Community.restore(other, snapshot)
    assert Community.restore(CommunitySettings(tolerance=1e-5), snapshot).users == 2


def test_profile_range_follows_replaced_and_erased_extremes():
    community = folded(
        [profile(name, {"age": age}) for name, age in zip("abc", (20, 30, 70), strict=True)]
    )
    assert community.profile_range("age") == 50
    community.apply([profile("c", {"age": "old"}), profile("d", {"age": 25})])
    assert community.profile_range("age") == 10
    community.apply([erase("a")])
    assert community.profile_range("age") == 5


def test_cycle_closes_before_the_first_counted_event_past_the_boundary():
    social = SocialSettings(enabled=True, cycle=10)
    first_cycle = [vote("a", "b", -1, time=3, id="1"), vote("a", "b", -1, time=99, id="1")]
    assert (
        folded([*first_cycle, seed("a", time=50)], social=social).score("b")["social_trust"] == 0.5
    )
    community = folded([*first_cycle, events.vote("c", "b", 1, time=45)], social=social)
    assert community.column("social_trust") == pytest.approx([0.075, 0, 0.5])


@pytest.mark.parametrize(
    ("settings", "complaint"),
    [
        ({"scale": [5, 1]}, "min below max"),
        ({"tolerance": 0}, "tolerance must be between"),
        ({"reputation": {"rated_weight": 0.9}}, "must sum to 1"),
        ({"polarity": {"dampng": 0.5}}, "dampng"),
    ],
)
def test_bad_setting_is_named(settings, complaint):
    with pytest.raises(msgspec.ValidationError, match=complaint):
        msgspec.convert(settings, CommunitySettings)


def test_window_says_whose_news_is_only_trust_and_confidence():
    community = Community()
    community.apply([events.seed("ann"), *(events.vote("ann", user, 1) for user in ("bob", "cy"))])
    assert not community.window().trust_only.any()
    community.apply([events.vote("ann", "bob", 0.1), events.rating("ann", "cy", -1)])
    window = community.window()
    flags = dict(zip(window.changed, window.trust_only, strict=True))
    assert (flags["bob"], flags["cy"]) == (True, False)


@pytest.mark.parametrize(
    ("bad", "reason", "words"),
    [
        (rating("a", "b", 5), "out_of_range", "5.0 is outside the scale"),
        (vote("a", "b", -1.5), "out_of_range", "from -1 to 1"),
        (interaction("a", "b", "poke", 0), "out_of_range", "count must be"),
        (seed("a", 1e12), "out_of_range", "weight must be"),
        (vote("a", "a", 1), "self_opinion", "same user"),
        (vote(7, "7", 1), "self_opinion", "same user"),
        (vote("a", "", 1), "bad_user", "target is empty"),
        (events.verdict("a", "guilty"), "bad_field", "verdict must be one of"),
        (events.retract_review("a", "a", "r"), "self_opinion", "same user"),
        (events.retract_review("a", "b", ""), "bad_field", "review_id is empty"),
        (events.retract_item("", "post"), "bad_user", "target is empty"),
        (erase(""), "bad_user", "user is empty"),
        (vote(1.5, "b", 1), "bad_field", "source must be text or an integer"),
        (vote("a", "b", 1, time=float("inf")), "bad_field", "finite"),
    ],
)
def test_bad_event_is_named_and_nothing_before_it_is_folded(bad, reason, words):
    community = Community()
    with pytest.raises(Rejected, match=words) as refusal:
        community.apply([*[vote("x", "y", 1)] * 5000, erase("z"), bad])
    assert (refusal.value.reason, community.users, community.events) == (reason, 0, 0)


def test_integer_ids_are_their_decimal_text():
    community = folded(
        [seed(0), vote(0, np.int64(7), 1, item=0, id=0), vote("0", "7", -1, item="0")]
    )
    assert (community.names, community.opinion(0, 1)) == (["0", "7"], -1)
    assert community.score(7) == community.score("7")
    assert community.apply([vote("0", "7", 1, item="0", id="0")]).repeats == 1


def test_contacts_that_an_erasure_emptied_follow_the_users_core_when_they_come_back():
    steps = [interaction("a", "b", "like"), erase("b"), rating("x", "a", -1, time=1)]
    steps.append(interaction("a", "c", "like", time=1))
    stepwise = Community()
    for event in steps:
        stepwise.apply([event])
        stepwise.solve()
    assert stepwise.score("c") == pytest.approx(folded(steps).score("c"))


def test_an_id_with_other_content_is_refused_but_not_for_its_time():
    first = [rating("a", "b", 1, id="1", review_id="r"), profile("a", {"age": 1}, id="1")]
    first += [events.verdict("a", "banned", by="x", id="1"), erase("z", id="1")]
    community = folded(first)
    community = Community.restore(community.settings, community.snapshot())
    later = [msgspec.structs.replace(event, time=9.0) for event in first]
    assert community.apply(later).repeats == len(first)
    changes = {"source": "c"}, {"target": "c"}, {"value": 0.5}, {"label": "s"}
    others = [msgspec.structs.replace(first[0], **change) for change in changes]
    others += [profile("a", {"age": 2}, id="1"), events.verdict("a", "banned", id="1")]
    others += [events.verdict("a", "cleared", by="x", id="1"), erase("a", id="1")]
    assert community.apply(others).refused == [(n, "id_reused") for n in range(len(others))]
    assert (community.names, community.events) == (["a", "b"], len(first))
