"""The endpoints that read Redis. Any worker answers them, whoever owns the community.

Each is a struct of query parameters with a `read` method, which `api` calls with a `Reader`.
"""

from collections.abc import Iterator
from typing import Annotated, Literal

import msgspec
from msgspec import Meta

from truststream.client.feed import stream_id
from truststream.client.reader import Drop, RankedBy, Reader, Score, Status
from truststream.settings import Settings
from truststream.web.parameters import AboutUser, Endpoint, InCommunity, Limit, Offset, UserId
from truststream.web.responses import Refusal
from truststream.web.search import find_users

MAX_DROPS_READ = 10_000
_ENTRY_ID = r"^([0-9]{1,19}-[0-9]{1,19})?$(?!\n)"


class Names(msgspec.Struct):
    communities: list[str]


class Scores(msgspec.Struct):
    """`unknown` holds the ids asked for that no event has named."""

    scores: list[Score]
    unknown: list[str]


class Ranking(msgspec.Struct):
    scores: list[Score]


class Matches(msgspec.Struct):
    """`complete` is false if there may be more. A whole id is always found."""

    scores: list[Score]
    complete: bool


class Places(msgspec.Struct):
    """1 is the highest of `users`, and those who tie share a place."""

    trust: int
    reputation: int
    users: int


class Point(msgspec.Struct):
    time: float
    trust: float
    reputation: float


class Points(msgspec.Struct):
    points: list[Point]


class DropPage(msgspec.Struct):
    """Pass `newest` as `after` to get only what is new since this answer."""

    drops: list[Drop]
    newest: str


class Lookup(Endpoint, kw_only=True):
    def answer(self, reader: Reader, settings: Settings) -> object:
        """Blocks. Raises `Refusal`, and whatever the reader raises."""
        raise NotImplementedError


class Communities(Lookup, kw_only=True):
    """The names of the communities that have scores."""

    path = "communities"
    result = Names

    def answer(self, reader: Reader, settings: Settings) -> Names:
        return Names(reader.communities())


class CommunityLookup(Lookup, InCommunity, kw_only=True):
    def answer(self, reader: Reader, settings: Settings) -> object:
        return self.read(*self.open(reader))

    def open(self, reader: Reader) -> tuple[Reader, Status]:
        """A reader of the community asked about, and its status."""
        reader = reader.community(self.community)
        if (status := reader.status()) is None:
            raise Refusal(404, f"community {self.community} has no scores")
        return reader, status

    def read(self, reader: Reader, status: Status) -> object:
        raise NotImplementedError


class GetStatus(CommunityLookup, kw_only=True):
    """How far a community's scores have got, and who publishes them."""

    path = "status"
    result = Status

    def read(self, reader: Reader, status: Status) -> Status:
        return status


class GetScores(CommunityLookup, kw_only=True):
    """The scores of one or more users, in the order asked."""

    path = "scores"
    result = Scores

    user: Annotated[
        list[UserId], Meta(min_length=1, max_length=1000, description="Once for each user.")
    ]

    def read(self, reader: Reader, status: Status) -> Scores:
        found = reader.get_many(self.user)
        unknown = [user for user, score in found.items() if score is None]
        return Scores(list(filter(None, found.values())), unknown)


class Top(CommunityLookup, kw_only=True):
    """A page of the ranking."""

    path = "top"
    result = Ranking
    rows = "scores"

    by: Annotated[RankedBy, Meta(description="The score to rank by.")] = "trust"
    order: Annotated[Literal["highest", "lowest"], Meta(description="Who is first.")] = "highest"
    limit: Limit = 10
    offset: Offset = 0

    def read(self, reader: Reader, status: Status) -> Ranking:
        page = reader.top if self.order == "highest" else reader.bottom
        return Ranking(page(self.limit, by=self.by, offset=self.offset))


class Search(CommunityLookup, kw_only=True):
    """The users whose id holds some text, in any case."""

    path = "search"
    result = Matches

    text: Annotated[str, Meta(min_length=1, max_length=256, description="Part of an id.")]
    limit: Limit = 10

    def read(self, reader: Reader, status: Status) -> Matches:
        users, complete = find_users(reader, self.text)
        found = reader.get_many([self.text, *users[: self.limit]]).values()
        scores = list(filter(None, found))[: self.limit]
        return Matches(scores, complete and len(users) <= self.limit)


class Rank(CommunityLookup, AboutUser, kw_only=True):
    """A user's places in the rankings."""

    path = "rank"
    result = Places

    def read(self, reader: Reader, status: Status) -> Places:
        trust, reputation = reader.rank(self.user), reader.rank(self.user, by="reputation")
        if trust is None or reputation is None:
            raise Refusal(404, f"no user {self.user!r} in this community")
        return Places(trust, reputation, status.users)


class History(CommunityLookup, AboutUser, kw_only=True):
    """A user's recent published scores, oldest first, ending with the present ones."""

    path = "history"
    result = Points

    def read(self, reader: Reader, status: Status) -> Points:
        if (now := reader.get(self.user)) is None:
            raise Refusal(404, f"no user {self.user!r} in this community")
        points = [Point(p.time, p.trust, p.reputation) for p in reader.history(self.user)]
        if not points or (points[-1].trust, points[-1].reputation) != (now.trust, now.reputation):
            points.append(Point(status.clock or 0.0, now.trust, now.reputation))
        return Points(points)


class Drops(CommunityLookup, kw_only=True):
    """Drops and their causes, newest first."""

    path = "drops"
    result = DropPage
    rows = "drops"

    user: Annotated[
        str, Meta(max_length=256, description=f"Only this user's, of {MAX_DROPS_READ:,} drops.")
    ] = ""
    before: Annotated[str, Meta(pattern=_ENTRY_ID, description="Only older than this id.")] = ""
    after: Annotated[str, Meta(pattern=_ENTRY_ID, description="Only newer than this id.")] = ""
    limit: Limit = 20

    def read(self, reader: Reader, status: Status) -> DropPage:
        page, after = DropPage([], self.after), stream_id(self.after or "0")
        for at, drop in enumerate(self._newest_first(reader)):
            if at == MAX_DROPS_READ or stream_id(drop.id) <= after:
                break
            if at == 0:
                page.newest = drop.id
            if self.user in ("", drop.user):
                page.drops.append(drop)
            if len(page.drops) == self.limit:
                break
        return page

    def _newest_first(self, reader: Reader) -> Iterator[Drop]:
        page = reader.recent_drops(self.limit, before=self.before or None)
        while page:
            yield from page
            page = reader.recent_drops(500, before=page[-1].id)


LOOKUPS = (Communities, GetStatus, GetScores, Top, Search, Rank, History, Drops)
