"""The query parameters that choose an analysis, which pages and the API share."""

from dataclasses import replace
from enum import StrEnum
from typing import Annotated
from urllib.parse import urlencode

from fastapi import Depends, Query
from pydantic import BeforeValidator

from app.lab.results.analysis_options import AnalysisChoices


class SiteOffsets(StrEnum):
    KEPT = "kept"
    REMOVED = "removed"


def choices_from(
    screen: str | None,
    threshold: float | None,
    anchor: str | None,
    site_offsets: SiteOffsets | None,
) -> AnalysisChoices:
    removed = None if site_offsets is None else site_offsets == SiteOffsets.REMOVED
    return AnalysisChoices(screen or None, threshold, anchor or None, remove_site_offsets=removed)


async def _choices_in_query(
    screen: Annotated[
        str | None,
        Query(
            description="none, pearson, pearson-iterative, kurtosis, correlation or likelihood.",
            examples=["pearson"],
        ),
    ] = None,
    threshold: Annotated[float | None, Query(description="The Pearson rules' threshold.")] = None,
    anchor: Annotated[
        str | None, Query(description="The system that the others are compared with.")
    ] = None,
    site_offsets: SiteOffsets | None = None,
    target_mos: Annotated[
        float | None,
        # The page's form sends an empty field for the default.
        BeforeValidator(lambda typed: None if typed == "" else typed),
        Query(
            description="The MOS that the cheapest rungs must reach. The default is three "
            "quarters of the way up the scale."
        ),
    ] = None,
) -> AnalysisChoices:
    return replace(choices_from(screen, threshold, anchor, site_offsets), target_mos=target_mos)


QueryChoices = Annotated[AnalysisChoices, Depends(_choices_in_query)]


def query_of(choices: AnalysisChoices) -> str:
    parameters = {
        "screen": choices.rule,
        "threshold": choices.threshold,
        "anchor": choices.anchor,
        "site_offsets": {True: SiteOffsets.REMOVED, False: SiteOffsets.KEPT, None: None}[
            choices.remove_site_offsets
        ],
        "target_mos": choices.target_mos,
    }
    return urlencode({name: value for name, value in parameters.items() if value is not None})
