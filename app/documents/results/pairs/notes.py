"""Notes on how the figures for comparisons were worked out."""

from app.documents.results.panel_size import panel_size_notes
from app.documents.results.results import Note
from app.documents.results.verdict_notes import verdict_notes
from app.stats.bitrates import DOUBLING_IN_CHOICES, DOUBLING_IN_GRADED_COMPARISONS
from app.stats.paired import PairedAnalysis

TWO_INTERVALS = (
    "The interval by viewer takes a viewer as the unit, and is the one to quote. The interval by "
    "choice takes all choices as independent, so it is too narrow if viewers differ in taste."
)
_WITHIN_GROUPS = (
    "Each draw's scale values are fitted anew. Stimuli are ranked only within a source, among "
    "those that a chain of pairs links."
)


def figure_notes(analysis: PairedAnalysis) -> list[Note]:
    """Return the notes on the order of showing, the scale values and the tests."""
    if analysis.forced:
        scale = (
            "Log Bradley-Terry strength by maximum likelihood, from every choice of the accepted "
            "viewers, averaging zero within a source. A lead of 1 is odds of 2.7 to 1. The "
            "interval by choice is Wald's, and takes the choices as independent. The interval by "
            "viewer is the one to quote: a t-interval with errors clustered by viewer, never "
            "narrower than Wald's. It needs two viewers of the stimulus."
        )
        test = (
            "The exact binomial test of the viewers who chose one side more often than the other."
        )
    else:
        scale = (
            "Least squares on the votes, averaging zero within a source, so that a difference is "
            f"in {analysis.options.steps}. "
            "Intervals take a viewer as the unit. A stimulus's “mos” is its mean vote "
            "against those that it met."
        )
        test = "A t-test of the viewers' mean votes against zero; without variance, the sign test."
    doubling = DOUBLING_IN_CHOICES if analysis.forced else DOUBLING_IN_GRADED_COMPARISONS
    if analysis.judge.has_subsets:
        test += (
            " Where viewers saw different pairs of two conditions or systems, each pair counts "
            "equally instead, in a t-test with errors clustered by viewer."
        )
    return [
        (
            "Order",
            "The order of showing is undone: a positive figure means that the first one named is "
            "preferred, whichever was shown first. A viewer's repeats of a pair are averaged.",
        ),
        ("Scale value", scale),
        (
            "Tests",
            f"{test} Two-sided; p is adjusted by Holm's method within the family named, and "
            "significant under 0.05.",
        ),
        *verdict_notes(
            analysis,
            "Otherwise nobody wins, because comparisons give no BD-rate. A lead must exceed, by "
            f"its interval, what any extra bitrate buys at {doubling:.0%} of the scale for each "
            "doubling, which is a rule of thumb.",
            "A point is better or worse if the 95% interval of its mean vote excludes zero.",
        ),
        *panel_size_notes(analysis, analysis.scales.draws, _WITHIN_GROUPS),
    ]
