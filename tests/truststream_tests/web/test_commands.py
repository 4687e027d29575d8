import csv
import io
import json

import pytest

from tests.support.cli import run
from trustcore.events import rating, seed

HOSTILE = "=[red]\x1b[2J"
RATINGS = [
    ("ann", "bob", 1),
    ("ann", HOSTILE, 0.5),
    ("ann", "troll", -1),
    (HOSTILE, "bob", 1),
    ("bob", "troll", 0.2),
    ("bob", "ann", 1),
]
QUESTIONS = [
    ["explain", "bob"],
    ["seed", "list"],
    ["seed", "suggest", "--side", "both"],
    ["rings", "--min-size", "2"],
    ["personal", "bob"],
    ["personal", "bob", "--user", HOSTILE, "--user", "nobody"],
    ["pairwise", "ann", "bob"],
    ["peers", "ann", "--limit", "1"],
    ["advise", "ann", "--about", "troll"],
    ["advise", "ann", "--opinion", "bob=4", "--opinion", f"{HOSTILE}=2"],
]


@pytest.fixture
def from_file(tmp_path):
    path = tmp_path / "ratings.jsonl"
    rows = [
        {"type": "rating", "source": a, "target": b, "value": v, "time": 5} for a, b, v in RATINGS
    ]
    path.write_text("\n".join(map(json.dumps, rows)))
    return [path, "--trust", "ann"]


@pytest.fixture
def live(start_site, monkeypatch):
    site = start_site(api_token="secret")
    site.feed([seed("ann"), *(rating(*row, time=5) for row in RATINGS)], community="shop")
    monkeypatch.setenv("TRUSTSTREAM_API_TOKEN", "secret")
    return ["--redis", site.settings.redis, "--prefix", site.settings.prefix, "--community", "shop"]


@pytest.mark.parametrize("question", QUESTIONS, ids=lambda question: question[0])
def test_a_worker_and_a_file_give_the_same_answer(question, live, from_file):
    asked, read = run(*question, *live, "--json"), run(*question, *from_file, "--json")
    assert (asked.status, read.status) == (0, 0), asked.err + read.err
    assert json.loads(asked.out) == json.loads(read.out)


@pytest.mark.parametrize("given", ["MODERATORS", "API_TOKEN"])
def test_a_worker_that_has_only_moderators_tokens_can_be_asked(start_site, monkeypatch, given):
    site = start_site(host="0.0.0.0", moderators={"ann": "ann's own", "kim": "kim's own"})
    site.feed([seed("ann"), *(rating(*row, time=5) for row in RATINGS)])
    assert "TRUSTSTREAM_API_TOKEN" in run("rings", "--url", site.url).err

    value = {"MODERATORS": json.dumps({"kim": "kim's own"}), "API_TOKEN": "kim's own"}[given]
    monkeypatch.setenv(f"TRUSTSTREAM_{given}", value)
    for question in QUESTIONS:
        asked = run(*question, "--url", site.url)
        assert asked.status == 0, asked.err


def test_seed_list_pages_through_the_sources_with_distrust_last(from_file):
    listing = ["seed", "list", *from_file, "--distrust", "troll"]
    listed = csv.DictReader(io.StringIO(run(*listing).out))
    assert [(row["user"], row["weight"]) for row in listed] == [("ann", "1.0"), ("troll", "-0.5")]
    assert "--offset 1" in run(*listing, "--limit", 1).err
    assert json.loads(run(*listing, "--offset", 1, "--json").out)[0]["user"] == "troll"


def test_a_terminal_gets_every_part_of_an_explanation(from_file):
    out = " ".join(run("explain", "bob", *from_file, terminal=True).out.split())
    for part in ["raised by ann", "penalty for vote on troll", "ann ─(+1)→ bob", "= reputation"]:
        assert part in out


@pytest.mark.parametrize(
    "question",
    [["explain", HOSTILE], ["explain", "bob"], ["peers", "ann"], QUESTIONS[-1]],
    ids=lambda question: question[0],
)
def test_a_hostile_id_stays_text_on_a_terminal(question, from_file):
    out = run(*question, *from_file, terminal=True).out
    assert "=[red]\\x1b[2J" in out
    assert HOSTILE not in out


def test_piped_peers_are_csv_that_a_spreadsheet_will_not_run(from_file):
    rows = list(csv.DictReader(io.StringIO(run("peers", "ann", *from_file).out)))
    assert [row["user"] for row in rows] == ["bob", f"'{HOSTILE}"]
    assert sum(float(row["influence"]) for row in rows) == pytest.approx(1)


def test_mistakes_get_one_line_that_names_the_cause(live, from_file, monkeypatch):
    for source in (live, from_file):
        for question, cause in [
            (["explain", "nobody"], "no user 'nobody'"),
            (["advise", "ann"], "either about or"),
            (["advise", "ann", "--opinion", "bob"], "PEER=NUMBER"),
        ]:
            status, out, err = run(*question, *source)
            assert (status, out) == (2, "")
            assert cause in err.splitlines()[-1]
    assert "has no scores yet" in run("explain", "bob", *live, "--community", "other").err
    assert "not an http" in run("explain", "bob", "--url", "worker:8000").err

    monkeypatch.setenv("TRUSTSTREAM_API_TOKEN", "outdated")
    status, _, err = run("explain", "bob", *live)
    assert status == 1
    assert "TRUSTSTREAM_API_TOKEN" in err and "outdated" not in err


def test_asking_the_wrong_community_names_it_and_the_others(live):
    assert "no user 'cy' in community shop; see --community" in run("explain", "cy", *live).err
    assert "These have: " in run("explain", "bob", *live, "--community", "shpo").err


def test_the_remedy_for_an_open_community_seeds_that_community(start_site):
    site = start_site()
    site.feed([rating("ann", "bob", 1)], community="new")
    where = ["--redis", site.settings.redis, "--prefix", site.settings.prefix, "--community", "new"]
    assert "seed USER --community=new" in run("explain", "bob", *where).err
