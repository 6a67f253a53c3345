"""The analysis of votes that are scores on a scale."""

from collections.abc import Iterable, Mapping
from functools import cached_property

import numpy as np

from app.stats import cautions
from app.stats.base import BaseAnalysis, PredictionTarget, ViewerFigures
from app.stats.check_cells import CheckCell
from app.stats.comparisons import compare_conditions, compare_within
from app.stats.design import Design
from app.stats.lab_to_lab import LabToLab, rates_of_scores
from app.stats.labels import StimulusLabels
from app.stats.ladders import RateStudy
from app.stats.options import AnalysisOptions
from app.stats.overlap import PointCounts
from app.stats.panel_size import PanelSize, study_panel_size
from app.stats.present_votes import PresentVotes
from app.stats.rate_curves import Curves, rate_curves
from app.stats.ratings import Floats, RatingsTable, ViewerName, defined
from app.stats.scores import Score, differential_votes, scores_of
from app.stats.screening import Overrule, ScreeningRule
from app.stats.sites import SiteScores, agreement_of_scores
from app.stats.subset_design import design_of
from app.stats.systems import SystemPair, compare_systems, systems_of
from app.stats.t_tests import Comparison
from app.stats.traps import TrapOutcome
from app.stats.verdicts import SystemVerdict
from app.stats.viewer_model import ViewerModel, fit_viewer_model


