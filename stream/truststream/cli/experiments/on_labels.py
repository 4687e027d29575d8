"""The experiments that rank real users with known labels: `labels` and `slashdot`.

Each is a subcommand of `truststream evaluate`. It runs `trustcore.evaluation` on files of events
and labels, and reports through `results`.
"""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Annotated, Any

import typer

from trustcore.evaluation.methods import METHODS, NEGATED
from trustcore.events import Event
from trustcore.settings import CommunitySettings
from truststream.cli import options, output
from truststream.cli.experiments.inputs import (
    Methods,
    Out,
    Runs,
    Seed,
    choose_methods,
    read_community,
)
from truststream.cli.experiments.results import Results, reporting
from truststream.cli.file_options import FileOptions, Files, show, with_file_options
from truststream.evaluate.labels import read_labels
from truststream.files import Report

Labels = Annotated[
    Path,
    typer.Option(
        metavar="FILE", help="Rows of user,label (good or bad; +1 or -1), or a list of bad users."
    ),
]
_MEASURES = ("auc", "error_rate", "ndcg")


@with_file_options
def labels(
    files: Files,
    labels: Labels,
    file_options: FileOptions,
    method: Methods = None,
    out: Out = None,
    as_json: options.Json = False,
) -> None:
    """AUC, error rate and nDCG of each method, on your events and labels.

    If some users are labelled good, only labelled users are ranked. Otherwise everyone who is not
    labelled bad counts as good.
    """
    with reporting(out, as_json) as results:
        methods = choose_methods(method, METHODS)
        is_bad = _read(labels, file_options)
        events, settings = read_community(files, file_options)
        rows = _measure(results, "labels", events, settings, is_bad, methods)
        results.table("labels", "Finding the users labelled bad", rows)
        results.plot("labels", "Finding the users labelled bad", name="method", measures=_MEASURES)


def slashdot(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="SNAP's soc-sign-Slashdot090221.")],
    labels: Labels,
    method: Methods = None,
    runs: Runs = 10,
    seed: Seed = 0,
    out: Out = None,
    as_json: options.Json = False,
) -> None:
    """The Slashdot troll table of the PolarityTrust paper.

    Drops user 50's votes, which are the labels, and trusts user 47 and his friends. Further rows
    have five random trolls as sources of distrust, let the trolls play threats A to E, or both.
    """
    from trustcore.evaluation.experiment import averaged
    from trustcore.evaluation.labelled import slashdot_events, troll_rows

    with reporting(out, as_json) as results:
        methods = choose_methods(method, METHODS)
        is_bad = _read(labels, FileOptions())
        events, settings = read_community([file], FileOptions(), seeded=True)
        events = slashdot_events(events)
        rows = _measure(results, "slashdot", events, settings, is_bad, methods)
        draws = []
        with output.progress("Drawing trolls", runs) as advance:
            for draw in troll_rows(
                events, is_bad, settings, range(seed, seed + runs), results.warn
            ):
                draws += draw
                advance(1)
        rows = sorted(rows + averaged(draws, ["method"]), key=lambda row: row["method"] in NEGATED)
        results.table("slashdot", "Finding Slashdot's trolls", rows)
        results.plot("slashdot", "Finding Slashdot's trolls", name="method", measures=_MEASURES)


def _read(path: Path, file_options: FileOptions) -> dict[str, bool]:
    report = Report()
    is_bad = read_labels(path, file_options, report)
    show(report)
    return is_bad


def _measure(
    results: Results,
    name: str,
    events: Sequence[Event],
    settings: CommunitySettings,
    is_bad: Mapping[str, bool],
    methods: Sequence[str],
) -> list[dict[str, Any]]:
    """Returns each method's row, and reports the PR-buckets on the way."""
    from trustcore.evaluation.experiment import solved
    from trustcore.evaluation.labelled import measure

    rows, buckets = [], []
    with output.progress("Ranking", len(methods)) as advance:
        community = solved(events, settings)
        for method in methods:
            row, counts = measure(community, is_bad, method, results.warn)
            rows.append(row)
            buckets += [
                {"method": method, "bucket": at, "bad": count, "bad_so_far": sum(counts[:at])}
                for at, count in enumerate(counts, 1)
            ]
            advance(1)
    if absent := sum(community.index(user) is None for user in is_bad):
        results.warn(f"{absent:,} of {len(is_bad):,} labelled users are not in the events")
    results.table(f"{name}-buckets", None, buckets)
    title = "Bad users in the best PR-buckets (lower is better)"
    results.plot(f"{name}-buckets", title, x="bucket", y="bad_so_far", series="method")
    return rows
