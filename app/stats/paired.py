"""The analysis of votes that compare one stimulus with another: CCR and paired comparison.

Once the order of showing is undone, each pair is a row of an ordinary ratings table. Screening,
histograms and sites read that table as they read any other.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from app.errors import InputError
from app.stats import cautions
from app.stats.base import BaseAnalysis, PredictionTarget
from app.stats.lab_to_lab import LabToLab, rates_of_comparisons
from app.stats.labels import StimulusLabels
from app.stats.naming import distinct_names, names_within_sources
from app.stats.options import AnalysisOptions
from app.stats.overlap import PointCounts
from app.stats.pair_scales import PairScales
from app.stats.pair_tests import Pair, PairJudge, PairResult, Sides
from app.stats.paired_systems import PreferredSystem, compare_systems_by_pairs
from app.stats.panel_size import PanelSize
from app.stats.present_votes import PresentVotes
from app.stats.ratings import (
    Floats,
    Preference,
    Rating,
    ViewerName,
    tabulate,
)
from app.stats.scaling import ScaleValue
from app.stats.scores import Score
from app.stats.screening import Overrule, ScreeningRule
from app.stats.sites import SiteScores, agreement_of_comparisons
from app.stats.systems import systems_of
from app.stats.traps import TrapOutcome
from app.stats.verdicts import SystemVerdict
from app.text import natural_order


def _baseline_order(
    votes: Sequence[Preference], systems: list[str], anchor: str | None
) -> Callable[[StimulusLabels], tuple[object, ...]]:
    """Return a sort key that puts the baseline of a pair first.

    The baseline is the reference, else the named anchor, else whatever met the most others.
    """
    meetings = {frozenset((vote.stimulus.condition, vote.against.condition)) for vote in votes}
    opponents = Counter(condition for meeting in meetings for condition in meeting)
    return lambda stimulus: (
        stimulus.condition != "reference",
        stimulus.system != anchor,
        -opponents[stimulus.condition],
        systems.index(stimulus.system) if stimulus.system else -1,
        natural_order(stimulus.own.condition),
        stimulus.own.name,
    )


class PairedAnalysis(BaseAnalysis):
    """The tests of each pair, and the scale values that the pairs give the stimuli.

    Its `table` and `stimuli` have a row for each pair, and `compared` has the stimuli themselves.
    The votes are `forced` if a viewer could only choose a side, and graded otherwise.
    """

    row_names = ("pair", "pairs")
    has_site_offsets = False

    def __init__(
        self,
        votes: Sequence[Preference],
        stimuli: Iterable[StimulusLabels],
        options: AnalysisOptions,
        overrules: Mapping[ViewerName, Overrule],
        *,
        forced: bool,
        traps: Iterable[TrapOutcome] = (),
    ) -> None:
        if options.remove_site_offsets:
            raise InputError("A comparison has no site offset to remove: it cancels in each vote.")
        if options.scale.lowest != -options.scale.highest:
            raise InputError(
                f"A comparison's scale has 0 in its middle, and {options.scale} "
                "has not. Take its middle off every score."
            )
        self.forced = forced
        both_ways = [
            Rating(stimulus, vote.viewer, sign * vote.score)
            for vote in votes
            for stimulus, sign in ((vote.stimulus, 1), (vote.against, -1))
        ]
        by_stimulus = tabulate(both_ways, stimuli=stimuli)
        order = _baseline_order(votes, systems_of(by_stimulus, options.anchor), options.anchor)
        ordered = sorted(by_stimulus.stimuli, key=order)
        rank = {stimulus: index for index, stimulus in enumerate(ordered)}
        self._votes = [
            vote
            if rank[vote.against] <= rank[vote.stimulus]
            else Preference(vote.against, vote.viewer, -vote.score, vote.stimulus)
            for vote in votes
        ]
        pairs = sorted(
            {(vote.stimulus, vote.against) for vote in self._votes},
            key=lambda pair: (natural_order(pair[0].own.source), rank[pair[1]], rank[pair[0]]),
        )
        names = self.compared_names = distinct_names(by_stimulus.stimuli)
        """For each stimulus, the shortest name that tells it from all the others."""
        sides = self.side_names = names_within_sources(by_stimulus.stimuli)
        """For each stimulus, its condition, with whatever tells it from others of its source."""
        labels = {
            (judged, against): StimulusLabels(
                f"{names[judged]} vs {sides[against]}",
                judged.source,
                f"{judged.condition} vs {against.condition}",
            )
            for judged, against in pairs
        }
        table = tabulate(
            (
                Rating(labels[vote.stimulus, vote.against], vote.viewer, vote.score)
                for vote in self._votes
            ),
            stimuli=labels.values(),
        )
        self._pairs = pairs
        own = distinct_names(stimulus.own for stimulus in by_stimulus.stimuli)
        self.tie_breaks = options.tie_breaks or frozenset(
            (one, other) if own[one.own] > own[other.own] else (other, one) for one, other in pairs
        )
        """Each pair with that side first which the kurtosis rule takes as ahead if neither is."""
        super().__init__(table, replace(options, reference=None), overrules, (), traps)
        self.system_names = [
            *dict.fromkeys(stimulus.system for stimulus in ordered if stimulus.system)
        ]
        self._votes_by_pair = dict(zip(pairs, self.accepted.scores, strict=True))
        accepted = set(self.accepted.viewers)
        self.compared = by_stimulus.of_viewers(
            [viewer in accepted for viewer in by_stimulus.viewers]
        )
        """Each accepted viewer's mean vote for a stimulus, against those that it met."""

    def _votes_to_screen(self, rule: ScreeningRule, scores: Floats) -> Floats:
        # Which side of a pair is positive is arbitrary, and must not sway who is rejected.
        if rule != ScreeningRule.KURTOSIS:
            return np.vstack([scores, -scores])
        leads = np.sign(np.nansum(scores, axis=1).round(9))
        tie_signs = np.where([pair in self.tie_breaks for pair in self._pairs], 1, -1)
        return np.asarray(scores * np.where(leads, leads, tie_signs)[:, None])

    def _compare_sites(self) -> list[SiteScores]:
        return agreement_of_comparisons(self.site_votes, forced=self.forced)

    def _compare_labs(self) -> LabToLab:
        return rates_of_comparisons(self.site_votes, self.options, forced=self.forced)

    @property
    def wins(self) -> Counter[Pair]:
        """How often accepted viewers preferred the first to the second. Every repeat counts."""
        return self.scales.wins

    @property
    def rated_stimuli(self) -> tuple[StimulusLabels, ...]:
        return self.compared.stimuli

    @cached_property
    def judge(self) -> PairJudge:
        """How pairs are tested. A panel too small for any finding keeps its viewers' own means."""
        is_large = len(self.accepted.viewers) >= self.panel.viewers_for_statistics
        return PairJudge(self.panel, self.forced, is_large and self.accepted_votes.has_subsets)

    def _test_family(
        self, family: str, sides_of: Callable[[Pair], Sides | None]
    ) -> list[PairResult]:
        """Test together the pairs that have the same sides.

        A pair whose sides are those of another in reverse joins it with the opposite sign.
        """
        rows_by_sides: dict[Sides, list[Floats]] = defaultdict(list)
        for pair, votes in self._votes_by_pair.items():
            if sides := sides_of(pair):
                source, judged, against = sides
                reverse = (source, against, judged)
                key, sign = (reverse, -1) if reverse in rows_by_sides else (sides, 1)
                rows_by_sides[key].append(sign * votes)
        groups = {sides: np.array(rows) for sides, rows in rows_by_sides.items()}
        return self.judge.test(family, groups)

    @cached_property
    def pairs(self) -> dict[Pair, PairResult]:
        """The test of each pair of stimuli."""
        tests = self._test_family(
            "all pairs of stimuli",
            lambda pair: (pair[0].source, self.side_names[pair[0]], self.side_names[pair[1]]),
        )
        return dict(zip(self._votes_by_pair, tests, strict=True))

    @cached_property
    def condition_pairs(self) -> list[PairResult]:
        """The test of each pair of conditions, over all sources."""
        return self._test_family(
            "all pairs of conditions", lambda pair: (None, pair[0].condition, pair[1].condition)
        )

    @cached_property
    def systems(self) -> list[PreferredSystem]:
        """The test and the verdict of each pair of systems whose stimuli were compared."""
        return compare_systems_by_pairs(self._votes_by_pair, self.judge, self.options.scale)

    @property
    def system_pairs(self) -> list[PairResult]:
        """The test of each pair of systems, over the pairs of stimuli that share a point."""
        return [pair.test for pair in self.systems if pair.test]

    @property
    def verdicts(self) -> list[SystemVerdict]:
        return [pair.verdict for pair in self.systems]

    @property
    def point_counts(self) -> list[PointCounts]:
        """Forced choices have no intervals, and so no counts."""
        graded = [] if self.forced else self.systems
        return [pair.counts(self.pairs) for pair in graded if pair.points]

    @cached_property
    def by_source(self) -> dict[str, list[StimulusLabels]]:
        """For each source, the stimuli that an accepted viewer has compared."""
        voted_on = {stimulus for pair, test in self.pairs.items() if test.n for stimulus in pair}
        sources = defaultdict(list)
        for stimulus in sorted(
            self.compared.stimuli, key=lambda stimulus: natural_order(stimulus.own.name)
        ):
            if stimulus in voted_on:
                sources[stimulus.source].append(stimulus)
        return dict(sources)

    @cached_property
    def scales(self) -> PairScales:
        """The fit of a scale to each source."""
        return PairScales(
            self._pairs, self.accepted, self._votes, self.by_source, forced=self.forced
        )

    @property
    def scale_values(self) -> dict[StimulusLabels, ScaleValue]:
        """Each stimulus's value on the scale of its source."""
        return self.scales.values

    @cached_property
    def _votes_by_stimulus(self) -> PresentVotes:
        return PresentVotes.of(self.compared.scores)

    @property
    def has_panel_size_study(self) -> bool:
        """If every choice is a tie, no two stimuli are linked, and there is no order to study."""
        return super().has_panel_size_study and bool(self.scales.origins.sizes.max() > 1)

    def _study_panel_size(self, rng: np.random.Generator) -> list[PanelSize]:
        return self.scales.study_panel_size(rng)

    @cached_property
    def has_indicative_scale(self) -> bool:
        """Whether any scale value rests on a pair with too few viewers."""
        return any(test.n and test.indicative for test in self.pairs.values())

    @cached_property
    def ranking(self) -> dict[str, float]:
        """Each condition's mean scale value, with the highest first.

        It is empty unless every source has the same conditions, all on one scale.
        """
        condition_sets = {
            frozenset(stimulus.condition for stimulus in stimuli)
            for stimuli in self.by_source.values()
        }
        if len(condition_sets) != 1 or any(value.group > 1 for value in self.scale_values.values()):
            return {}
        by_condition = defaultdict(list)
        for stimulus, scaled in self.scale_values.items():
            by_condition[stimulus.condition].append(scaled.value)
        means = {condition: float(np.mean(values)) for condition, values in by_condition.items()}
        return dict(sorted(means.items(), key=lambda item: -round(item[1], 9)))

    @property
    def prediction_target(self) -> PredictionTarget:
        scaled, counts = self.scale_values, self._votes_by_stimulus.per_stimulus.tolist()
        scores = {
            stimulus: Score(n, scaled[stimulus].value, ci95=scaled[stimulus].ci95_by_viewer)
            if stimulus in scaled
            else Score(n)
            for stimulus, n in zip(self.compared.stimuli, counts, strict=True)
        }
        groups = {stimulus: value.group for stimulus, value in scaled.items()}
        return PredictionTarget(
            "scale value", scores, self.compared_names, self.has_indicative_scale, groups
        )

    @cached_property
    def warnings(self) -> list[str]:
        return [
            *cautions.about_panel(self),
            *(() if self.forced else cautions.about_split_votes(self)),
            *cautions.about_scale_values(self.scale_values),
        ]
