"""A break in the horizontal axis keeps PSNR's 100 dB from squeezing all else into a corner."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from app.documents.charts import canvas
from app.stats.ratings import Floats

_FEWEST_NEAR = 4
_WIDTHS = (10, 1)
_SLASH = [(-1, -2), (1, 2)]


def axes_for(figure: Figure, values: Floats) -> list[Axes]:
    """Return the main axes, and a narrow one if a few values lie past a gap wider than the rest."""
    distinct = np.unique(values)
    gaps = np.diff(distinct)
    if len(distinct) <= _FEWEST_NEAR or 2 * gaps.max() <= np.ptp(distinct):
        return [figure.add_subplot()]
    far, near = sorted(np.split(distinct, [gaps.argmax() + 1]), key=len)
    if len(near) < _FEWEST_NEAR * len(far):
        return [figure.add_subplot()]
    step = 1 if far[0] > near[0] else -1
    left, right = figure.subplots(1, 2, sharey=True, width_ratios=_WIDTHS[::step])
    main, aside = (left, right)[::step]
    main.set_xlim(near[0] - 0.05 * np.ptp(near), near[-1] + 0.05 * np.ptp(near))
    margin = 0.2 * np.ptp(far) or 0.01 * gaps.max()
    aside.set_xlim(far[0] - margin, far[-1] + margin)
    if len(far) == 1:
        aside.set_xticks(far, [f"{far[0]:.4g}"])
    else:
        aside.xaxis.set_major_locator(MaxNLocator(2))
    right.spines.left.set_visible(False)
    right.tick_params(left=False)
    for axes, end in ((left, 1), (right, 0)):
        axes.plot(
            end,
            0,
            transform=axes.transAxes,
            clip_on=False,
            marker=_SLASH,
            markersize=10,
            color=canvas.GREY,
        )
    return [main, aside]
