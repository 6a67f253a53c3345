"""The parts of a finding in words, which scores and comparisons share."""

from collections.abc import Mapping
from typing import NamedTuple

from app.documents.templating import p_value
from app.stats.analysis import Analysis
from app.text import listed

__all__ = ["NO_VIEWERS", "Statement", "first_place", "p_clause"]


class Statement(NamedTuple):
    headline: str
    detail: str

    @property
    def text(self) -> str:
        return f"{self.headline} {self.detail}".strip()


NO_VIEWERS = Statement(
    "No viewer is accepted, so there are no scores.", "Try another screening rule."
)


def p_clause(p: float | None) -> str:
    shown = p_value(p)
    return f"p {shown}" if shown.startswith("<") else f"p = {shown}"


def viewers_that_count(analysis: Analysis) -> str:
    """A lab that seated enough is told that it is the accepted ones who are too few."""
    seated_enough = len(analysis.table.viewers) >= analysis.options.viewers_for_statistics
    return "accepted viewers" if seated_enough and analysis.rejected else "viewers"


def first_place(values: Mapping[str, float]) -> str:
    best = max(values.values())
    level = [name for name, value in values.items() if round(best - value, 9) == 0]
    return f"{listed(level)} {'share first place' if level[1:] else 'ranks first'}"
