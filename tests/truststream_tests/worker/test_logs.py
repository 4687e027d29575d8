import subprocess
import sys

_PROGRAM = """
import asyncio, gc
from unittest import mock
from aiokafka.consumer.group_coordinator import GroupCoordinator
from aiokafka.errors import UnknownMemberIdError
from aiokafka.structs import OffsetAndMetadata, TopicPartition
from truststream.worker import logs

async def ours():
    raise UnknownMemberIdError("ours")

async def main():
    coordinator = mock.Mock(_send_req=mock.AsyncMock(side_effect=UnknownMemberIdError("theirs")))
    offsets = {TopicPartition("topic", 0): OffsetAndMetadata(1, "")}
    commit = GroupCoordinator._do_commit_offsets(coordinator, None, offsets)
    await asyncio.wait([asyncio.create_task(commit), asyncio.create_task(ours())])

logs.configure()
asyncio.run(main())
gc.collect()
"""


def test_a_commit_that_fails_after_its_timeout_leaves_no_traceback_but_our_own_task_does():
    done = subprocess.run([sys.executable, "-c", _PROGRAM], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert done.stderr.count("Traceback") == 1, done.stderr
    assert "UnknownMemberIdError: ours" in done.stderr
