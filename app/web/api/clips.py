"""An experiment's clips."""

import dataclasses
from functools import partial
from pathlib import Path
from typing import Annotated

from fastapi import Header, Query, Request
from fastapi.responses import FileResponse, JSONResponse
from pydantic import Field

from app.db.models import Clip, Experiment
from app.errors import NotFoundError
from app.lab.clips import clip_folders, clip_lists, clips, inspection
from app.lab.clips.adding import add_files
from app.lab.clips.changed_files import FileState, changed_files
from app.lab.clips.editing import check_again, edit_clips
from app.lab.clips.labels import Labels, format_hints
from app.lab.clips.proposals import guesses_of
from app.lab.core.installation import Lab
from app.media.formats import FormatHints
from app.protocol.sources import ClipRole
from app.web.access import Caller, Id, TheLab
from app.web.api.common import (
    EXPERIMENT,
    ExperimentId,
    Number,
    Page,
    Paging,
    RequestModel,
    ResponseModel,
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
_REPLACE = "A different file under a known name replaces that clip's file, and keeps its labels."
Replace = Annotated[bool, Query(description=_REPLACE)]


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
    resolution: str
    frame_rate: float | None
    source_class: str = Field(serialization_alias="class")
    role: ClipRole
    """Only clips of the test are scored. Good and bad ones are shown in traps."""
    guess: str | None
    """Why the labels are a guess from the file's name, or null if they are none."""
    checked: bool
    problem: str | None
    """The reason why the clip cannot be used, or null if none is known."""
    format: str | None
    layout: str | None
    """How a raw file's samples are read, as in "yuv420p10le". It is null for any other file."""
    notes: list[str]
    """What was assumed or overruled in reading the file."""
    frames: int | None
    sha256: str | None
    file_state: FileState | None
    """It is null unless the file has changed or vanished since it was checked, or may have."""
    in_plan: bool
    conversions: list[str]
    """What is done to the clip to show it."""
    exact: bool | None
    """Whether every sample shown is one of the file's. It is null if the clip is not shown."""
    bitstream: str | None
    """The name of the bitstream that the clip was decoded from, if that is known."""
    bitstream_kbps: float | None
    """The bitstream's size over the clip's duration. It counts unless `bitrate_kbps` is given."""
    remarks: list[str] = Field(default_factory=list)
    """What an upload or a change did beyond what it was asked to. It is empty otherwise."""


class GivenFormat(RequestModel):
    """The format of a file whose header does not state it. It replaces any earlier one."""

    width: int | None = None
    height: int | None = None
    fps: str | float | None = None
    bit_depth: int | None = None
    chroma: str | None = None
    layout: str | None = None
    """For a raw file: "planar", or a pixel format such as "nv12", "p010le" or "v210"."""
    colour: str | None = None
    range: str | None = None
    interlace: str | None = None
    """deinterlace, tff, bff or weave. On a reference, it holds for all clips of its source."""

    def as_hints(self) -> FormatHints:
        return format_hints(**self.model_dump(exclude={"range"}), colour_range=self.range)


class ClipChange(RequestModel):
    model_config = example(source="Harbour", condition="vvc_r1", system="vvc", rate_point="r1")
    source: str | None = None
    condition: str | None = None
    system: str | None = None
    rate_point: str | None = None
    bitrate_kbps: float | None = None
    expected: float | None = None
    start_s: float | None = None
    resolution: str | None = None
    frame_rate: float | None = None
    """The rate at which a rung of a ladder was coded. It is a label, and changes no format."""
    source_class: str | None = Field(None, alias="class")
    """It is set for all clips of the source."""
    role: ClipRole | None = None
    format: GivenFormat | None = None

    def applied_to(self, labels: Labels) -> Labels:
        """Return the labels with the fields that were sent. Null clears a field."""
        cleared = Labels(source="", condition="")
        sent = self.model_dump(exclude_unset=True, exclude={"format"})
        return dataclasses.replace(
            labels,
            **{
                name: getattr(cleared, name) if value is None else value
                for name, value in sent.items()
            },
        )


class Picked(RequestModel):
    model_config = example(paths=["/clips/ladder"])
    paths: list[Path]
    """The paths of files and folders on the server, inside a folder that `--clips` names."""
    replace: bool = Field(False, description=_REPLACE)


class PickedList(RequestModel):
    model_config = example(path="/clips/ladder/clips.csv")
    path: Path
    replace: bool = Field(False, description=_REPLACE)


class ClipsToCheck(RequestModel):
    model_config = example(clips=[1])
    clips: list[Number] = Field(default_factory=list)
    """The ids of the clips whose files are taken as they are now."""


class Remarks(ResponseModel):
    remarks: list[str]
    """Warnings about the list, and why any of its rows were left out."""


class Folder(ResponseModel):
    folders: list[Path]
    clips: list[Path]
    clip_lists: list[Path]


def _clip_states(lab: Lab, experiment: Experiment) -> dict[int, ClipState]:
    inventory = inspection.inventory(lab, experiment)
    recipes = inventory.material.recipes
    guesses = guesses_of(experiment)
    file_states = {file.clip: file.state for file in changed_files(lab, experiment)}
    return {
        clip.id: ClipState(
            id=clip.id,
            name=clip.name,
            **dataclasses.asdict(entry.labels),
            guess=guesses[clip].doubt if clip in guesses else None,
            checked=bool(entry.info or entry.problem),
            problem=inventory.material.problems.get(entry),
            format=str(entry.info.format) if entry.info else None,
            layout=entry.info.raw_layout if entry.info else None,
            notes=[*entry.info.notes] if entry.info else [],
            frames=entry.info.frames if entry.info else None,
            sha256=entry.info.sha256 if entry.info else None,
            file_state=file_states.get(clip),
            in_plan=bool(clip.recipe),
            conversions=recipes[entry].conversions if entry in recipes else [],
            exact=recipes[entry].exact if entry in recipes else None,
            bitstream=entry.companions.bitstream.name if entry.companions.bitstream else None,
            bitstream_kbps=entry.companions.kbps_of(entry.info),
        )
        for clip, entry in inventory.entries.items()
    }


def _find_clip(candidates: list[Clip], clip_id: int) -> Clip:
    for clip in candidates:
        if clip.id == clip_id:
            return clip
    raise NotFoundError("This experiment has no such clip.")


@router.get("/clip-folders")
def browse_clip_folders(lab: TheLab, folder: Path | None = None) -> Folder:
    """List the subfolders, clips and clip lists in a folder on the server.

    Without `folder`, the response lists the folders that `--clips` names.
    """
    if folder is None:
        return Folder(folders=lab.clip_folders, clips=[], clip_lists=[])
    return Folder.model_validate(clip_folders.browse(lab, folder))


@router.get(CLIPS)
def list_clips(experiment_id: ExperimentId, lab: TheLab, paging: Paging) -> Page[ClipState]:
    """List the experiment's clips, with their labels and the results of checking them."""
    with reading(lab, experiment_id) as (_, experiment):
        states = _clip_states(lab, experiment) if experiment.clips else {}
        return paging.page([*states], states.__getitem__)


@router.get(CLIPS + "/{clip_id}")
def get_clip(experiment_id: ExperimentId, clip_id: Id, lab: TheLab) -> ClipState:
    """Return one clip's labels, and the result of checking it."""
    with reading(lab, experiment_id) as (_, experiment):
        _find_clip(experiment.clips, clip_id)
        return _clip_states(lab, experiment)[clip_id]


@router.post(
    CLIPS + "/upload",
    status_code=201,
    response_model=ClipState,
    responses={202: {"model": Remarks, "description": "The file was taken, and is no clip."}},
    openapi_extra=takes_file("application/octet-stream"),
)
async def upload_clip(
    request: Request,
    experiment_id: ExperimentId,
    lab: TheLab,
    caller: Caller,
    name: Annotated[str, Query(examples=["Harbour_vvc_r1.mp4"])],
    replace: Replace = False,
    content_length: Annotated[int, Header(include_in_schema=False)] = 0,
) -> ClipState | JSONResponse:
    """Add the request's body as a clip. Its labels are proposed from the file name in `name`.

    The bitstream of a decoded clip is no clip of its own, and the response is then that clip.
    """
    uploaded = await receive_clip(
        request, lab, experiment_id, name, content_length, caller, replace=replace
    )
    if uploaded.clip_id is None:
        return JSONResponse({"remarks": uploaded.remarks}, 202)
    state = await operator_threads.run(get_clip, experiment_id, uploaded.clip_id, lab)
    return state.model_copy(update={"remarks": [*uploaded.remarks, *uploaded.relabelled.values()]})


@router.post(CLIPS + "/picked", status_code=204)
@slow_threads.route
def pick_clips(experiment_id: ExperimentId, lab: TheLab, caller: Caller, picked: Picked) -> None:
    """Add clips from a `--clips` folder. They are read in place, and never changed."""
    files = clip_folders.clips_picked(lab, picked.paths)
    with edit_clips(lab, experiment_id, caller) as edit:
        add_files(edit, files, replace=picked.replace)


@router.post(CLIPS + "/check", status_code=204)
@slow_threads.route
def check_clips(
    experiment_id: ExperimentId, lab: TheLab, caller: Caller, request: ClipsToCheck
) -> None:
    """Check some clips again, and compare every file that has a new time with what was checked.

    Checking a planned clip again discards the plan, and is refused once the test has begun.
    """
    check_again(lab, experiment_id, caller, request.clips)


@router.post(CLIPS + "/list", openapi_extra=takes_file("text/csv"))
async def upload_clip_list(
    request: Request,
    experiment_id: ExperimentId,
    lab: TheLab,
    caller: Caller,
    replace: Replace = False,
) -> Remarks:
    """Apply the clip list in the request's body.

    This labels the clips that the list names, and adds those that are in a `--clips` folder.
    """
    content = await request.body()
    apply = partial(clip_lists.apply_uploaded, replace=replace)
    return Remarks(remarks=await slow_threads.run(apply, lab, experiment_id, caller, content))


@router.post(CLIPS + "/picked-list")
@slow_threads.route
def pick_clip_list(
    experiment_id: ExperimentId, lab: TheLab, caller: Caller, picked: PickedList
) -> Remarks:
    """Apply a clip list that is in a `--clips` folder. The paths in it are relative to the list."""
    return Remarks(
        remarks=clip_lists.apply_picked(
            lab, experiment_id, caller, picked.path, replace=picked.replace
        )
    )


@router.patch(CLIPS + "/{clip_id}")
@slow_threads.route
def change_clip(
    experiment_id: ExperimentId, clip_id: Id, lab: TheLab, caller: Caller, change: ClipChange
) -> ClipState:
    """Change a clip's labels or its format. A plan that rests on them is discarded.

    A field that is left out keeps its value, and null clears it. With a new condition, though, the
    labels that came from the old one are derived again, unless they are sent too.
    """
    with edit_clips(lab, experiment_id, caller) as edit:
        labels = clips.labels_of(_find_clip(edit.clips, clip_id))
        edit.relabel({clip_id: change.applied_to(labels)}, change.model_fields_set)
        if "format" in change.model_fields_set:
            edit.set_format([clip_id], change.format.as_hints() if change.format else FormatHints())
    state = get_clip(experiment_id, clip_id, lab)
    return state.model_copy(update={"remarks": [*edit.relabelled.values()]})


@router.delete(CLIPS + "/{clip_id}", status_code=204)
@slow_threads.route
def remove_clip(experiment_id: ExperimentId, clip_id: Id, lab: TheLab, caller: Caller) -> None:
    """Remove a clip from the experiment. A plan that has the clip is discarded."""
    with edit_clips(lab, experiment_id, caller) as edit:
        edit.remove([_find_clip(edit.clips, clip_id).id])


@router.get(
    CLIPS + "/{clip_id}/thumbnail", response_class=FileResponse, responses=gives_file("image/jpeg")
)
def get_thumbnail(experiment_id: ExperimentId, clip_id: Id, lab: TheLab) -> FileResponse:
    """Download a small picture of a clip that has been checked."""
    sha256 = get_clip(experiment_id, clip_id, lab).sha256
    return FileResponse(inspection.thumbnail(lab, sha256 or ""))
