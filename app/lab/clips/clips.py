"""An experiment's clips: adding, labelling and removing them."""

from collections.abc import Collection, Mapping
from dataclasses import asdict, fields
from pathlib import Path, PurePosixPath

from sqlalchemy import delete

from app.db.engine import Db
from app.db.enums import JobKind
from app.db.models import Clip, Experiment
from app.documents.clip_list import read_clip_list
from app.errors import EvpError, InputError, NotFoundError
from app.lab.clips import clip_folders
from app.lab.clips.filename_labels import propose_labels
from app.lab.clips.labels import Labels, read_format, read_labels
from app.lab.core import serialization
from app.lab.core.installation import Lab
from app.lab.experiments import experiments
from app.lab.jobs import jobs
from app.media.formats import ClipInfo, FormatHints

# A file this many times the rate in its name is a copy of a decoded stream, and not the stream.
_COPY_FROM = 4


def labels_of(clip: Clip) -> Labels:
    return Labels(*(getattr(clip, each.name) for each in fields(Labels)))


def is_as_checked(lab: Lab, clip: Clip) -> bool:
    """Whether it was found sound, and its file has not been moved or changed since."""
    if not clip.info:
        return False
    info = serialization.load(ClipInfo, clip.info)
    try:
        stat = (lab.data / clip.path).stat()
    except OSError:
        return False
    return (stat.st_size, stat.st_mtime_ns) == (info.file_bytes, info.modified_ns)


def add(lab: Lab, db: Db, experiment: Experiment, files: Mapping[Path, str]) -> list[Clip]:
    """Add files under their names, and return the clips that are new or changed.

    A file that has changed, or that mends a faulty one, replaces it.
    """
    experiments.require_unfrozen(db, experiment)
    by_path = {clip.path: clip for clip in experiment.clips}
    faulty = {clip.name: clip for clip in experiment.clips if clip.problem}
    added = []
    for path, name in files.items():
        clip = by_path.get(lab.stored_path(path))
        if clip and is_as_checked(lab, clip):
            continue
        if (clip := clip or faulty.pop(name, None)) is None:
            clip = Clip(name=name, labels_proposed=True)
            experiment.clips.append(clip)
        clip.path = lab.stored_path(path)
        clip.checked_as = clip.info = clip.problem = None
        added.append(clip)
    if added:
        experiments.discard_plan(db, experiment, "Clips were added.")
        _changed(db, experiment)
    return added


def apply_clip_list(
    lab: Lab, db: Db, experiment: Experiment, content: bytes, folder: Path | None
) -> list[str]:
    """Label and add what a list names, and return what there is to say about the rest.

    A list from a clip folder names files relative to `folder`. An uploaded one names clips that
    are already here, or files relative to a clip folder.
    """
    listed = read_clip_list(content)
    experiments.discard_plan(db, experiment, "A clip list was read.")
    remarks = list(listed.warnings)
    unclaimed = list(experiment.clips)
    names = [PurePosixPath(values["file"]).name for values in listed.rows.values()]
    for number, values in listed.rows.items():
        try:
            labels, given = read_labels(values), read_format(values)
            file = PurePosixPath(values["file"])
            clip = (
                None
                if folder
                else _named(unclaimed, file, by_last_part=names.count(file.name) == 1)
            )
            if clip is None:
                path = lab.stored_path(
                    _in_folders(lab, file, [folder] if folder else lab.clip_folders)
                )
                clip = next(
                    (each for each in unclaimed if each.path == path),
                    Clip(name=str(file), path=path),
                )
        except EvpError as error:
            remarks.append(f"Row {number} was left out. {error}")
            continue
        if clip in unclaimed:
            unclaimed.remove(clip)
        else:
            experiment.clips.append(clip)
        label(clip, labels)
        if given != FormatHints():
            clip.given_format = serialization.dump(given)
    _changed(db, experiment)
    return remarks


def _named(clips: list[Clip], file: PurePosixPath, *, by_last_part: bool) -> Clip | None:
    matches = [clip for clip in clips if clip.name == str(file)]
    if not matches and by_last_part:
        matches = [clip for clip in clips if PurePosixPath(clip.name).name == file.name]
    if len(matches) > 1:
        raise InputError(
            f"{len(matches)} clips are called {file.name}, so it is not clear which is meant."
        )
    return matches[0] if matches else None


def _in_folders(lab: Lab, file: PurePosixPath, folders: list[Path]) -> Path:
    for folder in folders:
        try:
            return clip_folders.allowed(lab, folder / file)
        except NotFoundError:
            continue
    raise NotFoundError(f"{file} has not been uploaded, and is not in a folder allowed by --clips.")


def relabel(db: Db, experiment: Experiment, values: Mapping[int, Mapping[str, str]]) -> None:
    """Change the labels of many clips, all or none."""
    changes, faults = {}, []
    for clip in experiment.clips:
        if clip.id in values:
            try:
                labels = read_labels(values[clip.id])
            except InputError as error:
                faults.append(f"{clip.name}: {error}")
                continue
            if labels != labels_of(clip):
                changes[clip] = labels
    if faults:
        raise InputError("\n".join(faults))
    if changes:
        experiments.discard_plan(db, experiment, "Labels were changed.")
        for clip, labels in changes.items():
            label(clip, labels)
        _changed(db, experiment)


def set_format(
    db: Db, experiment: Experiment, clip_ids: Collection[int], values: Mapping[str, str]
) -> None:
    given = serialization.dump(read_format(values))
    for clip in _selected(db, experiment, clip_ids):
        clip.given_format = given
    _changed(db, experiment)


def remove(db: Db, experiment: Experiment, clip_ids: Collection[int]) -> None:
    db.execute(
        delete(Clip).where(Clip.id.in_([clip.id for clip in _selected(db, experiment, clip_ids)]))
    )
    db.expire(experiment, ["clips"])
    _changed(db, experiment)


def _selected(db: Db, experiment: Experiment, clip_ids: Collection[int]) -> list[Clip]:
    clips = [clip for clip in experiment.clips if clip.id in clip_ids]
    if not clips:
        raise InputError("Tick the clips first.")
    experiments.discard_plan(db, experiment, "Clips were removed, or their format set.")
    return clips


def label(clip: Clip, labels: Labels, *, proposed: bool = False) -> None:
    clip.labels_proposed = proposed
    for name, value in asdict(labels).items():
        setattr(clip, name, value)
    prefer_measured_bitrate(clip)


def prefer_measured_bitrate(clip: Clip) -> None:
    """A rate in a name is the encoder's target, and a BD-rate needs the one that it reached."""
    measured = (clip.info or {}).get("bitrate_kbps")
    if clip.labels_proposed and measured and measured < _COPY_FROM * (clip.bitrate_kbps or 0):
        clip.bitrate_kbps = None


def _changed(db: Db, experiment: Experiment) -> None:
    """Propose labels afresh, since one name can explain another, and check what needs it."""
    proposed = [clip for clip in experiment.clips if clip.labels_proposed]
    known = {clip.source for clip in experiment.clips if not clip.labels_proposed}
    for clip, labels in zip(
        proposed, propose_labels([clip.name for clip in proposed], sorted(known)), strict=True
    ):
        label(clip, labels, proposed=True)
    jobs.submit(db, experiment.id, JobKind.CHECK)
