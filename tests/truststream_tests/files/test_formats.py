"""Printed tables, graph files, Parquet, and the formats that are refused by name."""

import datetime
import decimal
import io
import json
import pickle
import re
import sys
import tarfile
import uuid

import networkx as nx
import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import scipy.io
import scipy.sparse

from truststream.files import Schema, read_table, source

EDGES = [("ann", "bo", 0.5), ("bo", "cy", -1.0)]

PRINTED = {
    "psql": " src | dst |  v\n-----+-----+-----\n ann | bo  | 0.5\n bo  | cy  |  -1\n(2 rows)\n\n",
    "psql with its prompt": (
        "shop=# select src, dst, v from reviews;\n src | dst | v\n-----+-----+---\n"
        " ann | bo  | 0.5\n bo  | cy  | -1\n(2 rows)\n\nTime: 0.412 ms\nshop=# \n"
    ),
    "psql unaligned": "src|dst|v\nann|bo|0.5\nbo|cy|-1\n(2 rows)\n",
    "psql in German": "src|dst|v\nann|bo|0.5\nbo|cy|-1\n(2 Zeilen)\n",
    "psql with a bar in a cell": (
        " src | note | dst | v\n-----+------+-----+---\n"
        " ann | a|b  | bo  | 0.5\n bo  |      | cy  | -1\n"
    ),
    "psql with a row number": (
        " # | src | dst | v\n---+-----+-----+---\n   | ann | bo  | 0.5\n 2 | bo  | cy  | -1\n"
    ),
    "mysql": (
        "+-----+-----+------+\n| src | dst | v    |\n+-----+-----+------+\n| ann | bo  |  0.5 |\n"
        "| bo  | cy  |   -1 |\n+-----+-----+------+\n2 rows in set (0.00 sec)\n"
    ),
    "sqlite box": (
        "┌─────┬─────┬─────┐\n│ src │ dst │  v  │\n├─────┼─────┼─────┤\n│ ann │ bo  │ 0.5 │\n"
        "│ bo  │ cy  │ -1  │\n└─────┴─────┴─────┘\n"
    ),
    "duckdb": (
        "┌─────────┬─────────┬────────┐\n│   src   │   dst   │   v    │\n"
        "│ varchar │ varchar │ double │\n├─────────┼─────────┼────────┤\n"
        "│ ann     │ bo      │    0.5 │\n│ bo      │ cy      │   -1.0 │\n"
        "└─────────┴─────────┴────────┘\n"
    ),
    "sqlcmd": (
        "src  note     dst  v\n---- -------- ---- ----\nann  so so    bo    0.5\n"
        "bo            cy     -1\n\n(2 rows affected)\n"
    ),
    "markdown": "# May\n\n| src | dst | v |\n|:--|--|--:|\n| ann | bo | 0.5 |\n|bo|cy|-1|\n",
    "an underlined title is no rule": "Shop | May\n---\nsrc,dst,v\nann,bo,0.5\nbo,cy,-1\n",
    "a ruled comment is no rule": "# src | dst\n# --- | ---\nann,bo,0.5\nbo,cy,-1\n",
}


@pytest.mark.parametrize("text", PRINTED.values(), ids=PRINTED)
@pytest.mark.parametrize("end", ["\n", "\r\n"])
def test_printed_table_gives_its_rows(read, text, end):
    outcome = read(text.replace("\n", end))
    assert outcome.edges == EDGES
    assert set(outcome.skipped) <= {"above the table"}


def test_printed_table_keeps_wide_letters_and_counts_its_nulls(read):
    outcome = read(" src  | dst | v\n------+-----+---\n 山田 | bo  | 1\n      | bo  | 1\n")
    assert (outcome.edges, outcome.skipped) == ([("山田", "bo", 1)], {"no source": 1})


@pytest.mark.parametrize("last", ["only showing top 20 rows", "| · | · | · |", "│ … ┆ … ┆ … │"])
def test_table_that_was_shortened_in_printing_is_refused(refusal, last):
    assert "rows were left out" in refusal(f"|src|dst|v|\n+---+---+-+\n|ann|bo|1|\n{last}\n")


BOTH_WAYS = [("2", "1", 1), ("1", "2", 1), ("3", "2", -1), ("2", "3", -1)]


