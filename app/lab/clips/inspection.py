"""Check each new clip in the background, and report what is known of an experiment's clips."""

import os
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

from app.db.base import Document
from app.db.engine import Db
from app.db.models import Clip, Experiment
from app.errors import InputError, NotFoundError
from app.lab.clips.clips import file_version, labels_of, prefer_measured_bitrate
from app.lab.clips.validation import ClipEntry, Material, assess, inherited_format
from app.lab.core import serialization
from app.lab.core.installation import Lab
from app.lab.experiments import experiments, upload_folders
from app.media.formats import ClipInfo, FormatHints
from app.media.probe import inspect_clip
from app.media.progress import Progress, StatusCallback
from app.protocol.methods import REFERENCE, method_named
from app.protocol.options import PlanOptions

# H.264 is checked on one thread, so clips share the cores. Each holds a decoder's memory.
_CLIPS_AT_ONCE = min(os.cpu_count() or 1, 4)


@dataclass(frozen=True)
class Inventory:
    """An experiment's clips, with what checking has found and what can be planned from them."""

    entries: dict[Clip, ClipEntry]
    unchecked: list[Clip]
    material: Material


def inventory(lab: Lab, experiment: Experiment, options: PlanOptions | None = None) -> Inventory:
    unchecked = _unchecked(experiment)
    entries = {
        clip: ClipEntry(clip.name, lab.data / clip.path, labels_of(clip))
        if clip in unchecked
        else ClipEntry(clip.name, lab.data / clip.path, labels_of(clip), _info(clip), clip.problem)
        for clip in experiment.clips
    }
    options = options or experiments.plan_options(experiment)
    seconds = options.clip_seconds(method_named(experiment.method))
    return Inventory(entries, list(unchecked), assess(list(entries.values()), seconds))


def thumbnail(lab: Lab, sha256: str) -> Path:
    """Return the path of the thumbnail of the clip that has this hash."""
    if not sha256.isalnum() or not (path := lab.store.thumbnail_path(sha256)).is_file():
        raise NotFoundError("There is no such thumbnail.")
    return path


def _info(clip: Clip) -> ClipInfo | None:
    return serialization.load(ClipInfo, clip.info) if clip.info else None


def _unchecked(experiment: Experiment) -> dict[Clip, Document]:
    """Return the clips that need checking, each with its hints.

    References come first, because a stimulus may take its format from its reference.
    """
    references = {
        clip.source: _info(clip)
        for clip in reversed(experiment.clips)
        if clip.condition == REFERENCE and clip.info
    }
    unchecked = {}
    for clip in sorted(experiment.clips, key=lambda clip: clip.condition != REFERENCE):
        of_source = inherited_format(clip.name, labels_of(clip), references.get(clip.source))
        hints = {"given": clip.given_format, "of_source": serialization.dump(of_source)}
        if hints != clip.checked_as:
            unchecked[clip] = hints
    return unchecked


def check_clips(lab: Lab, experiment_id: int, report: StatusCallback) -> None:
    """Check clips until none of the experiment's needs it."""
    done = 0
    while True:
        with lab.read() as db:
            unchecked = _unchecked(experiments.get(db, experiment_id))
        if not unchecked:
            return
        # Stimuli wait for the next round, as their hints may come from a reference.
        references = {clip: unchecked[clip] for clip in unchecked if clip.condition == REFERENCE}
        done += _check_round(lab, references or unchecked, done, done + len(unchecked), report)


def _check_round(
    lab: Lab, clips: dict[Clip, Document], done: int, total: int, report: StatusCallback
) -> int:
    """Check several clips at a time, and return how many were dealt with."""
    shares: dict[Clip, float] = {}
    finished: list[Clip] = []

    def check(clip: Clip) -> None:
        def progress(share: float) -> None:
            shares[clip] = share
            number = done + len(finished)
            under_way = sum(shares.copy().values())
            report((number + under_way) / total, f"Checking {number + 1} of {total}: {clip.name}")

        progress(0)
        _check_and_store(lab, clip, clips[clip], progress)
        del shares[clip]
        finished.append(clip)

    with ThreadPoolExecutor(_CLIPS_AT_ONCE) as pool:
        return len(list(pool.map(check, clips)))


def _check_and_store(lab: Lab, clip: Clip, hints: Document, progress: Progress) -> None:
    with lab.read() as db:
        if not _current_row(db, clip):
            return
    version = file_version(lab, clip)
    try:
        info, problem = serialization.dump(_inspect(lab, clip, hints, progress)), None
    except InputError as error:
        info, problem = None, str(error)
    with upload_folders.locked(lab):
        # A file that was replaced while it was being read is checked again in the next round.
        if file_version(lab, clip) != version:
            return
        with lab.write() as db:
            if current := _current_row(db, clip):
                current.checked_as, current.info, current.problem = hints, info, problem
                prefer_measured_bitrate(current)


def _current_row(db: Db, clip: Clip) -> Clip | None:
    """Return the clip as it is now, unless it was removed or given another file."""
    current = db.get(Clip, clip.id)
    return current if current and current.path == clip.path else None


def _inspect(lab: Lab, clip: Clip, hints: Document, progress: Progress) -> ClipInfo:
    operator_hints, of_source = (
        serialization.load(FormatHints, hints[key]) for key in ("given", "of_source")
    )
    with lab.store.scratch(".jpg") as picture:
        info = inspect_clip(
            lab.data / clip.path,
            name=clip.name,
            overrides=operator_hints,
            of_source=of_source,
            progress=progress,
            thumbnail=picture,
        )
        lab.store.link(picture, lab.store.thumbnail_path(info.sha256))
    return info
