"""Screening, then everything that follows from the accepted votes."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from app.errors import InputError
from app.stats.cautions import cautions
from app.stats.check_cells import CheckCell, check_results
from app.stats.comparisons import compare_conditions, compare_within
from app.stats.correlation import pearson, spearman
from app.stats.options import AnalysisOptions
from app.stats.panel_size import PanelSize, study_panel_size
from app.stats.ratings import (
    ROUNDING,
    Floats,
    RatingsTable,
    StimulusLabels,
    ViewerName,
    count_present,
    defined,
    mean_of_present,
)
from app.stats.scores import (
    Score,
    condition_scores,
    differential_votes,
    histograms,
    is_split,
    scores_of,
)
from app.stats.screening import RULES, Screened, Verdict
from app.stats.sites import SiteScores, fitted_offsets, site_scores, without_offsets
from app.stats.systems import SystemPair, compare_systems, systems_of
from app.stats.t_tests import Comparison, PanelRule
from app.stats.viewer_model import ViewerModel, fit_viewer_model


class Overrule(NamedTuple):
    rejected: bool
    reason: str


class ViewerFigures(NamedTuple):
    """All from the votes of all viewers, before screening."""

    stimuli_rated: int
    pearson: float | None
    spearman: float | None
    bias: float | None
    inconsistency: float | None
    weight: float | None
    rules: dict[str, Verdict]
    overrule: Overrule | None
    rejected: bool


class Analysis:
    """Each part is worked out when it is first read."""

    row_names = ("stimulus", "stimuli")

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
        self._screened: dict[str, Screened] = {}
        self.rejected = [
            viewer
            for viewer, verdict in zip(
                table.viewers, self.screened(options.rule).verdicts, strict=True
            )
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
        self.system_names = systems_of(table, options.anchor)
        self.dmos: dict[StimulusLabels, Score] = {}
        if options.reference is not None:
            votes = differential_votes(self.accepted, options.reference, options.scale)
            self.dmos = dict(zip(table.stimuli, scores_of(votes), strict=True))

    def screened(self, rule: str) -> Screened:
        if rule not in self._screened:
            self._screened[rule] = RULES[rule](self._votes_for(rule), self.options.threshold)
        return self._screened[rule]

    def _votes_for(self, rule: str) -> Floats:
        return self.table.scores

    @cached_property
    def model(self) -> ViewerModel:
        """Of all viewers: it weights them instead of screening them."""
        return fit_viewer_model(self.table.scores)

    @cached_property
    def viewers(self) -> dict[ViewerName, ViewerFigures]:
        scores, model, rejected = self._votes_for("pearson"), self.model, set(self.rejected)
        mos, rated = mean_of_present(scores, axis=1), count_present(self.table.scores, axis=0)
        r, rho = pearson(scores, mos), spearman(scores, mos)
        return {
            viewer: ViewerFigures(
                int(rated[at]),
                defined(r[at]),
                defined(rho[at]),
                defined(model.bias[at]),
                defined(model.inconsistency[at]),
                defined(model.weight[at]),
                {rule: self.screened(rule).verdicts[at] for rule in RULES if rule != "none"},
                self.overrules.get(viewer),
                viewer in rejected,
            )
            for at, viewer in enumerate(self.table.viewers)
        }

    @cached_property
    def conditions(self) -> dict[str, Score]:
        """Highest MOS first."""
        scores = condition_scores(self.accepted).items()
        return dict(
            sorted(scores, key=lambda item: (item[1].mos is None, -round(item[1].mos or 0, 9)))
        )

    @cached_property
    def condition_dmos(self) -> dict[str, Score]:
        if (reference := self.options.reference) is None:
            return {}
        votes = differential_votes(self.accepted, reference, self.options.scale)
        return condition_scores(replace(self.accepted, scores=votes))

    @cached_property
    def sources(self) -> list[str]:
        return [*dict.fromkeys(each.source for each in self.table.stimuli)]

    @cached_property
    def histograms(self) -> dict[StimulusLabels, list[int]]:
        counts = histograms(self.as_cast.scores, self.options.scale)
        return dict(zip(self.table.stimuli, counts, strict=True))

    @cached_property
    def split(self) -> dict[StimulusLabels, None]:
        """The stimuli on which the panel falls into two camps, as an ordered set."""
        rows = zip(self.table.stimuli, self.as_cast.scores, strict=True)
        return dict.fromkeys(each for each, votes in rows if is_split(votes, self.options.scale))

    @cached_property
    def comparisons(self) -> list[Comparison]:
        """All pairs of conditions, the higher in the ranking first."""
        return compare_conditions(self.accepted, self.conditions, self.panel)

    def comparisons_within(self, source: str) -> list[Comparison]:
        return compare_within(source, self.accepted, self.conditions, self.panel)

    @cached_property
    def systems(self) -> list[SystemPair]:
        return compare_systems(self.accepted, self.options, self.panel)

    @cached_property
    def panel_sizes(self) -> list[PanelSize]:
        return study_panel_size(self.accepted.scores, rng=np.random.default_rng(self.options.seed))

    @cached_property
    def sites(self) -> list[SiteScores]:
        """Empty unless a viewer has a site."""
        names = [*dict.fromkeys(each.site for each in self.table.viewers)]
        return site_scores(self.as_cast, names, self.offsets_removed) if any(names) else []

    @cached_property
    def warnings(self) -> list[str]:
        return cautions(self)


def analyse(
    table: RatingsTable,
    options: AnalysisOptions | None = None,
    *,
    overrules: Mapping[ViewerName, Overrule] | None = None,
    check_cells: Iterable[CheckCell] = (),
) -> Analysis:
    return Analysis(table, options or AnalysisOptions(), overrules or {}, check_cells)


def _require_on_scale(table: RatingsTable, options: AnalysisOptions) -> None:
    off_scale = (table.scores < options.scale.lowest - ROUNDING) | (
        table.scores > options.scale.highest + ROUNDING
    )
    if off_scale.any():
        row, column = np.argwhere(off_scale)[0]
        raise InputError(
            f"{table.viewers[column]} gave {table.stimuli[row].name} "
            f"{table.scores[row, column]:g}, "
            f"which is off the scale of {options.scale}."
        )
