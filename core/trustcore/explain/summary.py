"""An explanation that an app can show to the user whom it is about.

It is built from fixed sentences and rounded figures. It holds no other user's id, and no date,
value, review id or amount by which a rater could be told apart. Nor does it tell of a case, or of
who passed a verdict and why.
"""

from typing import TYPE_CHECKING, Literal, TypeAlias

import msgspec
import numpy as np

from trustcore.explain.amounts import trust_parts
from trustcore.explain.users import index_of

if TYPE_CHECKING:
    from trustcore.community import Community

Standing: TypeAlias = Literal["banned", "unknown", "contested", "trusted", "distrusted"]
Code: TypeAlias = Literal[
    "banned", "source", "vouched_for", "opposed", "own_opinions", "little_known", "complaints"
]

_NOTICEABLE = 0.05
"""A part of trust, or a voice, that is smaller gets no sentence."""
_TEXTS: dict[Code, str] = {
    "banned": "A moderator has banned this account, so its votes and ratings do not count.",
    "source": "This community has named you as someone whose word it relies on.",
    "vouched_for": "Positive feedback from trusted members raises your trust.",
    "opposed": "Negative feedback, or a link to distrusted accounts, lowers your trust.",
    "own_opinions": "Some of your own votes and ratings go against the community's view, which "
    "lowers your trust.",
    "little_known": "Little feedback from trusted members has reached you yet. Feedback from new "
    "accounts counts for little.",
    "complaints": "Recent complaints raise your risk. They fade with time, and positive feedback "
    "offsets them.",
}


class Reason(msgspec.Struct):
    """`text` is a sentence in English. Use `code` to show your own."""

    code: Code
    text: str


class Summary(msgspec.Struct):
    """A user's own standing. The scores are rounded to one decimal, so few ratings show in them."""

    user: str
    standing: Standing
    trust: float
    reputation: float
    risk: float
    reasons: list[Reason]


def summary(community: "Community", user: str) -> Summary:
    """Raises `UnknownUser`."""
    index = index_of(community, user)
    scores = dict(zip(community.fields, community.scores(np.array([index]))[0], strict=True))
    parts, standing = trust_parts(community, index, 1), _standing(scores)
    holds: dict[Code, bool] = {
        "source": parts.own_weight > 0,
        "vouched_for": parts.raised_by.total >= _NOTICEABLE,
        "opposed": parts.lowered_by.total + min(parts.own_weight, 0) <= -_NOTICEABLE,
        "own_opinions": parts.penalties.total <= -_NOTICEABLE,
        "little_known": standing == "unknown",
        "complaints": scores["against"] >= _NOTICEABLE,
    }
    codes: list[Code] = ["banned"] if scores["banned"] else [code for code in holds if holds[code]]
    rounded = (round(float(scores[name]), 1) + 0.0 for name in ("trust", "reputation", "risk"))
    trust, reputation, risk = rounded
    return Summary(user, standing, trust, reputation, risk, [Reason(c, _TEXTS[c]) for c in codes])


def _standing(scores: dict[str, float]) -> Standing:
    """The label that the web page gives."""
    if scores["banned"]:
        return "banned"
    if scores["confidence"] < 0.1:
        return "unknown"
    if abs(scores["trust"]) < scores["confidence"] / 4:
        return "contested"
    return "trusted" if scores["trust"] > 0 else "distrusted"
