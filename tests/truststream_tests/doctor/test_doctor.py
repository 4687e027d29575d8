"""The command as a whole, and its checks of the checkpoints and the clocks."""

import shutil
import time
import types

import pytest
from fsspec.implementations.memory import MemoryFileSystem

from tests.support.cli import run
from tests.support.intake import Pipeline
from tests.support.owners import Rig, dump
from tests.support.plain_client import PlainClient
from tests.support.ports import HOST, free_port
from tests.support.servers import Redis, Worker, wait_until
from tests.truststream_tests.worker.test_recovery import delete_records, two_checkpoints
from trustcore.community import warm_up
from truststream.doctor import clocks
from truststream.doctor.redis_rights import CALLS


@pytest.mark.slow
def test_a_healthy_deployment_passes_and_is_left_as_it_was(doctor, kafka, prefix, tmp_path):
    """Its worker has no rights in Redis but those that the doctor asks for."""
    shared = tmp_path / "shared"
    with Redis(tmp_path / "redis") as store:
        rules = [f"~{prefix}:*", "+info", "+time", *(f"+{call[0]}" for call in CALLS)]
        store.client().execute_command("ACL", "SETUSER", "app", "on", ">hunter2", *rules)
        url = store.url.replace("//", "//app:hunter2@")
        config = f'checkpoint_url = "{shared}"\ncheckpoint_interval = 0.2'
        with Worker(tmp_path, kafka.address, url, prefix=prefix, config=config) as worker:
            app = PlainClient(kafka.address, store, prefix)
            app.send("votes", [{"source": "ann", "target": it, "value": 1} for it in ("bo", "cy")])
            app.send("admin", [{"type": "erase", "user": "cy"}])
            wait_until(lambda: list(shared.rglob("*-e1-*.checkpoint")))
            assert worker.get("/api/v1/scores?user=bo")[0] == 200
            found = doctor(kafka.address, url, checkpoint_url=str(shared))
            assert found.status == 0 and not found.at("skipped"), found.text
            assert {it["check"] for it in found if it["level"] != "ok"} == {"kafka.replicas"}
        assert [it["object"] for it in store.client().acl_log() if "|" not in it["object"]] == []
        before = dump(store.client(), prefix), sorted(shared.rglob("*"))
        assert doctor(kafka.address, url, "--strict", checkpoint_url=str(shared)).status == 1
        assert (dump(store.client(), prefix), sorted(shared.rglob("*"))) == before


def test_servers_that_are_down_stop_no_other_check_and_no_password_shows(doctor, tmp_path):
    kafka, redis = f"{HOST}:{free_port()}", f"redis://app:hunter2@{HOST}:{free_port()}"
    login = {"kafka_username": "me", "kafka_password": "hunter3"}
    found = doctor(
        kafka, redis, "--timeout", 0.2, kafka_security_protocol="SASL_PLAINTEXT", **login
    )
    assert kafka in found.at("fault", "kafka.connection")
    assert "refused" in found.at("fault", "redis.connection")
    assert found.at("ok", "checkpoints.storage") and found.at("skipped", "checkpoints.files")
    assert "hunter" not in found.text and not (tmp_path / "state").exists()

    options = ["--kafka", kafka, "--redis", redis, "--timeout", 0.2, "--state-dir", tmp_path]
    assert run("doctor", *options).out.startswith("level,check,problem,remedy\nfault,kafka.conn")
    shown = run("doctor", *options, terminal=True)
    assert shown.status == 1 and "redis.connection" in shown.out and "2 fault(s)" in shown.err


def test_storage_that_cannot_be_used_is_a_fault(doctor, kafka, redis_server, tmp_path, monkeypatch):
    def faults(url):
        found = doctor(kafka.address, redis_server.url, checkpoint_url=url)
        assert "hunter2" not in found.text
        return found.at("fault", "checkpoints.storage")

    def refuse(_, path, *__):
        raise PermissionError(f"{path} is read-only")

    (tmp_path / "file").touch()
    assert "No checkpoint can be saved" in faults(str(tmp_path / "file"))
    assert "cannot be listed" in faults("nosuch://key:hunter2@bucket")
    monkeypatch.setattr(MemoryFileSystem, "mv", refuse)
    assert "is read-only" in faults("memory://key:hunter2@bucket")
    assert not [path for path in MemoryFileSystem.store if path.endswith(".probe")]


@pytest.mark.parametrize(("error", "level"), [(30, "warning"), (-23 * 3600, "fault")])
def test_a_wrong_clock_shows_against_both_servers(
    doctor, kafka, redis_server, monkeypatch, error, level
):
    monkeypatch.setattr(clocks, "time", types.SimpleNamespace(time=lambda: time.time() + error))
    found = doctor(kafka.address, redis_server.url)
    for check in ("kafka.clock", "redis.clock"):
        assert ("s behind" if error > 0 else "s ahead of") in found.at(level, check)


def test_the_embedded_broker_is_named_and_is_no_fault(doctor, embedded_kafka, redis_server, prefix):
    with Pipeline(embedded_kafka.address, prefix) as pipeline:
        pipeline.drain()
        found = doctor(embedded_kafka.address, redis_server.url)
    assert "embedded broker" in found.at("warning") and found.at("fault") == ""


@pytest.mark.slow
async def test_checkpoints_must_stand_in_for_what_was_cut(
    doctor, kafka, redis_server, prefix, tmp_path
):
    def examine(*options, **settings):
        settings = {"checkpoint_url": str(rig.folder.parents[1]), **settings}
        return doctor(kafka.address, redis_server.url, *options, journal_partitions=1, **settings)

    warm_up()
    async with Rig(kafka.address, redis_server, prefix, tmp_path / "state") as rig:
        older, newer = await two_checkpoints(rig)
    assert examine().at("ok", "checkpoints").count("\n") == 2
    assert "is replayed whole" in examine(checkpoint_url="").at("warning", "checkpoints.shared")
    assert "no checkpoint of partition 0" in examine(checkpoint_url=str(tmp_path)).at("warning")
    other = {"defaults.max_users": 7}
    assert "would be replayed whole" in examine(**other).at("warning", "checkpoints.files")

    delete_records(rig, 2)
    assert examine().status == 0
    assert "will halt" in examine(checkpoint_url="").at("fault", "checkpoints.shared")
    assert "starts at offset 2" in examine(checkpoint_url=str(tmp_path)).at("fault")
    assert "max_users" in examine(**other).at("fault", "checkpoints.files")
    newer.write_bytes(newer.read_bytes()[:-1])
    assert newer.name in examine().at("warning", "checkpoints.files")
    older.write_bytes(b"")
    assert "no sound checkpoint" in examine().at("fault", "checkpoints.files")
    assert examine("--no-verify").at("skipped", "checkpoints.files")

    shutil.copytree(rig.folder, rig.folder.parents[1] / "lost" / "0")
    assert "their journal is gone" in examine(prefix="lost").at("fault", "checkpoints.files")
