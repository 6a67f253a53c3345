"""Measure tone and colour reproduction (clauses 5.2 and 5.3) from each area's mean R'G'B'."""

import numpy as np

from app.documents.chain.results import Colours, Curve, GreyStep, Patch, Tone
from app.measures.chain.layout import GREY_PERCENTS
from app.measures.colour import Picture, delta_e, srgb_to_lab, srgb_to_sycc

_STEPS = len(GREY_PERCENTS)
_MIN_BLACK_SHIFT = 3 / 255


def tone(sent: Picture, received: Picture) -> Tone:
    sent, received = sent[:, :_STEPS], received[:, :_STEPS]
    _, cast_a, cast_b = (srgb_to_lab(received) - srgb_to_lab(sent)).mean(axis=1).tolist()
    return Tone(
        steps=list(map(GreyStep, GREY_PERCENTS, _codes(sent), _codes(received))),
        curves={
            "y": _fit_curve(srgb_to_sycc(sent)[0], srgb_to_sycc(received)[0]),
            **dict(zip("rgb", map(_fit_curve, sent, received), strict=True)),
        },
        cast_a=cast_a,
        cast_b=cast_b,
    )


def colours(sent: Picture, received: Picture) -> Colours:
    sent, received = sent[:, _STEPS:], received[:, _STEPS:]
    differences = delta_e(sent, received)
    patches = map(Patch, _codes(sent), _codes(received), differences.tolist())
    return Colours(list(patches), float(differences.mean()))


def _codes(rgb: Picture) -> list[list[float]]:
    return [[255 * value for value in colour] for colour in rgb.T.tolist()]


def _fit_curve(sent: Picture, received: Picture) -> Curve | None:
    """Fit a gamma curve to the steps that are not clipped. Return None if they are too few."""
    unclipped = (received > 2 / 255) & (received < 253 / 255)
    if unclipped.sum() < 3:
        return None
    sent, received = sent[unclipped], received[unclipped]
    # The fit is weighted, or a rounding error in the darkest step would dominate the logarithm.
    gamma, log_gain = np.polyfit(np.log(sent), np.log(received), 1, w=received).tolist()
    gain = float(np.exp(log_gain))
    misfit = np.sqrt(np.mean((gain * sent**gamma - received) ** 2))
    # Over these steps a raised black passes quite well for a gamma below 1.
    slope, black = np.polyfit(sent, received, 1).tolist()
    line_misfit = np.sqrt(np.mean((slope * sent + black - received) ** 2))
    shifted = line_misfit < misfit / 2 and abs(black) > _MIN_BLACK_SHIFT
    return Curve(gamma, gain, 255 * float(misfit), 255 * black if shifted else None)
