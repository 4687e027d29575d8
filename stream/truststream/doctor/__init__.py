"""`truststream doctor`: checks a deployment from outside, and says how to mend what is wrong.

`kafka`, `redis` and `checkpoints` each hold the checks of one part, and `report` runs them so that
none can stop another. Every call blocks, and nothing lasting is changed.
"""

import contextlib

import msgspec

from truststream.doctor import checkpoints, kafka, redis
from truststream.doctor.report import Finding, Report
from truststream.settings import Settings

__all__ = ["Finding", "examine"]


def examine(settings: Settings, timeout: float = 10.0, *, verify: bool = True) -> list[Finding]:
    """`timeout` is for each answer of a server. Without `verify`, no checkpoint is restored."""
    settings = msgspec.structs.replace(settings, redis_timeout=timeout)
    report = Report(settings)
    with contextlib.ExitStack() as stack:
        topics = kafka.examine(report, settings, timeout, stack)
        redis.examine(report, settings, stack)
        checkpoints.examine(report, settings, topics, verify)
    return report.findings
