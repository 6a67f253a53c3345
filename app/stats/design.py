"""The differences between groups of stimuli, estimated as who rated what allows."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import chain
from typing import ClassVar, NamedTuple, TypeVar

import numpy as np

from app.stats.present_votes import PresentVotes
from app.stats.ratings import Floats, RatingsTable, count_present, mean_of_present, quotient
from app.stats.score_kinds import MOS, ScoreKind
from app.stats.scores import Score, condition_scores, differential_votes
from app.stats.t_tests import Comparison, PanelRule, RowTests, conclude, t_test_rows

_MATCHES_AT_ONCE = 512

Place = TypeVar("Place", bound=Hashable)
"""Where two sides can be compared like with like, such as a source, or a source and a rate."""
Rows = list[int]
"""The rows of the stimuli that one side has at one place. They are averaged."""


class Match(NamedTuple):
    """Two sides, and the rows that each has at the places where both were rated."""

    first: str
    second: str
    places: Sequence[tuple[Rows, Rows]]


class Estimates(NamedTuple):
    """Some figures, and how they would vary together from one panel to the next."""

    values: Floats
    deviations: Floats
    """It has a row for each value. The values' covariance is ``deviations @ deviations.T``."""
    viewers: int
    """How many viewers the covariance rests on."""


def row_means(votes: Floats) -> Estimates:
    """Estimate the mean of each row of viewers' votes, with errors clustered by viewer."""
    n, means = count_present(votes, axis=1), mean_of_present(votes, axis=1)
    deviations = quotient(votes - means[:, None], np.sqrt(n * (n - 1))[:, None])
    viewers = int(np.count_nonzero(count_present(votes, axis=0)))
    return Estimates(means, np.nan_to_num(deviations), viewers)


class Design:
    """The accepted viewers' votes, with the plain means and tests that suit a complete table."""

    is_adjusted: ClassVar[bool] = False
    """Whether the figures are adjusted for what each viewer rated, and how harshly."""

    def __init__(
        self,
        table: RatingsTable,
        panel: PanelRule,
        present: PresentVotes,
        score_kind: ScoreKind = MOS,
    ) -> None:
        self.score_kind = score_kind
        self.table, self.panel, self._present = table, panel, present
        self.raters: list[int] = present.per_stimulus.tolist()
        """How many viewers rated each row."""

    @property
    def score_name(self) -> str:
        """What the scores of rate curves are called."""
        return f"Adjusted {self.score_kind.name}" if self.is_adjusted else self.score_kind.title

    def rows_by_place(
        self, places: Iterable[tuple[str, Place] | None]
    ) -> dict[str, dict[Place, Rows]]:
        """Arrange the rated stimuli's rows by name and then by place.

        `places` gives each stimulus a name and a place, or None to leave it out.
        """
        rows: dict[str, dict[Place, Rows]] = defaultdict(lambda: defaultdict(list))
        for row, place in enumerate(places):
            if place and self.raters[row]:
                rows[place[0]][place[1]].append(row)
        return {name: dict(by_place) for name, by_place in rows.items()}

    @cached_property
    def rows_by_condition(self) -> dict[str, dict[str, Rows]]:
        """The rated rows by condition and then by source. A stimulus without one is its own."""
        return self.rows_by_place(
            (stimulus.condition or stimulus.name, stimulus.source)
            for stimulus in self.table.stimuli
        )

    @cached_property
    def rows_by_source(self) -> dict[str, dict[str, Rows]]:
        """The same rows, by source and then by condition."""
        return self.rows_by_place(
            (stimulus.source, stimulus.condition or stimulus.name)
            for stimulus in self.table.stimuli
        )

    def condition_scores(self) -> dict[str, Score]:
        """Score each condition over its sources."""
        return condition_scores(self.table)

    def condition_dmos(self, reference: str, top: float) -> dict[str, Score]:
        """Score each condition against the reference, which gets `top`."""
        votes = differential_votes(self.table, reference, top)
        return condition_scores(replace(self.table, scores=votes))

    def votes(self, rows: Rows) -> Floats:
        """Return each viewer's mean vote on some rows, as a point of a rate curve takes it."""
        scores = self.table.scores
        return mean_of_present(scores[rows], axis=0) if len(rows) > 1 else scores[rows[0]]

    def _at_places(self, places: Sequence[tuple[Rows, Rows]]) -> Floats:
        """Return the first side's votes, the second's and their differences, place by place."""
        one, other = (
            self.table.scores[[*chain.from_iterable(side)]]
            if max(map(len, side)) == 1
            else np.array([*map(self.votes, side)])
            for side in zip(*places, strict=True)
        )
        return np.array([one, other, one - other])

    def _by_viewer(self, matches: Sequence[Match]) -> Floats:
        """Return each viewer's means of those three, with a row for each match."""
        if all(len(match.places) == 1 for match in matches):
            return self._at_places([match.places[0] for match in matches])
        means = [mean_of_present(self._at_places(match.places), axis=1) for match in matches]
        return np.stack(means, axis=1)

    def _test(self, matches: Sequence[Match]) -> RowTests:
        return t_test_rows(*self._by_viewer(matches))

    def compare(self, family: str, matches: Sequence[Match]) -> list[Comparison]:
        """Test each match, and correct the family's p-values by Holm's method."""
        if not matches:
            return []
        batches = [
            self._test(matches[start : start + _MATCHES_AT_ONCE])
            for start in range(0, len(matches), _MATCHES_AT_ONCE)
        ]
        tests = RowTests(*map(np.concatenate, zip(*batches, strict=True)))
        return conclude(
            family, [match[:2] for match in matches], tests, self.panel, self.score_kind.sign
        )

    def estimate(self, matches: Sequence[Match]) -> Estimates:
        """Estimate each match's first side minus its second."""
        return row_means(self._by_viewer(matches)[2])
