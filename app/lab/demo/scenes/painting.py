"""Painting helpers shared by the scenes.

Scenes are laid out in stage units, WIDTH by HEIGHT, and ``scale`` is the pixels per unit.
Random numbers are never drawn per pixel, so every frame size gets the same composition.
"""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from PIL import Image, ImageColor, ImageDraw

WIDTH, HEIGHT = 960, 540
DURATION = 10

Field = NDArray[np.floating[Any]]
Animation = Callable[[float], Image.Image]


def rgb(colour: str) -> Field:
    return np.array(ImageColor.getrgb(colour), np.float32)


def gradient(position: Field, stops: dict[float, str]) -> Field:
    """Colour each position by blending the stops either side of it."""
    channels = np.array([rgb(colour) for colour in stops.values()]).T
    blended = [np.interp(position, list(stops), channel) for channel in channels]
    return np.stack(blended, axis=-1, dtype=np.float32)


def smoothstep(start: float, end: float, position: Field) -> Field:
    share: Field = np.clip((position - start) / (end - start), 0, 1)
    return share * share * (3 - 2 * share)


def mix(under: Field, over: Field, opacity: Field) -> Field:
    return under + (over - under) * opacity[..., None]


def to_image(values: Field) -> Image.Image:
    return Image.fromarray(np.clip(values + 0.5, 0, 255).astype(np.uint8))


def grid(width: float, height: float, scale: float) -> tuple[Field, Field]:
    """Return the stage coordinates of the pixel centres, as a row of x and a column of y."""
    x = (np.arange(round(width * scale), dtype=np.float32) + 0.5) / scale
    y = (np.arange(round(height * scale), dtype=np.float32) + 0.5) / scale
    return x[None, :], y[:, None]


def noise(
    rng: np.random.Generator,
    size: tuple[int, int],
    cells: tuple[int, int],
    octaves: int,
    roughness: float = 0.55,
    ridged: bool = False,
) -> Field:
    """Return fractal noise, mostly within ±2. Both ``size`` and ``cells`` are (across, down)."""
    total = np.zeros(size[::-1], np.float32)
    for octave in range(octaves):
        across, down = (round(count * 1.93**octave) for count in cells)
        knots = Image.fromarray(rng.standard_normal((down, across), np.float32))
        smooth = np.asarray(knots.resize(size, Image.Resampling.BICUBIC))
        total += roughness**octave * (0.7 - np.abs(smooth) if ridged else smooth)
    return total


class Sketch:
    """A transparent sheet for shapes, drawn oversize because Pillow does not smooth edges."""

    def __init__(self, width: float, height: float, scale: float) -> None:
        # Pillow also fattens shapes by a pixel, so small frames need more room.
        self._oversize = max(3, round(3 / scale))
        self._scale = scale * self._oversize
        size = round(width * scale) * self._oversize, round(height * scale) * self._oversize
        self._image = Image.new("RGBA", size)
        self._pen = ImageDraw.Draw(self._image)

    def polygon(self, corners: Iterable[tuple[float, float]], colour: ArrayLike) -> None:
        ink = tuple(int(level) for level in np.clip(colour, 0, 255))
        self._pen.polygon([(x * self._scale, y * self._scale) for x, y in corners], ink)

    def box(self, x: float, y: float, width: float, height: float, colour: ArrayLike) -> None:
        self.polygon([(x, y), (x + width, y), (x + width, y + height), (x, y + height)], colour)

    def finish(self) -> Image.Image:
        return self._image.reduce(self._oversize)


def pan(strip: Image.Image, left: float, width: int) -> Image.Image:
    """Return the window of a wide picture that starts ``left`` pixels in, fractions included."""
    box = (left, 0, left + width, strip.height)
    return strip.resize((width, strip.height), Image.Resampling.BICUBIC, box)


def stamp(
    picture: Image.Image,
    sprite: Image.Image,
    x: float,
    y: float,
    angle: float = 0,
    squash: float = 1,
) -> None:
    """Paste a premultiplied (RGBa) sprite, narrowed then turned, centred on a fractional pixel."""
    cos, sin = np.cos(angle), np.sin(angle)
    half_width, half_height = sprite.width / 2, sprite.height / 2
    reach_x = abs(cos * squash) * half_width + abs(sin) * half_height
    reach_y = abs(sin * squash) * half_width + abs(cos) * half_height
    left, right = max(int(x - reach_x), 0), min(int(x + reach_x) + 1, picture.width)
    top, bottom = max(int(y - reach_y), 0), min(int(y + reach_y) + 1, picture.height)
    if left >= right or top >= bottom:
        return
    dx, dy = left - x, top - y
    across = (cos / squash, sin / squash, half_width + (dx * cos + dy * sin) / squash)
    down = (-sin, cos, half_height - dx * sin + dy * cos)
    patch = sprite.transform(
        (right - left, bottom - top),
        Image.Transform.AFFINE,
        across + down,
        Image.Resampling.BILINEAR,
    )
    picture.paste(patch, (left, top), patch)
