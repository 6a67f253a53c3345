"""Importing a file of votes: upload, check how it is read, then keep it."""

from dataclasses import dataclass
from functools import partial
from pathlib import PurePath
from typing import Annotated

from fastapi import APIRouter, Form, Request, Response, UploadFile

from app.db.engine import Db
from app.db.models import Experiment
from app.db.result_models import Submission
from app.documents.values import whole_number_in
from app.documents.votes.reading import Preview, preview_votes
from app.documents.votes.roles import COLUMN_ROLES, ROW_ROLES, SHAPES
from app.errors import EvpError, InputError
from app.lab.core.installation import Lab
from app.lab.experiments import experiments, sites
from app.lab.imports import imports, vote_files
from app.lab.imports.vote_files import VoteFile
from app.lab.results.analysis_options import AnalysisChoices
from app.lab.results.dataset import submitted_csv
from app.lab.votes import submissions
from app.protocol.methods import METHODS
from app.web.access import Caller, Id, TheLab
from app.web.forms import TypedForm
from app.web.mapping_form import confirmed, read_options
from app.web.pages.frame import PREFIX, Here, Place, go_to_step, reading, step_page
from app.web.phrasing import FIELDS
from app.web.responses import changed, download, go_to, page
from app.web.threads import OperatorRoute

router = APIRouter(route_class=OperatorRoute)


@dataclass(frozen=True)
class _Reading:
    name: str
    into: int | None
    preview: Preview | None
    file: VoteFile | None
    problem: str | None


def _read(lab: Lab, key: str, typed: dict[str, str]) -> tuple[_Reading, dict[str, str]]:
    """How the file reads with what was typed; and the roles that were set by hand."""
    name, content = imports.kept(lab, key)
    into, method = whole_number_in(typed, "into"), typed.get("method") or None
    preview, roles = None, {}
    try:
        options = read_options(typed)
        roles = dict(options.roles)
        if into is not None:
            with reading(lab, Place(into)) as (_, site):
                method, options = (
                    site.experiment.method,
                    imports.on_scale_of(site.experiment, options),
                )
        preview = preview_votes(content, vote_files.for_method(options, method))
        if preview.votes is None:
            raise InputError(preview.problem or "")
        file = vote_files.completed(name, preview.votes, method, options)
    except InputError as error:
        return _Reading(name, into, preview, None, FIELDS.word(error.message)), roles
    return _Reading(name, into, preview, file, None), roles


def _held(db: Db, experiment: Experiment | None, name: str) -> Submission | None:
    """The set that votes under this site's name would supersede."""
    if experiment is None:
        return None
    site = sites.named(experiment.sites, name)
    return submissions.current_of_site(db, experiment, site.name if site else name)


def _preview_page(lab: Lab, key: str, typed: dict[str, str]) -> Response:
    read, roles = _read(lab, key, typed)
    with lab.read() as db:
        target = None if read.into is None else experiments.get(db, read.into)
        return page(
            "import/preview.html",
            key=key,
            read=read,
            typed={"name": PurePath(read.name).stem[:120]} | typed,
            roles=roles,
            in_page_words=FIELDS.word,
            target=target,
            held=partial(_held, db, target),
            methods=METHODS,
            shapes=SHAPES,
            column_roles=COLUMN_ROLES,
            row_roles=ROW_ROLES,
        )


@router.get("/import")
def upload_page() -> Response:
    return page("import/upload.html")


@router.get(PREFIX + "/votes")
def imported_votes_page(place: Here, lab: TheLab) -> Response:
    with reading(lab, place) as (db, site):
        return step_page(
            "imported",
            db,
            site,
            submissions=submissions.of_experiment(db, site.experiment),
            standing=submissions.current(db, site.experiment),
        )


@router.get(PREFIX + "/votes/{submission_id}.csv")
def submitted_votes(place: Here, submission_id: Id, lab: TheLab) -> Response:
    with reading(lab, place) as (db, site):
        return download(
            *submitted_csv(db, site.experiment, submission_id), "text/csv; charset=utf-8"
        )


@router.post(PREFIX + "/votes/{submission_id}/restore")
def restore(place: Here, submission_id: Id, lab: TheLab, caller: Caller) -> Response:
    imports.restore(lab, place.experiment_id, submission_id, caller.name)
    return changed()


@router.post("/import")
def upload(
    request: Request, lab: TheLab, file: UploadFile, into: Annotated[int | None, Form()] = None
) -> Response:
    key = imports.keep(lab, file.filename or "votes", file.file.read())
    return go_to(request, f"/import/{key}{'' if into is None else f'?into={into}'}")


@router.get("/import/{key}")
def first_preview(key: str, lab: TheLab, into: str = "") -> Response:
    return _preview_page(lab, key, {"into": into})


@router.post("/import/{key}/preview")
def preview(key: str, lab: TheLab, form: TypedForm) -> Response:
    return _preview_page(
        lab, key, confirmed(form.values) if "confirm" in form.values else form.values
    )


@router.post("/import/{key}")
def keep(request: Request, key: str, lab: TheLab, caller: Caller, form: TypedForm) -> Response:
    typed = form.values
    read, _ = _read(lab, key, typed)
    if read.file is None:
        raise InputError(read.problem or "")
    try:
        choices = AnalysisChoices(reference=typed.get("reference") or None)
        if read.into is None:
            tried = imports.tried_alone(read.file, choices)
        else:
            with reading(lab, Place(read.into)) as (db, site):
                tried = imports.tried_in(db, site.experiment, read.file, typed.get("site", ""))
        with lab.write(caller.name) as db:
            if read.into is None:
                name = typed.get("name", "")
                experiment = imports.as_new_experiment(db, name, read.file, choices, tried)
            else:
                experiment = experiments.get(db, read.into)
                imports.into_experiment(db, experiment, tried, replace="replace" in typed)
            imports.take(lab, key)
    except EvpError as error:
        raise type(error)(error.message, " Nothing was imported.") from None
    return go_to_step(request, Place(experiment.id), "results")
