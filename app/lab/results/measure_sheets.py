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
    return [
        measure for name, measure in MEASURES.items() if any(name in clip.results for clip in clips)
    ]


def _clip_rows(clips: Sequence[MeasuredClip]) -> list[Row]:
    names = [figure.name for measure in measures_in(clips) for figure in measure.figures]
    warnings: dict[MeasuredClip, str] = {}
    for clip, text in clip_warnings.warnings_for(clips):
        warnings[clip] = f"{warnings.get(clip, '')} {text}".strip()
    return [
        {
            "source": clip.clip.source,
            "condition": clip.clip.condition,
            "frames": clip.part.frames,
            "bit_depth": clip.part.video.depth,
            **dict(zip(names, map(clip.values.get, names), strict=True)),
            "warnings": warnings.get(clip),
        }
        for clip in (clips if names else ())
    ]


def prediction_row(predictions: MeasurePredictions, fitted: FittedMeasure) -> Row:
    prediction = fitted.prediction
    return {
        "measure": fitted.name,
        "against": predictions.target,
        **{
            name: getattr(prediction, name) for name in (*_FIGURES, "outlier_ratio", "d", "mapping")
        },
        "parameters": " ".join(map(repr, prediction.parameters)),
        "among_the_best": fitted.name in predictions.leaders,
        "refusal": prediction.refusal,
        "origin": fitted.origin,
        **({"how": predictions.how} if predictions.how else {}),
    }


def _estimate_rows(predictions: MeasurePredictions) -> list[Row]:
    target = predictions.target.lower().replace(" ", "_")
    columns = {target: predictions.scores, "ci95": predictions.ci95}
    columns |= {
        measure.name: measure.values for measure in predictions.measures if ":" in measure.name
    }
    columns |= {
        f"estimated_by_{measure.name}": measure.estimates for measure in predictions.measures
    }
    if predictions.vqr and not predictions.vqr.refusal:
        columns |= {
            "vqr": predictions.vqr.fitted,
            "vqr_cross_validated": predictions.vqr.cross_validated,
        }
    return [
        {
            "stimulus": predictions.names[stimulus],
            "source": stimulus.source,
            "condition": stimulus.condition,
            **({"scale_group": predictions.groups[index]} if predictions.groups else {}),
            **{name: defined(values[index]) for name, values in columns.items()},
        }
        for index, stimulus in enumerate(predictions.stimuli if predictions.measures else ())
    ]


def _vqr_rows(predictions: MeasurePredictions) -> list[Row]:
    if (vqr := predictions.vqr) is None:
        return []
    figures = ("rmse_fitted", "rmse_cross_validated", "rmse_of_mean", "pearson_cross_validated")
    items: Row = {"n": vqr.n, "refusal": vqr.refusal}
    if not vqr.refusal:
        items = {name: getattr(vqr, name) for name in ("n", "method", *figures)}
        items |= {f"w{index}": weight for index, weight in enumerate(vqr.weights)}
    return [{"item": item, "value": value} for item, value in items.items()]


def sheets(clips: Sequence[MeasuredClip], predictions: MeasurePredictions) -> dict[str, list[Row]]:
    """Return the workbook's sheets on measures, leaving out the empty ones."""
    by_title: dict[str, list[Row]] = {
        "Measures": _clip_rows(clips),
        "Measure variants": [
            {
                "figure": figure.name,
                "title": figure.title,
                "unit": figure.unit,
                "how": measure.variant,
            }
            for measure in measures_in(clips)
            for figure in measure.figures
        ],
        "Against the panel": [
            prediction_row(predictions, measure) for measure in predictions.measures
        ],
        "Estimates": _estimate_rows(predictions),
        "VQR": _vqr_rows(predictions),
    }
    return {name: rows for name, rows in by_title.items() if rows}
