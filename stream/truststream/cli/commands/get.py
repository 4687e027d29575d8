"""`truststream get`: print the scores of the users named. It only reads Redis."""

from typing import Annotated

import typer

from truststream.cli import options, output, reading


def register(app: typer.Typer) -> None:
    app.command()(get)


def get(
    users: Annotated[list[str], typer.Argument(metavar="USER...", help="The users' ids.")],
    redis: options.Redis = None,
    community: options.Community = "default",
    prefix: options.Prefix = None,
    as_json: options.Json = False,
) -> None:
    """Show users' scores.

    Trust runs from -1 to 1, and confidence, reputation and risk from 0 to 1. A user whom no event
    has named has empty fields: unknown is not zero.

    Example: `truststream get alice bob --json`
    """
    with reading.open_reader(redis, prefix, community) as reader:
        scores = reader.get_many(users)
        if reading.checked_status(reader):
            for user in (user for user, score in scores.items() if score is None):
                output.warn(f"community {community} has no user {user}")
        cases = [reader.case(user) for user in scores] if output.is_terminal() else []
    reading.emit_scores(list(scores.items()), as_json=as_json)
    for case in filter(None, cases):
        output.note(reading.describe_case(case))
