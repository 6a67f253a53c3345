"""The chart of the scale values that comparisons give."""

import math

from matplotlib.figure import Figure

from app.documents.charts import canvas
from app.documents.charts.scores import panels_note
from app.stats.paired import PairedAnalysis

_MOST_PANELS = 24


def scale_values(figure: Figure, analysis: PairedAnalysis, source: str | None = None) -> str:
    """Plot each source's stimuli in the order of their scale values, and return the caption."""
    wanted = canvas.narrowed(figure, analysis.by_source, source, "scale values")
    sources, values = [*wanted.items()][:_MOST_PANELS], analysis.scale_values
    height = 0.7 + 0.22 * min(40, max(len(stimuli) for _, stimuli in sources))
    reach = 1.08 * max(abs(scaled.value) + (scaled.ci95 or 0) for scaled in values.values()) or 1
    styles = canvas.styles_for(map(str, sorted({scaled.group for scaled in values.values()})))
    all_axes = canvas.panels(figure, len(sources), columns=3, height=height)
    titles = canvas.short_labels(name for name, _ in sources)
    for axes, title, (_, stimuli) in zip(all_axes, titles, sources, strict=True):
        ranked = sorted(
            stimuli, key=lambda stimulus: (values[stimulus].group, -values[stimulus].value)
        )
        axes.axvline(0, color="#BBBBBB", linewidth=1)
        for place, scaled in enumerate(values[stimulus] for stimulus in ranked):
            error = math.nan if scaled.ci95 is None else scaled.ci95
            axes.errorbar(scaled.value, place, xerr=error, **styles[str(scaled.group)])
        axes.set_yticks(
            range(len(ranked)),
            canvas.short_labels(analysis.side_names[stimulus] for stimulus in ranked),
        )
        axes.set(xlim=(-reach, reach), ylim=(len(ranked) - 0.5, -0.5))
        axes.set_title(title)
        axes.grid(axis="x")
    unit = "Log Bradley-Terry strength" if analysis.forced else "Least-squares value in grades"
    intervals = "without intervals"
    if any(scaled.ci95 is not None for scaled in values.values()):
        intervals = f"with {'indicative ' * analysis.has_indicative_scale}95% intervals"
    groups = " Within a source, only those of one colour and marker can be compared."
    return (
        f"{unit}, averaging zero within a source, {intervals}. Higher is better."
        f"{panels_note(source, len(sources), len(wanted))}{groups if len(styles) > 1 else ''}"
    )
