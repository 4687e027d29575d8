"""The options that the experiments share, and reading their events.

The subcommands of `truststream evaluate` call it. It reads files, and prints their warnings.
"""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Annotated

import typer

from trustcore.evaluation.methods import METHODS, check_method
from trustcore.events import Event, EventType
from trustcore.settings import CommunitySettings
from truststream.cli import options, output
from truststream.cli.file_options import FileOptions, read_files, show
from truststream.errors import UserError

Out = Annotated[
    Path | None, typer.Option(metavar="DIR", help="Save the tables as CSV and the plots as PNG.")
]
Seed = Annotated[int, typer.Option(min=0, metavar="N", help="Fixes every random choice.")]
Runs = Annotated[
    int,
    typer.Option(min=1, metavar="N", help="Average over this many seeds, counting from --seed."),
]
Methods = Annotated[
    list[str] | None,
    typer.Option("--method", metavar="NAME", help=f"Repeatable. One of: {', '.join(METHODS)}."),
]


def choose_methods(given: Sequence[str] | None, default: Iterable[str]) -> list[str]:
    for name in given or ():
        check_method(name)
    return list(dict.fromkeys(given or default))


def read_community(
    paths: Sequence[Path], file_options: FileOptions, *, timed: bool = False, seeded: bool = False
) -> tuple[list[Event], CommunitySettings]:
    """One community's events and settings.

    `timed` insists on times in the files. `seeded` says that the experiment adds its own sources.
    """
    settings = options.get_settings()
    loaded = read_files(paths, file_options, settings)
    name, events = loaded.pick(file_options.community)
    show(loaded.report)
    if timed and not loaded.timed:
        raise UserError("this experiment needs the time of each event, and these files have none")
    weights = {event.source: event.value for event in events if event.type == EventType.SEED}
    if not seeded and max(weights.values(), default=0) <= 0:
        output.warn_open(name, "--trust USER")
    return events, settings.community(name)
