"""The Clips step."""

from pathlib import Path
from typing import Annotated

from fastapi import APIRouter, Form, Header, Query, Request, Response
from fastapi.responses import FileResponse

from app.db.enums import JobKind
from app.errors import InputError
from app.lab.clips import clip_folders, clip_lists, inspection
from app.lab.clips.editing import ClipEdit, edit_clips
from app.lab.clips.labels import read_format, read_labels
from app.lab.jobs import jobs
from app.lab.measures import clip_warnings, measurements
from app.lab.progress import StepName
from app.media.formats import CHROMAS, NAMED_COLOURS
from app.protocol.methods import REFERENCE
from app.text import natural_order
from app.web.access import Caller, TheLab
from app.web.bodies import receive_clip
from app.web.forms import FormFields, SubmittedForm
from app.web.pages.frame import PREFIX, CurrentPlace, go_to_step, notice, reading, step_page
from app.web.routes import OperatorRoute
from app.web.threads import slow_threads

router = APIRouter(prefix=PREFIX + "/clips", route_class=OperatorRoute)


@router.get("")
def clips_page(place: CurrentPlace, lab: TheLab) -> Response:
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
        return step_page(
            "clips",
            db,
            site,
            inventory=inventory,
            grid=grid,
            clip_warnings=clip_warnings.warnings_for(measurements.of_inventory(db, inventory)),
            measuring=jobs.find(db, place.experiment_id, JobKind.MEASURE),
            picked={clip for clip in inventory.entries if Path(clip.path).is_absolute()},
            has_folders=bool(lab.clip_folders),
            sources=sorted({source for source, _ in grid}, key=natural_order),
            conditions=[REFERENCE, *sorted(conditions, key=natural_order)],
            job=jobs.find(db, place.experiment_id, JobKind.PULL)
            or jobs.find(db, place.experiment_id, JobKind.CHECK),
        )


@router.get("/thumbnails/{sha256}.jpg")
def thumbnail(sha256: str, lab: TheLab) -> Response:
    return FileResponse(
        inspection.thumbnail(lab, sha256), headers={"Cache-Control": "private, max-age=86400"}
    )


@router.put("/upload", status_code=204)
async def upload(
    request: Request,
    place: CurrentPlace,
    lab: TheLab,
    caller: Caller,
    name: str,
    content_length: Annotated[int, Header()],
) -> None:
    await receive_clip(request, lab, place.experiment_id, name, content_length, caller)


@router.put("/list")
async def upload_list(
    request: Request, place: CurrentPlace, lab: TheLab, caller: Caller
) -> dict[str, list[str]]:
    content = await request.body()
    remarks = await slow_threads.run(
        clip_lists.apply_uploaded, lab, place.experiment_id, caller, content
    )
    return {"remarks": remarks}


@router.get("/folders")
def folders_page(place: CurrentPlace, lab: TheLab, folder: Path | None = None) -> Response:
    if folder is None and len(lab.clip_folders) == 1:
        folder = lab.clip_folders[0]
    listing = clip_folders.browse(lab, folder) if folder else None
    with reading(lab, place) as (db, site):
        return step_page("folders", db, site, listing=listing, roots=lab.clip_folders)


@router.post("/picked")
@slow_threads.route
def add_picked(
    request: Request, place: CurrentPlace, lab: TheLab, caller: Caller, form: SubmittedForm
) -> Response:
    files = clip_folders.clips_picked(lab, map(Path, form.all("path")))
    with edit_clips(lab, place.experiment_id, caller) as edit:
        edit.add_files(files)
    return go_to_step(request, place, StepName.CLIPS)


@router.post("/picked-list")
@slow_threads.route
def add_picked_list(
    request: Request,
    place: CurrentPlace,
    lab: TheLab,
    caller: Caller,
    path: Annotated[Path, Form()],
) -> Response:
    if remarks := clip_lists.apply_picked(lab, place.experiment_id, caller, path):
        return notice(
            "remarks", outcome="The list was read", remarks=remarks, clips_url=f"{place.url}/clips"
        )
    return go_to_step(request, place, StepName.CLIPS)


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
            shared_folder=folders.pop() if len(folders) == 1 else "",
            ticked=clip or [],
            has_ladders=any(clip.resolution or clip.frame_rate for clip in inventory.entries),
            chromas=CHROMAS,
            colours=NAMED_COLOURS,
        )


def _relabel_from_table(edit: ClipEdit, form: FormFields) -> None:
    """Apply the table's labels, or name every faulty row. Fields are named like "17.source"."""
    rows: dict[str, dict[str, str]] = {}
    for key, text in form.items:
        clip_id, _, column = key.partition(".")
        rows.setdefault(clip_id, {})[column] = text
    labels_by_id, faults = {}, []
    for clip in edit.clips:
        if row := rows.get(str(clip.id)):
            try:
                labels_by_id[clip.id] = read_labels({"class": clip.source_class} | row)
            except InputError as error:
                faults.append(f"{clip.name}: {error}")
    if faults:
        raise InputError("\n".join(faults))
    edit.relabel(labels_by_id)


@router.post("/labels")
@slow_threads.route
def save_labels(
    request: Request, place: CurrentPlace, lab: TheLab, caller: Caller, form: SubmittedForm
) -> Response:
    with edit_clips(lab, place.experiment_id, caller) as edit:
        _relabel_from_table(edit, form)
    return go_to_step(request, place, StepName.CLIPS)


@router.post("/format")
@slow_threads.route
def set_format(
    request: Request, place: CurrentPlace, lab: TheLab, caller: Caller, form: SubmittedForm
) -> Response:
    with edit_clips(lab, place.experiment_id, caller) as edit:
        _relabel_from_table(edit, form)
        edit.set_format(form.ids("clip"), read_format(form.values))
    return go_to_step(request, place, StepName.CLIPS)


@router.post("/remove")
@slow_threads.route
def remove(
    request: Request, place: CurrentPlace, lab: TheLab, caller: Caller, form: SubmittedForm
) -> Response:
    with edit_clips(lab, place.experiment_id, caller) as edit:
        _relabel_from_table(edit, form)
        edit.remove(form.ids("clip"))
    return go_to_step(request, place, StepName.CLIPS)
