"""JSON events, their order, communities and sources."""

import json

import pytest

from trustcore.settings import CommunitySettings
from truststream.errors import UserError
from truststream.files import FileOptions, load_community, read_events
from truststream.settings import Settings


def vote(source="a", target="b", value=1, **more):
    return {"type": "vote", "source": source, "target": target, "value": value} | more


def jsonl(*events):
    return "".join(json.dumps(event, ensure_ascii=False) + "\n" for event in events)


TWO = [vote(), vote("b", "c\u2028d", -1)]


@pytest.mark.parametrize(
    "content",
    [
        jsonl(*TWO),
        jsonl(*TWO).encode("utf-16"),
        "// events\n\n" + jsonl(*TWO).replace("\n", ",\r\n"),
        json.dumps(TWO, indent=2),
        f"```json\n{json.dumps(TWO)}\n```\n",
        jsonl(*TWO).replace("vote", "VOTE"),
    ],
)
def test_json_in_any_wrapping_gives_the_same_events(read, content):
    assert read(content).edges == [("a", "b", 1), ("b", "c\u2028d", -1)]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (jsonl(vote()) + '\n{"type": "vo', "line 3: not a usable JSON object"),
        (jsonl(vote(), vote(value=float("nan"))), "line 2: not a usable JSON object"),
        (jsonl(vote(type="like")), "line 1: type must be one of"),
        (jsonl(vote(type="rating", value=4)), "--scale"),
        (jsonl(vote(community="no spaces")), "community must match"),
        (json.dumps([vote(), vote(value=2)], indent=1), "line 8: a vote's value"),
        ('[{"a": 1},\n{"a" 2}]', "line 2: not a JSON array"),
        ('{"a":' + "[" * 5000, "nested more than 32 deep"),
    ],
    ids=range(8),
)
def test_bad_json_event_is_refused_with_its_line(refusal, text, expected):
    assert expected in refusal(text)


def test_bad_first_line_of_a_jsonl_file_is_not_read_as_a_table(save):
    with pytest.raises(UserError, match="line 1: not a usable JSON"):
        read_events([save("not json\n" + jsonl(vote()), "events.jsonl")])


def test_scale_option_leaves_votes_and_ratings_with_their_own_scale_alone(read):
    rating = vote(type="rating", value=2)
    text = jsonl(rating, rating | {"scale": [0, 2]}, vote(), vote(type=None, value=5))
    assert [e.value for e in read(text, scale=(1, 5), type="rating").events] == [-0.5, 1, 1, 1]


def test_files_merge_oldest_first_with_ties_in_file_order(read):
    outcome = read("a,z,1,30\nb,z,1,10\nc,z,1,10\n", "d,z,1,10\ne,z,1,5\n", trust=("z",))
    assert [event.source for event in outcome.events] == list("zebcda")


def test_row_without_a_time_follows_every_row_above_it(read):
    text = jsonl(vote("a"), vote("c", time=30), vote("d", time=10), vote("e"), vote("f", time=20))
    assert [event.source for event in read(text).events] == list("adfce")


def test_later_untimed_vote_wins_across_files(save):
    paths = [save("a,b,1\na,b,0\na,b,0.5\n"), save("a,b,-1\n")]
    community, _ = load_community(paths, FileOptions(type="vote"))
    assert community.edges()[2].tolist() == [-1]


def test_untimed_row_below_an_erasure_still_counts(save):
    paths = [save(jsonl(vote(), {"type": "erase", "user": "b"})), save(jsonl(vote("b", "c")))]
    community, _ = load_community(paths)
    assert community.edges()[2].tolist() == [1]
    assert community.opinion(community.index("b"), community.index("c")) == 1


def test_repeat_is_dropped_only_by_type_community_and_recent_id(save):
    one = vote(id="1")
    path = save(jsonl(one, one | {"community": "x"}, one | {"type": "rating"}, one))
    loaded = read_events([path])
    assert {name: len(events) for name, events in loaded.communities.items()} == {
        "default": 2,
        "x": 1,
    }
    assert loaded.report.skipped == {"a repeated id": 1}
    forgetful = Settings(defaults=CommunitySettings(recent_ids=1))
    assert len(read_events([path], settings=forgetful).communities["default"]) == 3


def test_one_of_several_communities_is_picked_openly(save):
    path = save("from,to,v,community\na,b,1,x\na,c,1,y\na,d,1,y\n")
    with pytest.raises(UserError, match=r"several communities; .* from x, y"):
        read_events([path]).pick()
    with pytest.raises(UserError, match="no events of z"):
        read_events([path]).pick("z")
    loaded = read_events([path], FileOptions(trust=("a",)))
    assert [event.target for event in loaded.pick("x")[1]] == ["", "b"]
    assert loaded.report.skipped == {"not of the community x; see --community": 2}


def test_community_option_takes_unnamed_rows_and_the_sources(save):
    path = save(jsonl(vote(), vote(community="y")))
    loaded = read_events([path], FileOptions(community="x", trust=("a",), distrust=("b",)))
    assert [event.value for event in loaded.communities["x"]] == [1, -0.5, 1]
    assert len(loaded.communities["y"]) == 1


def test_doubtful_sources_and_ids_are_pointed_out(read, refusal):
    assert "the source 'Ann' is in no event" in read("ann,bo,1\n", trust=("Ann",)).said
    assert "both --trust and --distrust" in refusal("a,b,1\n", trust=("a",), distrust=("a",))
    outcome = read("Zoë,Zoe\u0308,1\n")
    assert outcome.edges == [("Zoë", "Zoe\u0308", 1)]
    assert "look alike" in outcome.said
    assert "control or invisible" in read("a\0,b,1\n").said


def test_events_past_a_limit_are_counted(save):
    settings = Settings(defaults=CommunitySettings(max_users=2))
    community, report = load_community([save("a,b,1\na,c,-1\n")], settings=settings)
    assert (community.users, report.skipped) == (2, {"too many users": 1})


def test_source_in_the_wrong_case_is_told_the_spelling(read):
    assert "Did you mean 'Ann'?" in read("Ann,bo,1\n", trust=("ann",)).said
    assert "Did you mean" not in read("Ann,bo,1\n", trust=("cy",)).said
