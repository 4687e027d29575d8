"""The spam and seed suggest commands."""

import json

import pytest

from tests.support.cli import run

TEXTS = {
    "ann": "We met at the fair and she sold me a good old map.",
    "bo": "Prompt delivery, careful packing, friendly answers throughout.",
    "spam": "cheapphonesonline bestpricesnow " * 40,
}
LINKS = "ann,bo\nann,quiet\nspam,farm\nspam,spam\n"


@pytest.fixture
def texts(save):
    return save("Author,Body\n" + "".join(f'{user},"{text}"\n' for user, text in TEXTS.items()))


def rows(*arguments):
    result = run(*arguments, "--json")
    assert result.status == 0, result.err
    return json.loads(result.out)


@pytest.mark.parametrize("selector", ["s-ns", "cs-ns", "c-gs"])
def test_spam_and_what_it_links_to_come_first(texts, save, selector):
    ranked = rows("spam", texts, save(LINKS), "--selector", selector)
    # The one source of distrust keeps 1 − d, and passes d of that along its one link.
    assert [(row["user"], row["score"], row["source"]) for row in ranked[:2]] == [
        ("spam", -0.15, "distrust"),
        ("farm", -0.1275, None),
    ]
    assert all(row["score"] > 0 for row in ranked[2:])


def test_texts_in_any_form_rank_alike(texts, save):
    links = save(LINKS)
    expected = rows("spam", texts, links)
    objects = "".join(json.dumps({"user": u, "text": t}) + "\n" for u, t in TEXTS.items())
    bare = "".join(f"{user}\t{text}\n" for user, text in TEXTS.items())
    for form in (objects, bare):
        found = rows("spam", save(form), links)
        assert [row["user"] for row in found] == [row["user"] for row in expected]
    assert rows("spam", save("who\twhat\n" + bare), links, "--text-columns=who,what") == expected


def test_row_id_is_not_taken_for_the_author(save):
    posts = save("id,author,text\n1,ann,one two\n2,ann,three\n3,bo,four\n")
    found = rows("spam", posts, save("ann,bo\n"))
    assert {row["user"]: row["word_length"] for row in found} == pytest.approx(
        {"ann": 11 / 3, "bo": 4}
    )


def test_useless_input_is_pointed_out(texts, save):
    result = run("spam", texts, save("x,y\n"), "--max-word-length=99", "--max-compressibility=99")
    assert "no source of distrust" in result.err
    assert "the links change nothing" in result.err
    assert "two or more users" in run("spam", save("user,text\nann,hi\nbo,\n"), texts).err
    assert run("spam", texts, save(LINKS), "--share=0.9").status == 2


def test_suggestions_by_links_follow_only_positive_opinions(save):
    path = save("a,hub,1\nb,hub,1\nhub,c,1\na,troll,-1\nb,troll,-1\n")
    # Each of five users gets 0.15/5 = 0.03 by teleport.
    hub = 0.03 + 0.85 * 0.06
    found = rows("seed", "suggest", path)
    assert [(row["user"], row["weight"]) for row in found] == [("c", 1), ("hub", 1)]
    assert [row["pagerank"] for row in found] == pytest.approx([0.03 + 0.85 * hub, hub])
    hub = 0.03 + 0.85 * 0.03
    found = rows("seed", "suggest", path, "--selector=inverse-pagerank")
    assert [row["user"] for row in found] == ["hub", "a", "b"]
    assert [row["inverse_pagerank"] for row in found[:2]] == pytest.approx(
        [hub, 0.03 + 0.85 * hub / 2]
    )
    assert [row["user"] for row in rows("seed", "suggest", path, "--trust=c")] == ["hub"]


def test_suggested_events_seed_a_community(texts, save):
    seeds = save(run("seed", "suggest", "--texts", texts, "--as-events").out)
    trust = {row["user"]: row["trust"] for row in rows("score", seeds, save(LINKS))}
    assert trust["quiet"] > 0.5 > -0.5 > trust["farm"]


def test_text_of_a_stranger_to_the_community_is_no_candidate(texts, save):
    found = rows("seed", "suggest", save("bo,spam\n"), "--texts", texts)
    assert [(row["user"], row["weight"]) for row in found] == [("bo", 1), ("spam", -0.5)]


def test_selector_without_its_input_is_refused(texts):
    assert "--texts" in run("seed", "suggest", "--selector=c-gs").err
    assert run("seed", "suggest", "--texts", texts, "--selector=pagerank").status == 2


def test_stored_form_of_accents_and_spaces_changes_no_measure(save):
    texts = save("user,text\na,caf\xe9 noir\nb,cafe\u0301\xa0noir\n")
    first, second = rows("spam", texts, save("a,b\n"))
    assert first["compressibility"] == second["compressibility"]
    assert first["word_length"] == second["word_length"] == 4


def test_suggest_with_no_input_and_no_scores_asks_for_a_file(redis_server, prefix):
    status, _, err = run("seed", "suggest", "--redis", redis_server.url, "--prefix", prefix)
    assert (status, "To read files, name them" in err) == (2, True)


def test_sources_of_distrust_reach_a_script_only_if_it_asks(save):
    path = save("a,hub,1\nb,hub,1\nhub,troll,-1\nb,troll,0.1\n")
    assert "--side both" in run("seed", "suggest", path).err
    assert "troll" not in run("seed", "suggest", path, "--as-events").out
    found = rows("seed", "suggest", path, "--side", "both")
    assert [(row["user"], row["weight"]) for row in found] == [("hub", 1), ("troll", -0.5)]
    assert rows("seed", "suggest", path, "--side", "distrust") == found[1:]
