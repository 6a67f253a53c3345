"""The tables that all results have, for sheets and JSON. Scripts rely on the columns' names."""

from collections.abc import Iterator
from dataclasses import asdict
from typing import Any

from app.documents.results.own_method import definition_cell
from app.documents.results.results import Note, RawVote, Results
from app.documents.results.traps import marked_clip
from app.documents.sheets import DEFINITION_COLUMN, Row, Value
from app.protocol.traps import Answer
from app.stats.base import BaseAnalysis
from app.stats.labels import StimulusLabels
from app.stats.ratings import ViewerName, defined
from app.stats.scores import Score
from app.stats.screening import ScreeningRule
from app.stats.t_tests import Conclusion

_FACTOR_COLUMNS: Row = {"class": "", "resolution": "", "frame_rate": None}
_TRAP_COLUMNS: Row = dict.fromkeys(
    (
        *("trap", "trap_clip", "trap_judged_by", "trap_answer"),
        *("pass_lowest", "pass_highest", "trap_outcome"),
    )
)
_LAST_COLUMNS = (
    _TRAP_COLUMNS | _FACTOR_COLUMNS | {"against_resolution": "", "against_frame_rate": None}
)
"""The columns that only some tests have, with their values where they are unknown."""


def labels(stimulus: StimulusLabels) -> Row:
    """Return the columns that identify a stimulus."""
    row = stimulus._asdict()
    return {"stimulus": row.pop("name")} | row | _factor_columns(stimulus)


def _factor_columns(stimulus: StimulusLabels) -> Row:
    """Return the class, the resolution and the frame rate, or nothing if none of them is known."""
    values = stimulus.source_class, stimulus.resolution, stimulus.frame_rate
    return dict(zip(_FACTOR_COLUMNS, values, strict=True)) if any(values) else {}


def with_factors_last(rows: list[Row]) -> list[Row]:
    """Give every row the factors' columns if any has them, after those that every table has."""
    used = {
        name: blank for name, blank in _LAST_COLUMNS.items() if any(name in row for row in rows)
    }
    if not used:
        return rows
    others = dict.fromkeys(name for row in rows for name in row if name not in used)
    return [others | used | row for row in rows]


def _viewer_columns(viewer: ViewerName) -> Row:
    return {"site": viewer.site or None, "viewer": viewer.name}


def score_row(analysis: BaseAnalysis, score: Score) -> Row:
    """Return a score's figures, and whether they are only indicative."""
    return asdict(score) | {"indicative": analysis.panel.is_indicative(score.n)}


def conclusion_row(test: Conclusion) -> Row:
    """Return a test's figures and its verdict."""
    figures = {name: value for name, value in vars(test).items() if name != "sign"}
    return figures | {"significant": test.significant, "verdict": test.verdict}


def with_histograms(analysis: BaseAnalysis, rows: list[Row]) -> list[dict[str, Any]]:
    """Add the histogram of votes to each of `rows`, which follow the ratings table's rows."""
    histograms = analysis.histograms.values()
    return [{**row, "histogram": counts} for row, counts in zip(rows, histograms, strict=True)]


def viewer_rows(analysis: BaseAnalysis) -> list[Row]:
    """Return each viewer's figures, with the verdict and the evidence of every rule."""
    rows = []
    for viewer, figures in analysis.viewers.items():
        check = analysis.checks.get(viewer)
        row = _viewer_columns(viewer) | {
            "stimuli_rated": figures.stimuli_rated,
            "rejected": figures.rejected,
            "overruled_because": figures.overrule.reason if figures.overrule else None,
            "pearson": figures.pearson,
            "spearman": figures.spearman,
            "kurtosis_p": figures.rules[ScreeningRule.KURTOSIS].p,
            "kurtosis_q": figures.rules[ScreeningRule.KURTOSIS].q,
            "bias": figures.bias,
            "inconsistency": figures.inconsistency,
            "model_weight": figures.weight,
            "check_cells": check.cells if check else 0,
            "check_mean": check.mean if check else None,
            "check_gap": check.gap if check else None,
        }
        for rule, verdict in figures.rules.items():
            column = rule.replace("-", "_")
            row |= {f"{column}_rejects": verdict.rejected, f"{column}_evidence": verdict.evidence}
        if counts := analysis.viewer_traps.get(viewer):
            row |= {f"traps_{outcome}": count for outcome, count in counts._asdict().items()}
            row["traps_reject"] = viewer in analysis.out_by_traps
        rows.append(row)
    return rows


