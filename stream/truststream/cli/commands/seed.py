"""`truststream seed`: make users sources of trust or distrust, and list them.

`set` writes to the admin topic, and `list` asks through `cli.asking`. The `suggest` subcommand is
in `cli.suggest`.
"""

from typing import Annotated

import typer

from trustcore.settings import DISTRUST_SOURCE_WEIGHT, TRUST_SOURCE_WEIGHT
from truststream.cli import admin, options, output
from truststream.cli.commands.explain import Url
from truststream.cli.file_options import FileOptions, OptionalFiles, with_file_options
from truststream.cli.suggest import suggest
from truststream.cli.typer_internals import group_with_default
from truststream.errors import UserError


def register(app: typer.Typer) -> None:
    group = typer.Typer(
        cls=group_with_default("set"),
        help="Name the sources of trust and distrust.\n\n"
        "`seed USER...` is short for `seed set USER...`, which also takes --distrust, --weight"
        " and --remove.",
    )
    group.command("set")(set_seeds)
    group.command("list")(list_seeds)
    group.command("suggest")(suggest)
    app.add_typer(group, name="seed")


def set_seeds(
    users: admin.Users,
    distrust: Annotated[
        bool, typer.Option("--distrust", help="Make them sources of distrust, with weight -0.5.")
    ] = False,
    remove: Annotated[bool, typer.Option("--remove", help="Make them ordinary users.")] = False,
    weight: Annotated[
        float | None,
        typer.Option(help="Above 0 for trust, below 0 for distrust.", show_default="1"),
    ] = None,
    yes: admin.Yes = False,
    community: options.Community = "default",
    kafka: options.Kafka = None,
    redis: options.Redis = None,
    prefix: options.Prefix = None,
) -> None:
    """Make users sources of trust: all trust flows from them.

    On a terminal it first asks about a user whom nobody has seen. Piped, it only warns.
    """
    if distrust + remove + (weight is not None) > 1:
        raise UserError("give only one of --distrust, --remove and --weight")
    if weight is None:
        weight = 0.0 if remove else DISTRUST_SOURCE_WEIGHT if distrust else TRUST_SOURCE_WEIGHT
    settings = options.get_settings(kafka=kafka, redis=redis, prefix=prefix)
    events = admin.for_each(users, type="seed", weight=weight)
    admin.send(settings, community, events, known=users, ask=weight != 0 and not yes)
    role = f"a source of {'trust' if weight > 0 else 'distrust'} (weight {weight:g})"
    for user in dict.fromkeys(users):
        output.say(f"Sent: {user} is {role if weight else 'no source'} in community {community}.")


@with_file_options
def list_seeds(
    file_options: FileOptions,
    files: OptionalFiles = None,
    limit: Annotated[
        int, typer.Option("--limit", "-n", metavar="N", min=1, max=1000, help="How many sources.")
    ] = 1000,
    offset: Annotated[int, typer.Option(metavar="N", min=0, help="Skip this many first.")] = 0,
    url: Url = None,
    redis: options.Redis = None,
    prefix: options.Prefix = None,
    as_json: options.Json = False,
) -> None:
    """List the sources of trust, and then those of distrust.

    `opinions` counts each one's own. With no FILE it asks the running worker.
    """
    from truststream.cli.asking import ask
    from truststream.web.moderation import Sources

    page: dict[str, object] = {"limit": limit, "offset": offset}
    answer = ask(Sources, page, files, file_options, url, redis, prefix)
    name, remedy = file_options.community or "default", "--trust USER" if files else None
    output.warn_about_sources(name, answer.open, answer.bottleneck, remedy)
    columns = ["user", "weight", "trust", "banned", "opinions"]
    rows = [[getattr(source, column) for column in columns] for source in answer.sources]
    output.emit(columns, rows, as_json=as_json)
    if (end := offset + len(rows)) < answer.total:
        output.note(f"There are {answer.total:,} sources. For the next ones, give --offset {end}.")
