"""Importing a file of votes: upload, check how it is read, then store it."""

from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import PurePath
from typing import Annotated

from fastapi import APIRouter, Form, Request, Response, UploadFile

from app.db.engine import Db
from app.db.models import Experiment
from app.documents.values import whole_number_in
from app.documents.votes.reading import Preview, preview_votes
from app.documents.votes.roles import COLUMN_ROLES, ROW_ROLES, SHAPES
from app.errors import EvpError, InputError, LimitError, NotFoundError
from app.lab.core import child_process
from app.lab.core.installation import Lab
from app.lab.experiments import experiments
from app.lab.imports import imports, staging, vote_files, withdrawing
from app.lab.imports.vote_files import READING_VOTES, VoteFile
from app.lab.results.analysis_options import AnalysisChoices
from app.lab.results.dataset import submitted_csv
from app.lab.sites.coordinator import restoring
from app.lab.votes import submissions
from app.lab.votes.superseding import WouldReplaceError
from app.messages import Text
from app.stats.labels import StimulusLabels
from app.text import listed
from app.web import method_choices
from app.web.access import Caller, Id, TheLab
from app.web.forms import SubmittedForm
from app.web.mapping_form import confirmed, read_options
from app.web.pages import replacing
from app.web.pages.frame import PREFIX, CurrentPlace, Place, go_to_step, notice, reading, step_page
from app.web.phrasing import FIELDS, FIELDS_OF_AN_EXPERIMENT
from app.web.responses import changed, download, go_to, page
from app.web.routes import OperatorRoute
from app.web.threads import in_child_process, slow_threads

router = APIRouter(route_class=OperatorRoute)


_MOST_NAMED_SITES = 12


@dataclass
class _ReadAttempt:
    """How far a file could be read with the fields as they are."""

    name: str
    chosen_roles: dict[str, str] = field(default_factory=dict)
    """The roles that the operator has set by hand."""
    preview: Preview | None = None
    file: VoteFile | None = None
    problem: Text | None = None


def _read(
    db: Db, upload: staging.Upload, fields: dict[str, str], target: Experiment | None
) -> _ReadAttempt:
    attempt = _ReadAttempt(upload.name)
    try:
        options, method = read_options(fields), method_choices.chosen_or_uploaded(db, fields)
        attempt.chosen_roles = dict(options.roles)
        if target:
            options = replace(options, scale=imports.experiment_scale(target))
            method = target.method
        attempt.preview = preview_votes(upload.content, vote_files.for_method(options, method))
        attempt.problem = attempt.preview.problem
        if attempt.preview.votes:
            attempt.file = vote_files.with_method(
                upload.name, attempt.preview.votes, method, options
            )
    except InputError as error:
        attempt.problem = error.message
    return attempt


def _name_rows(file: VoteFile) -> list[tuple[str, StimulusLabels, str | None, bool]]:
    return [(one.name, one, file.guesses.get(one.name), False) for one in file.votes.stimuli]


def _render_preview(
    lab: Lab, key: str, fields: dict[str, str], refusal: Text | None = None
) -> Response:
    """Read the file and render its preview. With a `refusal`, show that and leave the file."""
    target_id = whole_number_in(fields, "into")
    with lab.read() as db:
        target = None if target_id is None else experiments.get(db, target_id)
        if refusal:
            attempt = _ReadAttempt(staging.name_of(lab, key), problem=refusal)
        else:
            attempt = _read(db, staging.load(lab, key), fields, target)
        viewers = (
            dict.fromkeys(vote.viewer for vote in attempt.file.votes.ratings)
            if attempt.file
            else {}
        )
        default_site = fields.get("site", "").strip()
        site_names = [*dict.fromkeys(viewer.site or default_site for viewer in viewers)]
        foresight = imports.Foresight([], [])
        if target and attempt.file:
            foresight = imports.foresee(db, target, attempt.file, default_site)
        return page(
            "import/preview.html",
            key=key,
            attempt=attempt,
            fields={"name": PurePath(attempt.name).stem[:120]} | fields,
            target=target,
            name_rows=_name_rows(attempt.file) if attempt.file else [],
            viewer_count=len(viewers),
            site_names=site_names,
            foresight=foresight,
            agreement=replacing.agreement(foresight.replacements),
            listed=partial(listed, most=_MOST_NAMED_SITES),
            phrase=(FIELDS_OF_AN_EXPERIMENT if target else FIELDS).word,
            methods=method_choices.offered(db),
            shapes=SHAPES,
            column_roles=COLUMN_ROLES,
            row_roles=ROW_ROLES,
        )


