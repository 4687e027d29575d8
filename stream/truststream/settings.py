"""A deployment's settings. Importing this module is quick: every command does it.

It declares and checks them, and `config` reads them from a file and the environment. A community's
own settings are in `trustcore.settings`.
"""

import itertools
import re
from typing import Any, Literal
from urllib.parse import unquote

import msgspec

from trustcore import scores
from trustcore.settings import CommunitySettings
from trustcore.wire import CHANNELS, Input

_NAME = re.compile(r"[A-Za-z0-9_.-]{1,64}")
_SECRETS = (
    "api_token",
    "write_token",
    "kafka_password",
    "kafka_key_password",
    "redis_password",
    "redis_sentinel_password",
    "schema_registry_password",
)
_SECRET_IN_URL = re.compile(
    r"://[^:/]*:(.*)@|[?&][^=&]*(?:password|secret|token|sig)[^=&]*=([^&]*)"
)
_RANGES: dict[str, tuple[float, float]] = {
    "port": (0, 65_535),
    "window": (0.001, 3600),
    "max_window": (0.001, 3600),
    "case_interval": (0.01, 1e7),
    "replication": (1, 100),
    "input_partitions": (1, 10_000),
    "journal_partitions": (1, 10_000),
    "session_timeout": (0.1, 3600),
    "heartbeat_interval": (0.01, 3600),
    "redis_timeout": (0.01, 3600),
    "startup_timeout": (0, 1e7),
    "checkpoint_interval": (0.01, 1e7),
    "checkpoints_kept": (1, 100),
    "journal_retention": (0, 1e10),
    "max_record_bytes": (256, 500_000),
    "max_json_depth": (3, 200),
    "max_communities": (1, 1e7),
    "changes_length": (1, 1e9),
    "drops_length": (1, 1e9),
    "case_log_length": (1, 1e9),
    "history_length": (0, 10_000),
}


