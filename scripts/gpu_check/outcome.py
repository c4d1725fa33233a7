"""How a check ends, and what it leaves for the report."""

from __future__ import annotations

from dataclasses import dataclass, field
from enum import Enum


class Verdict(Enum):
    PASSED = "passed"
    # The results are right, but the device was left waiting.
    FINDING = "finding"
    NOT_RUN = "not run"
    FAILED = "FAILED"
    TIMED_OUT = "TIMED OUT"

    @property
    def is_failure(self) -> bool:
        return self in (Verdict.FAILED, Verdict.TIMED_OUT)


class Stop(Exception):
    """Ends a check with any verdict but a pass."""

    def __init__(self, verdict: Verdict, reason: str) -> None:
        super().__init__(reason)
        self.verdict = verdict


def require(condition: object, complaint: str) -> None:
    if not condition:
        raise Stop(Verdict.FAILED, complaint)


@dataclass
class Outcome:
    name: str
    verdict: Verdict = Verdict.PASSED
    reason: str = ""
    seconds: float = 0.0
    figures: dict[str, object] = field(default_factory=dict)
    commands: list[str] = field(default_factory=list)
