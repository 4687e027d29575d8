"""`truststream cases`: print the users whom a moderator should look at.

It folds files as `score` does, or else only reads Redis.
"""

from collections.abc import Sequence
from typing import Annotated

import typer

from trustcore import results
from truststream.cli import options, output, reading
from truststream.cli.commands.score import Tolerance, scored_community
from truststream.cli.file_options import FileOptions, OptionalFiles, with_file_options
from truststream.cli.ranking import Rows, show_ranking
from truststream.client.records import Case

_ALL = 2**61
_DIGITS = 6


def register(app: typer.Typer) -> None:
    app.command()(cases)


@with_file_options
def cases(
    file_options: FileOptions,
    files: OptionalFiles = None,
    only: Annotated[
        results.CaseKind | None,
        typer.Option(metavar="KIND", help=f"One of {', '.join(results.CASE_KINDS)}."),
    ] = None,
    limit: Rows = None,
    tolerance: Tolerance = None,
    redis: options.Redis = None,
    prefix: options.Prefix = None,
    as_json: options.Json = False,
) -> None:
    """Show the users whom a moderator should look at, highest risk first.

    A case of `complaints` has independent witnesses. A `burst` is many recent complaints without
    enough of them, as from a brigade. With no FILE it reads the live cases from Redis.

    Example: `truststream cases ratings.csv --scale=1:5 --trust alice --trust bob`
    """
    found: Sequence[Case | results.Case]
    if files:
        with scored_community(files, file_options, tolerance) as community:
            found = [case for case in community.cases() if only in (None, case.kind)]
    else:
        if file_options.trust or file_options.distrust:
            output.warn("--trust and --distrust apply to files only, and none was given")
        with reading.open_reader(redis, prefix, file_options.community or "default") as reader:
            reading.checked_status(reader)
            found = reader.cases(limit or _ALL, kind=only)
    found = sorted(found, key=lambda case: (-round(case.risk, _DIGITS), case.user))
    columns = ["user", "kind", "witnesses", "risk"]
    rows = [[case.user, case.kind, case.witnesses, round(case.risk, _DIGITS)] for case in found]
    for_people = output.is_terminal() and not as_json
    if for_people and not rows:
        output.say("No case stands.")
        return
    if not files and (for_people or as_json):  # Files are scored at their end alone.
        columns.append("opened")
        for row, case in zip(rows, found, strict=True):
            row.append(case.opened if as_json else output.date(case.opened))
    show_ranking(columns, rows, limit, as_json=as_json, digits=3)
    if for_people:
        output.note("`truststream explain USER` shows who complains, and `verdict` decides.")
