"""Well-known formats that are not read. Each is refused by name, with a way to convert it.

Without this, most of them would pass for a table and give a puzzling error, or wrong scores.
"""

import re

from truststream.files.report import FileError

_HEAD = 16_384
"""How far into a file its format must show."""

_SAVE = "save the table as CSV or xlsx"
_UNPACK = "unpack it first"
_EXPORT = "export the table as CSV"


def _by_networkx(reader: str) -> str:
    return (
        "convert it in Python with NetworkX: "
        f"nx.write_edgelist({reader}.to_directed(), 'edges.tsv', delimiter='\\t', data=['weight'])"
    )


def _by_pandas(reader: str) -> str:
    return f"convert it in Python with pandas: pd.{reader}(FILE).to_csv('table.csv', index=False)"


_BINARY = (
    (rb"\xd0\xcf\x11\xe0", "an old .xls or a password-protected workbook", _SAVE),
    (rb"%PDF-", "a PDF file", _SAVE),
    (rb"SQLite format 3\x00", "an SQLite database", f"{_EXPORT} with sqlite3 -csv -header"),
    (rb".{8}DUCK.\x00", "a DuckDB database", f"{_EXPORT} with COPY"),
    (rb"PGDMP[\x00-\x09]", "a PostgreSQL dump", f"restore it, and {_EXPORT} with psql --csv"),
    (rb"\x28\xb5\x2f\xfd", "a Zstandard archive", _UNPACK),
    (rb"\x04\x22\x4d\x18", "an LZ4 archive", _UNPACK),
    (rb"7z\xbc\xaf", "a 7z archive", _UNPACK),
    (rb"Rar!\x1a", "a RAR archive", _UNPACK),
    (rb".{257}ustar(?:\x00|  \x00)", "a tar archive", _UNPACK),
    (rb"ARROW1\x00", "an Arrow (Feather) file", _by_pandas("read_feather")),
    (rb"ORC[\x00-\x08\x0a\x11]\x00?[\x00-\x1f]", "an ORC file", _by_pandas("read_orc")),
    (rb"Obj\x01", "an Avro file", "convert it to JSON Lines with the fastavro command"),
    (rb"\x80[\x02-\x05]", "a Python pickle", f"{_EXPORT} from the program that saved it"),
    (rb"\x93NUMPY", "a NumPy array", "save it as text with numpy.savetxt"),
    (rb"\x89HDF\r\n", "an HDF5 file", _EXPORT),
    (rb"MATLAB \d\.\d MAT-file", "a MATLAB file", "save it as Matrix Market with scipy.io.mmwrite"),
    (rb"(?:RDX\d\n)?X\n\x00\x00\x00", "an R data file", f"{_EXPORT} with write.csv"),
)

_COMMENTS = r"(?:\s*+(?:#|%|//|--)[^\r\n]*+|\s*+/\*.*?\*/;?)*+\s*+"
_TEXT = (
    (
        r"version https://git-lfs\.",
        "a Git LFS pointer, not the data",
        "fetch the data with git lfs pull",
    ),
    (
        r"(?:\.\./|/)[\w./]*annex/objects/",
        "a git-annex pointer, not the data",
        "fetch the data with git annex get",
    ),
    (
        rf"{_COMMENTS}\*(?:vertices\s+\d|network\s|arcs\s*$|edges\s*$)",
        "a Pajek network",
        _by_networkx("nx.read_pajek(FILE)"),
    ),
    (
        rf"{_COMMENTS}(?:(?:creator|version)\s[^\r\n]*+\s*+)*+graph\s*+\[",
        "a GML graph",
        _by_networkx("nx.read_gml(FILE)") + "; give read_gml label='id' if nodes have no label",
    ),
    (r"\s*+(?=<).*?<graphml\b", "a GraphML graph", _by_networkx("nx.read_graphml(FILE)")),
    (r"\s*+(?=<).*?<gexf\b", "a GEXF graph", _by_networkx("nx.read_gexf(FILE)")),
    (
        rf'{_COMMENTS}(?:strict\s+)?(?:di)?graph\s*+(?:\w++|"[^"]*+")?\s*+\{{',
        "a Graphviz DOT graph",
        _by_networkx("nx.nx_pydot.read_dot(FILE)"),
    ),
    (r"\s*+nodedef>", "a GDF graph", "open it in Gephi, and export the edge table as CSV"),
    (
        r"\s*+dl[\s,]+n\s*=",
        "a UCINET DL graph",
        "open it in Gephi, and export the edge table as CSV",
    ),
    (
        r'\s*+\{(?:(?!"(?:type|source|target)")[^\[]){0,2000}?'
        r'"(?:nodes"\s*+:\s*+\[|(?:links|edges)"\s*+:\s*+\[\s*+\{[^{}]{0,500}?"source")',
        "a node-link JSON graph",
        _by_networkx("nx.node_link_graph(json.load(open(FILE)))")
        + "; give node_link_graph edges='links' if the edges have that key",
    ),
    (r"\s*+<(?:!doctype|html|\?xml|table\b)", "HTML or XML", _SAVE),
    (
        r"\s*+--\s*+(?:--\s*+)?(?:\w+ ){1,2}dump\b|"
        rf"{_COMMENTS}(?:(?:create|drop) (?:table|database|schema) |insert into \S+\s*(?:\(|values)"
        r"|pragma \w+ ?=|begin(?: transaction)?;|set [\w@]+ ?=|set names \w+;"
        r"|copy [^\n]{1,500}? from stdin)",
        "an SQL dump",
        f"load it into its database, and {_EXPORT} with psql --csv or the like",
    ),
    (
        r"\s*+(?:-\[ RECORD 1 \]|\*{5,} 1\. row \*{5})",
        "a query's result with one field a line",
        r"print it as a table, without psql's \x or mysql's \G",
    ),
)


def check_bytes(data: bytes, name: str) -> None:
    """Raise `FileError` for a binary format that is known, but not read."""
    for start, what, remedy in _BINARY:
        if re.match(start, data[:_HEAD], re.DOTALL):
            raise FileError(name, f"this is {what}; {remedy}")


def check_text(text: str, name: str) -> None:
    """The same for a text format."""
    for start, what, remedy in _TEXT:
        if re.match(start, text[:_HEAD], re.DOTALL | re.IGNORECASE | re.MULTILINE):
            raise FileError(name, f"this is {what}; {remedy}")
