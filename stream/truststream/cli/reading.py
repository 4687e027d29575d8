"""What the commands that read scores have in common.

`get`, `top`, `cases`, `status` and `watch` open their `Reader` here, and share its warnings and
columns. It only reads Redis.
"""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from trustcore.scores import fields_of
from trustcore.settings import CommunitySettings
from truststream.cli import options, output
from truststream.client.records import Case, Drop, Score, Status

if TYPE_CHECKING:
    from trustcore import results
    from truststream.client.reader import Reader

_NEEDS_WIDTH = {
    **dict.fromkeys(("rated_reputation", "rating_reputation", "history"), 100),
    **dict.fromkeys(("against", "support"), 120),
}
"""A narrower terminal leaves these out: the ids need the room more."""


def open_reader(redis: str | None, prefix: str | None, community: str) -> "Reader":
    from truststream.client.reader import Reader

    return Reader(community=community, settings=options.get_settings(redis=redis, prefix=prefix))


def no_scores(reader: "Reader") -> str:
    """Say that the community has no scores, and which ones have."""
    others = [name for name in reader.communities() if name != reader.name]
    shown = ", ".join(others[:10]) + (", …" if others[10:] else "")
    hint = f"These have: {shown}." if others else "Is a worker running, and has it had events?"
    return f"community {reader.name} has no scores yet. {hint}"


def checked_status(reader: "Reader") -> Status | None:
    """The community's status, with a warning if it has no scores or too few sources of trust."""
    status = reader.status()
    if status is None:
        output.warn(no_scores(reader))
    else:
        output.warn_about_sources(reader.name, status.open, status.bottleneck)
    return status


def emit_scores(scores: Sequence[tuple[str, Score | None]], *, as_json: bool) -> None:
    """One row a user. An unknown user's fields are empty."""
    fields = list(Score.__struct_fields__[1:])
    usual = (*fields_of(CommunitySettings()), "window")
    given = {f for _, score in scores for f in fields if getattr(score, f, None) is not None}
    fields = [field for field in fields if field in usual or field in given]
    if output.is_terminal() and not as_json:
        fields.remove("window")
        if not any(score and score.banned for _, score in scores):
            fields.remove("banned")
        width = output.console().width
        fields = [field for field in fields if width >= _NEEDS_WIDTH.get(field, 0)]
    rows = [[user, *(getattr(score, field, None) for field in fields)] for user, score in scores]
    output.emit(["user", *fields], rows, as_json=as_json)


def describe_case(case: "Case | results.Case") -> str:
    what = "a burst of complaints" if case.kind == "burst" else case.kind
    witnesses = f"{case.witnesses} independent witness{'' if case.witnesses == 1 else 'es'}"
    return f"{case.user} has a case: {what}, with {witnesses} and a risk of {case.risk:.3f}."


def describe_drop(drop: Drop) -> str:
    cause = f"; {drop.cause}" if drop.cause else ""
    culprit = f" ({drop.cause_user})" if drop.cause_user else ""
    fall = f"{drop.score} fell from {drop.high:z.3f} to {drop.low:z.3f}"
    return f"{drop.user}: {fall}{cause}{culprit}"
