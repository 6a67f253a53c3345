"""Charts of MOS: the ranking, each source's stimuli, and rate curves."""

import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullLocator

from app.documents.charts import canvas
from app.stats.analysis import Analysis
from app.stats.ratings import StimulusLabels
from app.stats.scores import Score
from app.text import natural_order

_MOST_PANELS = 48
_MOST_LABELS = 80
Rated = tuple[StimulusLabels, Score]


def _points(
    axes: Axes, across: Sequence[float], scores: Sequence[Score], style: dict[str, Any]
) -> object:
    errors = [math.nan if each.ci95 is None else each.ci95 for each in scores]
    return axes.errorbar(across, [each.mos or 0 for each in scores], errors, **style)


def ranking(figure: Figure, analysis: Analysis) -> str:
    rated = [(name, score) for name, score in analysis.conditions.items() if score.n]
    shown, scale = rated[:_MOST_LABELS], analysis.options.scale
    figure.set_figheight(1.2 + 0.24 * len(shown))
    axes = figure.add_subplot()
    errors = [math.nan if score.ci95 is None else score.ci95 for _, score in shown]
    axes.errorbar(
        [score.mos or 0 for _, score in shown],
        range(len(shown)),
        xerr=errors,
        fmt="o",
        color=canvas.BLUE,
    )
    axes.set_yticks(range(len(shown)), [canvas.short(name) for name, _ in shown])
    axes.set(
        xlabel="MOS",
        ylim=(len(shown) - 0.5, -0.5),
        xlim=(scale.lowest - 0.02 * scale.span, scale.highest + 0.02 * scale.span),
    )
    axes.grid()
    return f"{canvas.intervals_caption(analysis)} Over all sources{_first(len(shown), len(rated))}."


def _first(shown: int, count: int) -> str:
    return f"; the first {shown} of {count}" if shown < count else ""


def _by_source(
    analysis: Analysis, wanted: Callable[[StimulusLabels], object]
) -> dict[str, list[Rated]]:
    sources = defaultdict(list)
    for stimulus, score in analysis.stimuli.items():
        if score.n and wanted(stimulus):
            sources[stimulus.source].append((stimulus, score))
    return sources


def _place(stimulus: StimulusLabels) -> tuple[str, str]:
    """Its series, and where it stands along the axis."""
    if stimulus.system and stimulus.rate_point:
        return stimulus.system, stimulus.rate_point
    return "", stimulus.condition or stimulus.name


def _places_in_order(rated: list[Rated]) -> list[str]:
    order = sorted(
        (_place(stimulus) for stimulus, _ in rated),
        key=lambda each: (not each[0], natural_order(each[1])),
    )
    return [*dict.fromkeys(place for _, place in order)]


def mos_by_source(figure: Figure, analysis: Analysis) -> str:
    sources = _by_source(analysis, lambda _: True)
    places = {
        source: _places_in_order(rated) for source, rated in [*sources.items()][:_MOST_PANELS]
    }
    widest = max(map(len, places.values()))
    columns = 4 if widest <= 10 else 3 if widest <= 18 else 2 if widest <= 30 else 1
    crowded = max(sum(len(each) + 2 for each in own) for own in places.values()) > 130 / min(
        columns, len(places)
    )
    styles, handles = canvas.styles_for(analysis.system_names), {}
    all_axes = canvas.panels(figure, len(places), columns=columns, height=3.2 if crowded else 2.7)
    for axes, (source, own) in zip(all_axes, places.items(), strict=True):
        series, position = defaultdict(list), {place: at for at, place in enumerate(own)}
        for stimulus, score in sources[source]:
            name, place = _place(stimulus)
            series[name].append((position[place], score))
        named = [name for name in styles if name in series]
        for name, points in series.items():
            points.sort(key=lambda point: point[0])
            aside = (
                min(0.1, 0.6 / len(named)) * (named.index(name) - (len(named) - 1) / 2)
                if name
                else 0
            )
            style = (
                styles[name] if name else {"color": canvas.GREY, "marker": "o", "linestyle": "none"}
            )
            handles[name] = _points(
                axes, [at + aside for at, _ in points], [score for _, score in points], style
            )
        labelled = own if len(own) <= _MOST_LABELS else []
        axes.set_xticks(
            range(len(labelled)), [*map(canvas.short, labelled)], rotation=90 if crowded else 0
        )
        axes.set(xlim=(-0.5, len(own) - 0.5), title=canvas.short(source))
        canvas.mos_axis(axes, analysis)
    canvas.legend(figure, {name: handles[name] for name in styles if name in handles})
    return (
        f"{canvas.intervals_caption(analysis)} One panel a "
        f"source{_first(len(places), len(sources))}."
    )


def mos_against_bitrate(figure: Figure, analysis: Analysis) -> str:
    sources = _by_source(analysis, lambda each: each.system and each.bitrate_kbps)
    shown = [*sources][:_MOST_PANELS]
    styles, handles = canvas.styles_for(analysis.system_names), {}
    for axes, source in zip(canvas.panels(figure, len(shown)), shown, strict=True):
        rated = sorted(sources[source], key=lambda each: each[0].bitrate_kbps or 0)
        for system, style in styles.items():
            if own := [
                (stimulus.bitrate_kbps or 0, score)
                for stimulus, score in rated
                if stimulus.system == system
            ]:
                handles[system] = _points(
                    axes, [rate for rate, _ in own], [score for _, score in own], style
                )
        axes.set(xscale="log", xlabel="kbit/s", title=canvas.short(source))
        low, high = axes.get_xlim()
        axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if high < 40 * low else (1,)))
        axes.xaxis.set_major_formatter(FuncFormatter(lambda rate, _: f"{rate:,.10g}"))
        axes.xaxis.set_minor_locator(NullLocator())
        canvas.mos_axis(axes, analysis)
    canvas.legend(figure, {name: handles[name] for name in styles if name in handles})
    return (
        f"{canvas.intervals_caption(analysis)} Bitrate on a logarithmic axis; one panel a "
        f"source{_first(len(shown), len(sources))}."
    )
