"""Reading an edge list by columns gives what reading it by rows gives, or declines."""

import random
from collections import Counter
from unittest import mock

import numpy as np
import pytest

from truststream import files
from truststream.errors import UserError
from truststream.files import FileOptions, loading, table
from truststream.files.source import Source
from truststream.settings import Settings

ODD_IDS = [
    "",
    "nan",
    "[deleted]",
    " 3",
    "3 ",
    "4.0",
    "1E+12",
    "zoë",
    "a b",
    "#x",
    "%x",
    '"q"',
    "x\x0b",
]
ODD_IDS += [
    "sep=;",
    "(3 rows)",
    "source",
    "007",
    "Ann",
    "ann",
    "null",
    "x\xa0",
    "```",
    "u\ty",
    "\0",
]
VALUES = [["1", "-1"], ["1", "0.5", "0", "-0.25"], ["1"], ["1", "-1", "", "n/a", " 1"]]
ODD_VALUES = ["7", "x", "1,000", "", "+1", "value", "0,5"]
TIMES = [
    lambda rng: str(1_600_000_000 + rng.randrange(9)),
    lambda rng: f"{1_600_000_000 + rng.random():.3f}",
    lambda rng: f"2021-03-0{rng.randint(1, 9)}",
    lambda rng: f"2021-03-04 0{rng.randrange(9)}:00",
    lambda rng: f"{rng.randint(1, 14)}/02/2021",
    lambda rng: str(44_000 + rng.randrange(9)),
    lambda rng: rng.choice(["1.6E+09", "2021-03-04"]),
]
ODD_TIMES = ["", "soon", "4000000000", "5", "time"]
ODD_LINES = ["", "# a comment", "#1,2,1", "(3 rows)", "```", "  ", "1", '"1', "sep=,"]
OTHER_COLUMNS = {
    "type": ["vote", "rating"],
    "community": ["a"] * 30 + ["b"],
    "note": ["x", "y", ""],
    "item": ["p", "q"],
    "event_id": ["1", "2", "3"],
    "scale": ["-1:1", "-2:2"],
    "kind": ["like", "share"],
}
OPTIONS = {
    "type": "vote",
    "kind": "like",
    "scale": (-2.0, 2.0),
    "trust": ("1", "nobody"),
    "distrust": ("2",),
    "community": "a",
    "undirected": True,
    "target_prefix": "p-",
    "no_comments": True,
    "skip_bad_rows": True,
    "timezone": "+02:00",
    "columns": "target,source",
}


def any_table(rng):
    """Plain, or with a few things wrong."""
    values, users = rng.choice(VALUES), rng.choice([5, 40])
    makers = {
        "source": lambda rng: str(rng.randrange(users)),
        rng.choice(["target", "target", "product"]): lambda rng: str(rng.randrange(users + 9)),
        "value": lambda rng: rng.choice(values),
        "time": rng.choice(TIMES),
    }
    names = list(makers)[: rng.randint(2, 4)]
    if header := rng.random() < 0.5:
        names += [name for name in OTHER_COLUMNS if rng.random() < 0.1]
        rng.shuffle(names)
    rows = [
        [makers[it](rng) if it in makers else rng.choice(OTHER_COLUMNS[it]) for it in names]
        for _ in range(rng.choice([1, 8, 90]))
    ]
    for _ in range(rng.choice([0, 1, 1, 3])):
        at = rng.randrange(len(names))
        rng.choice(rows)[at] = rng.choice(
            {"value": ODD_VALUES, "time": ODD_TIMES}.get(names[at], ODD_IDS)
        )
    delimiter = rng.choice(",,\t\t; |")
    lines = [delimiter.join(row) for row in [names] * header + rows]
    if rng.random() < 0.2:
        odd = [*ODD_LINES, lines[0], delimiter * (len(names) - 1), lines[-1] + delimiter]
        lines.insert(rng.randint(0, len(lines)), rng.choice(odd))
    tops = [
        "# Made up",
        "#7,8,1",
        "Title",
        "% bip",
        "% sym",
        "%%MatrixMarket matrix coordinate real general\n9 9 99",
    ]
    lines = [rng.choice(tops)] * (rng.random() < 0.25) + lines
    end = rng.choice(["\n", "\n", "\n", "\r\n", "\r\n", "\r"])
    return end.join(lines) + end * rng.randrange(3)


def outcome(text, options, by_columns):
    """All that a caller gets, and whether it was read by columns."""
    source = Source("edges.csv", text=text)
    try:
        loaded = files.read_events([source], options, by_columns=by_columns)
        name, events = loaded.pick(options.community)
    except UserError as error:
        return str(error), False
    found = name, [*events, *loaded.edges], loaded.seeds, loaded.timed, loaded.report.lines()
    return found, bool(loaded.edges)


@pytest.fixture(autouse=True)
def small_tables_count_as_large(monkeypatch):
    monkeypatch.setattr(loading, "COLUMNS_FROM", 1)
    monkeypatch.setattr(loading, "time", mock.Mock(time=lambda: 1.7e9))
    monkeypatch.setattr(table, "SAMPLE_ROWS", 20)
    monkeypatch.setattr("truststream.files.formats.plain_text._CHUNK", 200)


@pytest.mark.slow
def test_any_table_gives_the_same_events_and_report_or_the_same_error():
    seen = Counter()
    for seed in range(700):
        rng = random.Random(seed)
        text = any_table(rng)
        options = FileOptions(**{key: it for key, it in OPTIONS.items() if rng.random() < 0.12})
        found, by_columns = outcome(text, options, True)
        assert found == outcome(text, options, False)[0], (seed, text, options)
        seen["error" if isinstance(found, str) else "columns" if by_columns else "rows"] += 1
    assert min(seen[way] for way in ("error", "columns", "rows")) > 90


@pytest.mark.parametrize("kind", [None, "like"])
def test_columns_fold_to_the_same_state(monkeypatch, kind):
    monkeypatch.setattr("trustcore.batch.edges._BATCH", 70)
    monkeypatch.setattr("truststream.files.folding._BATCH", 300)
    rng = random.Random(1)
    values = ["1", "2"] if kind else ["1", "-1", "0.5"]
    text = "source,target,value,time\n" + "".join(
        f"ü{rng.randrange(60)},ü{rng.randrange(90)},{rng.choice(values)},{TIMES[0](rng)}\n"
        for _ in range(1000)
    )
    settings, states = Settings().community("default"), []
    for by_columns in (True, False):
        options = FileOptions(trust=("ü1",), kind=kind)
        loaded = files.read_events([Source("edges.csv", text=text)], options, by_columns=by_columns)
        assert bool(loaded.edges) == by_columns
        community = files.fold(loaded.pick()[1], settings, loaded.report, edges=loaded.edges)
        states.append([community.snapshot().arrays, community.scores(), loaded.report.lines()])
    np.testing.assert_equal(*states)


@pytest.mark.parametrize(
    "odd", ["7", "-7", "007", "-0", "-", "", "1-2", "9" * 17, "9" * 19, "9" * 25, str(-(2**63))]
)
@pytest.mark.parametrize("delimiter", ",\t ")
def test_a_table_of_whole_numbers_keeps_each_id_as_it_is_written(odd, delimiter):
    rows = [(n, n + 1, 1) for n in range(30)] + [(odd, 3, -1), (4, odd, 1)]
    text = "".join(delimiter.join(map(str, row)) + "\n" for row in rows)
    options = FileOptions(type="vote")
    assert outcome(text, options, True)[0] == outcome(text, options, False)[0]
    assert odd in ("", "-") or outcome(text, options, True)[1]
