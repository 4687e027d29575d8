import io
import json
import re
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


@pytest.mark.parametrize("seed", range(20))
def test_the_story_follows_from_the_method_for_any_seed(seed):
    market, community = marketplace.generate(seed), Community()

    def after(stream):
        community.apply(stream)
        cases = {case.user: (case.kind, case.witnesses) for case in community.cases()}
        scores = {name: community.score(name) for name in community.names}
        trust = {name: score["trust"] for name, score in scores.items()}
        assert trust[FOUNDER] > trust[SELLER]
        dishonest = [trust.get(user, 0) for user in market.fakes + market.puppets]
        assert max(dishonest) < min(trust[user] for user in market.honest)
        return scores, cases

    traded, cases = after([events.seed(FOUNDER), *market.trading])
    assert not cases

    attacked, cases = after(market.brigade)
    assert cases == {market.victim: ("burst", 0)}
    for field in ("risk", "trust"):
        assert attacked[market.victim][field] == pytest.approx(
            traded[market.victim][field], abs=0.004
        )

    cheated, cases = after(market.scam)
    assert cases[SELLER] == ("complaints", len(market.cheated))
    assert max(cheated, key=lambda user: cheated[user]["risk"]) == SELLER

    banned, cases = after(market.bans)
    assert not cases
    assert (banned[SELLER]["trust"], banned[SELLER]["risk"]) == (-1, 1)
    assert banned[market.victim]["reputation"] == pytest.approx(
        traded[market.victim]["reputation"], abs=0.01
    )


def test_the_claims_report_unwelcome_scores_and_cases_too(redis_server, prefix):
    market, store = marketplace.generate(0), Published(redis_server.client(), prefix)
    reader = Reader(redis_server.url, prefix=prefix)
    store.user(market.victim, 0.9, risk=0.01)
    store.user(SELLER, 0.9, risk=0.01)
    victim, seller = reader.get(market.victim), reader.get(SELLER)
    store.user(market.victim, -0.3, risk=0.8)
    store.cases((market.victim, "complaints", 0.8))
    for number, fake in enumerate(market.fakes):
        store.user(fake, number / 100)
    scores, case, fakes = findings.after_brigade(reader, market, victim)
    assert "risk 0.01 -> 0.80, trust 0.90 -> -0.30" in scores
    assert "a complaints case, with 2 independent witnesses" in case
    assert "trust 0.00 to 0.39" in fakes
    assert findings.after_scam(reader, seller)[1] == "It has no case."


def test_the_live_board_fits_80_columns_and_shows_ids_as_text(redis_server, prefix):
    store = Published(redis_server.client(), prefix)
    store.user("[b]\x1b[2J", -0.25, risk=0.75)
    store.user("x" * 256, 0.5, risk=0.1)
    store.cases(("[b]\x1b[2J", "complaints", 0.75))
    console = Console(file=io.StringIO(), width=80, force_terminal=False)
    Screen(Reader(redis_server.url, prefix=prefix), Live(console=console)).finish()
    board = console.file.getvalue()
    assert (board.count(r"[b]\x1b[2J"), board.count("-0.25"), board.count("\x1b")) == (3, 2, 0)


def test_the_demo_prints_what_redis_holds_stays_up_and_leaves_nothing_after_kill_9(tmp_path):
    with Family(tmp_path, "Still running", "demo", "--stay", "--duration", 1) as demo:
        reader, printed = Reader(demo.find(r"Redis at (\S+)\.")), demo.log()
        _, brigade, scam, bans = re.split(r"\n[234]\. ", printed)
        assert "a burst case, with 0 independent witnesses" in brigade
        assert "a complaints case, with 4 independent witnesses" in scam
        assert "-> -1.00, no case" in bans
        victim = reader.get(marketplace.generate(0).victim)
        assert f"-> {victim.reputation:.2f}, no case" in bans
        assert reader.get(SELLER).banned
        log = [(it.kind, it.change) for it in reader.recent_case_log(100) if it.user == SELLER]
        assert log == [("complaints", "closed"), ("complaints", "opened")]
        assert "\x1b" not in printed
        page = demo.find(r"Web page: (\S+)")
        assert fetch(page)[0] == 200
        records = json.loads(fetch(f"{page}api/v1/evidence?user={SELLER}")[1])["records"]
        assert {record["value"] for record in records} == {1, 5}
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
