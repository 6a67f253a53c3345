"""Charts of the panel: how its votes are spread, its viewers, and its size."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from app.documents.charts import canvas
from app.stats.analysis import Analysis
from app.stats.ratings import Floats, mean_of_present
from app.stats.screening import ScreeningRule
from app.text import counted

_MOST_LABELS = 70
_MOST_NAMED_VIEWERS = 40
_MOST_DRAWN_AS_SHAPES = 400


def _rows_by_mos(analysis: Analysis) -> list[int]:
    """Return the rows of the rated stimuli, with the lowest MOS first."""
    mos = mean_of_present(analysis.accepted.scores, axis=1)
    return [row for row in np.argsort(mos, kind="stable").tolist() if not np.isnan(mos[row])]


def name_stimuli(figure: Figure, places: Sequence[int], names: Iterable[str], order: str) -> None:
    """Label the horizontal axis with the names of the stimuli, or if they are many their order."""
    axes = figure.axes[0]
    axes.set_xlim(-0.5, max(places, default=-1) + 0.5)
    if len(places) <= _MOST_LABELS:
        labels = canvas.short_labels(names)
        axes.set_xticks(places, labels, rotation=90, size=7.5)
        figure.set_figheight(figure.get_figheight() + 0.06 * max(map(len, labels)))
    else:
        axes.set_xlabel(f"Stimuli, {order}")


def _stimulus_axis(figure: Figure, analysis: Analysis, rows: list[int]) -> None:
    names = (analysis.names[analysis.table.stimuli[row]] for row in rows)
    order = f"from the lowest {analysis.score_kind.name} to the highest"
    name_stimuli(figure, range(len(rows)), names, order)


def distribution(figure: Figure, analysis: Analysis) -> str:
    """Shade the share of votes in each band for each stimulus, and return the caption."""
    rows, stimuli = _rows_by_mos(analysis), analysis.table.stimuli
    counts = np.array([analysis.histograms[stimuli[row]] for row in rows]).T
    axes = figure.add_subplot()
    mesh = axes.pcolormesh(
        np.arange(len(rows) + 1) - 0.5,
        analysis.histogram_edges,
        np.where(counts, 100 * counts / counts.sum(axis=0), np.nan),
        cmap="Blues",
        vmin=-15,
        vmax=100,
        rasterized=len(rows) > _MOST_DRAWN_AS_SHAPES,
    )
    bar = figure.colorbar(mesh, label="Share of the votes, %", pad=0.01)
    bar.ax.set_ylim(0, 100)
    mos = np.array([analysis.stimuli[stimuli[row]].mos for row in rows])
    split = np.array([stimuli[row] in analysis.split for row in rows])
    (dots,) = axes.plot(
        mos,
        "o",
        color="black",
        markeredgecolor="white",
        markeredgewidth=0.4,
        markersize=min(5, max(1.5, 500 / len(rows))),
    )
    (crosses,) = axes.plot(
        np.flatnonzero(split), mos[split], "X", color=canvas.ORANGE, markersize=8
    )
    kind = analysis.score_kind
    canvas.legend(figure, {kind.title: dots} | ({"Split panel": crosses} if split.any() else {}))
    axes.set_ylabel("Vote")
    axes.yaxis.set_major_locator(MaxNLocator(integer=analysis.options.scale.span > 1))
    _stimulus_axis(figure, analysis, rows)
    caption = "The accepted viewers' votes on each stimulus."
    if analysis.options.of_differences:
        used, edges = np.flatnonzero(counts.any(axis=1)), analysis.histogram_edges
        axes.set(ylabel="Reference less stimulus", ylim=(edges[used[0]], edges[used[-1] + 1]))
        caption = f"The accepted viewers' differences on each stimulus{kind.direction}."
    if len(analysis.offsets_removed) > 1:
        caption += f" The votes are as cast, and the {kind.name} has the sites' offsets removed."
    return caption


def viewers(figure: Figure, analysis: Analysis) -> str:
    """Plot each viewer's correlation, bias and inconsistency, and return the caption."""
    agreement, model = figure.subplots(1, 2, width_ratios=(3, 2))
    figures = analysis.viewers
    in_order = sorted(figures, key=lambda viewer: figures[viewer].pearson or -2)
    handles = {}
    for name, rejected, style in (
        ("Accepted", False, ("o", canvas.BLUE)),
        ("Rejected", True, ("X", canvas.ORANGE)),
    ):
        group = [
            (position, figures[viewer])
            for position, viewer in enumerate(in_order)
            if figures[viewer].rejected == rejected
        ]
        if group:
            positions, r, bias, noise = np.array(
                [
                    (position, member.pearson, member.bias, member.inconsistency)
                    for position, member in group
                ],
                float,
            ).T
            (handles[name],) = agreement.plot(positions, r, style[0], color=style[1], markersize=6)
            model.plot(bias, noise, style[0], color=style[1], markersize=6)
    if analysis.options.uses_threshold:
        handles["Threshold"] = agreement.axhline(
            analysis.options.threshold, color=canvas.GREY, linestyle="--", linewidth=1
        )
    named = in_order if len(in_order) <= _MOST_NAMED_VIEWERS else []
    agreement.set_xticks(
        range(len(named)), canvas.short_labels(map(str, named)), rotation=90, size=8
    )
    agreement.set(
        title="Agreement with the panel",
        ylabel=f"Pearson's r with the {analysis.score_kind.name}",
        xlim=(-0.7, len(in_order) - 0.3),
    )
    agreement.set_ylim(top=1.02)
    for viewer in named:
        member = figures[viewer]
        if member.rejected and member.bias is not None and member.inconsistency is not None:
            model.annotate(
                canvas.short(str(viewer)),
                (member.bias, member.inconsistency),
                (5, 3),
                textcoords="offset points",
                size=8,
            )
    model.set(title="Viewer model", xlabel="Bias", ylabel="Inconsistency")
    model.margins(0.1)
    model.set_ylim(bottom=0)
    agreement.grid(axis="y")
    model.grid()
    canvas.legend(figure, handles)
    caption = "All viewers, before screening."
    if analysis.options.rule == ScreeningRule.PEARSON_ITERATIVE:
        caption += (
            " This r is the first round's, and later rounds may move it across the threshold."
        )
    if analysis.out_by_traps:
        caption += " The rule's own r is taken without those whom the traps reject."
    if without_r := sum(member.pearson is None for member in figures.values()):
        caption += f" There is no r to draw for {counted(without_r, 'viewer')}."
    if analysis.model.moderated:
        caption += " Inconsistency is drawn towards the panel's, as viewers rated subsets."
    if analysis.model.collapsed:
        caption += " The model has equal weights, because it collapsed."
    return caption


