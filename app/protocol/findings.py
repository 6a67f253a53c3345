"""A requirement, held against what is known."""

from dataclasses import dataclass
from typing import Literal

Verdict = Literal["met", "deviated", "not recorded"]


@dataclass(frozen=True)
class Finding:
    clause: str
    requirement: str
    verdict: Verdict
    detail: str


def judged(clause: str, requirement: str, holds: bool | None, detail: str = "") -> Finding:
    """`holds` is None where the facts that would decide it are missing."""
    verdict: Verdict = "not recorded" if holds is None else "met" if holds else "deviated"
    return Finding(clause, requirement, verdict, detail)
