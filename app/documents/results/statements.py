"""The parts of a finding in words that scores and comparisons share."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

from app.documents.templating import p_value
from app.stats.base import BaseAnalysis
from app.text import counted


class Statement(NamedTuple):
    """A conclusion in one sentence, with the figures that support it."""

    headline: str
    evidence: str
    reach: str = ""
    """What can be said of content other than the sources that were shown."""

    @property
    def detail(self) -> str:
        return f"{self.evidence} {self.reach}".strip()

    @property
    def text(self) -> str:
        return f"{self.headline} {self.detail}".strip()


NO_VIEWERS = Statement(
    "No viewer is accepted, so there are no scores.", "Try another screening rule."
)


def p_clause(p: float | None) -> str:
    """Word a p-value as "p = 0.012" or "p < 0.001"."""
    text = p_value(p)
    return f"p {text}" if text.startswith("<") else f"p = {text}"


def viewers_noun(analysis: BaseAnalysis) -> str:
    """Return "accepted viewers" if enough were seated and some were rejected, else "viewers"."""
    seated_enough = len(analysis.table.viewers) >= analysis.options.viewers_for_statistics
    return "accepted viewers" if seated_enough and analysis.rejected else "viewers"


def with_interval(
    formatted: Callable[[float], str],
    value: float,
    ci95: float | None,
    p: float | None,
    *,
    unit: str,
    indicative: bool,
) -> str:
    """Word a difference, as in "+0.50 MOS (95% interval +0.10 to +0.90; p = 0.012)"."""
    if ci95 is None:
        return f"{formatted(value)}{unit}"
    interval = "indicative 95% interval" if indicative else "95% interval"
    low, high = formatted(value - ci95), formatted(value + ci95)
    return f"{formatted(value)}{unit} ({interval} {low} to {high}; {p_clause(p)})"


def on_sources(analysis: BaseAnalysis, count: int, which: str) -> str:
    """Say what a finding reaches. `which` describes its sources, if they are not all that exist."""
    if count < len(analysis.sources):
        return f"on the {counted(count, 'source') if count > 1 else 'one source'} {which}"
    if count > 1:
        return f"on these {count} sources"
    return "on this source" if any(analysis.sources) else "in this test"


def leaders_of(values: Mapping[str, float]) -> list[str]:
    """Return the name that has the highest value, or the names that share it."""
    best = max(values.values())
    return [name for name, value in values.items() if round(best - value, 9) == 0]
