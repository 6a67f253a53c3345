"""Votes on one stimulus against another: CCR and paired comparison.

With the order of showing undone, each pair is a row of an ordinary ratings table. Screening,
histograms and sites read that table as they read any other.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from app.errors import InputError
from app.stats.analysis import Analysis, Overrule
from app.stats.cautions import on_split_votes, on_the_panel
from app.stats.options import AnalysisOptions
from app.stats.pair_tests import PairResult, Sides, judge_pairs, leads_and_p
from app.stats.panel_size import PanelSize
from app.stats.ratings import (
    Floats,
    Preference,
    Rating,
    RatingsTable,
    StimulusLabels,
    ViewerName,
    defined,
    mean_of_present,
    tabulate,
)
from app.stats.scaling import bradley_terry, least_squares
from app.stats.sites import PairTests, SiteScores, site_scores
from app.stats.systems import SystemPair, systems_of
from app.stats.t_tests import Comparison
from app.stats.viewer_model import ViewerModel
from app.text import natural_order

Pair = tuple[StimulusLabels, StimulusLabels]
"""What is judged, and what it is judged against."""


@dataclass(frozen=True)
class ScaleValue:
    value: float
    ci95: float | None
    group: int
    """Counted from 1 within its source. Values of different groups cannot be compared."""
    adjusted: bool


def _baseline_first(
    votes: Sequence[Preference], systems: list[str], anchor: str | None
) -> Callable[[StimulusLabels], tuple[object, ...]]:
    """The reference, the anchor that was named, or whatever met the most others."""
    met = {frozenset((each.stimulus.condition, each.against.condition)) for each in votes}
    opponents = Counter(condition for pair in met for condition in pair)
    return lambda each: (
        each.condition != "reference",
        each.system != anchor,
        -opponents[each.condition],
        systems.index(each.system) if each.system else -1,
        natural_order(each.condition),
        each.name,
    )


def _row_of(pair: Pair) -> StimulusLabels:
    judged, against = pair
    return StimulusLabels(
        f"{judged.name} vs {against.condition}",
        judged.source,
        f"{judged.condition} vs {against.condition}",
    )


class PairedAnalysis(Analysis):
    """Its `table` and `stimuli` have a row for each pair. `compared` has the stimuli themselves."""

    row_names = ("pair", "pairs")

    def __init__(
        self,
        votes: Sequence[Preference],
        stimuli: Iterable[StimulusLabels],
        options: AnalysisOptions,
        overrules: Mapping[ViewerName, Overrule],
        *,
        forced: bool,
    ) -> None:
        if options.remove_site_offsets:
            raise InputError("A comparison has no site offset to remove: it cancels in each vote.")
        if options.scale.lowest != -options.scale.highest:
            raise InputError(
                f"A comparison's scale has 0 in its middle, for “the same”, and {options.scale} "
                "has not. Take its middle off every score."
            )
        self.forced = forced
        both_ways = [
            Rating(stimulus, each.viewer, sign * each.score)
            for each in votes
            for stimulus, sign in ((each.stimulus, 1), (each.against, -1))
        ]
        by_stimulus = tabulate(both_ways, stimuli=stimuli)
        systems = systems_of(by_stimulus, options.anchor)
        place = _baseline_first(votes, systems, options.anchor)
        rank = {each: at for at, each in enumerate(sorted(by_stimulus.stimuli, key=place))}
        self._votes = [
            each
            if rank[each.against] < rank[each.stimulus]
            else Preference(each.against, each.viewer, -each.score, each.stimulus)
            for each in votes
        ]
        pairs = sorted(
            {(each.stimulus, each.against) for each in self._votes},
            key=lambda pair: (natural_order(pair[0].source), rank[pair[1]], rank[pair[0]]),
        )
        rows = {pair: _row_of(pair) for pair in pairs}
        table = tabulate(
            (Rating(rows[each.stimulus, each.against], *each[1:3]) for each in self._votes),
            stimuli=rows.values(),
        )
        self._by_name = np.array([1 if one.name > other.name else -1 for one, other in pairs])
        super().__init__(table, replace(options, anchor=None, reference=None), overrules, ())
        self.options = replace(options, reference=None)
        self.system_names = [*dict.fromkeys(each.system for each in rank if each.system)]
        self.rows = dict(zip(pairs, self.accepted.scores, strict=True))
        accepted = set(self.accepted.viewers)
        self.compared = by_stimulus.of_viewers([each in accepted for each in by_stimulus.viewers])
        """Each viewer's mean vote for a stimulus, against those that it met."""

    def _votes_for(self, rule: str) -> Floats:
        """Which side of a pair is positive is arbitrary, and must not sway who is rejected."""
        scores = self.table.scores
        if rule != "kurtosis":
            return np.vstack([scores, -scores])
        leads = np.sign(np.nansum(scores, axis=1).round(9))
        return np.asarray(scores * np.where(leads, leads, self._by_name)[:, None])

    @cached_property
    def wins(self) -> Counter[Pair]:
        """How often accepted viewers preferred the first to the second, every repeat counted."""
        accepted = set(self.accepted.viewers)
        return Counter(
            (each.stimulus, each.against) if each.score > 0 else (each.against, each.stimulus)
            for each in self._votes
            if each.score and each.viewer in accepted
        )

    def _tested(self, family: str, sides: Callable[[Pair], Sides | None]) -> list[PairResult]:
        """Rows with the same sides are averaged for each viewer, turned where they are reversed."""
        gathered: dict[Sides, list[Floats]] = defaultdict(list)
        for pair, votes in self.rows.items():
            if own := sides(pair):
                turned = (own[0], own[2], own[1])
                key, sign = (turned, -1) if turned in gathered else (own, 1)
                gathered[key].append(sign * votes)
        means = {key: mean_of_present(np.array(own), axis=0) for key, own in gathered.items()}
        return judge_pairs(family, means, self.panel, forced=self.forced)

    @cached_property
    def pairs(self) -> dict[Pair, PairResult]:
        tests = self._tested(
            "all pairs of stimuli",
            lambda pair: (pair[0].source, pair[0].condition, pair[1].condition),
        )
        return dict(zip(self.rows, tests, strict=True))

    @cached_property
    def condition_pairs(self) -> list[PairResult]:
        return self._tested(
            "all pairs of conditions", lambda pair: (None, pair[0].condition, pair[1].condition)
        )

    @cached_property
    def system_pairs(self) -> list[PairResult]:
        """Over the pairs in which two systems meet at one rate point."""

        def sides(pair: Pair) -> Sides | None:
            one, other = pair
            meet = one.system and other.system and one.rate_point == other.rate_point
            return (None, one.system, other.system) if meet and one.system != other.system else None

        return self._tested("the pairs of systems", sides)

    @cached_property
    def by_source(self) -> dict[str, list[StimulusLabels]]:
        """The stimuli that an accepted viewer has compared."""
        voted = {each for pair, test in self.pairs.items() if test.n for each in pair}
        sources = defaultdict(list)
        for stimulus in sorted(self.compared.stimuli, key=lambda each: natural_order(each.name)):
            if stimulus in voted:
                sources[stimulus.source].append(stimulus)
        return dict(sources)

    @cached_property
    def scale_values(self) -> dict[StimulusLabels, ScaleValue]:
        found = {}
        for source, own in self.by_source.items():
            if self.forced:
                wins = [[self.wins[one, other] for other in own] for one in own]
                scaled = bradley_terry(np.array(wins, dtype=float))
            else:
                pairs = [p for p, test in self.pairs.items() if p[0].source == source and test.n]
                places = [(own.index(one), own.index(other)) for one, other in pairs]
                scaled = least_squares(len(own), places, np.array([self.rows[p] for p in pairs]))
            groups = np.unique(scaled.groups, return_inverse=True)[1] + 1
            for at, stimulus in enumerate(own):
                found[stimulus] = ScaleValue(
                    float(scaled.values[at]),
                    defined(scaled.ci95[at]),
                    int(groups[at]),
                    scaled.adjusted,
                )
        return found

    @cached_property
    def ranking(self) -> dict[str, float]:
        """Mean scale values, highest first; empty unless the sources have one scale each, alike."""
        shapes = {frozenset(each.condition for each in own) for own in self.by_source.values()}
        if len(shapes) != 1 or any(each.group > 1 for each in self.scale_values.values()):
            return {}
        values = defaultdict(list)
        for stimulus, scaled in self.scale_values.items():
            values[stimulus.condition].append(scaled.value)
        means = {condition: float(np.mean(own)) for condition, own in values.items()}
        return dict(sorted(means.items(), key=lambda item: -round(item[1], 9)))

    @cached_property
    def sites(self) -> list[SiteScores]:
        def verdicts(table: RatingsTable) -> PairTests:
            pairs = [each.name for each in table.stimuli]
            return PairTests(pairs, *leads_and_p(table.scores, forced=self.forced))

        names = [*dict.fromkeys(each.site for each in self.table.viewers)]
        if not any(names):
            return []
        table = self.accepted
        both_ways = RatingsTable(
            table.stimuli * 2, table.viewers, np.vstack([table.scores, -table.scores])
        )
        found = (site_scores(each, names, {}, verdicts) for each in (table, both_ways))
        return [
            replace(each, offset=None, pearson=mirrored.pearson, spearman=mirrored.spearman)
            for each, mirrored in zip(*found, strict=True)
        ]

    @cached_property
    def warnings(self) -> list[str]:
        def sources_where(applies: Callable[[ScaleValue], bool]) -> str:
            found = (each.source for each, own in self.scale_values.items() if applies(own))
            return ", ".join(name or "the only source" for name in dict.fromkeys(found))

        warnings = [*on_the_panel(self), *(() if self.forced else on_split_votes(self))]
        if sources := sources_where(lambda each: each.adjusted):
            warnings.append(
                f"In {sources}, one side always won, which has no finite Bradley-Terry score. Half "
                "a win was added each way to every pair that is linked with it."
            )
        if sources := sources_where(lambda each: each.ci95 is None):
            warnings.append(f"In {sources}, a pair has one viewer, so the scale has no intervals.")
        if sources_where(lambda each: each.group > 1):
            warnings.append(
                "No chain of pairs links all stimuli of a source, so there is no ranking. Scale "
                "values compare only within a group."
            )
        return warnings

    # These are figures of scores on a scale, which mean nothing for rows that are pairs.
    @cached_property
    def model(self) -> ViewerModel:
        return ViewerModel.unfitted(*self.table.scores.shape)

    @cached_property
    def comparisons(self) -> list[Comparison]:
        return []

    @cached_property
    def panel_sizes(self) -> list[PanelSize]:
        return []

    def comparisons_within(self, source: str) -> list[Comparison]:
        return []

    @cached_property
    def systems(self) -> list[SystemPair]:
        return []
