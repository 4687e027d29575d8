"""The ids of users, posts, reviews and events, and the ids that `send` gives to rows."""

import itertools
import random

import pytest

from trustcore.settings import CommunitySettings
from truststream.files import FileOptions, Report, read_events
from truststream.files.content import read_links
from truststream.settings import Settings


@pytest.mark.parametrize("nobody", ["None", "nan", "NaN", "NULL", "\\N", "<NA>", "#N/A", ""])
def test_row_with_a_missing_id_is_skipped_and_counted(read, save, nobody):
    text = f"from,to,v\n{nobody},7.0,1\n8.0,{nobody},1\n7.0,8.0,1\n"
    outcome = read(text)
    assert (outcome.edges, outcome.skipped) == ([("7", "8", 1)], {"no source": 1, "no target": 1})
    assert read_links(save(text), FileOptions(), Report()) == [("7.0", "8.0")]


@pytest.mark.parametrize(
    "text",
    [
        "a,[deleted],1\n[removed],b,1\nguest,b,1\n",
        "".join(
            f'{{"type": "vote", "from": "{a}", "to": "{b}", "v": 1}}\n'
            for a, b in [("a", "[deleted]"), ("[removed]", "b"), ("guest", "b")]
        ),
    ],
)
def test_placeholder_is_skipped_by_the_communitys_list(read, save, text):
    outcome = read(text)
    assert (outcome.edges, list(outcome.skipped.values())) == ([("guest", "b", 1)], [2])
    own = Settings(defaults=CommunitySettings(placeholder_ids=frozenset({"guest"})))
    events = read_events([save(text)], settings=own).communities["default"]
    assert [event.source for event in events] == ["a", "[removed]"]


def test_placeholder_can_be_erased(read):
    assert read('{"type": "erase", "user": "[deleted]"}').edges == [("[deleted]", "", 0)]


@pytest.mark.parametrize("stated", ["", '"type": "vote", '])
def test_json_id_with_an_exponent_is_refused_but_such_a_value_is_not(read, refusal, stated):
    assert "rounded" in refusal(f'{{{stated}"from": 8.12e14, "to": 7, "v": 1}}')
    assert read(f'{{{stated}"from": 8.0, "to": 7, "v": 1e0}}').edges == [("8", "7", 1)]


def test_word_that_may_be_a_name_stays_a_user(read):
    outcome = read("Nan,none,1\nnull,12e45,1\n1e+05,NA,1\n")
    assert [edge[:2] for edge in outcome.edges] == [
        ("Nan", "none"),
        ("null", "12e45"),
        ("1e+05", "NA"),
    ]
    assert "has a user called 'NA'" in outcome.said


@pytest.mark.parametrize(
    "cell", ["8.12E+17", "8.1234567890123E+017", "8,12E+17", "8.12e+17", "8.12E17", "9" * 17 + ".0"]
)
@pytest.mark.parametrize("role", ["source", "target", "item", "id"])
def test_rounded_id_is_refused_in_any_column(refusal, cell, role):
    row = {"source": "a", "target": "b", "item": "1", "id": "1"} | {role: cell}
    text = "from;to;post_id;event_id\n" + ";".join(row.values())
    assert f"rounded the {role}" in refusal(text, type="vote")


def test_long_ids_that_all_end_in_zeros_get_a_warning(read):
    text = "812345678901234000,912345678901234000,1\n712345678901234000,b,1\n"
    assert "end in zeros" in read(text).said
    assert "end in zeros" not in read(text + "612345678901234567,b,1\n").said


@pytest.mark.parametrize("name", ["item", "post_id", "Comment ID", "messageId", "thread_id"])
def test_post_is_a_votes_item(read, name):
    text = f"vote_id,voter,target,{name},comment,vote\n1,a,b,4,ok,1\n2,a,b,5.0,,1\n3,a,b,NULL,,-1\n"
    outcome = read(text, type="vote")
    assert [(event.label, event.value) for event in outcome.events] == [
        ("4", 1),
        ("5", 1),
        ("", -1),
    ]


def test_two_post_columns_need_a_choice_only_for_votes(read, refusal):
    text = "from,to,post_id,comment_id,v\na,b,1,2,1\n"
    assert "choose with --columns item=NAME" in refusal(text, type="vote")
    assert read(text, type="vote", columns="item=comment_id").events[0].label == "2"
    assert read(text).events[0].label == ""


