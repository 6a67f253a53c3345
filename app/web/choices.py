"""How results are asked for, in a page's address and in the API's alike."""

from typing import Annotated, Literal
from urllib.parse import urlencode

from fastapi import Depends, Query

from app.lab.results.analysis_options import AnalysisChoices

Offsets = Literal["kept", "removed"]


def choices_from(
    screen: str | None, threshold: float | None, anchor: str | None, site_offsets: Offsets | None
) -> AnalysisChoices:
    removed = None if site_offsets is None else site_offsets == "removed"
    return AnalysisChoices(screen or None, threshold, anchor or None, remove_site_offsets=removed)


async def _asked_for(
    screen: Annotated[
        str | None,
        Query(
            description="none, pearson, pearson-iterative, kurtosis or correlation.",
            examples=["pearson"],
        ),
    ] = None,
    threshold: Annotated[float | None, Query(description="For the Pearson rules.")] = None,
    anchor: Annotated[str | None, Query(description="What other systems are held against.")] = None,
    site_offsets: Offsets | None = None,
) -> AnalysisChoices:
    return choices_from(screen, threshold, anchor, site_offsets)


Chosen = Annotated[AnalysisChoices, Depends(_asked_for)]


def query_of(choices: AnalysisChoices) -> str:
    given = {
        "screen": choices.rule,
        "threshold": choices.threshold,
        "anchor": choices.anchor,
        "site_offsets": {True: "removed", False: "kept", None: None}[choices.remove_site_offsets],
    }
    return urlencode({name: value for name, value in given.items() if value is not None})
