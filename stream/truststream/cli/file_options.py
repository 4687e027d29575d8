"""The options of every command that reads events from files, and reading with progress shown.

@with_file_options
def command(files: Files, file_options: FileOptions) -> None:
    with solved_community(files, file_options, get_settings()) as (name, community):
        ...
"""

import contextlib
import functools
import inspect
import re
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import msgspec
import typer

from trustcore.wire import Rejected
from trustcore.wire.values import parse_scale
from truststream import files
from truststream.cli import options, output
from truststream.errors import UserError
from truststream.files import FileOptions, Loaded, Report
from truststream.files.options import DecimalMark, Delimiter, EdgeType
from truststream.files.report import quoted
from truststream.files.source import PathLike
from truststream.settings import Settings

if TYPE_CHECKING:
    from trustcore.community import Community

__all__ = [
    "FileOptions",
    "Files",
    "OptionalFiles",
    "read_files",
    "show",
    "solved_community",
    "with_file_options",
    "with_table_options",
]

_FILES = typer.Argument(
    metavar="FILE",
    help="JSON Lines, or an edge list in text, xlsx or Parquet. Gzipped or not; - is stdin.",
    show_default=False,
)
Files = Annotated[list[Path], _FILES]
OptionalFiles = Annotated[list[Path] | None, _FILES]

_MEANS, _SAVED = "What the files mean", "How the files were saved (detected where possible)"


def _option(name: str, kind: Any, panel: str, metavar: str | None, help: str) -> inspect.Parameter:
    flag = f"--{name.replace('_', '-')}"
    option = typer.Option(flag, metavar=metavar, help=help, rich_help_panel=panel)
    return inspect.Parameter(
        name,
        inspect.Parameter.KEYWORD_ONLY,
        default=False if kind is bool else None,
        annotation=Annotated[kind if kind is bool else kind | None, option],
    )


_OPTIONS = [
    _option("type", EdgeType, _MEANS, None, "What each row is; a rating unless stated."),
    _option("kind", str, _MEANS, "KIND", "The interaction that each row is: like, share, post."),
    _option("scale", str, _MEANS, "MIN:MAX", "The values' range, as in --scale=1:5."),
    _option("trust", list[str], _MEANS, "USER", "A source of trust. Repeatable."),
    _option("distrust", list[str], _MEANS, "USER", "A source of distrust. Repeatable."),
    _option("undirected", bool, _MEANS, None, "Each row of a table counts in both directions."),
    _option("target_prefix", str, _MEANS, "TEXT", "Put before a table's targets, as in product-."),
    _option("columns", str, _SAVED, "ROLES", "As in source=Buyer,target=Seller,value=3."),
    _option("delimiter", Delimiter, _SAVED, "NAME", "comma, semicolon, tab, pipe or space."),
    _option("decimal", DecimalMark, _SAVED, None, "The decimal mark."),
    _option("encoding", str, _SAVED, "NAME", "As in cp1251 or gbk."),
    _option("sheet", str, _SAVED, "NAME", "The sheet of a workbook."),
    _option("time_format", str, _SAVED, "FORM", "day-first, month-first, serial, or like %Y%m%d."),
    _option("timezone", str, _SAVED, "ZONE", "For times that name none; UTC unless stated."),
    _option("no_comments", bool, _SAVED, None, "Lines that start with # or % are rows too."),
    _option("skip_bad_rows", bool, _SAVED, None, "Count rows with a fault instead of stopping."),
]
_COMMUNITY = inspect.Parameter(
    "community", inspect.Parameter.KEYWORD_ONLY, default=None, annotation=options.Community
)


def with_file_options(command: Callable[..., None]) -> Callable[..., None]:
    """Turn a command's `file_options` parameter into all the options that make one.

    `--community` is among them. If the command has a `community` parameter, that one serves.
    """
    has_own = "community" in inspect.signature(command).parameters
    return _with(command, _OPTIONS if has_own else [_COMMUNITY, *_OPTIONS])


def with_table_options(command: Callable[..., None]) -> Callable[..., None]:
    """The same for a command that reads only tables that are not events."""
    names = ("delimiter", "encoding", "sheet", "no_comments", "skip_bad_rows")
    return _with(command, [option for option in _OPTIONS if option.name in names])


def _with(command: Callable[..., None], added: list[inspect.Parameter]) -> Callable[..., None]:
    own = dict(inspect.signature(command, eval_str=True).parameters)
    del own["file_options"]

    @functools.wraps(command)
    def run(**given: Any) -> None:
        chosen: dict[str, Any] = {"community": given.get("community")}
        chosen |= {parameter.name: given.pop(parameter.name) for parameter in added}
        for name in ("trust", "distrust"):
            chosen[name] = tuple(chosen.get(name) or ())
        chosen["scale"] = _scale(chosen.get("scale"))
        command(**given, file_options=FileOptions(**chosen))

    parameters = [*own.values(), *added]
    run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return run


def _scale(text: str | None) -> tuple[float, float] | None:
    if text is None:
        return None
    try:
        # The list form is the setting's, which shares this option's variable.
        listed = re.fullmatch(r"\[(.*),(.*)\]", text)
        return parse_scale([float(end) for end in (listed.groups() if listed else text.split(":"))])
    except (ValueError, Rejected):
        raise UserError(
            f"--scale must be MIN:MAX with MIN below MAX, as in --scale=1:5, not {quoted(text)}"
        ) from None


def show(report: Report) -> None:
    """Print skipped rows and warnings on standard error."""
    for line in report.lines():
        output.note(line)


def read_files(
    paths: Sequence[PathLike],
    file_options: FileOptions,
    settings: Settings,
    *,
    identify: bool = False,
    by_columns: bool = False,
) -> Loaded:
    """`files.read_events` under a progress bar. Pass the result's report to `show`."""
    with output.progress("Reading", len(paths)) as advance:
        return files.read_events(
            paths, file_options, settings, advance, identify=identify, by_columns=by_columns
        )


@contextlib.contextmanager
def solved_community(
    paths: Sequence[PathLike],
    file_options: FileOptions,
    settings: Settings,
    *,
    tolerance: float | None = None,
) -> Iterator[tuple[str, "Community"]]:
    """Read, fold and solve one community, showing progress, skipped rows and warnings.

    Ask your questions inside the block, where those about a small community need no numba.
    """
    loaded = read_files(paths, file_options, settings, by_columns=True)
    name, events = loaded.pick(file_options.community)
    chosen = settings.community(name)
    if tolerance is not None:
        chosen = msgspec.structs.replace(chosen, tolerance=tolerance)
    count = len(events) + len(loaded.edges)
    with files.kernels_for(count, chosen):
        with output.progress("Scoring", count) as advance:
            community = files.fold(events, chosen, loaded.report, advance, loaded.edges)
        show(loaded.report)
        del loaded, events
        yield name, community
