"""`truststream seed`: make users sources of trust or distrust.

It only writes to the admin topic. Its `suggest` subcommand is in `cli.suggest`.
"""

from typing import Annotated

import typer

from trustcore.settings import DISTRUST_SOURCE_WEIGHT, TRUST_SOURCE_WEIGHT
from truststream.cli import options, output
from truststream.cli.admin import Users, send_for_each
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
    group.command("suggest")(suggest)
    app.add_typer(group, name="seed")


def set_seeds(
    users: Users,
    distrust: Annotated[
        bool, typer.Option("--distrust", help="Make them sources of distrust, with weight -0.5.")
    ] = False,
    remove: Annotated[bool, typer.Option("--remove", help="Make them ordinary users.")] = False,
    weight: Annotated[
        float | None,
        typer.Option(help="Above 0 for trust, below 0 for distrust.", show_default="1"),
    ] = None,
    community: options.Community = "default",
    kafka: options.Kafka = None,
    prefix: options.Prefix = None,
) -> None:
    """Make users sources of trust: all trust flows from them."""
    if distrust + remove + (weight is not None) > 1:
        raise UserError("give only one of --distrust, --remove and --weight")
    if weight is None:
        weight = 0.0 if remove else DISTRUST_SOURCE_WEIGHT if distrust else TRUST_SOURCE_WEIGHT
    settings = options.get_settings(kafka=kafka, prefix=prefix)
    send_for_each(settings, community, users, type="seed", weight=weight)
    role = f"a source of {'trust' if weight > 0 else 'distrust'} (weight {weight:g})"
    for user in dict.fromkeys(users):
        output.say(f"Sent: {user} is {role if weight else 'no source'} in community {community}.")
