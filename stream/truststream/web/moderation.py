"""The endpoints behind the moderators' page: the queue, the evidence, the log and the sources.

They only read. A decision is an event, which goes through `writing`.
"""

from typing import TYPE_CHECKING, Annotated, Literal

import msgspec
from msgspec import Meta

from trustcore.explain import evidence_results as shown
from trustcore.explain.sources import source_list
from trustcore.explain.verdicts import verdict_log
from trustcore.results import Case, CaseKind
from truststream.web.parameters import AboutUser, Limit, Offset
from truststream.web.questions import Question

if TYPE_CHECKING:
    from trustcore.community import Community
    from trustcore.settings import RiskSettings

_MOST_WITNESSES = 5
_LAST_DATE = 1e12


class QueuedCase(msgspec.Struct):
    """A case in the queue. `why` is a sentence for a moderator, and names nobody.

    `witnesses` counts the independent ones, up to 5. `risk` is the case's: it has only the support
    that a chain of trust reaches. `opened` is in the community's time.
    """

    user: str
    kind: CaseKind
    witnesses: int
    risk: float
    opened: float
    trust: float
    against: float
    support: float
    why: str


class Queue(msgspec.Struct):
    """One page of the `total` cases that match. `counts` has all that stand, by kind.

    `clock` is the community's time. In an `open` community every witness counts as independent.
    """

    cases: list[QueuedCase]
    total: int
    counts: dict[str, int]
    clock: float
    open: bool


class Cases(Question, kw_only=True):
    """The queue of cases, highest risk first."""

    path = "cases"
    result = Queue
    rows = "cases"

    kind: Annotated[
        Literal["all", "complaints", "burst"], Meta(description="Only cases of this kind.")
    ] = "all"
    min_witnesses: Annotated[
        int, Meta(ge=0, le=5, description="Only with this many independent witnesses.")
    ] = 0
    min_risk: Annotated[float, Meta(ge=0, le=1, description="Only from this risk up.")] = 0.0
    text: Annotated[
        str, Meta(max_length=256, description="Only users whose id holds this, in any case.")
    ] = ""
    limit: Limit = 25
    offset: Offset = 0

    def answer(self, community: "Community") -> Queue:
        docket = community.parts.cases
        cases = [case for u in docket.users() if (case := docket.case(u, community.names[u]))]
        found = sorted(filter(self._matches, cases), key=lambda case: (-case.risk, case.user))
        page = []
        for case in found[self.offset : self.offset + self.limit]:
            scores = community.score(case.user) or {}
            figures = scores["trust"], scores["against"], scores["support"]
            why = _why(case, scores["trust"], community.open, community.settings.risk)
            page.append(
                QueuedCase(
                    case.user, case.kind, case.witnesses, case.risk, case.opened, *figures, why
                )
            )
        counts = {k: sum(case.kind == k for case in cases) for k in ("complaints", "burst")}
        return Queue(page, len(found), counts, community.clock, community.open)

    def _matches(self, case: Case) -> bool:
        return (
            self.kind in ("all", case.kind)
            and case.witnesses >= self.min_witnesses
            and case.risk >= self.min_risk
            and self.text.lower() in case.user.lower()
        )


def _why(case: Case, trust: float, is_open: bool, settings: "RiskSettings") -> str:
    count = f"{case.witnesses}{' or more' * (case.witnesses == _MOST_WITNESSES)}"
    one = case.witnesses == 1
    if case.kind == "burst":
        days = f"{settings.burst_days} day{'s' * (settings.burst_days != 1)}"
        start = f"{settings.burst_users} or more accounts complained within {days}"
        if is_open:
            return f"{start}, more than gave praise."
        if not case.witnesses:
            return f"{start}, and none is an independent witness: this may be a brigade."
        return f"{start}, and {count} {'is an' if one else 'are'} independent {_noun(one)}."
    who = f"account{'s' * (not one)}" if is_open else f"independent {_noun(one)}"
    support = "little or no support answers" if case.risk >= 0.7 else "the support does not answer"
    trusted = " The user is still trusted." * (trust >= 0.5)
    return f"{count} {who} complained, and {support} {'it' if one else 'them'}.{trusted}"


def _noun(one: bool) -> str:
    return "witness" if one else "witnesses"


class GetEvidence(Question, AboutUser, kw_only=True):
    """Every vote and rating on a user, and how far each can be believed."""

    path = "evidence"
    result = shown.Evidence
    rows = "records"

    side: Annotated[
        Literal["all", "negative", "positive"], Meta(description="Only records of this sign.")
    ] = "all"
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


class Verdicts(Question, kw_only=True):
    """The log of verdicts, newest first."""

    path = "verdicts"
    result = shown.VerdictLog
    rows = "verdicts"

    user: Annotated[str, Meta(max_length=256, description="Only those on this user.")] = ""
    verdict: Annotated[
        Literal["all", "banned", "unbanned", "cleared", "dismissed", "reopened"],
        Meta(description="Only this verdict."),
    ] = "all"
    by: Annotated[str, Meta(max_length=256, description="Only those of this moderator.")] = ""
    since: Annotated[float, Meta(ge=0, le=_LAST_DATE, description="Only from this time on.")] = 0.0
    limit: Limit = 50
    offset: Offset = 0

    def answer(self, community: "Community") -> shown.VerdictLog:
        return verdict_log(
            community,
            user=self.user,
            verdict="" if self.verdict == "all" else self.verdict,
            by=self.by,
            since=self.since,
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


MODERATION = (Cases, GetEvidence, Verdicts, Sources)
