"""Objective measures: of the clips, of one clip, and against the panel."""

from typing import Annotated

from fastapi import APIRouter, Form, Response, UploadFile

from app.documents.outside_scores import read_outside_scores
from app.errors import InputError, naming
from app.lab import jobs, results
from app.lab.measures import job, kept, outside, preparing, tables
from app.lab.measures.against_panel import AgainstPanel
from app.lab.measures.drawings import Drawing
from app.measures.catalogue import LEGENDS, MEASURES
from app.stats.ratings import defined
from app.web.access import Caller, Id, TheLab, ThePress
from app.web.choices import Chosen, printed, query_of
from app.web.forms import TypedForm
from app.web.pages.frame import PREFIX, Here, changing, notice, reading, step_page
from app.web.responses import changed

router = APIRouter(prefix=PREFIX)


@router.get("/measures")
def measures_page(place: Here, lab: TheLab) -> Response:
    with reading(lab, place) as (db, site):
        clips, wanted = (
            kept.of_experiment(lab, db, site.experiment),
            kept.wanted_by(site.experiment),
        )
        return step_page(
            "measures",
            db,
            site,
            clips=clips,
            catalogue=MEASURES,
            wanted=wanted,
            measured=tables.measures_in(clips),
            lacking=any(each.lacks(wanted) for each in clips),
            doubts=preparing.doubts(clips),
            unchecked=preparing.unchecked(clips),
            points=preparing.si_ti_points(clips),
            coverage=preparing.coverage(clips),
            job=jobs.find(db, place.experiment_id, "measure"),
        )


@router.post("/measures")
def ask_for_measures(place: Here, lab: TheLab, caller: Caller, form: TypedForm) -> Response:
    with changing(lab, place, caller) as (db, site):
        job.ask(db, site.experiment, form.all("measure"))
    return changed()


@router.get("/measures/clips/{clip_id}")
def clip_page(place: Here, clip_id: Id, lab: TheLab, frame: int | None = None) -> Response:
    """It opens at the worst frame."""
    with reading(lab, place) as (db, site):
        clips = kept.of_experiment(lab, db, site.experiment)
        clip = kept.find(clips, clip_id)
        per_frame = clip.per_frame
        psnr = [(own, at) for at, own in enumerate(per_frame.get("psnr_y", ()), 1) if own]
        worst = min(psnr)[1] if psnr else None
        return step_page(
            "measured_clip",
            db,
            site,
            clip=clip,
            siblings=[each for each in clips if each.clip.source == clip.clip.source],
            measured=tables.measures_in([clip]),
            per_frame=per_frame,
            frame=max(1, min(clip.part.frames, frame or worst or 1)),
            worst=worst,
            doubts=[each for each in preparing.doubts(clips) if each.clip is clip],
            legends=LEGENDS,
        )


@router.get("/measures/{file}")
def measures_file(
    place: Here,
    file: str,
    press: ThePress,
    choices: Chosen,
    figure: str = "",
    clip: int = 0,
    frame: int | None = None,
) -> Response:
    response = printed(press, Drawing(place.experiment_id, file, choices, figure, clip, frame))
    if frame and file.endswith(".png"):
        # To be opened at full size in a tab of its own.
        del response.headers["Content-Disposition"]
    return response


@router.get("/predictions")
def predictions_page(place: Here, lab: TheLab, choices: Chosen, figure: str = "") -> Response:
    with reading(lab, place) as (db, site):
        found = results.results_of(lab, db, site.experiment, choices)
        clips = kept.of_experiment(lab, db, site.experiment)
        panel = AgainstPanel(db, site.experiment, found.analysis, clips)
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
            job=jobs.find(db, place.experiment_id, "measure"),
        )


@router.post("/outside-scores")
def import_scores(place: Here, lab: TheLab, caller: Caller, file: UploadFile) -> Response:
    if not (name := file.filename):
        raise InputError("Choose a file of scores.")
    with naming(name), reading(lab, place) as (db, site):
        scores = outside.matched(db, site.experiment, read_outside_scores(file.file.read()))
    with changing(lab, place, caller) as (db, site):
        outside.keep(db, site.experiment, scores, name)
    if not scores.warnings:
        return changed()
    return notice("remarks", outcome="The scores are imported", remarks=scores.warnings)


@router.post("/outside-scores/remove")
def remove_scores(
    place: Here, lab: TheLab, caller: Caller, name: Annotated[str, Form()]
) -> Response:
    with changing(lab, place, caller) as (db, site):
        outside.remove(db, site.experiment, name)
    return changed()
