"""What all charts share: size, type, colours, the caption, and saving."""

import io
import logging
import math
import textwrap
import threading
import warnings
from collections.abc import Callable, Iterable, Mapping
from functools import cache, partial
from itertools import cycle
from typing import Any, TypeVar

from matplotlib import font_manager, rc_context
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.text import Text
from matplotlib.ticker import FuncFormatter

from app.documents.characters import printable, printable_lines
from app.documents.charts.formats import ChartFormat
from app.errors import NotFoundError
from app.stats.base import BaseAnalysis

WIDTH = 11
_WIDTH_OF_ONE_SOURCE = 7
"""A chart of one source is narrower, so that its type keeps its size on a printed page."""
# This is Okabe and Ito's palette, which stays distinct with colour blindness. Markers differ too.
BLUE, ORANGE, GREY = "#0072B2", "#D55E00", "#444444"
_COLOURS = (BLUE, ORANGE, "#009E73", "#CC79A7", "#E69F00", "#56B4E9")
COLOUR_COUNT = len(_COLOURS)
_AXIS_COLOUR = "#B4B9BE"
_MARKERS = "osD^vPX"
_MOST_COLUMNS = 4
_LONGEST_LABEL = 28
_CAPTION_LETTERS = 165
_LEGEND_LETTERS, _LEGEND_KEY_LETTERS = 140, 8
_FALLBACK_FONTS = (
    "Noto Sans CJK SC",
    "Microsoft YaHei",
    "PingFang SC",
    "Arial Unicode MS",
    "WenQuanYi Micro Hei",
)
_WITHOUT_DATE: dict[str, dict[str, None]] = {
    ChartFormat.SVG: {"Date": None},
    ChartFormat.PDF: {"CreationDate": None},
}
# Matplotlib's settings are global, so only one chart is drawn at a time.
_drawing_lock = threading.Lock()
ContentT = TypeVar("ContentT")


