"""The Clips step."""

from pathlib import Path
from typing import Annotated

from fastapi import APIRouter, Form, Header, Query, Request, Response
from fastapi.responses import FileResponse

from app.db.enums import JobKind
from app.lab.clips import clip_folders, clips, inspection, uploads
from app.lab.jobs import jobs
from app.lab.measures import clip_warnings, measurements
from app.media.formats import CHROMAS, NAMED_COLOURS
from app.protocol.methods import REFERENCE
from app.text import natural_order
from app.web.access import Caller, TheLab
from app.web.bodies import receive_clip
from app.web.forms import TypedForm
from app.web.pages.frame import PREFIX, Here, changing, go_to_step, notice, reading, step_page
from app.web.threads import OperatorRoute, slow_threads

router = APIRouter(prefix=PREFIX + "/clips", route_class=OperatorRoute)


@router.get("")
def clips_page(place: Here, lab: TheLab) -> Response:
    with reading(lab, place) as (db, site):
        inventory = inspection.inventory(lab, site.experiment)
        entries = list(inventory.entries.values())
        problems = inventory.material.problems
        # Where two clips claim one place, the usable one is shown.
        grid = {
            (each.labels.source, each.labels.condition): each
            for each in sorted(entries, key=lambda each: each not in problems)
        }
        conditions = {condition for _, condition in grid} - {REFERENCE}
        return step_page(
            "clips",
            db,
            site,
            inventory=inventory,
            grid=grid,
            doubts=clip_warnings.warnings_for(measurements.of_inventory(db, inventory)),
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
    place: Here,
    lab: TheLab,
    caller: Caller,
    name: str,
    content_length: Annotated[int, Header()],
) -> None:
    await receive_clip(request, lab, place.experiment_id, name, content_length, caller)


@router.put("/list")
async def upload_list(
    request: Request, place: Here, lab: TheLab, caller: Caller
) -> dict[str, list[str]]:
    def apply(content: bytes) -> list[str]:
        with changing(lab, place, caller) as (db, site):
            return clips.apply_clip_list(lab, db, site.experiment, content, None)

    return {"remarks": await slow_threads.run(apply, await request.body())}


@router.get("/folders")
def folders_page(place: Here, lab: TheLab, folder: Path | None = None) -> Response:
    if folder is None and len(lab.clip_folders) == 1:
        folder = lab.clip_folders[0]
    listing = clip_folders.browse(lab, folder) if folder else None
    with reading(lab, place) as (db, site):
        return step_page("folders", db, site, listing=listing, roots=lab.clip_folders)


@router.post("/picked")
def add_picked(
    request: Request, place: Here, lab: TheLab, caller: Caller, form: TypedForm
) -> Response:
    files = clip_folders.clips_picked(lab, map(Path, form.all("path")))
    with changing(lab, place, caller) as (db, site):
        clips.add(lab, db, site.experiment, files)
    return go_to_step(request, place, "clips")


@router.post("/picked-list")
def add_picked_list(
    request: Request, place: Here, lab: TheLab, caller: Caller, path: Annotated[Path, Form()]
) -> Response:
    content = clip_folders.clip_list_at(lab, path)
    with changing(lab, place, caller) as (db, site):
        remarks = clips.apply_clip_list(lab, db, site.experiment, content, path.parent)
    if remarks:
        return notice(
            "remarks", outcome="The list was read", remarks=remarks, clips_url=f"{place.url}/clips"
        )
    return go_to_step(request, place, "clips")


@router.get("/labels")
def labels_page(
    place: Here, lab: TheLab, clip: Annotated[list[int] | None, Query()] = None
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
            chromas=CHROMAS,
            colours=NAMED_COLOURS,
        )


def _labels_by_clip(form: TypedForm) -> dict[int, dict[str, str]]:
    """The table's fields are named like "17.source"."""
    typed: dict[int, dict[str, str]] = {}
    for key, value in form.items:
        clip_id, _, column = key.partition(".")
        if clip_id.isdecimal() and len(clip_id) < 10:
            typed.setdefault(int(clip_id), {})[column] = value
    return typed


@router.post("/labels")
def save_labels(
    request: Request, place: Here, lab: TheLab, caller: Caller, form: TypedForm
) -> Response:
    with changing(lab, place, caller) as (db, site):
        clips.relabel(db, site.experiment, _labels_by_clip(form))
    return go_to_step(request, place, "clips")


@router.post("/format")
def set_format(
    request: Request, place: Here, lab: TheLab, caller: Caller, form: TypedForm
) -> Response:
    with changing(lab, place, caller) as (db, site):
        clips.relabel(db, site.experiment, _labels_by_clip(form))
        clips.set_format(db, site.experiment, form.ids("clip"), form.values)
    return go_to_step(request, place, "clips")


@router.post("/remove")
def remove(request: Request, place: Here, lab: TheLab, caller: Caller, form: TypedForm) -> Response:
    with changing(lab, place, caller) as (db, site):
        clips.relabel(db, site.experiment, _labels_by_clip(form))
        clips.remove(db, site.experiment, form.ids("clip"))
    uploads.delete_unused(lab, place.experiment_id)
    return go_to_step(request, place, "clips")
