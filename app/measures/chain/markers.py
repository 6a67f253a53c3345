"""Find the clip's picture by its markers, in a frame that scales, pads or crops it."""

from collections.abc import Iterator
from itertools import combinations
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from app.measures.chain import layout
from app.measures.chain.layout import WHOLE_FRAME, Placement

_MAX_MARKERS = 10
_MIN_RING_PIXELS = 40


def placements(luma: NDArray[Any]) -> Iterator[Placement]:
    """Yield possible placements, likeliest first. A legible frame number confirms one."""
    height, width = luma.shape
    for four in combinations(_marker_centres(luma), 4):
        xs, ys = (sorted(values) for values in zip(*four, strict=True))
        across, down = xs[2] - xs[1], ys[2] - ys[1]
        upright = max(xs[1] - xs[0], xs[3] - xs[2]) < across / 50
        if upright and max(ys[1] - ys[0], ys[3] - ys[2]) < down / 50:
            left, right = _edges(xs, layout.MARKERS[0][0] / layout.COLUMNS, width)
            top, bottom = _edges(ys, layout.MARKERS[0][1] / layout.ROWS, height)
            yield Placement(left, top, right, bottom)
    # Heavy compression wipes out the markers before the larger cells of the number.
    yield WHOLE_FRAME


def _edges(centres: list[float], inset: float, pixels: int) -> tuple[float, float]:
    """Return the picture's two edges along one axis, as shares of the frame."""
    near, far = (centres[0] + centres[1]) / 2, (centres[2] + centres[3]) / 2
    margin = (far - near) * inset / (1 - 2 * inset)
    start, end = near - margin, far + margin
    # Markers are found to about a pixel, and most systems keep the edges where they were.
    if max(abs(start), abs(end - pixels)) < max(1.25, pixels / 500):
        return 0, 1
    return round(start) / pixels, round(end) / pixels


def _marker_centres(luma: NDArray[Any]) -> list[tuple[float, float]]:
    """Return the centres of the largest bright rings that hold a dot of the right size."""
    darkest, brightest = np.percentile(luma[::4, ::4], (1, 99.5))
    markers: dict[tuple[int, int], tuple[int, float, float]] = {}
    # The lower threshold is for a dim picture on a bright desktop.
    for share in (0.5, 0.25):
        labels, _ = ndimage.label(luma > darkest + share * (brightest - darkest))
        areas, boxes = np.bincount(labels.ravel()), ndimage.find_objects(labels)
        for ring in np.flatnonzero(areas[1:] >= _MIN_RING_PIXELS) + 1:
            rows, columns = boxes[ring - 1]
            y, x = (rows.start + rows.stop) // 2, (columns.start + columns.stop) // 2
            dot = labels[y, x]
            if dot not in (0, ring) and all(map(_is_dot_of, boxes[dot - 1], boxes[ring - 1])):
                markers[y, x] = (areas[ring], *_centre_of_light(luma, rows, columns))
        if len(markers) >= 4:
            break
        markers.clear()
    return [(x, y) for _, x, y in sorted(markers.values(), reverse=True)[:_MAX_MARKERS]]


def _is_dot_of(dot: slice, ring: slice) -> bool:
    return bool(0.2 < (dot.stop - dot.start) / (ring.stop - ring.start) < 0.5)


def _centre_of_light(luma: NDArray[Any], rows: slice, columns: slice) -> tuple[float, float]:
    """Return a marker's centroid. Its blurred rim is included, for sub-pixel accuracy."""
    top, left = max(0, rows.start - 1), max(0, columns.start - 1)
    marker = luma[top : rows.stop + 1, left : columns.stop + 1].astype(float)
    y, x = ndimage.center_of_mass((marker - np.percentile(marker, 20)).clip(0))
    return float(left + x + 0.5), float(top + y + 0.5)
