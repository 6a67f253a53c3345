"""The Customise page, for a new experiment's method and for that of one which is not frozen."""

from typing import Annotated

from fastapi import APIRouter, Form, Request, Response, UploadFile

from app.documents.results.notes import RULE_TITLES
from app.errors import InputError, StateError, naming
from app.lab.auth import tokens
from app.lab.auth.tokens import Bearer
from app.lab.core.installation import Lab
from app.lab.experiments import experiments
from app.lab.experiments.wording import validate_wording
from app.lab.planning import method_change
from app.lab.planning.method_change import ChangedElsewhereError, UnagreedError
from app.lab.progress import StepName
from app.protocol.built_in import METHODS
from app.protocol.method_files import (
    MOST_BYTES,
    DefinitionError,
    decode_definition,
    definition_text,
    read_definition,
)
from app.protocol.method_files.checks import MOST_GRADES, MOST_STEPS
from app.protocol.method_words import RULES_WITH_THRESHOLD, USUAL_THRESHOLD
from app.protocol.methods import Method
from app.protocol.options import PlanOptions
from app.web import method_choices
from app.web.access import Caller, TheLab
from app.web.customising import labels
from app.web.customising.draft import FieldError, draft_of, method_in
from app.web.customising.preview import preview_of
from app.web.forms import FormFields, SubmittedForm
from app.web.pages.frame import PREFIX, CurrentPlace, Place, go_to_step, reading, step_page
from app.web.responses import download, page, refusal_notice
from app.web.routes import OperatorRoute
from app.web.threads import slow_threads

router = APIRouter(route_class=OperatorRoute)
Text = Annotated[str, Form()]


def _as_form(method: Method) -> dict[str, object]:
    return {
        "definition": None,
        "draft": draft_of(method),
        "labels": labels,
        "built_in": METHODS,
        "rule_titles": RULE_TITLES,
        "rules_with_threshold": RULES_WITH_THRESHOLD,
        "usual_threshold": USUAL_THRESHOLD,
        "most_grades": MOST_GRADES,
        "most_steps": MOST_STEPS,
    }


@router.get("/customise")
def new_method_page(lab: TheLab, method: str = "evp", name: str = "") -> Response:
    with lab.read() as db:
        return page(
            "customise/new.html",
            experiment_name=name,
            choices=method_choices.offered(db),
            chosen=method,
            **_as_form(method_choices.chosen(db, method)),
        )


@router.post("/customise")
@slow_threads.route
def create(request: Request, lab: TheLab, caller: Caller, form: SubmittedForm) -> Response:
    method = method_in(form)
    validate_wording(method, "en", {})
    with tokens.write_as(lab, caller) as db:
        experiment = experiments.create(db, form.values.get("experiment_name", ""), method)
    return go_to_step(request, Place(experiment.id), StepName.CLIPS)


@router.get(PREFIX + "/method")
def method_page(place: CurrentPlace, lab: TheLab) -> Response:
    with reading(lab, place) as (db, site):
        experiment = site.experiment
        method = experiment.method
        if experiments.why_frozen(db, experiment):
            wording = experiments.wording_of(experiment)
            preview = preview_of(method, wording, experiments.plan_options(experiment))
            text = definition_text(method)
            return step_page("frozen_method", db, site, preview=preview, definition=text)
        earlier = method_change.earlier_of(experiment)
        return step_page(
            "method",
            db,
            site,
            earlier=earlier and earlier.method,
            shown=method_change.checksum_of(method),
            choices=method_choices.offered(db),
            chosen=method_choices.key_of(method),
            **_as_form(method),
        )


@router.post(PREFIX + "/method")
@slow_threads.route
def save(
    request: Request, place: CurrentPlace, lab: TheLab, caller: Caller, form: SubmittedForm
) -> Response:
    question = _change(request, lab, place, caller, method_in(form), form)
    with reading(lab, place) as (_, site):
        step = StepName.PLAN if site.experiment.clips else StepName.CLIPS
    return question or go_to_step(request, place, step)


@router.post(PREFIX + "/method/undo")
@slow_threads.route
def undo(
    request: Request, place: CurrentPlace, lab: TheLab, caller: Caller, form: SubmittedForm
) -> Response:
    with reading(lab, place) as (_, site):
        earlier = method_change.earlier_of(site.experiment)
        shown = method_change.checksum_of(site.experiment.method)
    if not earlier or form.values.get("shown") != shown:
        raise StateError("The method has been changed since this page showed it. Reload the page.")
    question = _change(request, lab, place, caller, earlier.method, form)
    return question or go_to_step(request, place, "method")


def _change(
    request: Request, lab: Lab, place: Place, caller: Bearer, method: Method, form: FormFields
) -> Response | None:
    """Change the method, or return the question that must be answered first."""
    shown, agreed = form.values.get("shown"), form.values.get("agreed", "").splitlines()
    try:
        method_change.change(lab, place.experiment_id, caller, method, shown=shown, agreed=agreed)
    except ChangedElsewhereError as error:
        lines = [str(error), "Saving replaces that change. You can go back to it afterwards."]
        answer = {"shown": error.checksum}
    except UnagreedError as error:
        lines = [*error.effects]
        answer = {"shown": shown or "", "agreed": "\n".join(error.effects)}
    else:
        return None
    return refusal_notice(
        "notices/changing_method.html", 409, lines=lines, answer=answer, url=request.url.path
    )


@router.post("/customise/as-form")
def as_form(form: SubmittedForm) -> Response:
    return page("customise/editor.html", **_as_form(method_in(form)))


@router.post("/customise/as-text")
def as_text(form: SubmittedForm) -> Response:
    return page("customise/editor.html", definition=definition_text(method_in(form)))


@router.post("/customise/start")
def start_from_method(lab: TheLab, start: Text = "") -> Response:
    with lab.read() as db:
        return page("customise/editor.html", **_as_form(method_choices.chosen(db, start)))


@router.post("/customise/file")
def start_from_file(file: UploadFile) -> Response:
    """A faulty definition opens as text, where it can be mended."""
    with naming(file.filename or "The file"):
        text = decode_definition(file.file.read(MOST_BYTES + 1))
    try:
        return page("customise/editor.html", **_as_form(read_definition(text)))
    except DefinitionError:
        return page("customise/editor.html", definition=text)


@router.post("/customise/preview")
@slow_threads.route
def preview(lab: TheLab, form: SubmittedForm, experiment: int | None = None) -> Response:
    try:
        method = method_in(form)
        if experiment is None:
            wording, options = validate_wording(method, "en", {}), PlanOptions()
        else:
            carried = method_change.foresee(lab, experiment, method)
            wording, options = carried.wording, carried.options
    except InputError as error:
        fault = error if isinstance(error, FieldError) else FieldError(str(error), "timeline")
        return page("customise/fault.html", fault=fault)
    return page(
        "customise/preview.html",
        preview=preview_of(method, wording, options),
        definition=form.values.get("definition") or definition_text(method),
    )


@router.post("/customise/download")
def download_definition(definition: Text = "") -> Response:
    """The text goes out as it was typed, with its comments."""
    name = f"{read_definition(definition).name}.toml"
    return download(definition.replace("\r\n", "\n").encode(), name, "application/toml")
