"""Turn a clip upright, as its display matrix says."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from app.media.conversions.step import Step
from app.media.planes import Plane
from app.media.runner import Graph
from app.media.stored_picture import UPRIGHT, Orientation

if TYPE_CHECKING:
    from app.media.matching import Recipe


_WORDS = {
    Orientation(False, True, False): "Mirrored left to right",
    Orientation(False, False, True): "Flipped top to bottom",
    Orientation(False, True, True): "Turned by 180°",
    Orientation(True, True, False): "Turned 90° clockwise",
    Orientation(True, False, True): "Turned 90° anticlockwise",
    Orientation(True, False, False): "Turned 90° clockwise and mirrored left to right",
    Orientation(True, True, True): "Turned 90° anticlockwise and mirrored left to right",
}


def turning(recipe: "Recipe") -> Iterator[Step]:
    orientation = recipe.clip.orientation
    if orientation == UPRIGHT:
        return
    filters = [
        name
        for name, is_needed in (
            ("transpose", orientation.transposed),
            ("hflip", orientation.left_to_right),
            ("vflip", orientation.top_to_bottom),
        )
        if is_needed
    ]

    def apply(frames: Graph) -> Graph:
        for name in filters:
            frames = frames.filter(name)
        return frames

    yield Step(
        f"{_WORDS[orientation]}, as the file says.",
        apply,
        key=" ".join(filters),
        undo=lambda planes: tuple(_turned_back(plane, orientation) for plane in planes),
    )


def turned(picture: Plane, orientation: Orientation) -> Plane:
    return _mirrored(picture.swapaxes(0, 1) if orientation.transposed else picture, orientation)


def _turned_back(picture: Plane, orientation: Orientation) -> Plane:
    picture = _mirrored(picture, orientation)
    return picture.swapaxes(0, 1) if orientation.transposed else picture


def _mirrored(picture: Plane, orientation: Orientation) -> Plane:
    down = -1 if orientation.top_to_bottom else 1
    across = -1 if orientation.left_to_right else 1
    return picture[::down, ::across]
