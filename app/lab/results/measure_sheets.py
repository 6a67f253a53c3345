"""Measures as rows, for the workbook and the API. Scripts rely on the columns' names."""

from collections.abc import Sequence

from app.documents.sheets import Row
from app.lab.measures import clip_warnings
from app.lab.measures.measurements import MeasuredClip
from app.lab.results.predictions import FittedMeasure, MeasurePredictions
from app.measures.catalogue import MEASURES
from app.measures.interface import Measure
from app.stats.ratings import defined

_FIGURES = ("n", "pearson", "pearson_low", "pearson_high", "spearman", "rmse", "rmse_star")


def measures_in(clips: Sequence[MeasuredClip]) -> list[Measure]:
    return [each for name, each in MEASURES.items() if any(name in clip.found for clip in clips)]


def _clip_rows(clips: Sequence[MeasuredClip]) -> list[Row]:
    names = [figure.name for each in measures_in(clips) for figure in each.figures]
    doubts: dict[MeasuredClip, str] = {}
    for clip, text in clip_warnings.warnings_for(clips):
        doubts[clip] = f"{doubts.get(clip, '')} {text}".strip()
    return [
        {
            "source": each.clip.source,
            "condition": each.clip.condition,
            "frames": each.part.frames,
            "bit_depth": each.part.video.depth,
            **dict(zip(names, map(each.values.get, names), strict=True)),
            "warnings": doubts.get(each),
        }
        for each in (clips if names else ())
    ]


def prediction_row(panel: MeasurePredictions, held: FittedMeasure) -> Row:
    own = held.prediction
    return {
        "measure": held.name,
        "against": panel.target,
        **{name: getattr(own, name) for name in (*_FIGURES, "outlier_ratio", "d", "mapping")},
        "parameters": " ".join(map(repr, own.parameters)),
        "among_the_best": held.name in panel.leaders,
        "refusal": own.refusal,
        "origin": held.origin,
    }


def _estimate_rows(panel: MeasurePredictions) -> list[Row]:
    columns = {panel.target.lower(): panel.scores, "ci95": panel.ci95}
    columns |= {each.name: each.values for each in panel.measures if ":" in each.name}
    columns |= {f"estimated_by_{each.name}": each.estimates for each in panel.measures}
    if panel.vqr and not panel.vqr.refusal:
        columns |= {"vqr": panel.vqr.fitted, "vqr_cross_validated": panel.vqr.cross_validated}
    return [
        {
            "stimulus": each.name,
            "source": each.source,
            "condition": each.condition,
            **{name: defined(values[at]) for name, values in columns.items()},
        }
        for at, each in enumerate(panel.stimuli if panel.measures else ())
    ]


def _vqr_rows(panel: MeasurePredictions) -> list[Row]:
    if (vqr := panel.vqr) is None:
        return []
    figures = ("rmse_fitted", "rmse_cross_validated", "rmse_of_mean", "pearson_cross_validated")
    items: Row = {"n": vqr.n, "refusal": vqr.refusal}
    if not vqr.refusal:
        items = {name: getattr(vqr, name) for name in ("n", "method", *figures)}
        items |= {f"w{at}": weight for at, weight in enumerate(vqr.weights)}
    return [{"item": item, "value": value} for item, value in items.items()]


def sheets(clips: Sequence[MeasuredClip], panel: MeasurePredictions) -> dict[str, list[Row]]:
    """Those that have any rows."""
    made: dict[str, list[Row]] = {
        "Measures": _clip_rows(clips),
        "Measure variants": [
            {"figure": figure.name, "title": figure.title, "unit": figure.unit, "how": each.variant}
            for each in measures_in(clips)
            for figure in each.figures
        ],
        "Against the panel": [prediction_row(panel, each) for each in panel.measures],
        "Estimates": _estimate_rows(panel),
        "VQR": _vqr_rows(panel),
    }
    return {name: rows for name, rows in made.items() if rows}
