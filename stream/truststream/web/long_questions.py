"""The questions that read a community's whole graph, and so may take long.

Each answers 200 with its result if that is ready within a few seconds. Otherwise it answers 202
with a `Progress`, and the client repeats the same request until it gets the 200.
"""

from typing import Annotated, Literal

import msgspec
from msgspec import Meta

from trustcore.content.results import Suggestions
from trustcore.personal.results import PersonalTrust
from trustcore.preview.results import Preview
from trustcore.rings.results import Rings
from truststream.web.parameters import InCommunity, UserId


class Progress(msgspec.Struct):
    """The answer is not ready: repeat the request.

    `step` is a phrase to show, and `done` a rough part of the work, from 0 to 1.
    """

    step: str
    done: float


class GetRings(InCommunity, kw_only=True):
    """Groups that vouch for one another, and that trust reaches through one user or not at all."""

    path = "rings"
    result = Rings

    limit: Annotated[int, Meta(ge=1, le=1000, description="Rings to list.")] = 20
    offset: Annotated[int, Meta(ge=0, le=10**9, description="Rings to skip.")] = 0
    max_members: Annotated[
        int, Meta(ge=1, le=10**9, description="Members to name in each ring.")
    ] = 1000


class GetPersonal(InCommunity, kw_only=True):
    """Whom a user should trust: trust with that user as the only source."""

    path = "personal"
    result = PersonalTrust

    viewer: UserId
    user: Annotated[
        tuple[UserId, ...],
        Meta(max_length=1000, description="A user to score, once for each. Default: the top ones."),
    ] = ()
    limit: Annotated[int, Meta(ge=1, le=1000, description="Users in the top list.")] = 10


class GetSuggestions(InCommunity, kw_only=True):
    """Candidates for sources of trust and of distrust, from the links."""

    path = "suggestions"
    result = Suggestions

    limit: Annotated[int, Meta(ge=1, le=1000, description="Candidates of each sign.")] = 10
    selector: Annotated[
        Literal["pagerank", "inverse-pagerank"],
        Meta(description="For trust: whom the most others vouch for, or who reaches the most."),
    ] = "pagerank"


class PostPreview(InCommunity, kw_only=True):
    """What seeds, verdicts and retractions would change. Nothing is changed.

    The body is that of `POST events`: one event, an array or JSON Lines, all of one community.
    """

    path = "preview"
    result = Preview

    limit: Annotated[int, Meta(ge=1, le=1000, description="Users to name in each list.")] = 10
