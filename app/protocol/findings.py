"""The result of checking one requirement against the known facts."""

from collections.abc import Iterable
from dataclasses import dataclass
from enum import StrEnum


class Verdict(StrEnum):
    MET = "met"
    DEVIATED = "deviated"
    NOT_RECORDED = "not recorded"


def worst_of(verdicts: Iterable[Verdict]) -> Verdict:
    return min(verdicts, key=[Verdict.DEVIATED, Verdict.NOT_RECORDED, Verdict.MET].index)


@dataclass(frozen=True)
class Finding:
    clause: str
    requirement: str
    verdict: Verdict
    detail: str


def judge(clause: str, requirement: str, holds: bool | None, detail: str = "") -> Finding:
    """Return a finding. `holds` is None if the facts that would decide it are missing."""
    if holds is None:
        return Finding(clause, requirement, Verdict.NOT_RECORDED, detail)
    return Finding(clause, requirement, Verdict.MET if holds else Verdict.DEVIATED, detail)
