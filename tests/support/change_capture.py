"""PostgreSQL, and Kafka Connect with Debezium from the jars on Maven Central. Both on loopback."""

import os
import shutil
import signal
import subprocess
import tempfile
from collections.abc import Mapping
from pathlib import Path

from tests.support.apache_kafka import QUICK_START_JVM, jars, java
from tests.support.needs import need
from tests.support.ports import HOST, free_port
from tests.support.process import Process


class Postgres(Process):
    """It trusts every connection. Its one user is `user`, and its one database `postgres`."""

    def __init__(self, user: str) -> None:
        debians = sorted(Path("/usr/lib/postgresql").glob("*/bin/postgres"), reverse=True)
        self._bin = Path(need(*map(str, debians), "postgres")).resolve().parent
        self.port, self._user = free_port(), user
        # It refuses to run as root, and another user cannot enter pytest's folders.
        directory, as_user = Path(tempfile.mkdtemp(prefix="postgres-")), []
        if os.geteuid() == 0:
            shutil.chown(directory, "nobody")
            as_user = [need("setpriv"), "--reuid=nobody", "--regid=nogroup", "--clear-groups"]
        create = [self._bin / "initdb", "-D", "data", "-U", user, "-A", "trust", "--no-sync"]
        subprocess.run([*as_user, *create], cwd=directory, check=True, capture_output=True)
        flags = ["-D", "data", "-h", HOST, "-p", self.port, "-k", "", "-F"]
        super().__init__([*as_user, self._bin / "postgres", *flags], directory, name="postgres")

    def ready(self) -> bool:
        return self._psql("SELECT 1").returncode == 0

    def sql(self, statements: str, database: str = "postgres") -> None:
        done = self._psql(statements, database)
        assert done.returncode == 0, done.stderr

    def _psql(self, statements: str, database: str = "postgres") -> subprocess.CompletedProcess:
        login = ["-h", HOST, "-p", str(self.port), "-U", self._user, "-d", database]
        command = [self._bin / "psql", "-X", "-v", "ON_ERROR_STOP=1", *login]
        return subprocess.run(command, input=statements, capture_output=True, text=True)

    def __exit__(self, *failure: object) -> None:
        self.stop()  # Or its shared memory would stay behind.
        super().__exit__(*failure)
        shutil.rmtree(self.directory)

    def stop(self, timeout: float = 60.0) -> int:
        """A fast shutdown, which does not wait for clients."""
        self.send_signal(signal.SIGINT)
        return super().stop(timeout)


class Connect(Process):
    """One standalone worker. Each connector is given as its properties."""

    def __init__(self, directory: Path, kafka: str, *connectors: Mapping[str, object]) -> None:
        worker = {
            "bootstrap.servers": kafka,
            "listeners": f"http://{HOST}:{free_port()}",
            "key.converter": "org.apache.kafka.connect.json.JsonConverter",
            "value.converter": "org.apache.kafka.connect.json.JsonConverter",
            "offset.storage.file.filename": directory / "offsets",
            "plugin.discovery": "service_load",
        }
        files = {directory / f"{n}.properties": it for n, it in enumerate([worker, *connectors])}
        jvm = [java(), *QUICK_START_JVM, "-Djava.net.preferIPv4Stack=true"]
        main = ["-cp", f"{jars('connect')}/*", "org.apache.kafka.connect.cli.ConnectStandalone"]
        super().__init__([*jvm, *main, *files], directory, name="connect")
        for path, properties in files.items():
            path.write_text("".join(f"{key}={value}\n" for key, value in properties.items()))
        self._connectors = len(connectors)

    def ready(self) -> bool:
        return self.log().count("Processing messages") >= self._connectors
