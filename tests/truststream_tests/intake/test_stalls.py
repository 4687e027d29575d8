"""An intake that cannot read says so, and its lag grows."""

import asyncio
import time

import pytest
from aiokafka import AIOKafkaProducer

from tests.support.intake import vote, voters
from tests.support.owners import sample, until
from tests.support.waiting import wait_until
from truststream.intake import lag
from truststream.intake.packing import Packer


@pytest.fixture(autouse=True)
def _impatient(monkeypatch):
    monkeypatch.setattr(lag, "GRACE", 0.5)
    monkeypatch.setattr(lag, "TRANSACTION_PATIENCE", 1.0)


async def test_an_open_transaction_is_lag_and_then_a_problem_but_no_backlog(pipeline, prefix):
    servers = pipeline.settings.kafka
    async with AIOKafkaProducer(bootstrap_servers=servers, transactional_id=prefix) as producer:
        await producer.begin_transaction()
        await producer.send_and_wait(pipeline.votes, vote(0))
        await asyncio.to_thread(pipeline.produce, map(vote, range(1, 5)))
        with pipeline.intake() as intake:
            problem = await until(lambda: intake.problem)
            assert f"{pipeline.votes} partition 0 is held up by an open transaction" in problem
            assert intake.lag_seconds > 1 and intake.backlog_seconds == 0
            assert sample("intake_lag_records") == 5
            await producer.commit_transaction()
            await until(lambda: not intake.problem and not intake.lag_seconds)
            pipeline.wait_for(5)
    assert pipeline.sources() == voters(0, 5)


def test_the_lag_grows_through_every_restart_of_an_intake_that_keeps_failing(pipeline, monkeypatch):
    with pipeline.intake() as intake:
        with monkeypatch.context() as patch:
            patch.setattr(Packer, "pack", lambda *_: 1 / 0)
            restarts = sample("intake_restarts_total")
            pipeline.produce([vote(0)])
            wait_until(lambda: "division by zero" in (intake.problem or ""))
            failed = time.time()
            wait_until(lambda: sample("intake_restarts_total") >= restarts + 3)
            assert time.time() - failed < intake.lag_seconds
        pipeline.wait_for(1)
        wait_until(lambda: not intake.lag_seconds)
