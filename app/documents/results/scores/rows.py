"""The tables that only scores have. Scripts rely on the names of their columns."""

from app.documents.results.rows import conclusion_row, labels, score_row, with_factors_last
from app.documents.results.verdict_rows import as_judged
from app.documents.sheets import Row
from app.stats.analysis import Analysis
from app.stats.bd_rate import BdRate
from app.stats.ratings import defined
from app.stats.scores import Score
from app.stats.t_tests import Comparison
from app.stats.verdicts import Basis


def _dmos_columns(dmos: Score) -> Row:
    return {"dmos": dmos.mos, "dmos_sd": dmos.sd, "dmos_ci95": dmos.ci95}


def stimulus_rows(analysis: Analysis) -> list[Row]:
    """Return each stimulus's MOS, DMOS and quality in the viewer model."""
    rows: list[Row] = [
        {
            **labels(stimulus),
            **score_row(analysis, score),
            "split": stimulus in analysis.split,
            **_dmos_columns(analysis.dmos.get(stimulus, Score(0))),
            "model_quality": defined(analysis.model.quality[index]),
            "model_standard_error": defined(analysis.model.standard_error[index]),
        }
        for index, (stimulus, score) in enumerate(analysis.stimuli.items())
    ]
    return with_factors_last(rows)


def condition_rows(analysis: Analysis) -> list[Row]:
    """Return each condition's MOS, and its DMOS if there is a reference, in ranking order."""
    dmos = {name: _dmos_columns(score) for name, score in analysis.condition_dmos.items()}
    return [
        {"condition": name, **score_row(analysis, score), **dmos.get(name, {})}
        for name, score in analysis.conditions.items()
    ]


def _test_row(test: Comparison, source: str | None = None, rate_point: str | None = None) -> Row:
    scope: Row = {"family": test.family, "source": source, "rate_point": rate_point}
    return scope | conclusion_row(test)


def comparison_rows(analysis: Analysis) -> list[Row]:
    """Return the tests of conditions over all sources and, if there are several, within each."""
    sources = analysis.sources if len(analysis.sources) > 1 else []
    return [
        *map(_test_row, analysis.comparisons),
        *(
            _test_row(test, source)
            for source in sources
            for test in analysis.comparisons_within(source)
        ),
    ]


def system_rows(analysis: Analysis) -> list[Row]:
    """Return, for each pair of systems, the overall test and then one for each point."""
    rows = []
    for pair in analysis.systems:
        if pair.overall:
            rows.append(as_judged(_test_row(pair.overall), pair.verdict) | {"intervals": None})
        rows += [
            _test_row(test, *point) | {"basis": Basis.MOS, "intervals": pair.intervals[point]}
            for point, test in pair.points.items()
        ]
    return rows


def bd_rate_rows(analysis: Analysis) -> list[Row]:
    """Return the BD-rates of each pair of systems. A row without a source is their mean."""
    rows: list[Row] = []
    for pair in analysis.systems:
        rates: list[tuple[str | None, BdRate | None]] = [
            (None, pair.bd_rate),
            *pair.bd_rates.items(),
        ]
        rows += [
            {"system": pair.system, "anchor": pair.anchor, "source": source, **vars(rate)}
            | {"class": analysis.classes.get(source or "")}
            for source, rate in rates
            if rate
        ]
    return rows


def class_bd_rate_rows(analysis: Analysis) -> list[Row]:
    """Return the mean BD-rate of each pair of systems over each class of sources."""
    return [
        {"system": pair.system, "anchor": pair.anchor, "class": name, **vars(rate)}
        for pair in analysis.systems
        for name, rate in pair.bd_rates_by_class.items()
    ]
