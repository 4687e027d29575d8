"""PolarityTrust from cold, in plain SciPy: the answer that the incremental solver must match."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import sparse

from trustcore.settings import PolaritySettings
from trustcore.storage.arrays import Array


class Solution(NamedTuple):
    """Arrays by user. In an open community, `net` and `mass` lack the implicit part."""

    trust: Array
    confidence: Array
    polarity: Array
    standing: Array
    penalty: Array
    net: Array
    mass: Array


class Problem:
    """A graph and its sources, as matrices. Each pair occurs once, and no weight is 0.

    Without `gate`, a distrusted user's negative opinions count too, as in the paper's basic model.
    """

    def __init__(
        self,
        users: int,
        source: Array,
        target: Array,
        weight: Array,
        seeds: Array,
        settings: PolaritySettings | None = None,
        *,
        gate: bool = True,
    ) -> None:
        self._settings = settings = settings or PolaritySettings()
        self._gate = gate
        share = settings.damping * np.abs(weight) / np.bincount(source, np.abs(weight))[source]
        self._praise, self._blame = (
            sparse.csr_array((share[side], (target[side], source[side])), (users, users))
            for side in (weight > 0, weight < 0)
        )
        self._praised, self._blamed = self._praise.T.sign(), self._blame.T.sign()
        self._open = not (seeds > 0).any()
        self._own = (1 - settings.damping) * seeds
        self._base = self._own + (1 - settings.damping) * ((seeds == 0) & self._open)

    def iterate(self) -> Iterator[tuple[Array, Array]]:
        """Ever better values of the net and mass that each user gets from others.

        Leaving out their own part, rather than taking it off afterwards, leaves no crumbs.
        """
        ramp, base_mass = self._settings.ramp, np.abs(self._base)
        net = mass = np.zeros(len(self._base))
        while True:
            net, mass = net + self._base, mass + base_mass
            against, gated = net, mass
            if self._gate:
                against = np.maximum(net, 0)
                gated = np.clip(mass + net / ramp, 0, mass) if ramp else mass * (net >= 0)
            if not self._settings.distrust_spreads:
                net, mass = against, gated
            net = self._praise @ net - self._blame @ against
            mass = self._praise @ mass + self._blame @ gated
            yield net, mass

    def read_out(self, net: Array, mass: Array) -> Solution:
        """The scores for one of the steps of `iterate`."""
        settings = self._settings
        net, mass = net + self._own, mass + np.abs(self._own)
        heard = mass > 0
        polarity = np.divide(net, mass, out=np.zeros(len(net)), where=heard)
        confidence = np.zeros(len(net))
        if len(masses := mass[heard]):
            typical = np.exp((masses * np.log(masses)).sum() / masses.sum())
            scale = settings.open_confidence_scale if self._open else settings.confidence_scale
            confidence = np.cbrt(mass / (mass + scale * typical))
        standing = polarity * confidence
        good, bad = np.maximum(standing, 0), np.maximum(-standing, 0)
        wrong = self._praised @ bad + self._blamed @ good
        right = self._praised @ good + self._blamed @ bad
        penalty = wrong / (wrong + right + settings.penalty_slack)
        trust = (polarity - penalty * (1 + polarity)) * confidence
        return Solution(trust, confidence, polarity, standing, penalty, net, mass)

    def solve(self, precision: float = 1e-12, max_iterations: int = 20_000) -> Solution:
        """Iterate until no user moves by more than `precision` of their mass.

        Raises ArithmeticError if that takes more than `max_iterations`.
        """
        steps = self.iterate()
        net, mass = next(steps)
        for _ in range(max_iterations):
            old_net, old_mass = net, mass
            net, mass = next(steps)
            step = np.maximum(np.abs(net - old_net), np.abs(mass - old_mass))
            if (step <= precision * mass + 1e-30 * mass.sum()).all():
                return self.read_out(net, mass)
        raise ArithmeticError(f"PolarityTrust did not converge in {max_iterations} iterations")


def solve(
    users: int,
    source: Array,
    target: Array,
    weight: Array,
    seeds: Array,
    settings: PolaritySettings | None = None,
    *,
    gate: bool = True,
    precision: float = 1e-12,
) -> Solution:
    """Solve from cold.

    >>> edges = np.array([0, 0]), np.array([1, 2]), np.array([1.0, -1.0])
    >>> solve(3, *edges, seeds=np.array([1.0, 0.0, 0.0])).trust.round(2)
    array([ 0.98,  0.95, -0.95])
    """
    return Problem(users, source, target, weight, seeds, settings, gate=gate).solve(precision)
