"""Write names beside points, each where it covers no other name and no point."""

from collections.abc import Sequence
from itertools import product

import numpy as np
from matplotlib.axes import Axes
from matplotlib.transforms import Bbox

from app.documents.charts import canvas

# These three lengths are in points.
_DISTANCES = (6, 16, 28, 42, 58, 76, 96)
_MARKER_RADIUS = 4
_CLEARANCE = 1
_ANGLES = np.radians([0, 180, 45, 135, -45, -135, 90, -90, 20, 160, -20, -160, 68, 112, -68, -112])
_DIRECTIONS = np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES)])


def label_points(axes: Axes, points: Sequence[tuple[str, tuple[float, float]]]) -> int:
    """Write each point's name beside it, and return how many names found no room.

    Call this once the layout is settled.
    """
    pixels = axes.figure.dpi / 72
    centres = axes.transData.transform([point for _, point in points]) / pixels
    frame = np.array(axes.get_window_extent().extents) / pixels
    occupied = [Bbox([centre - _MARKER_RADIUS, centre + _MARKER_RADIUS]) for centre in centres]
    unplaced = 0
    for (name, point), centre in zip(points, centres, strict=True):
        text = axes.annotate(
            name, point, (0, 0), textcoords="offset points", ha="center", va="center", size=8
        )
        half = np.array(text.get_window_extent().size) / pixels / 2 + _CLEARANCE
        text.set_in_layout(False)
        for distance, direction in product(_DISTANCES, _DIRECTIONS):
            near_edge = distance * direction
            offset = near_edge + half * np.sign(direction.round(6))
            box = Bbox([centre + offset - half, centre + offset + half])
            inside = (box.min >= frame[:2]).all() and (box.max <= frame[2:]).all()
            if inside and not box.count_overlaps(occupied):
                text.set_position(tuple(offset))
                occupied.append(box)
                if distance > _DISTANCES[0]:
                    ends = axes.transData.inverted().transform((centre + near_edge) * pixels)
                    axes.plot(*zip(point, ends, strict=True), color=canvas.GREY, linewidth=0.4)
                break
        else:
            text.remove()
            unplaced += 1
    return unplaced
