"""Turns the settings into arguments for each Kafka library, and a failure to connect into one line.

Every Kafka client in truststream is made with these arguments. They hold secrets: never log them.
"""

import logging
import ssl
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any

from truststream.errors import Unreachable, UserError
from truststream.settings import Settings

# At debug level these print a client's arguments or its requests, the SASL password included.
_TELLTALE_LOGGERS = (
    "kafka.admin.client",
    "kafka.net.connection",
    "kafka.protocol.parser",
    "aiokafka.conn",
)


def kafka_arguments(settings: Settings) -> dict[str, Any]:
    """For any client of aiokafka or kafka-python: the two name these arguments alike."""
    arguments: dict[str, Any] = {
        "bootstrap_servers": _servers(settings),
        "client_id": "truststream",
        "security_protocol": settings.kafka_security_protocol,
    }
    if context := _kafka_tls(settings):
        arguments["ssl_context"] = context
    if settings.kafka_security_protocol.startswith("SASL"):
        for name in _TELLTALE_LOGGERS:
            logging.getLogger(name).addFilter(_above_debug)
        arguments["sasl_mechanism"] = settings.kafka_sasl_mechanism
        arguments["sasl_plain_username"] = settings.kafka_username
        arguments["sasl_plain_password"] = settings.kafka_password
    return arguments


def faust_arguments(settings: Settings) -> dict[str, Any]:
    """`broker` and `broker_credentials` for `faust.App`."""
    import faust

    arguments = kafka_arguments(settings)
    context, credentials = arguments.get("ssl_context"), None
    if settings.kafka_security_protocol.startswith("SASL"):
        credentials = faust.SASLCredentials(
            username=settings.kafka_username,
            password=settings.kafka_password,
            mechanism=settings.kafka_sasl_mechanism,
            ssl_context=context,
        )
    elif context:
        credentials = faust.SSLCredentials(context)
    return {
        "broker": [f"kafka://{server}" for server in arguments["bootstrap_servers"]],
        "broker_credentials": credentials,
    }


@contextmanager
def kafka_errors(settings: Settings) -> Iterator[None]:
    """Turn kafka-python's errors into one line that names the address."""
    from kafka.errors import KafkaError

    try:
        yield
    except KafkaError as error:
        raise Unreachable(f"Cannot use Kafka at {settings.kafka}: {error}") from None


@contextmanager
def connecting(settings: Settings) -> Iterator[None]:
    """The same around making a client, where kafka-python reports any failure as a timeout."""
    from kafka.errors import KafkaError

    try:
        yield
    except KafkaError as error:
        raise cannot_reach(settings, error) from None


def cannot_reach(settings: Settings, error: Exception) -> Unreachable:
    """Try once more, to find the cause that a library's error leaves out. It blocks for that."""
    with ThreadPoolExecutor(1) as thread:  # This thread may have an event loop already.
        cause = thread.submit(_why_no_connection, settings).result() or error
    return Unreachable(f"Cannot reach Kafka at {settings.kafka}: {cause}")


def _why_no_connection(settings: Settings) -> str:
    import asyncio

    from aiokafka.errors import KafkaConnectionError, KafkaError

    from truststream.kafka.aiokafka_internals import create_conn

    arguments = kafka_arguments(settings)
    host, _, port = arguments.pop("bootstrap_servers")[0].rpartition(":")

    async def attempt() -> None:
        async with asyncio.timeout(3):
            (await create_conn(host.strip("[]"), int(port), **arguments)).close()

    try:
        asyncio.run(attempt())
    except ConnectionRefusedError:
        return "connection refused"
    except (TimeoutError, ConnectionResetError, KafkaConnectionError):
        protocol = settings.kafka_security_protocol
        return f"no answer. Is it up, and is {protocol} the right kafka_security_protocol?"
    except (OSError, KafkaError) as error:
        return str(error)
    return ""


def _above_debug(record: logging.LogRecord) -> bool:
    return record.levelno > logging.DEBUG


def _servers(settings: Settings) -> list[str]:
    servers = []
    for server in settings.kafka_servers or [""]:
        if server and (":" not in server or server.endswith("]")):
            server += ":9092"
        host, _, port = server.rpartition(":")
        if not (host and port.isdecimal() and 0 < int(port) < 65_536) or set(host) & set("/@ "):
            raise UserError("A Kafka address is HOST:PORT, with no scheme, user or password")
        servers.append(server)
    return servers


def _kafka_tls(settings: Settings) -> ssl.SSLContext | None:
    """A context that verifies the broker's certificate and name, or `None` without TLS."""
    if not settings.kafka_security_protocol.endswith("SSL"):
        if settings.kafka_ca_file or settings.kafka_cert_file:
            raise UserError(
                "Kafka has TLS files set, so kafka_security_protocol must be SSL or SASL_SSL"
            )
        return None
    try:
        context = ssl.create_default_context(cafile=settings.kafka_ca_file)
    except OSError as error:
        raise UserError(f"Cannot load kafka_ca_file {settings.kafka_ca_file}: {error}") from None
    if settings.kafka_cert_file:
        try:
            # With no password at all, OpenSSL would ask for one on the terminal.
            context.load_cert_chain(
                settings.kafka_cert_file, settings.kafka_key_file, settings.kafka_key_password or ""
            )
        except OSError as error:
            raise UserError(
                f"Cannot load kafka_cert_file {settings.kafka_cert_file} with its key;"
                f" check kafka_key_file and kafka_key_password: {error}"
            ) from None
    return context
