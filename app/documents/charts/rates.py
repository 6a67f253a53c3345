"""Charts of MOS against bitrate: the systems side by side, and each ladder by itself."""

import math
from collections.abc import Sequence
from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullLocator

from app.documents.charts import canvas
from app.documents.charts.scores import MOST_PANELS, plot_scores, truncation_note
from app.documents.templating import bitrate, rounded_bitrate
from app.stats.analysis import Analysis
from app.stats.crossovers import Crossover
from app.stats.labels import VideoFormat
from app.stats.ladders import Rung, SystemRungs

_LINES = ("-", "--", ":", "-.")
_HULL: dict[str, Any] = {"color": "#D6D6D6", "lw": 6, "solid_capstyle": "round", "zorder": 1}
_CROSSOVER: dict[str, Any] = {"color": "black", "marker": "o", "ms": 11, "mfc": "none", "ls": ""}
_STEM = {"arrowstyle": "-", "color": canvas.GREY, "linewidth": 0.6, "shrinkB": 6}
_MOST_SYSTEMS_IN_A_ROW = 4


def _by_source(curves: list[SystemRungs]) -> dict[str, list[SystemRungs]]:
    sources: dict[str, list[SystemRungs]] = {}
    for curve in curves:
        sources.setdefault(curve.source, []).append(curve)
    return sources


def _points(rungs: Sequence[Rung]) -> tuple[list[float], list[float]]:
    return [rung.bitrate for rung in rungs], [rung.mos for rung in rungs]


def _plot_rungs(axes: Axes, rungs: Sequence[Rung], style: dict[str, Any]) -> object:
    return plot_scores(
        axes, [rung.bitrate for rung in rungs], [rung.score for rung in rungs], style
    )


def _finish_panel(axes: Axes, analysis: Analysis, title: str) -> None:
    axes.set(xscale="log", xlabel="kbit/s", title=title)
    low, high = axes.get_xlim()
    steps = (1, 2, 5) if high < 40 * low else (1, 3) if high < 300 * low else (1,)
    axes.xaxis.set_major_locator(MaxNLocator(4) if high < 6 * low else LogLocator(subs=steps))
    axes.xaxis.set_major_formatter(FuncFormatter(lambda rate, _: f"{rate:,.10g}"))
    axes.xaxis.set_minor_locator(NullLocator())
    canvas.mos_axis(axes, analysis)
    if axes.get_ylabel():
        axes.set_ylabel(analysis.design.score_name)


def _opening(analysis: Analysis) -> str:
    """Return the words that both captions start with."""
    adjusted = " It is adjusted for who rated what." if analysis.design.is_adjusted else ""
    plain = analysis.score_kind.title
    intervals = canvas.intervals_caption(analysis).replace(plain, analysis.design.score_name, 1)
    return f"{intervals}{adjusted} Bitrate on a logarithmic axis"


def mos_against_bitrate(figure: Figure, analysis: Analysis, source: str | None = None) -> str:
    """Plot each system's rate curve or hull in a panel for each source, and return the caption."""
    sources = canvas.narrowed(figure, _by_source(analysis.rates.curves), source, "rate curves")
    plotted = [*sources][:MOST_PANELS]
    styles, handles = canvas.styles_for(analysis.system_names or [""]), {}
    all_axes = canvas.panels(figure, len(plotted), height=2.7 if source is None else 3.3)
    for axes, name, title in zip(all_axes, plotted, canvas.short_labels(plotted), strict=True):
        for curve in sources[name]:
            style = styles[curve.system]
            line = curve.hull if curve.curve.is_ladder else curve.rungs
            handles[curve.system] = _plot_rungs(axes, line, style)
            if others := [rung for rung in curve.rungs if rung not in line]:
                axes.plot(
                    *_points(others), linestyle="none", markerfacecolor="none", alpha=0.6, **style
                )
        _finish_panel(axes, analysis, title)
    canvas.legend(figure, {name: handles[name] for name in styles if name and name in handles})
    caption = _opening(analysis)
    if source is None:
        caption += f"; one panel a source{truncation_note(len(plotted), len(sources))}"
    if any(curve.curve.is_ladder for name in plotted for curve in sources[name]):
        caption += ". A ladder's line is its convex hull, and its other rungs are hollow"
    return f"{caption}."


