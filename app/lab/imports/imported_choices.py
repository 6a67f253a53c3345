"""The scale and the reference that an experiment took from the file that it was made from.

They go when its last votes are withdrawn, and come back when those are restored. A choice that the
operator has changed is the operator's own, and stays.
"""

from dataclasses import replace

from app.db.engine import Db
from app.db.models import Experiment
from app.lab.core import audit, serialization
from app.lab.results.analysis_options import AnalysisChoices
from app.lab.results.kept_choices import choices_of
from app.stats.ratings import ScaleEnds


def _of_file(experiment: Experiment) -> AnalysisChoices:
    stored = serialization.load(AnalysisChoices, experiment.imported_choices or {})
    return AnalysisChoices(scale=stored.scale, reference=stored.reference)


def _still_kept(experiment: Experiment) -> dict[str, object]:
    kept = vars(choices_of(experiment))
    return {
        name: value
        for name, value in vars(_of_file(experiment)).items()
        if value and value == kept[name]
    }


def in_words(experiment: Experiment) -> list[str]:
    """Name the choices that `take_back` would forget."""
    return [f"the {name} “{value}”" for name, value in _still_kept(experiment).items()]


def take_back(db: Db, experiment: Experiment) -> None:
    audit.note(db, experiment, "Analysis changed", f"Unset: {', '.join(in_words(experiment))}")
    remaining = replace(choices_of(experiment), **dict.fromkeys(_still_kept(experiment)))
    experiment.analysis_choices = serialization.dump(remaining)


def for_restoring(experiment: Experiment, scale: ScaleEnds) -> AnalysisChoices | None:
    """Return the choices for an empty experiment that gets back votes on this scale, if any."""
    of_file = _of_file(experiment)
    return choices_of(experiment).over(of_file) if of_file.scale == scale else None
