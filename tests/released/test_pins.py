"""A program written against the release keeps working: today's interfaces against pins/."""

import pytest

from tests.released import record
from tests.released.compare import breaks
from tests.released.python_api import signature


def assert_keeps(name, today):
    found = list(breaks(record.load(record.PINS / f"{name}.yaml"), today))
    assert not found, "\n".join(["released interfaces have changed:", *found])


@pytest.mark.parametrize("name", record.WITHOUT_SERVERS)
def test_what_the_release_took_is_still_taken(name):
    assert_keeps(name, record.WITHOUT_SERVERS[name]())


@pytest.fixture(scope="module")
def outputs(embedded_kafka, redis_server, tmp_path_factory):
    scratch = tmp_path_factory.mktemp("pins")
    return record.describe_outputs(embedded_kafka.address, redis_server, "pins", scratch)


@pytest.mark.parametrize("name", ["redis", "kafka", "http", "metrics", "columns"])
def test_what_the_release_gave_is_still_given(outputs, name):
    assert_keeps(name, outputs[name])


@pytest.mark.parametrize(
    ("today", "message"),
    [
        (lambda user, limit=10, *, by="trust": 0, None),
        (lambda user, limit=10, offset=0, *, after=None, by="trust": 0, None),
        (lambda user="ann", limit=10, by="trust": 0, None),
        (lambda name, limit=10, *, by="trust": 0, "by name > has lost user"),
        (lambda user, offset=0, limit=10, *, by="trust": 0, "by position began with"),
        (lambda user, *, limit=10, by="trust": 0, "by position began with"),
        (lambda user, /, limit=10, *, by="trust": 0, "by name > has lost user"),
        (lambda user, limit=20, *, by="trust": 0, "defaults > limit was 10, and is now 20"),
        (lambda user, limit=10, *, by="trust", after: 0, "required gained after"),
        (lambda user, limit=10: 0, "defaults > by is gone"),
    ],
)
def test_a_signature_may_gain_optional_arguments_and_nothing_else(today, message):
    found = "\n".join(breaks(signature(lambda user, limit=10, *, by="trust": 0), signature(today)))
    assert message in found if message else not found


@pytest.mark.parametrize(
    ("columns", "kept"),
    [("user trust risk", True), ("user risk trust", False), ("trust user", False), ("user", False)],
)
def test_new_columns_go_after_the_old_ones(columns, kept):
    assert (not list(breaks({"top": ["user", "trust"]}, {"top": columns.split()}))) == kept
