"""The query parameters that choose an analysis, which pages and the API share."""

from dataclasses import replace
from enum import StrEnum
from typing import Annotated
from urllib.parse import urlencode

from fastapi import Depends, Query
from pydantic import BeforeValidator

from app.lab.results.analysis_options import AnalysisChoices, parse_trap_limit


class SiteOffsets(StrEnum):
    KEPT = "kept"
    REMOVED = "removed"


class UnfaithfulVotes(StrEnum):
    COUNTED = "counted"
    LEFT_OUT = "left_out"


def choices_from(
    screen: str | None,
    threshold: float | None,
    anchor: str | None,
    site_offsets: SiteOffsets | None,
    most_failed_traps: int | str | None,
    unfaithful_votes: UnfaithfulVotes | None,
) -> AnalysisChoices:
    left_out = None if unfaithful_votes is None else unfaithful_votes == UnfaithfulVotes.LEFT_OUT
    removed = None if site_offsets is None else site_offsets == SiteOffsets.REMOVED
    return AnalysisChoices(
        screen or None,
        threshold,
        anchor or None,
        remove_site_offsets=removed,
        faithful_only=left_out,
        most_failed_traps=parse_trap_limit(
            None if most_failed_traps is None else str(most_failed_traps)
        ),
    )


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
    most_failed_traps: Annotated[
        str | None,
        Query(
            description="A viewer who fails more traps than this is rejected, before the screening "
            "rule is applied. With none, traps reject nobody.",
            examples=["1"],
        ),
    ] = None,
    unfaithful_votes: Annotated[
        UnfaithfulVotes | None,
        Query(description="What becomes of the votes by link that were not shown faithfully."),
    ] = None,
) -> AnalysisChoices:
    choices = choices_from(
        screen, threshold, anchor, site_offsets, most_failed_traps, unfaithful_votes
    )
    return replace(choices, target_mos=target_mos)


QueryChoices = Annotated[AnalysisChoices, Depends(_choices_in_query)]


def query_of(choices: AnalysisChoices) -> str:
    parameters = {
        "screen": choices.rule,
        "threshold": choices.threshold,
        "most_failed_traps": choices.most_failed_traps,
        "anchor": choices.anchor,
        "site_offsets": {True: SiteOffsets.REMOVED, False: SiteOffsets.KEPT, None: None}[
            choices.remove_site_offsets
        ],
        "unfaithful_votes": {
            True: UnfaithfulVotes.LEFT_OUT,
            False: UnfaithfulVotes.COUNTED,
            None: None,
        }[choices.faithful_only],
        "target_mos": choices.target_mos,
    }
    return urlencode({name: value for name, value in parameters.items() if value is not None})
