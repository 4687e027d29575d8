"""Schemathesis makes requests from the OpenAPI document, and checks a real worker's answers.

`SCHEMA_EXAMPLES=200 pytest --slow` on this file runs it for longer.
"""

import os
import subprocess
import sys

import pytest

from tests.support.servers import Worker, wait_until
from truststream import Producer

pytestmark = pytest.mark.slow

EXAMPLES = os.environ.get("SCHEMA_EXAMPLES", "5")
CONFIG = """
headers = { Authorization = "Bearer app" }

[dictionaries.users]
values = ["ann", "bob", "cy"]

[dictionaries.communities]
values = ["default"]

[parameters]
"query.community" = { dictionary = "communities", probability = 0.9 }
"query.user" = { dictionary = "users", probability = 0.7 }
"query.source" = { dictionary = "users", probability = 0.7 }
"query.target" = { dictionary = "users", probability = 0.7 }
"query.viewer" = { dictionary = "users", probability = 0.7 }

[checks]
# A schema cannot say all that is refused: an id's length in bytes, or a rating off its scale.
positive_data_acceptance.enabled = false
negative_data_rejection.expected-statuses = [400, 404, 413]
"""


@pytest.mark.timeout(1200)
def test_no_request_breaks_the_worker_and_every_answer_fits_the_description(
    kafka, redis_server, prefix, tmp_path
):
    tokens = {"TRUSTSTREAM_API_TOKEN": "reader", "TRUSTSTREAM_WRITE_TOKEN": "app"}
    (tmp_path / "schemathesis.toml").write_text(CONFIG)
    with Worker(
        tmp_path / "w", kafka.address, redis_server.url, prefix=prefix, env=tokens
    ) as worker:
        with Producer(kafka.address, prefix=prefix) as producer:
            producer.seed("ann")
            producer.vote("ann", "bob", 1)
            producer.rate("ann", "cy", -1, review_id=1)
            producer.rate("bob", "cy", -1)
            producer.verdict("bob", "dismissed", reason="a test")
        reading = {"Authorization": "Bearer reader"}
        wait_until(lambda: '"cy"' in worker.get("/api/v1/cases", reading)[1], 90, what="a case")

        options = f"--max-examples {EXAMPLES} --seed 1 --phases examples,coverage,fuzzing"
        command = ["run", f"{worker.url}/api/v1/openapi.json", "--url", worker.url]
        run = subprocess.run(
            [sys.executable, "-m", "schemathesis.cli", *command, *options.split()],
            cwd=tmp_path,
            env=os.environ | {"NO_PROXY": "*", "NO_COLOR": "1"},
            capture_output=True,
            text=True,
            timeout=1000,
        )

        assert run.returncode == 0, run.stdout + run.stderr
        assert worker.get("/readyz")[0] == 200
