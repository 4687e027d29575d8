import csv
import importlib.util
import json
from pathlib import Path

import pytest

from tests.support.cli import run

THREATS = ("threats", "--good", 200, "--bad", 20, "--spies", 2, "--runs", 2)
ADVICE = ("advice", "--agents", 30, "--rounds", 15, "--malicious", 20, "--scenario", "lying")
OWN = ("ratings.csv", "--trust", "s")
GAMES = ("games", "market.csv", "--trust", "s")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    """A source who rates a, b and c well and x badly, on each of three days."""
    monkeypatch.chdir(tmp_path)
    opinions = ("s,a,1", "s,b,0.8", "s,c,0.5", "a,d,1", "s,x,-1", "x,y,1")
    rows = [f"{opinion},{1_700_000_000 + day * 86_400}" for day in range(3) for opinion in opinions]
    Path("ratings.csv").write_text("\n".join(["source,target,value,time", *rows]))
    market = [f"s,m{n},1,1700000000\nm{n},seller,1,1700000000\n" for n in range(10)]
    Path("market.csv").write_text("".join(["source,target,value,time\n", *market]))
    Path("untimed.csv").write_text("\n".join(opinions))
    Path("labels.csv").write_text("user,label\nx,bad\ny,bad\na,good\nb,good\n")


def tables(*arguments):
    result = run("evaluate", *arguments, "--json")
    assert result.status == 0, result.err
    return json.loads(result.out)


@pytest.mark.parametrize(
    ("arguments", "names"),
    [
        (THREATS, {"threats"}),
        ((*THREATS, *OWN), {"threats"}),
        (ADVICE, {"advice"}),
        (("labels", *OWN, "--labels", "labels.csv"), {"labels", "labels-buckets"}),
        (("replay", *OWN), {"prediction", "drops", "cases"}),
        (("fakes", *OWN, "--accounts", 20), {"fakes"}),
        (GAMES, {"framing", "hiding"}),
    ],
    ids=["threats", "threats-on-a-file", "advice", "labels", "replay", "fakes", "games"],
)
def test_an_experiment_repeats_exactly_and_saves_its_tables_and_plots(arguments, names):
    first = tables(*arguments, "--out", "saved")
    assert first == tables(*arguments)
    assert first.keys() == names
    for name, rows in first.items():
        saved = list(csv.DictReader(Path(f"saved/{name}.csv").read_text().splitlines()))
        assert saved == [{k: "" if v is None else str(v) for k, v in row.items()} for row in rows]
        assert Path(f"saved/{name}.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(("flags", "after"), [((), (3 - 20) / 23), (("--praise-only",), 1)])
def test_each_fake_rates_the_victim_once_unless_they_only_praise(flags, after):
    options = ("--accounts", 20, "--victim", "a", "--method", "mean-rating", *flags)
    assert tables("fakes", *OWN, *options)["fakes"][0]["victim_after"] == pytest.approx(after)


def test_new_rows_follow_the_released_ones():
    assert [row["method"] for row in tables("replay", *OWN)["prediction"]] == [
        *("polarity-trust", "reputation", "mean-rating", "fans-minus-freaks", "moving-average"),
        "risk",
    ]


def test_a_game_that_lacks_players_is_left_out_with_the_reason():
    status, out, err = run("evaluate", *GAMES, "--before", "2023-11-15")
    assert status == 0
    assert 'left out "a distrusted user praises": it needs 1 distrusted user' in err
    assert "distrusted" not in out
    assert "\n50 fresh accounts complain,1,0,1," in out


def test_another_seed_gives_other_figures():
    assert tables(*THREATS, "--seed", 2) != tables(*THREATS)


@pytest.mark.parametrize(
    ("labels", "auc"),
    [
        # Mean ratings: x is below everyone, and y ties with a and d.
        ("user,label\nx,bad\ny,bad\na,good\nb,good\n", (1 + 1 + 0.5 + 0) / 4),
        ("x,-1\ny,-1\na,+1\nb,+1\n", (1 + 1 + 0.5 + 0) / 4),
        ("Label;User\nBAD;x\nBad;y\nGood;a\nGood;b\n", (1 + 1 + 0.5 + 0) / 4),
        ("user\nx\ny\n", (5 + 0.5 + 0.5) / 10),
        ("x\ny\n", (5 + 0.5 + 0.5) / 10),
    ],
)
def test_unlabelled_users_count_as_good_only_if_nobody_is_labelled_good(labels, auc):
    Path("labels.csv").write_text(labels)
    rows = {
        row["method"]: row for row in tables("labels", *OWN, "--labels", "labels.csv")["labels"]
    }
    assert rows["mean-rating"]["auc"] == pytest.approx(auc)
    assert rows["polarity-trust"]["error_rate"] == 0


@pytest.mark.parametrize(
    ("labels", "cause"),
    [
        ("user,label\nx,1\na,0\n", "line 3"),
        ("user,label\nx,bad\nx,good\n", "both good and bad"),
        ("user,label\na,good\n", "no user is labelled bad"),
        ("", "no user is labelled bad"),
        ("user\nstranger\n", "none of the users labelled bad occurs"),
        ("user,label\nx,bad\nstranger,good\n", "no good user occurs"),
    ],
)
def test_labels_that_cannot_be_used_exit_with_the_cause(labels, cause):
    Path("labels.csv").write_text(labels)
    result = run("evaluate", "labels", *OWN, "--labels", "labels.csv")
    assert (result.status, result.out) == (2, "")
    assert cause in result.err


def test_absent_labelled_users_and_an_open_community_are_warned_of():
    Path("labels.csv").write_text("user\nx\nstranger\n")
    result = run("evaluate", "labels", "ratings.csv", "--labels", "labels.csv")
    assert "1 of 2 labelled users are not in the events" in result.err
    assert "is open" in result.err


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (("replay", "untimed.csv"), "needs the time"),
        (("replay", *OWN, "--method", "best"), "no method 'best'"),
        ((*GAMES, "--before", "2023-11-14"), "need a good seller"),
        (("games", "untimed.csv", "--before", "2023-11-14"), "needs the time"),
        (("threats", "--generator", "grid"), "no generator grid"),
        (("threats", "--slashdot"), "need a FILE"),
        (("advice", "--scenario", "war"), "no scenario war"),
        (("fakes", *OWN, "--victim", "nobody"), "'nobody' does not occur"),
        (("slashdot", "ratings.csv", "--labels", "labels.csv"), "not SNAP's Slashdot"),
        ((*THREATS, "--out", "ratings.csv"), "cannot write ratings.csv"),
    ],
)
def test_options_that_cannot_work_exit_with_the_cause(arguments, cause):
    result = run("evaluate", *arguments)
    assert (result.status, result.out) == (2, "")
    assert cause in result.err


def test_without_matplotlib_the_tables_are_still_saved(monkeypatch):
    find = importlib.util.find_spec
    monkeypatch.setattr(
        importlib.util, "find_spec", lambda n, *a: None if n == "matplotlib" else find(n, *a)
    )
    result = run("evaluate", "replay", *OWN, "--out", "saved")
    assert "`plots` extra" in result.err
    assert {path.name for path in Path("saved").iterdir()} == {
        "prediction.csv",
        "drops.csv",
        "cases.csv",
    }
