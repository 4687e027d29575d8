"""Measures the error that all scores share.

A new vote moves one residual far, which is pushed, and many a little the other way, which are left.
So the residuals come to have one sign, and everyone has a little too much. That is well within the
tolerance, except where the gate magnifies it. The solver then removes it with a few sweeps.
"""

from trustcore.polarity.flow import Flow
from trustcore.polarity.layout import SweepGraph
from trustcore.storage.jit import kernel

MAX_GATE_ERROR = 14
"""Precision times the error in a polarity. From about 25, a score may be outside the tolerance."""


@kernel
def sums(flow: Flow, copy: SweepGraph) -> tuple[float, float]:
    """The net and mass residuals that are on their way to the hubs."""
    net = mass = 0.0
    for user, reach in enumerate(copy.reach):
        net += reach * flow.residuals[user].net
        mass += reach * flow.residuals[user].mass
    return net, mass


def error(net: float, mass: float) -> float:
    """The error in a polarity that these sums can cause, times the community's mass.

    The factors are the largest that a regression found among the users at the gate in Epinions.
    """
    return 1.6 * abs(net) + 0.5 * abs(mass)
