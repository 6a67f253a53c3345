"""A verdict on two systems in words: who wins on these sources, and how far that reaches."""

from collections.abc import Callable
from typing import NamedTuple

from app.documents.results.statements import (
    Statement,
    on_sources,
    viewers_noun,
    with_interval,
)
from app.documents.templating import figure, signed
from app.stats.base import BaseAnalysis
from app.stats.content import FEWEST_SOURCES, ContentTest
from app.stats.t_tests import ALPHA, Conclusion
from app.stats.verdicts import Basis, Outcome, SystemVerdict

_NOTABLE_BITRATE_PERCENT = 5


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
        percent = self.verdict.bitrate_percent or 0
        if abs(percent) < _NOTABLE_BITRATE_PERCENT and self.verdict.bitrate_worth is None:
            return ""
        return f"{self.verdict.system} uses {more_or_less_bitrate(percent)} there."

    def _headline(self) -> str:
        verdict, wording = self.verdict, self.wording
        both, ahead = f"{verdict.system} and {verdict.anchor}", verdict.ahead
        behind = verdict.anchor if ahead == verdict.system else verdict.system
        which = "with a BD-rate" if self.by_bd_rate else "that both have"
        where = on_sources(self.analysis, verdict.sources, which)
        match verdict.outcome:
            case Outcome.WINNER:
                reach = ", and on content like them" if verdict.generalises else ""
                return f"{ahead} {wording.beats} {behind} {where}{reach}."
            case Outcome.NOT_COMPARABLE:
                return f"{both} have no rate point or bitrate in common."
            case Outcome.SOURCES_DISAGREE:
                return f"The sources disagree on which of {both} is better."
            case Outcome.UNEQUAL_BITRATES if self.test and self.test.significant:
                is_dearer = ((verdict.bitrate_percent or 0) > 0) == (ahead == verdict.system)
                bitrate = "more" if is_dearer else "less"
                return f"{ahead} scores higher than {behind} {where}, at {bitrate} bitrate."
            case Outcome.UNEQUAL_BITRATES:
                return f"{both} were shown at unequal bitrates, and no winner is shown."
            case Outcome.TOO_FEW_VIEWERS if ahead is not None:
                lead = "needed less bitrate than" if self.by_bd_rate else wording.was_ahead_of
                return (
                    f"{ahead} {lead} {behind}, but it takes {self.panel} to call that significant."
                )
        return f"No {wording.difference} is shown between {both} {where}."

    def _why_nobody_wins(self) -> str:
        verdict = self.verdict
        if verdict.bitrate_worth is not None:
            return (
                f"The difference in bitrate is itself worth about {figure(verdict.bitrate_worth)} "
                "MOS, and the lead is not shown to be larger, so no winner is named."
            )
        if verdict.outcome == Outcome.UNEQUAL_BITRATES:
            return "No BD-rate weighs that against the votes, so no winner is named."
        if verdict.outcome != Outcome.SOURCES_DISAGREE:
            return ""
        if self.by_bd_rate:
            return (
                f"With {verdict.system} as the anchor, {verdict.anchor} would seem to need more "
                "bitrate too, so no winner is named."
            )
        return "The MOS and those sources' BD-rate point opposite ways, so no winner is named."

    def _viewers_to_decide(self) -> str:
        if needed := self.verdict.viewers_needed:
            return f"About {needed} {self.viewers} would decide it here, if it is what it seems."
        if self.verdict.outcome == Outcome.NO_DIFFERENCE_SHOWN:
            return "So small a difference is beyond any practical panel."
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
            claim = "No winner is shown for other content either"
        figures = with_interval(
            signed_percent if self.by_bd_rate else self.wording.amount,
            content.difference,
            content.ci95,
            content.p_holm,
            unit="" if self.by_bd_rate else self.wording.unit,
            indicative=self.verdict.indicative,
        )
        subject = f"{verdict.system}’s {'BD-rate' if self.by_bd_rate else 'difference'}"
        sentence = f"{claim}: with the sources taken as a sample, {subject} is {figures}."
        return f"{sentence} {self._what_would_settle(content)}".strip()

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
            return f"If it is what it seems, {viewers} would settle that{others}."
        if content.viewers_needed:
            return f"If it is what it seems, {sources}, or {viewers}, would settle that."
        if content.sources_needed:
            return f"If it is what it seems, {sources} would settle that; more viewers would not."
        return "Neither more viewers nor more sources alone are likely to settle that."
