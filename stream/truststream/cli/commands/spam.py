"""`truststream spam`: PolaritySpam on a file of texts and a file of links.

It reads them through `files` and ranks them with `trustcore`, with no servers.
"""

from pathlib import Path
from typing import Annotated

import typer

from trustcore.content.selectors import Selector, select
from truststream.cli import content_options, options, output
from truststream.cli.content_options import DEFAULTS
from truststream.cli.file_options import FileOptions, show, with_table_options
from truststream.cli.ranking import Rows, show_ranking, significant
from truststream.errors import UserError
from truststream.files import Report
from truststream.files.content import read_links, read_texts


def register(app: typer.Typer) -> None:
    app.command(rich_help_panel="Work without servers")(spam)


@with_table_options
def spam(
    texts: Annotated[Path, typer.Argument(metavar="TEXTS", help="A table of user,text.")],
    links: Annotated[Path, typer.Argument(metavar="LINKS", help="A table of source,target.")],
    file_options: FileOptions,
    selector: Annotated[Selector, typer.Option(help="How sources are chosen.")] = "c-gs",
    damping: Annotated[
        float, typer.Option(metavar="X", help="The share passed on along links.")
    ] = 0.85,
    limit: Rows = None,
    link_columns: Annotated[
        str | None, typer.Option(metavar="ROLES", help="As in source=Page,target=Href.")
    ] = None,
    text_columns: content_options.TextColumns = None,
    share: content_options.Share = DEFAULTS.share,
    max_compressibility: content_options.Limit = DEFAULTS.max_compressibility,
    max_word_length: content_options.Limit = DEFAULTS.max_word_length,
    as_json: options.Json = False,
) -> None:
    """Rank users or pages by their texts and links, likeliest spam first.

    Plain texts become sources of trust and spam-like ones sources of distrust. Both spread along
    the links, and the score is their difference (PolaritySpam).
    """
    from trustcore.content.spam import polarity_spam

    if not 0.01 <= damping <= 0.99:
        raise UserError(f"--damping must be between 0.01 and 0.99, not {damping}")
    rules = content_options.selector_settings(share, max_compressibility, max_word_length)
    report = Report()
    with output.progress("Ranking", 3) as advance:
        measures = read_texts(texts, file_options, report, text_columns)
        advance(1)
        pairs = read_links(links, file_options, report, link_columns)
        advance(1)
        sources = select(measures, selector, rules)
        scores = polarity_spam(sources, pairs, measures, damping)
    if pairs and not any(user in measures for pair in pairs for user in pair):
        report.warn(f"no user of {texts} is in {links}, so the links change nothing.")
    for side, chosen in sources._asdict().items():
        if not chosen:
            report.warn(f"{selector} found no source of {side}; try --selector cs-ns.")
    show(report)

    rows = [
        [
            user,
            *map(significant, (found.score, *found)),
            "trust" if user in sources.trust else "distrust" if user in sources.distrust else None,
            *(map(significant, measures[user]) if user in measures else (None, None)),
        ]
        for user, found in sorted(scores.items(), key=lambda item: significant(item[1].score))
    ]
    columns = ["user", "score", "positive", "negative", "source", "compressibility", "word_length"]
    show_ranking(columns, rows, limit, as_json=as_json, digits=6)
