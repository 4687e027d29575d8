"""Tiny runs, to see that each benchmark works and checks its error. No time is asserted."""

import json
from pathlib import Path

import numpy as np
import pytest

from tests.support.cli import run
from trustcore.events import vote
from truststream.bench import latency, peers, timing
from truststream.bench.cold import Cold
from truststream.bench.workloads import Graph


def bench(*arguments):
    status, out, err = run("bench", *map(str, arguments), "--json")
    assert status == 0, err
    return json.loads(out)


def test_generated_graph_has_distinct_pairs_and_hubs():
    graph = Graph.power_law(2000)
    assert len(set(zip(graph.source, graph.target, strict=True))) == len(graph) == 20_000
    assert not (graph.source == graph.target).any()
    assert np.bincount(graph.target).max() > 50 * np.median(np.bincount(graph.target))
    assert graph.sources()[0] == 0


def test_windows_of_a_file_cover_every_size_and_the_first_load(tmp_path):
    graph, edges, plot = Graph.power_law(300), tmp_path / "votes.csv", tmp_path / "cost.png"
    edges.write_text(
        "".join(f"{e.source},{e.target},{e.value}\n" for e in graph.votes(slice(None)))
    )
    rows = bench("windows", edges, "--plot", plot)
    assert sum(row["votes"] * row["windows"] for row in rows) == 3000
    assert [row["votes"] for row in rows[:3]] == [1, 10, 100]
    assert all(0 < row["error"] < 0.002 and row["counts"] for row in rows)
    assert plot.read_bytes().startswith(b"\x89PNG")


def test_every_form_of_input_gives_the_same_events():
    rows = bench("formats", "--events", 600, "--rounds", 1)
    assert [row["counts"] for row in rows] == [True] * 5 and rows[0]["of_plain"] == 1


def test_result_outside_the_tolerance_does_not_count():
    graph = Graph.power_law(100)
    community, cost = timing.load(graph, len(graph))
    community.apply([vote("u0", "unsolved", -1)])
    assert not timing.compare(community, [cost])["counts"]


def test_file_too_small_to_measure_is_refused(tmp_path):
    (edges := tmp_path / "votes.csv").write_text("a,b,1\n")
    status, _, err = run("bench", "windows", str(edges))
    assert status == 2
    assert "has 1" in err


@pytest.mark.slow
def test_awkward_loads_and_drift_stay_within_the_tolerance():
    assert [row["counts"] for row in bench("loads", "--users", 300, "--rounds", 10)] == [True] * 6
    rows = bench("drift", "--users", 300, "--rounds", 200)
    assert [(row["windows"], row["counts"]) for row in rows] == [
        (n * 20, True) for n in range(1, 11)
    ]


@pytest.mark.slow
def test_scaling_covers_events_users_and_communities():
    rows = bench("scaling", "--users", 100, "--repeats", 1)
    assert {row["ten_times_the"]: row["counts"] for row in rows} == dict.fromkeys(
        ("events", "users", "communities"), True
    )


def test_every_installed_peer_ranks_the_same_windows():
    if not peers.installed():
        pytest.skip("no peer is installed: they come with the `peers` extra")
    rows = bench("peers", "--users", 100)
    assert [row["votes"] for row in rows] == [900, 100] * len(peers.installed())
    alone = bench("peers", "--users", 100, "--only", peers.installed()[0])
    assert [row["peer"] for row in alone] == [rows[0]["peer"]] * 2


def test_a_peer_that_does_not_exist_is_named():
    status, _, err = run("bench", "peers", "--only", "networkx")
    assert status != 0
    assert "igraph or networkit or meritrank_python, not 'networkx'" in err


@pytest.mark.slow
def test_pipeline_benchmarks_reach_exact_scores_and_clean_up(kafka, redis_server):
    servers = "--users", 100, "--kafka", kafka.address, "--redis", redis_server.url
    (backlog,) = bench("throughput", *servers, "--events", 2000)
    assert (backlog["events"], backlog["counts"]) == (2000, True)
    rows = bench("latency", *servers, "--rate", 100, "--then", 50, "--seconds", 1, "--window", 0.1)
    assert [(row["events"], row["loaded_edges"]) for row in rows] == [(100, 1000), (50, 1000)]
    for row in rows:
        assert row["counts"] and 0 < row["fresh_median"] <= row["fresh_p99"] <= row["longest"]
    stages = bench("memory", *servers, "--events", 100, "--window", 0.1)
    assert [stage["events"] for stage in stages] == list(range(1010, 1111, 20))
    assert not redis_server.client().keys("bench-*")


