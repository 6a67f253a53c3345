"""The tables that set sites side by side, for their page and for the report."""

from typing import Any

from app.stats.analysis import Analysis
from app.stats.scores import condition_scores


def site_sections(analysis: Analysis) -> dict[str, Any]:
    table = analysis.as_cast
    rated = [each for each in analysis.sites if each.viewers]
    return {
        "site_figures": {each.site: each for each in analysis.sites},
        "rated_sites": rated,
        "site_conditions": {
            each.site: condition_scores(
                table.of_viewers([viewer.site == each.site for viewer in table.viewers])
            )
            for each in rated
        },
    }
