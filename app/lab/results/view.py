"""All that an experiment's exports are made from, each part worked out when it is first read."""

from functools import cached_property

from app.db.engine import Db
from app.db.models import Experiment
from app.documents.results.results import Results
from app.lab.core.installation import Lab
from app.lab.measures import measurements
from app.lab.results import imported_measures, results
from app.lab.results.analysis_options import AnalysisChoices
from app.lab.results.dataset import Dataset, dataset_of
from app.lab.results.imported_measures import ImportedScores
from app.lab.results.predictions import MeasurePredictions


class ExperimentView:
    """An experiment under its real names. It can be read only while the transaction is open."""

    def __init__(
        self,
        lab: Lab,
        db: Db,
        experiment: Experiment,
        choices: AnalysisChoices,
        *,
        shared: bool = False,
    ) -> None:
        self.lab, self.db, self.experiment = lab, db, experiment
        self._choices, self._shared = choices, shared

    @cached_property
    def dataset(self) -> Dataset:
        return dataset_of(self.db, self.experiment)

    @cached_property
    def results(self) -> Results:
        return results.results_from(
            self.lab, self.db, self.experiment, self.dataset, self._choices, shared=self._shared
        )

    @cached_property
    def clips(self) -> list[measurements.MeasuredClip]:
        return measurements.of_experiment(self.lab, self.db, self.experiment)

    @cached_property
    def imported(self) -> ImportedScores:
        return imported_measures.all_scores(self.db, self.experiment)

    @cached_property
    def predictions(self) -> MeasurePredictions:
        return MeasurePredictions(self.results.analysis, self.clips, self.imported)

    def source_named(self, source: str) -> str:
        """Return what this view calls a source."""
        return source

    def measure_named(self, measure: str) -> str:
        """Return what this view calls a measure."""
        return measure
