"""The one verdict on each pair of systems, which every page and document words."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import StrEnum
from typing import NamedTuple

import numpy as np

from app.stats.bd_rate import BdRates
from app.stats.content import ContentTest, content_tests
from app.stats.design import Estimates
from app.stats.ratings import ROUNDING
from app.stats.t_tests import ALPHA, Conclusion, PanelRule, Verdict, viewers_to_decide

EQUAL_BITRATES = 0.1
"""The scores decide only if neither system has over this share more bitrate than the other."""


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
    bitrate_percent : float or None
        How much more bitrate the system used at the shared points, as a geometric mean.
    bitrate_worth : float or None
        The MOS that the extra bitrate of the one ahead buys, if that is why it does not win.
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
    bitrate_percent: float | None
    bitrate_worth: float | None = None
    viewers_needed: int | None = None
    content: ContentTest | None = None
    generalises: bool = False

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
    by_source: Estimates
    bitrate_percent: float | None
    viewers_needed: int | None
    least_lead: float = math.inf
    """The end of the difference's interval that is nearer zero, without its sign."""
    slope: float = 0
    """The MOS that is gained for each unit of log bitrate, where the points tell."""


class Evidence(NamedTuple):
    """All that bears on the verdict of one pair."""

    system: str
    anchor: str
    at_points: AtPoints | None
    bd_rates: BdRates | None = None

    def favoured_by(self, lead: float) -> str | None:
        """Return the system if `lead` is positive, and the anchor if it is negative."""
        return None if abs(lead) < ROUNDING else self.system if lead > 0 else self.anchor


def bitrates_agree(percent: float | None) -> bool:
    """Tell whether a difference of bitrate is small, or unknown, whichever side is the anchor."""
    return abs(math.log1p((percent or 0) / 100)) <= math.log1p(EQUAL_BITRATES) + ROUNDING


def _by_scores(evidence: Evidence, at_points: AtPoints) -> SystemVerdict:
    test, percent = at_points.test, at_points.bitrate_percent
    ahead = evidence.favoured_by(test.lead)
    # A few percent of bitrate are enough to lift the less efficient system past a large panel.
    worth = at_points.slope * math.log1p((percent or 0) / 100) * np.sign(test.lead)
    is_bought = test.significant and worth > ROUNDING and at_points.least_lead <= worth
    if is_bought or not bitrates_agree(percent):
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
        sources=len(at_points.by_source.values),
        indicative=test.indicative,
        bitrate_percent=percent,
        bitrate_worth=float(worth) if is_bought and bitrates_agree(percent) else None,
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
    needed = None
    if is_indicative or (mean.low or 0) - ROUNDING <= 0 <= (mean.high or 0) + ROUNDING:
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
        bitrate_percent=at_points.bitrate_percent if at_points else None,
        viewers_needed=needed and max(needed, rates.viewers + 1, panel.viewers_for_statistics),
    )


def _judge(evidence: Evidence, panel: PanelRule) -> tuple[SystemVerdict, Estimates | None]:
    """Return the verdict on these sources, and the differences by source that it rests on."""
    at_points, rates = evidence.at_points, evidence.bd_rates
    by_scores = at_points and _by_scores(evidence, at_points)
    if rates and rates.mean.low is not None:
        by_bd_rate = _by_bd_rate(evidence, rates, panel)
        if not (at_points and by_scores and bitrates_agree(at_points.bitrate_percent)):
            return by_bd_rate, _bd_estimates(rates)
        if by_bd_rate.winner is not None and by_bd_rate.winner != by_scores.ahead:
            if 2 * by_bd_rate.sources > by_scores.sources:
                return by_bd_rate, _bd_estimates(rates)
            if by_scores.winner is not None:
                # A BD-rate of a few sources cannot speak for all, but it forbids the opposite.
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
            lead = content.difference if verdict.basis == Basis.MOS else -content.difference
            generalises = evidence.favoured_by(lead) == verdict.winner
        verdicts.append(replace(verdict, content=content, generalises=generalises))
    return verdicts
