"""What the analysis of scores and the analysis of comparisons have in common."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import cached_property
from typing import ClassVar, NamedTuple

import numpy as np

from app.errors import InputError
from app.stats.check_cells import CheckCell, check_results
from app.stats.correlation import Agreement
from app.stats.lab_to_lab import LabToLab
from app.stats.labels import StimulusLabels
from app.stats.naming import distinct_names, names_within_sources
from app.stats.options import AnalysisOptions
from app.stats.overlap import PointCounts
from app.stats.panel_size import PanelSize, has_smaller_sizes, suits_the_study
from app.stats.present_votes import PresentVotes
from app.stats.ratings import (
    ROUNDING,
    Floats,
    RatingsTable,
    ScaleEnds,
    ViewerName,
    defined,
)
from app.stats.scores import (
    Score,
    condition_scores,
    difference_edges,
    grade_edges,
    histogram_edges,
    histograms,
    scores_of,
    split_rows,
)
from app.stats.screening import RULES, Overrule, Screening, ScreeningRule, ViewerVerdict
from app.stats.site_votes import SiteVotes
from app.stats.sites import SiteScores, fitted_offsets, without_offsets
from app.stats.systems import classes_of
from app.stats.t_tests import PanelRule
from app.stats.traps import TrapCounts, TrapOutcome, by_traps, count_outcomes
from app.stats.verdicts import SystemVerdict

_OUT_BY_TRAPS = ViewerVerdict(False, "Not judged: out by traps")


class ViewerFigures(NamedTuple):
    """One viewer's figures, worked out from the votes of all viewers before screening.

    Attributes
    ----------
    stimuli_rated : int
        How many stimuli the viewer rated.
    pearson, spearman : float or None
        The correlation of the viewer's votes with the MOS of all viewers.
    bias, inconsistency, weight : float or None
        The viewer's figures in the viewer model. Comparisons have no such model.
    rules : dict of str to ViewerVerdict
        The verdict of each screening rule, whether it is applied or not.
    overrule : Overrule or None
        The operator's decision, if there is one.
    rejected : bool
        Whether the viewer is rejected in the end.
    """

    stimuli_rated: int
    pearson: float | None
    spearman: float | None
    bias: float | None
    inconsistency: float | None
    weight: float | None
    rules: dict[str, ViewerVerdict]
    overrule: Overrule | None
    rejected: bool


class PredictionTarget(NamedTuple):
    """The scores that objective measures are asked to predict, and their name, such as "MOS"."""

    name: str
    scores: Mapping[StimulusLabels, Score]
    names: Mapping[StimulusLabels, str]
    indicative: bool
    groups: Mapping[StimulusLabels, int] | None = None
    """If scores have an origin of their own in each group of a source, each stimulus's group."""


