"""Collects the findings. A check that breaks is a finding too, and no finding holds a secret."""

from collections.abc import Iterable
from typing import Literal, NamedTuple

from truststream.errors import UserError
from truststream.settings import Settings

Level = Literal["ok", "skipped", "warning", "fault"]


class Problem(NamedTuple):
    """What a check yields. A fault loses events or stops scores, now or in normal running."""

    level: Level
    problem: str
    remedy: str


class Finding(NamedTuple):
    level: Level
    check: str
    problem: str | None = None
    remedy: str | None = None


def fault(problem: str, remedy: str) -> Problem:
    return Problem("fault", problem, remedy)


def warning(problem: str, remedy: str) -> Problem:
    return Problem("warning", problem, remedy)


def skipped(problem: str, remedy: str) -> Problem:
    return Problem("skipped", problem, remedy)


def describe(error: Exception) -> str:
    text = str(error).rstrip(".")
    return text if isinstance(error, UserError) else f"{type(error).__name__}: {text}"


class Report:
    def __init__(self, settings: Settings) -> None:
        self._secrets = sorted(settings.secrets(), key=len, reverse=True)
        self.findings: list[Finding] = []

    def run(self, check: str, problems: Iterable[Problem]) -> None:
        """Go through a check, which is a generator. One that yields nothing has passed."""
        found: list[Problem] = []
        try:
            found.extend(problems)
        except Exception as error:
            remedy = "Mend that, or the faults above, and run the doctor again"
            found.append(fault(f"The check could not finish: {describe(error)}", remedy))
        self.findings += [
            Finding(it.level, check, self._hide(it.problem), it.remedy)
            for it in dict.fromkeys(found)
        ] or [Finding("ok", check)]

    def _hide(self, text: str) -> str:
        """A storage's driver may quote its URL in an error."""
        for secret in self._secrets:
            text = text.replace(secret, "***")
        return text
