"""Scores that another tool gave an experiment's stimuli."""

from collections.abc import Collection, Sequence
from functools import partial
from typing import NamedTuple

from sqlalchemy import delete, insert, select, update

from app.db.base import EncodedJson, encode_json
from app.db.engine import Db
from app.db.measure_models import OutsideMeasure
from app.db.models import Experiment
from app.documents.outside_scores import OutsideScores, read_outside_scores
from app.errors import InputError, NotFoundError
from app.lab.core import audit, child_process
from app.lab.core.child_process import READING_A_FILE
from app.lab.core.installation import Lab
from app.lab.experiments import experiments
from app.lab.planning.plan_stimuli import finder, labels_of
from app.lab.results.amended import renaming_of
from app.lab.results.dataset import dataset_of
from app.protocol.methods import REFERENCE
from app.stats.labels import StimulusLabels
from app.text import clean_name, counted, listed

_MOST_MEASURES = 100
_LARGEST = 1e30
Identity = tuple[str, str, str]
ImportedScores = dict[OutsideMeasure, dict[Identity, float]]


def identity(stimulus: StimulusLabels) -> Identity:
    """Return what identifies a stimulus, without the labels that can be corrected later."""
    return stimulus.name, stimulus.source, stimulus.condition


def of_experiment(db: Db, experiment: Experiment) -> Sequence[OutsideMeasure]:
    query = select(OutsideMeasure).filter_by(experiment_id=experiment.id)
    return db.scalars(query.order_by(OutsideMeasure.id)).all()


def _file_hashes(experiment: Experiment) -> dict[Identity, str | None]:
    return {identity(labels_of(clip)): (clip.info or {}).get("sha256") for clip in experiment.clips}


def _scores_of(experiment: Experiment, measure: OutsideMeasure) -> dict[Identity, float]:
    """Return a measure's scores, except those of stimuli that have since got another file."""
    hashes = _file_hashes(experiment)
    return {
        (name, source, condition): score
        for name, source, condition, sha256, score in measure.scores["rows"]
        if hashes.get((name, source, condition)) == sha256
    }


def all_scores(db: Db, experiment: Experiment) -> ImportedScores:
    return {measure: _scores_of(experiment, measure) for measure in of_experiment(db, experiment)}


def _matched(db: Db, experiment: Experiment, table: OutsideScores) -> OutsideScores:
    """Return the table with the experiment's own stimuli in place of those that it names."""
    dataset = dataset_of(db, experiment)
    stimuli, renaming = dataset.all_stimuli, renaming_of(experiment, dataset)
    if not stimuli:
        raise InputError("The experiment has no stimuli yet. Make its plan, or import its votes.")
    find, unknown = finder(experiment, stimuli, renaming), []
    rows: dict[StimulusLabels, dict[str, float]] = {}
    for labels, scores in table.rows:
        if any(abs(score) > _LARGEST for score in scores.values()):
            raise InputError(f"“{labels.name}” has a score beyond ±{_LARGEST:g}.")
        if (stimulus := find(labels)) is None:
            unknown.append(f"“{labels.name}”")
        elif rows.setdefault(stimulus, scores) is not scores:
            raise InputError(f"Two rows are about {stimulus.name}. Keep one of them.")
    if not rows:
        raise InputError(
            f"No row is about a stimulus of this experiment: it has {listed(unknown)}. Name them "
            f"as in “{stimuli[0].name}”, by source and condition, or by their clips' files."
        )
    warnings = [*table.warnings]
    if unknown:
        warnings.append(f"Left out, as no stimuli of this experiment: {listed(unknown)}.")
    if lacking := sum(
        planned not in rows and planned.condition != REFERENCE
        for planned in stimuli
        if planned not in dataset.withdrawn
    ):
        warnings.append(f"There is no row for {counted(lacking, 'stimulus', 'stimuli')}.")
    return OutsideScores(rows=[*rows.items()], measures=table.measures, warnings=(*warnings,))


class ScoreImport(NamedTuple):
    columns: dict[str, EncodedJson]
    """The stored form of each measure, by its name."""
    stimuli: int
    warnings: tuple[str, ...]


def _read(lab: Lab, experiment_id: int, content: bytes) -> ScoreImport:
    table = read_outside_scores(content)
    with lab.read() as db:
        experiment = experiments.get(db, experiment_id)
        table, hashes = _matched(db, experiment, table), _file_hashes(experiment)
    columns: dict[str, EncodedJson] = {}
    for heading in table.measures:
        if (name := clean_name(heading, "A measure's name")) in columns:
            raise InputError(f"Two columns are called “{name}”. Rename one of them.")
        rows = [
            [*identity(stimulus), hashes.get(identity(stimulus)), scores[heading]]
            for stimulus, scores in table.rows
            if heading in scores
        ]
        columns[name] = encode_json({"rows": rows})
        _require_few_enough(columns)
    return ScoreImport(columns, len(table.rows), table.warnings)


def _require_few_enough(names: Collection[str]) -> None:
    if len(names) > _MOST_MEASURES:
        raise InputError(f"An experiment takes at most {_MOST_MEASURES} imported measures.")


def _names(db: Db, experiment: Experiment) -> set[str]:
    return set(db.scalars(select(OutsideMeasure.name).filter_by(experiment_id=experiment.id)))


def import_scores(
    lab: Lab, experiment_id: int, content: bytes, origin: str, actor: str
) -> ScoreImport:
    """Store each column of a table of scores, in place of any earlier column of its name.

    Each score carries its clip's hash, so a clip that changes meanwhile does not take it over.
    """
    origin = clean_name(origin, "The file's name", longest=300)
    imported = child_process.run(partial(_read, lab, experiment_id, content), READING_A_FILE)
    with lab.write(actor) as db:
        experiment = experiments.get(db, experiment_id)
        earlier = _names(db, experiment)
        _require_few_enough(earlier | imported.columns.keys())
        for name, scores in imported.columns.items():
            key = {"experiment_id": experiment.id, "name": name}
            statement = (
                update(OutsideMeasure).filter_by(**key)
                if name in earlier
                else insert(OutsideMeasure).values(key)
            )
            db.execute(statement.values(origin=origin, scores=scores))
        names = ", ".join(imported.columns)
        audit.note(db, experiment, "Scores imported", f"{names}, from {origin}")
    return imported


def remove(db: Db, experiment: Experiment, name: str) -> None:
    if name not in _names(db, experiment):
        raise NotFoundError(f"No scores called “{name}” have been imported.")
    db.execute(delete(OutsideMeasure).filter_by(experiment_id=experiment.id, name=name))
    audit.note(db, experiment, "Imported scores removed", name)
