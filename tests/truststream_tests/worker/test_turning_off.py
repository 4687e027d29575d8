"""Ranks and histories that the settings turn off, and on again."""

import pytest

from tests.support.cli import run
from tests.support.owners import dump, sample, until
from trustcore.events import erase, rating, seed, vote
from truststream import Producer, Reader, Settings
from truststream.client.reader import TurnedOff
from truststream.store import switching
from truststream.testing import StandIn

RANKS = ["trust", "reputation", "risk"]
START = [seed("ann"), rating("ann", "bob", 1), rating("ann", "cy", -1), vote("ann", "gone", 1)]


def kept(rig) -> set[str]:
    names = (key.removeprefix(rig.keys.base) for key in dump(rig.redis, rig.settings.prefix))
    optional = {name for name in names if name.startswith(("rank:", "history:", "roster"))}
    return {"history" if name.startswith("history:") else name for name in optional}


@pytest.mark.parametrize("ranks", [[], ["trust"], ["risk"]], ids=str)
async def test_what_is_off_is_gone_and_refused_and_comes_back_whole(rig, ranks, monkeypatch):
    monkeypatch.setattr(switching, "CHUNK", 2)
    owner = await rig.start()
    await rig.publish(*START)
    await rig.stop(owner)
    rig.configure(ranks=ranks, history_length=0)
    owner = await rig.start()
    reconciles = sample("reconciles_total")
    await rig.publish(rating("ann", "bob", -1), rating("ann", "new", 1), erase("gone"))
    checked = int(rig.redis.hget(rig.keys.fence, "sequence") or 0) + 1
    await until(lambda: int(rig.redis.hget(rig.keys.fence, "sequence")) >= checked)
    assert sample("reconciles_total") == reconciles
    assert kept(rig) - {"roster"} == {f"rank:{name}" for name in ranks}
    assert "gone" not in repr(dump(rig.redis, rig.settings.prefix))
    with Reader(settings=Settings(redis=rig.store.url, prefix=rig.settings.prefix)) as reader:
        for by in set(RANKS) - set(ranks):
            for ask, first in (reader.top, 5), (reader.bottom, 5), (reader.percentile, "bob"):
                with pytest.raises(TurnedOff, match=f"add {by} to the workers' setting ranks"):
                    ask(first, by=by)
        with pytest.raises(TurnedOff, match="history_length"):
            reader.history("bob")
        assert all(len(reader.top(by=by)) == 4 for by in ranks)

        await rig.stop(owner)
        changes = rig.redis.xlen(rig.keys.changes)
        rig.configure(ranks=Settings().ranks, history_length=5)
        await rig.start()
        assert kept(rig) == {f"rank:{name}" for name in RANKS}
        for by in RANKS:
            held = dict(rig.redis.zrange(rig.keys.rank(by), 0, -1, withscores=True))
            assert held == {user: rig.score(user, by) for user in ("ann", "bob", "cy", "new")}
            assert len(reader.top(by=by)) == 4
        assert (reader.history("bob"), rig.redis.xlen(rig.keys.changes)) == ([], changes)


async def test_with_no_ranks_a_backup_is_erased_again_and_a_lost_roster_restored(rig):
    rig.configure(ranks=[])
    await rig.start()
    await rig.publish(*START)
    rig.redis.save()
    await rig.publish(erase("gone"))
    rig.store.restart(kill=True)
    await rig.caught_up()
    assert "gone" not in repr(dump(rig.redis, rig.settings.prefix))
    rig.redis.delete(rig.keys.roster)
    await until(lambda: rig.redis.zrange(rig.keys.roster, 0, -1) == ["ann", "bob", "cy"])


async def test_top_names_the_setting(rig):
    rig.configure(ranks=["risk"])
    await rig.start()
    await rig.publish(*START)
    top = "top", "--redis", rig.store.url, "--prefix", rig.settings.prefix
    status, out, err = run(*top)
    assert (bool(status), out) == (True, "")
    assert "setting ranks" in " ".join(err.split())
    assert run(*top, "--by", "risk", "--offset", 99)[0] == 0


def test_the_stand_in_follows_the_settings():
    with StandIn(Settings(ranks=["risk"], history_length=0)) as stand_in:
        producer, reader = Producer(settings=stand_in.settings), Reader(settings=stand_in.settings)
        producer.rate("ann", "bob", -1)
        assert reader.top(1, by="risk")[0].user == "bob"
        for ask in reader.rank, reader.history:
            with pytest.raises(TurnedOff):
                ask("bob")


def test_only_ranked_scores_can_be_named():
    with pytest.raises(ValueError, match=r"ranks may hold trust, .* but not 'confidence'"):
        Settings(ranks=["confidence"])
