"""Reads the two tables that `seed suggest` and `spam` take: users' texts, and unsigned links."""

import unicodedata

from trustcore.content.text import TextMeasures, measure
from trustcore.wire import Rejected, parse_user
from truststream.files.columns import Schema
from truststream.files.edge_columns import EDGES
from truststream.files.options import FileOptions
from truststream.files.plain_tables import read_table
from truststream.files.report import FileError, Report
from truststream.files.source import PathLike

TEXTS = Schema(
    names={
        "user": ("author", "account", "member", "page", "host"),
        "text": ("content", "body", "message", "post", "comment", "review", "bio", "description"),
    },
    required=("user", "text"),
    order=("user", "text"),
    option="--text-columns",
    last_resort={"user": ("id", "name", "url")},
)
LINKS = Schema(
    names={role: EDGES.names[role] for role in EDGES.required},
    required=EDGES.required,
    order=EDGES.required,
    option="--link-columns",
)


def read_texts(
    path: PathLike, options: FileOptions, report: Report, columns: str | None = None
) -> dict[str, TextMeasures]:
    """Measure each user's text. Several rows of one user are one text."""
    parts: dict[str, list[str]] = {}
    for line, row in read_table(path, TEXTS, options, report, columns=columns):
        try:
            user = parse_user(row["user"])
        except Rejected as error:
            raise FileError(str(path), str(error), line) from None
        if row["text"].isspace():
            report.skip("no text", str(path), line)
        else:
            # The measures must not depend on how an editor stored accents and spaces.
            parts.setdefault(user, []).append(unicodedata.normalize("NFKC", row["text"]))
    if len(parts) < 2:
        cause = f"choosing sources takes the texts of two or more users, not {len(parts)}"
        raise FileError(str(path), "; ".join([cause, *report.skips()]))
    return {user: measure("\n".join(texts)) for user, texts in parts.items()}


def read_links(
    path: PathLike, options: FileOptions, report: Report, columns: str | None = None
) -> list[tuple[str, str]]:
    """Pairs of users. Any values in the file are ignored."""
    links = []
    for line, row in read_table(path, LINKS, options, report, columns=columns):
        if row["source"] == row["target"]:
            report.skip("a link to oneself", str(path), line)
        else:
            links.append((row["source"], row["target"]))
    if not links:
        report.warn(f"{path} holds no links.")
    return links
