"""All that an experiment's exports are made from, each part worked out when it is first read."""

from functools import cached_property

from app.db.engine import Db
from app.db.models import Experiment
from app.documents.results.results import Results
from app.lab.amendments import display_names
from app.lab.amendments.display_names import Named, Renaming
from app.lab.core.installation import Lab
from app.lab.measures import measurements
from app.lab.results import amended, imported_measures, results
from app.lab.results.analysis_options import AnalysisChoices
from app.lab.results.dataset import Dataset, dataset_of
from app.lab.results.imported_measures import ImportedScores
from app.lab.results.kept_choices import as_own
from app.lab.results.predictions import MeasurePredictions


class ExperimentView:
    """An experiment under its real names. It can be read only while the transaction is open.

    It uses the display names, unless `own_names` is set. Choices may use either.
    """

    def __init__(
        self,
        lab: Lab,
        db: Db,
        experiment: Experiment,
        choices: AnalysisChoices,
        *,
        shared: bool = False,
        own_names: bool = False,
    ) -> None:
        self.lab, self.db, self.experiment = lab, db, experiment
        self._choices, self._shared, self._own_names = choices, shared, own_names

    @cached_property
    def _stored(self) -> Dataset:
        return dataset_of(self.db, self.experiment, choices=self._choices)

    @cached_property
    def _renaming(self) -> Renaming:
        if not display_names.of_experiment(self.experiment):
            return Renaming()
        return amended.renaming_of(self.experiment, self._stored)

    @cached_property
    def dataset(self) -> Dataset:
        if self._own_names:
            return self._stored
        return amended.with_display_names(self.experiment, self._stored)

    @cached_property
    def results(self) -> Results:
        choices = as_own(self._choices, map(self._renaming.shown_labels, self._stored.all_stimuli))
        return results.results_from(
            self.lab, self.db, self.experiment, self.dataset, choices, shared=self._shared
        )

    @cached_property
    def clips(self) -> list[measurements.MeasuredClip]:
        clips = measurements.tested(measurements.of_experiment(self.lab, self.db, self.experiment))
        return clips if self._own_names else amended.shown_clips(clips, self._renaming)

    @cached_property
    def imported(self) -> ImportedScores:
        return imported_measures.all_scores(self.db, self.experiment)

    @cached_property
    def predictions(self) -> MeasurePredictions:
        return MeasurePredictions(self.results.analysis, self.clips, self.imported)

    def source_named(self, source: str) -> str:
        """Return what this view calls a source, which may be given by either of its names."""
        own = self._renaming.own(Named.SOURCE, source)
        return own if self._own_names else self._renaming.shown(Named.SOURCE, own)

    def measure_named(self, measure: str) -> str:
        """Return what this view calls a measure."""
        return measure
