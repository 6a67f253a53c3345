"""The Clips step."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Annotated

from fastapi import APIRouter, Depends, Header, Query, Request, Response
from fastapi.responses import FileResponse, JSONResponse

from app.db.enums import JobKind
from app.lab.amendments.withdrawals import withdrawn_labels
from app.lab.clips import clip_folders, clip_lists, inspection, relabellings, roles
from app.lab.clips.adding import add_files
from app.lab.clips.changed_files import FileState, changed_files
from app.lab.clips.clip_edit import ClipEdit
from app.lab.clips.companions import overview
from app.lab.clips.editing import check_again, edit_clips
from app.lab.clips.filename_labels import guess_sentences
from app.lab.clips.proposals import guesses_of
from app.lab.clips.questions import UnansweredError
from app.lab.experiments import experiments
from app.lab.jobs import jobs
from app.lab.measures import clip_warnings, measurements
from app.lab.progress import StepName
from app.media.formats import NAMED_COLOURS
from app.media.matching import list_by_conversion
from app.media.raw_layouts import LAYOUTS, RAW_CHROMAS, RAW_DEPTHS
from app.protocol.methods import REFERENCE
from app.protocol.sources import ClipRole
from app.text import natural_order
from app.web.access import Caller, TheLab
from app.web.bodies import receive_clip
from app.web.forms import FormFields, SubmittedForm
from app.web.pages import clip_questions, label_form
from app.web.pages.clip_questions import Ask
from app.web.pages.frame import PREFIX, CurrentPlace, go_to_step, notice, reading, step_page
from app.web.responses import changed, go_to
from app.web.routes import OperatorRoute
from app.web.threads import slow_threads

router = APIRouter(prefix=PREFIX + "/clips", route_class=OperatorRoute)


@router.get("")
def clips_page(place: CurrentPlace, lab: TheLab, relabelled: bool = False) -> Response:
    with reading(lab, place) as (db, site):
        inventory = inspection.inventory(lab, site.experiment)
        entries = list(inventory.entries.values())
        problems = inventory.material.problems
        # Where two clips claim one place, the usable one is shown.
        grid = {
            (entry.labels.source, entry.labels.condition): entry
            for entry in sorted(entries, key=lambda entry: entry not in problems)
        }
        conditions = {condition for _, condition in grid} - {REFERENCE}
        needs_reference = site.experiment.method.needs_reference
        has_references = needs_reference or any(condition == REFERENCE for _, condition in grid)
        sizes = Counter(source for source, _ in grid)
        files = changed_files(lab, site.experiment)
        return step_page(
            "clips",
            db,
            site,
            inventory=inventory,
            grid=grid,
            only_clips={source: entry for (source, _), entry in grid.items() if sizes[source] == 1},
            companions=overview.if_of_use(site.experiment, inventory),
            has_begun=experiments.has_begun(db, site.experiment),
            changed_files=files,
            guesses=guess_sentences(
                (clip.name, found) for clip, found in guesses_of(site.experiment).items()
            ),
            named_as_training=[
                clip
                for clip in roles.named_as_training(site.experiment.clips)
                if not experiments.has_begun(db, site.experiment)
            ],
            lost_files={
                file.name: file.state for file in files if file.state != FileState.UNCONFIRMED
            },
            relabelled=relabellings.latest(db, site.experiment) if relabelled else [],
            conversions=list_by_conversion(
                (entry.name, recipe) for entry, recipe in inventory.material.recipes.items()
            ),
            unplanned={entry for clip, entry in inventory.entries.items() if not clip.recipe},
            withdrawn=withdrawn_labels(site.experiment),
            clip_warnings=clip_warnings.warnings_for(measurements.of_inventory(db, inventory)),
            measuring=jobs.find(db, place.experiment_id, JobKind.MEASURE),
            picked={clip for clip in inventory.entries if Path(clip.path).is_absolute()},
            has_folders=bool(lab.clip_folders),
            sources=sorted({source for source, _ in grid}, key=natural_order),
            conditions=[REFERENCE] * has_references + sorted(conditions, key=natural_order),
            job=jobs.find(db, place.experiment_id, JobKind.PULL)
            or jobs.find(db, place.experiment_id, JobKind.CHECK),
        )


@router.get("/thumbnails/{sha256}.jpg")
def thumbnail(sha256: str, lab: TheLab) -> Response:
    return FileResponse(
        inspection.thumbnail(lab, sha256), headers={"Cache-Control": "private, max-age=86400"}
    )


@router.put("/upload")
async def upload(
    request: Request,
    place: CurrentPlace,
    lab: TheLab,
    caller: Caller,
    ask: Ask,
    name: str,
    content_length: Annotated[int, Header()],
    replace: bool = False,
) -> Response:
    try:
        uploaded = await receive_clip(
            request,
            lab,
            place.experiment_id,
            name,
            content_length,
            caller,
            replace=replace,
            ask=ask,
        )
    except UnansweredError as error:
        return clip_questions.as_json(request, error)
    return JSONResponse({"remarks": uploaded.remarks, "relabelled": uploaded.relabelled})


@router.put("/list")
async def upload_list(
    request: Request,
    place: CurrentPlace,
    lab: TheLab,
    caller: Caller,
    ask: Ask,
    replace: bool = False,
) -> Response:
    apply = partial(clip_lists.apply_uploaded, replace=replace, ask=ask)
    try:
        remarks = await slow_threads.run(
            apply, lab, place.experiment_id, caller, await request.body()
        )
    except UnansweredError as error:
        return clip_questions.as_json(request, error)
    return JSONResponse({"remarks": remarks})


@router.get("/folders")
def folders_page(place: CurrentPlace, lab: TheLab, folder: Path | None = None) -> Response:
    if folder is None and len(lab.clip_folders) == 1:
        folder = lab.clip_folders[0]
    listing = clip_folders.browse(lab, folder) if folder else None
    with reading(lab, place) as (db, site):
        return step_page(
            "folders",
            db,
            site,
            listing=listing,
            roots=lab.clip_folders,
            has_begun=experiments.has_begun(db, site.experiment),
        )


@dataclass(frozen=True)
class _FormEdit:
    """A form's request to edit the clips."""

    request: Request
    place: CurrentPlace
    lab: TheLab
    caller: Caller
    form: SubmittedForm
    ask: Ask

    def carry_out(self, change: Callable[[ClipEdit], object]) -> Response:
        """Make the change and go to the Clips step, or else ask first."""
        try:
            with edit_clips(self.lab, self.place.experiment_id, self.caller, self.ask) as edit:
                change(edit)
        except UnansweredError as error:
            return clip_questions.as_notice(self.request, self.form, error)
        clips_url = f"{self.place.url}/clips{'?relabelled=true' if edit.relabelled else ''}"
        if edit.remarks:
            return notice(
                "remarks", outcome="The files were read", remarks=edit.remarks, clips_url=clips_url
            )
        return go_to(self.request, clips_url)


