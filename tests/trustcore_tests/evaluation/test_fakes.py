"""Who plays which part in the experiment with fake accounts."""

from random import Random

import pytest

from trustcore.evaluation.experiment import solved
from trustcore.evaluation.fakes import TOLERANCE, cast_roles
from trustcore.events import rating, seed
from trustcore.settings import CommunitySettings


@pytest.mark.parametrize("draw", range(5))
def test_rounding_does_not_choose_among_equally_trusted_users(draw):
    random = Random(draw)
    events = [seed("founder", 1.0, time=0.0)]
    for number in range(21):
        value = 1 - 1e-6 * random.random()
        events.append(rating("founder", f"user-{number}", value, time=0.0))
    community = solved(events, CommunitySettings(tolerance=TOLERANCE))
    assert cast_roles(community) == ("user-10", "user-0", "user-1")
