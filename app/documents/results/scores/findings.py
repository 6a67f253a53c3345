"""Plain words for which system or condition scores better, by how much, and how sure that is."""

from collections import Counter

from app.documents.results.statements import (
    NO_VIEWERS,
    Statement,
    first_place,
    p_clause,
    viewers_noun,
)
from app.documents.templating import figure, signed
from app.protocol.methods import REFERENCE
from app.stats.analysis import Analysis
from app.stats.bd_rate import BdRate
from app.stats.systems import SystemPair
from app.stats.t_tests import Comparison, Verdict
from app.text import counted, listed

_NOTABLE_BITRATE_PERCENT = 5


def _bitrate_difference(percent: float) -> str:
    return f"{abs(percent):.0f}% {'less' if percent < 0 else 'more'} bitrate"


def _mos_difference(test: Comparison) -> str:
    difference = test.difference or 0
    text = f"{signed(difference)} MOS"
    if test.ci95 is None:
        return text
    interval = "indicative 95% interval" if test.indicative else "95% interval"
    low, high = signed(difference - test.ci95), signed(difference + test.ci95)
    return f"{text} ({interval} {low} to {high}; {p_clause(test.p_holm)})"


def _bitrate_saving(pair: SystemPair, rate: BdRate, *, indicative: bool) -> str:
    if rate.percent is None:
        return "The rate curves bear no BD-rate; the table says why."
    text = f"For the same MOS, {pair.system} needs {_bitrate_difference(rate.percent)}"
    if rate.low is not None:
        interval = "indicative 95% interval" if indicative else "95% interval"
        text += f" (BD-rate; {interval} {signed(rate.low, 0)}% to {signed(rate.high, 0)}%)"
    return f"{text}. {rate.remark}".strip()


def _headline(test: Comparison, enough: str) -> str:
    """Word a test's verdict. `enough` names the panel that is needed, as in "15 viewers"."""
    ahead, behind = (test.first, test.second) if test.lead > 0 else (test.second, test.first)
    if test.significant:
        return f"{ahead} is better than {behind}."
    if test.indicative and test.difference:
        return (
            f"{ahead} scored higher than {behind}, but it takes {enough} to call that significant."
        )
    return f"No difference is shown between {test.first} and {test.second}."


def system_finding(analysis: Analysis, pair: SystemPair) -> Statement:
    """Say how a system compares with its anchor, at equal rate points and by BD-rate."""
    test, sentences, viewers = pair.overall, [], viewers_noun(analysis)
    headline = f"{pair.system} and {pair.anchor} have no rate point in common."
    if test and test.difference is not None:
        headline = _headline(test, f"{analysis.options.viewers_for_statistics} {viewers}")
        sentences.append(
            f"At the same rate points, {pair.system} scores {_mos_difference(test)} against "
            f"{pair.anchor}."
        )
        if abs(pair.bitrate_percent or 0) >= _NOTABLE_BITRATE_PERCENT:
            sentences.append(f"It uses {_bitrate_difference(pair.bitrate_percent or 0)} there.")
        if not test.indicative:
            verdicts = Counter(point.verdict for point in pair.points.values())
            better, worse = verdicts[Verdict.BETTER], verdicts[Verdict.WORSE]
            sentences.append(
                f"Taken one by one, it is better at {better} of "
                f"{counted(len(pair.points), 'point')}, and worse at {worse or 'none'}."
            )
        if test.viewers_needed:
            sentences.append(f"About {test.viewers_needed} {viewers} would decide it.")
    if pair.bd_rate:
        sentences.append(_bitrate_saving(pair, pair.bd_rate, indicative=analysis.indicative))
    return Statement(headline, " ".join(sentences))


def ranking_finding(analysis: Analysis) -> Statement:
    """Say which condition has the highest MOS, apart from the reference, and what it beats."""
    rated = {
        name: score.mos for name, score in analysis.conditions.items() if score.mos is not None
    }
    if not rated:
        return NO_VIEWERS
    for reference in (analysis.options.reference, REFERENCE):
        rated = {name: mos for name, mos in rated.items() if name != reference} or rated
    first, mos = next(iter(rated.items()))
    headline = f"{first_place(rated)}, with a MOS of {figure(mos)}."
    tests = [test for test in analysis.comparisons if test.first == first and test.second in rated]
    if not tests:
        return Statement(headline, "")
    if all(test.indicative for test in tests):
        return Statement(headline, "The order is indicative: there are too few viewers to test it.")
    ahead = sum(test.verdict == Verdict.BETTER for test in tests)
    detail = (
        f"{first} is significantly ahead of {ahead} of the {len(tests)} that it was tested against."
    )
    if undecided := [test.second for test in tests if not test.significant]:
        detail += f" No difference is shown to {listed(undecided)}."
    return Statement(headline, detail)
