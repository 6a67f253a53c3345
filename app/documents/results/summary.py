"""Which is better, by how much, and how sure that is, in plain words."""

from collections import Counter

from app.documents.results import paired
from app.documents.results.statements import (
    NO_VIEWERS,
    Statement,
    first_place,
    p_clause,
    viewers_that_count,
)
from app.documents.templating import figure, signed
from app.protocol.methods import REFERENCE
from app.stats.analysis import Analysis
from app.stats.bd_rate import BdRate
from app.stats.paired import PairedAnalysis
from app.stats.systems import SystemPair
from app.stats.t_tests import Comparison
from app.text import counted, listed

_NOTABLE_BITRATE_PERCENT = 5


def _less_or_more(percent: float) -> str:
    return f"{abs(percent):.0f}% {'less' if percent < 0 else 'more'} bitrate"


def _difference(test: Comparison) -> str:
    difference = test.difference or 0
    text = f"{signed(difference)} MOS"
    if test.ci95 is None:
        return text
    kind = "indicative 95% interval" if test.indicative else "95% interval"
    low, high = signed(difference - test.ci95), signed(difference + test.ci95)
    return f"{text} ({kind} {low} to {high}; {p_clause(test.p_holm)})"


def _bitrate_saving(pair: SystemPair, rate: BdRate, *, indicative: bool) -> str:
    if rate.percent is None:
        return "The rate curves bear no BD-rate; the table says why."
    text = f"For the same MOS, {pair.system} needs {_less_or_more(rate.percent)}"
    if rate.low is not None:
        kind = "indicative 95% interval" if indicative else "95% interval"
        text += f" (BD-rate; {kind} {signed(rate.low, 0)}% to {signed(rate.high, 0)}%)"
    return f"{text}. {rate.remark}".strip()


def _headline(test: Comparison, enough: str) -> str:
    ahead, behind = (test.first, test.second) if test.lead > 0 else (test.second, test.first)
    if test.significant:
        return f"{ahead} is better than {behind}."
    if test.indicative and test.difference:
        return (
            f"{ahead} scored higher than {behind}, but it takes {enough} to call that significant."
        )
    return f"No difference is shown between {test.first} and {test.second}."


def _on_systems(pair: SystemPair, analysis: Analysis) -> Statement:
    test, sentences, viewers = pair.overall, [], viewers_that_count(analysis)
    headline = f"{pair.system} and {pair.anchor} have no rate point in common."
    if test and test.difference is not None:
        headline = _headline(test, f"{analysis.options.viewers_for_statistics} {viewers}")
        sentences.append(
            f"At the same rate points, {pair.system} scores {_difference(test)} against "
            f"{pair.anchor}."
        )
        if abs(pair.bitrate_percent or 0) >= _NOTABLE_BITRATE_PERCENT:
            sentences.append(f"It uses {_less_or_more(pair.bitrate_percent or 0)} there.")
        if not test.indicative:
            verdicts = Counter(each.verdict for each in pair.points.values())
            sentences.append(
                f"Taken one by one, it is better at {verdicts['better']} of "
                f"{counted(len(pair.points), 'point')}, and worse at {verdicts['worse'] or 'none'}."
            )
        if test.viewers_needed:
            sentences.append(f"About {test.viewers_needed} {viewers} would decide it.")
    if pair.bd_rate:
        sentences.append(_bitrate_saving(pair, pair.bd_rate, indicative=analysis.indicative))
    return Statement(headline, " ".join(sentences))


def _on_the_ranking(analysis: Analysis) -> Statement:
    rated = {name: each.mos for name, each in analysis.conditions.items() if each.mos is not None}
    if not rated:
        return NO_VIEWERS
    for reference in (analysis.options.reference, REFERENCE):
        rated = {name: mos for name, mos in rated.items() if name != reference} or rated
    first, mos = next(iter(rated.items()))
    headline = f"{first_place(rated)}, with a MOS of {figure(mos)}."
    tests = [each for each in analysis.comparisons if each.first == first and each.second in rated]
    if not tests:
        return Statement(headline, "")
    if all(each.indicative for each in tests):
        return Statement(headline, "The order is indicative: there are too few viewers to test it.")
    undecided = [each.second for each in tests if not each.significant]
    ahead = sum(each.verdict == "better" for each in tests)
    detail = (
        f"{first} is significantly ahead of {ahead} of the {len(tests)} that it was tested against."
    )
    return Statement(
        headline,
        f"{detail} No difference is shown to {listed(undecided)}." if undecided else detail,
    )


def summarise(analysis: Analysis) -> list[Statement]:
    if isinstance(analysis, PairedAnalysis):
        return paired.summarise(analysis)
    return [*(_on_systems(pair, analysis) for pair in analysis.systems), _on_the_ranking(analysis)]
