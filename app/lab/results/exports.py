"""An experiment's exports and charts, by the name of their file."""

from typing import NamedTuple

from app.documents.results.files import WITHOUT_VOTES, file_named
from app.errors import StateError
from app.lab.core.installation import Lab
from app.lab.experiments import experiments
from app.lab.results import results
from app.lab.results.analysis_options import AnalysisChoices


class Export(NamedTuple):
    content: bytes
    name: str
    media_type: str


def export(
    lab: Lab,
    experiment_id: int,
    choices: AnalysisChoices,
    file: str,
    *,
    source: str | None = None,
    shared: bool = False,
) -> Export:
    """Make one file. A `shared` one is for another site, and names no person."""
    with lab.read() as db:
        experiment = experiments.get(db, experiment_id)
        computed = results.results_of(lab, db, experiment, choices, shared=shared)
        if not computed.votes and file != WITHOUT_VOTES:
            raise StateError("Nobody has voted yet.")
        content, media_type = file_named(computed, file, source)
        return Export(content, f"{experiment.name} {file}", media_type)
