"""Charts of objective measures: the SI/TI plane, values over frames, and against the panel."""

import math
import textwrap
from collections.abc import Callable, Mapping, Sequence
from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from app.documents.charts import canvas
from app.documents.charts.far_out import axes_for
from app.documents.charts.formats import FORMATS
from app.documents.charts.point_labels import label_points
from app.errors import InputError
from app.stats.origins import Origins
from app.stats.prediction import Prediction
from app.stats.ratings import Floats
from app.text import natural_order

_LEAST_SI_SHOWN, _LEAST_TI_SHOWN = 120, 60
"""The axes reach at least this far, so that sources which are all alike also look alike."""
_MOST_FRAMES_WITH_MARKERS = 60
_MOST_GROUPS = 24
_MOST_BOLD_POINTS = 80
_UPRIGHT_LETTERS = 24
_DASHES = ("-", "--", ":")
_Values = Sequence[float | None] | Floats


def si_ti_chart(points: Mapping[str, tuple[float, float]], caption: str, form: str) -> bytes:
    """Plot the sources on the SI/TI plane. `points` has each source's SI and TI."""
    plotted = [
        (canvas.short(name), point)
        for name, point in points.items()
        if np.isfinite(np.array(point, dtype=float)).all()
    ]
    si, ti = np.array([point for _, point in plotted]).reshape(-1, 2).T

    def paint(figure: Figure) -> None:
        figure.set_figheight(5 if len(plotted) <= 30 else 7.5)
        axes = figure.add_subplot()
        axes.plot(si, ti, "o", color=canvas.BLUE, markersize=6, clip_on=False, zorder=3)
        axes.set(
            xlabel="Spatial information (SI)",
            ylabel="Temporal information (TI)",
            xlim=(0, max(_LEAST_SI_SHOWN, 1.1 * si.max(initial=0))),
            ylim=(0, max(_LEAST_TI_SHOWN, 1.1 * ti.max(initial=0))),
        )
        axes.grid()

    def name_points(figure: Figure) -> None:
        if plotted and (unplaced := label_points(figure.axes[0], plotted)):
            _add_note(figure.axes[0], f"No room for {unplaced} of the {len(plotted)} names")

    return _render(paint, caption, form, name_points)


def frames_chart(
    series: Mapping[str, Sequence[float | None]],
    label: str,
    caption: str,
    form: str,
    marked: int | None = None,
) -> bytes:
    """Plot each series over the frames, with a break in its line where a value is missing.

    Frames count from 1, as does `marked`, which is a frame to draw a line at.
    """
    count = max(map(len, series.values()), default=0)
    if marked is not None and not 1 <= marked <= count:
        raise InputError(f"There is no frame {marked}: there are {count}, counted from 1.")

    def paint(figure: Figure) -> None:
        figure.set_figheight(2.6 + 0.2 * math.ceil(len(series) / 4))
        axes, handles = figure.add_subplot(), {}
        dashes = cycle(dash for dash in _DASHES for _ in range(canvas.COLOUR_COUNT))
        for name, style in canvas.styles_for(series).items():
            values = _floats(series[name])
            (handles[name],) = axes.plot(
                np.arange(len(values)) + 1,
                values,
                linestyle=next(dashes),
                linewidth=1.1,
                markersize=3,
                markevery=None
                if count <= _MOST_FRAMES_WITH_MARKERS
                else _isolated_indices(values).tolist(),
                **style,
            )
        if marked is not None:
            axes.axvline(marked, color=canvas.GREY, linestyle="--", linewidth=1)
            axes.text(
                marked,
                1.02,
                f"Frame {marked}",
                transform=axes.get_xaxis_transform(),
                ha="right" if marked > count / 2 else "left",
                color=canvas.GREY,
                size=8,
            )
        upright = textwrap.fill(label, _UPRIGHT_LETTERS, max_lines=3, placeholder="…")
        axes.set(xlabel="Frame", ylabel=upright, xlim=(0.5, max(count, 1) + 0.5))
        axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1, steps=(1, 2, 5, 10)))
        axes.ticklabel_format(useOffset=False)
        axes.grid(axis="y")
        canvas.legend(figure, {} if [*series] in ([label], [""]) else handles)

    return _render(paint, caption, form)


