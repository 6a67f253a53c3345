"""Objective measures of an experiment's clips, and how well they predict its panel."""

from typing import Annotated

from fastapi import Path, Query, Request, Response

from app.db.engine import Db
from app.db.models import Experiment
from app.lab.core.installation import Lab
from app.lab.measures import clip_warnings, measure_job, measurements
from app.lab.results import imported_measures, measure_sheets
from app.lab.results.exports import viewing
from app.lab.results.measure_charts import ChartRequest, export_chart
from app.measures.catalogue import MEASURES
from app.measures.interface import Measure
from app.stats.ratings import Floats, defined
from app.web.access import Caller, TheLab
from app.web.api.common import (
    EXPERIMENT,
    ExperimentId,
    Number,
    Page,
    Paging,
    QueryNaming,
    RequestModel,
    ResponseModel,
    changing,
    example,
    gives_file,
    reading,
    router_for,
    takes_file,
)
from app.web.choices import QueryChoices
from app.web.responses import download
from app.web.threads import in_child_process, slow_threads

router = router_for("Measures")
Values = list[float | None]


class MeasuresRequest(RequestModel):
    model_config = example(measures=["vmaf", "wavelet"])
    measures: list[str]
    """The names of the measures to compute in addition to the defaults."""


class ClipWarning(ResponseModel):
    clip: int
    source: str
    condition: str
    text: str


class MeasuresState(ResponseModel):
    measures: list[str]
    complete: bool
    warnings: list[ClipWarning]
    """The warnings about stimuli that may be the wrong file, or out of step with their source."""
    coverage_hint: str | None
    """A hint if the sources cover too little of the SI/TI plane, and otherwise null."""


class ClipMeasures(ResponseModel):
    clip: int
    source: str
    condition: str
    frames: int
    bit_depth: int
    """The depth at which the clip is shown. MSE and PAE are in its levels."""
    measures: dict[str, float | None]
    """The value of each figure, by its name."""


class FrameMeasures(ClipMeasures):
    per_frame: dict[str, Values]


class MeasureFit(ResponseModel):
    measure: str
    origin: str
    n: int
    refusal: str | None
    mapping: str
    parameters: list[float]
    d: int
    pearson: float | None
    pearson_low: float | None
    pearson_high: float | None
    spearman: float | None
    rmse: float | None
    rmse_star: float | None
    outlier_ratio: float | None
    among_the_best: bool
    values: Values
    estimates: Values


class VqrFit(ResponseModel):
    n: int
    refusal: str | None
    method: str
    weights: list[float]
    rmse_fitted: float | None
    rmse_cross_validated: float | None
    rmse_of_mean: float | None
    pearson_cross_validated: float | None


class Predictions(ResponseModel):
    """The fit of each measure to the scores. Each list of values is in the order of `stimuli`."""

    against: str
    """It is "MOS", "DMOS", or for comparisons "scale value"."""
    how: str = ""
    """For comparisons, how the figures allow for the scale values' separate origins."""
    screening: str
    simulated: bool
    anonymised: bool
    stimuli: list[str]
    scores: Values
    ci95: Values
    groups: list[int] | None = None
    """Comparisons' scores compare only where these numbers are equal. None spans two sources."""
    measures: list[MeasureFit]
    vqr: VqrFit | None


class ScoresReceipt(ResponseModel):
    measures: list[str]
    stimuli: int
    warnings: list[str]


def _state(lab: Lab, db: Db, experiment: Experiment) -> MeasuresState:
    clips, wanted = (
        measurements.of_experiment(lab, db, experiment),
        measurements.wanted_by(experiment),
    )
    return MeasuresState(
        measures=[measure.name for measure in wanted],
        complete=bool(clips) and not any(clip.lacks(wanted) for clip in clips),
        warnings=[
            ClipWarning(
                clip=measured.clip.id,
                source=measured.clip.source,
                condition=measured.clip.condition,
                text=text,
            )
            for measured, text in clip_warnings.warnings_for(clips)
        ],
        coverage_hint=clip_warnings.coverage(clips),
    )


def _clip_measures(measured: measurements.MeasuredClip) -> ClipMeasures:
    clip = measured.clip
    return ClipMeasures(
        clip=clip.id,
        source=clip.source,
        condition=clip.condition,
        frames=measured.part.frames,
        bit_depth=measured.part.video.depth,
        measures=measured.values,
    )


def _values(values: Floats) -> Values:
    return [*map(defined, values)]


@router.get("/measures")
def list_measures() -> list[Measure]:
    """List the objective measures that can be computed."""
    return [*MEASURES.values()]


@router.get(EXPERIMENT + "/measures")
def get_measures(experiment_id: ExperimentId, lab: TheLab) -> MeasuresState:
    """Return the experiment's measures, whether all are computed, and any warnings on its clips."""
    with reading(lab, experiment_id) as (db, experiment):
        return _state(lab, db, experiment)


