"""An experiment's exports and charts, by the name of their file."""

from collections.abc import Iterator
from contextlib import contextmanager
from enum import StrEnum
from typing import NamedTuple

from app.documents.results.files import MEDIA_TYPES, WITHOUT_VOTES, file_named
from app.errors import StateError
from app.lab.core.installation import Lab
from app.lab.experiments import experiments
from app.lab.results.analysis_options import AnalysisChoices
from app.lab.results.anonymous.key import KEY_FILE_NAME
from app.lab.results.anonymous.view import AnonymousView
from app.lab.results.view import ExperimentView


class Naming(StrEnum):
    """Which names an export shows."""

    REAL = "real"
    SHARED = "shared"
    """It is for another site, and names no person."""
    ANONYMISED = "anonymised"
    """It names no system either. The stored key must have been completed first."""


class Export(NamedTuple):
    content: bytes
    name: str
    media_type: str


@contextmanager
def viewing(
    lab: Lab, experiment_id: int, choices: AnalysisChoices, naming: Naming
) -> Iterator[ExperimentView | AnonymousView]:
    """Read an experiment under the names that `naming` allows."""
    with lab.read() as db:
        experiment = experiments.get(db, experiment_id)
        if naming == Naming.ANONYMISED:
            yield AnonymousView(ExperimentView(lab, db, experiment, choices, own_names=True))
        else:
            yield ExperimentView(lab, db, experiment, choices, shared=naming == Naming.SHARED)


def export(
    lab: Lab,
    experiment_id: int,
    choices: AnalysisChoices,
    file: str,
    *,
    source: str | None = None,
    naming: Naming = Naming.REAL,
) -> Export:
    """Make one file. `source`, by its own or its display name, narrows a chart to that source."""
    with viewing(lab, experiment_id, choices, naming) as view:
        if not view.results.votes and file != WITHOUT_VOTES:
            raise StateError("Nobody has voted yet.")
        content, media_type = file_named(view.results, file, source and view.source_named(source))
        return Export(content, f"{view.results.title} {file}", media_type)


def export_key(lab: Lab, experiment_id: int) -> Export:
    """Make the file that says what the codes of the anonymised exports stand for."""
    with lab.read() as db:
        experiment = experiments.get(db, experiment_id)
        view = ExperimentView(lab, db, experiment, AnalysisChoices(), own_names=True)
        content = AnonymousView(view).aliases.key_file()
        return Export(content, f"{view.experiment.name} {KEY_FILE_NAME}", MEDIA_TYPES[".csv"])
