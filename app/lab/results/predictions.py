"""Each measure of an experiment, held against its viewers' scores."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from app.db.engine import Db
from app.db.models import Experiment
from app.errors import NotFoundError
from app.lab.measures.measurements import MeasuredClip
from app.lab.results import imported_measures
from app.measures.catalogue import MEASURES
from app.protocol.methods import REFERENCE
from app.stats.base import BaseAnalysis, PredictionTarget
from app.stats.prediction import Prediction, evaluate_measure, not_worse_than_best
from app.stats.ratings import Floats
from app.stats.vqr import Vqr, fit_vqr


@dataclass(frozen=True, eq=False)
class FittedMeasure:
    name: str
    """A figure's name, or "imported:" and a column's."""
    title: str
    origin: str
    values: Floats
    prediction: Prediction

    @cached_property
    def estimates(self) -> Floats:
        return self.prediction.estimate(self.values)


def _floats(values: Iterable[float | None]) -> Floats:
    return np.array([*values], dtype=float)


def _power(figure: str) -> int:
    """Of the size of a level. MSE and PAE are in their clip's own levels."""
    return {"mse": 2, "pae": 1}.get(figure.partition("_")[0], 0)


def _in_8_bits(clip: MeasuredClip) -> dict[str, float | None]:
    level = 2 ** (clip.part.video.depth - 8)
    return {name: own and own / level ** _power(name) for name, own in clip.values.items()}


class MeasurePredictions:
    """Arrays follow `stimuli`. References are left out, as they have no error to measure."""

    def __init__(
        self, db: Db, experiment: Experiment, analysis: BaseAnalysis, clips: Sequence[MeasuredClip]
    ) -> None:
        self.is_of_comparisons = analysis.prediction_target is None
        self.target, scores = analysis.prediction_target or PredictionTarget("MOS", {})
        references = (REFERENCE, analysis.options.reference)
        self.stimuli = [each for each in scores if each.condition not in references]
        self.scores = _floats(scores[each].mos for each in self.stimuli)
        self.ci95 = _floats(scores[each].ci95 for each in self.stimuli)
        self.unscored = int(np.isnan(self.scores).sum())
        measured = {(each.clip.source, each.clip.condition): _in_8_bits(each) for each in clips}
        self._values = [measured.get((each.source, each.condition), {}) for each in self.stimuli]
        self.imported = {
            each: imported_measures.scores_of(experiment, each)
            for each in imported_measures.of_experiment(db, experiment)
        }

    def _figure(self, name: str) -> Floats:
        return _floats(own.get(name) for own in self._values)

    def _columns(self) -> Iterator[tuple[str, str, str, Floats]]:
        for measure in MEASURES.values():
            for each in measure.figures if measure.name != "wavelet" else ():
                if each.higher_is_better is not None:
                    title = f"{each.title}, 8-bit scale" if _power(each.name) else each.label
                    yield each.name, title, measure.variant, self._figure(each.name)
        for column, scores in self.imported.items():
            values = _floats(scores.get(imported_measures.identity(each)) for each in self.stimuli)
            title, origin = f"{column.name} (imported)", f"Imported from {column.origin}."
            yield f"imported:{column.name}", title, origin, values

    @cached_property
    def measures(self) -> list[FittedMeasure]:
        """The closest fit first."""
        held = [
            FittedMeasure(
                name, title, origin, values, evaluate_measure(values, self.scores, self.ci95)
            )
            for name, title, origin, values in self._columns()
            if not np.isnan(values).all()
        ]
        return sorted(held, key=lambda each: (each.prediction.rmse is None, each.prediction.rmse))

    @cached_property
    def leaders(self) -> set[str]:
        """Those that are not shown to be worse than the best, of the ones with every stimulus."""
        most = max((each.prediction.n for each in self.measures), default=0)
        return not_worse_than_best(
            {each.name: each.prediction for each in self.measures if each.prediction.n == most}
        )

    @cached_property
    def vqr(self) -> Vqr | None:
        """None until the wavelet sub-bands are measured."""
        bands = np.array([self._figure(each.name) for each in MEASURES["wavelet"].figures]).T
        if np.isnan(bands).all():
            return None
        return fit_vqr(bands, self.scores, [each.source for each in self.stimuli])

    def named(self, name: str) -> FittedMeasure:
        """With no name, the closest fit."""
        if found := next((each for each in self.measures if name in ("", each.name)), None):
            return found
        raise NotFoundError(f"No measure {f'“{name}” ' * bool(name)}is held against this panel.")
