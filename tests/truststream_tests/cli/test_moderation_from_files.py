"""`score --fields`, `cases` and `explain` on files, against an independent program's answers."""

import csv
import json
from pathlib import Path

import pytest

from tests.support.cli import run
from trustcore import wire
from trustcore.settings import CommunitySettings
from truststream import Settings
from truststream.testing import StandIn

EXPECTED = Path(__file__).parents[2] / "trustcore_tests" / "moderation" / "expected"
# Files are sorted by time, and this one is meant to arrive line by line.
ANSWERS = sorted(path for path in EXPECTED.glob("*.csv") if path.stem != "out-of-order")
SCAM = EXPECTED / "exit-scam.jsonl"


def printed(*arguments):
    status, out, err = run(*arguments)
    assert status == 0, err
    return list(csv.DictReader(out.splitlines()))


def check(answers, *arguments):
    arguments = (*arguments, "--tolerance=1e-6")
    compare(answers, printed("score", *arguments, "--fields=all"), printed("cases", *arguments))


def compare(answers, ranking, listed):
    right = list(csv.DictReader(answers.read_text().splitlines()))
    cases = {row["user"]: (row.pop("case"), row.pop("witnesses")) for row in right}
    scores = {row["user"]: row for row in ranking}
    assert scores.keys() == cases.keys()
    for row in right:
        found = scores[row.pop("user")]
        expected = pytest.approx({field: float(value) for field, value in row.items()}, abs=1e-5)
        assert {field: float(found[field]) for field in row} == expected, found["user"]
    assert {row["user"]: (row["kind"], row["witnesses"]) for row in listed} == {
        user: case for user, case in cases.items() if case[0]
    }
    risks = [float(row["risk"]) for row in listed]
    assert risks == sorted(risks, reverse=True)


@pytest.mark.parametrize("answers", ANSWERS, ids=lambda path: path.stem)
def test_small_cases(answers, tmp_path):
    name, _, variant = answers.stem.partition(".")
    config = tmp_path / "settings.toml"
    config.write_text("polarity.distrust_spreads = false" if variant == "no-spread" else "")
    check(answers, EXPECTED / f"{name}.jsonl", "--config", config)


def test_events_that_arrive_out_of_order():
    exact = CommunitySettings(tolerance=1e-6, min_change=1e-7)
    with StandIn(Settings(defaults=exact)) as live:
        lines = (EXPECTED / "out-of-order.jsonl").read_bytes().splitlines()
        live.producer().send_events("default", [wire.Decoder().decode(line)[1] for line in lines])
        compare(EXPECTED / "out-of-order.csv", printed("top", "-n", 1000), printed("cases"))


@pytest.mark.parametrize(("name", "until"), [("otc", 2e9), ("otc-before-2014", 1_388_534_400)])
def test_bitcoin_otc(shared, tmp_path, name, until):
    lines = (shared / "data" / "otc" / "soc-sign-bitcoinotc.csv").read_text().splitlines()
    ratings = tmp_path / "ratings.csv"
    ratings.write_text("\n".join(line for line in lines if float(line.split(",")[3]) < until))
    answers = shared / "expected" / "moderation" / f"{name}.csv"
    check(answers, ratings, "--scale=-10:10", "--trust=1")


def test_fields_pick_the_columns_and_not_the_order_of_the_rows():
    usual, every = printed("score", SCAM), printed("score", SCAM, "--fields=all")
    assert list(every[0]) == [*usual[0], "ratings_received", "risk", "against", "support", "banned"]
    assert every[0]["banned"] == "0"
    assert printed("score", SCAM, "--fields", "risk, trust") == [
        {"user": row["user"], "risk": row["risk"], "trust": row["trust"]} for row in every
    ]
    assert [row["user"] for row in every] == [row["user"] for row in usual]


def test_a_narrow_terminal_cuts_no_id_and_no_number_short(monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    out = run("score", SCAM, "--fields=all", terminal=True).out
    shown = [
        cell for line in out.splitlines() if line.startswith("seller") for cell in line.split()
    ]
    (seller,) = [
        row for row in printed("score", SCAM, "--fields=all") if row.pop("user") == "seller"
    ]
    assert [float(cell) for cell in shown if cell != "seller"] == pytest.approx(
        list(map(float, seller.values())), abs=0.0005
    )


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--fields=rsik"], "risk,against,support,banned, and not 'rsik'"),
        (["--fields=social_trust"], "turned off"),
        (["--fields=risk", "--method=eigentrust"], "takes no --fields"),
    ],
)
def test_a_field_that_cannot_be_printed_is_named(arguments, message):
    status, out, err = run("score", SCAM, *arguments)
    assert (status, out) == (2, "")
    assert message in err


def test_cases_can_be_of_one_kind():
    brigade = EXPECTED / "fresh-accounts-burst.jsonl"
    assert [row["kind"] for row in printed("cases", brigade, "--only=burst")] == ["burst"]
    assert printed("cases", brigade, "--only=complaints") == []


@pytest.mark.parametrize("command", ["score", "cases"])
def test_one_user_who_carries_all_trust_is_named_until_there_is_another_source(command, tmp_path):
    ratings = tmp_path / "ratings.csv"
    ratings.write_text("founder,hub,1\nelder,a,1\nhub,a,1\nhub,b,1\na,cheat,-1\nb,cheat,-1\n")
    assert "passes through hub" in run(command, ratings, "--trust=founder").err
    assert run(command, ratings, "--trust=founder", "--trust=elder").err == ""


def test_explain_shows_the_case_and_each_voice_with_its_date():
    why = json.loads(run("explain", "seller", SCAM).out)
    lines = run("explain", "seller", SCAM, terminal=True).out.splitlines()
    assert lines[0].startswith("seller has a case: complaints, with")
    voices = [line.split() for line in lines if line.startswith("against")]
    assert voices == [
        [
            "against",
            voice["user"],
            "1",
            "2024-04-12",
            f"{voice['say']:.3f}",
            f"{voice['amount']:.3f}",
        ]
        for voice in why["risk_parts"]["against"]["largest"]
    ]
    assert len(voices) == 3


def test_explain_shows_a_ban_as_the_part_that_takes_trust_to_the_bottom(tmp_path):
    ban = tmp_path / "ban.jsonl"
    ban.write_text('{"type": "verdict", "user": "seller", "verdict": "banned", "time": 1713000000}')
    out = run("explain", "seller", SCAM, ban, terminal=True).out
    lines = [line.split() for line in out.splitlines()]
    assert out.startswith("seller is banned") and "has a case" not in out
    assert lines[lines.index(["=", "trust", "-1.000"]) - 1][:2] == ["is", "banned"]
    assert "Risk 1.000, by the ban" in out


def test_pairwise_says_that_a_downvoted_users_figure_is_not_trust(tmp_path):
    votes = tmp_path / "votes.csv"
    votes.write_text("ann,troll,-1\n")
    arguments = ["pairwise", "ann", "troll", votes, "--type=vote", "--trust=ann"]
    assert float(printed(*arguments)[0]["trust"]) == pytest.approx(0.506, abs=0.001)
    _, out, err = run(*arguments, terminal=True)
    assert "trust" not in out
    assert "based on reputation, and is not the trust score" in err
