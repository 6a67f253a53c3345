"""Objective measures: of the clips, of one clip, and against the panel."""

from typing import Annotated

from fastapi import APIRouter, Form, Response, UploadFile

from app.db.enums import JobKind
from app.documents.outside_scores import read_outside_scores
from app.errors import InputError, naming
from app.lab.jobs import jobs
from app.lab.measures import clip_warnings, measure_job, measurements
from app.lab.results import imported_measures, measure_sheets, results
from app.lab.results.measure_charts import Drawing, export_chart
from app.lab.results.predictions import MeasurePredictions
from app.measures.catalogue import LEGENDS, MEASURES
from app.stats.ratings import defined
from app.web.access import Caller, Id, TheLab
from app.web.choices import Chosen, query_of
from app.web.forms import TypedForm
from app.web.pages.frame import PREFIX, Here, changing, notice, reading, step_page
from app.web.responses import changed, download
from app.web.threads import OperatorRoute, in_child_process

router = APIRouter(prefix=PREFIX, route_class=OperatorRoute)


@router.get("/measures")
def measures_page(place: Here, lab: TheLab) -> Response:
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
            lacking=any(each.lacks(wanted) for each in clips),
            doubts=clip_warnings.warnings_for(clips),
            unchecked=clip_warnings.unchecked(clips),
            points=clip_warnings.si_ti_points(clips),
            coverage=clip_warnings.coverage(clips),
            job=jobs.find(db, place.experiment_id, JobKind.MEASURE),
        )


@router.post("/measures")
def ask_for_measures(place: Here, lab: TheLab, caller: Caller, form: TypedForm) -> Response:
    with changing(lab, place, caller) as (db, site):
        measure_job.ask(db, site.experiment, form.all("measure"))
    return changed()


@router.get("/measures/clips/{clip_id}")
def clip_page(place: Here, clip_id: Id, lab: TheLab, frame: int | None = None) -> Response:
    """It opens at the worst frame."""
    with reading(lab, place) as (db, site):
        clips = measurements.of_experiment(lab, db, site.experiment)
        clip = measurements.find(clips, clip_id)
        per_frame = clip.per_frame
        psnr = [(own, at) for at, own in enumerate(per_frame.get("psnr_y", ()), 1) if own]
        worst = min(psnr)[1] if psnr else None
        return step_page(
            "measured_clip",
            db,
            site,
            clip=clip,
            siblings=[each for each in clips if each.clip.source == clip.clip.source],
            measured=measure_sheets.measures_in([clip]),
            per_frame=per_frame,
            frame=max(1, min(clip.part.frames, frame or worst or 1)),
            worst=worst,
            doubts=[each for each in clip_warnings.warnings_for(clips) if each.clip is clip],
            legends=LEGENDS,
        )


@router.get("/measures/{file}")
@in_child_process
def measures_file(
    place: Here,
    file: str,
    lab: TheLab,
    choices: Chosen,
    figure: str = "",
    clip: int = 0,
    frame: int | None = None,
) -> Response:
    response = download(
        *export_chart(lab, Drawing(place.experiment_id, file, choices, figure, clip, frame))
    )
    if frame and file.endswith(".png"):
        # To be opened at full size in a tab of its own.
        del response.headers["Content-Disposition"]
    return response


@router.get("/predictions")
@in_child_process
def predictions_page(place: Here, lab: TheLab, choices: Chosen, figure: str = "") -> Response:
    with reading(lab, place) as (db, site):
        found = results.results_of(lab, db, site.experiment, choices)
        clips = measurements.of_experiment(lab, db, site.experiment)
        panel = MeasurePredictions(db, site.experiment, found.analysis, clips)
        known = figure in (each.name for each in panel.measures)
        return step_page(
            "predictions",
            db,
            site,
            results=found,
            panel=panel,
            shown=panel.named(figure if known else "") if panel.measures else None,
            defined=defined,
            query=query_of(choices),
            job=jobs.find(db, place.experiment_id, JobKind.MEASURE),
        )


@router.post("/outside-scores")
def import_scores(place: Here, lab: TheLab, caller: Caller, file: UploadFile) -> Response:
    if not (name := file.filename):
        raise InputError("Choose a file of scores.")
    with naming(name), reading(lab, place) as (db, site):
        scores = imported_measures.matched(
            db, site.experiment, read_outside_scores(file.file.read())
        )
    with changing(lab, place, caller) as (db, site):
        imported_measures.keep(db, site.experiment, scores, name)
    if not scores.warnings:
        return changed()
    return notice("remarks", outcome="The scores are imported", remarks=scores.warnings)


@router.post("/outside-scores/remove")
def remove_scores(
    place: Here, lab: TheLab, caller: Caller, name: Annotated[str, Form()]
) -> Response:
    with changing(lab, place, caller) as (db, site):
        imported_measures.remove(db, site.experiment, name)
    return changed()
