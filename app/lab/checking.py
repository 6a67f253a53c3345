"""Reading each new clip in the background, and what is then known of an experiment's clips."""

from dataclasses import dataclass
from pathlib import Path

from app.db.base import Document
from app.db.models import Clip, Experiment
from app.errors import InputError, NotFoundError
from app.lab import experiments, stored
from app.lab.clips import labels_of
from app.lab.installation import Lab
from app.lab.jobs import Report
from app.lab.material import ClipEntry, Material, assess, inherited_format
from app.media.formats import ClipInfo, FormatHints
from app.media.probe import Progress, inspect_clip
from app.media.thumbnails import write_thumbnail
from app.protocol.material import PlanOptions
from app.protocol.methods import REFERENCE, method_named


@dataclass(frozen=True)
class Inventory:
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
    options = options or stored.load(PlanOptions, experiment.plan_options)
    seconds = options.clip_seconds(method_named(experiment.method))
    return Inventory(entries, list(unchecked), assess(list(entries.values()), seconds))


def thumbnail(lab: Lab, sha256: str) -> Path:
    if not sha256.isalnum() or not (path := lab.store.thumbnail_path(sha256)).is_file():
        raise NotFoundError("There is no such thumbnail.")
    return path


def _info(clip: Clip) -> ClipInfo | None:
    return stored.load(ClipInfo, clip.info) if clip.info else None


def _unchecked(experiment: Experiment) -> dict[Clip, Document]:
    """Clips with the hints to check them under; references first, as stimuli may depend on them."""
    references = {
        clip.source: _info(clip)
        for clip in reversed(experiment.clips)
        if clip.condition == REFERENCE and clip.info
    }
    wanted = {}
    for clip in sorted(experiment.clips, key=lambda clip: clip.condition != REFERENCE):
        of_source = inherited_format(clip.name, labels_of(clip), references.get(clip.source))
        hints = {"given": clip.given_format, "of_source": stored.dump(of_source)}
        if hints != clip.checked_as:
            wanted[clip] = hints
    return wanted


def check_clips(lab: Lab, experiment_id: int, report: Report) -> None:
    done = 0
    while True:
        with lab.read() as db:
            unchecked = _unchecked(experiments.get(db, experiment_id))
        if not unchecked:
            return
        clip, hints = next(iter(unchecked.items()))

        def progress(
            share: float, done: int = done, left: int = len(unchecked), name: str = clip.name
        ) -> None:
            report((done + share) / (done + left), f"Checking {done + 1} of {done + left}: {name}")

        progress(0)
        info, problem = _check(lab, clip, hints, progress)
        with lab.write() as db:
            current = db.get(Clip, clip.id)
            if current and current.path == clip.path:
                current.checked_as, current.info, current.problem = hints, info, problem
        done += 1


def _check(
    lab: Lab, clip: Clip, hints: Document, progress: Progress
) -> tuple[Document | None, str | None]:
    path = lab.data / clip.path
    given, of_source = (stored.load(FormatHints, hints[key]) for key in ("given", "of_source"))
    try:
        info = inspect_clip(
            path, name=clip.name, given=given, of_source=of_source, progress=progress
        )
        with lab.store.writing(lab.store.thumbnail_path(info.sha256)) as partial:
            write_thumbnail(path, info, partial)
    except InputError as error:
        return None, str(error)
    return stored.dump(info), None