async def _form_edit(
    request: Request,
    place: CurrentPlace,
    lab: TheLab,
    caller: Caller,
    form: SubmittedForm,
    ask: Ask,
) -> _FormEdit:
    return _FormEdit(request, place, lab, caller, form, ask)


FormEdit = Annotated[_FormEdit, Depends(_form_edit)]


@router.post("/picked")
@slow_threads.route
def add_picked(sent: FormEdit, replace: bool = False) -> Response:
    files = clip_folders.clips_picked(sent.lab, map(Path, sent.form.all("path")))
    return sent.carry_out(lambda edit: add_files(edit, files, replace=replace))


@router.post("/check")
@slow_threads.route
def check(place: CurrentPlace, lab: TheLab, caller: Caller, form: SubmittedForm) -> Response:
    check_again(lab, place.experiment_id, caller, form.ids("clip"))
    return changed()


@router.post("/picked-list")
@slow_threads.route
def add_picked_list(sent: FormEdit, replace: bool = False) -> Response:
    place, path = sent.place, Path(sent.form.values.get("path", ""))
    try:
        remarks = clip_lists.apply_picked(
            sent.lab, place.experiment_id, sent.caller, path, replace=replace, ask=sent.ask
        )
    except UnansweredError as error:
        return clip_questions.as_notice(sent.request, sent.form, error)
    if remarks:
        return notice(
            "remarks", outcome="The list was read", remarks=remarks, clips_url=f"{place.url}/clips"
        )
    return go_to_step(sent.request, place, StepName.CLIPS)


@router.get("/labels")
def labels_page(
    place: CurrentPlace, lab: TheLab, clip: Annotated[list[int] | None, Query()] = None
) -> Response:
    with reading(lab, place) as (db, site):
        inventory = inspection.inventory(lab, site.experiment)
        folders = {clip.name[: clip.name.rfind("/") + 1] for clip in inventory.entries}
        return step_page(
            "labels",
            db,
            site,
            inventory=inventory,
            guesses=guesses_of(site.experiment),
            shared_folder=folders.pop() if len(folders) == 1 else "",
            ticked=clip or [],
            has_begun=experiments.has_begun(db, site.experiment),
            has_ladders=any(clip.resolution or clip.frame_rate for clip in inventory.entries),
            has_roles=any(clip.role != ClipRole.TEST for clip in inventory.entries),
            roles=ClipRole,
            label_form=label_form,
            chromas=RAW_CHROMAS,
            depths=RAW_DEPTHS,
            layouts=LAYOUTS.values(),
            colours=NAMED_COLOURS,
        )


def _apply_label_form(edit: ClipEdit, form: FormFields) -> None:
    label_form.apply_edits(edit, form.edits, form.ids("clip"))


@router.post("/labels")
@slow_threads.route
def save_labels(sent: FormEdit) -> Response:
    return sent.carry_out(lambda edit: _apply_label_form(edit, sent.form))


@router.post("/remove")
@slow_threads.route
def remove(sent: FormEdit) -> Response:
    def change(edit: ClipEdit) -> None:
        _apply_label_form(edit, sent.form)
        edit.remove(sent.form.ids("clip"))

    return sent.carry_out(change)
