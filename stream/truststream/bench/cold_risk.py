"""Risk from a cold solve, in vectorised SciPy: the baseline's last step, and the exact answer.

Each pair's voice comes from the community, as the baseline gets its matrices for free.
"""

import numpy as np
from scipy import sparse

from trustcore.community import Community
from trustcore.graph.pairs import pair_ends, pair_keys
from trustcore.polarity.reference import Solution
from trustcore.storage.arrays import Array, grown


class ColdRisk:
    def __init__(self, community: Community) -> None:
        self._settings, self._seeds = community.settings, community.seeds()
        graph, users = community.parts.opinions.graph, len(community.names)
        source, target = pair_ends(graph.keys)
        voices = grown(community.parts.risk.sums.voices, len(source))[: len(source)]
        self._against, self._support = (
            sparse.csr_array((voice[spoken], (target[spoken], source[spoken])), (users, users))
            for voice in (voices["against"].astype(float), voices["support"].astype(float))
            for spoken in [voice > 0]
        )
        # A user whom the target blames is heard as if the target had not.
        blames = np.flatnonzero(graph.weights(slice(None)) < 0)
        answers = graph.index.rows(pair_keys(target[blames], source[blames]))
        blames, answers = blames[answers >= 0], answers[answers >= 0]
        self._blamer, self._blamed, self._answers = source[blames], target[blames], voices[answers]
        damping = self._settings.polarity.damping
        self._shares = -damping * graph.weights(blames) / graph.totals[self._blamer]

    def risk(self, solution: Solution) -> Array:
        own, heard = self._settings.risk, self._heard(solution)
        say = np.clip(heard, 0, 1)
        back = self._shares * np.maximum(heard[self._blamer], 0)
        more = np.clip(heard[self._blamed] + back, 0, 1) - say[self._blamed]
        against, support = (
            voices @ say + np.bincount(self._blamer, more * self._answers[side], len(say))
            for voices, side in ((self._against, "against"), (self._support, "support"))
        )
        complaints = against + np.minimum(against, 1) + own.prior * own.prior_weight
        risk: Array = complaints / (complaints + support + (1 - own.prior) * own.prior_weight)
        return risk

    def _heard(self, solution: Solution) -> Array:
        """Each user's net, in full says."""
        if (self._seeds > 0).any():
            mass = solution.mass[solution.mass > 0]
            typical = np.exp((mass * np.log(mass)).sum() / mass.sum())
            heard: Array = solution.net / (self._settings.risk.full_say * typical)
        else:
            heard = solution.net / (1 - self._settings.polarity.damping) + (self._seeds == 0)
        return heard
