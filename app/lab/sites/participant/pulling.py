"""The pull job: get a joined test's clips, check them, and adopt its blocks one by one."""

from functools import partial
from pathlib import Path
from typing import NamedTuple

from sqlalchemy import update

from app.db.base import Document
from app.db.engine import Db
from app.db.enums import JobKind
from app.db.models import Clip, Experiment
from app.errors import InputError
from app.lab.clips import inspection
from app.lab.core import child_process
from app.lab.core.installation import Lab
from app.lab.experiments import experiments, sites, upload_folders
from app.lab.jobs import jobs
from app.lab.planning import rendering
from app.lab.sites.formats import archive
from app.lab.sites.participant import adopting, invited_clips, joined_tests, uploaded_packages
from app.lab.sites.participant.gathering import PARTIAL_SUFFIX, ClipGatherer, WantedFile
from app.media.progress import StatusCallback

_SHARE_OF_GATHERING = 0.7


class _WantedClip(NamedTuple):
    id: int
    stored_path: str
    file: WantedFile
    was_checked_as_another_file: bool = False


def pull_test(
    lab: Lab, experiment_id: int, report: StatusCallback, package: Path | None = None
) -> None:
    """Get whatever the test still lacks. A pull that is stopped at any point goes on from there.

    Each block joins the plan whole, so the sessions before it can be run all the while.
    """
    if package and archive.is_bare_invitation(package):
        package = None
    with lab.store.lock(f"pull-{experiment_id}"):
        with lab.read() as db:
            adopted = joined_tests.block_count(experiments.get(db, experiment_id))
        if adopted:
            _recover_clips(lab, experiment_id, report, package)
            _delete_leftovers(lab, experiment_id)
        while number := _next_block_or_finish(lab, experiment_id):
            _pull_block(lab, experiment_id, number, report, package)
        # A package may have been uploaded meanwhile.
        _delete_leftovers(lab, experiment_id)


def _next_block_or_finish(lab: Lab, experiment_id: int) -> int | None:
    """Return the number of the first invited block that the plan lacks, or mark the job as done."""
    with lab.write() as db:
        experiment = experiments.get(db, experiment_id)
        number = joined_tests.block_count(experiment) + 1
        if number <= joined_tests.require_coordinator(db, experiment).blocks_invited:
            return number
        jobs.mark_done(db, experiment_id, JobKind.PULL)
        return None


def _pull_block(
    lab: Lab, experiment_id: int, number: int, report: StatusCallback, package: Path | None
) -> None:
    def report_checking(share: float, status: str) -> None:
        report(_SHARE_OF_GATHERING + (1 - _SHARE_OF_GATHERING) * share, status)

    invited_clips.prepare_for_block(lab, experiment_id, number)
    find = partial(_unplanned_clips, lab, experiment_id)
    _get_clips(
        lab, experiment_id, child_process.run(find, child_process.COMPUTING), report, package
    )
    # This comes before the job is marked as done, so that a crash cannot skip it.
    _delete_leftovers(lab, experiment_id, number)
    inspection.check_clips(lab, experiment_id, report_checking)
    adopting.adopt_block(lab, experiment_id, number)


def _recover_clips(
    lab: Lab, experiment_id: int, report: StatusCallback, package: Path | None
) -> None:
    """Get again the planned clips whose files have gone."""
    find = partial(_missing_clips, lab, experiment_id)
    if wanted := child_process.run(find, child_process.COMPUTING):
        _get_clips(lab, experiment_id, wanted, report, package)
        with lab.write() as db:
            jobs.submit(db, experiments.get(db, experiment_id).id, JobKind.RENDER)


def recover_clips_for_rendering(lab: Lab, experiment_id: int, report: StatusCallback) -> None:
    """Get again the clips that rendering needs and that have gone, if this is a joined test.

    The operator cannot add them again, since the clips of a joined test are frozen.
    """
    with lab.read() as db:
        experiment = experiments.get(db, experiment_id)
        if not (sites.coordinator_of(db, experiment) and experiment.plan):
            return
    find = partial(_missing_clips, lab, experiment_id, only_unrendered=True)
    if wanted := child_process.run(find, child_process.COMPUTING):
        with lab.store.lock(f"pull-{experiment_id}"):
            _get_clips(lab, experiment_id, wanted, report, None)