@router.put(EXPERIMENT + "/measures")
def ask_for_measures(
    experiment_id: ExperimentId, lab: TheLab, caller: Caller, request: MeasuresRequest
) -> MeasuresState:
    """Queue these measures in addition to the defaults.

    This starts the `measure` job, which waits for other jobs and for live runs.
    """
    with changing(lab, experiment_id, caller) as (db, experiment):
        measure_job.ask(db, experiment, request.measures)
    return get_measures(experiment_id, lab)


@router.get(EXPERIMENT + "/measures/clips")
def list_clip_measures(
    experiment_id: ExperimentId, lab: TheLab, paging: Paging
) -> Page[ClipMeasures]:
    """List each clip's measures, pooled over its frames."""
    with reading(lab, experiment_id) as (db, experiment):
        return paging.page(measurements.of_experiment(lab, db, experiment), _clip_measures)


@router.get(EXPERIMENT + "/measures/clips/{clip_id}")
def get_clip_measures(experiment_id: ExperimentId, clip_id: Number, lab: TheLab) -> FrameMeasures:
    """Return one clip's measures, both pooled and for each frame."""
    with reading(lab, experiment_id) as (db, experiment):
        clip = measurements.find(measurements.of_experiment(lab, db, experiment), clip_id)
        return FrameMeasures(**dict(_clip_measures(clip)), per_frame=clip.per_frame)


@router.get(
    EXPERIMENT + "/measures/{file}",
    response_class=Response,
    responses=gives_file("image/svg+xml", "image/png", "application/pdf"),
)
@in_child_process
def get_measures_file(
    experiment_id: ExperimentId,
    file: Annotated[str, Path(examples=["si-ti.svg"])],
    lab: TheLab,
    choices: QueryChoices,
    naming: QueryNaming,
    figure: str = "",
    clip: int = 0,
    frame: Annotated[int | None, Query(description="Frames are counted from 1.")] = None,
) -> Response:
    """Download a chart of the measures, or a picture of one frame.

    The charts are `si-ti`, `scatter` and `frames`, each as `.svg`, `.png` or `.pdf`. `scatter`
    takes `figure`, and `frames` takes `clip` and `figure`.

    The pictures are `source.png`, `stimulus.png`, `error.png` and `ssim.png`. They take `clip` and
    `frame`.
    """
    request = ChartRequest(experiment_id, file, choices, figure, clip, frame, naming)
    return download(*export_chart(lab, request))


@router.get(EXPERIMENT + "/predictions")
@in_child_process
def get_predictions(
    experiment_id: ExperimentId, lab: TheLab, choices: QueryChoices, naming: QueryNaming
) -> Predictions:
    """Return how well each measure predicts the scores, by the figures of ITU-T P.1401.

    For comparisons, the figures are about differences within a source.
    """
    with viewing(lab, experiment_id, choices, naming) as view:
        computed, predictions = view.results, view.predictions
    return Predictions(
        against=predictions.target,
        how=predictions.how,
        screening=computed.screening,
        simulated=computed.simulated,
        anonymised=computed.anonymised,
        stimuli=[stimulus.name for stimulus in predictions.stimuli],
        scores=_values(predictions.scores),
        ci95=_values(predictions.ci95),
        groups=(predictions.origins.codes + 1).tolist() if predictions.origins else None,
        measures=[
            MeasureFit.model_validate(
                {
                    **measure_sheets.prediction_row(predictions, measure),
                    "parameters": measure.prediction.parameters,
                    "values": _values(measure.values),
                    "estimates": _values(measure.estimates),
                }
            )
            for measure in predictions.measures
        ],
        vqr=VqrFit.model_validate(predictions.vqr) if predictions.vqr else None,
    )


@router.post(EXPERIMENT + "/outside-scores", openapi_extra=takes_file("text/csv"))
async def import_scores(
    request: Request,
    experiment_id: ExperimentId,
    lab: TheLab,
    caller: Caller,
    name: Annotated[str, Query(description="Where the scores came from.")] = "the API",
) -> ScoresReceipt:
    """Import another tool's scores, from a table with a row for each stimulus.

    Each measure has a column, which replaces any earlier column of the same name.
    """
    imported = await slow_threads.run(
        imported_measures.import_scores, lab, experiment_id, await request.body(), name, caller.name
    )
    return ScoresReceipt(
        measures=[*imported.columns], stimuli=imported.stimuli, warnings=[*imported.warnings]
    )


@router.delete(EXPERIMENT + "/outside-scores", status_code=204)
def remove_scores(experiment_id: ExperimentId, lab: TheLab, caller: Caller, measure: str) -> None:
    """Remove the imported scores of the measure that `measure` names."""
    with changing(lab, experiment_id, caller) as (db, experiment):
        imported_measures.remove(db, experiment, measure)
