import pytest

from truststream.settings import Settings
from truststream.store.connection import RedisConnection


@pytest.fixture
async def connection(redis_server):
    connection = RedisConnection(Settings(redis=redis_server.url))
    yield connection
    await connection.close()