def _preview_page(lab: Lab, key: str, fields: dict[str, str]) -> Response:
    try:
        return child_process.run(partial(_render_preview, lab, key, fields), READING_VOTES)
    except LimitError as error:
        return _render_preview(lab, key, fields, refusal=error.message)


@router.get("/import")
def upload_page() -> Response:
    return page("import/upload.html")


@router.get(PREFIX + "/votes")
def imported_votes_page(place: CurrentPlace, lab: TheLab) -> Response:
    with reading(lab, place) as (db, site):
        return step_page(
            "imported",
            db,
            site,
            submissions=submissions.of_experiment(db, site.experiment),
            current=submissions.current(db, site.experiment),
        )


@router.get(PREFIX + "/votes/{submission_id}.csv")
@in_child_process
def submitted_votes(place: CurrentPlace, submission_id: Id, lab: TheLab) -> Response:
    with reading(lab, place) as (db, site):
        return download(
            *submitted_csv(db, site.experiment, submission_id), "text/csv; charset=utf-8"
        )


@router.post(PREFIX + "/votes/{submission_id}/restore")
@slow_threads.route
def restore(place: CurrentPlace, submission_id: Id, lab: TheLab, caller: Caller) -> Response:
    outcome = restoring.restore(lab, place.experiment_id, submission_id, caller.name)
    return changed() if outcome.changed else notice("unchanged", base=place.url)


@router.get(PREFIX + "/votes/{submission_id}/withdraw")
@slow_threads.route
def ask_before_withdrawing(
    place: CurrentPlace, submission_id: Id, lab: TheLab, whole_file: bool = False
) -> Response:
    return page(
        "notices/withdrawing.html",
        withdrawal=withdrawing.tried(
            lab, place.experiment_id, submission_id, whole_file=whole_file
        ),
        url=f"{place.url}/votes/{submission_id}/withdraw",
        whole_file=whole_file,
    )


@router.post(PREFIX + "/votes/{submission_id}/withdraw")
@slow_threads.route
def withdraw(
    place: CurrentPlace, submission_id: Id, lab: TheLab, caller: Caller, whole_file: bool = False
) -> Response:
    withdrawing.withdraw(
        lab, place.experiment_id, submission_id, caller.name, whole_file=whole_file
    )
    return changed()


@router.post("/import")
@slow_threads.route
def upload(
    request: Request, lab: TheLab, file: UploadFile, into: Annotated[int | None, Form()] = None
) -> Response:
    key = staging.stage(lab, file.filename or "votes", file.file)
    return go_to(request, f"/import/{key}{'' if into is None else f'?into={into}'}")


@router.get("/import/{key}")
@slow_threads.route
def first_preview(key: str, lab: TheLab, into: str = "") -> Response:
    return _preview_page(lab, key, {"into": into})


@router.post("/import/{key}/preview")
@slow_threads.route
def preview(key: str, lab: TheLab, form: SubmittedForm) -> Response:
    return _preview_page(
        lab, key, confirmed(form.values) if "confirm" in form.values else form.values
    )


@router.post("/import/{key}")
@slow_threads.route
def store(request: Request, key: str, lab: TheLab, caller: Caller, form: SubmittedForm) -> Response:
    fields = form.values
    upload, experiment_id = staging.load(lab, key), whole_number_in(fields, "into")
    try:
        options = read_options(fields)
        if experiment_id is None:
            choices = AnalysisChoices(reference=fields.get("reference") or None)
            with lab.read() as db:
                method = method_choices.chosen_or_uploaded(db, fields)
            new = imports.prepare_experiment(upload, method, options, choices)
            with staging.consuming(lab, key):
                experiment_id = imports.store_experiment(
                    lab, fields.get("name", ""), new, caller.name
                )
        else:
            site, agreed = fields.get("site", ""), replacing.agreed_in(fields.get("supersedes", ""))
            prepared = imports.prepare_import(lab, experiment_id, upload, options, site)
            with staging.consuming(lab, key) as keep_upload:
                outcomes = imports.store_import(
                    lab, prepared, caller.name, replace="replace" in fields, agreed=agreed
                )
                if not any(outcome.changed for outcome in outcomes):
                    keep_upload()  # The operator may have meant another site.
                    return page("notices/unchanged.html", base=Place(experiment_id).url)
    except WouldReplaceError as question:
        return replacing.ask(question.replacements, f"/import/{key}", "#import")
    except NotFoundError:
        raise  # The first of two clicks may have imported it.
    except EvpError as error:
        raise type(error)(error.message, " Nothing was imported.") from None
    return go_to_step(request, Place(experiment_id), "results")
