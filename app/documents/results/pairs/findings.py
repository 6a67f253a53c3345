"""Plain words for which system or condition is preferred, and how sure that is."""

from app.documents.results.statements import (
    NO_VIEWERS,
    Statement,
    first_place,
    p_clause,
    viewers_noun,
)
from app.documents.templating import signed
from app.protocol.methods import REFERENCE
from app.stats.pair_tests import PairResult
from app.stats.paired import PairedAnalysis
from app.text import counted


def _headline(analysis: PairedAnalysis, test: PairResult) -> str:
    ahead, behind = (test.judged, test.against) if test.lead > 0 else (test.against, test.judged)
    if test.significant:
        return f"{ahead} is preferred to {behind}."
    if test.indicative and test.lead:
        enough = f"{analysis.options.viewers_for_statistics} {viewers_noun(analysis)}"
        return f"{ahead} is ahead of {behind}, but it takes {enough} to call that significant."
    return f"No preference is shown between {test.judged} and {test.against}."


def system_finding(analysis: PairedAnalysis, test: PairResult) -> Statement:
    """Say which of two systems the viewers prefer at equal rate points."""
    p = f"indicative {p_clause(test.p_holm)}" if test.indicative else p_clause(test.p_holm)
    if analysis.forced:
        detail = (
            f"{counted(test.viewers_for, 'viewer')} chose {test.judged} more often, and "
            f"{test.viewers_against} chose {test.against} ({p})"
        )
    else:
        detail = f"{test.judged} scores {signed(test.mean)} against {test.against}"
        if test.mean is not None and test.ci95 is not None:
            low, high = signed(test.mean - test.ci95), signed(test.mean + test.ci95)
            detail += f" (95% interval {low} to {high}; {p})"
    return Statement(_headline(analysis, test), f"At the same rate points, {detail}.")


def ranking_finding(analysis: PairedAnalysis) -> Statement:
    """Say which condition ranks first, if there is a ranking, and how many pairs are decided."""
    tests = [test for test in analysis.pairs.values() if test.n]
    if not tests:
        return NO_VIEWERS
    count = f"{sum(test.significant for test in tests)} of {counted(len(tests), 'pair')}"
    decided = f"Decided after Holm's correction: {count} of stimuli."
    if analysis.indicative:
        decided = "There are too few viewers to call any pair decided."
    ranked = {name: value for name, value in analysis.ranking.items() if name != REFERENCE}
    if len(ranked) < 2:
        return Statement(decided, "")
    best = signed(max(ranked.values()))
    return Statement(f"{first_place(ranked)}, with a scale value of {best}.", decided)