def plot_panels(figure: Figure, curves: Mapping[int, Floats]) -> Axes:
    """Plot a curve for each size of panel. The last is the whole panel's."""
    axes = figure.add_subplot()
    *smaller, (viewers, whole) = curves.items()
    styles = canvas.styles_for(f"{size} viewers" for size, _ in smaller)
    marker_size = min(4, max(1.5, 250 / len(whole)))
    handles = {
        name: axes.plot(curve, linewidth=0.8, markersize=marker_size, **style)[0]
        for (name, style), (_, curve) in zip(styles.items(), smaller, strict=True)
    }
    (handles[f"All {viewers}"],) = axes.plot(whole, color="black", linewidth=1.8)
    canvas.legend(figure, handles)
    return axes


def panel_size(figure: Figure, analysis: Analysis) -> str:
    """Plot the MOS from smaller panels beside the whole panel's, and return the caption."""
    rows = _rows_by_mos(analysis)
    axes = plot_panels(figure, {panel.viewers: panel.mos[rows] for panel in analysis.panel_sizes})
    canvas.mos_axis(axes, analysis)
    _stimulus_axis(figure, analysis, rows)
    return (
        f"{analysis.score_kind.heading} from one seeded draw of each size, in the order of the "
        "whole panel. Where a line falls, that panel inverts the order."
    )
