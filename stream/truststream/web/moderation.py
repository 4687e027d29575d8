"""The questions behind the moderators' page: the evidence, the log, the sources and a summary.

They only read. A decision is an event, which goes through `writing`.
"""

from typing import TYPE_CHECKING, Annotated, Literal

from msgspec import Meta

from trustcore.explain import evidence_results as shown
from trustcore.explain.sources import source_list
from trustcore.explain.summary import Summary, summary
from trustcore.explain.verdicts import verdict_log
from truststream.web.parameters import AboutUser, Limit, Offset
from truststream.web.questions import Question

if TYPE_CHECKING:
    from trustcore.community import Community

_LAST_DATE = 1e12
_Side = Annotated[
    Literal["all", "negative", "positive"], Meta(description="Only records of this sign.")
]


class GetEvidence(Question, AboutUser, kw_only=True):
    """Every vote and rating on a user, and how far each can be believed."""

    path = "evidence"
    result = shown.Evidence
    rows = "records"

    side: _Side = "all"
    since: Annotated[
        float, Meta(ge=-_LAST_DATE, le=_LAST_DATE, description="Only from this date on.")
    ] = -_LAST_DATE
    until: Annotated[
        float, Meta(ge=-_LAST_DATE, le=_LAST_DATE, description="Only up to this date, included.")
    ] = _LAST_DATE
    order: Annotated[
        Literal["newest", "oldest", "voice"], Meta(description="Which records come first.")
    ] = "newest"
    limit: Limit = 100
    offset: Offset = 0

    def answer(self, community: "Community") -> shown.Evidence:
        from trustcore.explain.evidence import evidence  # It loads numba.

        return evidence(
            community,
            self.user,
            side=self.side,
            since=self.since,
            until=self.until,
            order=self.order,
            limit=self.limit,
            offset=self.offset,
        )


class GetGiven(Question, AboutUser, kw_only=True):
    """Every vote and rating that a user has given, newest first."""

    path = "given"
    result = shown.Given
    rows = "records"

    side: _Side = "all"
    limit: Limit = 100
    offset: Offset = 0

    def answer(self, community: "Community") -> shown.Given:
        from trustcore.explain.given import given  # It loads numba.

        return given(community, self.user, side=self.side, limit=self.limit, offset=self.offset)


class Verdicts(Question, kw_only=True):
    """The log of verdicts, newest first."""

    path = "verdicts"
    result = shown.VerdictLog
    rows = "verdicts"

    user: Annotated[str, Meta(max_length=256, description="Only those on this user.")] = ""
    verdict: Annotated[
        Literal["all", "banned", "unbanned", "cleared", "dismissed", "reopened", "noted"],
        Meta(description="Only this verdict."),
    ] = "all"
    by: Annotated[str, Meta(max_length=256, description="Only those of this moderator.")] = ""
    since: Annotated[float, Meta(ge=0, le=_LAST_DATE, description="Only from this time on.")] = 0.0
    until: Annotated[
        float, Meta(ge=0, le=_LAST_DATE, description="Only up to this time, included.")
    ] = _LAST_DATE
    limit: Limit = 50
    offset: Offset = 0

    def answer(self, community: "Community") -> shown.VerdictLog:
        return verdict_log(
            community,
            user=self.user,
            verdict="" if self.verdict == "all" else self.verdict,
            by=self.by,
            since=self.since,
            until=self.until,
            limit=self.limit,
            offset=self.offset,
        )


class Sources(Question, kw_only=True):
    """The sources of trust and of distrust."""

    path = "sources"
    result = shown.SourceList
    rows = "sources"

    limit: Limit = 100
    offset: Offset = 0

    def answer(self, community: "Community") -> shown.SourceList:
        return source_list(community, self.limit, self.offset)


class GetSummary(Question, AboutUser, kw_only=True):
    """An explanation fit to show to the user themselves. It names no one else."""

    path = "summary"
    result = Summary

    def answer(self, community: "Community") -> Summary:
        return summary(community, self.user)


MODERATION = (GetEvidence, GetGiven, Verdicts, Sources, GetSummary)
