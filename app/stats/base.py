"""What the analysis of scores and the analysis of comparisons have in common."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import ClassVar, NamedTuple

import numpy as np

from app.errors import InputError
from app.stats.check_cells import CheckCell, check_results
from app.stats.correlation import pearson, spearman
from app.stats.lab_to_lab import LabToLab
from app.stats.labels import StimulusLabels
from app.stats.naming import distinct_names, names_within_sources
from app.stats.options import AnalysisOptions
from app.stats.overlap import PointCounts
from app.stats.present_votes import PresentVotes
from app.stats.ratings import (
    ROUNDING,
    Floats,
    RatingsTable,
    ViewerName,
    count_present,
    defined,
    mean_of_present,
)
from app.stats.scores import Score, condition_scores, histograms, is_split, scores_of
from app.stats.screening import RULES, Overrule, Screening, ScreeningRule, ViewerVerdict
from app.stats.site_votes import SiteVotes
from app.stats.sites import SiteScores, fitted_offsets, without_offsets
from app.stats.systems import classes_of
from app.stats.t_tests import PanelRule
from app.stats.verdicts import SystemVerdict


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


class BaseAnalysis(ABC):
    """A screened table of votes, with the figures that every kind of vote has.

    A row of the table is a stimulus in `Analysis`, and a pair of stimuli in `PairedAnalysis`.
    Screening happens at once. Most other figures are worked out when they are first read.
    """

    row_names: ClassVar[tuple[str, str]]
    """What a row of the table is called, in the singular and in the plural."""
    has_site_offsets: ClassVar[bool]
    """Whether a site can vote higher than the others throughout."""
    system_names: list[str]
    """The systems, with the anchor first."""

    def __init__(
        self,
        table: RatingsTable,
        options: AnalysisOptions,
        overrules: Mapping[ViewerName, Overrule],
        check_cells: Iterable[CheckCell],
    ) -> None:
        _require_on_scale(table, options)
        self.table, self.options = table, options
        self.overrules = {
            viewer: overrules[viewer] for viewer in table.viewers if viewer in overrules
        }
        self.checks = check_results(check_cells, options.scale)
        self._screenings: dict[ScreeningRule, Screening] = {}
        verdicts = self.screened(options.rule).verdicts
        self.rejected = [
            viewer
            for viewer, verdict in zip(table.viewers, verdicts, strict=True)
            if self.overrules.get(viewer, verdict).rejected
        ]
        rejected = set(self.rejected)
        self.as_cast = table.of_viewers([viewer not in rejected for viewer in table.viewers])
        """The accepted viewers' votes, before any site offset is removed."""
        self.accepted, self.offsets_removed = self.as_cast, dict[str, float]()
        if options.remove_site_offsets:
            self.offsets_removed = fitted_offsets(self.as_cast)
            self.accepted = without_offsets(self.as_cast, self.offsets_removed)
        self.stimuli = dict(zip(table.stimuli, scores_of(self.accepted.scores), strict=True))
        enough = options.viewers_for_statistics
        self.panel = PanelRule(enough, any(score.n >= enough for score in self.stimuli.values()))
        self.indicative = not self.panel.reached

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
    def prediction_target(self) -> PredictionTarget | None:
        """The scores for objective measures to predict, or None if these votes give none."""

    @abstractmethod
    def _votes_to_screen(self, rule: ScreeningRule) -> Floats:
        """Return the votes of all viewers in the form in which a rule should see them."""

    @abstractmethod
    def _compare_sites(self) -> list[SiteScores]:
        """Compare each site with all the others."""

    @abstractmethod
    def _compare_labs(self) -> LabToLab:
        """Compare every two sites that have accepted viewers."""

    def screened(self, rule: str) -> Screening:
        """Return a rule's verdicts on all viewers, whether or not it is the rule applied."""
        rule = ScreeningRule(rule)
        if rule not in self._screenings:
            votes = self._votes_to_screen(rule)
            self._screenings[rule] = RULES[rule](votes, self.options.threshold)
        return self._screenings[rule]

    @cached_property
    def accepted_votes(self) -> PresentVotes:
        """The votes of `accepted`, which tell who rated what."""
        return PresentVotes.of(self.accepted.scores)

    @cached_property
    def viewers(self) -> dict[ViewerName, ViewerFigures]:
        """The figures of every viewer, whether accepted or rejected."""
        return dict(zip(self.table.viewers, self._viewer_figures(), strict=True))

    def _viewer_figures(self) -> list[ViewerFigures]:
        votes, rejected = self._votes_to_screen(ScreeningRule.PEARSON), set(self.rejected)
        mos, rated = mean_of_present(votes, axis=1), count_present(self.table.scores, axis=0)
        r, rho = pearson(votes, mos), spearman(votes, mos)
        screenings = {rule: self.screened(rule) for rule in RULES if rule != ScreeningRule.NONE}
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
        """Each condition's score over all sources, with the highest mean first."""
        scores = self._condition_scores().items()
        return dict(
            sorted(scores, key=lambda item: (item[1].mos is None, -round(item[1].mos or 0, 9)))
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

    @cached_property
    def classes(self) -> dict[str, str]:
        """The class of each source that has one."""
        return classes_of(self.table)

    @cached_property
    def histograms(self) -> dict[StimulusLabels, list[int]]:
        """For each row, the number of accepted votes in each band of the scale."""
        counts = histograms(self.as_cast.scores, self.options.scale)
        return dict(zip(self.table.stimuli, counts, strict=True))

    @cached_property
    def split(self) -> dict[StimulusLabels, None]:
        """The rows on which the panel falls into two camps, as an ordered set."""
        rows = zip(self.table.stimuli, self.as_cast.scores, strict=True)
        return dict.fromkeys(row for row, votes in rows if is_split(votes, self.options.scale))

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


def _require_on_scale(table: RatingsTable, options: AnalysisOptions) -> None:
    off_scale = (table.scores < options.scale.lowest - ROUNDING) | (
        table.scores > options.scale.highest + ROUNDING
    )
    if off_scale.any():
        row, column = np.argwhere(off_scale)[0]
        name = distinct_names(table.stimuli)[table.stimuli[row]]
        raise InputError(
            f"{table.viewers[column]} gave {name} {table.scores[row, column]:g}, "
            f"which is off the scale of {options.scale}."
        )
