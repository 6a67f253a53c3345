"""The outcomes of tests, in a form in which two analyses of the same votes can be compared.

An outcome is the name of the better side, "" if no difference is shown, or `INDICATIVE`. So it does
not depend on which side is named first.
"""

from collections.abc import Hashable, Iterable, Sequence

from app.stats.t_tests import Conclusion, Verdict
from app.stats.verdicts import Outcome, SystemVerdict
from app.text import listed

INDICATIVE = "\0indicative"
"""The outcome of a test that has too few viewers. No name can be taken for it."""


def outcome_of(test: Conclusion | SystemVerdict, first: str, second: str) -> str:
    """Return the outcome of a test of `first` against `second`."""
    outcomes = {Verdict.BETTER: first, Verdict.WORSE: second, Verdict.TOO_FEW_VIEWERS: INDICATIVE}
    return outcomes.get(test.verdict, "")


def system_outcomes(verdicts: Iterable[SystemVerdict]) -> dict[Hashable, str]:
    """Return each pair of systems' outcome on these sources, and on content like them if tested."""
    outcomes: dict[Hashable, str] = {}
    for judged in verdicts:
        if judged.outcome != Outcome.NOT_COMPARABLE:
            pair = frozenset((judged.system, judged.anchor))
            outcome = outcomes["systems", pair] = outcome_of(judged, judged.system, judged.anchor)
            if judged.content:
                reaches = judged.generalises or outcome == INDICATIVE
                outcomes["content", pair] = outcome if reaches else ""
    return outcomes


def ranking_changes(before: Sequence[str], after: Sequence[str]) -> list[str]:
    """Say which conditions leave or join a ranking, and which of the others change places."""
    in_both = {*before} & {*after}
    changes = [
        f"{outcome}: {listed(names)}."
        for outcome, ranking in (("No longer ranked", before), ("Now ranked", after))
        if (names := [name for name in ranking if name not in in_both])
    ]
    old, new = ([name for name in ranking if name in in_both] for ranking in (before, after))
    if moved := [name for name, previous in zip(new, old, strict=True) if name != previous]:
        return [*changes, f"In the ranking, {listed(moved)} change places."]
    return changes or (["The ranking stays."] if len(in_both) > 1 else [])
