"""The parts of a finding in words that scores and comparisons share."""

import math
from collections.abc import Callable, Mapping
from typing import NamedTuple, Protocol

from app.documents.templating import p_value
from app.stats.base import BaseAnalysis
from app.stats.t_tests import ALPHA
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


class Tested(Protocol):
    """A test's interval, and its p-value before and after Holm's correction."""

    @property
    def ci95(self) -> float | None: ...
    @property
    def p(self) -> float | None: ...
    @property
    def p_holm(self) -> float | None: ...


def p_clause(test: Tested) -> str:
    """Word a test's p-value as "p < 0.001", or as "Holm's p = 0.012" if that is another figure."""
    text = p_value(test.p_holm)
    name = "p" if text == p_value(test.p) else "Holm’s p"
    return f"{name} {text}" if text.startswith("<") else f"{name} = {text}"


def correction_remark(test: Tested) -> str:
    """Explain an interval that excludes zero beside a p-value that is not significant."""
    if test.p is None or test.p_holm is None or not test.p < ALPHA <= test.p_holm:
        return ""
    return "Alone this pair would pass, but Holm’s p allows for testing the other pairs too."


def viewers_noun(analysis: BaseAnalysis) -> str:
    """Return "accepted viewers" if enough were seated and some were rejected, else "viewers"."""
    seated_enough = len(analysis.table.viewers) >= analysis.options.viewers_for_statistics
    return "accepted viewers" if seated_enough and analysis.rejected else "viewers"


def with_interval(
    formatted: Callable[[float], str],
    value: float,
    test: Tested,
    *,
    unit: str,
    indicative: bool,
    least: float = -math.inf,
) -> str:
    """Word a difference, as in "+0.50 MOS (95% interval +0.10 to +0.90; p = 0.012)"."""
    if (ci95 := test.ci95) is None:
        return f"{formatted(value)}{unit}"
    interval = "indicative 95% interval" if indicative else "95% interval"
    low, high = formatted(max(value - ci95, least)), formatted(value + ci95)
    return f"{formatted(value)}{unit} ({interval} {low} to {high}; {p_clause(test)})"


def on_sources(analysis: BaseAnalysis, count: int, which: str) -> str:
    """Say what a finding reaches. `which` describes its sources, if they are not all that exist."""
    if count < len(analysis.sources):
        return f"on the {counted(count, 'source') if count > 1 else 'one source'} {which}"
    if count > 1:
        return f"on these {count} sources"
    return "on this source" if any(analysis.sources) else "in this test"


def leaders_of(values: Mapping[str, float], sign: int = 1) -> list[str]:
    """Return the name that has the best value, or the names that share it."""
    best = max(values.values(), key=lambda value: sign * value)
    return [name for name, value in values.items() if round(best - value, 9) == 0]
