"""Charts of MOS: the ranking, each source's stimuli, and rate curves."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from app.documents.charts import canvas
from app.stats.analysis import Analysis
from app.stats.labels import StimulusLabels
from app.stats.naming import distinct_names
from app.stats.scores import Score
from app.text import natural_order

MOST_PANELS = 48
_MOST_LABELS = 80
_LETTERS_IN_AN_INCH = 11.8
Rated = tuple[StimulusLabels, Score]


def plot_scores(
    axes: Axes, positions: Sequence[float], scores: Sequence[Score], style: dict[str, Any]
) -> object:
    """Plot scores with their intervals, and return the handle for the legend."""
    errors = [math.nan if score.ci95 is None else score.ci95 for score in scores]
    return axes.errorbar(positions, [score.mos or 0 for score in scores], errors, **style)


def ranking(figure: Figure, analysis: Analysis) -> str:
    """Plot the conditions from the best down, and return the caption."""
    rated = [(name, score) for name, score in analysis.conditions.items() if score.n]
    plotted, scale = rated[:_MOST_LABELS], analysis.axis
    figure.set_figheight(1.2 + 0.24 * len(plotted))
    axes = figure.add_subplot()
    errors = [math.nan if score.ci95 is None else score.ci95 for _, score in plotted]
    axes.errorbar(
        [score.mos or 0 for _, score in plotted],
        range(len(plotted)),
        xerr=errors,
        fmt="o",
        color=canvas.BLUE,
    )
    axes.set_yticks(range(len(plotted)), canvas.short_labels(name for name, _ in plotted))
    axes.set(
        xlabel=analysis.score_kind.heading,
        ylim=(len(plotted) - 0.5, -0.5),
        xlim=(scale.lowest - 0.02 * scale.span, scale.highest + 0.02 * scale.span),
    )
    axes.grid()
    truncation = truncation_note(len(plotted), len(rated))
    adjusted = ", adjusted for who rated what" if analysis.design.is_adjusted else ""
    return f"{canvas.intervals_caption(analysis)} Over all sources{adjusted}{truncation}."


def truncation_note(plotted: int, count: int) -> str:
    """Return the words that a caption needs if not everything was plotted."""
    return f"; the first {plotted} of {count}" if plotted < count else ""


def panels_note(source: str | None, plotted: int, count: int) -> str:
    """Return a caption's sentence on its panels, which a chart of one source does not need."""
    return f" One panel a source{truncation_note(plotted, count)}." if source is None else ""


def _by_source(analysis: Analysis) -> dict[str, list[Rated]]:
    """Group the rated stimuli by their source."""
    sources = defaultdict(list)
    for stimulus, score in analysis.stimuli.items():
        if score.n:
            sources[stimulus.source].append((stimulus, score))
    return sources


def _series_and_label(stimulus: StimulusLabels) -> tuple[str, str]:
    """Return the series that a stimulus belongs to, and its label on the horizontal axis."""
    if stimulus.system and stimulus.rate_point:
        return stimulus.system, stimulus.rate_point
    return "", stimulus.condition or stimulus.name


def _series_and_labels(stimuli: Iterable[StimulusLabels]) -> dict[StimulusLabels, tuple[str, str]]:
    """Return each stimulus's series, with a label that no other has in that series and panel."""
    labels = distinct_names(
        stimuli,
        opening=lambda stimulus: _series_and_label(stimulus)[1],
        within=lambda stimulus: (stimulus.source, _series_and_label(stimulus)[0]),
    )
    return {stimulus: (_series_and_label(stimulus)[0], label) for stimulus, label in labels.items()}


def _labels_in_order(places: Iterable[tuple[str, str]]) -> list[str]:
    """Return the labels of a panel's horizontal axis, with the rate points first."""
    order = sorted(places, key=lambda place: (not place[0], natural_order(place[1])))
    return [*dict.fromkeys(place for _, place in order)]


def mos_by_source(figure: Figure, analysis: Analysis, source: str | None = None) -> str:
    """Plot each stimulus's MOS in a panel for its source, and return the caption."""
    sources = canvas.narrowed(figure, _by_source(analysis), source, "scores")
    place_of = _series_and_labels(stimulus for rated in sources.values() for stimulus, _ in rated)
    places = {
        name: _labels_in_order(place_of[stimulus] for stimulus, _ in rated)
        for name, rated in [*sources.items()][:MOST_PANELS]
    }
    widest = max(map(len, places.values()))
    columns = 4 if widest <= 10 else 3 if widest <= 18 else 2 if widest <= 30 else 1
    letters = max(sum(len(label) + 2 for label in labels) for labels in places.values())
    crowded = letters > _LETTERS_IN_AN_INCH * figure.get_figwidth() / min(columns, len(places))
    styles, handles = canvas.styles_for(analysis.system_names), {}
    height = 3.2 if crowded or source is not None else 2.7
    all_axes = canvas.panels(figure, len(places), columns=columns, height=height)
    titles = canvas.short_labels(places)
    for axes, title, (plotted, labels) in zip(all_axes, titles, places.items(), strict=True):
        series, position = defaultdict(list), {place: index for index, place in enumerate(labels)}
        for stimulus, score in sources[plotted]:
            name, place = place_of[stimulus]
            series[name].append((position[place], score))
        named = [name for name in styles if name in series]
        for name, points in series.items():
            points.sort(key=lambda point: point[0])
            shift = (
                min(0.1, 0.6 / len(named)) * (named.index(name) - (len(named) - 1) / 2)
                if name
                else 0
            )
            style = (
                styles[name] if name else {"color": canvas.GREY, "marker": "o", "linestyle": "none"}
            )
            handles[name] = plot_scores(
                axes, [x + shift for x, _ in points], [score for _, score in points], style
            )
        labelled = labels if len(labels) <= _MOST_LABELS else []
        axes.set_xticks(
            range(len(labelled)), canvas.short_labels(labelled), rotation=90 if crowded else 0
        )
        axes.set(xlim=(-0.5, len(labels) - 0.5), title=title)
        canvas.mos_axis(axes, analysis)
    canvas.legend(figure, {name: handles[name] for name in styles if name in handles})
    return canvas.intervals_caption(analysis) + panels_note(source, len(places), len(sources))