@pytest.mark.parametrize(
    "text",
    [
        "%%MatrixMarket matrix coordinate integer symmetric\n% note\n\n3 3 2\n2 1 1\n3 2 -1\n",
        "%MatrixMarket Matrix Coordinate Real Symmetric\r\n3 3 2\r\n2 1 1.0e+00\r\n3 2 -1\r\n",
        "% sym signed\n% 2 3 3\n2 1 1\n3 2 -1\n",
        '"% sym signed"\n"2"\t"1"\t"1"\n"3"\t"2"\t"-1"\n',
        "```tsv\n% sym signed\n2 1 1\n3 2 -1\n```\n",
        "# Undirected graph: friends.txt\n# FromNodeId ToNodeId Sign\n2 1 1\n3 2 -1\n",
        "Source,Target,Type,Id,Weight\n2,1,Undirected,0,1\n3,2,Undirected,1,-1\n",
        "Source,Target,Type,Weight\n2,1,Mutual,1\n3,2,Directed,-1\n2,3,Directed,-1\n",
    ],
)
def test_undirected_edge_counts_both_ways(read, text):
    outcome = read(text)
    assert outcome.edges == BOTH_WAYS
    assert set(outcome.skipped) <= {"above the table"}
    assert "both directions" in outcome.said


def test_option_makes_any_table_undirected_and_keeps_ids_apart(read):
    assert read("from,to,v,event_id\n2,1,1,x\n3,2,-1,y\n", undirected=True).edges == BOTH_WAYS
    assert read("% asym signed\n2 1 1\n3 2 -1\n").edges == BOTH_WAYS[::2]


@pytest.mark.parametrize("symmetry", ["general", "symmetric"])
def test_matrix_that_scipy_writes_is_read_back(read, symmetry):
    matrix = np.triu(np.random.default_rng(0).integers(-1, 2, (9, 9)), 1)
    matrix = matrix + matrix.T * (symmetry == "symmetric")
    saved = io.BytesIO()
    scipy.io.mmwrite(saved, scipy.sparse.coo_array(matrix), symmetry=symmetry)
    expected = [(str(i + 1), str(j + 1), matrix[i, j]) for i, j in np.argwhere(matrix)]
    assert sorted(read(saved.getvalue()).edges) == expected


def test_graph_file_that_would_be_misread_is_refused_or_doubted(read, refusal):
    banner = "%%MatrixMarket matrix "
    assert "mmwrite" in refusal(banner + "array real general\n2 2\n0\n1\n1\n0\n")
    assert "skew-symmetric" in refusal(banner + "coordinate real skew-symmetric\n2 2 1\n2 1 1\n")
    assert "rows, columns and entries" in refusal(banner + "coordinate pattern general\n2 1\n")
    assert "line 4" in refusal(banner + "coordinate real general\n%\n2 2 1\n2 1 x\n")
    assert "cut short" in read(banner + "coordinate pattern general\n3 3 2\n2 1\n").said
    assert "removes an edge" in refusal("% asym dynamic\n1 2 1 5\n1 2 -1 6\n")


def parquet(**columns):
    saved = io.BytesIO()
    pq.write_table(pa.table(columns), saved, row_group_size=1)
    return saved.getvalue()


def test_parquet_cells_keep_their_meaning(read):
    big, guid = 812345678901234567, uuid.UUID(int=5)
    outcome = read(
        parquet(
            rater_id=pa.array([big, None, 7]),
            ratee=pa.array([guid.bytes] * 3, pa.uuid()),
            stars=pa.array([decimal.Decimal(it) for it in ("1.250", "1.000", "-5.000")]),
            created_at=pa.array([10**18 + 500_000_001] * 3, pa.timestamp("ns", "Europe/Madrid")),
            tags=[["a"], [], None],
        ),
        scale=(-2000, 2000),
    )
    assert outcome.edges == [(str(big), str(guid), 1.25 / 2000), ("7", str(guid), -5 / 2000)]
    assert (outcome.times, outcome.skipped) == ([1e9 + 0.5] * 2, {"no source": 1})


def test_parquet_takes_the_options_of_any_table(read, save):
    data = parquet(who=[{"id": b"ann"}], whom=[7.0], at=[datetime.datetime(2024, 1, 2)])
    outcome = read(data, columns="source=who.id,target=whom,time=at", timezone="+01:00")
    assert (outcome.edges, outcome.times) == ([("ann", "7", 1)], [1704150000])
    labels = Schema({"user": ()}, ("user",), ("user",))
    assert list(read_table(save(parquet(user=[7, None])), labels)) == [(1, {"user": "7"})]


