"""Risk kept up to date, at a cost that follows what changed.

It reads the opinions' records and the solver's net, and writes the `risk` block of the score table.
All its state follows from those, so none of it is saved. A new day ages every record, and costs one
pass over them.
"""

import math

import numpy as np

from trustcore.graph.opinions import Opinions
from trustcore.graph.pairs import pair_ends, pair_keys
from trustcore.polarity.solver import PolaritySolver
from trustcore.risk import sums, voices
from trustcore.settings import CommunitySettings
from trustcore.storage import bits
from trustcore.storage.arrays import Array, grown
from trustcore.storage.index import KeyIndex
from trustcore.table import Block

SAY_STEP = 7.0
"""A say is told once it has moved by this many times the tolerance of itself. Risk then moves by
at most half of that."""
_PASS_COST = 1 / 6
"""Visits to this part of the pairs cost as much as a pass over all of them."""
_SLICE = 16_384
"""Pairs for whose retaliations room is made at a time."""
_MOST_NOTED = 100_000
"""Changed pairs that are always worth a visit each, since that tells who was just accused."""


class RiskTracker:
    """Tell it of changed records with `note`, and call `update` after each solve."""

    def __init__(
        self, settings: CommunitySettings, opinions: Opinions, solver: PolaritySolver, scores: Block
    ) -> None:
        self._settings = settings
        self._opinions, self._solver, self._scores = opinions, solver, scores
        rules, own = np.zeros(1, sums.RULES), settings.risk
        for name in ("half_life", "burst_days", "prior", "prior_weight"):
            rules[name] = getattr(own, name)
        rules["damping"], rules["step"] = settings.polarity.damping, SAY_STEP * settings.tolerance
        rules["today"] = math.nan
        tables = (np.zeros(0, kind) for kind in (voices.VOICE, sums.SOURCE, sums.TARGET))
        sets = (bits.empty() for _ in range(3))
        self.sums = sums.Sums._make([rules, opinions.graph.index.table, *tables, *sets])
        self._retaliation_index = KeyIndex()
        self._retaliations: Array = np.zeros(0, sums.RETALIATION)
        self._noted: list[Array] = []
        self._count = self._users = 0
        self._missed = True
        """Whether some changed pairs are not among the noted ones."""
        self.accused_known = True
        """False from an update that cannot tell who was accused, until everyone is examined."""

    def grow(self, users: int) -> None:
        own = self.sums
        self.sums = own._replace(
            sources=grown(own.sources, users),
            targets=grown(own.targets, users),
            moved=bits.widened(own.moved, users),
            unread=bits.widened(own.unread, users),
            accused=bits.widened(own.accused, users),
        )
        self._users = users

    def note(self, pairs: Array) -> None:
        self._noted.append(pairs)
        self._count += len(pairs)
        if self._count > max(_MOST_NOTED, _PASS_COST * self._opinions.graph.index.count):
            self._noted, self._count, self._missed = [], 0, True

    def rewrite(self, user: int) -> None:
        """Have the next update write a user's scores, and their case be looked at."""
        for members in (self.sums.unread, self.sums.accused):
            bits.assign(members, user, True)

    def update(self, clock: float) -> None:
        graph, solver = self._opinions.graph, self._solver
        own = self.sums = self.sums._replace(
            pair_index=graph.index.table, voices=grown(self.sums.voices, graph.index.count)
        )
        new_day = self._set_rules(clock)
        users = solver.moved
        if self._noted:
            pairs = np.unique(np.concatenate(self._noted))
            sums.listen_again(own, self._opinions.records, pairs)
            self._note_retaliations(pairs)
            # In an open community a newcomer is heard, though the solver has nothing on them.
            users = np.concatenate([users, pair_ends(graph.keys[pairs])[0].astype(np.uint32)])
        if self._missed or new_day:
            voices.listen_to_all(self._opinions.records, own.rules, own.voices[: len(graph.keys)])
        if self._missed:
            known = self._retaliations["pair"][: self._retaliation_index.count]
            blames = np.flatnonzero(own.voices["flags"] & voices.NEGATIVE)
            self._note_retaliations(np.concatenate([known, blames]))
            users, self.accused_known = np.arange(self._users, dtype=np.uint32), False

        count, edges = sums.hear(own, graph.adjacency, solver.readings, solver.flow.nodes, users)
        retaliations = self._retaliations[: self._retaliation_index.count]
        if self._missed or new_day or edges > _PASS_COST * (len(graph.keys) + 4 * self._users):
            sums.sum_afresh(own, self._users, retaliations, self._missed or new_day)
        elif count:
            self._tell(users[:count])
        due = np.empty(len(retaliations), np.uint32)
        sums.give_back(own, graph.adjacency, self._retaliation_index.keys, retaliations, due)
        sums.write_risk(own, bits.drain(own.unread), self._scores.current, self._scores.stale)
        self._noted, self._count, self._missed = [], 0, False

    def warm_up(self) -> None:
        """Run the kernels that a small community may never need, so that they are compiled."""
        self._tell(np.zeros(0, np.uint32))

    def voices_on(self, user: int) -> tuple[Array, Array, Array, Array]:
        """Everyone with a record on a user: index, say, voice against and voice for."""
        graph, heard = self._opinions.graph, self.sums.sources["heard"]
        pairs = self._opinions.pairs_on(user)
        source, _ = pair_ends(graph.keys[pairs])
        answers = graph.index.rows(pair_keys(user, source))
        back = np.zeros(len(pairs))
        back[answers >= 0] = np.maximum(-graph.weights(answers[answers >= 0]), 0)
        back *= self._settings.polarity.damping * max(heard[user], 0) / max(graph.totals[user], 1)
        say, voice = np.clip(heard[source] + back, 0, 1), self.sums.voices[pairs]
        return source, say, say * voice["against"], say * voice["support"]

    def _tell(self, users: Array) -> None:
        graph = self._opinions.graph
        sums.tell(self.sums, graph.adjacency, graph.outgoing.numbers, users)

    def _set_rules(self, clock: float) -> bool:
        """Returns whether the day has changed."""
        rules, leak = self.sums.rules[0], 1 - self._settings.polarity.damping
        unit = leak if self._solver.open else self._settings.risk.full_say * self._solver.typical
        rules["unit"], rules["implicit"] = unit or math.inf, leak * self._solver.open
        before, rules["today"] = rules["today"], clock // voices.DAY
        return bool(before != rules["today"])

    def _note_retaliations(self, pairs: Array) -> None:
        """Renew the entries of these pairs and their reverses."""
        graph, index = self._opinions.graph, self._retaliation_index
        for start in range(0, len(pairs), _SLICE):
            some = pairs[start : start + _SLICE]
            index.reserve(index.count + 2 * len(some))
            self._retaliations = grown(self._retaliations, len(index.keys))
            tables = graph.adjacency, graph.out_places, index.table, self._retaliations
            sums.note_retaliations(self.sums, *tables, some)
