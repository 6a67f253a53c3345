"""A verdict on two systems in words: who wins on these sources, and how far that reaches."""

import math
import re
from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

from app.documents.results.statements import (
    Statement,
    correction_remark,
    on_sources,
    viewers_noun,
    with_interval,
)
from app.documents.templating import figure, signed
from app.stats.base import BaseAnalysis
from app.stats.content import FEWEST_SOURCES, ContentTest
from app.stats.t_tests import ALPHA, Conclusion
from app.stats.verdicts import NOTABLE_BITRATE_PERCENT, Basis, Outcome, SystemVerdict


class Wording(NamedTuple):
    """The words that differ between scores and comparisons."""

    beats: str
    was_ahead_of: str
    difference: str
    amount: Callable[[float], str]
    """Formats a difference of votes, without its unit."""
    unit: str


def more_or_less_bitrate(percent: float) -> str:
    size = f"{abs(percent):.{0 if abs(percent) >= 1 else 1}f}%"
    return f"{size} {'less' if percent < 0 else 'more'} bitrate"


def signed_percent(percent: float) -> str:
    """Format a BD-rate finely enough that a small one keeps its sign."""
    return f"{signed(percent, 0 if abs(percent) >= 1 else 1)}%"


class VerdictWords:
    """Words one verdict. `test` is that of the votes at the shared points, if there are any."""

    def __init__(
        self,
        analysis: BaseAnalysis,
        verdict: SystemVerdict,
        test: Conclusion | None,
        wording: Wording,
    ) -> None:
        self.analysis, self.verdict, self.test, self.wording = analysis, verdict, test, wording
        self.by_bd_rate = verdict.basis == Basis.BD_RATE
        self.viewers = viewers_noun(analysis)
        self.panel = f"{analysis.options.viewers_for_statistics} {self.viewers}"

    def statement(self, figures: list[str]) -> Statement:
        """Return the finding. `figures` are the sentences that give the evidence."""
        sentences = [*figures, self._why_nobody_wins(), self._viewers_to_decide()]
        return Statement(self._headline(), " ".join(filter(None, sentences)), self._reach())

    def bitrate_remark(self) -> str:
        """Say how the bitrates differ at the shared points, if they do to speak of."""
        percent, apart = self.verdict.bitrate_percent or 0, self.verdict.bitrates_apart_percent
        if self._quantiser:
            return (
                f"The bitrates are not known, and the same {self._quantiser} need not mean the "
                "same bitrate. Give the bitrates to learn which system is the more efficient."
            )
        if self.verdict.bitrate_percent is None and self._rate_points:
            return "The bitrates are not known, so they are taken to be the same there."
        if apart < NOTABLE_BITRATE_PERCENT and self.verdict.bitrate_worth is None:
            return ""
        if self._is_one_sided:
            return f"{self.verdict.system} uses {more_or_less_bitrate(percent)} there."
        return f"The bitrates there are {apart:.0f}% apart, now one way and now the other."

    @cached_property
    def _rate_points(self) -> set[str]:
        systems = self.verdict.system, self.verdict.anchor
        stimuli = self.analysis.rated_stimuli
        return {stimulus.rate_point for stimulus in stimuli if stimulus.system in systems} - {""}

    @cached_property
    def _quantiser(self) -> str:
        """It is "QP" or "CRF" if the systems meet at those, and their bitrates are unknown."""
        if self.verdict.bitrate_percent is not None or self.by_bd_rate:
            return ""
        kinds = (re.match(r"(qp|crf)\W?\d", name, re.IGNORECASE) for name in self._rate_points)
        return " or ".join(sorted({kind[1].upper() for kind in kinds if kind}))

    @property
    def _is_one_sided(self) -> bool:
        """Whether the same system has the higher bitrate at most points."""
        verdict = self.verdict
        return abs(verdict.bitrate_percent or 0) >= verdict.bitrates_apart_percent / 3

    def _headline(self) -> str:
        verdict, wording = self.verdict, self.wording
        both, ahead = f"{verdict.system} and {verdict.anchor}", verdict.ahead
        behind = verdict.anchor if ahead == verdict.system else verdict.system
        which = "with a BD-rate" if self.by_bd_rate else "where they meet"
        where = on_sources(self.analysis, verdict.sources, which)
        match verdict.outcome:
            case Outcome.WINNER:
                reach = ", and on content like them" if verdict.generalises else ""
                at = f" at the same {self._quantiser}," if self._quantiser else ""
                return f"{ahead} {wording.beats} {behind}{at} {where}{reach}."
            case Outcome.NOT_COMPARABLE:
                return f"{both} do not meet at any rate point or bitrate."
            case Outcome.SOURCES_DISAGREE:
                return f"The sources disagree on which of {both} is better."
            case Outcome.UNEQUAL_BITRATES if self.test and self.test.significant:
                is_dearer = ((verdict.bitrate_percent or 0) > 0) == (ahead == verdict.system)
                bitrate = "more bitrate" if is_dearer else "less bitrate"
                bitrate = bitrate if self._is_one_sided else "unequal bitrates"
                scores = self.analysis.score_kind.ahead
                return f"{ahead} scores {scores} than {behind} {where}, at {bitrate}."
            case Outcome.UNEQUAL_BITRATES:
                return f"{both} were shown at unequal bitrates, and no winner is shown."
            case Outcome.TOO_FEW_VIEWERS if ahead is not None:
                lead = "needed less bitrate than" if self.by_bd_rate else wording.was_ahead_of
                doubt = "" if verdict.is_clear else ", and the lead may be chance"
                return (
                    f"{ahead} {lead} {behind}, but it takes {self.panel} to call that "
                    f"significant{doubt}."
                )
        return f"No {wording.difference} is shown between {both} {where}."

    def _why_nobody_wins(self) -> str:
        verdict = self.verdict
        if verdict.bitrate_worth is not None:
            how = "By a rule of thumb" if verdict.worth_is_assumed else "On the rate curves"
            return (
                f"{how}, that difference in bitrate is itself worth about "
                f"{figure(verdict.bitrate_worth)}{self.wording.unit}. The lead is not shown to be "
                "larger, so no winner is named."
            )
        if verdict.outcome == Outcome.UNEQUAL_BITRATES:
            return (
                "No BD-rate with an interval weighs that against the votes, so no winner is named."
            )
        if verdict.outcome != Outcome.SOURCES_DISAGREE:
            return ""
        if self.by_bd_rate:
            return (
                f"With {verdict.system} as the anchor, {verdict.anchor} would seem to need more "
                "bitrate too, so no winner is named."
            )
        return (
            f"The {self.analysis.score_kind.name} and those sources' BD-rate point opposite ways, "
            "so no winner is named."
        )

    def _viewers_to_decide(self) -> str:
        subject = "BD-rate" if self.by_bd_rate else "lead in the votes"
        if needed := self.verdict.viewers_needed:
            return (
                f"If the {subject} is as measured, about {needed} {self.viewers} would decide it."
            )
        if self.verdict.outcome == Outcome.NO_DIFFERENCE_SHOWN:
            return f"The {subject} is too small for any practical panel to decide."
        return ""

    def _reach(self) -> str:
        verdict, content = self.verdict, self.verdict.content
        if verdict.outcome == Outcome.NOT_COMPARABLE:
            return ""
        if content is None:
            needs = f"{FEWEST_SOURCES} sources" if verdict.sources < FEWEST_SOURCES else self.panel
            return f"Nothing can be said of other content: that takes at least {needs}."
        if verdict.generalises:
            claim = f"{verdict.winner} also wins on other content of this kind"
        elif verdict.winner is not None:
            claim = f"It is not shown that {verdict.winner} wins on other content"
        else:
            claim = "No winner is shown for other content"
        figures = with_interval(
            signed_percent if self.by_bd_rate else self.wording.amount,
            content.difference,
            content,
            unit="" if self.by_bd_rate else self.wording.unit,
            indicative=self.verdict.indicative,
            # No system needs less than no bitrate.
            least=-100 if self.by_bd_rate else -math.inf,
        )
        subject = f"{verdict.system}’s {'BD-rate' if self.by_bd_rate else 'difference'}"
        sentence = f"{claim}: with the sources taken as a sample, {subject} is {figures}."
        sentences = sentence, correction_remark(content), self._what_would_settle(content)
        return " ".join(filter(None, sentences))

    def _what_would_settle(self, content: ContentTest) -> str:
        is_open = content.p_holm >= ALPHA or self.verdict.indicative
        if not is_open or self.verdict.outcome in (
            Outcome.UNEQUAL_BITRATES,
            Outcome.SOURCES_DISAGREE,
        ):
            return ""
        sources = f"about {content.sources_needed} sources"
        viewers = f"about {content.viewers_needed} {self.viewers}"
        if self.verdict.indicative:
            sources += f" with {self.panel}"
        if content.viewers_needed and (content.p_holm < ALPHA or not content.sources_needed):
            others = "" if content.p_holm < ALPHA else "; more sources would not"
            return f"If that is the true figure, {viewers} would settle it{others}."
        if content.viewers_needed:
            return f"If that is the true figure, {sources}, or {viewers}, would settle it."
        if content.sources_needed:
            return f"If that is the true figure, {sources} would settle it; more viewers would not."
        return "Neither more viewers nor more sources alone are likely to settle it."