class BaseAnalysis(ABC):
    """A screened table of votes, with the figures that every kind of vote has.

    A row of the table is a stimulus in `Analysis`, and a pair of stimuli in `PairedAnalysis`.
    Screening happens at once. Most other figures are worked out when they are first read.
    """

    row_names: ClassVar[tuple[str, str]]
    """What a row of the table is called, in the singular and in the plural."""
    has_site_offsets: ClassVar[bool]
    """Whether a site can vote higher than the others throughout."""
    rates_stimuli: ClassVar[bool] = False
    """Whether a vote is a score of one stimulus, and not a comparison of two."""
    system_names: list[str]
    """The systems, with the anchor first."""

    def __init__(
        self,
        table: RatingsTable,
        options: AnalysisOptions,
        overrules: Mapping[ViewerName, Overrule],
        check_cells: Iterable[CheckCell],
        traps: Iterable[TrapOutcome] = (),
    ) -> None:
        self.all_votes = PresentVotes.of(table.scores)
        """The votes of all viewers, before screening."""
        _require_on_scale(table, self.all_votes, options)
        if options.rule == ScreeningRule.LIKELIHOOD and not self.rates_stimuli:
            raise InputError("The likelihood rule screens scores, and these votes are comparisons.")
        named_rule, options = options.rule, self.suited_to_panel(options)
        self.replaced_rule = None if options.rule == named_rule else named_rule
        """The rule that the options named, if another took its place on a sparse panel."""
        self.table, self.options, self.score_kind = table, options, options.score_kind
        self.overrules = {
            viewer: overrules[viewer] for viewer in table.viewers if viewer in overrules
        }
        self.checks = check_results(
            check_cells, options.scale, of_differences=options.of_differences
        )
        self._screenings: dict[ScreeningRule, Screening] = {}
        self._judge_traps(traps)
        verdicts = zip(table.viewers, self.screened(options.rule).verdicts, strict=True)
        self.viewer_verdicts = dict(verdicts) | self.out_by_traps
        """What the traps and the applied rule say of each viewer, before any overruling."""
        self.rejected = [
            viewer
            for viewer, verdict in self.viewer_verdicts.items()
            if self.overrules.get(viewer, verdict).rejected
        ]
        rejected = set(self.rejected)
        is_accepted = [viewer not in rejected for viewer in table.viewers]
        self.as_cast = table.of_viewers(is_accepted) if rejected else table
        """The accepted viewers' votes, before any site offset is removed."""
        self.accepted, self.offsets_removed = self.as_cast, dict[str, float]()
        self.accepted_votes = self._cast_votes = self.all_votes.of_viewers(is_accepted)
        """The votes of `accepted`, which tell who rated what."""
        if options.remove_site_offsets:
            self.offsets_removed = fitted_offsets(self.as_cast)
            self.accepted = without_offsets(self.as_cast, self.offsets_removed)
            self.accepted_votes = PresentVotes.of(self.accepted.scores)
        self.stimuli = dict(zip(table.stimuli, scores_of(self.accepted_votes), strict=True))
        enough = options.viewers_for_statistics
        self.panel = PanelRule(enough, any(score.n >= enough for score in self.stimuli.values()))
        self.indicative = not self.panel.reached

    def _judge_traps(self, outcomes: Iterable[TrapOutcome]) -> None:
        seated = set(self.table.viewers)
        outcomes = [outcome for outcome in outcomes if outcome.viewer in seated]
        self.traps = count_outcomes((trap, passed) for trap, _, passed in outcomes)
        by_viewer = count_outcomes((viewer, passed) for _, viewer, passed in outcomes)
        viewers = self.table.viewers if outcomes else ()
        self.viewer_traps = {viewer: by_viewer.get(viewer, TrapCounts()) for viewer in viewers}
        self.trap_verdicts = {
            viewer: by_traps(counts, self.options.most_failed_traps)
            for viewer, counts in self.viewer_traps.items()
        }
        self.out_by_traps = {
            viewer: verdict for viewer, verdict in self.trap_verdicts.items() if verdict.rejected
        }

    @property
    @abstractmethod
    def warnings(self) -> list[str]:
        """The sentences that must be shown beside the figures."""

    @property
    @abstractmethod
    def verdicts(self) -> list[SystemVerdict]:
        """The verdict on each pair of systems."""

    @property
    @abstractmethod
    def point_counts(self) -> list[PointCounts]:
        """For each pair of systems with intervals at shared points, where it is ahead."""

    @property
    @abstractmethod
    def prediction_target(self) -> PredictionTarget:
        """The scores for objective measures to predict."""

    @property
    @abstractmethod
    def _votes_by_stimulus(self) -> PresentVotes:
        """The accepted votes, with a row for each stimulus itself."""

    @abstractmethod
    def _study_panel_size(self, rng: np.random.Generator) -> list[PanelSize]:
        """Compare smaller panels with the whole."""

    @abstractmethod
    def _votes_to_screen(self, rule: ScreeningRule, scores: Floats) -> Floats:
        """Return some columns of the table in the form in which a rule should see them."""

    @abstractmethod
    def _compare_sites(self) -> list[SiteScores]:
        """Compare each site with all the others."""

    @abstractmethod
    def _compare_labs(self) -> LabToLab:
        """Compare every two sites that have accepted viewers."""

    @property
    def is_sparse(self) -> bool:
        """Whether the votes are scores, of which each viewer gave only a small subset."""
        return self.rates_stimuli and self.all_votes.is_sparse

    def suited_to_panel(self, options: AnalysisOptions) -> AnalysisOptions:
        """Return some options with their rule for sparse panels in force, if this is one."""
        if options.sparse_rule and self.is_sparse:
            return replace(options, rule=options.sparse_rule)
        return options

    @cached_property
    def _table_agreement(self) -> Agreement:
        return Agreement(self.all_votes)

    def _agreement(self, rule: ScreeningRule) -> Agreement:
        votes = self._votes_to_screen(rule, self.table.scores)
        is_table = votes is self.table.scores
        return self._table_agreement if is_table else Agreement(PresentVotes.of(votes))

    def screened(self, rule: str) -> Screening:
        """Return a rule's verdicts on all viewers, whether or not it is the rule applied."""
        rule = ScreeningRule(rule)
        if rule not in self._screenings:
            self._screenings[rule] = self._screen(rule)
        return self._screenings[rule]

    def _screen(self, rule: ScreeningRule) -> Screening:
        """Apply a rule to those who passed the traps, as the others would sway its MOS."""
        if not self.out_by_traps:
            return RULES[rule](self._agreement(rule), self.options.threshold)
        is_in = np.array([viewer not in self.out_by_traps for viewer in self.table.viewers])
        if not is_in.any():
            return Screening([_OUT_BY_TRAPS] * len(is_in))
        votes = self._votes_to_screen(rule, self.table.scores[:, is_in])
        screening = RULES[rule](Agreement(PresentVotes.of(votes)), self.options.threshold)
        verdicts = iter(screening.verdicts)
        return replace(
            screening, verdicts=[next(verdicts) if kept else _OUT_BY_TRAPS for kept in is_in]
        )

    @cached_property
    def rules(self) -> list[ScreeningRule]:
        """The rules that are worked out. The one for sparse panels is left out on any other."""
        wanted = self.is_sparse or self.options.rule == ScreeningRule.LIKELIHOOD
        return [rule for rule in RULES if wanted or rule != ScreeningRule.LIKELIHOOD]

    @cached_property
    def viewers(self) -> dict[ViewerName, ViewerFigures]:
        """The figures of every viewer, whether accepted or rejected."""
        return dict(zip(self.table.viewers, self._viewer_figures(), strict=True))

    def _viewer_figures(self) -> list[ViewerFigures]:
        agreement, rejected = self._agreement(ScreeningRule.PEARSON), set(self.rejected)
        rated, r, rho = self.all_votes.per_viewer, agreement.pearson, agreement.spearman
        screenings = {
            rule: self.screened(rule) for rule in self.rules if rule != ScreeningRule.NONE
        }
        return [
            ViewerFigures(
                stimuli_rated=int(rated[column]),
                pearson=defined(r[column]),
                spearman=defined(rho[column]),
                bias=None,
                inconsistency=None,
                weight=None,
                rules={rule: screening.verdicts[column] for rule, screening in screenings.items()},
                overrule=self.overrules.get(viewer),
                rejected=viewer in rejected,
            )
            for column, viewer in enumerate(self.table.viewers)
        ]

    def _condition_scores(self) -> dict[str, Score]:
        return condition_scores(self.accepted)

    @cached_property
    def ranks(self) -> dict[str, int]:
        """Each condition's place in `conditions`, from 0."""
        return {name: rank for rank, name in enumerate(self.conditions)}

    @cached_property
    def conditions(self) -> dict[str, Score]:
        """Each condition's score over all sources, with the best mean first."""
        scores, sign = self._condition_scores().items(), self.score_kind.sign
        return dict(
            sorted(
                scores, key=lambda item: (item[1].mos is None, -sign * round(item[1].mos or 0, 9))
            )
        )

    @cached_property
    def sources(self) -> list[str]:
        """The names of the sources, in the order of the table."""
        return [*dict.fromkeys(stimulus.source for stimulus in self.table.stimuli)]

    @cached_property
    def names(self) -> dict[StimulusLabels, str]:
        """For each row, the shortest name that tells it from all the others."""
        return distinct_names(self.table.stimuli)

    @cached_property
    def names_in_source(self) -> dict[StimulusLabels, str]:
        """For each row, its condition, with whatever tells it from the others of its source."""
        return names_within_sources(self.table.stimuli)

    @property
    def rated_stimuli(self) -> tuple[StimulusLabels, ...]:
        """The stimuli themselves, also where the table's rows are pairs of them."""
        return self.table.stimuli

    @property
    def suits_panel_size_study(self) -> bool:
        """Whether the accepted viewers rated enough of the stimuli for `panel_sizes`."""
        return suits_the_study(self._votes_by_stimulus)

    @property
    def has_panel_size_study(self) -> bool:
        """Whether `panel_sizes` has anything, which this tells without making the draws."""
        return (
            has_smaller_sizes(len(self.accepted.viewers))
            and int(np.count_nonzero(self._votes_by_stimulus.per_stimulus)) > 1
            and self.suits_panel_size_study
        )

    @cached_property
    def panel_sizes(self) -> list[PanelSize]:
        """How well smaller panels reproduce the ranking of the whole panel."""
        rng = np.random.default_rng(self.options.seed)
        return self._study_panel_size(rng) if self.has_panel_size_study else []

    @cached_property
    def classes(self) -> dict[str, str]:
        """The class of each source that has one."""
        return classes_of(self.table)

    @cached_property
    def histogram_edges(self) -> Floats:
        grades = () if self.options.of_differences else self.options.grades
        if grades and np.isin(self._cast_votes.values, grades).all():
            return grade_edges(grades)
        edges_of = difference_edges if self.options.of_differences else histogram_edges
        return edges_of(self.options.scale, continuous=self.options.continuous)

    @cached_property
    def axis(self) -> ScaleEnds:
        """The range over which scores are drawn.

        Differences seldom fill theirs, so it is cut to the tenths of the scale that hold zero and
        every stimulus's interval.
        """
        scale = self.options.scale
        if not self.options.of_differences:
            return scale
        step = scale.span / 10
        ends = [
            max(-scale.span, min((score.mos or 0) + side * (score.ci95 or 0), scale.span)) / step
            for score in self.stimuli.values()
            for side in (-1, 1)
        ]
        return ScaleEnds(step * math.floor(min([0, *ends])), step * math.ceil(max([1, *ends])))

    @cached_property
    def histograms(self) -> dict[StimulusLabels, list[int]]:
        """For each row, the number of accepted votes in each band of the scale."""
        counts = histograms(self._cast_votes, self.histogram_edges)
        return dict(zip(self.table.stimuli, counts, strict=True))

    @cached_property
    def split(self) -> dict[StimulusLabels, None]:
        """The rows on which the panel falls into two camps, as an ordered set."""
        rows = split_rows(self._cast_votes, self.options.scale)
        return dict.fromkeys(self.table.stimuli[row] for row in rows)

    @cached_property
    def site_names(self) -> list[str]:
        """The sites of all viewers, whether accepted or rejected."""
        return [*dict.fromkeys(viewer.site for viewer in self.table.viewers)]

    @cached_property
    def site_votes(self) -> SiteVotes:
        """The accepted viewers' votes as they were cast, grouped by site."""
        return SiteVotes(self.as_cast, self.site_names)

    @property
    def has_several_sites(self) -> bool:
        """Whether more than one site has accepted viewers."""
        return len({viewer.site for viewer in self.accepted.viewers}) > 1

    @cached_property
    def lab_to_lab(self) -> LabToLab | None:
        """How often every two sites rank a pair of stimuli alike, if there are two to compare."""
        return self._compare_labs() if self.has_several_sites else None

    @cached_property
    def sites(self) -> list[SiteScores]:
        """Each site's agreement with the others. The list is empty unless a viewer has a site."""
        return self._compare_sites() if any(self.site_names) else []


def _require_on_scale(table: RatingsTable, votes: PresentVotes, options: AnalysisOptions) -> None:
    lowest, highest = options.vote_range
    off_scale = (votes.values < lowest - ROUNDING) | (votes.values > highest + ROUNDING)
    if off_scale.any():
        row, column = votes.rows[off_scale][0], votes.columns[off_scale][0]
        name = distinct_names(table.stimuli)[table.stimuli[row]]
        raise InputError(
            f"{table.viewers[column]} gave {name} {table.scores[row, column]:g}, "
            f"which is off the scale of {options.vote_range}."
        )
