"""A community's settings. Each struct checks itself, so a bad value fails where it is made."""

import math
from typing import Any, Literal

import msgspec

TRUST_SOURCE_WEIGHT = 1.0
DISTRUST_SOURCE_WEIGHT = -0.5


class _Section(msgspec.Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    def _within(self, low: float, high: float, *names: str) -> None:
        for name in names:
            value = getattr(self, name)
            if value is not None and not low <= value <= high:
                raise ValueError(f"{name} must be between {low:g} and {high:g}, not {value}")


class PolaritySettings(_Section, frozen=True, kw_only=True):
    damping: float = 0.85
    ramp: float = 0.1
    """τ: how far below zero a polarity goes before the user's negative opinions stop counting."""
    confidence_scale: float = 0.1
    open_confidence_scale: float = 3.0
    penalty_slack: float = 2.0
    """κ: keeps one stray vote from ruining a user."""
    distrust_spreads: bool = True
    """Whether a distrusted user's praise lowers its target."""

    def __post_init__(self) -> None:
        self._within(0.01, 0.99, "damping")
        self._within(0, 1, "ramp")
        self._within(1e-6, 1e6, "confidence_scale", "open_confidence_scale", "penalty_slack")


class ReputationSettings(_Section, frozen=True, kw_only=True):
    rating_weight: float = 0.10
    rated_weight: float = 0.45
    behaviour_weight: float = 0.30
    quality_weight: float = 0.15
    initial_rated: float = 0.0
    initial_rating: float = 1.0
    initial_history: float = 0.5
    history_length: int = 10
    change_weight: float = 0.3
    min_ratings: int = 10
    """A rater is judged only against a target with this many ratings."""
    unfair_margin: float = 0.3
    following_weight: float = 0.5
    kinds: dict[str, float] = msgspec.field(
        default_factory=lambda: {"like": 1 / 3, "share": 1 / 3, "post": 1 / 3}
    )

    def __post_init__(self) -> None:
        weights = ("rating_weight", "rated_weight", "behaviour_weight", "quality_weight")
        self._within(0, 1, *weights, "initial_history", "change_weight")
        self._within(0, 1, "unfair_margin", "following_weight")
        self._within(0, 0.99, "quality_weight")
        self._within(-1, 1, "initial_rated", "initial_rating")
        self._within(1, 1000, "history_length")
        self._within(0, 1e9, "min_ratings")
        total = sum(getattr(self, name) for name in weights)
        if abs(total - 1) > 1e-6:
            raise ValueError(f"{', '.join(weights)} must sum to 1, not {total:g}")
        if not 1 <= len(self.kinds) <= 32:
            raise ValueError(f"kinds must name 1 to 32 interactions, not {len(self.kinds)}")
        for kind, weight in self.kinds.items():
            if not kind or not 1e-3 <= weight <= 1:
                raise ValueError(f"kind {kind!r} needs a name and a weight from 0.001 to 1")

    @property
    def initial_reputation(self) -> float:
        """A newcomer's reputation, which is also their `core`."""
        weighted = (
            self.rating_weight * (self.initial_rating + 1) / 2
            + self.rated_weight * (self.initial_rated + 1) / 2
            + self.behaviour_weight * ((1 - self.change_weight) * self.initial_history)
        )
        return weighted / (self.rating_weight + self.rated_weight + self.behaviour_weight)


class DropSettings(_Section, frozen=True, kw_only=True):
    trust: float = 0.3
    reputation: float = 0.05
    period: float = 86_400.0

    def __post_init__(self) -> None:
        self._within(1e-6, 10, "trust", "reputation")
        self._within(1e-3, 1e10, "period")


class RiskSettings(_Section, frozen=True, kw_only=True):
    full_say: float = 0.1
    """s: the part of the typical mass from which a user's net gives them a whole voice."""
    half_life: float = 60.0
    """h, in days."""
    prior: float = 0.1
    """p: a newcomer's risk."""
    prior_weight: float = 0.3
    """w, in voices."""
    case_witnesses: int = 2
    case_risk: float = 0.3
    burst_users: int = 5
    burst_days: int = 7

    def __post_init__(self) -> None:
        self._within(1e-6, 1e6, "full_say", "prior_weight")
        self._within(0.01, 1e6, "half_life")
        self._within(1e-6, 1, "prior", "case_risk")
        self._within(1, 5, "case_witnesses")
        self._within(1, 1e9, "burst_users", "burst_days")


class AdviceSettings(_Section, frozen=True, kw_only=True):
    interaction_weight: float = 0.2
    rating_weight: float = 0.4
    max_peers: int = 1000

    def __post_init__(self) -> None:
        self._within(0, 1, "interaction_weight", "rating_weight")
        self._within(1, 100_000, "max_peers")
        if self.interaction_weight + self.rating_weight > 1 + 1e-9:
            raise ValueError("interaction_weight and rating_weight must sum to at most 1")


class SocialSettings(_Section, frozen=True, kw_only=True):
    enabled: bool = False
    cycle: float = 86_400.0
    mutual: bool = False
    radius: int | None = None
    voting: Literal["open", "restricted", "trust-aware"] = "trust-aware"
    correction: Literal["optimistic", "pessimistic", "hop-based"] = "hop-based"
    scope: int = 3
    """k: how many hops link quality looks ahead."""
    bad_below: float = 0.5
    """δ"""
    hop_decay: float = 0.5
    """ψ"""
    damping: float = 0.85
    """λ"""
    current_weight: float = 0.6
    history_weight: float = 0.4
    change_weight: float = 0.2

    def __post_init__(self) -> None:
        self._within(1e-3, 1e10, "cycle")
        self._within(1, 100, "radius")
        self._within(0, 100, "scope")
        self._within(0, 0.99, "damping")
        self._within(0, 1, "bad_below", "hop_decay")
        self._within(0, 1, "current_weight", "history_weight", "change_weight")


class CommunitySettings(_Section, frozen=True, kw_only=True):
    scale: tuple[float, float] = (-1.0, 1.0)
    """The range of ratings that name none of their own."""
    placeholder_ids: frozenset[str] = frozenset({"[deleted]", "[removed]"})
    """Ids that stand for many people. New input that names one is refused, except to erase it."""
    tolerance: float = 0.002
    min_change: float = 0.001
    urgent_change: float = 0.02
    """A larger move of trust, reputation or risk is written at once, however busy the worker is."""
    max_sweeps: float = 200.0
    """The solver's work cap for one window, in passes over the whole graph."""
    recent_ids: int = 1_000_000
    max_users: int = 20_000_000
    max_edges: int = 200_000_000
    """Counts pairs with an opinion, votes on items, reviews with an id, retracted items, and pairs
    with an interaction of each kind."""
    polarity: PolaritySettings = msgspec.field(default_factory=PolaritySettings)
    reputation: ReputationSettings = msgspec.field(default_factory=ReputationSettings)
    drops: DropSettings = msgspec.field(default_factory=DropSettings)
    advice: AdviceSettings = msgspec.field(default_factory=AdviceSettings)
    social: SocialSettings = msgspec.field(default_factory=SocialSettings)
    risk: RiskSettings = msgspec.field(default_factory=RiskSettings)

    def __post_init__(self) -> None:
        low, high = self.scale
        if not (low < high and math.isfinite(high - low)):
            raise ValueError(f"scale must be [min, max] with min below max, not [{low}, {high}]")
        if "" in self.placeholder_ids:
            raise ValueError("placeholder_ids cannot hold an empty id, which is always refused")
        self._within(1e-12, 0.1, "tolerance")
        self._within(0, 1, "min_change")
        self._within(0, 2, "urgent_change")
        self._within(1e-6, 1e9, "max_sweeps")
        self._within(0, 1e9, "recent_ids")
        self._within(1, 60_000_000, "max_users")
        self._within(1, 500_000_000, "max_edges")

    def fold_settings(self) -> dict[str, Any]:
        """The settings that shape folded state, as JSON data.

        State saved under other values must be rebuilt from the events. The rest only affect
        validation or how state is read out.
        """
        reputation = msgspec.to_builtins(self.reputation)
        del reputation["following_weight"]
        reputation["kinds"] = sorted(self.reputation.kinds)
        return {
            "recent_ids": self.recent_ids,
            "max_users": self.max_users,
            "max_edges": self.max_edges,
            "reputation": reputation,
            "social": msgspec.to_builtins(self.social) if self.social.enabled else None,
        }

    def score_settings(self) -> dict[str, Any]:
        """The settings whose change can move a score, a drop or a case with no event behind it."""
        sections = ("tolerance", "polarity", "reputation", "drops", "risk")
        return self.fold_settings() | {n: msgspec.to_builtins(getattr(self, n)) for n in sections}
