"""The parts of a finding in words that scores and comparisons share."""

from collections.abc import Mapping
from typing import NamedTuple

from app.documents.templating import p_value
from app.stats.base import BaseAnalysis
from app.text import listed, plural


class Statement(NamedTuple):
    """A conclusion in one sentence, with the figures that support it."""

    headline: str
    detail: str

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


def first_place(values: Mapping[str, float]) -> str:
    """Say which name has the highest value, or which names share it."""
    best = max(values.values())
    leaders = [name for name, value in values.items() if round(best - value, 9) == 0]
    return f"{listed(leaders)} {plural(len(leaders), 'ranks first', 'share first place')}"
