"""How a set of results was made, in words, for the page, the workbook and the report."""

from collections.abc import Iterator
from datetime import UTC, datetime

from app.documents.results import paired
from app.documents.results.results import Note, Results
from app.documents.templating import signed
from app.stats import bd_rate, panel_size
from app.stats.paired import PairedAnalysis
from app.text import site_title

RULE_TITLES = {
    "pearson": "Pearson (BT.2095)",
    "pearson-iterative": "Pearson, iterative (P.913)",
    "kurtosis": "Kurtosis (BT.500)",
    "correlation": "Correlation (BT.500)",
    "none": "None",
}
_RULES = {
    "pearson": "a viewer's votes against the MOS of all viewers, in one pass.",
    "pearson-iterative": (
        "the worst viewer under the threshold is removed, and r is worked out again."
    ),
    "kurtosis": "BT.500's β2 test, applied once. A unanimous stimulus counts for nobody.",
    "correlation": (
        "the lower of Pearson and Spearman, against the lower of 0.7 and mean − SD of all r."
    ),
    "none": "every viewer counts.",
}


def _on_the_figures(results: Results) -> list[Note]:
    analysis = results.analysis
    if isinstance(analysis, PairedAnalysis):
        return paired.notes(analysis)
    options = analysis.options
    notes = {
        "MOS": (
            "The mean over accepted viewers, after averaging a viewer's repeats of a stimulus. "
            "Missing votes are left out. Higher is taken as better."
        ),
        "SD and intervals": (
            "SD with n − 1. ci95 = t(0.975, n − 1) SD / √n is the one shown; ci95_normal = 1.96 "
            "SD / √n. Both are half-widths."
        ),
        "Conditions": "The same figures over each viewer's mean across sources.",
        "DMOS": analysis.dmos
        and (
            f"The mean of vote − the same viewer's vote on “{options.reference}” + "
            f"{options.scale.highest:g}. Higher is better, and values above "
            f"{options.scale.highest:g} stand."
        ),
        "Tests": (
            "Two-sided t-tests: paired where at least half of each panel rated both, else "
            "Welch's. Without variance, the exact sign or permutation test. p is adjusted by "
            "Holm's method within the family named, and significant under 0.05. An interval is "
            "for its pair alone."
        ),
        "Viewers needed": (
            "For a power of 80% at the level that Holm's method has reached, if the difference "
            "and its spread are as measured."
        ),
        "BD-rate": any(pair.bd_rate for pair in analysis.systems)
        and (
            "PCHIP of log bitrate against MOS over the common range; overall, the mean across "
            f"sources. Its interval is from {bd_rate.RESAMPLES} seeded resamples of the viewers, "
            "with expanded percentiles."
        ),
        "Viewer model": "ITU-T P.910 Annex E, on all viewers before screening"
        + (", with equal weights because it collapsed." if analysis.model.collapsed else "."),
        "Panel size": len(analysis.accepted.viewers) > min(panel_size.SIZES)
        and f"BT.2095 Annex 2, over {panel_size.RESAMPLES} seeded draws from the accepted viewers.",
    }
    return [(item, text) for item, text in notes.items() if isinstance(text, str)]


def _on_the_sites(results: Results) -> Iterator[Note]:
    analysis = results.analysis
    if results.sites_switched_out:
        yield "Sites switched out", ", ".join(results.sites_switched_out)
    if analysis.options.remove_site_offsets:
        taken = ", ".join(
            f"{site_title(site)} {signed(offset)}"
            for site, offset in analysis.offsets_removed.items()
        )
        yield (
            "Pooling",
            f"After screening, each site's offset was taken off its votes: {taken}. Offsets are "
            "the site terms of vote = stimulus + site, by least squares, averaging zero. "
            "Intervals so leave out the spread between sites. Histograms show votes as cast.",
        )
    elif len({each.site for each in analysis.table.viewers}) > 1:
        yield "Pooling", "The votes of all sites are pooled as they were cast, offsets and all."


def method_notes(results: Results) -> list[Note]:
    analysis = results.analysis
    options = analysis.options
    notes: list[Note] = [("Experiment", results.title)]
    notes += [("Panel", "Simulated: no person cast these votes.")] if results.simulated else []
    return [
        *notes,
        ("Method", results.method.title),
        ("Scale", str(options.scale)),
        ("Seed", options.seed),
        *results.origin_notes,
        ("Screening", f"{options.screening}: {_RULES[options.rule]}"),
        *(
            (
                "Overruled",
                f"{viewer} is {'rejected' if each.rejected else 'accepted'}: {each.reason}",
            )
            for viewer, each in analysis.overrules.items()
        ),
        ("Viewers", f"{len(analysis.accepted.viewers)} accepted of {len(analysis.table.viewers)}"),
        *_on_the_sites(results),
        *_on_the_figures(results),
        ("Made by", f"{results.provenance['version']}, {datetime.now(UTC):%Y-%m-%d %H:%M} UTC"),
    ]