def test_events_that_share_an_id_but_differ_get_a_warning(read):
    text = "from,to,v,t,event_id\na,b,1,1,x\na,b,1,2,x\n"
    assert "share an id" not in read(text).said
    assert "share an id, such as 'x'" in read(text + "a,b,-1,3,x\n").said


def test_rising_first_column_is_doubted_only_where_the_rest_does_not_fit(read, refusal):
    numbered = "".join(f"{3 * n},{40 + n % 3},{50 + n % 2},{n % 2}\n" for n in range(6))
    assert "row numbers" in refusal(numbered, scale=(-100, 100))
    assert read(numbered, columns="-,source,target,value").edges[1] == ("41", "51", 1)
    assert read(numbered, columns="source,target,value,time", scale=(-100, 100)).edges[0][0] == "0"
    pairs = "".join(f"{n},{40 + n % 3},{50 + n}\n" for n in range(20))
    assert "row numbers" in read(pairs, scale=(-100, 100)).said
    chain = "".join(f"{n},{n + 1},{n % 3 - 1},{n}\n" for n in range(20))
    assert read(chain).said == ""


def ratings(sources, targets, *, mutual=False):
    pairs = random.Random(0).sample(list(itertools.product(sources, targets)), 400)
    if mutual:
        pairs += [(b, a) for a, b in pairs if b in sources]
    return "".join(f"{a}\t{b}\t1\n" for a, b in pairs)


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (ratings(range(1, 41), range(1, 91)), {}),
        (ratings(range(1, 91), range(1, 21)), {}),
        (ratings(range(1, 41), range(1, 900, 9)), {}),
        ("userId,movieId,rating\n1,2,1\n2,3,1\n", {"columns": "source=userId,target=movieId"}),
        ("% bip unweighted\n1 2\n2 3\n", {}),
        ("%%MatrixMarket matrix coordinate pattern general\n2 3 2\n1 2\n2 3\n", {}),
    ],
    ids=range(6),
)
def test_products_whose_ids_are_also_users_get_a_warning(read, text, options):
    assert "--target-prefix" in read(text, **options).said
    apart = read(text, **options, target_prefix="p")
    assert "--target-prefix" not in apart.said
    assert {(source[0] == "p", target[0]) for source, target, _ in apart.edges} == {(False, "p")}
    assert apart.skipped == {}


def test_one_table_of_users_gets_no_warning_of_products(read):
    assert "--target-prefix" not in read(ratings(range(1, 61), range(1, 61))).said
    assert "--target-prefix" not in read(ratings(range(1, 61), range(1, 91), mutual=True)).said
    assert "--target-prefix" not in read(ratings(range(1, 41), range(101, 191))).said


@pytest.fixture
def ids(save):
    def ids(*texts, **options):
        loaded = read_events([save(text) for text in texts], FileOptions(**options), identify=True)
        return [event.id for event in loaded.communities["default"] if event.target]

    return ids


def test_id_of_a_row_never_changes(ids):
    assert ids("a,b,1,5\na,b,1,5\n") == ["row-6c49b5a0daf91cd1-0", "row-6c49b5a0daf91cd1-1"]
    assert ids('{"to": "b", "from": "a", "ts": 5}', trust=("a",)) == ["row-6c49b5a0daf91cd1-0"]
    assert len(set(ids("a,b,1,5\n", "a,b,1,5\n"))) == 2
    assert ids("a,b,1\n") == [""]


@pytest.mark.parametrize("seed", range(5))
def test_rows_keep_their_ids_in_any_larger_export(ids, seed):
    chance = random.Random(seed)
    cells = ("ab", "cd", ("1", "-1"), ("5", "6", "7", ""))
    rows = [",".join(map(chance.choice, cells)) + "\n" for _ in range(60)]
    old = ids("from,to,v,t\n" + "".join(rows[:40]))
    chance.shuffle(rows)
    new = ids("from,to,v,t\n" + "".join(rows))
    assert (len(set(old)), len(set(new)), set(old) <= set(new)) == (40, 60, True)


def test_untimed_vote_in_a_later_file_of_history_is_not_taken_for_a_repeat(ids):
    first, later = (ids(f"c,d,1,{time}\na,b,1,\n", type="vote") for time in (5, 9))
    assert not set(first) & set(later)
