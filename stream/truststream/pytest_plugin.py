"""Fixtures for an app's tests. pytest finds them wherever truststream is installed.

Every pytest run in that environment imports this module, so it imports nothing but pytest until a
test asks for a fixture, and has no hooks.
"""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import pytest

if TYPE_CHECKING:
    from truststream.settings import Settings
    from truststream.testing import StandIn


@pytest.fixture
def truststream_settings() -> "Settings":
    """The settings of `truststream_stand_in`. Override it to give those of your workers."""
    from truststream.settings import Settings

    return Settings()


@pytest.fixture
def truststream_stand_in(truststream_settings: "Settings") -> Iterator["StandIn"]:
    """An empty truststream in memory. Every producer and reader made during the test uses it."""
    from truststream.testing import StandIn

    with StandIn(truststream_settings) as stand_in:
        yield stand_in