def _invited_files(db: Db, experiment: Experiment) -> dict[tuple[str, str], WantedFile]:
    invitation = joined_tests.invitation_of(joined_tests.require_coordinator(db, experiment))
    return {
        stimulus: WantedFile(file.name, file.sha256, file.bytes)
        for stimulus, file in invitation.planned_files().items()
    }


def _unplanned_clips(lab: Lab, experiment_id: int) -> list[_WantedClip]:
    with lab.read() as db:
        experiment = experiments.get(db, experiment_id)
        files = _invited_files(db, experiment)
        return [
            _WantedClip(clip.id, clip.path, file, _was_checked_as_another(clip, file))
            for clip in experiment.clips
            if not clip.recipe and (file := files.get((clip.source, clip.condition)))
        ]


def _was_checked_as_another(clip: Clip, file: WantedFile) -> bool:
    return clip.checked_as is not None and (clip.info or {}).get("sha256") != file.sha256


def _missing_clips(
    lab: Lab, experiment_id: int, *, only_unrendered: bool = False
) -> list[_WantedClip]:
    with lab.read() as db:
        experiment = experiments.get(db, experiment_id)
        clips = joined_tests.missing_clips(lab, experiment)
        if clips and only_unrendered:
            parts = rendering.unrendered(lab, db, experiment)
            needed = {clip.path for part in parts for clip in part.clips}
            clips = [clip for clip in clips if lab.data / clip.path in needed]
        if not clips:
            return []
        files = _invited_files(db, experiment)
        return [
            _WantedClip(clip.id, clip.path, files[clip.source, clip.condition]) for clip in clips
        ]


def _get_clips(
    lab: Lab,
    experiment_id: int,
    wanted: list[_WantedClip],
    report: StatusCallback,
    package: Path | None,
) -> None:
    """Gather the clips' files, and only then record where they are."""
    if not wanted:
        return
    with lab.read() as db:
        coordinator = joined_tests.require_coordinator(db, experiments.get(db, experiment_id))
        client = joined_tests.client_for(coordinator)
    uploads = uploaded_packages.newest_first(lab, experiment_id)
    gatherer = ClipGatherer(lab, experiment_id, [package, *uploads] if package else uploads, client)
    try:
        paths = gatherer.gather(
            (clip.file for clip in wanted),
            lambda share, status: report(_SHARE_OF_GATHERING * share, status),
        )
    except InputError:
        # The packages have given all that they can. Failed tries must not pile up on the disk.
        for superseded in uploads[1:]:
            superseded.unlink(missing_ok=True)
        raise
    upload_folders.flush_folder(lab, experiment_id)
    moved = [
        {"id": clip.id, "path": stored_path}
        for clip in wanted
        if (stored_path := lab.stored_path(paths[clip.file.sha256])) != clip.stored_path
    ]
    to_check_again: list[Document] = [
        {"id": clip.id, "checked_as": None, "info": None, "problem": None}
        for clip in wanted
        if clip.was_checked_as_another_file
    ]
    if changes := moved + to_check_again:
        with lab.write() as db:
            # A joined test's clips are frozen, so they are as they were read unless it is deleted.
            experiments.get(db, experiment_id)
            db.execute(update(Clip), changes)


def _delete_leftovers(lab: Lab, experiment_id: int, blocks_gathered: int = 0) -> None:
    """Delete the uploaded packages and the unfinished downloads, once every clip is here."""
    downloads = lab.uploads_of(experiment_id).glob(f"*{PARTIAL_SUFFIX}")
    # A package arrives after its invitation is stored, so the files are listed first.
    leftovers = [*uploaded_packages.newest_first(lab, experiment_id), *downloads]
    with lab.read() as db:
        experiment = experiments.get(db, experiment_id)
        blocks_here = max(blocks_gathered, joined_tests.block_count(experiment))
        if joined_tests.require_coordinator(db, experiment).blocks_invited > blocks_here:
            return
    for path in leftovers:
        path.unlink(missing_ok=True)
