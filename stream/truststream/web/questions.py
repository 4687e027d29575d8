"""The endpoints that need a community's graph, which only its owner holds.

The command line asks the same questions of a worker, or of a community that it folds from files.

Each is a struct of query parameters with an `answer` method, which takes a `Community` and does no
I/O.
"""

import math
from typing import TYPE_CHECKING, Annotated

from msgspec import Meta

from trustcore import advice, explain
from truststream.web.parameters import AboutUser, InCommunity, UserId

if TYPE_CHECKING:
    from trustcore.community import Community


class Question(InCommunity, kw_only=True):
    def answer(self, community: "Community") -> object:
        """Raises `UnknownUser`."""
        raise NotImplementedError

    def request(self) -> tuple["Question", bytes | None]:
        """The query parameters and the body with which to ask a worker."""
        return self, None


class Explain(Question, AboutUser, kw_only=True):
    """Why a user has their trust and reputation."""

    path = "explain"
    result = explain.Explanation

    limit: Annotated[int, Meta(ge=1, le=1000, description="Users to name in each list.")] = 10

    def answer(self, community: "Community") -> explain.Explanation:
        return explain.explain(community, self.user, self.limit)


class Neighbours(Question, AboutUser, kw_only=True):
    """The small graph around a user."""

    path = "neighbourhood"
    result = explain.Neighbourhood

    limit: Annotated[int, Meta(ge=1, le=30, description="Neighbours in each direction.")] = 10

    def answer(self, community: "Community") -> explain.Neighbourhood:
        return explain.neighbourhood(community, self.user, self.limit)


class Pairwise(Question, kw_only=True):
    """One user's view of another, based on reputation. It is not the trust score."""

    path = "pairwise"
    result = advice.Pairwise

    source: UserId
    target: UserId

    def answer(self, community: "Community") -> advice.Pairwise:
        return advice.pairwise(community, self.source, self.target)


class Peers(Question, AboutUser, kw_only=True):
    """Whom a user should listen to."""

    path = "peers"
    result = advice.Peers

    limit: Annotated[int, Meta(ge=1, le=1000, description="Peers to list.")] = 10

    def answer(self, community: "Community") -> advice.Peers:
        return advice.peers(community, self.user, self.limit)


class Advise(Question, AboutUser, kw_only=True):
    """The opinions of a user's peers, merged into one.

    Give either `about` or at least one `opinion`.
    """

    path = "advice"
    result = advice.Advice

    about: Annotated[
        str, Meta(max_length=256, description="Merge the peers' ratings of and votes on this user.")
    ] = ""
    opinion: Annotated[
        tuple[str, ...],
        Meta(max_length=1000, description="`PEER=NUMBER`, once for each peer, on any one scale."),
    ] = ()

    def __post_init__(self) -> None:
        if bool(self.about) == bool(self._opinions()):
            raise ValueError("give either about or at least one opinion")

    def _opinions(self) -> dict[str, float]:
        opinions: dict[str, float] = {}
        for text in self.opinion:
            peer, _, number = text.rpartition("=")
            try:
                value = float(number)
            except ValueError:
                value = math.nan
            if not peer or not abs(value) < 1e300:
                raise ValueError(f"an opinion must be PEER=NUMBER, not {text!r}")
            if peer in opinions:
                raise ValueError(f"{peer!r} has more than one opinion")
            opinions[peer] = value
        return opinions

    def answer(self, community: "Community") -> advice.Advice:
        if self.about:
            return advice.advise_about(community, self.user, self.about)
        return advice.advise(community, self.user, self._opinions())


QUESTIONS = (Explain, Neighbours, Pairwise, Peers, Advise)
