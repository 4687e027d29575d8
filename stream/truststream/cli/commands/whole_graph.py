"""`truststream rings` and `personal`: the questions that read a community's whole graph.

Each gets its answer through `cli.asking`, from files or from a worker, and prints it.
"""

from typing import Annotated

import msgspec
import typer

from trustcore.personal.results import PersonalScore
from trustcore.rings.results import MIN_SIZE
from truststream.cli import options, output
from truststream.cli.commands.explain import Limit, Url
from truststream.cli.file_options import FileOptions, OptionalFiles, with_file_options

_SHOWN_MEMBERS = 20


def register(app: typer.Typer) -> None:
    for command in (rings, personal):
        app.command()(command)


@with_file_options
def rings(
    file_options: FileOptions,
    files: OptionalFiles = None,
    min_size: Annotated[
        int, typer.Option(min=2, metavar="N", help="The fewest members of a ring.")
    ] = MIN_SIZE,
    url: Url = None,
    redis: options.Redis = None,
    prefix: options.Prefix = None,
    as_json: options.Json = False,
) -> None:
    """List groups that vouch for one another behind one user, their gate.

    All trust reaches a ring through its gate. A ring with no gate is reached by no trust at all.
    With no FILE it asks the running worker. Piped, it prints a row for each member.

    Example: `truststream rings ratings.csv --trust alice`
    """
    from truststream.cli.asking import ask
    from truststream.web.long_questions import ALL, GetRings

    given: dict[str, object] = {"min_size": min_size, "limit": ALL, "max_members": ALL}
    answer = ask(GetRings, given, files, file_options, url, redis, prefix)
    if answer.open:
        how = "--trust USER" if files else "`truststream seed USER`"
        output.warn(f"rings need a source of trust, and there is none: name one with {how}")
    if as_json:
        output.emit_json(answer.rings)
    elif not output.is_terminal():
        numbered = enumerate(answer.rings, 1)
        rows = ((at, ring.gate, member) for at, ring in numbered for member in ring.members)
        output.emit(["ring", "gate", "member"], rows)
    elif answer.rings:
        table = ((ring.gate, ring.size, ring.accused, _some(ring.members)) for ring in answer.rings)
        output.emit(["gate", "size", "accused", "members"], table)
    else:
        output.say("No rings.")


def _some(members: list[str]) -> str:
    more = len(members) - _SHOWN_MEMBERS
    return ", ".join(members[:_SHOWN_MEMBERS]) + (f" and {more:,} more" if more > 0 else "")


@with_file_options
def personal(
    viewer: Annotated[str, typer.Argument(metavar="VIEWER", help="Whose point of view to take.")],
    file_options: FileOptions,
    files: OptionalFiles = None,
    user: Annotated[
        list[str] | None,
        typer.Option("--user", metavar="USER", help="Score this user, not the top. Repeatable."),
    ] = None,
    limit: Limit = 10,
    url: Url = None,
    redis: options.Redis = None,
    prefix: options.Prefix = None,
    as_json: options.Json = False,
) -> None:
    """Show whom one user should trust, over the whole graph.

    It is trust with VIEWER as the only source. With no FILE it asks the running worker.

    Example: `truststream personal alice --user bob`
    """
    from truststream.cli.asking import ask
    from truststream.web.long_questions import GetPersonal

    given: dict[str, object] = {"viewer": viewer, "user": user or [], "limit": limit}
    answer = ask(GetPersonal, given, files, file_options, url, redis, prefix)
    for name in answer.unknown:
        output.warn(f"there is no user {name!r}")
    if not user and not answer.scores:
        output.note(f"No opinion of {viewer} leads to anyone whom they can trust.")
    if as_json:
        output.emit_json(answer)
    else:
        output.emit(PersonalScore.__struct_fields__, map(msgspec.structs.astuple, answer.scores))
