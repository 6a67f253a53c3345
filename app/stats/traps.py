"""Screening by traps, which are unscored cells whose answer is known."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable
from typing import NamedTuple, TypeVar

from app.stats.ratings import ViewerName
from app.stats.screening import ViewerVerdict
from app.text import counted

_Key = TypeVar("_Key", bound=Hashable)


class TrapOutcome(NamedTuple):
    """How one viewer did on one showing of a trap.

    Parameters
    ----------
    trap : str
        The trap's name, which all of its showings share.
    viewer : ViewerName
        Who was shown it.
    passed : bool or None
        Whether the answer was one that passes. It is None if the viewer gave no answer, which is
        neither a pass nor a failure.

    Examples
    --------
    Bo agrees with Ann on the clips, but fails the trap.

    >>> from app.stats import AnalysisOptions, Rating, StimulusLabels, TrapOutcome, ViewerName
    >>> from app.stats import analyse, tabulate
    >>> ann, bo = ViewerName("Ann"), ViewerName("Bo")
    >>> table = tabulate(
    ...     Rating(StimulusLabels(name), viewer, score)
    ...     for name, score in (("park", 3), ("quay", 8))
    ...     for viewer in (ann, bo)
    ... )
    >>> traps = [TrapOutcome("frozen clip", ann, True), TrapOutcome("frozen clip", bo, False)]
    >>> analysis = analyse(table, AnalysisOptions(most_failed_traps=0), traps=traps)
    >>> analysis.rejected
    [ViewerName(name='Bo', site='')]
    >>> analysis.traps["frozen clip"].pass_rate
    0.5
    """

    trap: str
    viewer: ViewerName
    passed: bool | None


class TrapCounts(NamedTuple):
    """The outcomes of one viewer's traps, or of one trap's showings.

    Attributes
    ----------
    passed, failed, unanswered : int
        How many showings had each outcome.
    answered : int
        How many were passed or failed.
    pass_rate : float or None
        The share of those that were passed, from 0 to 1.
    """

    passed: int = 0
    failed: int = 0
    unanswered: int = 0

    @property
    def answered(self) -> int:
        return self.passed + self.failed

    @property
    def pass_rate(self) -> float | None:
        return self.passed / self.answered if self.answered else None


def count_outcomes(outcomes: Iterable[tuple[_Key, bool | None]]) -> dict[_Key, TrapCounts]:
    """Count the outcomes under each key."""
    tallies: dict[_Key, Counter[bool | None]] = defaultdict(Counter)
    for key, passed in outcomes:
        tallies[key][passed] += 1
    return {key: TrapCounts(own[True], own[False], own[None]) for key, own in tallies.items()}


def by_traps(counts: TrapCounts, most_failed: int | None) -> ViewerVerdict:
    """Reject a viewer who failed more than `most_failed` traps. With None, reject nobody."""
    if counts.answered:
        outcome = f"Failed {counts.failed}" if counts.failed else f"Passed {counts.passed}"
        evidence = f"{outcome} of {counted(counts.answered, 'trap')}"
        evidence += f", and left {counts.unanswered} unanswered" if counts.unanswered else ""
    elif counts.unanswered:
        evidence = f"Left {counted(counts.unanswered, 'trap')} unanswered"
    else:
        evidence = "Had no trap"
    return ViewerVerdict(most_failed is not None and counts.failed > most_failed, evidence)
