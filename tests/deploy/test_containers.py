"""Static checks of the compose file and the Dockerfile. No container is built or run."""

import json
import re
import shlex
import sys
import tomllib
from importlib.metadata import distribution
from urllib.parse import urlsplit

import jsonschema
import pytest

from tests.support import ROOT
from tests.support.alerting import DEPLOY, read_yaml
from tests.support.servers import Process, Worker
from truststream.config import load_settings
from truststream.config_file import SETTING_NAMES

COMPOSE = read_yaml(ROOT / "docker-compose.yml")
SERVICES = COMPOSE["services"]
DOCKERFILE = re.findall(
    r"^([A-Z]+) +(.*)$", (DEPLOY / "Dockerfile").read_text().replace("\\\n", " "), re.MULTILINE
)
IMAGE = DOCKERFILE[max(at for at, (word, _) in enumerate(DOCKERFILE) if word == "FROM") :]
IMAGE_ENV = dict(pair.split("=", 1) for pair in shlex.split(dict(IMAGE)["ENV"]))


def published(service):
    """The port on the host and the port in the container."""
    (ports,) = SERVICES[service]["ports"]
    return ports.split(":")[1:]


def mounts(service):
    """What is mounted at each path of the container."""
    return {volume.split(":")[1]: volume.split(":")[0] for volume in SERVICES[service]["volumes"]}


def on_host(service, path):
    for target, source in mounts(service).items():
        if path.startswith(target):
            return ROOT / (source + path.removeprefix(target))
    raise AssertionError(f"{service} mounts nothing at {path}")


def test_the_compose_file_follows_the_compose_schema():
    # Only the schema is used: the package's own command needs a newer click than Faust allows.
    path = "check_jsonschema/builtin_schemas/vendor/compose-spec.json"
    schema = json.loads(distribution("check-jsonschema").locate_file(path).read_text())
    jsonschema.validate(COMPOSE, schema)


@pytest.mark.parametrize("name", SERVICES)
def test_a_service_is_pinned_and_published_on_loopback_only(name):
    service = SERVICES[name]
    assert all(ports.startswith("127.0.0.1:") for ports in service["ports"])
    assert not service.keys() & {"network_mode", "privileged", "user"}
    assert "build" in service or re.search(r":v?\d+\.\d+", service["image"])
    for source in mounts(name).values():
        assert source in COMPOSE["volumes"] or (ROOT / source).is_dir()


def test_the_files_that_services_are_told_to_read_are_mounted():
    for name in ("prometheus", "alertmanager"):
        flags = dict(flag.split("=") for flag in SERVICES[name]["command"])
        assert on_host(name, flags["--config.file"]).is_file()
    home = SERVICES["grafana"]["environment"]["GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH"]
    assert on_host("grafana", home).is_file()
    providers = read_yaml(
        on_host("grafana", "/etc/grafana/provisioning/dashboards/truststream.yml")
    )
    assert home.startswith(providers["providers"][0]["options"]["path"])


def test_the_monitoring_files_point_at_the_services():
    prometheus = read_yaml(DEPLOY / "prometheus" / "prometheus.yml")
    (worker,) = prometheus["scrape_configs"][0]["static_configs"]
    assert worker["targets"] == [f"worker:{published('worker')[1]}"]
    assert worker["labels"]["page"] == f"http://localhost:{published('worker')[0]}"
    (alertmanager,) = prometheus["alerting"]["alertmanagers"][0]["static_configs"]
    assert alertmanager["targets"] == [f"alertmanager:{published('alertmanager')[1]}"]
    (source,) = read_yaml(DEPLOY / "grafana/provisioning/datasources/prometheus.yml")["datasources"]
    assert source["url"] == f"http://prometheus:{published('prometheus')[1]}"


def test_the_workers_variables_are_settings_that_point_at_the_services(monkeypatch):
    for name, value in {**IMAGE_ENV, **SERVICES["worker"]["environment"]}.items():
        if value is None:
            assert name.removeprefix("TRUSTSTREAM_").lower() in SETTING_NAMES
        elif name.startswith("TRUSTSTREAM_"):
            monkeypatch.setenv(name, value)
            assert str(getattr(load_settings(), name.removeprefix("TRUSTSTREAM_").lower())) == value
    settings = load_settings()
    advertised = SERVICES["kafka"]["environment"]["KAFKA_ADVERTISED_LISTENERS"].split(",")
    assert advertised == [
        f"INTERNAL://{settings.kafka}",
        f"HOST://127.0.0.1:{published('kafka')[0]}",
    ]
    assert urlsplit(settings.redis).netloc == f"redis:{published('redis')[1]}"
    assert str(settings.port) == published("worker")[1] == dict(IMAGE)["EXPOSE"]
    assert mounts("worker")[settings.state_dir] in COMPOSE["volumes"]
    assert settings.api_token.startswith("${TRUSTSTREAM_API_TOKEN:?"), "no default secret"


def test_the_image_runs_as_a_user_who_owns_the_state_and_numbas_cache():
    uid, gid = dict(IMAGE)["USER"].split(":")
    assert int(uid) > 0
    owned = re.search(rf"install -d -o {uid} -g {gid} ([^&\n]*)", "\n".join(v for _, v in IMAGE))
    assert set(owned[1].split()) == {
        IMAGE_ENV["NUMBA_CACHE_DIR"],
        IMAGE_ENV["TRUSTSTREAM_STATE_DIR"],
    }
    words = [word for word, _ in IMAGE]
    warm_up = next(at for at, (_, value) in enumerate(IMAGE) if "warm_up" in value)
    assert words.index("ENV") < words.index("USER") < warm_up


def test_the_build_context_holds_what_the_wheel_is_made_from():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())
    packages = project["tool"]["hatch"]["build"]["targets"]["wheel"]["packages"]
    needed = {"pyproject.toml", project["project"]["readme"], *project["project"]["license-files"]}
    needed |= {package.split("/")[0] for package in packages}
    copied = {
        source
        for word, value in DOCKERFILE
        if word == "COPY" and not value.startswith("--from")
        for source in value.split()[:-1]
    }
    allowed = set(re.findall(r"^!(.*)$", (ROOT / ".dockerignore").read_text(), re.MULTILINE))
    assert needed <= copied == allowed
    assert all((ROOT / name).exists() for name in copied)


@pytest.mark.slow
def test_the_images_own_commands_work(embedded_kafka, redis_server, prefix, tmp_path):
    def status(instruction, **env):
        _, *args = json.loads(instruction[instruction.index("[") :])
        return Process([sys.executable, *args], tmp_path, env=env).start().wait(300)

    assert status(dict(IMAGE)["RUN"]) == 0
    with Worker(tmp_path, embedded_kafka.address, redis_server.url, prefix=prefix) as worker:
        assert status(dict(IMAGE)["HEALTHCHECK"], TRUSTSTREAM_PORT=str(worker.port)) == 0
    assert status(dict(IMAGE)["HEALTHCHECK"], TRUSTSTREAM_PORT=str(worker.port)) == 1
