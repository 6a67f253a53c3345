"""Charts of results, drawn once for pages and downloads."""

import io
import math
import threading
import warnings
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import cycle
from typing import Any

from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from app.protocol.methods import Scale
from app.stats.scores import Score

# Okabe and Ito's palette, which stays distinct with colour blindness; markers repeat the message.
_STYLES = tuple(
    zip(("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9"), "osD^vP", strict=True)
)
_MOST_COLUMNS = 4
# Matplotlib's settings are global.
_drawing = threading.Lock()


@dataclass(frozen=True)
class Point:
    place: str
    """Where it stands along the axis: its rate point, or its condition."""
    series: str
    score: Score


def mos_chart(sources: Mapping[str, Sequence[Point]], scale: Scale, caption: str) -> bytes:
    """An SVG of MOS with 95% intervals, one panel a source."""
    rows = math.ceil(len(sources) / _MOST_COLUMNS)
    columns = math.ceil(len(sources) / rows)
    series = sorted({point.series for points in sources.values() for point in points})
    styles = dict(zip(filter(None, series), cycle(_STYLES)))
    settings = {"text.parse_math": False, "svg.fonttype": "none", "font.size": 9}
    with _drawing, rc_context(settings), warnings.catch_warnings():  # type: ignore[arg-type]
        # The text stays text, and the browser finds glyphs that Matplotlib's font lacks.
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure = Figure(figsize=(11, 0.7 + 2.9 * rows), layout="constrained")
        handles: dict[str, Any] = {}
        for at, (source, points) in enumerate(sources.items()):
            axes = figure.add_subplot(rows, columns, at + 1)
            handles |= _draw_panel(axes, points, styles)
            axes.set_title(source, loc="left", fontweight="bold")
            axes.set_ylim(scale.lowest - 0.4, scale.highest + 0.4)
            axes.set_ylabel("" if at % columns else "MOS")
        if named := [name for name in series if name]:
            figure.legend(
                [handles[name] for name in named],
                named,
                loc="outside upper right",
                ncols=6,
                frameon=False,
            )
        figure.supxlabel(caption, fontsize=8.5, color="#555555")
        drawing = io.BytesIO()
        figure.savefig(drawing, format="svg", metadata={"Date": None})
    return drawing.getvalue()


def _draw_panel(
    axes: Axes, points: Sequence[Point], styles: Mapping[str, tuple[str, str]]
) -> dict[str, object]:
    places = list(dict.fromkeys(point.place for point in points))
    by_series = defaultdict(list)
    for point in points:
        by_series[point.series].append(point)
    named = sorted(filter(None, by_series))
    handles: dict[str, object] = {}
    for name, own in by_series.items():
        colour, marker = styles[name] if name else ("#444444", "o")
        aside = 0.1 * (named.index(name) - (len(named) - 1) / 2) if name else 0
        handles[name] = axes.errorbar(
            [places.index(point.place) + aside for point in own],
            [point.score.mos or 0 for point in own],
            [point.score.ci95 or math.nan for point in own],
            color=colour,
            marker=marker,
            markersize=4.5,
            linewidth=1.3,
            capsize=2.5,
            linestyle="-" if name else "none",
        )
    crowded = sum(map(len, places)) > 26
    axes.set_xticks(
        range(len(places)),
        places,
        rotation=45 if crowded else 0,
        ha="right" if crowded else "center",
    )
    axes.set_xlim(-0.5, len(places) - 0.5)
    axes.grid(axis="y", color="#E4E4E4")
    axes.spines[["top", "right"]].set_visible(False)
    return handles