class Analysis(BaseAnalysis):
    """The result of `analyse`: who is rejected, the scores, and the tests between them.

    A figure that the votes do not define is None, never NaN. The costlier attributes are worked
    out when they are first read.

    Attributes
    ----------
    stimuli : dict of StimulusLabels to Score
        Each stimulus's ``n``, ``mos``, ``sd``, ``ci95`` and ``ci95_normal``, over the accepted
        viewers.
    conditions : dict of str to Score
        The same figures over each viewer's mean across sources, with the best MOS first. Where
        viewers rated different subsets, they come from the fit that the notes describe.
    dmos : dict of StimulusLabels to Score
        The same figures for the differential votes. It is empty unless the options name a
        reference.
    rejected : list of ViewerName
        The viewers whose votes are left out.
    viewers : dict of ViewerName to ViewerFigures
        Every viewer's correlations, bias and inconsistency, and the verdict of every rule.
    traps : dict of str to TrapCounts
        How often each trap was ``passed``, ``failed`` and ``unanswered``, and its ``pass_rate``,
        over all viewers.
    viewer_traps : dict of ViewerName to TrapCounts
        The same counts for each viewer. It is empty if there are no traps.
    comparisons : list of Comparison
        A test of each pair of conditions, in which ``first`` is the higher in the ranking. It is
        empty if there are more than 100 conditions.
    systems : list of SystemPair
        The tests and BD-rates of each pair of systems. With more than four systems, each is
        paired with the anchor only.
    verdicts : list of SystemVerdict
        For each of those pairs, which system is better on these sources, and whether that holds
        for content like them.
    indicative : bool
        Whether no stimulus has enough accepted viewers for a difference to be called significant.
    warnings : list of str
        The sentences that must be shown beside the figures.

    See Also
    --------
    analyse : Make an `Analysis`. Its notes have the formulas for the scores.

    Notes
    -----
    A comparison is a two-sided paired t-test of the viewers' differences d, with
    ``t = mean(d) / (sd(d) / sqrt(n))``. Welch's test takes its place unless at least half of each
    panel rated both sides, and an exact sign or permutation test where there is no variance.
    ``p_holm`` is adjusted by Holm's method within the comparison's ``family``. With fewer than 15
    viewers a test is indicative, and is never significant [1]_.

    Where viewers rated different subsets, ``vote = stimulus + viewer`` is fitted by least squares.
    A comparison is then a contrast of the stimulus terms, with errors clustered by viewer. The
    conditions' scores and the BD-rates use those terms too. Each stimulus's MOS stays the mean.

    Bias and inconsistency come from the model ``vote = quality + bias + noise``, in which each
    viewer has a bias and noise of their own size [2]_. The MOS and the tests do not use it.

    References
    ----------
    .. [1] ITU-R BT.2095-1, clause 6.
    .. [2] ITU-T P.910, Annex E.

    Examples
    --------
    Fifteen viewers rate one source under two conditions.

    >>> from app.stats import AnalysisOptions, Rating, StimulusLabels, ViewerName
    >>> from app.stats import analyse, tabulate
    >>> votes = {
    ...     "hevc": [5, 6, 5, 7, 4, 6, 5, 6, 7, 5, 4, 6, 5, 6, 5],
    ...     "vvc": [7, 6, 6, 8, 6, 5, 7, 7, 7, 6, 6, 8, 5, 7, 6],
    ... }
    >>> table = tabulate(
    ...     Rating(StimulusLabels(f"park_{codec}", "park", codec), ViewerName(f"v{seat}"), score)
    ...     for codec, scores in votes.items()
    ...     for seat, score in enumerate(scores)
    ... )
    >>> analysis = analyse(table, AnalysisOptions(rule="none"))
    >>> list(analysis.conditions), analysis.indicative
    (['vvc', 'hevc'], False)
    >>> (test,) = analysis.comparisons
    >>> print(f"{test.first} is {test.verdict}: {test.difference:+.2f}, p = {test.p:.5f}")
    vvc is better: +1.00, p = 0.00092

    SciPy's paired t-test gives the same p.

    >>> from scipy.stats import ttest_rel
    >>> print(f"{ttest_rel(votes['vvc'], votes['hevc']).pvalue:.5f}")
    0.00092
    """

    row_names = ("stimulus", "stimuli")
    has_site_offsets = True
    rates_stimuli = True

    def __init__(
        self,
        table: RatingsTable,
        options: AnalysisOptions,
        overrules: Mapping[ViewerName, Overrule],
        check_cells: Iterable[CheckCell],
        traps: Iterable[TrapOutcome] = (),
    ) -> None:
        super().__init__(table, options, overrules, check_cells, traps)
        self.system_names = systems_of(table, options.anchor)
        self.dmos: dict[StimulusLabels, Score] = {}
        if options.reference is not None:
            votes = differential_votes(self.accepted, options.reference, options.scale.highest)
            self.dmos = dict(zip(table.stimuli, scores_of(votes), strict=True))

    def _votes_to_screen(self, rule: ScreeningRule, scores: Floats) -> Floats:
        return scores

    def _compare_sites(self) -> list[SiteScores]:
        return agreement_of_scores(self.site_votes, self.offsets_removed)

    def _compare_labs(self) -> LabToLab:
        return rates_of_scores(self.site_votes, self.options)

    def _condition_scores(self) -> dict[str, Score]:
        return self.design.condition_scores()

    def _viewer_figures(self) -> list[ViewerFigures]:
        return [
            figures._replace(
                bias=defined(self.model.bias[column]),
                inconsistency=defined(self.model.inconsistency[column]),
                weight=defined(self.model.weight[column]),
            )
            for column, figures in enumerate(super()._viewer_figures())
        ]

    @cached_property
    def design(self) -> Design:
        """The accepted viewers' votes, with the tests that suit who rated what."""
        return design_of(self.accepted, self.panel, self.accepted_votes, self.score_kind)

    @cached_property
    def model(self) -> ViewerModel:
        """The viewer model. It is fitted to all viewers, and weights them instead of screening."""
        return fit_viewer_model(self.all_votes)

    @cached_property
    def condition_dmos(self) -> dict[str, Score]:
        """Each condition's DMOS over all sources. It is empty without a reference."""
        if (reference := self.options.reference) is None:
            return {}
        return self.design.condition_dmos(reference, self.options.scale.highest)

    @cached_property
    def comparisons(self) -> list[Comparison]:
        """The tests of all pairs of conditions, each with the higher in the ranking first."""
        return compare_conditions(self.design, self.ranks)

    def comparisons_within(self, source: str) -> list[Comparison]:
        """Test all pairs of conditions on one source."""
        return compare_within(source, self.design, self.ranks)

    @cached_property
    def _curves(self) -> Curves:
        return rate_curves(self.design)

    @cached_property
    def systems(self) -> list[SystemPair]:
        """The tests and BD-rates of each pair of systems."""
        return compare_systems(self.design, self._curves, self.options)

    @property
    def verdicts(self) -> list[SystemVerdict]:
        return [pair.verdict for pair in self.systems]

    @property
    def point_counts(self) -> list[PointCounts]:
        return [pair.counts for pair in self.systems if pair.points]

    @cached_property
    def rates(self) -> RateStudy:
        """Each system's rungs on each source, with hulls, crossovers and the cheapest rungs."""
        return RateStudy(self.table, self._curves, self.system_names, self.options)

    @property
    def _votes_by_stimulus(self) -> PresentVotes:
        return self.accepted_votes

    def _study_panel_size(self, rng: np.random.Generator) -> list[PanelSize]:
        return study_panel_size(self.accepted_votes, rng=rng)

    @property
    def prediction_target(self) -> PredictionTarget:
        if self.dmos:
            return PredictionTarget("DMOS", self.dmos, self.names, self.indicative)
        return PredictionTarget(self.score_kind.name, self.stimuli, self.names, self.indicative)

    @cached_property
    def warnings(self) -> list[str]:
        return [
            *cautions.about_panel(self),
            *cautions.about_split_votes(self),
            *cautions.about_conditions(self),
            *cautions.about_design(self.design, self.accepted_votes),
            *cautions.about_dmos(self.dmos, self.stimuli),
            *cautions.about_viewer_model(self.model, self.score_kind),
        ]


