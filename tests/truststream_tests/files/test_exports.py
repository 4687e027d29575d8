"""Invented files in the shapes of real exports. `NAME.means.jsonl` says what each one means."""

from pathlib import Path

import pytest

from tests.support.cli import run

EXPORTS = Path(__file__).parent / "exports"


@pytest.mark.parametrize(
    "command",
    [
        "votes-on-posts.csv --type vote",
        "timestamp-key.jsonl",
        "own-names.jsonl --scale=1:5 --columns source=buyer,target=seller,value=stars",
        "numbers-as-text.jsonl --scale=1:5",
        "microseconds.jsonl",
        "deleted-accounts.csv --scale=1:5",
        "friends.mtx --type vote",
        "friends-konect.tsv --type vote",
        "psql-output.txt --scale=1:5",
        "missing-ids.csv --scale=1:5",
    ],
)
def test_export_scores_as_what_it_means(command):
    name, *options = command.split()
    result = run("score", EXPORTS / name, *options, "--tolerance=1e-9")
    meant = run("score", (EXPORTS / name).with_suffix(".means.jsonl"), "--tolerance=1e-9")
    assert (result.status, result.out) == (0, meant.out), result.err


@pytest.mark.parametrize(
    ("command", "expected"),
    [
        ("rounded-ids.csv --scale=1:5", "has rounded the source"),
        ("not-downloaded.csv", "git lfs pull"),
        ("row-number-first.tsv --scale=-100:100", "--columns=-,source,target,value"),
        ("message-counts.csv", "--scale=-240:240"),
        ("network.net", "Pajek"),
    ],
)
def test_export_is_refused_with_its_remedy(command, expected):
    name, *options = command.split()
    result = run("score", EXPORTS / name, *options)
    assert (result.status, result.out) == (2, "")
    assert expected in result.err
