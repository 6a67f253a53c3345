"""Charts of each site's votes against those of the other sites."""

from collections.abc import Callable

import numpy as np
from matplotlib.figure import Figure

from app.documents import templating
from app.documents.charts import canvas
from app.stats.base import BaseAnalysis
from app.stats.ratings import Floats
from app.stats.site_votes import Panel
from app.text import site_title

_MOST_SITES = 24


def mean_votes(figure: Figure, analysis: BaseAnalysis) -> str:
    """Plot each site's mean votes against the other sites', and return the caption."""
    _plot_sites(figure, analysis, lambda means: means, analysis.options.scale.span)
    if analysis.options.of_differences:
        return _caption(analysis, "The mean difference on each stimulus, as cast.")
    return _caption(analysis, "The mean vote on each stimulus or pair, as cast.")


def choice_shares(figure: Figure, analysis: BaseAnalysis) -> str:
    """Plot each site's forced choices against the other sites', and return the caption."""
    _plot_sites(figure, analysis, lambda means: 50 * (1 + means), 100)
    return _caption(analysis, "For each pair, how often the first one named was chosen, in %.")


def _caption(analysis: BaseAnalysis, subject: str) -> str:
    caption = f"{subject} On the line, the sites agree."
    if (count := np.count_nonzero(analysis.site_votes.viewers)) > _MOST_SITES:
        return f"{caption} Only the first {_MOST_SITES} of {count} sites are drawn."
    return caption


def _plot_sites(
    figure: Figure, analysis: BaseAnalysis, rescale: Callable[[Floats], Floats], span: float
) -> None:
    """Draw a panel for each site. `rescale` puts mean votes on a scale whose length is `span`."""
    votes = analysis.site_votes
    drawn = np.flatnonzero(votes.viewers)[:_MOST_SITES]
    sites = [analysis.sites[number] for number in drawn]
    points = rescale(np.stack([votes.means(Panel.OWN), votes.means(Panel.OTHERS)], axis=1)[drawn])
    margin = 0.04 * span
    ends = (np.nanmin(points) - margin, np.nanmax(points) + margin)
    for axes, site, (here, elsewhere) in zip(
        canvas.panels(figure, len(sites), height=2.9), sites, points, strict=True
    ):
        axes.plot(ends, ends, color="#BBBBBB", linewidth=1)
        axes.plot(elsewhere, here, "o", color=canvas.BLUE, alpha=0.7, markeredgewidth=0)
        axes.set(xlim=ends, ylim=ends, xlabel="At the other sites", ylabel="Here")
        axes.set_box_aspect(1)
        axes.set_title(canvas.short(site_title(site.site)))
        note = f"r {templating.figure(site.pearson)}"
        if site.offset is not None:
            note += f"\noffset {templating.signed(site.offset)}"
        axes.text(0.04, 0.97, note, transform=axes.transAxes, va="top", color=canvas.GREY)
