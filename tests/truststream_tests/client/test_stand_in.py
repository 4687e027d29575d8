"""What the stand-in does beyond the contract, and its pytest plugin in an app's own project."""

import os
import subprocess
import sys
import tomllib
from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.support import ROOT
from tests.support.servers import free_port
from trustcore.events import vote
from truststream import Producer, Reader, Unreachable
from truststream.testing import StandIn

APP_TESTS = """
import sys

import pytest

def test_nothing_heavy_is_loaded_until_a_fixture_is_used():
    loaded = {name.partition(".")[0] for name in sys.modules}
    assert "truststream.pytest_plugin" in sys.modules
    assert not loaded & {"numpy", "numba", "redis", "kafka", "aiokafka", "msgspec"}

@pytest.fixture
def truststream_settings():
    from trustcore.settings import CommunitySettings
    from truststream import Settings
    return Settings(defaults=CommunitySettings(scale=(1, 5)))

@pytest.mark.parametrize("again", range(2))
def test_each_test_starts_empty(truststream_stand_in, again):
    truststream_stand_in.producer().rate("ann", "bob", 5)
    assert truststream_stand_in.reader().get("bob").ratings_received == 1
"""


def test_an_apps_own_clients_use_the_stand_in_only_inside_its_block():
    address = f"127.0.0.1:{free_port()}"
    with StandIn() as stand_in:
        Producer(address, "shop", prefix="app").vote("ann", "bob", 1)
        assert Reader(f"redis://{address}", "shop", prefix="app").get("bob").trust > 0
        assert stand_in.reader("shop").get("bob") is None
    with pytest.raises(Unreachable):
        Reader(f"redis://{address}").get("bob")


def test_what_a_worker_would_refuse_is_listed():
    stand_in = StandIn()
    producer = stand_in.producer()
    producer.vote("ann", "bob", 1, id=1)
    producer.vote("ann", "cy", 1, id=1)
    assert [event["target"] for event in stand_in.sent] == ["bob", "cy"]
    assert stand_in.refused == [("id_reused", stand_in.sent[1])]
    assert stand_in.reader().get("cy") is None
    producer.send_events("default", [vote("[deleted]", "cy", 1)], timed=False)
    assert stand_in.refused[-1].reason == "bad_user"


def test_threads_may_share_it():
    stand_in = StandIn()
    producer, reader = stand_in.producer(), stand_in.reader()
    with ThreadPoolExecutor(8) as threads:
        assert all(threads.map(lambda n: producer.rate(n, "hub", 1) and reader.get(n), range(100)))
    assert reader.get("hub").ratings_received == 100


def test_pytest_finds_the_fixtures_and_starts_without_loading_the_engine(tmp_path):
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    ((name, module),) = project["entry-points"]["pytest11"].items()
    # As a wheel installs it: pytest rewrites the packages that a plugin's RECORD lists.
    installed = tmp_path / "truststream-0.dist-info"
    installed.mkdir()
    (installed / "METADATA").write_text("Name: truststream\nVersion: 0\n")
    (installed / "entry_points.txt").write_text(f"[pytest11]\n{name} = {module}\n")
    (installed / "RECORD").write_text("truststream/__init__.py,,\ntrustcore/__init__.py,,\n")
    for package in ROOT / "stream" / "truststream", ROOT / "core" / "trustcore":
        (tmp_path / package.name).symlink_to(package)
    (tmp_path / "test_app.py").write_text(APP_TESTS)
    first = os.pathsep.join(str(ROOT / folder) for folder in ("stream", "core"))
    start = "import truststream, trustcore, pytest; raise SystemExit(pytest.main())"
    strict = ["-W", "error::pytest.PytestAssertRewriteWarning"]
    done = subprocess.run(
        [sys.executable, "-P", "-c", start, "test_app.py", *strict],
        cwd=tmp_path,
        env=os.environ | {"PYTHONPATH": first + os.pathsep + str(tmp_path)},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0 and "3 passed" in done.stdout, done.stdout + done.stderr
