"""Results as tables, for sheets and JSON alike. Scripts rely on the columns' names."""

from collections.abc import Iterator
from dataclasses import asdict

from app.documents.results import paired
from app.documents.results.results import Note, RawVote, Results
from app.documents.sheets import Row, Value
from app.stats.analysis import Analysis
from app.stats.bd_rate import BdRate
from app.stats.paired import PairedAnalysis
from app.stats.ratings import StimulusLabels, ViewerName, defined
from app.stats.scores import Score
from app.stats.t_tests import Comparison


def labels(stimulus: StimulusLabels) -> Row:
    row = stimulus._asdict()
    return {"stimulus": row.pop("name")} | row


def _viewer(viewer: ViewerName) -> Row:
    return {"site": viewer.site or None, "viewer": viewer.name}


def stimulus_rows(analysis: Analysis) -> list[Row]:
    if isinstance(analysis, PairedAnalysis):
        return [labels(each) | row for each, row in paired.stimulus_figures(analysis).items()]
    model, rows = analysis.model, []
    for at, (stimulus, score) in enumerate(analysis.stimuli.items()):
        dmos = analysis.dmos.get(stimulus, Score(0))
        figures: Row = {
            "indicative": analysis.panel.is_indicative(score.n),
            "split": stimulus in analysis.split,
            "dmos": dmos.mos,
            "dmos_sd": dmos.sd,
            "dmos_ci95": dmos.ci95,
            "model_quality": defined(model.quality[at]),
            "model_standard_error": defined(model.standard_error[at]),
        }
        rows.append(labels(stimulus) | asdict(score) | figures)
    return rows


def pair_tables(analysis: Analysis) -> dict[str, list[Row]]:
    return paired.pair_tables(analysis) if isinstance(analysis, PairedAnalysis) else {}


def condition_rows(analysis: Analysis) -> list[Row]:
    if isinstance(analysis, PairedAnalysis):
        return paired.condition_rows(analysis)
    dmos = {
        name: {"dmos": each.mos, "dmos_sd": each.sd, "dmos_ci95": each.ci95}
        for name, each in analysis.condition_dmos.items()
    }
    return [
        {
            "condition": name,
            **asdict(score),
            "indicative": analysis.panel.is_indicative(score.n),
            **dmos.get(name, {}),
        }
        for name, score in analysis.conditions.items()
    ]


def viewer_rows(analysis: Analysis) -> list[Row]:
    rows = []
    for viewer, each in analysis.viewers.items():
        check = analysis.checks.get(viewer)
        row = _viewer(viewer) | {
            "stimuli_rated": each.stimuli_rated,
            "rejected": each.rejected,
            "overruled_because": each.overrule.reason if each.overrule else None,
            "pearson": each.pearson,
            "spearman": each.spearman,
            "kurtosis_p": each.rules["kurtosis"].p,
            "kurtosis_q": each.rules["kurtosis"].q,
            "bias": each.bias,
            "inconsistency": each.inconsistency,
            "model_weight": each.weight,
            "check_cells": check.cells if check else 0,
            "check_mean": check.mean if check else None,
            "check_gap": check.gap if check else None,
        }
        for rule, verdict in each.rules.items():
            column = rule.replace("-", "_")
            row |= {f"{column}_rejects": verdict.rejected, f"{column}_evidence": verdict.evidence}
        rows.append(row)
    return rows


def _comparison(test: Comparison, source: str | None = None, rate_point: str | None = None) -> Row:
    place: Row = {"family": test.family, "source": source, "rate_point": rate_point}
    return place | paired.tested_row(test)


def comparison_rows(analysis: Analysis) -> list[Row]:
    """Conditions over all sources; then, where there are several, within each source."""
    sources = analysis.sources if analysis.sources[1:] else []
    return [
        *map(_comparison, analysis.comparisons),
        *(
            _comparison(test, source)
            for source in sources
            for test in analysis.comparisons_within(source)
        ),
    ]


def system_rows(analysis: Analysis) -> list[Row]:
    """For each pair of systems, the overall test and then one for each point."""
    rows = []
    for pair in analysis.systems:
        rows += [_comparison(pair.overall)] if pair.overall else []
        rows += [_comparison(test, *point) for point, test in pair.points.items()]
    return rows


def bd_rate_rows(analysis: Analysis) -> list[Row]:
    """A row without a source is the mean across sources."""
    rows: list[Row] = []
    for pair in analysis.systems:
        rates: list[tuple[str | None, BdRate | None]] = [
            (None, pair.bd_rate),
            *pair.bd_rates.items(),
        ]
        rows += [
            {"system": pair.system, "anchor": pair.anchor, "source": source, **asdict(rate)}
            for source, rate in rates
            if rate
        ]
    return rows


def panel_size_rows(analysis: Analysis) -> list[Row]:
    return [
        {name: value for name, value in vars(each).items() if name != "mos"}
        for each in analysis.panel_sizes
    ]


def site_rows(analysis: Analysis) -> list[Row]:
    lists = ("scores", "opposite_pairs")
    return [
        {name: value for name, value in vars(each).items() if name not in lists}
        for each in analysis.sites
    ]


def site_score_rows(analysis: Analysis) -> list[Row]:
    return [
        {
            "site": each.site,
            **labels(stimulus),
            **asdict(score),
            "indicative": analysis.panel.is_indicative(score.n),
        }
        for each in analysis.sites
        for stimulus, score in zip(analysis.table.stimuli, each.scores, strict=True)
    ]


def vote_row(vote: RawVote) -> Row:
    counting: Row = {
        "score": vote.score,
        "scored": not vote.left_out,
        "left_out_because": vote.left_out,
    }
    other: Row = {}
    if against := vote.against:
        other = {"against": against.condition} | {
            f"against_{name}": getattr(against, name)
            for name in ("system", "rate_point", "bitrate_kbps")
        }
    return labels(vote.stimulus) | other | _viewer(vote.viewer) | counting


def vote_rows(results: Results) -> list[Row]:
    """Every vote, corrections and unscored cells included."""
    rejected = set(results.analysis.rejected)
    return [
        vote_row(vote) | {"viewer_rejected": vote.viewer in rejected} | vote.details()
        for vote in results.votes
    ]


def note_rows(notes: list[Note]) -> list[Row]:
    return [{"item": item, "value": value} for item, value in notes]


def with_provenance(results: Results, rows: list[Row]) -> list[Row]:
    provenance = results.provenance
    return [row | provenance for row in rows]


def wide_grid(results: Results) -> Iterator[list[Value]]:
    """The ratings table before screening: a stimulus a row, a viewer a column."""
    table, provenance = results.analysis.table, results.provenance
    heading = [*labels(StimulusLabels("")), *provenance]
    if any(each.site for each in table.viewers):
        yield [*[""] * (len(heading) - 1), "site", *(each.site for each in table.viewers)]
    yield [*heading, *(each.name for each in table.viewers)]
    for stimulus, scores in zip(table.stimuli, table.scores.tolist(), strict=True):
        yield [*stimulus, *provenance.values(), *map(defined, scores)]
