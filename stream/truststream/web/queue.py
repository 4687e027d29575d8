"""`GET cases`: the moderators' queue.

It is a lookup, so it costs the community's owner nothing, and still answers while that changes.
It blocks, and only reads Redis.
"""

from collections import Counter
from operator import methodcaller
from typing import Annotated, Literal

import msgspec
from msgspec import Meta

from trustcore.results import CASE_KINDS, CaseKind
from trustcore.settings import RiskSettings
from truststream.client.reader import Reader
from truststream.client.records import Case, Score
from truststream.settings import Settings
from truststream.web.lookups import CommunityLookup
from truststream.web.parameters import Limit, Offset

SLICE = 2000
"""Cases read by one script. Redis does nothing else meanwhile."""
_MOST_WITNESSES = 5
_FAINT = 0.25
"""A voice that has faded for two half-lives."""
_FILTER = """
local first, last, hashes, kind, witnesses, risk = unpack(ARGV)
local counts, found = {}, {}
for _, user in ipairs(redis.call('ZREVRANGE', KEYS[1], first, last)) do
  local case = redis.call('HMGET', hashes .. user, 'kind', 'witnesses', 'risk')
  if case[1] and case[2] and case[3] then
    counts[case[1]] = (counts[case[1]] or 0) + 1
    if (kind == 'all' or kind == case[1]) and tonumber(case[2]) >= tonumber(witnesses)
        and tonumber(case[3]) >= tonumber(risk) then
      found[#found + 1] = user
    end
  end
end
return {redis.call('ZCARD', KEYS[1]), cjson.encode(counts), found}
"""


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


class Cases(CommunityLookup, kw_only=True):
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

    def answer(self, reader: Reader, settings: Settings) -> Queue:
        reader, status = self.open(reader)
        users, counts = self._matching(reader)
        page = users[self.offset : self.offset + self.limit]
        hashes = reader.read(lambda it: [it.hgetall(reader.keys.case(user)) for user in page])
        scores, limits = reader.get_many(page), settings.community(self.community).risk
        rows = []
        for user, fields in zip(page, hashes, strict=True):
            # A window may have closed the case since it was listed.
            if fields and (score := scores[user]):
                case = msgspec.convert(fields | {"user": user}, Case, strict=False)
                row = msgspec.structs.asdict(case) | {
                    "trust": score.trust,
                    "against": score.against or 0.0,
                    "support": score.support or 0.0,
                    "why": _why(case, score, status.open, limits),
                }
                rows.append(msgspec.convert(row, QueuedCase))
        by_kind: dict[str, int] = {kind: counts[kind] for kind in CASE_KINDS}
        return Queue(rows, len(users), by_kind, status.clock or 0.0, status.open)

    def _matching(self, reader: Reader) -> tuple[list[str], Counter[str]]:
        """The users whose case passes the filters, in order, and a count of all cases by kind."""
        counts: Counter[str] = Counter()
        users: dict[str, None] = {}
        filters = reader.keys.case(""), self.kind, self.min_witnesses, self.min_risk
        first, total, text = 0, 1, self.text.lower()
        while first < total:
            last = first + SLICE - 1
            script = methodcaller("eval", _FILTER, 1, reader.keys.cases, first, last, *filters)
            ((total, kinds, found),) = reader.read(script)
            counts.update(msgspec.json.decode(kinds))
            users |= dict.fromkeys(user for user in found if text in user.lower())
            first += SLICE
        return list(users), counts


def _why(case: Case, score: Score, is_open: bool, settings: RiskSettings) -> str:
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
    against, support = score.against or 0.0, score.support or 0.0
    if case.risk - (score.risk or 0.0) >= 0.05:
        praise = "and some of the praise hangs on the accused"
    elif support < max(against / 4, _FAINT):
        praise = "with little recent praise to answer " + ("it" if one else "them")
    else:
        praise = "though there is recent praise too"
    faint = " The complaints are old or faint." * (against < case.witnesses * _FAINT)
    trusted = " The user is still trusted." * (score.trust >= 0.5)
    return f"{count} {who} complained, {praise}.{faint}{trusted}"


def _noun(one: bool) -> str:
    return "witness" if one else "witnesses"
