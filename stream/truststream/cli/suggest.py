"""`truststream seed suggest`: candidates for a community's sources.

`commands.seed` registers it. It reads files or asks a worker, and sends nothing to Kafka.
"""

import contextlib
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from trustcore import events, wire
from trustcore.content.selectors import Selector, SelectorSettings, select
from trustcore.content.text import TextMeasures
from truststream.cli import content_options, options, output
from truststream.cli.commands.explain import Url
from truststream.cli.content_options import DEFAULTS
from truststream.cli.file_options import (
    FileOptions,
    OptionalFiles,
    show,
    solved_community,
    with_file_options,
)
from truststream.cli.ranking import significant
from truststream.errors import UserError
from truststream.files import Report
from truststream.files.content import read_texts

if TYPE_CHECKING:
    from trustcore.community import Community

_BY_LINKS = 10
_Rows = Sequence[tuple[str, float, float]]


@with_file_options
def suggest(
    file_options: FileOptions,
    files: OptionalFiles = None,
    texts: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A table of user,text to choose from.")
    ] = None,
    selector: Annotated[
        Literal["pagerank", "inverse-pagerank", "s-ns", "cs-ns", "c-gs"] | None,
        typer.Option(
            metavar="NAME",
            help="From links: pagerank, inverse-pagerank. From texts: s-ns, cs-ns, c-gs.",
            show_default="pagerank; s-ns with --texts",
        ),
    ] = None,
    limit: Annotated[
        int | None,
        typer.Option(
            "--limit",
            "-n",
            min=1,
            metavar="N",
            help="The most sources of each sign.",
            show_default=f"{_BY_LINKS} from links; all from texts",
        ),
    ] = None,
    side: Annotated[
        Literal["trust", "distrust", "both"] | None,
        typer.Option(
            "--side",
            metavar="SIDE",
            help="Sources of: trust, distrust or both.",
            show_default="both; from links, trust unless it prints a table",
        ),
    ] = None,
    as_events: Annotated[
        bool, typer.Option("--as-events", help="Print seed events, for `send` or `score`.")
    ] = False,
    text_columns: content_options.TextColumns = None,
    share: content_options.Share = DEFAULTS.share,
    max_compressibility: content_options.Limit = DEFAULTS.max_compressibility,
    max_word_length: content_options.Limit = DEFAULTS.max_word_length,
    url: Url = None,
    redis: options.Redis = None,
    prefix: options.Prefix = None,
    as_json: options.Json = False,
) -> None:
    """Propose sources of trust and distrust, from a community's links or from what users wrote.

    With no FILE and no --texts it asks the running worker. Nothing is sent. Look at each candidate
    first: fake accounts can raise PageRank, and anyone can write plain text.
    """
    selector = selector or ("s-ns" if texts else "pagerank")
    rules = content_options.selector_settings(share, max_compressibility, max_word_length)
    rows: _Rows
    with (
        solved_community(files, file_options, options.get_settings())
        if files
        else contextlib.nullcontext((file_options.community or wire.DEFAULT_COMMUNITY, None))
    ) as (name, community):
        if selector == "pagerank" or selector == "inverse-pagerank":
            from truststream.cli.asking import ask
            from truststream.web.long_questions import GetSuggestions

            if texts:
                raise UserError(
                    f"{selector} takes a FILE of events; for --texts use s-ns, cs-ns or c-gs"
                )
            given: dict[str, Any] = {"limit": limit or _BY_LINKS, "selector": selector}
            found: Any = (
                ask(GetSuggestions, given, None, file_options, url, redis, prefix)
                if community is None
                else GetSuggestions(**given).answer(community)
            )
            rows = [
                (one.user, one.weight, significant(one.rank))
                for one in found.trust + found.distrust
            ]
            evidence = selector.replace("-", "_")
            # A script may take every user on this list for a source of trust.
            if side is None and (as_events or as_json or not output.is_terminal()):
                side = "trust"
                if found.distrust:
                    output.note("To list candidates for sources of distrust too, add --side both.")
        else:
            if texts is None:
                raise UserError(f"{selector} chooses by what users wrote: give --texts FILE")
            measures = _read_texts(texts, text_columns, file_options, name, community)
            rows, evidence = _by_text(measures, selector, rules, limit), "spaminess"
    if side in ("trust", "distrust"):
        rows = [row for row in rows if (row[1] > 0) == (side == "trust")]
    if not rows:
        output.warn("found no candidate.")
    if as_events:
        for user, weight, _ in rows:
            output.write(wire.encode(name, events.seed(user, weight), timed=False).decode() + "\n")
    else:
        output.emit(["user", "weight", evidence], rows, as_json=as_json, digits=6)


def _read_texts(
    path: Path,
    columns: str | None,
    file_options: FileOptions,
    name: str,
    community: "Community | None",
) -> dict[str, TextMeasures]:
    """With a community, only the texts of its users who are not sources yet."""
    report = Report()
    measures = read_texts(path, file_options, report, columns)
    if community is not None:
        seeds = community.seeds()
        for user in list(measures):
            if (at := community.index(user)) is None or seeds[at]:
                report.skip(f"not a user of {name}" if at is None else "a source already")
                del measures[user]
    show(report)
    return measures


def _by_text(
    measures: dict[str, TextMeasures],
    selector: Selector,
    rules: SelectorSettings,
    limit: int | None,
) -> _Rows:
    from trustcore.content.suggestions import seed_weights

    weights = seed_weights(select(measures, selector, rules), limit)
    return [
        (user, significant(weight), significant(measures[user].spaminess))
        for user, weight in weights.items()
    ]
