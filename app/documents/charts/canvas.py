"""What all charts share: size, type, colours, the caption, and saving."""

import io
import math
import textwrap
import threading
import warnings
from collections.abc import Callable, Iterable
from functools import cache
from itertools import cycle
from typing import Any

from matplotlib import font_manager, rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from app.stats.analysis import Analysis

WIDTH = 11
# Okabe and Ito's palette, which stays distinct with colour blindness; markers repeat the message.
BLUE, ORANGE, GREY = "#0072B2", "#D55E00", "#444444"
_COLOURS = (BLUE, ORANGE, "#009E73", "#CC79A7", "#E69F00", "#56B4E9")
COLOUR_COUNT = len(_COLOURS)
_RULE = "#B4B9BE"
_MARKERS = "osD^vPX"
_MOST_COLUMNS = 4
_LONGEST_LABEL = 28
_CAPTION_LETTERS = 165
_LEGEND_LETTERS, _LEGEND_KEY_LETTERS = 140, 8
_MORE_SCRIPTS = ("Noto Sans CJK SC", "Microsoft YaHei", "PingFang SC", "Arial Unicode MS")
# Matplotlib's settings are global.
_drawing = threading.Lock()


@cache
def _settings() -> dict[Any, Any]:
    installed = font_manager.get_font_names()
    return {
        "font.family": [
            "DejaVu Sans",
            *(name for name in _MORE_SCRIPTS if name in installed),
            "sans-serif",
        ],
        "font.size": 9,
        "text.parse_math": False,
        "svg.fonttype": "none",
        "svg.hashsalt": "evp",
        "pdf.fonttype": 42,
        "axes.spines.top": False,
        "axes.spines.right": False,
        "axes.edgecolor": _RULE,
        "xtick.color": _RULE,
        "ytick.color": _RULE,
        "xtick.labelcolor": GREY,
        "ytick.labelcolor": GREY,
        "axes.labelcolor": GREY,
        "axes.axisbelow": True,
        "axes.titlelocation": "left",
        "axes.titleweight": "bold",
        "axes.titlesize": 10,
        # A fixed place spares Matplotlib measuring every label to find one.
        "axes.titley": 1.0,
        "grid.color": "#E4E4E4",
        "legend.frameon": False,
        "lines.markersize": 4.5,
        "lines.linewidth": 1.3,
        "errorbar.capsize": 2.5,
    }


def render(
    paint: Callable[[Figure], str],
    provenance: str,
    form: str,
    finish: Callable[[Figure], None] | None = None,
) -> bytes:
    """`paint` draws, and returns the caption. `finish` adds what needs the final layout."""
    with _drawing, rc_context(_settings()), warnings.catch_warnings():
        # In an SVG the text stays text, and the browser finds glyphs that these fonts lack.
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure = Figure(figsize=(WIDTH, 4), layout="constrained")
        lines = textwrap.wrap(paint(figure), _CAPTION_LETTERS)
        figure.supxlabel("\n".join(filter(None, [*lines, provenance])), fontsize=8, color="#555555")
        if finish:
            figure.draw_without_rendering()
            figure.set_layout_engine("none")
            finish(figure)
        drawing = io.BytesIO()
        undated = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}.get(form)
        figure.savefig(drawing, format=form, dpi=200, metadata=undated)
    return drawing.getvalue()


def styles_for(names: Iterable[str]) -> dict[str, dict[str, Any]]:
    styles = zip(names, cycle(_COLOURS), cycle(_MARKERS))
    return {name: {"color": colour, "marker": marker} for name, colour, marker in styles}


def short(label: str) -> str:
    """Long names tend to differ at their ends."""
    half = _LONGEST_LABEL // 2
    return label if len(label) <= _LONGEST_LABEL else f"{label[: half - 1]}…{label[-half:]}"


def panels(
    figure: Figure, count: int, *, columns: int = _MOST_COLUMNS, height: float = 2.7
) -> list[Axes]:
    rows = math.ceil(count / columns)
    figure.set_figheight(0.9 + height * rows)
    grid = figure.add_gridspec(rows, math.ceil(count / rows))
    return [figure.add_subplot(grid[at]) for at in range(count)]


def mos_axis(axes: Axes, analysis: Analysis) -> None:
    scale = analysis.options.scale
    axes.set_ylim(scale.lowest - 0.04 * scale.span, scale.highest + 0.04 * scale.span)
    axes.grid(axis="y")
    place = axes.get_subplotspec()
    if place and place.is_first_col():
        axes.set_ylabel("MOS")
    else:
        axes.tick_params(labelleft=False, left=False)


def legend(figure: Figure, handles: dict[str, Any]) -> None:
    if handles:
        widest = max(len(short(name)) for name in handles) + _LEGEND_KEY_LETTERS
        columns = min(6, _LEGEND_LETTERS // widest)
        texts = figure.legend(
            [*handles.values()], ["-"] * len(handles), loc="outside upper right", ncols=columns
        ).get_texts()
        # Given as a label, a name that begins with an underscore would be dropped.
        for text, name in zip(texts, handles, strict=True):
            text.set_text(short(name))


def intervals_caption(analysis: Analysis) -> str:
    thin = any(
        score.n and analysis.panel.is_indicative(score.n) for score in analysis.stimuli.values()
    )
    enough = analysis.options.viewers_for_statistics
    return f"MOS with 95% intervals{f', indicative under {enough} viewers' if thin else ''}."
