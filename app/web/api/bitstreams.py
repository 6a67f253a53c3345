"""The bitstreams and the MD5s of an experiment's clips."""

from typing import Annotated

from fastapi import Query
from pydantic import Field

from app.errors import InputError
from app.lab.clips import inspection
from app.lab.clips.companions import editing as companions
from app.lab.clips.companions import overview
from app.lab.clips.companions.document import grid_document
from app.lab.clips.companions.findings import BitrateOrigin, Flag
from app.lab.clips.companions.md5_checks import Md5State
from app.lab.clips.companions.model import Subject
from app.lab.clips.editing import edit_clips
from app.web.access import Caller, Id, TheLab
from app.web.api.common import (
    EXPERIMENT,
    ExperimentId,
    Number,
    RequestModel,
    ResponseModel,
    example,
    reading,
    router_for,
)
from app.web.threads import in_child_process, slow_threads

router = router_for("Clips")
_BITSTREAMS = EXPERIMENT + "/bitstreams"
_CLIP = EXPERIMENT + "/clips/{clip_id}"


class ClipFinding(ResponseModel):
    code: Flag
    text: str


class GridClip(ResponseModel):
    id: int
    name: str
    source: str
    condition: str
    bitstream: str | None
    bitstream_kbps: float | None
    """The bitstream's size over the clip's duration."""
    bitrate_kbps: float | None
    """The bitrate that counts in the results."""
    bitrate_from: BitrateOrigin | None
    target_kbps: float | None
    md5: Md5State
    md5_verified: list[Subject]
    """The files whose MD5 is right: the clip's own, its bitstream, or both."""
    md5_waived: bool
    findings: list[ClipFinding]


class GridCell(ResponseModel):
    source: str
    system: str
    rate_point: str
    missing: bool
    clips: list[GridClip]


class ReceivedBitstream(ResponseModel):
    id: int
    name: str
    file_bytes: int
    md5: str
    paired: bool


class ReceivedMd5File(ResponseModel):
    name: str
    sums: int
    fault: str | None


class BitstreamGrid(ResponseModel):
    summary: str
    warnings: list[str]
    references: list[GridClip]
    grid: list[GridCell]
    bitstreams: list[ReceivedBitstream]
    md5_files: list[ReceivedMd5File]


class BitstreamChoice(RequestModel):
    """Without either field, the clip has no bitstream."""

    model_config = example(bitstream=1)
    bitstream: Number | None = None
    """The id of one of the experiment's `bitstreams`."""
    clip: Number | None = None
    """The id of a clip that is this one's bitstream, and so ceases to be a clip."""


class Md5Waiver(RequestModel):
    model_config = example(waived=True)
    waived: bool = Field(description="Whether the clip is planned in spite of its wrong MD5.")


@router.get(_BITSTREAMS)
@in_child_process
def get_bitstreams(experiment_id: ExperimentId, lab: TheLab) -> BitstreamGrid:
    """Return the grid of systems by sources by rate points, with what is missing or amiss."""
    with reading(lab, experiment_id) as (_, experiment):
        inventory = inspection.inventory(lab, experiment)
        ids = {entry: clip.id for clip, entry in inventory.entries.items()}
        document = grid_document(overview.of_experiment(experiment, inventory), ids)
    return BitstreamGrid.model_validate(document)


@router.delete(_BITSTREAMS, status_code=204)
@slow_threads.route
def remove_bitstreams(
    experiment_id: ExperimentId,
    lab: TheLab,
    caller: Caller,
    bitstream: Annotated[list[Number] | None, Query(description="The id of a bitstream.")] = None,
    md5_file: Annotated[list[str] | None, Query(description="The name of an MD5 file.")] = None,
) -> None:
    """Remove bitstreams or MD5 files from the experiment. Picked files stay on the disk."""
    with edit_clips(lab, experiment_id, caller) as edit:
        companions.forget(edit, bitstream or [], md5_file or [])


@router.put(_CLIP + "/bitstream", status_code=204)
@slow_threads.route
def choose_bitstream(
    experiment_id: ExperimentId, clip_id: Id, lab: TheLab, caller: Caller, choice: BitstreamChoice
) -> None:
    """Say which bitstream a clip was decoded from. A plan that has another bitrate is discarded."""
    if choice.bitstream is not None and choice.clip is not None:
        raise InputError("Give either bitstream or clip, and not both.")
    with edit_clips(lab, experiment_id, caller) as edit:
        companions.choose_bitstream(edit, clip_id, choice.bitstream, choice.clip)


@router.put(_CLIP + "/md5-waiver", status_code=204)
@slow_threads.route
def waive_md5(
    experiment_id: ExperimentId, clip_id: Id, lab: TheLab, caller: Caller, waiver: Md5Waiver
) -> None:
    """Use a clip although its MD5 is wrong, or take that back. The plan and the results say so."""
    with edit_clips(lab, experiment_id, caller) as edit:
        companions.waive_md5(edit, clip_id, waived=waiver.waived)
