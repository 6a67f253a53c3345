"""The smallest difference that a plan can show, in figures and in words."""

from collections.abc import Iterator
from dataclasses import dataclass
from enum import StrEnum

from app.protocol.methods import Method, Scoring
from app.stats.bitrates import EQUAL_BITRATES
from app.stats.content import FEWEST_SOURCES
from app.stats.planned_tests import Compared
from app.stats.power import SmallestDifference
from app.stats.t_tests import POWER
from app.text import counted

_MOST_SHARE_OF_SCALE = 1 / 3
_MOST_SHARE_OF_CHOICES = 0.9
"""A difference beyond these is too large to plan a test on."""


class DifferenceUnit(StrEnum):
    GRADES = "grades"
    SHARE_OF_CHOICES = "share_of_choices"


@dataclass(frozen=True)
class PlanSensitivity:
    """The rough smallest true differences that about 80% of panels would show.

    In the unit `share_of_choices`, each is the share that the better side must win, from 0.5 to 1.
    A difference is null if the plan can show none.
    """

    compared: Compared
    unit: DifferenceUnit
    viewers: int
    sources: int
    points: int
    on_these_sources: float | None
    on_like_content: float | None
    at_one_point: float | None
    summary: list[str]
    assumptions: list[str]


def _is_forced(method: Method) -> bool:
    return method.scoring == Scoring.FORCED_CHOICE


def _steps(method: Method) -> str:
    return "points" if method.scale.is_continuous else "grades"


def _size(difference: float, method: Method) -> str:
    if _is_forced(method):
        return f"{min(difference, 0.99):.0%} of the choices"
    return f"{difference:.{1 if difference >= 0.995 else 2}f} {_steps(method)}"


def _is_out_of_reach(difference: float, method: Method) -> bool:
    if _is_forced(method):
        return difference > _MOST_SHARE_OF_CHOICES
    return difference > _MOST_SHARE_OF_SCALE * (method.scale.highest - method.scale.lowest)


def _summary(estimate: SmallestDifference, method: Method, seats: int | None) -> Iterator[str]:
    tests, fewest = estimate.tests, method.viewers_for_statistics
    sources = tests.on_these_sources.sources
    these = f"these {sources} sources" if sources > 1 else "one source"
    opening = f"With {estimate.viewers} viewers, this plan"
    if estimate.on_these_sources is None:
        yield f"{opening} is unlikely to show any difference between two {tests.compared}."
    else:
        here = f"about {_size(estimate.on_these_sources, method)} on {these}"
        if estimate.on_like_content:
            here += f", or {_size(estimate.on_like_content, method)} on content like them"
        claim = "if one wins" if _is_forced(method) else "if they differ by"
        yield f"{opening} can tell two {tests.compared} apart {claim} {here}."
    if estimate.on_these_sources and not estimate.on_like_content:
        needed = "more" if tests.on_like_content else f"{FEWEST_SOURCES} or more"
        yield f"A claim about other content needs {needed} sources."
    elif estimate.on_like_content and _is_out_of_reach(estimate.on_like_content, method):
        yield (
            "That is too large a difference to count on, so a claim about other content is out of "
            "reach, and needs more sources."
        )
    if tests.on_these_sources.points > 1:
        size = estimate.at_one_point and _size(estimate.at_one_point, method)
        yield (
            f"A single pair of clips needs about {size}."
            if size
            else "A single pair of clips needs more viewers."
        )
    if tests.bitrates_differ:
        unless = "" if method.comparison else " without a BD-rate"
        yield (
            f"Two systems’ bitrates differ by over {EQUAL_BITRATES:.0%}, so neither will be named "
            f"the winner{unless}."
        )
    so_far = f", and so far there is room for {seats}" if seats and seats < fewest else ""
    yield f"Under {fewest} viewers nothing is called significant{so_far}."


def _counts(estimate: SmallestDifference, method: Method, seats: int | None) -> Iterator[str]:
    tests = estimate.tests
    overall = tests.on_these_sources
    yield (
        f"A true difference of that size is found by about {POWER:.0%} of panels, at the 5% level. "
        f"Holm’s correction is over {counted(overall.family, 'test')} for two {tests.compared}, "
        f"and over {tests.at_one_point.family:,} for a single pair of clips."
    )
    subject = (
        "Pairs differ in their votes. In the median pair, two" if tests.pairs_differ else "Two"
    )
    yield (
        f"{subject} {tests.compared} meet in {counted(overall.points, 'pair')} of clips, on "
        f"{counted(overall.sources, 'source')}. Every viewer votes on all of them, and nobody is "
        "rejected. A clip that comes in several scored cells gets a fresh vote in each."
    )
    if seats == estimate.viewers:
        yield "The viewers are the seats times the groups, in each room on this server."
    else:
        yield (
            f"The panel is taken as {estimate.viewers}, the fewest for a test. A larger one is "
            "counted where a room’s viewing conditions give the seats: the seats times the groups."
        )


def _spreads(estimate: SmallestDifference, method: Method) -> Iterator[str]:
    vote, viewer, source = estimate.spreads
    if _is_forced(method):
        yield (
            f"At an even split, a side’s share of the choices varies by {100 * viewer:.0f} "
            f"percentage points from viewer to viewer, and by {100 * source:.0f} from source to "
            "source. These standard deviations are from a public comparison of tone-mapping "
            "operators (doi:10.1111/cgf.12235). Your test may differ."
        )
        return
    steps = _steps(method).removesuffix("s" if f"{vote:.2g}" == "1" else "")
    noise = "the noise of a cell’s two votes" if method.scores_differences else "a vote’s noise"
    yield (
        f"On the scale from {method.scale.lowest} to {method.scale.highest}, {noise} is "
        f"{vote:.2g} {steps}. "
        f"A difference varies by {viewer:.2g} from viewer to viewer, and by "
        f"{source:.2g} from source to source. These standard deviations are the same shares of the "
        "scale as in public votes of the Video Quality Experts Group (HDTV and FR-TV, Phase I)"
        f"{', which are scores and not comparisons' if method.comparison else ''}. Your test may "
        "differ, above all from source to source."
    )
    if method.least_preference:
        yield (
            "There is no grade for a tie, so a vote’s noise is taken as no less than the weakest "
            f"grade, {method.least_preference}."
        )


def describe(estimate: SmallestDifference, method: Method, seats: int | None) -> PlanSensitivity:
    """Word an estimate. `seats` is how many viewers the rooms' groups hold, if that is recorded."""
    on_these_sources, on_like_content, at_one_point = (
        size and round(size, 3)
        for size in (estimate.on_these_sources, estimate.on_like_content, estimate.at_one_point)
    )
    return PlanSensitivity(
        compared=estimate.tests.compared,
        unit=DifferenceUnit.SHARE_OF_CHOICES if _is_forced(method) else DifferenceUnit.GRADES,
        viewers=estimate.viewers,
        sources=estimate.tests.on_these_sources.sources,
        points=estimate.tests.on_these_sources.points,
        on_these_sources=on_these_sources,
        on_like_content=on_like_content,
        at_one_point=at_one_point,
        summary=[*_summary(estimate, method, seats)],
        assumptions=[*_counts(estimate, method, seats), *_spreads(estimate, method)],
    )
