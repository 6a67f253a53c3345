"""Each site's scores against those of the other sites."""

import numpy as np
from matplotlib.figure import Figure

from app.documents.charts import canvas
from app.documents.templating import figure as shown
from app.documents.templating import signed
from app.stats.analysis import Analysis
from app.stats.paired import PairedAnalysis
from app.stats.sites import mos_here_and_elsewhere
from app.text import site_title

_MOST_SITES = 24


def agreement(figure: Figure, analysis: Analysis) -> str:
    rated = [each for each in analysis.sites if each.viewers][:_MOST_SITES]
    points = np.array([mos_here_and_elsewhere(analysis.as_cast, each.site) for each in rated])
    plotted, span = "The mean vote on each stimulus or pair, as cast", analysis.options.scale.span
    if isinstance(analysis, PairedAnalysis) and analysis.forced:
        points, span = 50 * (1 + points), 100
        plotted = "For each pair, how often the first one named was chosen, in %"
    lowest, highest = np.nanmin(points), np.nanmax(points)
    margin = 0.04 * span
    ends = (lowest - margin, highest + margin)
    for axes, site, (own, others) in zip(
        canvas.panels(figure, len(rated), height=2.9), rated, points, strict=True
    ):
        axes.plot(ends, ends, color="#BBBBBB", linewidth=1)
        axes.plot(others, own, "o", color=canvas.BLUE, alpha=0.7, markeredgewidth=0)
        axes.set(xlim=ends, ylim=ends, xlabel="At the other sites", ylabel="Here")
        axes.set_box_aspect(1)
        axes.set_title(canvas.short(site_title(site.site)))
        figures = f"r {shown(site.pearson)}" + f"\noffset {signed(site.offset)}" * (
            site.offset is not None
        )
        axes.text(0.04, 0.97, figures, transform=axes.transAxes, va="top", color=canvas.GREY)
    return f"{plotted}. On the line, the sites agree."