def analyse(
    table: RatingsTable,
    options: AnalysisOptions | None = None,
    *,
    overrules: Mapping[ViewerName, Overrule] | None = None,
    check_cells: Iterable[CheckCell] = (),
    traps: Iterable[TrapOutcome] = (),
) -> Analysis:
    """Screen the viewers of a ratings table, and score the stimuli from the accepted votes.

    Parameters
    ----------
    table : RatingsTable
        The votes, as `tabulate` returns them.
    options : AnalysisOptions, optional
        The scale, the screening rule and the other choices. The default follows ITU-R BT.2095.
    overrules : mapping of ViewerName to Overrule, optional
        Decisions that take the place of the screening rule's verdict for single viewers.
    check_cells : iterable of CheckCell, optional
        Votes on cells that showed the reference as both A and B. They can add a warning, but they
        reject nobody.
    traps : iterable of TrapOutcome, optional
        How each viewer did on each trap. They reject a viewer only if the options have
        ``most_failed_traps``. Those of a viewer who is not in the table are passed over.

    Returns
    -------
    Analysis
        The rejected viewers, the scores, the tests and the warnings.

    Raises
    ------
    app.errors.InputError
        If a vote is off the scale, if the anchor is not one of the systems, or if no stimulus has
        the reference condition.

    See Also
    --------
    AnalysisOptions : Its notes define the screening rules.
    Analysis : Its notes define the tests.

    Notes
    -----
    Over the n accepted viewers who rated a stimulus, the MOS is the mean vote and the SD has
    n - 1 in its denominator. The 95% interval is the MOS plus or minus::

        ci95 = t(0.975, n - 1) * sd / sqrt(n)

    ``ci95_normal`` has 1.96 in place of Student's t, as in [1]_. The DMOS is the mean of::

        vote - the same viewer's vote on the source's reference + the top of the scale

    as in the ACR-HR method of [2]_. Higher is better, and values above the top stand. A missing
    vote is left out, and is never filled in.

    References
    ----------
    .. [1] ITU-R BT.500.
    .. [2] ITU-T P.910.

    Examples
    --------
    Four viewers rate three clips. Di's votes run against those of the others, so the default rule
    rejects her.

    >>> from app.stats import AnalysisOptions, Rating, StimulusLabels, ViewerName
    >>> from app.stats import analyse, tabulate
    >>> clips = [StimulusLabels(f"park_{name}", "park", name) for name in ("low", "high", "ref")]
    >>> votes = {"Ann": [2, 6, 9], "Bo": [3, 7, 10], "Cy": [4, 8, 8], "Di": [9, 5, 2]}
    >>> table = tabulate(
    ...     Rating(clip, ViewerName(name), score)
    ...     for name, scores in votes.items()
    ...     for clip, score in zip(clips, scores)
    ... )
    >>> analysis = analyse(table)
    >>> analysis.rejected
    [ViewerName(name='Di', site='')]
    >>> score = analysis.stimuli[clips[1]]
    >>> score.n, score.mos, score.sd, round(score.ci95, 4)
    (3, 7.0, 1.0, 2.4841)

    SciPy gives the same half-width for the three votes that remain.

    >>> from scipy import stats
    >>> print(f"{stats.t.ppf(0.975, 2) * stats.sem([6, 7, 8]):.4f}")
    2.4841

    Against the reference, those votes become 6 - 9 + 10, 7 - 10 + 10 and 8 - 8 + 10.

    >>> analyse(table, AnalysisOptions(reference="ref")).dmos[clips[1]].mos
    8.0
    """
    return Analysis(table, options or AnalysisOptions(), overrules or {}, check_cells, traps)
