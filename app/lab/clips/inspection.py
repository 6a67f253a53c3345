"""Check each new clip in the background, and report what is known of an experiment's clips."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

from app.db.base import Document
from app.db.engine import Db
from app.db.models import Clip, Experiment
from app.errors import InputError, NotFoundError
from app.lab.clips.changed_files import states_of
from app.lab.clips.clips import companions_of, file_version, labels_of, prefer_measured_bitrate
from app.lab.clips.companions.md5_checks import check_md5, needs_own_md5, new_md5
from app.lab.clips.titles import titles_of
from app.lab.clips.validation import ClipEntry, Material, Pins, assess, inherited_format
from app.lab.core import serialization
from app.lab.core.installation import Lab
from app.lab.experiments import experiments, upload_folders
from app.media.file_names import RAW_SUFFIXES
from app.media.formats import ClipInfo, FormatHints
from app.media.matching import Recipe
from app.media.probe import inspect_clip
from app.media.progress import Progress, StatusCallback
from app.media.raw_misreadings import misreading
from app.protocol.methods import REFERENCE, Method
from app.protocol.options import PlanOptions
from app.protocol.sources import ClipRole

# H.264 is checked on one thread, so clips share the cores. Each holds a decoder's memory.
_CLIPS_AT_ONCE = min(os.cpu_count() or 1, 4)
_REMEDY = "Remove it, or take its role away to have it scored in further sessions."
_TOO_LATE = {
    ClipRole.TRAINING: f"The plan's training was made without it, and stays as it is. {_REMEDY}",
    **dict.fromkeys(
        (ClipRole.GOOD, ClipRole.BAD),
        f"The plan's traps were chosen without it, and further sessions use the same. {_REMEDY}",
    ),
}


@dataclass(frozen=True)
class Inventory:
    """An experiment's clips, with what checking has found and what can be planned from them."""

    entries: dict[Clip, ClipEntry]
    unchecked: list[Clip]
    material: Material


def inventory(lab: Lab, experiment: Experiment, options: PlanOptions | None = None) -> Inventory:
    """Assess the clips for the plan as it is, or with `options` for one that is to replace it."""
    pinned = {
        (clip.source, clip.condition): serialization.load(Recipe, clip.recipe).shown_as
        for clip in experiment.clips
        if clip.recipe
        and not options
        # A reference's format is that of all clips of its source.
        and (clip.condition == REFERENCE or clip.recipe.get("alone"))
    }
    options = options or experiments.plan_options(experiment)
    return inventory_of(lab, experiment.clips, experiment.method, options, pinned)


def inventory_of(
    lab: Lab,
    clips: Sequence[Clip],
    method: Method,
    options: PlanOptions,
    pinned: Pins | None = None,
) -> Inventory:
    """Assess some clips. `pinned` has the formats of the clips in a plan that stays."""
    unchecked, titles = _unchecked(clips), titles_of(clips)
    entries = {
        clip: _entry(lab, clip, titles[clip], is_checked=clip not in unchecked) for clip in clips
    }
    if pinned:
        entries |= {
            clip: replace(entry, problem=_TOO_LATE[clip.role])
            for clip, entry in entries.items()
            if clip.role in _TOO_LATE and not (clip.recipe or entry.problem)
            if clip.condition != REFERENCE and clip not in unchecked
        }
    # Of two clips with the same labels the earlier counts, unless the other is in such a plan.
    in_order = sorted(clips, key=lambda clip: not (pinned and clip.recipe))
    material = assess(
        [entries[clip] for clip in in_order],
        options.clip_seconds(method),
        pinned,
        needs_reference=method.needs_reference,
    )
    for clip, entry in entries.items():
        given = serialization.load(FormatHints, clip.given_format)
        if entry.info and (how := misreading(clip.name, entry.info, given)):
            material.misread[entry] = how
    return Inventory(entries, list(unchecked), material)


def _entry(lab: Lab, clip: Clip, title: str, *, is_checked: bool) -> ClipEntry:
    path, labels, companions = lab.data / clip.path, labels_of(clip), companions_of(clip)
    if not is_checked:
        return ClipEntry(title, path, labels, companions=companions)
    # A wrong MD5 discards an open plan. In a test that has begun, the clip stays, with a warning.
    problem = clip.problem or (None if clip.recipe else check_md5(companions, clip.md5).problem)
    return ClipEntry(title, path, labels, _info(clip), problem, companions, clip.md5)


