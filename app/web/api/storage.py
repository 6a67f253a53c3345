"""What takes the room in the data folder, and whether the rendered clips are intact."""

from datetime import datetime

from app.lab.planning import media_checks
from app.lab.storage import pruning
from app.lab.storage.needs import StoredKind
from app.web.access import Caller, TheLab
from app.web.api.common import (
    EXPERIMENT,
    ExperimentId,
    RequestModel,
    ResponseModel,
    changing,
    example,
    reading,
    router_for,
)
from app.web.api.experiments import JobState
from app.web.threads import slow_threads

router = router_for("Storage")
MEDIA_CHECK = EXPERIMENT + "/plan/media-check"


class StoredAmount(ResponseModel):
    count: int
    bytes: int


class StoredOfKind(ResponseModel):
    kind: StoredKind
    stored: StoredAmount
    unused: StoredAmount
    """What a pruning deletes."""


class StoredForExperiment(ResponseModel):
    """The bytes that an experiment uses. What several use is counted for each of them."""

    id: int
    name: str
    archived: bool
    uploads: int
    parts: int
    copies: int
    """The clips that were prepared for links."""
    cells: int
    measurements: int
    unshared: int
    """What no other experiment uses, of all these and of the thumbnails."""


class StorageState(ResponseModel):
    folder: str
    free_bytes: int
    disk_bytes: int
    upload_bytes: int
    database_bytes: int | None
    """It is null for PostgreSQL."""
    scratch_bytes: int
    """The files that are being written."""
    kinds: list[StoredOfKind]
    experiments: list[StoredForExperiment]
    held_back: list[str]
    """Why some things that seem unused are kept for now."""
    listing: str
    """A digest of what is unused."""


class PruneRequest(RequestModel):
    model_config = example(dry_run=True)
    dry_run: bool = False
    listing: str | None = None
    """With the `listing` of an earlier answer, nothing is deleted if it has changed since."""


class PruneOutcome(ResponseModel):
    dry_run: bool
    sentences: list[str]
    survey: StorageState
    """What was stored beforehand."""


class DamagedPartState(ResponseModel):
    name: str
    """The clip's file, or the slate."""
    fault: str
    found_at: datetime
    mended_at: datetime | None
    """When it was rendered again, or null if it has not been."""


class MediaCheckState(ResponseModel):
    passed_at: datetime | None
    """When every part of the present plan was last found intact."""
    due_at: datetime | None
    unverifiable: list[str]
    """The parts that have no checksum and cannot be rendered again, each with the reason."""
    damaged: list[DamagedPartState]
    """The parts that are to be rendered again, and those that were in the last 12 hours."""
    check: JobState | None
    render: JobState | None


@router.get("/storage")
@slow_threads.route
def get_storage(lab: TheLab) -> StorageState:
    """Return what takes the room in the data folder, who uses it, and what nothing uses."""
    return StorageState.model_validate(pruning.survey(lab))


@router.post("/storage/prune")
@slow_threads.route
def prune_storage(lab: TheLab, caller: Caller, request: PruneRequest) -> PruneOutcome:
    """Delete the rendered parts, cells, thumbnails and measurements that nothing uses."""
    outcome = pruning.prune(lab, caller.name, dry_run=request.dry_run, listing=request.listing)
    return PruneOutcome.model_validate(outcome)


@router.get(MEDIA_CHECK)
def get_media_check(experiment_id: ExperimentId, lab: TheLab) -> MediaCheckState:
    """Return when the rendered clips were last found intact, and which were damaged."""
    with reading(lab, experiment_id) as (db, experiment):
        return MediaCheckState.model_validate(media_checks.state_of(db, experiment))


@router.post(MEDIA_CHECK, status_code=202)
def start_media_check(experiment_id: ExperimentId, lab: TheLab, caller: Caller) -> MediaCheckState:
    """Queue a check of every rendered part. It waits while a display is in use."""
    with changing(lab, experiment_id, caller) as (db, experiment):
        media_checks.ask(db, experiment)
    return get_media_check(experiment_id, lab)