def test_a_delay_lasts_until_the_answer_that_counts_the_event_had_surely_come():
    due, asked = np.array([0.0, 1, 2]), np.array([0.0, 3, 5, 9])
    assert latency.delays(due, asked, np.array([0, 2, 3])).tolist() == [5, 4, 7]


def test_decoding_times_both_ways_of_each_step():
    rows = bench("decoding", "--users", 100, "--events", 2000)
    assert [row["step"].partition(",")[0] for row in rows] == ["scanner", "SipHash"]
    assert all(row["own_ns"] > 0 and row["library_ns"] > 0 for row in rows)


@pytest.mark.slow
def test_moderation_sets_each_cost_beside_a_baseline():
    rows = bench("moderation", "--users", 300)
    words = ("edits", "bytes", "error", "round", "is banned", "is unbanned", "new day")
    assert all(word in row["what"] for word, row in zip(words, rows, strict=True))
    assert all(row["ratio"] == pytest.approx(row["cost"] / row["its_cost"], 0.01) for row in rows)


@pytest.mark.slow
def test_a_case_is_timed_on_the_same_day_and_on_a_new_one(kafka, redis_server):
    servers = "--kafka", kafka.address, "--redis", redis_server.url
    rows = bench("case-latency", "--users", 100, "--window", 0.05, *servers)
    assert [row["when"] for row in rows] == ["the same day", "a new day"]


def test_beside_runs_the_other_checkouts_code(tmp_path):
    (other := tmp_path / "stream" / "truststream").mkdir(parents=True)
    (other / "__init__.py").touch()
    (other / "__main__.py").write_text(
        'print(\'[{"edges": 100, "checkpoint_seconds": 1e6, "counts": false}]\')'
    )
    status, out, _ = run("bench", "beside", str(tmp_path), "--json", "--", "restart", "--edges=100")
    (row,) = json.loads(out)
    assert (status, row["other"], row["counts"]) == (0, 1e6, False)
    assert row["ratio"] == pytest.approx(row["this"] / 1e6, 0.01)


def test_desk_answers_every_question_and_checks_personal_trust():
    queue, case, hub, rings, preview, *personal = bench("desk", "--users", 300)
    assert queue["size"] > 0
    assert hub["size"] > case["size"] > 0
    assert preview["size"] > 1
    assert rings["held"] > 0
    assert [row["size"] > 5 and 0 < row["error"] < 0.02 for row in personal] == [True, True]


@pytest.mark.slow
def test_score_agrees_with_the_bare_script_on_each_file():
    rows = bench("startup", "--users", 700, "--rounds", 1)
    assert [row["score"] for row in rows] == ["large file", "tiny file", "tiny file, first run"]
    assert all(0 < row["error"] < 0.002 and row["counts"] for row in rows)


def test_startup_says_what_its_baseline_can_read(tmp_path):
    (tmp_path / "named.csv").write_text("ann,bob,1\n")
    status, _, err = run("bench", "startup", tmp_path / "named.csv")
    assert (status, "whole numbers between white space" in err) == (2, True)


@pytest.mark.parametrize("field", ["trust", "confidence", "reputation", "risk"])
def test_a_wrong_score_shows_in_the_error(field):
    community, _ = timing.load(graph := Graph.power_law(300), len(graph))
    assert Cold(community).error < 0.0002
    community.parts.table.column(field)[7] += 0.05
    assert Cold(community).error > timing.TOLERANCE


@pytest.mark.slow
def test_writes_sets_each_choice_of_keys_beside_another_checkout(redis_server):
    here = Path(__file__).parents[3]
    status, out, err = run(
        "bench",
        "beside",
        here,
        "--json",
        "--",
        "writes",
        "--users=2000",
        "--rounds=1",
        "--redis",
        redis_server.url,
    )
    assert status == 0, err
    rows = json.loads(out)
    assert [row["keys"] for row in rows][::3] == ["other checkout", "no ranks or histories"]
    assert rows[0]["speedup"] == 1
    assert all(row["users_per_second"] > 0 for row in rows)
    assert not redis_server.client().keys("bench-*")
