"""Flood a real community with fake accounts, and measure what they achieve."""

from collections.abc import Callable, Collection, Iterator, Sequence
from random import Random

import numpy as np
from msgspec.structs import replace

from trustcore.community import Community
from trustcore.evaluation import Unsuitable
from trustcore.evaluation.experiment import Row, among, fresh_names, sample_others, solved
from trustcore.evaluation.methods import DEFAULT_METHOD, rank
from trustcore.events import Event, rating
from trustcore.settings import CommunitySettings

CASES = ("nobody", "median user", "top user")
"""Who vouches for one of the fakes."""
PRAISE = 5
"""How many other fakes each fake rates."""
TOLERANCE = 1e-8
"""At the usual tolerance, the solver's error would pass for an effect of the fakes."""


def cast_roles(community: Community) -> tuple[str, str, str]:
    """The median and the top user by trust, and the runner-up as the victim. None is a source.

    Users who tie to six decimals rank by who came first, so that rounding does not choose.
    """
    trust = rank(DEFAULT_METHOD, community).round(6)
    ordinary = np.flatnonzero(community.alive() & (community.seeds() == 0))
    if len(ordinary) < 5:
        raise Unsuitable("this experiment needs at least 5 users who are not sources")
    order = ordinary[np.argsort(-trust[ordinary], kind="stable")]
    median, top, victim = (community.names[order[place]] for place in (len(order) // 2, 0, 1))
    return median, top, victim


def run_fakes(
    events: Sequence[Event],
    count: int,
    methods: Collection[str],
    settings: CommunitySettings,
    random: Random,
    warn: Callable[[str], None],
    victim: str | None = None,
    attack: bool = True,
) -> Iterator[list[Row]]:
    """For each of CASES, a row per method.

    Every fake gives the top rating to PRAISE other fakes and, with `attack`, the bottom one to the
    victim. A place is 1 plus the number of real users who score higher.
    """
    settings = replace(settings, tolerance=min(settings.tolerance, TOLERANCE))
    before = solved(events, settings)
    median, top, runner_up = cast_roles(before)
    victim = runner_up if victim is None else victim
    if (victim_index := before.index(victim)) is None:
        raise Unsuitable(f"the victim {victim!r} does not occur in the events")
    real = np.flatnonzero(before.alive())
    honest = {method: rank(method, before, warn) for method in methods}

    now = before.clock
    fakes = fresh_names("fake", count, before.names)
    flood = [rating(fake, victim, -1.0, time=now) for fake in fakes if attack] + [
        rating(fake, other, 1.0, time=now)
        for fake in fakes
        for other in sample_others(fake, fakes, PRAISE, random)
    ]
    for case, voucher in zip(CASES, (None, median, top), strict=True):
        vouch = [rating(voucher, fakes[0], 1.0, time=now)] if voucher else []
        after = solved([*events, *flood, *vouch], settings)
        is_fake = among(after, fakes)
        moved_to = [after.index(before.names[user]) or 0 for user in real]
        rows = []
        for method in methods:
            scores = rank(method, after, warn)
            old, new, best = honest[method][real], scores[moved_to], scores[is_fake].max()
            victim_old, victim_new = honest[method][victim_index], scores[after.index(victim)]
            rows.append(
                {
                    "vouched_by": case,
                    "method": method,
                    "best_fake": float(best),
                    "best_fake_place": 1 + int((new > best).sum()),
                    "fakes_above_median": int((scores[is_fake] > np.median(new)).sum()),
                    "victim_before": float(victim_old),
                    "victim_after": float(victim_new),
                    "victim_place": 1 + int((new > victim_new).sum()),
                    "largest_real_change": float(np.abs(new - old).max()),
                }
            )
        yield rows
