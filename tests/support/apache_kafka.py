"""Apache Kafka in KRaft mode, run from the jars on Maven Central."""

import base64
import fcntl
import functools
import hashlib
import re
import shutil
import subprocess
import uuid
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Self

from tests.support import ROOT
from tests.support.needs import missing, need
from tests.support.ports import HOST, free_port
from tests.support.process import Process

_COPY_JARS = "org.apache.maven.plugins:maven-dependency-plugin:3.6.1:copy-dependencies"
_STARTED = "Kafka Server started"

QUICK_START_JVM = ("-Xmx384m", "-XX:+UseSerialGC", "-XX:TieredStopAtLevel=1", "-XX:-UsePerfData")

_SMALL_AND_QUICK = {
    "group.initial.rebalance.delay.ms": 0,
    "group.min.session.timeout.ms": 500,
    "group.coordinator.append.linger.ms": 1,
    "offsets.topic.num.partitions": 1,
    "offsets.topic.replication.factor": 1,
    "transaction.state.log.num.partitions": 1,
    "transaction.state.log.replication.factor": 1,
    "transaction.state.log.min.isr": 1,
    # A killed broker may register again only once its old session has run out.
    "broker.session.timeout.ms": 3000,
    "broker.heartbeat.interval.ms": 300,
    "log.cleaner.dedupe.buffer.size": 2 << 20,
    "log.index.size.max.bytes": 1 << 20,
    "num.network.threads": 2,
    "num.io.threads": 2,
    "background.threads": 2,
    # As in most production clusters. It also exposes a topic that nobody created on purpose.
    "auto.create.topics.enable": "false",
}


@functools.cache
def java() -> str:
    path = need("java")
    banner = subprocess.run([path, "-version"], capture_output=True, text=True).stderr
    version = re.search(r'version "(\d+)', banner)
    if not version or int(version[1]) < 17:
        missing("Apache Kafka 4 needs Java 17 or later")
    return path


@functools.cache
def jars(name: str = "kafka") -> Path:
    """The folder of the jars in NAME-pom.xml. The first call fetches them into .cache/."""
    pom = Path(__file__).with_name(f"{name}-pom.xml")
    folder = ROOT / ".cache" / f"{name}-{hashlib.sha256(pom.read_bytes()).hexdigest()[:12]}"
    folder.parent.mkdir(exist_ok=True)
    with folder.with_suffix(".lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not folder.exists():
            partial = folder.with_suffix(".partial")
            shutil.rmtree(partial, ignore_errors=True)
            command = [need("mvn"), "-B", "-q", "-f", pom, _COPY_JARS]
            done = subprocess.run(
                [*command, f"-DoutputDirectory={partial}"], capture_output=True, text=True
            )
            if done.returncode:
                missing(f"Maven could not fetch the jars of {pom.name}:\n{done.stdout[-1000:]}")
            partial.rename(folder)
    return folder


def new_cluster_id() -> str:
    return base64.urlsafe_b64encode(uuid.uuid4().bytes).decode().rstrip("=")


class Kafka(Process):
    """One broker that is its own controller. Its topics and ports survive a restart.

    `address` is always plaintext. `listeners={"SECURE": "SASL_SSL"}` adds a listener at
    `addresses["SECURE"]`, to be set up through `properties`. `format_args` go to the storage
    tool, as in `["--add-scram", "SCRAM-SHA-256=[name=app,password=secret]"]`. `classes` are
    folders of plug-ins.
    """

    def __init__(
        self,
        directory: Path,
        properties: Mapping[str, object] | None = None,
        *,
        listeners: Mapping[str, str] | None = None,
        format_args: Sequence[str] = (),
        jvm: Sequence[str] = QUICK_START_JVM,
        classes: Sequence[Path] = (),
    ) -> None:
        path = ":".join([f"{jars()}/*", *map(str, classes)])
        self._java = [java(), *jvm, "-Djava.net.preferIPv4Stack=true", "-cp", path]
        self._config = directory / "server.properties"
        self._format_args = format_args
        super().__init__([*self._java, "kafka.Kafka", self._config], directory, name="kafka")
        protocols = {"PLAINTEXT": "PLAINTEXT", **(listeners or {}), "CONTROLLER": "PLAINTEXT"}
        self.ports = {name: free_port() for name in protocols}
        self.addresses = {name: f"{HOST}:{port}" for name, port in self.ports.items()}
        self.port, self.address = self.ports["PLAINTEXT"], self.addresses["PLAINTEXT"]
        self.data_dir = directory / "data"
        endpoints = ",".join(f"{name}://{address}" for name, address in self.addresses.items())
        self.properties = {
            "process.roles": "broker,controller",
            "node.id": 1,
            "controller.quorum.voters": f"1@{self.addresses['CONTROLLER']}",
            "controller.listener.names": "CONTROLLER",
            "inter.broker.listener.name": "PLAINTEXT",
            "listeners": endpoints,
            "advertised.listeners": endpoints,
            "listener.security.protocol.map": ",".join(map(":".join, protocols.items())),
            "log.dirs": self.data_dir,
            **_SMALL_AND_QUICK,
            **(properties or {}),
        }
        self.cluster_id: str | None = None
        """Brokers of one cluster share it. Without it, each new data folder gets its own."""
        self._starts = 0

    def start(self, *, wait: bool = True) -> Self:
        self._config.write_text("".join(f"{k}={v}\n" for k, v in self.properties.items()))
        if not self.data_dir.exists():
            self._format()
        self._starts = self.log().count(_STARTED)
        return super().start(wait=wait)

    def _format(self) -> None:
        cluster = self.cluster_id or new_cluster_id()
        command = [*self._java, "kafka.tools.StorageTool", "format", f"--cluster-id={cluster}"]
        done = subprocess.run(
            [*command, "--config", self._config, *self._format_args], capture_output=True, text=True
        )
        assert done.returncode == 0, done.stdout + done.stderr

    def ready(self) -> bool:
        return self.log().count(_STARTED) > self._starts
