"""`truststream seed suggest`: candidates for a community's sources.

`commands.seed` registers it. It reads files and prints, and sends nothing to Kafka.
"""

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Literal

import typer

from trustcore import events, wire
from trustcore.content.selectors import Selector, SelectorSettings, select
from trustcore.content.text import TextMeasures
from trustcore.settings import TRUST_SOURCE_WEIGHT
from truststream.cli import content_options, options, output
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
    as_events: Annotated[
        bool, typer.Option("--as-events", help="Print seed events, for `send` or `score`.")
    ] = False,
    text_columns: content_options.TextColumns = None,
    share: content_options.Share = DEFAULTS.share,
    max_compressibility: content_options.Limit = DEFAULTS.max_compressibility,
    max_word_length: content_options.Limit = DEFAULTS.max_word_length,
    as_json: options.Json = False,
) -> None:
    """Propose sources of trust, from a community's events or from what its users wrote.

    Nothing is sent. Look at each candidate first: fake accounts can raise PageRank, and anyone
    can write plain text.
    """
    from trustcore.content.suggestions import by_pagerank

    if not files and not texts:
        raise UserError("name a FILE of events to choose from, or give --texts FILE")
    selector = selector or ("s-ns" if texts else "pagerank")
    rules = content_options.selector_settings(share, max_compressibility, max_word_length)
    name, community = file_options.community or wire.DEFAULT_COMMUNITY, None
    if files:
        name, community = solved_community(files, file_options, options.get_settings())
    rows: _Rows
    if selector == "pagerank" or selector == "inverse-pagerank":
        if community is None or texts:
            raise UserError(
                f"{selector} takes a FILE of events; for --texts use s-ns, cs-ns or c-gs"
            )
        best = by_pagerank(community, limit or _BY_LINKS, inverse=selector != "pagerank")
        rows = [(user, TRUST_SOURCE_WEIGHT, significant(rank)) for user, rank in best]
        evidence = selector.replace("-", "_")
    else:
        if texts is None:
            raise UserError(f"{selector} chooses by what users wrote: give --texts FILE")
        report = Report()
        measures = read_texts(texts, file_options, report, text_columns)
        if community is not None:
            seeds = community.seeds()
            for user in list(measures):
                if (at := community.index(user)) is None or seeds[at]:
                    report.skip(f"not a user of {name}" if at is None else "a source already")
                    del measures[user]
        show(report)
        rows, evidence = _by_text(measures, selector, rules, limit), "spaminess"
    if not rows:
        output.warn("found no candidate.")
    if as_events:
        for user, weight, _ in rows:
            output.write(wire.encode(name, events.seed(user, weight), timed=False).decode() + "\n")
    else:
        output.emit(["user", "weight", evidence], rows, as_json=as_json, digits=6)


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
