"""`truststream retract`: take back a review, or the votes on a deleted item.

It writes to the ratings topic, after a look in Redis for the users.
"""

from typing import Annotated

import typer

from truststream.cli import admin, options, output
from truststream.errors import UserError


def register(app: typer.Typer) -> None:
    app.command()(retract)


def retract(
    target: Annotated[
        str, typer.Argument(metavar="TARGET", help="Who was reviewed, or whose item it is.")
    ],
    source: Annotated[
        str | None, typer.Option(metavar="USER", help="Who wrote the review.")
    ] = None,
    review_id: Annotated[str | None, typer.Option(metavar="ID", help="The review.")] = None,
    item: Annotated[str | None, typer.Option(metavar="ID", help="The deleted item.")] = None,
    all_votes: Annotated[
        bool, typer.Option("--all-votes", help="Void the negative votes on the item too.")
    ] = False,
    yes: admin.Yes = False,
    community: options.Community = "default",
    kafka: options.Kafka = None,
    redis: options.Redis = None,
    prefix: options.Prefix = None,
) -> None:
    """Take back one review, or the votes on a deleted item.

    Give `--source` and `--review-id`, or else `--item`. The negative votes on an item stay unless
    you add `--all-votes`, so that a troll cannot delete the evidence.

    Example: `truststream retract bakery --source alice --review-id 1001`
    """
    review = {"source": source, "review_id": review_id}
    if item is not None and source is None and review_id is None:
        event = admin.checked(type="retract", target=target, item=item, all_votes=all_votes)
        what = f"{'all' if all_votes else 'the positive'} votes on item {item} of {target}"
    elif item is None and not all_votes and None not in review.values():
        event = admin.checked(type="retract", target=target, **review)
        what = f"review {review_id} of {target} by {source}"
    else:
        raise UserError("give --source and --review-id, or else --item and perhaps --all-votes")
    settings = options.get_settings(kafka=kafka, redis=redis, prefix=prefix)
    users = [source, target] if source else [target]
    admin.send(settings, community, [event], known=users, ask=not yes)
    output.say(f"Sent: retract {what} in community {community}.")
