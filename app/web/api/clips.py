"""An experiment's clips."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

from fastapi import Header, Query, Request
from fastapi.responses import FileResponse

from app.db.models import Clip, Experiment
from app.documents.templating import typed
from app.errors import NotFoundError
from app.lab.clips import clip_folders, clips, inspection, uploads
from app.lab.core.installation import Lab
from app.web.access import Caller, Id, TheLab
from app.web.api.common import (
    EXPERIMENT,
    ExperimentId,
    Page,
    Paging,
    RequestModel,
    ResponseModel,
    changing,
    example,
    gives_file,
    reading,
    router_for,
    takes_file,
)
from app.web.bodies import receive_clip
from app.web.threads import operator_threads, slow_threads

router = router_for("Clips")
CLIPS = EXPERIMENT + "/clips"


class ClipState(ResponseModel):
    id: int
    name: str
    source: str
    condition: str
    system: str
    rate_point: str
    bitrate_kbps: float | None
    expected: float | None
    start_s: float | None
    checked: bool
    problem: str | None
    """Why it cannot be used."""
    format: str | None
    frames: int | None
    sha256: str | None


class GivenFormat(RequestModel):
    """For a file whose header does not say. It replaces what was given before."""

    width: int | None = None
    height: int | None = None
    fps: str | float | None = None
    bit_depth: int | None = None
    chroma: str | None = None
    colour: str | None = None
    range: str | None = None


class ClipChange(RequestModel):
    model_config = example(source="Harbour", condition="vvc_r1", system="vvc", rate_point="r1")
    source: str | None = None
    condition: str | None = None
    system: str | None = None
    rate_point: str | None = None
    bitrate_kbps: float | None = None
    expected: float | None = None
    start_s: float | None = None
    format: GivenFormat | None = None


class Picked(RequestModel):
    model_config = example(paths=["/clips/ladder"])
    paths: list[Path]
    """Files and folders of the server's, inside a folder named by --clips."""


class PickedList(RequestModel):
    model_config = example(path="/clips/ladder/clips.csv")
    path: Path


class Remarks(ResponseModel):
    remarks: list[str]
    """On the rows that were left out."""


class Folder(ResponseModel):
    folders: list[Path]
    clips: list[Path]
    clip_lists: list[Path]


def _states(lab: Lab, experiment: Experiment) -> dict[int, ClipState]:
    inventory = inspection.inventory(lab, experiment)
    return {
        clip.id: ClipState(
            id=clip.id,
            name=clip.name,
            **asdict(entry.labels),
            checked=bool(entry.info or entry.problem),
            problem=inventory.material.problems.get(entry),
            format=str(entry.info.format) if entry.info else None,
            frames=entry.info.frames if entry.info else None,
            sha256=entry.info.sha256 if entry.info else None,
        )
        for clip, entry in inventory.entries.items()
    }


def _clip(experiment: Experiment, clip_id: int) -> Clip:
    for clip in experiment.clips:
        if clip.id == clip_id:
            return clip
    raise NotFoundError("This experiment has no such clip.")


def _as_typed(values: dict[str, object]) -> dict[str, str]:
    return {name: typed(value) for name, value in values.items()}


@router.get("/clip-folders")
def browse_clip_folders(lab: TheLab, folder: Path | None = None) -> Folder:
    """Without `folder`, the folders that --clips names."""
    if folder is None:
        return Folder(folders=lab.clip_folders, clips=[], clip_lists=[])
    return Folder.model_validate(clip_folders.browse(lab, folder))


@router.get(CLIPS)
def list_clips(experiment_id: ExperimentId, lab: TheLab, paging: Paging) -> Page[ClipState]:
    with reading(lab, experiment_id) as (_, experiment):
        states = _states(lab, experiment) if experiment.clips else {}
        return paging.page([*states], states.__getitem__)


