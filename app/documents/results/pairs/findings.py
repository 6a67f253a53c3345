"""Plain words for which system or condition is preferred, and how sure that is."""

from app.documents.results.ranking_words import reference_aside, spread_over_rates
from app.documents.results.statements import (
    NO_VIEWERS,
    Statement,
    correction_remark,
    leaders_of,
    on_sources,
    p_clause,
    with_interval,
)
from app.documents.results.verdict_words import VerdictWords, Wording
from app.documents.templating import signed
from app.protocol.methods import REFERENCE
from app.stats.pair_tests import PairResult
from app.stats.paired import PairedAnalysis
from app.stats.paired_systems import PreferredSystem
from app.stats.t_tests import SignificanceTest, Verdict
from app.text import counted, listed, plural


def _wording(analysis: PairedAnalysis) -> Wording:
    unit = "on a scale of −1 to 1" if analysis.forced else analysis.options.steps
    return Wording("is preferred to", "is ahead of", "preference", signed, f" {unit}")


def _at_points(analysis: PairedAnalysis, test: PairResult) -> str:
    if test.test == SignificanceTest.BINOMIAL:
        p = f"indicative {p_clause(test)}" if test.indicative else p_clause(test)
        return (
            f"At the same rate points, {counted(test.viewers_for, 'viewer')} chose {test.judged} "
            f"more often, and {test.viewers_against} chose {test.against} ({p})."
        )
    unit = _wording(analysis).unit
    mean = with_interval(signed, test.mean or 0, test, unit=unit, indicative=test.indicative)
    return f"At the same rate points, {test.judged} scores {mean} against {test.against}."


def system_finding(analysis: PairedAnalysis, pair: PreferredSystem) -> Statement:
    """Word the verdict on which of two systems the viewers prefer."""
    test = pair.test if pair.test and pair.test.n else None
    words = VerdictWords(analysis, pair.verdict, test, _wording(analysis))
    if test is None:
        return words.statement([])
    return words.statement(
        [_at_points(analysis, test), correction_remark(test), words.bitrate_remark()]
    )


def _beaten_by(analysis: PairedAnalysis, condition: str) -> set[str]:
    wins = {Verdict.BETTER: 1, Verdict.WORSE: -1}
    sides = (
        (test.judged, test.against)[:: wins[test.verdict]]
        for test in analysis.condition_pairs
        if test.significant
    )
    return {loser for winner, loser in sides if winner == condition}


def ranking_finding(analysis: PairedAnalysis) -> Statement:
    """Say how many pairs are decided, and that a condition ranks first if it beats all others."""
    tests = [test for test in analysis.pairs.values() if test.n]
    if not tests:
        return NO_VIEWERS
    significant = sum(test.significant for test in tests)
    count = f"{significant} of {counted(len(tests), 'pair')}"
    verb = plural(significant, "is", "are")
    decided = f"Taken one by one, {count} of stimuli {verb} decided after Holm's correction."
    if analysis.indicative:
        decided = "There are too few viewers to call any pair decided."
    ranked = {name: value for name, value in analysis.ranking.items() if name != REFERENCE}
    if len(ranked) < 2:
        return Statement(decided, "")
    finding = _first_place(analysis, ranked, decided)
    return reference_aside(finding) if REFERENCE in analysis.ranking else finding


def _first_place(analysis: PairedAnalysis, ranked: dict[str, float], decided: str) -> Statement:
    if spread := spread_over_rates(analysis, ranked, "The scale value", signed):
        return Statement(spread.headline, f"{spread.detail} {decided}")
    (first, *tied), best = leaders_of(ranked), signed(max(ranked.values()))
    if tied:
        return Statement(
            f"{listed([first, *tied])} share the highest scale value, {best}.", decided
        )
    beaten = _beaten_by(analysis, first)
    if unbeaten := [name for name in ranked if name != first and name not in beaten]:
        return Statement(
            f"{first} has the highest scale value, {best}, but is not shown to be the best.",
            f"No direct comparison shows it to be preferred to {listed(unbeaten)}. {decided}",
        )
    where = on_sources(analysis, len(analysis.by_source), "that have votes")
    return Statement(
        f"{first} ranks first {where}, with a scale value of {best}.",
        f"It is significantly preferred to every other condition. {decided}",
    )
