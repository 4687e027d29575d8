"""`truststream score`: fold the events in files into a community, and print its ranking.

It uses the same `Community` as the worker, and no servers.
"""

import contextlib
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from trustcore.evaluation.methods import METHODS, check_method, rank
from trustcore.scores import declared
from truststream.cli import options, output
from truststream.cli.file_options import FileOptions, Files, solved_community, with_file_options
from truststream.cli.ranking import Rows, show_ranking, significant
from truststream.errors import UserError

if TYPE_CHECKING:
    from trustcore.community import Community
    from trustcore.storage.arrays import Array

Tolerance = Annotated[
    float | None,
    typer.Option(metavar="X", help="The largest error in trust.", show_default="0.002"),
]

_DIGITS = 6
_USUAL_COLUMNS = 6


def register(app: typer.Typer) -> None:
    app.command()(score)


@with_file_options
def score(
    files: Files,
    file_options: FileOptions,
    tolerance: Tolerance = None,
    fields: Annotated[
        str | None,
        typer.Option(metavar="NAMES", help="The scores to print: `all`, or as in `risk,trust`."),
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
    names = _field_names(fields)
    if method is not None:
        if fields is not None:
            raise UserError("--method prints one score of its own, so it takes no --fields")
        try:
            check_method(method)
        except ValueError as error:
            raise UserError(str(error)) from None
    with scored_community(files, file_options, tolerance) as community:
        if method is None:
            columns = names or list(community.fields[: None if fields else _USUAL_COLUMNS])
            rows = _published(community, columns)
        else:
            columns = ["score"]
            rows = _by_method(community, method)
    digits = 3 if method is None else _DIGITS
    show_ranking(["user", *columns], rows, limit, as_json=as_json, digits=digits)


@contextlib.contextmanager
def scored_community(
    files: Sequence[Path], file_options: FileOptions, tolerance: float | None
) -> Iterator["Community"]:
    """The files' community, solved, with a warning if it has too few sources of trust."""
    settings = options.get_settings(tolerance=tolerance)
    with solved_community(files, file_options, settings, tolerance=tolerance) as (name, community):
        output.warn_about_sources(name, community.open, community.bottleneck, "--trust USER")
        yield community


def _field_names(fields: str | None) -> list[str]:
    """The scores that `--fields` picks by name, if it does."""
    if fields in (None, "all"):
        return []
    names = list(dict.fromkeys(name.strip() for name in str(fields).split(",")))
    for name in names:
        if name not in declared():
            raise UserError(
                f"--fields takes all, or some of {','.join(declared())}, and not {name!r}"
            )
    return names


def _published(community: "Community", columns: list[str]) -> list[tuple[object, ...]]:
    def values(name: str) -> "Array":
        if name not in community.fields:
            raise UserError(f"this community has no {name}: it is turned off in its settings")
        column: Array = community.column(name).astype(float).round(_DIGITS) + 0.0
        return column.astype(int) if declared()[name].whole else column

    return _ranked(community.names, values("trust"), *map(values, columns))


def _by_method(community: "Community", method: str) -> list[tuple[object, ...]]:
    scores = rank(method, community, output.warn).astype(float)
    scores[:] = [significant(value) for value in scores.tolist()]
    return _ranked(community.names, scores, scores)


def _ranked(names: list[str], by: "Array", *columns: "Array") -> list[tuple[object, ...]]:
    """A row for each user who has not been erased, from the highest of `by` down, then by name."""
    import numpy as np

    by_name = np.array(sorted(range(len(names)), key=names.__getitem__), int)[names.count("") :]
    order = by_name[np.argsort(-by[by_name], kind="stable")]
    cells = (column[order].tolist() for column in (np.array(names, object), *columns))
    return list(zip(*cells, strict=True))
