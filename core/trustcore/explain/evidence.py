"""The evidence on one user: every vote and rating on them, and how far each can be believed.

It reads a solved `Community`. What covers all of the user's records is worked out on arrays, and
only the records of one page become objects, so a user with very many costs little more than a sort.
"""

import functools
from typing import TYPE_CHECKING, Literal, TypeAlias

import numpy as np

from trustcore.cases.examine import LEAST_VOICE
from trustcore.explain import crowds, listing
from trustcore.explain.evidence_results import Evidence, Mark, Record, Tally, Witness
from trustcore.explain.results import Step
from trustcore.explain.timeline import timeline
from trustcore.explain.users import index_of
from trustcore.explain.verdicts import standing_verdicts
from trustcore.graph.pairs import pair_keys
from trustcore.graph.records import COUNTS, RETRACTED
from trustcore.risk.voices import DAY
from trustcore.storage.arrays import Array

if TYPE_CHECKING:
    from trustcore.community import Community

Order: TypeAlias = Literal["newest", "oldest", "voice"]

FRESH_DAYS = 7
_FIRST_PAIRS = 16
"""An account's age is read from the pairs that it first had, this many in each direction."""


def evidence(
    community: "Community",
    user: str,
    *,
    side: listing.Side = "all",
    since: float = -np.inf,
    until: float = np.inf,
    order: Order = "newest",
    limit: int = 100,
    offset: int = 0,
) -> Evidence:
    """The filters choose the page of records, and both dates are included. Raises `UnknownUser`."""
    index = index_of(community, user)
    case = community.case(user)
    file = _File(community, index)
    values, dates = file.records["value"], file.records["date"]
    chosen = np.flatnonzero(listing.on_side(values, side) & (since <= dates) & (dates <= until))
    if order != "oldest":
        chosen = chosen[::-1]
    if order == "voice":
        chosen = chosen[np.argsort(-file.voice[chosen], kind="stable")]
    scores = community.score(user) or {}
    return Evidence(
        user=user,
        trust=scores["trust"],
        risk=scores["risk"],
        against=scores["against"],
        support=scores["support"],
        banned=bool(scores["banned"]),
        seed=float(community.parts.solver.seeds[index]),
        open=community.open,
        bottleneck=community.bottleneck,
        clock=community.clock,
        scale=community.settings.scale,
        case=case,
        case_risk=file.examination.risk,
        complaints=file.tally(values < 0),
        praise=file.tally(values > 0),
        hanging=file.tally(file.hanging).users,
        witnesses=[file.witness(chain) for chain in file.examination.chains],
        burst=file.crowd(file.burst) if len(file.burst) else None,
        waves=[file.crowd(wave) for wave in file.waves],
        verdicts=standing_verdicts(community, index),
        timeline=timeline(file.records, file.say >= LEAST_VOICE, file.hanging),
        records=[file.record(at) for at in chosen[offset : offset + limit].tolist()],
        total=len(chosen),
    )


class _File:
    """The records on one user, oldest first, with the say and voice of each one's source."""

    def __init__(self, community: "Community", user: int) -> None:
        self._community, self._user = community, user
        parts = community.parts
        self._opinions = parts.opinions
        self.records = records = listing.oldest_first(community, self._opinions.pairs_on(user))
        self._counts = records["state"] == COUNTS

        sources, say, against, support = parts.risk.voices_on(user)
        by_index = np.argsort(sources)
        at = by_index[np.searchsorted(sources[by_index], records["source"])]
        self.say = say[at]
        voice = np.where(records["value"] < 0, against[at], support[at])
        self.voice = voice * (self._counts & (records["value"] != 0))

        self.examination = parts.cases.examine(user)
        self._witnesses = {chain[-1] for chain in self.examination.chains}
        unreached = ~np.isin(records["source"], self.examination.reached)
        praise = (records["value"] > 0) & (self.voice > 0)
        self.hanging = praise & (self.say >= LEAST_VOICE) & unreached
        self._dismissed = self._opinions.verdicts.standing(user).dismissed
        settings = community.settings.risk
        self.burst = crowds.burst(records, settings, community.clock, self._dismissed)
        self.waves = crowds.waves(records, settings)
        self._in_burst, self._in_wave = np.zeros((2, len(records)), np.bool_)
        self._in_burst[self.burst] = True
        for wave in self.waves:
            self._in_wave[wave] = True
        self._first_seen = functools.cache(self._find_first_seen)
        self._answers = functools.cache(self._find_answers)

    def tally(self, among: Array) -> Tally:
        among = among & self._counts
        sources = self.records["source"]
        users, heard = sources[among], sources[among & (self.say >= LEAST_VOICE)]
        return Tally(len(users), len(np.unique(users)), len(np.unique(heard)))

    def crowd(self, places: Array) -> crowds.Crowd:
        return crowds.describe(self._community, self.records[places], self.say[places])

    def witness(self, chain: list[int]) -> Witness:
        community = self._community
        trust = community.column("trust", np.array(chain)).tolist()
        opinions = [None, *map(community.opinion, chain, chain[1:])]
        steps = list(map(Step, (community.names[user] for user in chain), trust, opinions))
        own = (self.records["source"] == chain[-1]) & (self.records["value"] < 0)
        say, voice = float(self.say[own].max()), float(self.voice[own].max())
        return Witness(steps[-1].user, say, voice, steps)

    def record(self, at: int) -> Record:
        community, record = self._community, self.records[at]
        source, content = int(record["source"]), listing.content(community, record)
        return Record(
            source=community.names[source],
            trust=float(community.column("trust", np.array([source]))[0]),
            say=float(self.say[at]),
            voice=float(self.voice[at]),
            marks=self._marks(at, source, content["opinion"], content["date"]),
            **content,
        )

    def _marks(self, at: int, source: int, opinion: float, date: float) -> list[Mark]:
        complaint, heard = opinion < 0, self.say[at] >= LEAST_VOICE
        first, last = self._answers(source) if complaint else (np.inf, -np.inf)
        marks: dict[Mark, object] = {
            "witness": complaint and self._counts[at] and source in self._witnesses,
            "no_say": not heard,
            "fresh": self._is_fresh(source, date),
            "hangs_on_accused": self.hanging[at],
            "retaliation": first < date,
            "retaliated": date <= first <= last,
            "dismissed": complaint and date <= self._dismissed,
            "burst": self._in_burst[at],
            "wave": self._in_wave[at],
        }
        return [mark for mark, holds in marks.items() if holds]

    def _is_fresh(self, source: int, date: float) -> bool:
        is_source = self._community.parts.solver.seeds[source] > 0
        return not is_source and date - self._first_seen(source) < FRESH_DAYS * DAY

    def _find_first_seen(self, user: int) -> float:
        graph = self._opinions.graph
        given = pair_keys(user, graph.outgoing.row(user)["other"][:_FIRST_PAIRS])
        received = pair_keys(graph.incoming.row(user)["other"][:_FIRST_PAIRS], user)
        keys = np.concatenate([given, received, pair_keys(user, self._user)])
        records = self._opinions.list_records(graph.index.rows(keys))
        return float(records["date"][records["value"] != 0].min(initial=np.inf))

    def _find_answers(self, source: int) -> tuple[float, float]:
        """The first and last date of the user's own complaints about a source."""
        pairs = self._opinions.graph.index.rows(pair_keys(self._user, source))
        records = self._opinions.list_records(pairs[pairs >= 0])
        dates = records["date"][(records["value"] < 0) & (records["state"] != RETRACTED)]
        return float(dates.min(initial=np.inf)), float(dates.max(initial=-np.inf))
