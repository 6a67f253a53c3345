"""The matrix that shows which differences between conditions are significant."""

import numpy as np
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure

from app.documents.charts import canvas
from app.documents.templating import signed
from app.errors import NotFoundError
from app.stats.analysis import Analysis

_WORSE, _UNDECIDED, _BETTER = -1, 0, 1
_FILLS = ListedColormap(["#F6C9A8", "#F1F1F1", "#A9D1EA"])
_MOST_WITH_FIGURES = 20


def matrix(figure: Figure, analysis: Analysis, source: str | None = None) -> str:
    """Draw the tests over all sources, or within `source`, and return the caption."""
    tests = analysis.comparisons if source is None else analysis.comparisons_within(source)
    if not tests:
        raise NotFoundError(f"There are no pairs to test within “{source}”.")
    tested = {name for test in tests for name in (test.first, test.second)}
    position = {
        name: index for index, name in enumerate(filter(tested.__contains__, analysis.conditions))
    }
    count = len(position)
    figure.set_figheight(min(1.9 + 0.34 * count, 11.5))
    axes = figure.add_subplot()
    verdicts = np.full((count, count), np.nan)
    for test in tests:
        if (difference := test.difference) is None:
            continue
        for row, column, gap in (
            (test.first, test.second, difference),
            (test.second, test.first, -difference),
        ):
            ahead = test.sign * gap
            verdicts[position[row], position[column]] = (
                np.sign(ahead) if test.significant else _UNDECIDED
            )
            if count <= _MOST_WITH_FIGURES:
                sign = ("▲ " if ahead > 0 else "▼ ") if test.significant else ""
                text = axes.text(
                    position[column],
                    position[row],
                    sign + signed(gap, 2 if count <= 12 else 1),
                    ha="center",
                    va="center",
                    size=8.5 if count <= 12 else 6.5,
                )
                text.set_in_layout(False)
    edges = np.arange(count + 1) - 0.5
    axes.pcolormesh(
        edges,
        edges,
        verdicts,
        cmap=_FILLS,
        vmin=_WORSE,
        vmax=_BETTER,
        edgecolors="white",
        linewidth=0.8,
    )
    if count > _MOST_WITH_FIGURES:
        for verdict, marker in ((_BETTER, "^"), (_WORSE, "v")):
            rows, columns = np.nonzero(verdicts == verdict)
            axes.plot(columns, rows, marker, color=canvas.GREY, markersize=min(4, 160 / count))
    labels, size = canvas.short_labels(position), min(9, 520 / count)
    axes.set_xticks(
        range(count),
        labels,
        rotation=90 if count * (max(map(len, labels)) + 2) > 130 else 0,
        size=size,
    )
    axes.set_yticks(range(count), labels, size=size)
    axes.invert_yaxis()
    axes.tick_params(length=0, labeltop=True, labelbottom=False)
    axes.spines[:].set_visible(False)
    caption = (
        f"{analysis.score_kind.heading} of the row minus the column, on what both have in common. "
        "▲ better, ▼ worse: "
        f"p < 0.05 after Holm's correction over {tests[0].family} "
        f"({sum(test.p is not None for test in tests)} tested)."
    )
    if any(test.indicative for test in tests):
        enough = analysis.options.viewers_for_statistics
        caption += f" Under {enough} viewers a test is indicative, and is never marked."
    return caption
