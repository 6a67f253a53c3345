"""The one verdict on each pair of systems, which every page and document words."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import StrEnum
from typing import NamedTuple

import numpy as np

from app.stats.bd_rate import BdRates
from app.stats.bitrates import BitrateGap, BitrateWorth
from app.stats.content import ContentTest, content_tests
from app.stats.design import Estimates
from app.stats.ratings import ROUNDING
from app.stats.t_tests import ALPHA, Conclusion, PanelRule, Verdict, viewers_to_decide

NOTABLE_BITRATE_PERCENT = 5


class Basis(StrEnum):
    """What decides a verdict. For comparisons, the votes count as "mos"."""

    MOS = "mos"
    BD_RATE = "bd_rate"


class Outcome(StrEnum):
    """Why a verdict has a winner, or has none."""

    WINNER = "winner"
    NO_DIFFERENCE_SHOWN = "no difference shown"
    TOO_FEW_VIEWERS = "too few viewers"
    UNEQUAL_BITRATES = "unequal bitrates"
    """The scores were reached at different bitrates, and nothing weighs one against the other."""
    SOURCES_DISAGREE = "sources disagree"
    NOT_COMPARABLE = "not comparable"


@dataclass(frozen=True)
class SystemVerdict:
    """Which of two systems is better, and how far that reaches.

    Attributes
    ----------
    system, anchor : str
        The names of the two systems.
    winner : str or None
        The better one on the sources that were shown, if one is shown to be.
    basis : {"mos", "bd_rate"}
        What decides.
    outcome : str
        "winner", or the reason for none: "no difference shown", "too few viewers", "unequal
        bitrates", "sources disagree" or "not comparable".
    ahead : str or None
        The one that the figures favour, whether significantly or not.
    sources : int
        How many sources the verdict rests on.
    indicative : bool
        Whether there are too few viewers to name a winner.
    is_clear : bool
        Whether the figure that decides would be significant, but for the size of the panel.
    bitrate_percent : float or None
        How much more bitrate the system used at the shared points, as a geometric mean.
    bitrates_apart_percent : float
        The same for whichever of the two used more at each point. Over 10, the MOS cannot decide.
    bitrate_worth : float or None
        The lead that the extra bitrate of the one ahead buys, if that is why it does not win.
    worth_is_assumed : bool
        Whether that figure is a rule of thumb, because the votes give no slope.
    viewers_needed : int or None
        About how many viewers would decide an undecided pair on these sources.
    content : ContentTest or None
        The test that takes the sources as a sample, in MOS or in percent of bitrate as the basis
        has it. It is None under three sources.
    generalises : bool
        Whether the winner is also shown to be better on content like these sources.
    """

    system: str
    anchor: str
    winner: str | None
    basis: Basis
    outcome: Outcome
    ahead: str | None
    sources: int
    indicative: bool
    is_clear: bool
    bitrate_percent: float | None
    bitrates_apart_percent: float = 0
    bitrate_worth: float | None = None
    worth_is_assumed: bool = False
    viewers_needed: int | None = None
    content: ContentTest | None = None
    generalises: bool = False

    @property
    def bitrate_gap(self) -> BitrateGap:
        return BitrateGap(self.bitrate_percent, self.bitrates_apart_percent)

    @property
    def scores_decide(self) -> bool:
        """Whether a higher score at the shared points is also a better one."""
        return self.basis == Basis.MOS and self.outcome != Outcome.UNEQUAL_BITRATES

    @property
    def verdict(self) -> Verdict:
        """What it says of the system, against the anchor."""
        if self.winner is not None:
            return Verdict.BETTER if self.winner == self.system else Verdict.WORSE
        return Verdict.TOO_FEW_VIEWERS if self.indicative else Verdict.NO_DIFFERENCE_SHOWN


class AtPoints(NamedTuple):
    """How a system fared against its anchor at the points that they share."""

    test: Conclusion
    least_lead: float
    """The end of the difference's interval that is nearer zero, without the difference's sign."""
    viewers_needed: int | None
    by_source: Estimates
    gap: BitrateGap
    worth: BitrateWorth
    share_of_stimuli: float = 1
    """How many of the two systems' stimuli are at those points."""


class Evidence(NamedTuple):
    """All that bears on the verdict of one pair."""

    system: str
    anchor: str
    at_points: AtPoints | None
    bd_rates: BdRates | None = None
    sign: int = 1
    """It is 1 if the higher score is the better, and -1 if the lower is."""

    def favoured_by(self, lead: float) -> str | None:
        """Return the system if `lead` is positive, and the anchor if it is negative."""
        return None if abs(lead) < ROUNDING else self.system if lead > 0 else self.anchor


def _by_scores(evidence: Evidence, at_points: AtPoints) -> SystemVerdict:
    test, gap = at_points.test, at_points.gap
    ahead = evidence.favoured_by(test.lead)
    # Between separate panels of a few viewers, no source has a paired difference.
    sources = int(np.count_nonzero(~np.isnan(at_points.by_source.values)))
    # A few percent of bitrate are enough to lift the less efficient system past a large panel.
    worth = at_points.worth.lead * float(np.sign(test.lead))
    is_bought = gap.is_small and test.significant and worth > max(at_points.least_lead, ROUNDING)
    if is_bought or not gap.is_small:
        outcome = Outcome.UNEQUAL_BITRATES
    elif test.significant:
        outcome = Outcome.WINNER
    else:
        outcome = Outcome.TOO_FEW_VIEWERS if test.indicative else Outcome.NO_DIFFERENCE_SHOWN
    return SystemVerdict(
        evidence.system,
        evidence.anchor,
        winner=ahead if outcome == Outcome.WINNER else None,
        basis=Basis.MOS,
        outcome=outcome,
        ahead=ahead,
        sources=sources or len(at_points.by_source.values),
        indicative=test.indicative,
        is_clear=test.p_holm is not None and test.p_holm < ALPHA,
        bitrate_percent=gap.percent,
        bitrates_apart_percent=gap.apart_percent,
        bitrate_worth=worth if is_bought else None,
        worth_is_assumed=is_bought and at_points.worth.is_assumed,
        viewers_needed=None if outcome == Outcome.UNEQUAL_BITRATES else at_points.viewers_needed,
    )


