"""`truststream erase`: send an erasure for each user named.

It only writes to the admin topic. The community's owner then removes the users.
"""

import typer

from truststream.cli import admin, options, output


def register(app: typer.Typer) -> None:
    app.command()(erase)


def erase(
    users: admin.Users,
    community: options.Community = "default",
    kafka: options.Kafka = None,
    prefix: options.Prefix = None,
) -> None:
    """Remove users from a community, with their opinions, interactions and profiles.

    It cannot be undone. A worker carries it out, and from then on ignores events that name the
    user and are timed up to now. A later event starts them afresh. Kafka's topics keep the old
    records: docs/guarantees.md says how to delete those.
    """
    settings = options.get_settings(kafka=kafka, prefix=prefix)
    admin.send(settings, community, admin.for_each(users, type="erase"))
    for user in dict.fromkeys(users):
        output.say(f"Sent: erase {user} from community {community}.")
    output.note("Ids must match exactly, and a mistyped one erases nobody: check with `get`.")
