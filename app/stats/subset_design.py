"""The differences and the conditions' means, where viewers rated different subsets."""

from collections.abc import Sequence
from functools import cached_property
from itertools import chain, compress

import numpy as np
import scipy

from app.stats.design import Design, Estimates, Match, Rows
from app.stats.mixed_fit import MixedFit, suits_mixed_fit
from app.stats.present_votes import Indices, Matrix, PresentVotes
from app.stats.ratings import ROUNDING, Floats, RatingsTable, defined, quotient
from app.stats.score_kinds import MOS, ScoreKind
from app.stats.scores import Score, critical_t
from app.stats.t_tests import PanelRule, RowTests, SignificanceTest
from app.stats.two_way_fit import TwoWayFit, WeightedSums


class SubsetDesign(Design):
    """A design whose figures come from the fit of vote = stimulus + viewer.

    Plain means would be confounded with what each viewer happened to see, and how harsh they are.
    """

    is_adjusted = True

    @cached_property
    def fit(self) -> TwoWayFit | MixedFit:
        """The terms of the stimuli and of the viewers."""
        return (MixedFit if suits_mixed_fit(self._present) else TwoWayFit)(self._present)

    def _weights(self, sides: Sequence[Sequence[Rows]]) -> Matrix:
        """Return a row of weights for each side. Its places count equally."""
        places = [*chain.from_iterable(sides)]
        places_of, rows_of = (np.array([*map(len, group)]) for group in (sides, places))
        weights = np.repeat(1 / (np.repeat(places_of, places_of) * rows_of), rows_of)
        sums = np.repeat(np.repeat(np.arange(len(sides)), places_of), rows_of)
        cells, shape = (sums, [*chain.from_iterable(places)]), (len(sides), len(self.table.stimuli))
        return scipy.sparse.csr_array((weights, cells), shape=shape)

    @cached_property
    def _seen(self) -> Matrix:
        return scipy.sparse.csr_array(self._present.matrix(1))

    def _raters(self, weights: Matrix) -> Indices:
        """Count, for each row of weights, the viewers who rated any of its stimuli."""
        return np.asarray(np.diff((weights @ self._seen).indptr), dtype=np.intp)

    def _resting_on(self, sums: WeightedSums, raters: Indices) -> Indices:
        """Return the number of raters, unless a few viewers carry the sum, as on a bridge."""
        is_narrow = sums.effective_viewers < np.minimum(
            raters / 2, self.panel.viewers_for_statistics
        )
        return np.where(is_narrow, sums.effective_viewers.round(), raters).astype(np.intp)

    def _differences(self, matches: Sequence[Match]) -> tuple[WeightedSums, Indices]:
        """Estimate each match's difference, and count the viewers that it rests on."""
        first, second = (
            self._weights([[place[side] for place in match.places] for match in matches])
            for side in (0, 1)
        )
        sums = self.fit.weighted_sums(first - second)
        return sums, self._resting_on(sums, np.minimum(self._raters(first), self._raters(second)))

    def _test(self, matches: Sequence[Match]) -> RowTests:
        sums, n = self._differences(matches)
        difference, error = np.where(np.abs(sums.values) < ROUNDING, 0, sums.values), sums.errors
        p = 2 * scipy.special.stdtr(sums.degrees_of_freedom, -np.abs(quotient(difference, error)))
        # Without variance, p is the chance that all the viewers who count lean the same way.
        agreeing = np.minimum(n, sums.effective_viewers.round())
        p = np.where(error == 0, np.where(difference == 0, 1, 2.0 ** (1 - agreeing)), p)
        name = np.select(
            [error == 0, sums.is_linked],
            [SignificanceTest.SIGN.value, SignificanceTest.FITTED.value],
            SignificanceTest.WELCH.value,
        )
        viewers = np.full(len(n), len(self.table.viewers))
        # A larger panel of the same design must bring both n and some stimulus to the minimum.
        scarcest = np.minimum(n, self._present.per_stimulus.max())
        enough = np.ceil(self.panel.viewers_for_statistics * viewers / scarcest).astype(int)
        return RowTests(
            name,
            n,
            difference,
            critical_t(sums.degrees_of_freedom) * error,
            p,
            error * np.sqrt(viewers),
            np.maximum(viewers + 1, enough),
        )

    def estimate(self, matches: Sequence[Match]) -> Estimates:
        sums, _ = self._differences(matches)
        together = Match("", "", [place for match in matches for place in match.places])
        return Estimates(sums.values, sums.deviations, int(self._differences([together])[1][0]))

    def votes(self, rows: Rows) -> Floats:
        """Return a pseudo-value for each viewer who sways these rows, which need not be a rater.

        Their mean is the adjusted MOS, and resampling them gives its error.
        """
        table = self.fit.pseudo_votes
        if len(rows) == 1:
            return np.asarray(table[rows[0]])
        # Rows of unlinked parts have different viewers. Each row still counts equally.
        terms = self.fit.stimulus_terms[rows]
        spread = table[rows] - terms[:, None]
        panels = np.count_nonzero(~np.isnan(spread), axis=1)
        has_any = ~np.isnan(spread).all(axis=0)
        spread = np.nan_to_num(spread) * (np.count_nonzero(has_any) / panels)[:, None]
        return np.where(has_any, terms.mean() + spread.mean(axis=0), np.nan)

    def _scores(self, weights: Matrix, raters: Indices, offset: float = 0) -> list[Score]:
        """Score each row of weights. The SD is the one that gives its standard error."""
        sums = self.fit.weighted_sums(weights)
        n, error = self._resting_on(sums, raters), sums.errors
        ci95 = critical_t(sums.degrees_of_freedom) * error
        figures = np.column_stack([sums.values + offset, error * np.sqrt(n), ci95, 1.96 * error])
        return [
            Score(count, *map(defined, row))
            for count, row in zip(n.tolist(), figures.tolist(), strict=True)
        ]

    def _by_condition(self, scores: dict[str, Score]) -> dict[str, Score]:
        names = (stimulus.condition or stimulus.name for stimulus in self.table.stimuli)
        return {name: scores.get(name, Score(0)) for name in names}

    def condition_scores(self) -> dict[str, Score]:
        rows = self.rows_by_condition
        weights = self._weights([[*by_source.values()] for by_source in rows.values()])
        scores = self._scores(weights, self._raters(weights))
        return self._by_condition(dict(zip(rows, scores, strict=True)))

    @cached_property
    def thinly_linked(self) -> list[str]:
        """The systems, or else conditions, whose mean rests on a few of their many raters."""
        by_system = self.rows_by_place(
            (stimulus.system, stimulus.source) if stimulus.system else None
            for stimulus in self.table.stimuli
        )
        rows = by_system if len(by_system) > 1 else self.rows_by_condition
        weights = self._weights([[*own.values()] for own in rows.values()])
        raters = self._raters(weights)
        return [*compress(rows, self._resting_on(self.fit.weighted_sums(weights), raters) < raters)]

    def condition_dmos(self, reference: str, top: float) -> dict[str, Score]:
        references = self.rows_by_condition.get(reference, {})
        places = {
            name: shared
            for name, own in self.rows_by_condition.items()
            if (shared := [(own[src], references[src]) for src in own if src in references])
        }
        if not places:
            return self._by_condition({})
        own, of_reference = (
            self._weights([[place[side] for place in shared] for shared in places.values()])
            for side in (0, 1)
        )
        raters = np.minimum(self._raters(own), self._raters(of_reference))
        scores = dict(zip(places, self._scores(own - of_reference, raters, top), strict=True))
        # The reference differs from itself by exactly nothing.
        scores[reference] = Score(scores[reference].n, top, 0.0, 0.0, 0.0)
        return self._by_condition(scores)


def design_of(
    table: RatingsTable, panel: PanelRule, present: PresentVotes, score_kind: ScoreKind = MOS
) -> Design:
    """Choose the estimates that suit who rated what. `present` has the table's votes."""
    return (SubsetDesign if present.has_subsets else Design)(table, panel, present, score_kind)
