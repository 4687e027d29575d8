import io
import signal

import pytest
from rich.console import Console
from rich.live import Live

from tests.support.cli import run
from tests.support.family import Family
from tests.support.published import Published
from tests.support.requests import fetch
from trustcore import events
from trustcore.community import Community
from truststream import Reader
from truststream.cli.demo_screen import Screen
from truststream.demo import findings, marketplace
from truststream.demo.marketplace import FOUNDER, SELLER


@pytest.mark.parametrize("seed", range(5))
def test_the_story_follows_from_the_method_for_any_seed(seed):
    market, community = marketplace.generate(seed), Community()

    def trust_after(stream):
        community.apply(stream)
        community.solve()
        return {name: community.score(name)["trust"] for name in community.names}

    traded = trust_after([events.seed(FOUNDER), *market.trading])
    assert min(traded[user] for user in [SELLER, *market.honest]) > 0.5
    ringed = trust_after(market.ring)
    assert ringed == pytest.approx(traded | dict.fromkeys(market.fakes, 0), abs=0.004)
    assert trust_after(market.scam)[SELLER] < -0.5


def test_the_claims_report_unwelcome_scores_too(redis_server, prefix):
    market, store = marketplace.generate(0), Published(redis_server.client(), prefix)
    reader = Reader(redis_server.url, prefix=prefix)
    store.user(market.victim, 0.9)
    before = reader.get(market.victim)
    store.user(market.victim, -0.3)
    for number, fake in enumerate(market.fakes):
        store.user(fake, number / 100)
    ring, victim = findings.after_ring(reader, market, before)
    assert "trust 0.00 to 0.39" in ring
    assert "had trust 0.90 and has -0.30" in victim


def test_the_live_board_fits_80_columns_and_shows_ids_as_text(redis_server, prefix):
    store = Published(redis_server.client(), prefix)
    store.user("[b]\x1b[2J", -0.125)
    store.user("x" * 256, 0.5)
    store.drop("[b]\x1b[2J")
    console = Console(file=io.StringIO(), width=80, force_terminal=False)
    Screen(Reader(redis_server.url, prefix=prefix), Live(console=console)).finish()
    board = console.file.getvalue()
    assert (board.count(r"[b]\x1b[2J"), board.count("-0.125"), board.count("\x1b")) == (3, 2, 0)


def test_the_demo_prints_what_redis_holds_stays_up_and_leaves_nothing_after_kill_9(tmp_path):
    with Family(tmp_path, "Still running", "demo", "--stay", "--duration", 1) as demo:
        reader, printed = Reader(demo.find(r"Redis at (\S+)\.")), demo.log()
        seller = reader.get(SELLER)
        assert seller.trust < -0.5
        assert f"to {seller.trust:.2f}, and is number 90 of 90" in printed
        assert "40 fakes have trust 0.00," in printed
        assert SELLER in [drop.user for drop in reader.recent_drops(100)]
        assert "\x1b" not in printed
        assert fetch(demo.find(r"Web page: (\S+)"))[0] == 200
        demo.end(signal.SIGKILL)


@pytest.mark.slow
def test_ctrl_c_in_the_middle_leaves_nothing_behind(tmp_path):
    with Family(tmp_path, "1. Traders", "demo", "--duration", 600) as demo:
        assert demo.end(signal.SIGINT) == 130


@pytest.mark.slow
def test_files_are_shown_and_an_open_community_and_refused_events_are_reported(
    tmp_path, monkeypatch
):
    monkeypatch.setenv("TRUSTSTREAM_MAX_USERS", "3")
    path = tmp_path / "stars.csv"
    path.write_text("from,to,value\na,good,5\na,bad,1\na,one-too-many,5\n")
    status, out, err = run("demo", path, "--scale=1:5", "--community", "shop")
    assert status == 0, err
    assert "?community=shop" in out
    assert out.split("Most trusted\n")[1].splitlines()[0].endswith(" good")
    assert "community shop is open" in err
    assert "refused 1 of 3 events" in err


def test_an_unreadable_file_stops_the_demo_before_any_server_starts(tmp_path):
    status, out, err = run("demo", tmp_path / "missing.csv")
    assert (status, out, "missing.csv" in err) == (2, "", True)
