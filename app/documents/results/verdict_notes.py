"""Notes on how the verdicts on pairs of systems were reached."""

from collections.abc import Iterator

from app.documents.results.results import Note
from app.stats.base import BaseAnalysis
from app.stats.bitrates import EQUAL_BITRATES
from app.stats.points import SAME_BITRATE
from app.stats.verdicts import Basis


def verdict_notes(analysis: BaseAnalysis, what_decides: str, by_intervals: str) -> Iterator[Note]:
    """Yield the notes on verdicts. The two texts are those of this kind of vote."""
    if not analysis.verdicts:
        return
    yield (
        "Verdicts",
        "Systems meet at points: a source and a rate point or, without one, a bitrate that both "
        f"have to within {SAME_BITRATE:.0%}. The test of the votes there decides if the bitrates "
        f"agree to within {EQUAL_BITRATES:.0%}, as the geometric mean of higher over lower, or "
        f"are unknown. {what_decides} A verdict is on the average over the sources, and not on "
        "every one.",
    )
    if tested := [verdict for verdict in analysis.verdicts if verdict.content]:
        has_bd_rate = any(verdict.basis == Basis.BD_RATE for verdict in tested)
        yield (
            "Other content",
            "The mean of the sources' differences is tested with both sources and viewers as "
            "random samples: its variance is (MS source + MS viewer − MS residual) / (S V), "
            "without any negative component, on Satterthwaite's degrees of freedom. "
            + ("For BD-rate the viewers' part comes from the resamples. " if has_bd_rate else "")
            + "p is adjusted by Holm's method over the pairs of systems. The claim reaches only "
            "content of which these sources are a fair sample. The sources or viewers that would "
            "settle it are for a power of 80%.",
        )
    if analysis.point_counts:
        yield (
            "Counts by intervals",
            f"{by_intervals} That is no test, and is not corrected for the number of points.",
        )
