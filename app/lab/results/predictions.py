"""How well each objective measure of an experiment predicts its viewers' scores."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from app.errors import NotFoundError
from app.lab.measures.measurements import MeasuredClip
from app.lab.results import imported_measures
from app.measures.catalogue import MEASURES
from app.protocol.methods import REFERENCE
from app.stats.base import BaseAnalysis
from app.stats.origins import Origins
from app.stats.prediction import Prediction, evaluate_measure, not_worse_than_best
from app.stats.ratings import Floats
from app.stats.vqr import Vqr, fit_vqr

_WITHIN_GROUPS = (
    "Scale values have an origin of their own in each group: the stimuli of one source that a "
    "chain of pairs links. So the mapping has one shape, but a level of its own in each group, and "
    "d counts those levels. Pearson is taken about each group's mean, and Spearman on ranks within "
    "each group. The figures say how well a measure predicts differences within a source, and "
    "cannot be compared with figures against a MOS. Intervals take a viewer as the unit."
)


@dataclass(frozen=True, eq=False)
class FittedMeasure:
    name: str
    """It is a figure's name, or "imported:" followed by a column's."""
    title: str
    origin: str
    values: Floats
    prediction: Prediction

    @cached_property
    def estimates(self) -> Floats:
        return self.prediction.estimate(self.values) + self.prediction.offsets


def _floats(values: Iterable[float | None]) -> Floats:
    return np.array([*values], dtype=float)


def _level_exponent(figure: str) -> int:
    """Return the power of a code level in a figure's unit: 2 for MSE and 1 for PAE."""
    return {"mse": 2, "pae": 1}.get(figure.partition("_")[0], 0)


def _in_8_bits(clip: MeasuredClip) -> dict[str, float | None]:
    level = 2 ** (clip.part.video.depth - 8)
    return {
        name: value and value / level ** _level_exponent(name)
        for name, value in clip.values.items()
    }


class MeasurePredictions:
    """The fit of every measure to an experiment's scores.

    Each array is in the order of `stimuli`. References are left out, as they have no error to
    measure.
    """

    def __init__(
        self,
        analysis: BaseAnalysis,
        clips: Sequence[MeasuredClip],
        imported: imported_measures.ImportedScores,
    ) -> None:
        self.target, scores, self.names, self.indicative, groups = analysis.prediction_target
        references = (REFERENCE, analysis.options.reference)
        self.stimuli = [stimulus for stimulus in scores if stimulus.condition not in references]
        self.groups = None if groups is None else [*map(groups.get, self.stimuli)]
        """For comparisons, each stimulus's group within its source."""
        sources = [stimulus.source for stimulus in self.stimuli]
        self.origins = Origins.of(zip(sources, self.groups, strict=True)) if self.groups else None
        self.how = "" if groups is None else _WITHIN_GROUPS
        """How the figures are made, where that departs from P.1401."""
        self.scores = _floats(scores[stimulus].mos for stimulus in self.stimuli)
        self.ci95 = _floats(scores[stimulus].ci95 for stimulus in self.stimuli)
        self.unscored = int(np.isnan(self.scores).sum())
        measured = {(clip.clip.source, clip.clip.condition): _in_8_bits(clip) for clip in clips}
        self._values = [
            measured.get((stimulus.source, stimulus.condition), {}) for stimulus in self.stimuli
        ]
        self.imported, self.steps = imported, analysis.options.steps

    def _figure(self, name: str) -> Floats:
        return _floats(figures.get(name) for figures in self._values)

    def _columns(self) -> Iterator[tuple[str, str, str, Floats]]:
        for measure in MEASURES.values():
            for figure in measure.figures if measure.name != "wavelet" else ():
                if figure.higher_is_better is not None:
                    title = (
                        f"{figure.title}, 8-bit scale"
                        if _level_exponent(figure.name)
                        else figure.label
                    )
                    yield figure.name, title, measure.variant, self._figure(figure.name)
        for column, scores in self.imported.items():
            values = _floats(
                scores.get(imported_measures.identity(stimulus.own)) for stimulus in self.stimuli
            )
            title, origin = f"{column.name} (imported)", f"Imported from {column.origin}."
            yield f"imported:{column.name}", title, origin, values

    @cached_property
    def measures(self) -> list[FittedMeasure]:
        """Return every measure with its fit, the closest first."""
        fitted = [
            FittedMeasure(
                name,
                title,
                origin,
                values,
                evaluate_measure(values, self.scores, self.ci95, self.origins),
            )
            for name, title, origin, values in self._columns()
            if not np.isnan(values).all()
        ]
        return sorted(
            fitted, key=lambda measure: (measure.prediction.rmse is None, measure.prediction.rmse)
        )

    @cached_property
    def leaders(self) -> set[str]:
        """Name the measures that are not shown to be worse than the best.

        Only those with the most stimuli are compared.
        """
        most = max((measure.prediction.n for measure in self.measures), default=0)
        return not_worse_than_best(
            {
                measure.name: measure.prediction
                for measure in self.measures
                if measure.prediction.n == most
            }
        )

    @cached_property
    def vqr(self) -> Vqr | None:
        """Return the fitted VQR, or None until the wavelet sub-bands are measured."""
        bands = np.array([self._figure(band.name) for band in MEASURES["wavelet"].figures]).T
        if np.isnan(bands).all():
            return None
        sources = [stimulus.source for stimulus in self.stimuli]
        return fit_vqr(bands, self.scores, sources, self.origins)

    def named(self, name: str) -> FittedMeasure:
        """Return the measure of that name. An empty name stands for the closest fit."""
        if match := next(
            (measure for measure in self.measures if name in ("", measure.name)), None
        ):
            return match
        measure_name = f"measure “{name}”" if name else "measure"
        raise NotFoundError(f"No {measure_name} has been compared with these viewers' scores.")