def thumbnail(lab: Lab, sha256: str) -> Path:
    """Return the path of the thumbnail of the clip that has this hash."""
    if not sha256.isalnum() or not (path := lab.store.thumbnail_path(sha256)).is_file():
        raise NotFoundError("There is no such thumbnail.")
    return path


def _info(clip: Clip) -> ClipInfo | None:
    return serialization.load(ClipInfo, clip.info) if clip.info else None


def _unchecked(clips: Sequence[Clip]) -> dict[Clip, Document]:
    """Return the clips that need checking, each with its hints.

    References come first, because a stimulus may take its format from its reference.
    """
    # Of two references of one source, the planned one counts, or else the earlier one.
    references = {
        clip.source: _info(clip)
        for clip in sorted(clips, key=lambda clip: not clip.recipe)[::-1]
        if clip.condition == REFERENCE and clip.info
    }
    unchecked = {}
    for clip in sorted(clips, key=lambda clip: clip.condition != REFERENCE):
        of_source = inherited_format(clip.name, labels_of(clip), references.get(clip.source))
        hints = {"given": clip.given_format, "of_source": serialization.dump(of_source)}
        if hints != clip.checked_as or _lacks_md5(clip):
            unchecked[clip] = hints
    return unchecked


def _lacks_md5(clip: Clip) -> bool:
    """An MD5 may be stated for a clip after it was checked."""
    return bool(clip.info and not (clip.md5 or clip.recipe)) and needs_own_md5(companions_of(clip))


def check_clips(lab: Lab, experiment_id: int, report: StatusCallback) -> None:
    """Check clips until none needs it, and then compare the files that have a new time."""
    done = 0
    while True:
        with lab.read() as db:
            clips = experiments.get(db, experiment_id).clips
        if not (unchecked := _unchecked(clips)):
            break
        # Stimuli wait for the next round, as their hints may come from a reference.
        references = {clip: unchecked[clip] for clip in unchecked if clip.condition == REFERENCE}
        done += _check_round(lab, references or unchecked, done, done + len(unchecked), report)
    for number, clip in enumerate(touched := [*states_of(lab, clips, most_bytes=0)]):
        report(number / len(touched), f"Comparing {clip.name} with the file that was checked")
        states_of(lab, [clip])


def check_in_memory(lab: Lab, clip: Clip, among: Sequence[Clip]) -> None:
    """Check one of an edit's clips now. What is found is stored with the edit."""
    hints = _unchecked(among)[clip]
    _record(clip, hints, _findings(lab, clip, hints, lambda _: None))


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
    findings = _findings(lab, clip, hints, progress)
    with upload_folders.locked(lab):
        # A file that was replaced while it was being read is checked again in the next round.
        if file_version(lab, clip) != version:
            return
        with lab.write() as db:
            if current := _current_row(db, clip):
                _record(current, hints, findings)


class _Findings(NamedTuple):
    info: Document | None = None
    problem: str | None = None
    md5: str | None = None


def _findings(lab: Lab, clip: Clip, hints: Document, progress: Progress) -> _Findings:
    """Return what is known of a sound file, or else its problem."""
    # The MD5s of raw YUV often come later, and such a file is too large to be read twice.
    is_raw = Path(clip.name).suffix.lower() in RAW_SUFFIXES
    md5 = new_md5() if is_raw or needs_own_md5(companions_of(clip)) else None
    try:
        info = _inspect(lab, clip, hints, progress, md5.update if md5 else None)
    except InputError as error:
        return _Findings(problem=str(error))
    return _Findings(serialization.dump(info), md5=md5.hexdigest() if md5 else None)


def _record(clip: Clip, hints: Document, findings: _Findings) -> None:
    clip.checked_as = hints
    clip.info, clip.problem, clip.md5 = findings
    prefer_measured_bitrate(clip)


def _current_row(db: Db, clip: Clip) -> Clip | None:
    """Return the clip as it is now, unless it was removed or given another file."""
    current = db.get(Clip, clip.id)
    return current if current and current.path == clip.path else None


def _inspect(
    lab: Lab,
    clip: Clip,
    hints: Document,
    progress: Progress,
    on_block: Callable[[bytes], None] | None,
) -> ClipInfo:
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
            on_block=on_block,
        )
        lab.store.link(picture, lab.store.thumbnail_path(info.sha256))
    return info
