"""`truststream verdict`: send a moderator's decision about a user.

It writes to the admin topic, after a look in Redis for the user.
"""

from typing import Annotated

import typer

from trustcore.events import VERDICTS
from truststream.cli import admin, options, output


def register(app: typer.Typer) -> None:
    app.command()(verdict)


def verdict(
    user: Annotated[str, typer.Argument(metavar="USER", help="The user's id.")],
    word: Annotated[str, typer.Argument(metavar="WORD", help=f"One of {', '.join(VERDICTS)}.")],
    reason: Annotated[str | None, typer.Option(metavar="TEXT", help="Why, for the log.")] = None,
    # The longer name is the one in files and variables, where `by` is the ranking of `top`.
    moderator: Annotated[
        str | None, typer.Option("--moderator", "--by", metavar="NAME", help="Who decided.")
    ] = None,
    yes: admin.Yes = False,
    community: options.Community = "default",
    kafka: options.Kafka = None,
    redis: options.Redis = None,
    prefix: options.Prefix = None,
) -> None:
    """Ban a user, clear them or dismiss their case, or undo that.

    `banned` silences the user's votes and ratings, until `unbanned`. `cleared` sets aside the
    complaints so far, and `dismissed` closes the case until a new one comes. `reopened` undoes
    those two. `noted` only puts the reason in the log. Nothing is deleted.

    Example: `truststream verdict mallory banned --reason "sold fake tickets"`
    """
    settings = options.get_settings(kafka=kafka, redis=redis, prefix=prefix)
    event = admin.checked(type="verdict", user=user, verdict=word, by=moderator, reason=reason)
    admin.send(settings, community, [event], known=[user], ask=not yes)
    what = f"a note on {user}" if word == "noted" else f"{user} is {word}"
    output.say(f"Sent: {what} in community {community}.")
