"""Scale values from comparisons, for each source."""

import math

from matplotlib.figure import Figure

from app.documents.charts import canvas
from app.stats.paired import PairedAnalysis

_MOST_PANELS = 24


def scale_values(figure: Figure, analysis: PairedAnalysis) -> str:
    sources, values = [*analysis.by_source.items()][:_MOST_PANELS], analysis.scale_values
    height = 0.7 + 0.22 * min(40, max(len(own) for _, own in sources))
    reach = 1.08 * max(abs(each.value) + (each.ci95 or 0) for each in values.values()) or 1
    styles = canvas.styles_for(map(str, sorted({each.group for each in values.values()})))
    all_axes = canvas.panels(figure, len(sources), columns=3, height=height)
    for axes, (source, own) in zip(all_axes, sources, strict=True):
        ranked = sorted(own, key=lambda each: (values[each].group, -values[each].value))
        axes.axvline(0, color="#BBBBBB", linewidth=1)
        for place, scaled in enumerate(values[each] for each in ranked):
            error = math.nan if scaled.ci95 is None else scaled.ci95
            axes.errorbar(scaled.value, place, xerr=error, **styles[str(scaled.group)])
        axes.set_yticks(range(len(ranked)), [canvas.short(each.condition) for each in ranked])
        axes.set(xlim=(-reach, reach), ylim=(len(ranked) - 0.5, -0.5))
        axes.set_title(canvas.short(source))
        axes.grid(axis="x")
    unit = "Log Bradley-Terry strength" if analysis.forced else "Least-squares value in grades"
    kind = "indicative 95% intervals" if analysis.indicative else "95% intervals"
    groups = " Only those of one colour can be compared." if len(styles) > 1 else ""
    return f"{unit}, averaging zero within a source, with {kind}. Higher is better.{groups}"
