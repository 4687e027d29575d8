"""`truststream.score` on data frames and graphs gives what the command gives on a file."""

import json
import subprocess
import sys

import networkx as nx
import pandas as pd
import polars as pl
import pytest

import truststream
from tests.support.cli import run
from truststream.frames import DataWarning

pytestmark = pytest.mark.filterwarnings("error::truststream.frames.DataWarning")

COLUMNS = {"buyer": [1, 2, 1, 3], "seller": [2, 3, 3, 4], "stars": [5, 4, 2, 1]}
OPTIONS = {"columns": {"source": "buyer", "target": "seller"}, "scale": (1, 5), "trust": 1}


@pytest.mark.parametrize("read_csv", [pd.read_csv, pl.read_csv, pl.scan_csv])
def test_frame_scores_as_its_file_does(read_csv, tmp_path):
    path = tmp_path / "reviews.csv"
    path.write_text("rater,ratee,stars\nshop,maps,5\nmaps,beans,4.5\nbeans,phones,1\n")
    printed = json.loads(run("score", path, "--scale=1:5", "--trust=shop", "--json").out)
    scores = truststream.score(read_csv(path), scale=(1, 5), trust="shop")
    assert list(scores) == [row["user"] for row in printed]
    for row in printed:
        found = scores[row.pop("user")]
        assert {field: found[field] for field in row} == pytest.approx(row, abs=1e-6)


def test_scores_join_the_frame_that_they_came_from():
    frame = pd.DataFrame(COLUMNS)
    scores = truststream.score(frame, **OPTIONS)
    joined = frame.merge(scores.to_pandas(), left_on="seller", right_on="user")
    assert joined["trust"].tolist() == [scores[seller]["trust"] for seller in COLUMNS["seller"]]
    assert scores[2]["reputation"] > scores[4]["reputation"]
    polars = pl.DataFrame(COLUMNS)
    back = truststream.score(polars, **OPTIONS).to_polars()
    assert back.to_dicts() == scores.to_pandas().to_dict("records")
    assert len(polars.join(back, left_on="seller", right_on="user")) == 4


@pytest.mark.parametrize("dtype", ["float64", "Int64", "category", "int64[pyarrow]"])
def test_missing_id_is_skipped_with_a_warning(dtype):
    frame = pd.DataFrame(COLUMNS)
    frame.loc[4] = [None, 2, 1]
    with pytest.warns(DataWarning, match="skipped 1 row: no source"):
        scores = truststream.score(frame.astype({"buyer": dtype}), **OPTIONS)
    assert scores == truststream.score(pd.DataFrame(COLUMNS), **OPTIONS)


def test_named_index_and_numbered_columns_are_read():
    expected = truststream.score(pd.DataFrame(COLUMNS), **OPTIONS)
    indexed = pd.DataFrame(COLUMNS).set_index(["buyer", "seller"])
    assert truststream.score(indexed, **OPTIONS) == expected
    plain = pd.DataFrame(zip(*COLUMNS.values(), strict=True))
    assert truststream.score(plain, scale=(1, 5), trust=[1]) == expected


def test_times_order_the_rows():
    days = pd.to_datetime(["2024-01-02T00:00:00.000000001Z", "2024-01-01T00:00:00.0Z"])
    frame = pd.DataFrame({"from": "a", "to": "b", "vote": [-1, 1], "date": days})
    assert truststream.score(frame, type="vote", trust="a")["b"]["trust"] < 0


def test_undirected_graph_counts_both_ways_and_keeps_its_nodes():
    graph = nx.Graph([((0, 1), 7), (7, "bo", {"weight": -1})])
    scores = truststream.score(graph, type="vote", trust=[(0, 1)])
    assert scores == truststream.score(graph.to_directed(), type="vote", trust=[(0, 1)])
    nx.set_node_attributes(graph, scores)
    assert graph.nodes[7]["trust"] > 0 > graph.nodes["bo"]["trust"]
    assert set(scores.to_polars()["user"]) == {"(0, 1)", "7", "bo"}


def test_parallel_edges_are_separate_ratings():
    graph = nx.MultiDiGraph([("a", "b", {"stars": 5}), ("a", "b", {"stars": 1})])
    assert truststream.score(graph, scale=(1, 5), trust="a")["b"]["ratings_received"] == 2


def test_data_that_cannot_be_read_says_why():
    with pytest.raises(truststream.UserError, match="--scale=-7:7"):
        truststream.score(nx.karate_club_graph())
    with pytest.raises(truststream.UserError, match="no source or target column"):
        truststream.score(pl.DataFrame(COLUMNS))
    with pytest.raises(truststream.UserError, match="found no events"):
        truststream.score(pd.DataFrame(columns=["from", "to"]))
    with pytest.raises(TypeError, match="not a str"):
        truststream.score("reviews.csv")
    with pytest.warns(DataWarning, match="no source of trust"):
        truststream.score(nx.DiGraph([(1, 2, {"weight": 1})]))


def test_none_of_the_libraries_is_imported_unasked():
    program = "from truststream import score; import sys; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", program], capture_output=True, check=True)
    assert not {b"pandas", b"polars", b"networkx", b"pyarrow"} & set(loaded.stdout.split())
