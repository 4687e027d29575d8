"""The baseline of `bench startup`: the least script that loads an edge list and computes trust.

`python bare_score.py FILE SOURCE OUT.npy` takes whole numbers between white space, each pair once.
It checks nothing, prints nothing, and imports nothing of ours, so it repeats the default settings.
"""

import sys

import numpy as np
from scipy import sparse

DAMPING, RAMP, CONFIDENCE_SCALE, PENALTY_SLACK = 0.85, 0.1, 0.1, 2.0
PRECISION = 1e-7
"""It stops once a step moves this part of all the mass. At 1e-6, trust on Epinions is 0.003 off."""


def main(path: str, seed: str, out: str) -> None:
    edges = np.loadtxt(path, np.int32)
    source, target, sign = edges[edges[:, 0] != edges[:, 1]].T
    users = max(source.max(), target.max()) + 1
    share = DAMPING / np.bincount(source)[source]
    praise, blame = (
        sparse.csr_array((share[side], (target[side], source[side])), (users, users))
        for side in (sign > 0, sign < 0)
    )
    own = (1 - DAMPING) * (np.arange(users) == int(seed))
    net, mass, moved = own, own, np.inf
    while moved > PRECISION * mass.sum():
        gated, before = np.clip(mass + net / RAMP, 0, mass), mass
        net = own + praise @ net - blame @ np.maximum(net, 0)
        mass = own + praise @ mass + blame @ gated
        moved = np.abs(mass - before).sum()

    heard = mass[mass > 0]
    typical = np.exp((heard * np.log(heard)).sum() / heard.sum())
    polarity = np.divide(net, mass, out=np.zeros(users), where=mass > 0)
    confidence = np.cbrt(mass / (mass + CONFIDENCE_SCALE * typical))
    good, bad = (np.maximum(side * polarity * confidence, 0) for side in (1, -1))
    praised, blamed = praise.T.sign(), blame.T.sign()
    wrong, right = praised @ bad + blamed @ good, praised @ good + blamed @ bad
    penalty = wrong / (wrong + right + PENALTY_SLACK)
    np.save(out, (polarity - penalty * (1 + polarity)) * confidence)


if __name__ == "__main__":
    main(*sys.argv[1:])
