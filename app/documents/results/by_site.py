"""The tables that set sites side by side, for their page and for the report."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from typing import Any, NamedTuple

from app.documents.results.lab_to_lab import rates_notes, rates_table
from app.documents.results.presenters import presenter_for
from app.documents.results.results import Results
from app.stats.comparisons import MOST_COMPARED
from app.stats.scores import condition_scores
from app.stats.sites import SiteScores
from app.text import listed, natural_order, plural, site_title

MOST_COLUMNS = 100
"""The tables of scores have a column for each of this many sites at most."""


class SiteLine(NamedTuple):
    """A site's line in the table of agreement. It has either figures or a remark."""

    site: str
    accepted: int = 0
    figures: SiteScores | None = None
    remark: str = ""
    """Why the site is not compared with the others."""


def _why_no_vote_counts(results: Results, site: str, reasons: Iterable[str]) -> str:
    if site_title(site) in results.sites_switched_out:
        return "Switched out. Its votes are kept."
    if reasons := [*filter(None, reasons)]:
        return f"None of its votes counts: {listed(reasons, before_last=', ')}."
    return "No votes yet."


def site_lines(results: Results, also: Iterable[str] = ()) -> list[SiteLine]:
    """Return a line for each site that has any vote, counted or not, and for those in `also`."""
    analysis = results.analysis
    seated = Counter(viewer.site for viewer in analysis.table.viewers)
    accepted = Counter(viewer.site for viewer in analysis.accepted.viewers)
    figures = {site.site: site for site in analysis.sites} if analysis.has_several_sites else {}
    isolated = {*analysis.site_votes.isolated()}
    reasons_left_out: dict[str, dict[str, None]] = defaultdict(dict)
    for vote in results.votes:
        if vote.viewer.site not in seated:
            reasons_left_out[vote.viewer.site][vote.left_out] = None

    def line_of(site: str) -> SiteLine:
        if not seated[site]:
            return SiteLine(site, remark=_why_no_vote_counts(results, site, reasons_left_out[site]))
        if not accepted[site]:
            viewers = plural(seated[site], "Its one viewer is", f"Its {seated[site]} viewers are")
            return SiteLine(site, remark=f"{viewers} rejected.")
        if site not in figures:
            return SiteLine(site, accepted[site], remark="No other site’s votes count.")
        if site in isolated:
            remark = f"No other site’s accepted viewers rated its {analysis.row_names[1]}."
            return SiteLine(site, accepted[site], remark=remark)
        return SiteLine(site, accepted[site], figures[site])

    names = dict.fromkeys([*seated, *reasons_left_out, *also])
    return [*map(line_of, sorted(names, key=natural_order))]


def site_sections(results: Results, also: Iterable[str] = ()) -> dict[str, Any]:
    """Return the variables of the templates that compare sites. `also` is as for `site_lines`."""
    analysis = results.analysis
    compared = analysis.sites if analysis.has_several_sites else []
    rated_sites, tables = [site for site in compared if site.viewers], analysis.site_votes.tables()
    shown = rated_sites[:MOST_COLUMNS]
    source_sizes = Counter(stimulus.source for stimulus in analysis.table.stimuli)
    return {
        "presenter": presenter_for(analysis),
        "site_lines": site_lines(results, also),
        "rated_site_count": len(rated_sites),
        "shown_sites": shown,
        "site_conditions": {site.site: condition_scores(tables[site.site]) for site in shown},
        "most_compared": MOST_COMPARED,
        "has_oversized_source": max(source_sizes.values(), default=0) > MOST_COMPARED,
        "lab_rates": rates_table(analysis),
        "lab_rates_notes": rates_notes(analysis),
    }
