"""The charts of the scale values that comparisons give."""

import math

import numpy as np
from matplotlib.figure import Figure

from app.documents.charts import canvas
from app.documents.charts.panel import name_stimuli, plot_panels
from app.documents.charts.scores import panels_note
from app.stats.paired import PairedAnalysis

_MOST_PANELS = 24
_TWO_INTERVALS = (
    " A thin line takes a viewer as the unit, and is the one to quote. A thick bar takes all "
    "choices as independent."
)


def _unit(analysis: PairedAnalysis) -> str:
    if analysis.forced:
        return "Log Bradley-Terry strength"
    return f"Least-squares value in {analysis.options.steps}"


def scale_values(figure: Figure, analysis: PairedAnalysis, source: str | None = None) -> str:
    """Plot each source's stimuli in the order of their scale values, and return the caption."""
    wanted = canvas.narrowed(figure, analysis.by_source, source, "scale values")
    sources, values = [*wanted.items()][:_MOST_PANELS], analysis.scale_values
    height = 0.7 + 0.22 * min(40, max(len(stimuli) for _, stimuli in sources))
    ends = (abs(one.value) + (one.ci95_by_viewer or one.ci95 or 0) for one in values.values())
    reach = 1.08 * max(ends) or 1
    styles = canvas.styles_for(map(str, sorted({scaled.group for scaled in values.values()})))
    all_axes = canvas.panels(figure, len(sources), columns=3, height=height)
    titles = canvas.short_labels(name for name, _ in sources)
    for axes, title, (_, stimuli) in zip(all_axes, titles, sources, strict=True):
        ranked = sorted(
            stimuli, key=lambda stimulus: (values[stimulus].group, -values[stimulus].value)
        )
        axes.axvline(0, color="#BBBBBB", linewidth=1)
        for place, scaled in enumerate(values[stimulus] for stimulus in ranked):
            style = styles[str(scaled.group)]
            if analysis.forced and scaled.ci95:
                bar = scaled.value - scaled.ci95, scaled.value + scaled.ci95
                axes.hlines(place, *bar, color=style["color"], linewidth=6, alpha=0.3)
            error = math.nan if scaled.ci95_by_viewer is None else scaled.ci95_by_viewer
            axes.errorbar(scaled.value, place, xerr=error, **style)
        axes.set_yticks(
            range(len(ranked)),
            canvas.short_labels(analysis.side_names[stimulus] for stimulus in ranked),
        )
        axes.set(xlim=(-reach, reach), ylim=(len(ranked) - 0.5, -0.5))
        axes.set_title(title)
        axes.grid(axis="x")
    intervals = "without intervals"
    if any(scaled.ci95 is not None for scaled in values.values()):
        intervals = f"with {'indicative ' * analysis.has_indicative_scale}95% intervals"
    groups = " Within a source, only those of one colour and marker can be compared."
    return (
        f"{_unit(analysis)}, averaging zero within a source, {intervals}. Higher is better."
        f"{_TWO_INTERVALS if analysis.forced else ''}"
        f"{panels_note(source, len(sources), len(wanted))}{groups if len(styles) > 1 else ''}"
    )


def panel_size(figure: Figure, analysis: PairedAnalysis) -> str:
    """Plot the scale values from smaller panels beside the whole's, and return the caption."""
    scales, whole = analysis.scales, analysis.panel_sizes[-1].mos
    groups = [group[whole[group].argsort(kind="stable")] for group in scales.origins.members]
    # The index -1 stands for a gap, so that no line joins two groups.
    order = np.concatenate([[*group, -1] for group in groups])[:-1]
    curves = {
        panel.viewers: np.where(order < 0, np.nan, panel.mos[order])
        for panel in analysis.panel_sizes
    }
    axes = plot_panels(figure, curves)
    axes.set_ylabel(_unit(analysis))
    axes.grid(axis="y")
    places = np.flatnonzero(order >= 0)
    names = (analysis.compared_names[scales.stimuli[index]] for index in order[places])
    name_stimuli(figure, places.tolist(), names, "group by group, from the lowest value up")
    apart = " Each group of linked stimuli has lines of its own, as it has its own origin."
    return (
        "Scale values from one seeded draw of each size, in the order of the whole panel. Where a "
        f"line falls, that panel inverts the order.{apart if len(groups) > 1 else ''}"
    )
