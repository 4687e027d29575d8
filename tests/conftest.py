"""Servers that a whole test run shares. Keep tests apart on them with the `prefix` fixture.

A test that stops, flushes or reconfigures a server starts its own from tests.support.servers.
"""

import os
import signal
import uuid

import pytest
from hypothesis import HealthCheck, settings

from tests.support.data import shared_path
from tests.support.redis_groups import RedisBehindOneAddress, RedisCluster, RedisSentinel
from tests.support.release import install
from tests.support.servers import EmbeddedKafka, Kafka, Redis

settings.register_profile(
    "repeatable", derandomize=True, deadline=None, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("repeatable")

# A developer's own settings must not point a test at their servers.
for _name in [name for name in os.environ if name.startswith("TRUSTSTREAM_")]:
    del os.environ[_name]


@pytest.fixture(scope="session")
def kafka(tmp_path_factory):
    """Apache Kafka. It creates no topic by itself."""
    with Kafka(tmp_path_factory.mktemp("kafka")) as server:
        yield server


@pytest.fixture(scope="session")
def embedded_kafka(tmp_path_factory):
    with EmbeddedKafka(tmp_path_factory.mktemp("embedded-kafka")) as server:
        yield server


@pytest.fixture(params=["kafka", "embedded_kafka"])
def broker(request):
    """Runs the test once on each broker."""
    return request.getfixturevalue(request.param)


@pytest.fixture(scope="session")
def redis_server(tmp_path_factory):
    with Redis(tmp_path_factory.mktemp("redis")) as server:
        yield server


@pytest.fixture(scope="session")
def redis_behind_one_address(tmp_path_factory):
    with RedisBehindOneAddress(tmp_path_factory.mktemp("one-address")) as group:
        yield group


@pytest.fixture(scope="session")
def redis_sentinel(tmp_path_factory):
    with RedisSentinel(tmp_path_factory.mktemp("sentinel")) as group:
        yield group


@pytest.fixture(scope="session")
def redis_cluster(tmp_path_factory):
    with RedisCluster(tmp_path_factory.mktemp("cluster")) as group:
        yield group


@pytest.fixture(params=["redis_behind_one_address", "redis_sentinel", "redis_cluster"])
def redis_group(request):
    """Runs the test on each kind of replicated Redis. It may fail over, and must leave it whole."""
    return request.getfixturevalue(request.param)


@pytest.fixture
def prefix():
    """A prefix for topics and keys that no other test has."""
    return f"t{uuid.uuid4().hex[:10]}"


@pytest.fixture(scope="session")
def shared():
    """The folder that holds data/ and expected/."""
    return shared_path()


@pytest.fixture(scope="session")
def release():
    """The released commit, installed from git. See tests.support.release."""
    return install()


def pytest_addoption(parser):
    parser.addoption("--slow", action="store_true", help="also run the tests marked slow")


def pytest_collection_modifyitems(config, items):
    """Leave out the slow tests, unless `--slow` is given or their file is named."""
    if config.getoption("--slow"):
        return
    folder = config.invocation_params.dir
    named = {(folder / argument.partition("::")[0]).resolve() for argument in config.args}
    kept, left_out = [], []
    for item in items:
        wanted = not item.get_closest_marker("slow") or item.path.resolve() in named
        (kept if wanted else left_out).append(item)
    config.hook.pytest_deselected(items=left_out)
    items[:] = kept


def pytest_configure():
    """Let the tests' children receive signals, however the suite was started.

    nohup and a shell's background jobs ignore some signals, and children inherit that. They do
    not inherit a handler, so one that does nothing keeps the suite itself as deaf as it was.
    """
    # `subprocess` resets the first two. A handler for the others would stall terminal I/O.
    left_alone = {signal.SIGPIPE, signal.SIGXFSZ, signal.SIGTTIN, signal.SIGTTOU}
    for number in signal.valid_signals() - left_alone:
        if signal.getsignal(number) == signal.SIG_IGN:
            signal.signal(number, lambda *_: None)
    # Some tests press Ctrl-C in this process.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    signal.pthread_sigmask(signal.SIG_SETMASK, [])
