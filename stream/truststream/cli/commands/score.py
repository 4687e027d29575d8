"""`truststream score`: fold the events in files into a community, and print its ranking.

It uses the same `Community` as the worker, and no servers.
"""

from typing import TYPE_CHECKING, Annotated

import typer

from trustcore.evaluation.methods import METHODS, check_method, rank
from truststream.cli import options, output
from truststream.cli.file_options import FileOptions, Files, solved_community, with_file_options
from truststream.cli.ranking import Rows, show_ranking, significant
from truststream.errors import UserError

if TYPE_CHECKING:
    from trustcore.community import Community

_DIGITS = 6


def register(app: typer.Typer) -> None:
    app.command()(score)


@with_file_options
def score(
    files: Files,
    file_options: FileOptions,
    tolerance: Annotated[
        float | None,
        typer.Option(metavar="X", help="The largest error in trust.", show_default="0.002"),
    ] = None,
    method: Annotated[
        str | None,
        typer.Option(metavar="NAME", help=f"Print user,score by one of: {', '.join(METHODS)}."),
    ] = None,
    limit: Rows = None,
    as_json: options.Json = False,
) -> None:
    """Score the events in files, with no servers.

    Users come by falling trust: as a table on a terminal, and as CSV when piped.

    Example: `truststream score ratings.csv --scale=1:5 --trust alice`
    """
    if method is not None:
        try:
            check_method(method)
        except ValueError as error:
            raise UserError(str(error)) from None
    settings = options.get_settings(tolerance=tolerance)
    name, community = solved_community(files, file_options, settings, tolerance=tolerance)
    if community.open:
        output.warn_open(name, "--trust USER")
    if method is None:
        columns = list(community.fields[:6])
        rows = _published(community, columns)
    else:
        columns = ["score"]
        rows = _by_method(community, method)
    rows.sort(key=lambda row: (-row[1][0], row[0]))
    show_ranking(
        ["user", *columns],
        [(user, *values) for user, values in rows],
        limit,
        as_json=as_json,
        digits=3 if method is None else _DIGITS,
    )


def _published(community: "Community", columns: list[str]) -> list[tuple[str, list[float]]]:
    scores = community.scores()[:, : len(columns)].round(_DIGITS) + 0.0
    return [row for row in zip(community.names, scores.tolist(), strict=True) if row[0]]


def _by_method(community: "Community", method: str) -> list[tuple[str, list[float]]]:
    scores = rank(method, community, output.warn).tolist()
    pairs = zip(community.names, scores, strict=True)
    return [(user, [significant(value)]) for user, value in pairs if user]