def test_parquet_that_cannot_be_read_says_why(refusal, monkeypatch):
    data = parquet(src=["a"], dst=["b"])
    assert "damaged or cut short" in refusal(data[:-9])
    assert "line 1: a spreadsheet has rounded" in refusal(parquet(src=[2.0**60], dst=[1]))
    assert "must be text or a number" in refusal(parquet(src=["a"], dst=[["b", "c"]]))
    runs = io.BytesIO()
    pq.write_table(pa.table({"src": ["a"] * 9000, "dst": ["b"] * 9000}), runs)
    monkeypatch.setattr(source, "MAX_BYTES", 10_000)
    assert runs.tell() < 10_000
    assert "more than 10,000 bytes" in refusal(runs.getvalue())
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    assert "truststream[parquet]" in refusal(data)


def write_node_link(graph, path):
    path.write_text(json.dumps(nx.node_link_data(graph), indent=1))


@pytest.mark.parametrize(
    ("name", "write"),
    [
        ("Pajek", nx.write_pajek),
        ("GML", nx.write_gml),
        ("GraphML", nx.write_graphml),
        ("GEXF", nx.write_gexf),
        ("node-link JSON", write_node_link),
    ],
)
def test_graph_format_is_refused_with_a_conversion_that_works(
    read, refusal, tmp_path, monkeypatch, name, write
):
    monkeypatch.chdir(tmp_path)
    write(nx.Graph([("Ann Lee", "bo", {"weight": 0.5})]), tmp_path / "graph")
    message = refusal((tmp_path / "graph").read_bytes())
    assert f"this is a {name} " in message
    with (tmp_path / "graph").open() as file:
        names = {"nx": nx, "json": json, "FILE": "graph", "open": lambda _: file}
        exec(re.search(r"nx\.write_edgelist[^;]*", message)[0], names)
    edges = read((tmp_path / "edges.tsv").read_bytes()).edges
    assert edges == [("Ann Lee", "bo", 0.5), ("bo", "Ann Lee", 0.5)]


def tar():
    saved = io.BytesIO()
    with tarfile.open(fileobj=saved, mode="w:bz2") as archive:
        archive.addfile(tarfile.TarInfo("out.friends"))
    return saved.getvalue()


OTHERS = {
    "SQL dump": [
        "--\n-- PostgreSQL database dump\n--\n\n\\restrict abc\n",
        "-- MySQL dump 10.13  Distrib 8.0\n",
        "/*!40101 SET NAMES utf8 */;\nDROP TABLE IF EXISTS `reviews`;\n",
        "PRAGMA foreign_keys=OFF;\nBEGIN TRANSACTION;\n",
        "INSERT INTO reviews VALUES (1,2,1);\nINSERT INTO reviews VALUES (2,3,1);\n".encode(
            "utf-16"
        ),
    ],
    "node-link JSON": ['{"nodes": [{"name": "a"}], "links": [{"source": 0, "target": 1}]}'],
    "DOT": ["// friends\ndigraph G {\n a -> b\n}\n"],
    "GML": ['Creator "igraph"\nVersion 1\ngraph\n[\n  directed 0\n'],
    "GDF": ["nodedef>name VARCHAR\na\n"],
    "UCINET": ["DL n=2\nformat = edgelist1\ndata:\n1 2\n"],
    "one field a line": ["-[ RECORD 1 ]--\nsrc | a\n", "*" * 27 + " 1. row " + "*" * 27 + "\n"],
    "tar archive": [tar()],
    "pickle": [pickle.dumps([])],
    "Feather": [b"ARROW1\0\0"],
}


@pytest.mark.parametrize("name", OTHERS)
def test_other_format_is_refused_by_name(refusal, name):
    for content in OTHERS[name]:
        assert name in refusal(content)


@pytest.mark.parametrize("user", ["graph", "set", "copy", "begin", "dl", "ORC", "version", "*arcs"])
def test_user_with_a_formats_keyword_is_still_a_user(read, user):
    assert read(f"{user} bo 1\nbo cy 1\n").edges[0] == (user, "bo", 1)