def site_rows(analysis: BaseAnalysis) -> list[Row]:
    """Return each site's agreement with the others."""
    list_fields = ("scores", "opposite_pairs")
    return [
        {name: value for name, value in vars(site).items() if name not in list_fields}
        for site in analysis.sites
    ]


def site_rows_with_mos(analysis: BaseAnalysis) -> list[dict[str, Any]]:
    """Return the sites' rows for JSON, where each can also hold the list of its mean votes."""
    return [
        {**row, "mos": [score.mos for score in site.scores]}
        for row, site in zip(site_rows(analysis), analysis.sites, strict=True)
    ]


def site_score_rows(analysis: BaseAnalysis) -> list[Row]:
    """Return each site's score for each row of the ratings table."""
    return with_factors_last(
        [
            {"site": site.site, **labels(stimulus), **score_row(analysis, score)}
            for site in analysis.sites
            for stimulus, score in zip(analysis.table.stimuli, site.scores, strict=True)
        ]
    )


def vote_row(vote: RawVote) -> Row:
    """Return what a vote is on, who cast it, and whether it counts."""
    score: Row = {
        "score": vote.score,
        **(vote.difference.columns if vote.difference else {}),
        "scored": not vote.left_out,
        "left_out_because": vote.left_out,
    }
    other_stimulus: Row = {}
    if against := vote.against:
        other_stimulus = {"against": against.condition} | {
            f"against_{name}": getattr(against, name)
            for name in ("system", "rate_point", "bitrate_kbps")
        }
        if against.factors or vote.stimulus.factors:
            other_stimulus["against_resolution"] = against.resolution
            other_stimulus["against_frame_rate"] = against.frame_rate
    viewer = _viewer_columns(vote.viewer)
    return labels(vote.stimulus) | other_stimulus | viewer | score | _trap_columns(vote)


def _trap_columns(vote: RawVote) -> Row:
    """Return how a vote on a trap was judged, in the columns by which it is read back."""
    if not (mark := vote.trap):
        return {}
    values = (
        str(mark.kind or "trap"),
        marked_clip(vote).condition if mark.form == Answer.PREFERENCE else None,
        str(mark.form),
        mark.answer,
        mark.lowest,
        mark.highest,
        {True: "passed", False: "failed", None: "unanswered"}[mark.passed],
    )
    return dict(zip(_TRAP_COLUMNS, values, strict=True))


def vote_rows(results: Results) -> list[Row]:
    """Return every vote, including corrections and votes on unscored cells."""
    rejected = set(results.analysis.rejected)
    return with_factors_last(
        [
            vote_row(vote) | {"viewer_rejected": vote.viewer in rejected} | vote.details()
            for vote in results.votes
        ]
    )


def note_rows(notes: list[Note]) -> list[Row]:
    """Return notes as a table of two columns."""
    return [{"item": item, "value": value} for item, value in notes]


def with_provenance(results: Results, rows: list[Row]) -> list[Row]:
    """Add the method, the screening rule, the seed and the version to every row."""
    provenance = results.provenance
    return with_factors_last([row | provenance for row in rows])


def _definition_column(results: Results) -> Row:
    cell = definition_cell(results.method)
    return {DEFINITION_COLUMN: cell} if cell else {}


def votes_with_definition(results: Results) -> list[Row]:
    """Return the rows of votes.csv. A definition is too long to repeat, so the first has it."""
    votes, definition = vote_rows(results), _definition_column(results)
    empty = dict.fromkeys(definition)
    return with_provenance(
        results, [row | (empty if index else definition) for index, row in enumerate(votes)]
    )


def wide_grid(results: Results) -> Iterator[list[Value]]:
    """Yield the ratings table before screening, with stimuli as rows and viewers as columns."""
    table, definition = results.analysis.table, _definition_column(results)
    provenance = definition | results.provenance
    heading = [*labels(StimulusLabels("")), *provenance]
    factors = _FACTOR_COLUMNS if any(stimulus.factors for stimulus in table.stimuli) else {}
    if any(viewer.site for viewer in table.viewers):
        sites = [viewer.site for viewer in table.viewers]
        yield [*[""] * (len(heading) - 1), "site", *sites, *[""] * len(factors)]
    yield [*heading, *(viewer.name for viewer in table.viewers), *factors]
    for stimulus, scores in zip(table.stimuli, table.scores.tolist(), strict=True):
        last = (factors | _factor_columns(stimulus)).values()
        yield [*stimulus, *provenance.values(), *map(defined, scores), *last]
        provenance |= dict.fromkeys(definition)