def _format_styles(ladders: list[SystemRungs]) -> dict[VideoFormat, dict[str, Any]]:
    """Give each resolution a colour and a marker, and each frame rate a kind of line.

    With one frame rate, the lines go by resolution too, which helps in greyscale.
    """
    formats = sorted(
        {own for ladder in ladders for own in ladder.curve.formats}, key=lambda own: own.order
    )
    by_resolution = canvas.styles_for(dict.fromkeys(own.resolution for own in formats))
    frame_rates = sorted({own.frame_rate or 0 for own in formats}, reverse=True)
    if len(by_resolution) == 1 or len(frame_rates) == 1:
        styles = canvas.styles_for(map(str, formats))
        return {
            own: styles[str(own)] | {"linestyle": line} for own, line in zip(formats, cycle(_LINES))
        }
    lines = dict(zip(frame_rates, cycle(_LINES)))
    return {
        own: by_resolution[own.resolution]
        | {"linestyle": lines[own.frame_rate or 0]}
        | ({} if own.frame_rate == frame_rates[0] else {"markerfacecolor": "white"})
        for own in formats
    }


def _place_and_label(crossover: Crossover) -> tuple[float, str] | None:
    """Return the bitrate at which a change of format is marked, and what is written there."""
    low, high = crossover.low, crossover.high
    if crossover.bitrate:
        return crossover.bitrate, rounded_bitrate(crossover.bitrate)
    if low and high:
        return math.sqrt(low * high), f"{bitrate(low)}–{bitrate(high)}"
    if high:
        return high, f"≤ {bitrate(high)}"
    return (low, f"> {bitrate(low)}") if low else None


def _mark_crossovers(axes: Axes, ladder: SystemRungs) -> dict[str, object]:
    """Write each crossover at the foot, and ring the crossings. Return the legend's handle."""
    handles: dict[str, object] = {}
    bitrates, hull = _points(ladder.hull)
    marks = [(own.mos, mark) for own in ladder.crossovers if (mark := _place_and_label(own))]
    for index, (mos, (place, label)) in enumerate(marks):
        if mos is not None:
            (handles["crossover"],) = axes.plot(place, mos, **_CROSSOVER)
        height = np.interp(np.log(place), np.log(bitrates), hull) if mos is None else mos
        axes.annotate(
            label,
            (place, height),
            # Neighbours take turns at three heights, so that close ones can both be read.
            xytext=(place, 0.03 + 0.07 * (index % 3)),
            textcoords=("data", "axes fraction"),
            ha="center",
            size=8,
            bbox={"facecolor": "white", "edgecolor": "none", "pad": 0.5},
            arrowprops=_STEM | {"linestyle": (0, (7, 7)) if mos is None else "-"},
        )
    return handles


def ladders(figure: Figure, analysis: Analysis, source: str | None = None) -> str:
    """Plot each ladder's formats, hull and crossovers in a panel, and return the caption."""
    sources = canvas.narrowed(figure, _by_source(analysis.rates.ladders), source, "ladders")
    wanted = [ladder for of_source in sources.values() for ladder in of_source]
    systems = max(map(len, sources.values()))
    columns = systems if 1 < systems <= _MOST_SYSTEMS_IN_A_ROW else 3
    if source is not None:
        columns = 2
    plotted = wanted[:MOST_PANELS]
    styles = _format_styles(plotted)
    curves: dict[VideoFormat, object] = {}
    marks: dict[str, object] = {}
    all_axes = canvas.panels(figure, len(plotted), columns=columns, height=3)
    first_of_source: dict[str, Axes] = {}
    for axes, ladder in zip(all_axes, plotted, strict=True):
        if (first := first_of_source.setdefault(ladder.source, axes)) is not axes:
            axes.sharex(first)
        (marks["convex hull"],) = axes.plot(*_points(ladder.hull), **_HULL)
        for video_format, rungs in ladder.by_format.items():
            style = styles[video_format] | {"elinewidth": 0.7, "capsize": 0}
            curves[video_format] = _plot_rungs(axes, rungs, style)
        marks |= _mark_crossovers(axes, ladder)
    # The ticks depend on the range, which a source's panels share, so they wait for all of them.
    for axes, ladder in zip(all_axes, plotted, strict=True):
        names = filter(None, (ladder.source, ladder.system))
        _finish_panel(axes, analysis, ": ".join(canvas.short(name, 20) for name in names))
    canvas.legend(figure, {str(own): curves[own] for own in styles} | marks)
    return (
        f"{_opening(analysis)}; one panel a source "
        f"and system{truncation_note(len(plotted), len(wanted))}. The hull is taken against linear "
        "bitrate. A ring marks where two curves cross and the best format changes. A dashed line "
        "marks a change that the tested bitrates only bracket."
    )
