"""The tables that set sites side by side, for their page and for the report."""

from typing import Any

from app.documents.results.presenters import presenter_for
from app.stats.base import BaseAnalysis
from app.stats.scores import condition_scores


def site_sections(analysis: BaseAnalysis) -> dict[str, Any]:
    """Return the variables of the templates that compare sites."""
    table = analysis.as_cast
    rated_sites = [site for site in analysis.sites if site.viewers]
    return {
        "presenter": presenter_for(analysis),
        "site_figures": {figures.site: figures for figures in analysis.sites},
        "rated_sites": rated_sites,
        "site_conditions": {
            figures.site: condition_scores(
                table.of_viewers([viewer.site == figures.site for viewer in table.viewers])
            )
            for figures in rated_sites
        },
    }
