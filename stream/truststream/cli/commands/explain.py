"""`truststream explain`: print why a user has their scores.

It gets the explanation through `cli.asking`, from files or from a worker.
"""

from typing import TYPE_CHECKING, Annotated

import typer

from truststream.cli import options, output, reading
from truststream.cli.file_options import FileOptions, OptionalFiles, with_file_options

if TYPE_CHECKING:
    from trustcore.explain.results import Chain, Explanation, RiskParts, TrustParts

User = Annotated[str, typer.Argument(metavar="USER", help="The user's id.")]
Url = Annotated[
    str | None,
    typer.Option("--url", metavar="URL", help="Ask this worker, not the one that Redis names."),
]
Limit = Annotated[
    int, typer.Option("--limit", "-n", metavar="N", min=1, max=1000, help="Users in each list.")
]

_REPUTATION_PARTS = {
    "rated": "how others rate them",
    "behaviour": "their record and its steadiness",
    "rating": "how fairly they rate others",
    "following": "those they interact with",
    "followers": "those who interact with them",
}


def register(app: typer.Typer) -> None:
    app.command()(explain)


@with_file_options
def explain(
    user: User,
    file_options: FileOptions,
    files: OptionalFiles = None,
    limit: Limit = 10,
    url: Url = None,
    redis: options.Redis = None,
    prefix: options.Prefix = None,
    as_json: options.Json = False,
) -> None:
    """Show why a user has their scores.

    Lists whose opinions raise and lower their trust, which of their own votes cost a penalty, the
    strongest chain from a source of trust, the parts of their reputation, whose voices make up
    their risk, and their case or ban. With no FILE it asks the running worker. Piped, it prints
    JSON.

    Example: `truststream explain bob ratings.csv --trust alice`
    """
    from truststream.cli.asking import ask
    from truststream.web.questions import Explain

    answer = ask(Explain, {"user": user, "limit": limit}, files, file_options, url, redis, prefix)
    if not files:
        name = file_options.community or "default"
        output.warn_about_sources(name, answer.open, answer.bottleneck)
    if as_json or not output.is_terminal():
        output.emit_json(answer)
    else:
        _show(answer)


def _show(answer: "Explanation") -> None:
    if answer.banned:
        output.say(f"{answer.user} is banned: their votes and ratings do not count.")
    if answer.case:
        output.say(reading.describe_case(answer.case))
    if answer.banned or answer.case:
        output.say()
    parts = answer.trust_parts
    output.emit(
        ["part", "user", "their_trust", "opinion", "amount"],
        [*_trust_rows(parts), ["= trust", "", "", "", answer.trust]],
        title=f"{answer.user}: trust {answer.trust:z.3f}, confidence {answer.confidence:.3f}",
    )
    if parts.weightless:
        output.say(f"Opinions from users who carry no weight here: {parts.weightless:,}.")
    output.say()
    if answer.open:
        output.say("There is no chain to show: the community has no source of trust.")
    else:
        output.say(f"Strongest chain from a source of trust: {_chain(answer.trust_chain)}")
    if answer.distrust_chain.steps:
        output.say(f"Strongest that ends in distrust: {_chain(answer.distrust_chain)}")
    output.say()
    rows: list[list[object]] = [
        [_REPUTATION_PARTS[part.name], part.value, part.weight, part.amount]
        for part in answer.reputation_parts
    ]
    output.emit(
        ["part", "value", "weight", "amount"],
        [*rows, ["= reputation", "", "", answer.reputation]],
        title=f"Ratings: {answer.ratings_received:,} received, {answer.ratings_given:,} given",
    )
    if answer.risk is not None and answer.risk_parts:  # An earlier release's worker has none.
        output.say()
        _show_risk(answer.risk, answer.risk_parts, banned=answer.banned)


def _show_risk(risk: float, parts: "RiskParts", *, banned: bool) -> None:
    title = f"Risk {risk:.3f}{', by the ban' if banned else ''}"
    rows: list[list[object]] = []
    for side, voices in (("against", parts.against), ("support", parts.support)):
        for voice in voices.largest:
            dates = " to ".join(dict.fromkeys(map(output.date, (voice.first, voice.last))))
            rows.append([side, voice.user, voice.records, dates, voice.say, voice.amount])
        if voices.others:
            rows.append([f"{voices.others:,} more", "", "", "", "", voices.others_amount])
        if voices.largest:
            rows.append([f"= {side}", "", "", "", "", voices.total])
    if rows:
        output.emit(["voice", "user", "records", "dated", "say", "amount"], rows, title=title)
    else:
        output.say(f"{title}: nobody with a say has rated them or voted on them.")
    if parts.against.unheard or parts.support.unheard:
        output.say(
            f"Users who have no say: {parts.against.unheard:,} against, "
            f"{parts.support.unheard:,} in support."
        )


def _trust_rows(parts: "TrustParts") -> list[list[object]]:
    rows: list[list[object]] = []
    if parts.own_weight:
        kind = "trust" if parts.own_weight > 0 else "distrust"
        rows.append([f"is a source of {kind}", "", "", "", parts.own_weight])
    for label, terms in (
        ("raised by", parts.raised_by),
        ("lowered by", parts.lowered_by),
        ("penalty for vote on", parts.penalties),
    ):
        rows += [
            [label, term.user, term.trust, term.opinion, term.amount] for term in terms.largest
        ]
        if terms.others:
            rows.append([f"{label} {terms.others:,} more", "", "", "", terms.others_amount])
    if abs(parts.rounding) >= 0.0005:
        rows.append(["rounding", "", "", "", parts.rounding])
    if parts.ban:
        rows.append(["is banned", "", "", "", parts.ban])
    return rows


def _chain(chain: "Chain") -> str:
    if not chain.steps:
        return "none" if chain.complete else "none found within the search's limit"
    path = "".join(
        step.user if step.opinion is None else f" ─({step.opinion:+.3g})→ {step.user}"
        for step in chain.steps
    )
    return path if chain.complete else f"{path} (the best found within the search's limit)"
