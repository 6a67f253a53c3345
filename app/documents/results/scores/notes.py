"""Notes on how the figures for scores were worked out."""

from collections.abc import Iterator

from app.documents.results.panel_size import panel_size_notes
from app.documents.results.results import Note
from app.documents.results.verdict_notes import verdict_notes
from app.stats import bd_rate, panel_size
from app.stats.analysis import Analysis
from app.stats.bitrates import DOUBLING_IN_SCORES
from app.stats.viewer_model import VOTES_OF_THE_PRIOR

DIFFERENCE_FOOTNOTE = "Mean difference: the reference's score less the stimulus's. Lower is better."
_MEANS = (
    "The mean over accepted viewers, after averaging a viewer's repeats of a stimulus. "
    "Missing votes are left out. Higher is taken as better."
)
_DIFFERENCES = (
    "A viewer's score for the reference less their score for the stimulus in the same cell, "
    "averaged over their repeats and then over accepted viewers. A cell that lacks either vote "
    "gives none. Lower is better, and negative values stand. Screening, tests and curves all use "
    "these differences, and tables give their mean as “mos”."
)
_PLAIN_CONDITIONS = "The same figures over each viewer's mean across sources."
_ADJUSTED_CONDITIONS = (
    "The mean of the fitted stimulus terms across sources, with an interval clustered by viewer. "
    "The SD is the standard error times √n."
)
_SUBSETS = (
    "Viewers rated different stimuli, so vote = stimulus + viewer is fitted by least squares, with "
    "viewer terms that average zero in each linked part. The conditions' {means}, the tests, "
    "the rate curves and BD-rates use the stimulus terms. A stimulus's own figures are plain means."
)
_TOO_FEW_FOR_A_FIT = (
    "Viewers rated different stimuli, but fewer than nine rated several, which is too few for a "
    "fit. So the ranking and the rate curves are not adjusted for what each viewer saw."
)
_PLAIN_TESTS = (
    "Two-sided t-tests: paired where at least half of each panel rated both, else Welch's. Without "
    "variance, the exact sign or permutation test."
)
_ADJUSTED_TESTS = (
    "“Fitted” is a two-sided t-test of a contrast of the stimulus terms, with errors clustered by "
    "viewer, and degrees of freedom from the number of viewers that it rests on. Between unlinked "
    "parts the test is Welch's, and without variance it is the exact sign test."
)


def figure_notes(analysis: Analysis) -> Iterator[Note]:
    """Yield a note for each kind of figure that these results have."""
    options, kind = analysis.options, analysis.score_kind
    yield kind.title, _DIFFERENCES if options.of_differences else _MEANS
    yield (
        "SD and intervals",
        "SD with n − 1. ci95 = t(0.975, n − 1) SD / √n is the one shown; ci95_normal = 1.96 "
        "SD / √n. Both are half-widths.",
    )
    is_adjusted = analysis.design.is_adjusted
    yield "Conditions", _ADJUSTED_CONDITIONS if is_adjusted else _PLAIN_CONDITIONS
    if analysis.dmos:
        yield (
            "DMOS",
            f"The mean of vote − the same viewer's vote on “{options.reference}” + "
            f"{options.scale.highest:g}. Higher is better, and values above "
            f"{options.scale.highest:g} stand.",
        )
    if is_adjusted:
        yield (
            "Subsets",
            _SUBSETS.format(means="means" if options.of_differences else "MOS and DMOS"),
        )
    elif analysis.accepted_votes.lacks_many:
        yield "Subsets", _TOO_FEW_FOR_A_FIT
    yield (
        "Tests",
        f"{_ADJUSTED_TESTS if is_adjusted else _PLAIN_TESTS} p is adjusted by Holm's method within "
        "the family named, and significant under 0.05. An interval is for its pair alone.",
    )
    whole_panel = " It is the whole panel, with each viewer rating as many stimuli as now."
    yield (
        "Viewers needed",
        "For a power of 80% at the level that Holm's method has reached, if the difference "
        f"and its spread are as measured.{whole_panel if is_adjusted else ''}",
    )
    yield from verdict_notes(
        analysis,
        "Otherwise BD-rate's interval decides, uncorrected; without one nobody wins. It also "
        "decides if it lies wholly on the other side, or if the points show too little of the "
        f"curves. A lead in {kind.name} must exceed, by its interval, what any extra bitrate buys: "
        "on the "
        f"rate curves, or else at {DOUBLING_IN_SCORES:.0%} of the scale for each doubling.",
        f"A point is better or worse if the 95% intervals of the two {kind.plural} do not overlap.",
    )
    if any(pair.bd_rate for pair in analysis.systems):
        yield (
            "BD-rate",
            f"PCHIP of log bitrate against {kind.name} over the common range; overall, the mean "
            f"across sources. Its interval is from {bd_rate.RESAMPLES} seeded resamples of "
            "the viewers, "
            "with expanded percentiles.",
        )
    weights = ", with equal weights because it collapsed" if analysis.model.collapsed else ""
    if analysis.model.moderated:
        weights = (
            ". Viewers rated subsets, so it is adapted: a viewer's variance is taken over their "
            f"degrees of freedom, and the panel's median counts as {VOTES_OF_THE_PRIOR} more"
        )
    yield "Viewer model", f"ITU-T P.910 Annex E, on all viewers before screening{weights}."
    yield from panel_size_notes(analysis, panel_size.RESAMPLES)