def _bd_estimates(rates: BdRates) -> Estimates:
    """Return each source's BD-rate, with the covariance that the resampled viewers give them."""
    resampled = rates.percents[:, 1:]
    resampled = resampled[:, ~np.isnan(resampled).any(axis=0)]
    # Resamples vary less than panels do, by (n - 1) / n.
    divisor = (resampled.shape[1] - 1) * (rates.viewers - 1) / rates.viewers
    deviations = (resampled - resampled.mean(axis=1, keepdims=True)) / math.sqrt(divisor)
    return Estimates(rates.percents[:, 0], deviations, rates.viewers)


def _by_bd_rate(evidence: Evidence, rates: BdRates, panel: PanelRule) -> SystemVerdict:
    at_points, mean = evidence.at_points, rates.mean
    percent, by_source = mean.percent or 0, rates.percents[:, 0]
    ahead = evidence.favoured_by(-percent)
    is_indicative = at_points.test.indicative if at_points else panel.is_indicative(rates.viewers)
    gap, needed = at_points.gap if at_points else BitrateGap(), None
    is_clear = (mean.low or 0) > ROUNDING or (mean.high or 0) < -ROUNDING
    if is_indicative or not is_clear:
        outcome = Outcome.TOO_FEW_VIEWERS if is_indicative else Outcome.NO_DIFFERENCE_SHOWN
        error = float(np.linalg.norm(_bd_estimates(rates).deviations.mean(axis=0)))
        needed = viewers_to_decide(percent, error * math.sqrt(rates.viewers), ALPHA)
    elif percent > 0 and np.mean(100 / (100 + by_source)) >= 1:
        # Half the bitrate on one source and double on another average +25% both ways round.
        outcome = Outcome.SOURCES_DISAGREE
    else:
        outcome = Outcome.WINNER
    return SystemVerdict(
        evidence.system,
        evidence.anchor,
        winner=ahead if outcome == Outcome.WINNER else None,
        basis=Basis.BD_RATE,
        outcome=outcome,
        ahead=None if outcome == Outcome.SOURCES_DISAGREE else ahead,
        sources=len(by_source),
        indicative=is_indicative,
        is_clear=is_clear,
        bitrate_percent=gap.percent,
        bitrates_apart_percent=gap.apart_percent,
        viewers_needed=panel.enough(needed, rates.viewers + 1),
    )


def _bd_rate_decides(
    by_bd_rate: SystemVerdict, by_scores: SystemVerdict, at_points: AtPoints
) -> bool:
    if not at_points.gap.is_small:
        return True
    # A BD-rate of a few sources cannot speak for all.
    if by_bd_rate.winner is None or 2 * by_bd_rate.sources <= by_scores.sources:
        return False
    if by_bd_rate.winner != by_scores.ahead or by_bd_rate.sources > 2 * by_scores.sources:
        return True
    # The scores may be undecided only because they see little of the curves, or not the saving.
    saving = (at_points.gap.percent or 0) * (-1 if by_bd_rate.winner == by_bd_rate.system else 1)
    is_hampered = at_points.share_of_stimuli <= 0.5 or saving >= NOTABLE_BITRATE_PERCENT
    return by_scores.winner is None and is_hampered


def _judge(evidence: Evidence, panel: PanelRule) -> tuple[SystemVerdict, Estimates | None]:
    """Return the verdict on these sources, and the differences by source that it rests on."""
    at_points, rates = evidence.at_points, evidence.bd_rates
    by_scores = at_points and _by_scores(evidence, at_points)
    if rates and rates.mean.low is not None:
        by_bd_rate = _by_bd_rate(evidence, rates, panel)
        if not (at_points and by_scores) or _bd_rate_decides(by_bd_rate, by_scores, at_points):
            return by_bd_rate, _bd_estimates(rates)
        if len({by_scores.winner, by_bd_rate.winner} - {None}) == 2:
            by_scores = replace(by_scores, winner=None, outcome=Outcome.SOURCES_DISAGREE)
    if at_points and by_scores:
        return by_scores, at_points.by_source
    neither = SystemVerdict(
        evidence.system,
        evidence.anchor,
        winner=None,
        basis=Basis.MOS,
        outcome=Outcome.NOT_COMPARABLE,
        ahead=None,
        sources=0,
        indicative=not panel.reached,
        is_clear=False,
        bitrate_percent=None,
    )
    return neither, None


def judge_systems(pairs: Sequence[Evidence], panel: PanelRule) -> list[SystemVerdict]:
    """Give each pair its verdict on these sources, and on content like them."""
    judged = [_judge(evidence, panel) for evidence in pairs]
    tests = content_tests([by_source for _, by_source in judged], panel.viewers_for_statistics)
    verdicts = []
    for evidence, (verdict, _), content in zip(pairs, judged, tests, strict=True):
        generalises = False
        if content and content.p_holm < ALPHA and verdict.winner is not None:
            lead = content.difference * (evidence.sign if verdict.basis == Basis.MOS else -1)
            generalises = evidence.favoured_by(lead) == verdict.winner
        verdicts.append(replace(verdict, content=content, generalises=generalises))
    return verdicts
