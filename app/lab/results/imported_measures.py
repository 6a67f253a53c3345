"""Scores that another tool gave an experiment's stimuli."""

from collections.abc import Sequence

from sqlalchemy import delete, select

from app.db.engine import Db
from app.db.measure_models import OutsideMeasure
from app.db.models import Experiment
from app.documents.outside_scores import OutsideScores
from app.errors import InputError, NotFoundError
from app.lab.core import audit
from app.lab.planning.plan_stimuli import known_by_file, labels_of
from app.lab.results.dataset import dataset_of
from app.protocol.methods import REFERENCE
from app.stats.ratings import StimulusLabels
from app.text import clean_name, counted, listed

_MOST_MEASURES = 100
_LARGEST = 1e30
Identity = tuple[str, str, str]


def identity(stimulus: StimulusLabels) -> Identity:
    """Without the labels that can be corrected later."""
    return stimulus.name, stimulus.source, stimulus.condition


def of_experiment(db: Db, experiment: Experiment) -> Sequence[OutsideMeasure]:
    own = select(OutsideMeasure).filter_by(experiment_id=experiment.id)
    return db.scalars(own.order_by(OutsideMeasure.id)).all()


def _contents(experiment: Experiment) -> dict[Identity, str | None]:
    return {identity(labels_of(clip)): (clip.info or {}).get("sha256") for clip in experiment.clips}


def scores_of(experiment: Experiment, measure: OutsideMeasure) -> dict[Identity, float]:
    """Without those whose stimulus has since been given another file."""
    contents = _contents(experiment)
    return {
        (name, source, condition): score
        for name, source, condition, sha256, score in measure.scores["rows"]
        if contents.get((name, source, condition)) == sha256
    }


def matched(db: Db, experiment: Experiment, given: OutsideScores) -> OutsideScores:
    """With the experiment's own stimuli. It only reads."""
    pool = dataset_of(db, experiment)
    stimuli = [*pool.stimuli, *pool.stimuli_switched_out]
    if not stimuli:
        raise InputError("The experiment has no stimuli yet. Make its plan, or import its votes.")
    known, unknown = known_by_file(experiment, stimuli), []
    rows: dict[StimulusLabels, dict[str, float]] = {}
    for labels, scores in given.rows:
        if any(abs(each) > _LARGEST for each in scores.values()):
            raise InputError(f"“{labels.name}” has a score beyond ±{_LARGEST:g}.")
        if (stimulus := known.find(labels)) is None:
            unknown.append(f"“{labels.name}”")
        elif rows.setdefault(stimulus, scores) is not scores:
            raise InputError(f"Two rows are about {stimulus.name}. Keep one of them.")
    if not rows:
        raise InputError(
            f"No row is about a stimulus of this experiment: it has {listed(unknown)}. Name them "
            f"as in “{stimuli[0].name}”, by source and condition, or by their clips' files."
        )
    warnings = [*given.warnings]
    if unknown:
        warnings.append(f"Left out, as no stimuli of this experiment: {listed(unknown)}.")
    if lacking := sum(each not in rows and each.condition != REFERENCE for each in stimuli):
        warnings.append(f"There is no row for {counted(lacking, 'stimulus', 'stimuli')}.")
    return OutsideScores(rows=[*rows.items()], measures=given.measures, warnings=(*warnings,))


def keep(db: Db, experiment: Experiment, given: OutsideScores, origin: str) -> None:
    """A column takes the place of an earlier one of its name."""
    origin = clean_name(origin, "The file's name", longest=300)
    earlier = {each.name: each for each in of_experiment(db, experiment)}
    contents, columns = _contents(experiment), dict[str, str]()
    for column in given.measures:
        name = clean_name(column, "A measure's name")
        if columns.setdefault(name, column) != column:
            raise InputError(f"Two columns are called “{name}”. Rename one of them.")
        row = earlier.setdefault(name, OutsideMeasure(experiment_id=experiment.id, name=name))
        scores = [
            [*identity(each), contents.get(identity(each)), own[column]]
            for each, own in given.rows
            if column in own
        ]
        row.origin, row.scores = origin, {"rows": scores}
        db.add(row)
    if len(earlier) > _MOST_MEASURES:
        raise InputError(f"An experiment takes at most {_MOST_MEASURES} imported measures.")
    audit.note(db, experiment, "Scores imported", f"{', '.join(given.measures)}, from {origin}")


def remove(db: Db, experiment: Experiment, name: str) -> None:
    if name not in (each.name for each in of_experiment(db, experiment)):
        raise NotFoundError(f"No scores called “{name}” have been imported.")
    db.execute(delete(OutsideMeasure).filter_by(experiment_id=experiment.id, name=name))
    audit.note(db, experiment, "Imported scores removed", name)