@router.get(CLIPS + "/{clip_id}")
def get_clip(experiment_id: ExperimentId, clip_id: Id, lab: TheLab) -> ClipState:
    with reading(lab, experiment_id) as (_, experiment):
        _clip(experiment, clip_id)
        return _states(lab, experiment)[clip_id]


@router.post(
    CLIPS + "/upload", status_code=201, openapi_extra=takes_file("application/octet-stream")
)
async def upload_clip(
    request: Request,
    experiment_id: ExperimentId,
    lab: TheLab,
    caller: Caller,
    name: Annotated[str, Query(examples=["Harbour_vvc_r1.mp4"])],
    content_length: Annotated[int, Header(include_in_schema=False)] = 0,
) -> ClipState:
    """The body is the file. Its labels are proposed from `name`."""
    clip_id = await receive_clip(request, lab, experiment_id, name, content_length, caller)
    return await operator_threads.run(get_clip, experiment_id, clip_id, lab)


@router.post(CLIPS + "/picked", status_code=204)
def pick_clips(experiment_id: ExperimentId, lab: TheLab, caller: Caller, picked: Picked) -> None:
    """They are read in place, and never changed."""
    files = clip_folders.clips_picked(lab, picked.paths)
    with changing(lab, experiment_id, caller) as (db, experiment):
        clips.add(lab, db, experiment, files)


@router.post(CLIPS + "/list", openapi_extra=takes_file("text/csv"))
async def upload_clip_list(
    request: Request, experiment_id: ExperimentId, lab: TheLab, caller: Caller
) -> Remarks:
    """Labels the clips that it names, and adds those that are in a --clips folder."""

    def apply(content: bytes) -> list[str]:
        with changing(lab, experiment_id, caller) as (db, experiment):
            return clips.apply_clip_list(lab, db, experiment, content, None)

    return Remarks(remarks=await slow_threads.run(apply, await request.body()))


@router.post(CLIPS + "/picked-list")
def pick_clip_list(
    experiment_id: ExperimentId, lab: TheLab, caller: Caller, picked: PickedList
) -> Remarks:
    """A clip list in a --clips folder. Its files are relative to it."""
    content = clip_folders.clip_list_at(lab, picked.path)
    with changing(lab, experiment_id, caller) as (db, experiment):
        folder = picked.path.parent
        return Remarks(remarks=clips.apply_clip_list(lab, db, experiment, content, folder))


@router.patch(CLIPS + "/{clip_id}")
def change_clip(
    experiment_id: ExperimentId, clip_id: Id, lab: TheLab, caller: Caller, change: ClipChange
) -> ClipState:
    """Fields that are left out stay, and null clears one. A change discards the plan."""
    with changing(lab, experiment_id, caller) as (db, experiment):
        labels = asdict(clips.labels_of(_clip(experiment, clip_id)))
        labels |= change.model_dump(exclude_unset=True, exclude={"format"})
        clips.relabel(db, experiment, {clip_id: _as_typed(labels)})
        if "format" in change.model_fields_set:
            given = change.format or GivenFormat()
            clips.set_format(db, experiment, [clip_id], _as_typed(given.model_dump()))
        return _states(lab, experiment)[clip_id]


@router.delete(CLIPS + "/{clip_id}", status_code=204)
def remove_clip(experiment_id: ExperimentId, clip_id: Id, lab: TheLab, caller: Caller) -> None:
    with changing(lab, experiment_id, caller) as (db, experiment):
        clips.remove(db, experiment, [_clip(experiment, clip_id).id])
    uploads.delete_unused(lab, experiment_id)


@router.get(
    CLIPS + "/{clip_id}/thumbnail", response_class=FileResponse, responses=gives_file("image/jpeg")
)
def get_thumbnail(experiment_id: ExperimentId, clip_id: Id, lab: TheLab) -> FileResponse:
    sha256 = get_clip(experiment_id, clip_id, lab).sha256
    return FileResponse(inspection.thumbnail(lab, sha256 or ""))