@cache
def _settings() -> dict[Any, Any]:
    # A fallback font may have no bold. Its plain weight does, and needs no warning.
    logging.getLogger(font_manager.__name__).addFilter(
        lambda record: "Failed to find font weight" not in record.getMessage()
    )
    installed = font_manager.get_font_names()
    return {
        "font.family": [
            "DejaVu Sans",
            *(name for name in _FALLBACK_FONTS if name in installed),
            "sans-serif",
        ],
        "font.size": 9,
        "text.parse_math": False,
        "svg.fonttype": "none",
        "svg.hashsalt": "evp",
        "pdf.fonttype": 42,
        "axes.spines.top": False,
        "axes.spines.right": False,
        "axes.edgecolor": _AXIS_COLOUR,
        "xtick.color": _AXIS_COLOUR,
        "ytick.color": _AXIS_COLOUR,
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
    """Draw a chart, and return it as a file in the format `form`.

    `paint` draws on the figure and returns the caption, and `provenance` goes under that. `finish`
    adds whatever needs the final layout. Any of their texts may hold any character.
    """
    with _drawing_lock, rc_context(_settings()), warnings.catch_warnings():
        # In an SVG the text stays text, and the browser finds glyphs that these fonts lack.
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure = Figure(figsize=(WIDTH, 4), layout="constrained")
        caption = paint(figure)
        letters = _letters_across(figure, _CAPTION_LETTERS)
        lines = [*textwrap.wrap(caption, letters), *textwrap.wrap(provenance, letters)]
        figure.supxlabel("\n".join(lines), fontsize=8, color="#555555")
        _make_texts_printable(figure)
        if finish:
            figure.draw_without_rendering()
            figure.set_layout_engine("none")
            finish(figure)
            _make_texts_printable(figure)
        drawing = io.BytesIO()
        figure.savefig(drawing, format=form, dpi=200, metadata=_WITHOUT_DATE.get(form))
    return drawing.getvalue()


def _letters_across(figure: Figure, at_full_width: int) -> int:
    return int(at_full_width * figure.get_figwidth() / WIDTH)


def _make_texts_printable(figure: Figure) -> None:
    """Clean every text of a figure, as Matplotlib writes into an SVG what XML cannot hold."""
    for axis in figure.findobj(Axis):
        # Each drawing sets the tick labels anew from a function, so that is what must be wrapped.
        if isinstance(formatter := axis.get_major_formatter(), FuncFormatter):
            axis.set_major_formatter(partial(_printable_tick, formatter))
    for text in figure.findobj(Text):
        text.set_text(printable_lines(text.get_text()))


def _printable_tick(formatter: FuncFormatter, value: float, position: int | None) -> str:
    return printable_lines(formatter(value, position))


def styles_for(names: Iterable[str]) -> dict[str, dict[str, Any]]:
    """Give each name a colour and a marker."""
    styles = zip(names, cycle(_COLOURS), cycle(_MARKERS))
    return {name: {"color": colour, "marker": marker} for name, colour, marker in styles}


def short(label: str, longest: int = _LONGEST_LABEL) -> str:
    """Fit a name on one short line. Its middle goes, as long names tend to differ at their ends."""
    label, half = printable(label), longest // 2
    return label if len(label) <= longest else f"{label[: half - 1]}…{label[-half:]}"


def short_labels(labels: Iterable[str]) -> list[str]:
    """Shorten the labels of one axis or legend, but never so that two of them look alike."""
    labels = [*labels]
    for longest in range(_LONGEST_LABEL, 2 * _LONGEST_LABEL + 1, 4):
        shortened = [short(label, longest) for label in labels]
        if len(set(shortened)) == len(set(labels)):
            return shortened
    return [f"{number}. {short(label)}" for number, label in enumerate(labels, 1)]


def narrowed(
    figure: Figure, by_source: Mapping[str, ContentT], only: str | None, what: str
) -> dict[str, ContentT]:
    """Keep `only` one source, if it is given. `what` names its content if there is none."""
    if only is None:
        return dict(by_source)
    if only not in by_source:
        raise NotFoundError(f"There are no {what} for the source “{only}”.")
    figure.set_figwidth(_WIDTH_OF_ONE_SOURCE)
    return {only: by_source[only]}


def panels(
    figure: Figure, count: int, *, columns: int = _MOST_COLUMNS, height: float = 2.7
) -> list[Axes]:
    """Size the figure for `count` panels in rows of at most `columns`, and return their axes."""
    rows = math.ceil(count / columns)
    figure.set_figheight(0.9 + height * rows)
    grid = figure.add_gridspec(rows, math.ceil(count / rows))
    return [figure.add_subplot(grid[index]) for index in range(count)]


def mos_axis(axes: Axes, analysis: BaseAnalysis) -> None:
    """Make the vertical axis span the scale, with labels on the first column of panels only."""
    scale = analysis.axis
    axes.set_ylim(scale.lowest - 0.04 * scale.span, scale.highest + 0.04 * scale.span)
    axes.grid(axis="y")
    place = axes.get_subplotspec()
    if place and place.is_first_col():
        axes.set_ylabel(analysis.score_kind.title)
    else:
        axes.tick_params(labelleft=False, left=False)


def legend(figure: Figure, handles: dict[str, Any]) -> None:
    """Add a legend above the figure, with an entry for each name in `handles`."""
    if handles:
        names = short_labels(handles)
        widest = max(map(len, names)) + _LEGEND_KEY_LETTERS
        columns = min(6, _letters_across(figure, _LEGEND_LETTERS) // widest)
        texts = figure.legend(
            [*handles.values()], ["-"] * len(handles), loc="outside upper right", ncols=columns
        ).get_texts()
        # Given as a label, a name that begins with an underscore would be dropped.
        for text, name in zip(texts, names, strict=True):
            text.set_text(name)


def intervals_caption(analysis: BaseAnalysis) -> str:
    """Return the caption's sentence on intervals, which says if any are only indicative."""
    heading = analysis.score_kind.heading
    if all(score.n < 2 for score in analysis.stimuli.values()):
        return f"{heading}. No stimulus has an interval, which takes two viewers."
    is_indicative = any(
        score.n and analysis.panel.is_indicative(score.n) for score in analysis.stimuli.values()
    )
    enough = analysis.options.viewers_for_statistics
    remark = f", indicative under {enough} viewers" if is_indicative else ""
    return f"{heading} with 95% intervals{remark}."