def scatter_chart(
    values: _Values,
    scores: _Values,
    ci95: _Values,
    groups: Sequence[str],
    prediction: Prediction | None,
    x_label: str,
    y_label: str,
    caption: str,
    form: str,
    origins: Origins | None = None,
) -> bytes:
    """Plot the scores against a measure's values, with the fitted mapping if there is one.

    Each sequence has an entry for each stimulus. A stimulus that lacks a value or a score is not
    drawn. With `origins`, the mapping is drawn for each group, at that group's level.
    """
    if not len(values) == len(scores) == len(ci95) == len(groups):
        raise InputError(
            "Each stimulus needs a value, a score, an interval and a group, but there are "
            f"{len(values)}, {len(scores)}, {len(ci95)} and {len(groups)}."
        )
    x, y, errors = map(_floats, (values, scores, ci95))
    present = ~np.isnan(x + y)
    group = np.array([*groups], dtype=str)
    names = sorted({*group[present].tolist()}, key=natural_order)
    too_many = len(names) > _MOST_GROUPS
    members = {"": present} if too_many else {name: present & (group == name) for name in names}
    is_crowded = present.sum() > _MOST_BOLD_POINTS

    def paint(figure: Figure) -> None:
        figure.set_figheight(5.2)
        handles: dict[str, Any] = {}
        all_axes = axes_for(figure, x[present])
        for axes in all_axes:
            for name, style in canvas.styles_for(members).items():
                in_group = members[name]
                handles[name] = _plot_points(
                    axes, x[in_group], y[in_group], errors[in_group], style, is_crowded
                )
                if prediction and not prediction.refusal and origins:
                    own_values = np.where(in_group, x, np.nan)
                    _plot_group_curves(axes, own_values, prediction, origins, style["color"])
            if prediction and not prediction.refusal and present.any() and not origins:
                along = np.linspace(*axes.get_xlim(), 300).clip(x[present].min(), x[present].max())
                (handles["Fitted mapping"],) = axes.plot(
                    along, prediction.estimate(along), color="black"
                )
            axes.grid()
        all_axes[0].set_xlabel(x_label)
        all_axes[0].ticklabel_format(useOffset=False)
        figure.axes[0].set_ylabel(y_label)
        if too_many:
            _add_note(all_axes[0], f"{len(names)} groups are too many to tell apart")
        canvas.legend(figure, {name: handle for name, handle in handles.items() if name})

    return _render(paint, caption, form)


def _plot_group_curves(
    axes: Axes, x: Floats, prediction: Prediction, origins: Origins, colour: str
) -> None:
    """Draw the mapping at each group's level, over those of its values that are not NaN."""
    offsets, (left, right) = np.broadcast_to(prediction.offsets, x.shape), axes.get_xlim()
    is_drawn, curves = ~np.isnan(x + offsets), []
    for group in (group[is_drawn[group]] for group in origins.members if is_drawn[group].any()):
        along = np.linspace(max(x[group].min(), left), min(x[group].max(), right), 60)
        if along[0] < along[-1]:
            curves.append(np.column_stack([along, prediction.estimate(along) + offsets[group[0]]]))
    axes.add_collection(LineCollection(curves, colors=colour, linewidths=1.2))
    axes.autoscale_view()


def _plot_points(
    axes: Axes, x: Floats, y: Floats, errors: Floats, style: dict[str, Any], is_crowded: bool
) -> object:
    alpha = 0.25 if is_crowded else 0.6
    axes.vlines(x, y - errors, y + errors, color=style["color"], linewidth=0.9, alpha=alpha)
    return axes.plot(x, y, linestyle="none", markersize=3.5 if is_crowded else 5, **style)[0]


def _render(
    paint: Callable[[Figure], None],
    caption: str,
    form: str,
    finish: Callable[[Figure], None] | None = None,
) -> bytes:
    if form not in FORMATS:
        raise InputError(f"A chart is one of {', '.join(FORMATS)}, not “{form}”.")

    def captioned(figure: Figure) -> str:
        paint(figure)
        return caption

    return canvas.render(captioned, "", form, finish)


def _floats(values: _Values) -> Floats:
    """Return the values as an array, with NaN for each that is missing or infinite."""
    numbers = np.array(values, dtype=float)
    return np.where(np.isfinite(numbers), numbers, np.nan)


def _isolated_indices(values: Floats) -> Floats:
    """Return the indices of the values between two gaps, which a line would not show."""
    gap = np.pad(np.isnan(values), 1, constant_values=True)
    return np.asarray(np.flatnonzero(gap[:-2] & ~gap[1:-1] & gap[2:]))


def _add_note(axes: Axes, text: str) -> None:
    axes.text(0.01, 1, text, transform=axes.transAxes, va="top", color=canvas.GREY)