class Settings(msgspec.Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    """Times are in seconds. A bad value raises `ValueError`, and `repr` hides the secrets."""

    kafka: str = "127.0.0.1:9092"
    """Bootstrap servers, separated by commas."""
    redis: str = "redis://127.0.0.1:6379/0"
    """`redis://`, `redis+sentinel://`, `redis+cluster://` or `unix://`. `rediss` means TLS."""
    prefix: str = "trust"
    """Starts the name of every topic, consumer group and Redis key."""

    state_dir: str = "truststream-state"
    checkpoint_url: str | None = None
    """An fsspec URL that workers share. Without it, checkpoints go under `state_dir`."""
    checkpoint_interval: float = 60.0
    checkpoints_kept: int = 2
    journal_retention: float | None = None
    """Older journal records are deleted once a checkpoint stands in for them. None keeps all."""

    host: str = "127.0.0.1"
    port: int = 8000
    api_token: str | None = None
    """It only reads."""
    write_token: str | None = None
    """For apps that post events."""
    moderators: dict[str, str] = msgspec.field(default_factory=dict)
    """Each moderator's token, by the name that their verdicts record."""
    local_writes: bool = False
    """Whether a worker on loopback with no token at all takes writes. `up` and `demo` set it."""
    advertised_url: str | None = None
    """Where other workers and browsers reach this worker, if not at `host` and `port`."""

    window: float = 1.0
    max_window: float = 30.0
    """How wide a window may grow while the worker is behind."""
    case_interval: float = 60.0
    """How long a busy worker may take to find a case whose user no event has named."""

    kafka_security_protocol: Literal["PLAINTEXT", "SSL", "SASL_PLAINTEXT", "SASL_SSL"] = "PLAINTEXT"
    kafka_sasl_mechanism: Literal["PLAIN", "SCRAM-SHA-256", "SCRAM-SHA-512"] = "PLAIN"
    kafka_username: str | None = None
    kafka_password: str | None = None
    kafka_ca_file: str | None = None
    kafka_cert_file: str | None = None
    kafka_key_file: str | None = None
    kafka_key_password: str | None = None

    redis_password: str | None = None
    """An alternative to a password in the URL."""
    redis_sentinel_username: str | None = None
    redis_sentinel_password: str | None = None
    redis_ca_file: str | None = None
    redis_cert_file: str | None = None
    redis_key_file: str | None = None
    redis_timeout: float = 10.0

    inputs: list[Input] = []
    """An app's own topics, each with the mapping of its fields."""
    schema_registry: str | None = None
    """The URL of a registry, for Avro and Protobuf records."""
    schema_registry_username: str | None = None
    schema_registry_password: str | None = None
    schema_registry_ca_file: str | None = None

    replication: int = 1
    input_partitions: int = 4
    journal_partitions: int = 4
    """The most workers that can share the communities. Fixed once the journal exists."""
    session_timeout: float = 10.0
    """How long a silent worker keeps its partitions."""
    heartbeat_interval: float = 1.0
    startup_timeout: float = 10.0
    """How long a starting worker waits for Kafka and Redis. Later it waits for ever."""

    max_record_bytes: int = 65_536
    max_json_depth: int = 32
    max_communities: int = 10_000
    """For each journal partition."""

    changes_length: int = 100_000
    drops_length: int = 10_000
    case_log_length: int = 10_000
    history_length: int = 50
    """Points of each user's score history in Redis; 0 keeps none."""
    ranks: list[str] = msgspec.field(default_factory=lambda: list(scores.ranked()))
    """The scores by which Redis keeps a sorted set of the users."""

    defaults: CommunitySettings = msgspec.field(default_factory=CommunitySettings)
    communities: dict[str, CommunitySettings] = msgspec.field(default_factory=dict)
    """Whole settings by community. A config file gives only what differs from `defaults`."""

    def __post_init__(self) -> None:
        for name, (low, high) in _RANGES.items():
            value = getattr(self, name)
            if value is not None and not low <= value <= high:
                raise ValueError(f"{name} must be between {low:g} and {high:g}, not {value}")
        named = [("prefix", self.prefix), *(("a community", name) for name in self.communities)]
        for what, name in named:
            if not _NAME.fullmatch(name):
                raise ValueError(f"{what} must match {_NAME.pattern}, not {name!r}")
        if not re.match(r"(rediss?(\+sentinel|\+cluster)?|unix)://", self.redis):
            raise ValueError(
                "redis must be a URL that starts with redis://, rediss:// or unix://, "
                "or with redis+sentinel:// or redis+cluster:// (rediss+ for TLS)"
            )
        if self.heartbeat_interval * 2 > self.session_timeout:
            raise ValueError("heartbeat_interval must be at most half of session_timeout")
        if self.kafka_security_protocol.startswith("SASL") and not (
            self.kafka_username and self.kafka_password
        ):
            raise ValueError("SASL needs kafka_username and kafka_password")
        if self.schema_registry and not self.schema_registry.startswith(("http://", "https://")):
            raise ValueError("schema_registry must be a URL that starts with http:// or https://")
        if self.journal_retention is not None and not self.checkpoints_are_shared:
            raise ValueError(
                "journal_retention needs a checkpoint_url that all workers share, on lasting"
                " storage: the checkpoints become the only copy of what is cut"
            )
        for rank in self.ranks:
            if rank not in scores.ranked():
                raise ValueError(f"ranks may hold {', '.join(scores.ranked())}, but not {rank!r}")
        self._check_inputs()
        self._check_tokens()

    def _check_tokens(self) -> None:
        """A token that two shared would let a reader write, or one moderator sign as another."""
        holders = {(self.api_token or "").strip(): "api_token"}
        writers = [("write_token", self.write_token)] if (self.write_token or "").strip() else []
        for name, token in self.moderators.items():
            if not (name.strip() and name.isprintable() and len(name.encode()) <= 256):
                raise ValueError("moderators must have printable names of 1 to 256 bytes")
            if not token.strip():
                raise ValueError(f"moderators must each have a token, and {name!r} has none")
            writers.append((f"moderators.{name}", token))
        for holder, secret in writers:
            if (other := holders.setdefault((secret or "").strip(), holder)) != holder:
                raise ValueError(f"{holder} must differ from {other}")

    def _check_inputs(self) -> None:
        ours = {f"{self.prefix}.{it}" for it in (*CHANNELS, "journal", "dead-letters", "resent")}
        topics = [one.topic for one in self.inputs]
        for topic in topics:
            if topic in ours:
                raise ValueError(f"inputs cannot name {topic}, which is truststream's own")
            if topics.count(topic) > 1:
                raise ValueError(f"inputs has two tables for {topic}")

    def community(self, name: str) -> CommunitySettings:
        return self.communities.get(name, self.defaults)

    @property
    def checkpoints_are_shared(self) -> bool:
        """As far as the URL tells: a path may still be on one machine only."""
        return bool(self.checkpoint_url and "memory://" not in self.checkpoint_url)

    @property
    def kafka_servers(self) -> list[str]:
        return [server.strip() for server in self.kafka.split(",") if server.strip()]

    @property
    def redis_address(self) -> str:
        """The Redis URL, fit for a message."""
        return without_secrets(self.redis)

    def secrets(self) -> set[str]:
        """The tokens and passwords, those in URLs included, for hiding in a library's messages."""
        found = {getattr(self, name) for name in _SECRETS} | set(self.moderators.values())
        for url in (self.redis, self.checkpoint_url, self.schema_registry):
            for written in itertools.chain(*_SECRET_IN_URL.findall(url or "")):
                found |= {written, unquote(written)}
        return set(filter(None, found))

    def __rich_repr__(self) -> list[tuple[str, Any]]:
        shown = msgspec.structs.asdict(self)
        shown.update({name: "***" for name in _SECRETS if shown[name]}, redis=self.redis_address)
        shown["moderators"] = dict.fromkeys(self.moderators, "***")
        for name in ("checkpoint_url", "schema_registry"):
            shown[name] = shown[name] and without_secrets(shown[name])
        return list(shown.items())

    def __repr__(self) -> str:
        return f"Settings({', '.join(f'{k}={v!r}' for k, v in self.__rich_repr__())})"


def without_secrets(url: str) -> str:
    """Drop the user, the password and the query, which may hold a password too.

    >>> without_secrets("rediss://app:se/cret@cache:6380/1?password=secret")
    'rediss://cache:6380/1'
    """
    scheme, separator, rest = url.partition("://")
    if not separator:
        return url
    if "@" in rest.partition("?")[2]:
        # Either side of the "@" could be part of a password.
        return f"{scheme}://..."
    return f"{scheme}://{rest.rpartition('@')[2].partition('?')[0]}"
