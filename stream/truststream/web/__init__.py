"""The worker's HTTP API and its web page.

The worker calls `install`. `lookups` are answered from Redis by any worker, and `questions` by the
community's owner. `writing` sends posted events to Kafka. Nothing here imports the worker.
"""

from truststream.web.app import install
from truststream.web.long_questions import warm_up

__all__ = ["install", "warm_up"]
