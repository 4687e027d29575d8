import pytest

from truststream.errors import UserError
from truststream.kafka.connections import kafka_arguments
from truststream.settings import Settings
from truststream.store.arguments import redis_arguments


@pytest.mark.parametrize("address", ["", "host:port", "host:0", "kafka://app:hunter2@host:9092"])
def test_a_malformed_address_is_refused_without_repeating_it(address):
    with pytest.raises(UserError, match="HOST:PORT") as refusal:
        kafka_arguments(Settings(kafka=address))
    assert "hunter2" not in str(refusal.value)


def test_a_host_alone_gets_kafkas_port():
    servers = kafka_arguments(Settings(kafka="a, [::1],b:1"))["bootstrap_servers"]
    assert servers == ["a:9092", "[::1]:9092", "b:1"]


def test_tls_files_without_tls_are_an_error_and_not_a_plaintext_connection():
    with pytest.raises(UserError, match="must be SSL or SASL_SSL"):
        kafka_arguments(Settings(kafka_ca_file="ca.pem"))
    with pytest.raises(UserError, match="rediss://"):
        redis_arguments(Settings(redis_ca_file="ca.pem"))


@pytest.mark.parametrize("setting", ["kafka_ca_file", "kafka_cert_file"])
def test_a_missing_tls_file_names_its_setting(setting, tmp_path):
    settings = Settings(kafka_security_protocol="SSL", **{setting: str(tmp_path / "absent")})
    with pytest.raises(UserError, match=setting):
        kafka_arguments(settings)
