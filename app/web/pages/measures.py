"""Objective measures: of the clips, of one clip, and against the panel."""

from typing import Annotated

from fastapi import APIRouter, Form, Response, UploadFile

from app.db.enums import JobKind
from app.errors import InputError, naming
from app.lab.jobs import jobs
from app.lab.measures import clip_warnings, measure_job, measurements
from app.lab.results import imported_measures, measure_sheets
from app.lab.results.measure_charts import ChartRequest, export_chart
from app.lab.results.view import ExperimentView
from app.measures.catalogue import LEGENDS, MEASURES
from app.stats.ratings import defined
from app.web.access import Caller, Id, TheLab
from app.web.choices import QueryChoices, query_of
from app.web.forms import SubmittedForm
from app.web.pages.frame import (
    PREFIX,
    CurrentPlace,
    QueryNaming,
    changing,
    notice,
    reading,
    step_page,
)
from app.web.responses import changed, download
from app.web.routes import OperatorRoute
from app.web.threads import in_child_process, slow_threads

router = APIRouter(prefix=PREFIX, route_class=OperatorRoute)


@router.get("/measures")
def measures_page(place: CurrentPlace, lab: TheLab) -> Response:
    with reading(lab, place) as (db, site):
        clips, wanted = (
            measurements.of_experiment(lab, db, site.experiment),
            measurements.wanted_by(site.experiment),
        )
        return step_page(
            "measures",
            db,
            site,
            clips=clips,
            catalogue=MEASURES,
            wanted=wanted,
            measured=measure_sheets.measures_in(clips),
            lacking=any(clip.lacks(wanted) for clip in clips),
            clip_warnings=clip_warnings.warnings_for(clips),
            unchecked=clip_warnings.unchecked(clips),
            points=clip_warnings.si_ti_points(clips),
            coverage=clip_warnings.coverage(clips),
            job=jobs.find(db, place.experiment_id, JobKind.MEASURE),
        )


@router.post("/measures")
def ask_for_measures(
    place: CurrentPlace, lab: TheLab, caller: Caller, form: SubmittedForm
) -> Response:
    with changing(lab, place, caller) as (db, site):
        wanted = measurements.wanted_by(site.experiment)
        ticks = {name: "true" if measure in wanted else "" for name, measure in MEASURES.items()}
        ticks |= form.edits.changes(ticks, lambda name: MEASURES[name].title)
        measure_job.ask(db, site.experiment, [name for name in ticks if ticks[name]])
    return changed()


@router.get("/measures/clips/{clip_id}")
def clip_page(place: CurrentPlace, clip_id: Id, lab: TheLab, frame: int | None = None) -> Response:
    """Show one clip's measures, at its worst frame unless another is asked for."""
    with reading(lab, place) as (db, site):
        clips = measurements.of_experiment(lab, db, site.experiment)
        clip = measurements.find(clips, clip_id)
        per_frame = clip.per_frame
        psnr = [
            (value, number) for number, value in enumerate(per_frame.get("psnr_y", ()), 1) if value
        ]
        worst = min(psnr)[1] if psnr else None
        return step_page(
            "measured_clip",
            db,
            site,
            clip=clip,
            siblings=[other for other in clips if other.clip.source == clip.clip.source],
            measured=measure_sheets.measures_in([clip]),
            per_frame=per_frame,
            frame=max(1, min(clip.part.frames, frame or worst or 1)),
            worst=worst,
            clip_warnings=[
                warning for warning in clip_warnings.warnings_for(clips) if warning.clip is clip
            ],
            legends=LEGENDS,
        )


@router.get("/measures/{file}")
@in_child_process
def measures_file(
    place: CurrentPlace,
    file: str,
    lab: TheLab,
    choices: QueryChoices,
    naming: QueryNaming,
    figure: str = "",
    clip: int = 0,
    frame: int | None = None,
) -> Response:
    request = ChartRequest(place.experiment_id, file, choices, figure, clip, frame, naming)
    response = download(*export_chart(lab, request))
    if frame and file.endswith(".png"):
        # A frame opens at full size in a tab of its own.
        del response.headers["Content-Disposition"]
    return response


@router.get("/predictions")
@in_child_process
def predictions_page(
    place: CurrentPlace, lab: TheLab, choices: QueryChoices, figure: str = ""
) -> Response:
    with reading(lab, place) as (db, site):
        view = ExperimentView(lab, db, site.experiment, choices)
        computed, predictions = view.results, view.predictions
        is_fitted = figure in (measure.name for measure in predictions.measures)
        return step_page(
            "predictions",
            db,
            site,
            results=computed,
            panel=predictions,
            selected=predictions.named(figure if is_fitted else "")
            if predictions.measures
            else None,
            defined=defined,
            query=query_of(choices),
            job=jobs.find(db, place.experiment_id, JobKind.MEASURE),
        )


@router.post("/outside-scores")
@slow_threads.route
def import_scores(place: CurrentPlace, lab: TheLab, caller: Caller, file: UploadFile) -> Response:
    if not (name := file.filename):
        raise InputError("Choose a file of scores.")
    with naming(name):
        scores = imported_measures.import_scores(
            lab, place.experiment_id, file.file.read(), name, caller.name
        )
    if not scores.warnings:
        return changed()
    return notice("remarks", outcome="The scores are imported", remarks=scores.warnings)


@router.post("/outside-scores/remove")
def remove_scores(
    place: CurrentPlace, lab: TheLab, caller: Caller, name: Annotated[str, Form()]
) -> Response:
    with changing(lab, place, caller) as (db, site):
        imported_measures.remove(db, site.experiment, name)
    return changed()
