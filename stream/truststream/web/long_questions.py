"""The questions that read a community's whole graph, and so may take long.

Each copies what it needs on the community's thread, and returns the rest of its work for `jobs` to
run elsewhere. The command line asks them of files too. Importing this does not load numba.
"""

import functools
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self, TypeAlias

import msgspec
from msgspec import Meta

from trustcore import events, wire
from trustcore.content.results import Suggestions
from trustcore.events import Event, EventType
from trustcore.explain.users import index_of
from trustcore.frozen import Report, freeze, no_report
from trustcore.personal.results import PersonalTrust
from trustcore.preview.results import Preview
from trustcore.rings.results import MIN_SIZE, Rings
from truststream.settings import Settings
from truststream.web.bodies import Posted, parse_events
from truststream.web.parameters import Limit, Offset, UserId
from truststream.web.questions import Question
from truststream.web.responses import Refusal

if TYPE_CHECKING:
    from trustcore.community import Community
    from trustcore.rings.search import FoundRings

Work: TypeAlias = Callable[[Report], Any]
"""It does not touch the community, so it may run on any thread."""

ALL = 10**9
"""As a limit: more users than any community has."""

_PREVIEWED = EventType.SEED, EventType.VERDICT, EventType.RETRACT
_TICK = 1e-6


class Progress(msgspec.Struct):
    """The answer is not ready: repeat the request.

    `step` is a phrase to show, and `done` a rough part of the work, from 0 to 1.
    """

    step: str
    done: float


class LongQuestion(Question, kw_only=True):
    pending = Progress

    def start(self, community: "Community") -> Work:
        """Copy what the work needs from a solved community. Raises `UnknownUser`."""
        raise NotImplementedError

    def key(self) -> object:
        """Equal for questions that share their work."""
        return msgspec.structs.astuple(self)

    def finish(self, outcome: Any) -> object:
        """The `result`, from what the work returned."""
        return outcome

    def answer(self, community: "Community") -> object:
        return self.finish(self.start(community)(no_report))


class GetRings(LongQuestion, kw_only=True):
    """Groups that vouch for one another, and that trust reaches through one user or not at all."""

    path = "rings"
    result = Rings
    rows = "rings"

    limit: Annotated[int, Meta(ge=1, le=ALL, description="Rings to list.")] = 20
    offset: Offset = 0
    min_size: Annotated[int, Meta(ge=2, le=ALL, description="The fewest members of a ring.")] = (
        MIN_SIZE
    )
    max_members: Annotated[int, Meta(ge=1, le=ALL, description="Members to name in each ring.")] = (
        1000
    )

    def start(self, community: "Community") -> Work:
        from trustcore.rings.search import find_rings

        return functools.partial(find_rings, freeze(community), self.min_size)

    def key(self) -> object:
        return self.min_size

    def finish(self, outcome: "FoundRings") -> Rings:
        return outcome.page(self.offset, self.limit, self.max_members)


class GetPersonal(LongQuestion, kw_only=True):
    """Whom a user should trust: trust with that user as the only source."""

    path = "personal"
    result = PersonalTrust
    rows = "scores"

    viewer: UserId
    user: Annotated[
        tuple[UserId, ...],
        Meta(max_length=1000, description="A user to score, once for each. Default: the top ones."),
    ] = ()
    limit: Limit = 10

    def start(self, community: "Community") -> Work:
        from trustcore.personal.query import personal_trust

        viewer = index_of(community, self.viewer)
        found = {name: community.index(name) for name in self.user}
        users = [user for user in found.values() if user is not None] if found else None
        unknown = [name for name, user in found.items() if user is None]
        work = functools.partial(personal_trust, freeze(community), viewer, users, self.limit)
        return lambda report: msgspec.structs.replace(work(report), unknown=unknown)


class GetSuggestions(LongQuestion, kw_only=True):
    """Candidates for sources of trust and of distrust, from the links."""

    path = "suggestions"
    result = Suggestions

    limit: Annotated[int, Meta(ge=1, le=1000, description="Candidates of each sign.")] = 10
    selector: Annotated[
        Literal["pagerank", "inverse-pagerank"],
        Meta(description="For trust: whom the most others vouch for, or who reaches the most."),
    ] = "pagerank"

    def start(self, community: "Community") -> Work:
        from trustcore.content.suggestions import by_links

        graph, inverse = freeze(community), self.selector != "pagerank"
        return lambda report: by_links(graph, self.limit, inverse=inverse, report=report)


class PostPreview(LongQuestion, kw_only=True):
    """What seeds, verdicts and retractions would change. Nothing is changed.

    The body is that of `POST events`: one event, an array or JSON Lines, all of one community.
    Whoever may read may ask.
    """

    path = "preview"
    method = "POST"
    result = Preview

    limit: Annotated[int, Meta(ge=1, le=1000, description="Users to name in each list.")] = 10


class PreviewOf(PostPreview, kw_only=True):
    """A `PostPreview` with its body, as it was sent and as events."""

    body: bytes
    posted: Sequence[Posted]

    @classmethod
    def parse(cls, asked: PostPreview, body: bytes, settings: Settings) -> Self:
        """Raises `Refusal`."""
        posted = parse_events(body, settings, asked.community, _check_type)
        community, *others = {each.community for each in posted}
        if others:
            raise Refusal(400, "the events of a preview must all be of one community")
        return cls(community=community, limit=asked.limit, body=body, posted=posted)

    def start(self, community: "Community") -> Work:
        from trustcore.preview.trial import preview

        tried = _as_they_would_be_sent(self.posted, community)
        given = community.settings, community.snapshot(), tried, self.limit
        return functools.partial(preview, *given, cases_due=community.cases_due)

    def key(self) -> object:
        return self.limit, self.body

    def request(self) -> tuple[Question, bytes]:
        return PostPreview(community=self.community, limit=self.limit), self.body


def _check_type(posted: Posted) -> None:
    if (kind := posted.event.type) not in _PREVIEWED:
        detail = f"a preview takes seed, verdict and retract events, not {kind.label}"
        raise wire.Rejected("unknown_type", detail)


def _as_they_would_be_sent(posted: Sequence[Posted], community: "Community") -> list[Event]:
    """As in `writing`, a verdict without a time comes after all earlier ones on its user."""
    log, latest, timed_events = community.parts.opinions.verdicts.log, dict[str, float](), []
    for _, event, timed in posted:
        if event.type is EventType.VERDICT:
            if event.source not in latest:
                user = community.index(event.source)
                earlier = [] if user is None else log.get(user, [])
                latest[event.source] = max((each.time for each in earlier), default=0.0)
            if not timed:
                time = max(event.time, latest[event.source] + _TICK)
                event = msgspec.structs.replace(event, time=time)
            latest[event.source] = max(latest[event.source], event.time)
        timed_events.append(event)
    return timed_events


@functools.cache
def warm_up() -> None:
    """Compile the kernels of these questions, or load them from numba's cache.

    Compiling holds the GIL, so a worker does it before it takes any partition.
    """
    from trustcore.community import Community

    community = Community()
    community.apply([events.seed("a"), events.vote("a", "b", 1), events.vote("b", "a", 1)])
    community.solve()
    for question in (GetRings(), GetPersonal(viewer="a")):
        question.answer(community)


LONG_QUESTIONS = (GetRings, GetPersonal, GetSuggestions, PostPreview)
