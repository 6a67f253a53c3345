"""The pages on which stimuli are withdrawn, and their bitrates and names are changed."""

import json
from collections import defaultdict
from functools import partial
from typing import NamedTuple

from fastapi import APIRouter, Request, Response

from app.db.engine import Db
from app.db.models import Clip, Experiment
from app.documents.results.amendments import Label
from app.errors import InputError
from app.lab.amendments.display_names import Subject
from app.lab.clips import frozen_labels
from app.lab.clips.clips import measured_kbps
from app.lab.clips.roles import is_tested
from app.lab.core import child_process
from app.lab.core.edits import Edits
from app.lab.core.installation import Lab
from app.lab.experiments import experiments
from app.lab.results import amending
from app.lab.results.amending import Selection
from app.text import natural_order
from app.web.access import Caller, TheLab
from app.web.forms import FormFields, SubmittedForm
from app.web.pages.frame import PREFIX, CurrentPlace, Place, go_to_step, reading, step_page
from app.web.responses import changed
from app.web.routes import OperatorRoute
from app.web.threads import in_child_process, slow_threads

router = APIRouter(prefix=PREFIX + "/stimuli", route_class=OperatorRoute)


@router.get("")
@in_child_process
def stimuli_page(place: CurrentPlace, lab: TheLab) -> Response:
    with reading(lab, place) as (db, site):
        overview = amending.overview_of(db, site.experiment)
        return step_page("stimuli", db, site, overview=overview)


def _selections(form: FormFields) -> list[Selection]:
    """Read the ticked stimuli, and the system or the source that is chosen as a whole."""
    selections = [Selection(name) for name in form.all("stimulus")]
    kind, _, name = form.values.get("whole", "").partition(":")
    if kind and kind not in Selection._fields:
        raise InputError("Choose a system or a source from the list.")
    return [*selections, Selection(**{kind: name})] if kind else selections


@router.post("/withdraw")
@slow_threads.route
def withdraw(
    request: Request, place: CurrentPlace, lab: TheLab, caller: Caller, form: SubmittedForm
) -> Response:
    reason = form.values.get("reason", "")
    amending.withdraw(lab, place.experiment_id, caller, _selections(form), reason)
    return go_to_step(request, place, "stimuli")


@router.post("/restore")
@slow_threads.route
def bring_back(place: CurrentPlace, lab: TheLab, caller: Caller, form: SubmittedForm) -> Response:
    amending.bring_back(lab, place.experiment_id, caller, _selections(form))
    return changed()


class _Field(NamedTuple):
    name: str
    label: str
    text: str


class _NamesForm:
    """The fields of the page on bitrates and names, as they are saved."""

    def __init__(self, db: Db, experiment: Experiment) -> None:
        self.names = {
            (kind, own): _Field(json.dumps([kind, own]), f"Display name of the {kind} {own}", name)
            for (kind, own), name in amending.overview_of(db, experiment).display_names.items()
        }
        clips = experiment.clips if experiments.has_begun(db, experiment) else []
        self.clips = {
            clip: self._fields_of(clip)
            for clip in sorted(clips, key=lambda clip: natural_order(_title(clip)))
            if clip.recipe and is_tested(clip)
        }

    @staticmethod
    def _fields_of(clip: Clip) -> dict[Label, _Field]:
        texts = frozen_labels.texts_of(clip)
        return {
            label: _Field(
                f"{label}-{clip.id}", f"{label.words.capitalize()} of {_title(clip)}", texts[label]
            )
            for label in (Label.SYSTEM, Label.RATE_POINT, Label.BITRATE)
        }

    def changes(self, edits: Edits) -> dict[str, str]:
        of_clips = (field for fields in self.clips.values() for field in fields.values())
        fields = {field.name: field for field in (*self.names.values(), *of_clips)}
        saved = {name: field.text for name, field in fields.items()}
        return edits.changes(saved, lambda name: fields[name].label)


def _title(clip: Clip) -> str:
    return f"{clip.source} {clip.condition}"


@router.get("/names")
@in_child_process
def names_page(place: CurrentPlace, lab: TheLab, saved: bool = False) -> Response:
    with reading(lab, place) as (db, site):
        return step_page(
            "names",
            db,
            site,
            form=_NamesForm(db, site.experiment),
            saved=saved,
            measured_kbps=measured_kbps,
        )


def _edited(
    lab: Lab, place: Place, edits: Edits
) -> tuple[dict[Subject, str], dict[int, dict[str, str]]]:
    """Return the edited names and labels. A faulty label is refused before any name is saved."""
    with reading(lab, place) as (db, site):
        form = _NamesForm(db, site.experiment)
        changes = form.changes(edits)
        labels: dict[int, dict[str, str]] = defaultdict(dict)
        for clip, fields in form.clips.items():
            for label, field in fields.items():
                if changes.get(field.name, field.text) != field.text:
                    labels[clip.id][label.value] = changes[field.name]
            if clip.id in labels:
                frozen_labels.corrected_labels(site.experiment, clip, labels[clip.id])
        names = {
            subject: changes[field.name]
            for subject, field in form.names.items()
            if field.name in changes
        }
        return names, dict(labels)


@router.post("/names")
@slow_threads.route
def save_names(
    request: Request, place: CurrentPlace, lab: TheLab, caller: Caller, form: SubmittedForm
) -> Response:
    read = partial(_edited, lab, place, form.edits)
    names, labels = child_process.run(read, child_process.COMPUTING)
    if names:
        amending.set_display_names(lab, place.experiment_id, caller, names)
    if labels:
        frozen_labels.correct(lab, place.experiment_id, caller, labels)
    return go_to_step(request, place, "stimuli/names?saved=true")
