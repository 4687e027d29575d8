"""Edge lists that describe their graph in comments at the top: Matrix Market, KONECT and SNAP.

The rows below are an ordinary text table. The comments say whether each row stands for both
directions, and whether sources and targets are numbered apart.
"""

import re
from dataclasses import dataclass

from truststream.files.report import FileError, quoted

# What a spreadsheet or a chat leaves before the first comment: a quote, or a code fence.
_START = r'\s*+(?:```\w*+\s*+)?"?'
# The banner, comments, and then a line with the numbers of rows, columns and entries.
_MATRIX_MARKET = re.compile(
    rf"{_START}%%?MatrixMarket(?P<banner>[^\r\n]*+)(?:\s*+%[^\r\n]*+)*+\s*+(?P<size>[^\r\n]*+)",
    re.IGNORECASE,
)
_READABLE = re.compile(r"matrix coordinate (?:real|double|integer|pattern) (general|symmetric)")
_SIZE = re.compile(r"(\d{1,18})\s+(\d{1,18})\s+(\d{1,18})\s*", re.ASCII)
_KONECT = re.compile(rf"{_START}% ?(?P<form>sym|asym|bip)\b[ \t]*(?P<weights>\w*)")
_SNAP = re.compile(rf"{_START}# ?Undirected graph\b", re.IGNORECASE)


@dataclass(frozen=True)
class Graph:
    """What a file says about its graph. The defaults are those of a file that says nothing."""

    undirected: bool = False
    bipartite: bool = False
    """Whether source 1 and target 1 are different things, such as a user and a film."""
    weighted: bool = False
    """Whether the values are strengths, of which even the least is no complaint."""
    rows: int = 0
    """How many rows the file says that it has, if it does."""


def split(text: str, name: str) -> tuple[Graph, str]:
    """A file's graph, and its text less what would pass for a row. Lines keep their numbers."""
    if header := _MATRIX_MARKET.match(text):
        line_ends = re.sub(r"[^\r\n]+", " ", header[0])
        return _matrix_market(header, name), line_ends + text[header.end() :]
    if header := _KONECT.match(text):
        form, weights = header.groups()
        if weights == "dynamic":
            raise FileError(
                name,
                "this is a dynamic KONECT network, where -1 removes an edge and is no complaint; "
                "write 0 for -1, delete this line, and read it with --type vote",
                1,
            )
        return Graph(form == "sym", form == "bip", "pos" in weights), text
    return Graph(undirected=bool(_SNAP.match(text))), text


def _matrix_market(header: re.Match[str], name: str) -> Graph:
    banner = " ".join(header["banner"].lower().split())
    if not (kind := _READABLE.fullmatch(banner)):
        raise FileError(
            name,
            f"a Matrix Market file of the kind {quoted(banner)} is not read; save a sparse real "
            "matrix with scipy.io.mmwrite(FILE, coo_array(matrix), symmetry='general')",
            1,
        )
    if not (size := _SIZE.fullmatch(header["size"])):
        raise FileError(
            name,
            "a Matrix Market file starts with its numbers of rows, columns and entries, "
            f"not {quoted(header['size'])}",
        )
    sources, targets, entries = map(int, size.groups())
    return Graph(kind[1] == "symmetric", sources != targets, weighted=True, rows=entries)
