"""What we use of the Kafka libraries and Typer beyond their documented APIs has not moved."""

import ast
import asyncio
from pathlib import Path

import faust
import pytest
import typer
from aiokafka import AIOKafkaConsumer, AIOKafkaProducer
from aiokafka.protocol.fetch import FetchRequest
from kafka import KafkaAdminClient

import truststream
from truststream.cli import typer_internals
from truststream.kafka import admin, aiokafka_internals, kafka_python_internals
from truststream.settings import Settings
from truststream.worker import agent, faust_internals

LIBRARIES = {"aiokafka", "faust", "kafka", "mode", "typer"}
DOCUMENTED = LIBRARIES | {"aiokafka.errors", "kafka.admin", "kafka.errors"}


def undocumented_uses(source):
    """A module's imports from inside those libraries, and the private attributes it may read."""
    nodes = list(ast.walk(ast.parse(source)))
    modules = {node.module for node in nodes if isinstance(node, ast.ImportFrom)}
    modules |= {one.name for node in nodes if isinstance(node, ast.Import) for one in node.names}
    theirs = {module for module in modules if module.partition(".")[0] in LIBRARIES}
    private = {
        node.attr
        for node in nodes
        if isinstance(node, ast.Attribute)
        and node.attr.startswith("_")
        and not node.attr.startswith(("__", "_asdict", "_fields", "_replace"))
        and ast.unparse(node.value) != "self"
    }
    return (theirs - DOCUMENTED) | private if theirs else set()


def test_only_one_module_for_each_library_reaches_inside_it():
    paths = Path(truststream.__file__).parent.rglob("*.py")
    reaching = {path.stem for path in paths if undocumented_uses(path.read_text("utf-8"))}
    assert reaching == {
        "aiokafka_internals",
        "faust_internals",
        "kafka_python_internals",
        "typer_internals",
    }


@pytest.fixture
def settings(embedded_kafka, prefix):
    settings = Settings(kafka=embedded_kafka.address, prefix=prefix)
    admin.prepare(settings)
    return settings


def test_every_fetch_response_has_its_fields_where_we_read_them():
    for request in FetchRequest._CLASSES:
        if request.API_VERSION >= 4:  # The first with transactions.
            topics = request.RESPONSE_TYPE.SCHEMA.fields[-1].array_of
            names = topics.fields[-1].array_of.names[2:]
            sample = {
                "last_stable_offset": 7,
                "message_set": b"x",
                "aborted_transactions": [(1, 2)],
            }
            fields = [sample.get(name, 9) for name in names]
            found = aiokafka_internals.partition_data(fields, request.API_VERSION)
            assert found == (7, b"x", [(1, 2)], 9), request


async def test_a_consumer_hands_over_the_error_of_its_group(settings):
    async with AIOKafkaConsumer(bootstrap_servers=settings.kafka, group_id="group") as consumer:
        aiokafka_internals.raise_group_error(consumer)
        consumer._coordinator._push_error_to_user(PermissionError()).close()
        with pytest.raises(PermissionError):
            aiokafka_internals.raise_group_error(consumer)


async def test_a_producer_that_cannot_finish_still_has_its_sender_stopped(settings, monkeypatch):
    producer = AIOKafkaProducer(bootstrap_servers=settings.kafka)
    await producer.start()
    monkeypatch.setattr(producer, "stop", asyncio.Event().wait)
    await aiokafka_internals.stop_producer(producer, 0.5)
    assert producer._sender.sender_task.done()
    producer._closed = True  # Or it warns when collected.


def test_closing_a_kafka_python_client_stops_its_network_thread(settings, monkeypatch):
    client = KafkaAdminClient(bootstrap_servers=settings.kafka)
    stop, calls = client._net.stop, []
    monkeypatch.setattr(client._net, "stop", lambda *a, **k: calls.append(stop(*a, **k)))
    monkeypatch.setattr(client, "close", lambda: None)
    kafka_python_internals.close_client(client)
    assert calls
    KafkaAdminClient.close(client)


async def test_faust_makes_no_folders_and_its_client_can_be_reached(
    settings, tmp_path, monkeypatch
):
    assert callable(faust.App._create_directories)
    monkeypatch.chdir(tmp_path)
    assigned = asyncio.Event()
    app = agent.build(
        settings,
        1,
        on_revoked=lambda: None,
        on_assigned=lambda partitions: assigned.set(),
        on_record=lambda partition, record: None,
    )
    assert app.logger.name == agent.__name__  # `worker.logs` silences it by that name.
    try:
        await asyncio.wait_for(app.start(), 60)
        await asyncio.wait_for(assigned.wait(), 60)
        assert isinstance(faust_internals.kafka_client(app), aiokafka_internals.AIOKafkaClient)
    finally:
        await app.stop()
    assert list(tmp_path.iterdir()) == []


def test_typer_still_has_the_attributes_that_we_set():
    """Setting one that has been renamed would do nothing, and raise nothing."""
    app = typer.Typer(add_completion=False)
    app.callback()(lambda: None)
    app.command("greet")(lambda name="you": None)
    root = typer_internals.build_command(app)
    (option,) = typer_internals.subcommands(root)["greet"].params
    assert {"envvar", "show_envvar", "expose_value", "metavar", "is_flag"} <= set(dir(option))
    assert {"params", "commands", "rich_help_panel"} <= set(dir(root))
