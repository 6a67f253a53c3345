"""Plain words for which system or condition scores better, by how much, and how sure that is."""

from app.documents.results.ranking_words import reference_aside, spread_over_rates
from app.documents.results.statements import (
    NO_VIEWERS,
    Statement,
    correction_remark,
    leaders_of,
    on_sources,
    with_interval,
)
from app.documents.results.verdict_words import (
    VerdictWords,
    Wording,
    more_or_less_bitrate,
    signed_percent,
)
from app.documents.templating import figure, signed
from app.protocol.methods import REFERENCE
from app.stats.analysis import Analysis
from app.stats.bd_rate import BdRate
from app.stats.points import BITRATE_UNIT
from app.stats.score_kinds import ScoreKind
from app.stats.systems import SystemPair
from app.stats.t_tests import Comparison, Verdict
from app.stats.verdicts import Basis, Outcome
from app.text import counted, listed


def _bitrate_saving(pair: SystemPair, rate: BdRate, kind: ScoreKind) -> str:
    if rate.percent is None:
        return "The rate curves give no BD-rate; the table says why."
    text = f"For the same {kind.name}, {pair.system} needs {more_or_less_bitrate(rate.percent)}"
    if rate.low is not None and rate.high is not None:
        interval = "indicative 95% interval" if pair.verdict.indicative else "95% interval"
        text += f" (BD-rate; {interval} {signed_percent(rate.low)} to {signed_percent(rate.high)})"
    by_class = [
        f"{signed_percent(mean.percent)} in class {name}"
        for name, mean in sorted(
            pair.bd_rates_by_class.items(), key=lambda item: item[1].percent or 0
        )
        if mean.percent is not None
    ]
    classes = f"The BD-rate is {listed(by_class, 6)}." if len(by_class) > 1 else ""
    return " ".join(filter(None, (f"{text}.", rate.remark, classes)))


def _at_points(pair: SystemPair, test: Comparison, kind: ScoreKind) -> str:
    difference = with_interval(
        signed,
        test.difference or 0,
        test,
        unit=kind.unit,
        indicative=test.indicative,
    )
    where = (
        "bitrates"
        if all(label.endswith(BITRATE_UNIT) for _, label in pair.points)
        else "rate points"
    )
    lead_in = f"At the same {where}" if any(pair.rate_points) else "Source for source"
    return f"{lead_in}, {pair.system} scores {difference} against {pair.anchor}{kind.direction}."


def _point_by_point(pair: SystemPair) -> str:
    counts = pair.counts
    if counts.points < 2 or all(test.indicative for test in pair.points.values()):
        return ""
    return (
        f"Point by point, {pair.system} is shown to be better at "
        f"{counts.tests_better or 'none'} of "
        f"{counted(counts.points, 'point')}, and worse at {counts.tests_worse or 'none'}."
    )


def system_finding(analysis: Analysis, pair: SystemPair) -> Statement:
    """Word a pair's verdict. The figure that decides it comes first."""
    test = pair.overall if pair.overall and pair.overall.difference is not None else None
    kind = analysis.score_kind
    wording = Wording(
        "is better than", f"scored {kind.ahead} than", "difference", signed, kind.unit
    )
    words = VerdictWords(analysis, pair.verdict, test, wording)
    by_mos = (
        [_at_points(pair, test, kind), correction_remark(test), words.bitrate_remark()]
        if test
        else []
    )
    by_bd_rate = []
    if pair.bd_rate:
        by_bd_rate.append(_bitrate_saving(pair, pair.bd_rate, kind))
    if pair.verdict.basis == Basis.BD_RATE:
        why = (
            "BD-rate weighs the whole curves"
            if pair.verdict.bitrate_gap.is_small
            else "The bitrates differ"
        )
        decides = [f"{why}, so the {kind.name} alone does not decide."] if test else []
        return words.statement([*by_bd_rate, *by_mos, *decides])
    if test and pair.verdict.scores_decide:
        by_mos.append(_point_by_point(pair))
    rate = pair.bd_rate
    if (
        pair.verdict.outcome == Outcome.NO_DIFFERENCE_SHOWN
        and rate
        and (rate.low or 0) * (rate.high or 0) > 0
    ):
        by_bd_rate.append(
            f"That interval excludes zero, but at equal bitrates the {kind.name} decides."
        )
    return words.statement([*by_mos, *by_bd_rate])


def ranking_finding(analysis: Analysis) -> Statement:
    """Say that a condition ranks first only if it beats all others, and not by its bitrate."""
    rated = {
        name: score.mos for name, score in analysis.conditions.items() if score.mos is not None
    }
    if not rated:
        return NO_VIEWERS
    everything = len(rated)
    for reference in (analysis.options.reference, REFERENCE):
        rated = {name: mos for name, mos in rated.items() if name != reference} or rated
    finding = _first_place(analysis, rated)
    return reference_aside(finding) if len(rated) < everything and len(rated) > 1 else finding


def _first_place(analysis: Analysis, rated: dict[str, float]) -> Statement:
    first, mos = next(iter(rated.items()))
    kind = analysis.score_kind
    value = f"{figure(mos)}{kind.direction}"
    scores = [score.mos for score in analysis.stimuli.values() if score.mos is not None]
    if len(analysis.conditions) == 1 and len(scores) > 1:
        return Statement(
            f"The {len(scores)} stimuli have a {kind.name} from {figure(min(scores))} to "
            f"{figure(max(scores))}.",
            f"All have the one condition, {first}, whose {kind.name} is {value}.",
        )
    if len(rated) == 1:
        return Statement(f"{first} has a {kind.name} of {value}.", "")
    if spread := spread_over_rates(analysis, rated, f"The {kind.name}{kind.direction}", figure):
        return spread
    if len(leaders := leaders_of(rated, kind.sign)) > 1:
        return Statement(f"{listed(leaders)} share the {kind.best} {kind.name}, {value}.", "")
    tests = {
        test.second: test
        for test in analysis.comparisons
        if test.first == first and test.second in rated and test.p is not None
    }
    beaten = [name for name, test in tests.items() if test.verdict == Verdict.BETTER]
    if len(beaten) == len(rated) - 1:
        sources = {
            stimulus.source
            for stimulus, score in analysis.stimuli.items()
            if score.n and (stimulus.condition or stimulus.name) == first
        }
        where = on_sources(analysis, len(sources), "that it was shown on")
        return Statement(
            f"{first} ranks first {where}, with a {kind.name} of {value}.",
            "It is significantly ahead of every other condition.",
        )
    headline = f"{first} has the {kind.best} {kind.name}, {value}, but is not shown to be the best."
    if tests and all(test.indicative for test in tests.values()):
        return Statement(headline, "The order is indicative: there are too few viewers to test it.")
    others = [name for name in rated if name != first]
    groups = {
        "It is significantly ahead of {}.": beaten,
        "No difference is shown to {}.": [
            name for name, test in tests.items() if not test.significant
        ],
        "On the sources that both have, it is behind {}.": [
            name for name, test in tests.items() if test.verdict == Verdict.WORSE
        ],
        "It was not tested against {}.": [name for name in others if name not in tests],
    }
    sentences = (sentence.format(listed(names)) for sentence, names in groups.items() if names)
    return Statement(headline, " ".join(sentences))
