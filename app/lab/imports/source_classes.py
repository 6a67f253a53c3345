"""See and set the classes of an experiment's sources, whether it has clips or imported votes."""

from collections.abc import Mapping, Sequence
from functools import partial
from itertools import chain

from app.db.engine import Db
from app.db.models import Experiment
from app.db.result_models import Submission
from app.documents.rungs import classes_by_source
from app.errors import InputError, naming
from app.lab.auth import tokens
from app.lab.auth.tokens import Bearer
from app.lab.clips import classes as clip_classes
from app.lab.clips.editing import edit_clips
from app.lab.clips.labels import valid_class
from app.lab.core import child_process
from app.lab.core.edits import EditConflictError, Edits
from app.lab.core.installation import Lab
from app.lab.experiments import experiments
from app.lab.votes import sheet_format, submissions
from app.stats.labels import StimulusLabels
from app.text import listed, natural_order


def classes_of(db: Db, experiment: Experiment) -> dict[str, str]:
    """Return each source's class, which may be empty. Call this in a child process."""
    if experiment.clips:
        classes = clip_classes.classes_of(experiment.clips)
    else:
        stated = sheet_format.stated_classes(_stimuli_in(submissions.current(db, experiment)))
        chosen = experiment.source_classes or {}
        classes = {source: chosen.get(source, name) for source, name in stated.items()}
    return {source: classes[source] for source in sorted(classes, key=natural_order)}


def _stimuli_in(sheets: Sequence[Submission]) -> list[StimulusLabels]:
    return [*chain.from_iterable(map(sheet_format.stimuli_of, sheets))]


def _read(lab: Lab, experiment_id: int) -> tuple[dict[str, str], bool]:
    with lab.read() as db:
        experiment = experiments.get(db, experiment_id)
        return classes_of(db, experiment), bool(experiment.clips)


def set_classes(
    lab: Lab, experiment_id: int, caller: Bearer, wanted: Mapping[str, str]
) -> dict[str, str]:
    """Set the classes of some sources, and return those of all. The plan and the votes stay."""
    before, has_clips = child_process.run(
        partial(_read, lab, experiment_id), child_process.COMPUTING
    )
    return _set_classes(lab, experiment_id, caller, wanted, before, has_clips=has_clips)


def _set_classes(
    lab: Lab,
    experiment_id: int,
    caller: Bearer,
    wanted: Mapping[str, str],
    before: dict[str, str],
    *,
    has_clips: bool,
) -> dict[str, str]:
    if unknown := [f"“{source:.120}”" for source in wanted if source not in before]:
        raise InputError(f"This experiment has no source called {listed(unknown)}.")
    changes = {}
    for source, text in wanted.items():
        with naming(source):
            if (name := valid_class(text)) != before[source]:
                changes[source] = name
    if has_clips:
        with edit_clips(lab, experiment_id, caller) as edit:
            for source, name in changes.items():
                edit.set_class(source, name)
    elif changes:
        with tokens.write_as(lab, caller) as db:
            experiment = experiments.get(db, experiment_id)
            experiment.source_classes = (experiment.source_classes or {}) | changes
            clip_classes.log_changes(db, experiment, before, changes)
    return before | changes


def edit_classes(lab: Lab, experiment_id: int, caller: Bearer, edits: Edits) -> None:
    """Save the edits of a page's fields, each of which is named "class." and then its source."""
    before, has_clips = child_process.run(
        partial(_read, lab, experiment_id), child_process.COMPUTING
    )
    saved = {f"class.{source}": name for source, name in before.items()}
    if conflicts := edits.conflicts(saved, lambda field: field.replace("class.", "Class of ", 1)):
        raise EditConflictError(conflicts)
    wanted = {field.removeprefix("class."): text for field, text in edits.typed.items()}
    _set_classes(lab, experiment_id, caller, wanted, before, has_clips=has_clips)


def require_one_class_each(experiment: Experiment, sheets: Sequence[Submission]) -> None:
    """Refuse sites' sheets that disagree on a class that the operator has not set.

    Of each site's sheets, only the last is looked at.
    """
    if experiment.clips:
        return
    latest = {sheet.site: sheet for sheet in sheets}
    chosen = experiment.source_classes or {}
    try:
        classes_by_source(
            (stimulus.source, stimulus.source_class)
            for stimulus in _stimuli_in([*latest.values()])
            if stimulus.source not in chosen
        )
    except InputError as error:
        raise InputError(
            f"{error} Correct the file, or first change the class under “Classes of sources”."
        ) from None


def overruled_classes(experiment: Experiment, stimuli: Sequence[StimulusLabels]) -> list[str]:
    """Return a warning if a file gives classes that the experiment's own take the place of."""
    own = clip_classes.classes_of(experiment.clips) or experiment.source_classes or {}
    differing = [
        source
        for source, name in sheet_format.stated_classes(stimuli).items()
        if name and own.get(source, name) != name
    ]
    if not differing:
        return []
    return [
        f"The file's class for {listed(differing)} is not used, because the experiment's own "
        "counts. Change it under “Classes of sources”."
    ]
