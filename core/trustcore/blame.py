"""The causes that a drop can have, and a note per user of the harm that events did them lately.

The folds of opinions and ratings write the notes, and `trustcore.drops` reads them.
"""

from typing import Any

import numpy as np

from trustcore.storage.arrays import record
from trustcore.storage.jit import inline

HARM = record(since="f8", total="f4", worst="f4", by="i4", kind="i4")

(
    DIFFUSE,
    OPPOSED,
    ABANDONED,
    TAINTED,
    DEMOTED,
    UPSTREAM,
    INCOHERENT,
    REGIME,
    BAD_RATING,
    UNFAIR_RATING,
    BAD_CONTACTS,
    LOST_RATING,
    BANNED,
) = map(np.int64, range(13))

PHRASES = {
    DIFFUSE: "their support thinned out, or others gained weight",
    OPPOSED: "a trusted user is against them",
    ABANDONED: "a user withdrew or lowered their support",
    TAINTED: "a distrusted user vouched for them",
    DEMOTED: "their weight as a source was lowered",
    UPSTREAM: "a user who vouched for them fell",
    INCOHERENT: "their own opinions go against the community's",
    REGIME: "the community got its first source of trust, or lost its last",
    BAD_RATING: "they were rated below their record",
    UNFAIR_RATING: "they rated a user far from that user's record",
    BAD_CONTACTS: "the users they interact with have a lower reputation",
    LOST_RATING: "ratings on them started or stopped counting",
    BANNED: "a moderator banned them",
}


@inline
def note_harm(harm: Any, size: Any, kind: Any, by: Any, since: float, now: float) -> None:
    """Add to the user's total, and keep the worst single harm. Notes before `since` lapse."""
    if size <= 0:
        return
    if harm.total == 0 or harm.since < since:
        harm.since, harm.total, harm.worst = now, 0.0, 0.0
    harm.total += size
    if size >= harm.worst:
        harm.worst, harm.by, harm.kind = size, by, kind
