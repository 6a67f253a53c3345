"""Notes on how a set of results was made, for the page, the workbook and the report."""

from collections.abc import Iterator
from datetime import UTC, datetime

from app.documents.results.anchor_words import anchor_note
from app.documents.results.lab_to_lab import rates_notes
from app.documents.results.presenters import presenter_for
from app.documents.results.results import Note, Results
from app.documents.results.traps import trap_notes
from app.documents.templating import signed
from app.protocol.built_in import method_title
from app.stats.random_voters import CHANCE_THAT_CLEARS, ODDS_TO_REJECT
from app.stats.screening import ScreeningRule
from app.text import site_title

RULE_TITLES = {
    ScreeningRule.PEARSON: "Pearson (BT.2095)",
    ScreeningRule.PEARSON_ITERATIVE: "Pearson, iterative (P.913)",
    ScreeningRule.KURTOSIS: "Kurtosis (BT.500)",
    ScreeningRule.CORRELATION: "Correlation (BT.500)",
    ScreeningRule.LIKELIHOOD: "Likelihood (for subsets)",
    ScreeningRule.NONE: "None",
}
_RULE_DESCRIPTIONS: dict[str, str] = {
    ScreeningRule.PEARSON: "a viewer's votes against the {score} of {panel}, in one pass.",
    ScreeningRule.PEARSON_ITERATIVE: (
        "the worst viewer under the threshold is removed, and r is worked out again."
    ),
    ScreeningRule.KURTOSIS: (
        "BT.500's β2 test, applied once. A unanimous stimulus counts for nobody."
    ),
    ScreeningRule.CORRELATION: (
        "the lower of Pearson and Spearman, against the lower of 0.7 and mean − SD of all r."
    ),
    ScreeningRule.LIKELIHOOD: (
        f"a viewer is rejected if their votes are over {ODDS_TO_REJECT} times as likely to come "
        "from random voting as from following the other viewers' scores, unless their r with those "
        f"scores is significant at {CHANCE_THAT_CLEARS:.1%}. No standard defines this rule."
    ),
    ScreeningRule.NONE: "no rule rejects anyone.",
}


def _describe_rule(results: Results) -> str:
    rule = results.analysis.options.rule
    panel = (
        "the viewers who are not out by traps" if results.analysis.out_by_traps else "all viewers"
    )
    description = _RULE_DESCRIPTIONS[rule].format(
        score=results.analysis.score_kind.name, panel=panel
    )
    if rule == ScreeningRule.NONE and results.analysis.options.most_failed_traps is not None:
        return "no other rule rejects anyone."
    if results.method.comparison and rule != ScreeningRule.NONE:
        sides = (
            "with the side that the panel prefers as positive"
            if rule == ScreeningRule.KURTOSIS
            else "taken both ways round"
        )
        return f"{description} Here each pair stands for a stimulus, {sides}."
    return description


def _pooling_notes(results: Results) -> Iterator[Note]:
    analysis = results.analysis
    if results.sites_switched_out:
        yield "Sites switched out", ", ".join(results.sites_switched_out)
    if analysis.options.remove_site_offsets and len(analysis.offsets_removed) < 2:
        yield (
            "Pooling",
            "Site offsets were to be removed, but there are none: that takes accepted viewers at "
            "two sites.",
        )
    elif analysis.options.remove_site_offsets:
        offsets = ", ".join(
            f"{site_title(site)} {signed(offset)}"
            for site, offset in analysis.offsets_removed.items()
        )
        yield (
            "Pooling",
            f"After screening, each site's offset was taken off its votes: {offsets}. Offsets are "
            "the site terms of vote = stimulus + site, by least squares, averaging zero. "
            "Intervals so leave out the spread between sites. Histograms show votes as cast.",
        )
    elif analysis.has_several_sites:
        sites = "the other sites" if results.sites_switched_out else "all sites"
        offsets = ", offsets and all" if analysis.has_site_offsets else ""
        yield "Pooling", f"The votes of {sites} are pooled as they were cast{offsets}."


def _anchor_notes(results: Results) -> Iterator[Note]:
    if len(results.analysis.system_names) > 1:
        yield "Anchor", anchor_note(results.analysis, anonymised=results.anonymised)


def method_notes(results: Results) -> list[Note]:
    """Say where the votes came from, who was screened out, and how each figure was made."""
    analysis = results.analysis
    options = analysis.options
    notes: list[Note] = [("Experiment", results.title)]
    if results.simulated:
        notes.append(("Panel", "Simulated: no person cast these votes."))
    return [
        *notes,
        ("Method", method_title(results.method)),
        ("Scale", str(options.scale)),
        ("Seed", options.seed),
        *results.notes,
        ("Screening", f"{options.screening}: {_describe_rule(results)}"),
        *trap_notes(results),
        *(
            ("Overruled", f"{viewer} is {'rejected' if rejected else 'accepted'}: {reason}")
            for viewer, (rejected, reason) in analysis.overrules.items()
        ),
        ("Viewers", f"{len(analysis.accepted.viewers)} accepted of {len(analysis.table.viewers)}"),
        *([("Other rules", results.other_rules)] if results.other_rules else []),
        *_pooling_notes(results),
        *_anchor_notes(results),
        *presenter_for(analysis).notes(),
        *rates_notes(analysis),
        ("Made by", f"{results.provenance['version']}, {datetime.now(UTC):%Y-%m-%d %H:%M} UTC"),
    ]
