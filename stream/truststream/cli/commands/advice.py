"""`truststream pairwise`, `peers` and `advise`: trust as one user sees it.

Each gets its answer through `cli.asking`, from files or from a worker, and prints it.
"""

from collections.abc import Sequence
from typing import Annotated

import msgspec
import typer

from truststream.cli import options, output
from truststream.cli.commands.explain import Limit, Url, User
from truststream.cli.file_options import FileOptions, OptionalFiles, with_file_options


def register(app: typer.Typer) -> None:
    for command in (pairwise, peers, advise):
        app.command()(command)


@with_file_options
def pairwise(
    source: Annotated[str, typer.Argument(metavar="SOURCE", help="Who would trust.")],
    target: Annotated[str, typer.Argument(metavar="TARGET", help="Whom they would trust.")],
    file_options: FileOptions,
    files: OptionalFiles = None,
    url: Url = None,
    redis: options.Redis = None,
    prefix: options.Prefix = None,
    as_json: options.Json = False,
) -> None:
    """Show one user's view of another, based on reputation.

    Blends their own interactions and ratings with the target's reputation, and shows how alike
    their profiles are. It is not the trust score: votes and the sources of trust play no part, so
    a downvoted user can read 0.5. With no FILE it asks the running worker.

    Example: `truststream pairwise alice bob`
    """
    from truststream.cli.asking import ask
    from truststream.web.questions import Pairwise

    given: dict[str, object] = {"source": source, "target": target}
    answer = ask(Pairwise, given, files, file_options, url, redis, prefix)
    columns = list(answer.__struct_fields__)
    if output.is_terminal() and not as_json:
        columns[columns.index("trust")] = "pairwise"
    if as_json:
        output.emit_json(answer)
    else:
        output.emit(columns, [msgspec.structs.astuple(answer)])
    output.note(
        "This figure is based on reputation, and is not the trust score: votes play no part, and "
        "fake accounts can raise it. `get` and `explain` show trust."
    )


@with_file_options
def peers(
    user: User,
    file_options: FileOptions,
    files: OptionalFiles = None,
    limit: Limit = 10,
    url: Url = None,
    redis: options.Redis = None,
    prefix: options.Prefix = None,
    as_json: options.Json = False,
) -> None:
    """Show whom a user should listen to.

    Ranks the users within two hops by their influence, which grows with reputation, pairwise
    trust and a similar profile. With no FILE it asks the running worker.

    Example: `truststream peers alice --limit 5`
    """
    from trustcore.advice import Peer
    from truststream.cli.asking import ask
    from truststream.web.questions import Peers

    answer = ask(Peers, {"user": user, "limit": limit}, files, file_options, url, redis, prefix)
    if not answer.complete:
        output.note(f"Only the {answer.considered:,} closest peers were weighed.")
    if as_json:
        output.emit_json(answer)
    else:
        _emit(Peer, answer.peers)


@with_file_options
def advise(
    user: User,
    file_options: FileOptions,
    files: OptionalFiles = None,
    about: Annotated[
        str | None,
        typer.Option(metavar="USER", help="Merge the peers' ratings of and votes on this user."),
    ] = None,
    opinion: Annotated[
        list[str] | None,
        typer.Option(metavar="PEER=NUMBER", help="A peer's opinion, on any scale. Repeatable."),
    ] = None,
    url: Url = None,
    redis: options.Redis = None,
    prefix: options.Prefix = None,
    as_json: options.Json = False,
) -> None:
    """Merge the opinions of a user's peers into one.

    Peers with more influence on the user count for more. Give either `--about` or `--opinion`.
    With no FILE it asks the running worker. Piped, it prints JSON.

    Example: `truststream advise alice --opinion bob=4 --opinion carol=2`
    """
    from trustcore.advice.results import WeighedOpinion
    from truststream.cli.asking import ask
    from truststream.web.questions import Advise

    given: dict[str, object] = {"user": user, "about": about or "", "opinion": opinion or []}
    answer = ask(Advise, given, files, file_options, url, redis, prefix)
    if answer.ignored:
        output.note(f"Opinions left out, of users with no influence on {user}: {answer.ignored:,}")
    if not answer.complete:
        output.note("Only the closest peers were weighed.")
    if as_json or not output.is_terminal():
        output.emit_json(answer)
    elif answer.value is None:
        output.say(f"No advice: no peer with influence on {user} has an opinion.")
    else:
        _emit(WeighedOpinion, answer.opinions, f"Advice: {answer.value:z.3f}")


def _emit(
    kind: type[msgspec.Struct], rows: Sequence[msgspec.Struct], title: str | None = None
) -> None:
    output.emit(kind.__struct_fields__, map(msgspec.structs.astuple, rows), title=title)
