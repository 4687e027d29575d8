"""The whole worker and the clients against Apache Kafka with TLS and SASL."""

import logging

import msgspec
import pytest
import trustme
from cryptography.hazmat.primitives import serialization

from tests.support.cli import run
from tests.support.servers import Kafka, Worker
from trustcore import events
from truststream import Producer, Reader, Unreachable
from truststream.kafka.admin import prepare
from truststream.settings import Settings

pytestmark = pytest.mark.slow

PASSWORD = "sasl-secret-4711"
KEY_PASSWORD = "key-secret-0815"
SASL = {"kafka_username": "app", "kafka_password": PASSWORD, "kafka_security_protocol": "SASL_SSL"}


@pytest.fixture(scope="module")
def secured(tmp_path_factory):
    """The settings for each way of logging in to one broker."""
    folder = tmp_path_factory.mktemp("secure-kafka")
    authority = trustme.CA()
    authority.cert_pem.write_to_path(folder / "ca.pem")
    server, client = authority.issue_cert("127.0.0.1"), authority.issue_cert("app.example")
    (folder / "broker.pem").write_bytes(key_of(server) + server.cert_chain_pems[0].bytes())
    (folder / "app.key").write_bytes(key_of(client, KEY_PASSWORD))
    client.cert_chain_pems[0].write_to_path(folder / "app.pem")
    modules = "org.apache.kafka.common.security"
    properties = {
        "ssl.keystore.type": "PEM",
        "ssl.keystore.location": folder / "broker.pem",
        "ssl.truststore.type": "PEM",
        "ssl.truststore.location": folder / "ca.pem",
        "listener.name.mutual.ssl.client.auth": "required",
        "sasl.enabled.mechanisms": "PLAIN,SCRAM-SHA-512",
        "listener.name.login.plain.sasl.jaas.config": (
            f'{modules}.plain.PlainLoginModule required user_app="{PASSWORD}";'
        ),
        "listener.name.login.scram-sha-512.sasl.jaas.config": (
            f"{modules}.scram.ScramLoginModule required;"
        ),
    }
    with Kafka(
        folder,
        properties,
        listeners={"LOGIN": "SASL_SSL", "MUTUAL": "SSL"},
        format_args=["--add-scram", f"SCRAM-SHA-512=[name=app,password={PASSWORD}]"],
    ) as broker:
        trusting = {"kafka_ca_file": str(folder / "ca.pem")}
        login = {"kafka": broker.addresses["LOGIN"], **trusting, **SASL}
        yield {
            "plain": login,
            "scram": login | {"kafka_sasl_mechanism": "SCRAM-SHA-512"},
            "certificate": {
                "kafka": broker.addresses["MUTUAL"],
                "kafka_security_protocol": "SSL",
                "kafka_cert_file": str(folder / "app.pem"),
                "kafka_key_file": str(folder / "app.key"),
                "kafka_key_password": KEY_PASSWORD,
                **trusting,
            },
        }


def key_of(certificate, password=None):
    key = serialization.load_pem_private_key(certificate.private_key_pem.bytes(), None)
    protection = serialization.NoEncryption()
    if password:
        protection = serialization.BestAvailableEncryption(password.encode())
    return key.private_bytes(
        serialization.Encoding.PEM, serialization.PrivateFormat.PKCS8, protection
    )


def variables(login):
    return {f"TRUSTSTREAM_{name.upper()}": value for name, value in login.items()}


@pytest.mark.parametrize("way", ["scram", "certificate"])
def test_events_become_scores_and_no_secret_is_logged(secured, way, redis_server, prefix, tmp_path):
    settings = Settings(**secured[way], prefix=prefix)
    env = variables(secured[way])
    with Worker(tmp_path, settings.kafka, redis_server.url, prefix=prefix, env=env) as worker:
        with Producer(settings=settings) as producer:
            producer.seed("alice")
            producer.send_events("default", [events.vote("alice", "bob", 1)])
        reader = Reader(redis_server.url, prefix=prefix)
        reader.wait_for(2)
        assert reader.get("bob").trust > 0.5
        shown = worker.get("/metrics")[1]
    shown += worker.log()
    assert PASSWORD not in shown and KEY_PASSWORD not in shown


def test_the_libraries_debug_logs_hold_no_password(secured, prefix, caplog):
    settings = Settings(**secured["plain"], prefix=prefix)
    with caplog.at_level(logging.DEBUG), Producer(settings=settings) as producer:
        producer.seed("alice")
        producer.send_events("default", [events.vote("alice", "bob", 1)])
    assert len(caplog.records) > 50 and PASSWORD not in caplog.text


def test_a_wrong_password_is_one_line_that_says_so(secured, redis_server, monkeypatch):
    way = "scram"
    for name, value in variables(secured[way] | {"kafka_password": "wrong-secret"}).items():
        monkeypatch.setenv(name, value)
    status, _, err = run("seed", "alice", "--redis", redis_server.url)
    assert status == 1 and err.count("\n") == 1
    assert secured[way]["kafka"] in err and "uthentication" in err and "wrong-secret" not in err


def test_a_broker_with_an_unknown_certificate_or_another_name_is_refused(secured):
    settings = Settings(**secured["plain"])
    for change in (
        {"kafka_ca_file": None},
        {"kafka": settings.kafka.replace("127.0.0.1", "127.1")},
    ):
        with pytest.raises(Unreachable, match="certificate"):
            prepare(msgspec.structs.replace(settings, **change), timeout=1)
