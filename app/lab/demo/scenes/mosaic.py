"""A turning, closing shot of a tiled rosette: dense sharp detail that no block shift predicts."""

import numpy as np
from PIL import Image

from app.lab.demo.scenes.painting import (
    HEIGHT,
    WIDTH,
    Animation,
    Field,
    grid,
    mix,
    noise,
    rgb,
    smoothstep,
    to_image,
)

# The floor is wide enough that the corners of the frame never leave it.
FLOOR = 1340
TILE = 9
CENTRE = (400, 250)
# The rings run from the outside in, with the radius between petals, petal length, petal count, and
# then the glazes of edge, body and heart.
PETALS = [
    (560, 130, 24, "#f4e6c4", "#b8382c", "#ee8a35"),
    (440, 125, 24, "#e8b23c", "#0f6f80", "#58c4bd"),
    (320, 135, 12, "#f4e6c4", "#16307a", "#3f86cf"),
    (215, 120, 12, "#16224f", "#e07426", "#f8cf55"),
    (130, 95, 12, "#f4e6c4", "#0d8088", "#7fd6c8"),
    (62, 66, 6, "#e8b23c", "#a82330", "#e8683c"),
    (40, 0, 1, "#16224f", "#f5bb3a", "#fff1bd"),
]


def mosaic(scale: float) -> Animation:
    size = round(WIDTH * scale), round(HEIGHT * scale)
    # Tiles of a pixel or two would alias, so small frames shrink a larger floor.
    floor = _floor(np.random.default_rng(2), max(scale, 0.75))
    floor = floor.resize((round(FLOOR * scale),) * 2, Image.Resampling.HAMMING)

    def draw(seconds: float) -> Image.Image:
        angle, zoom = 0.2 + 0.04 * seconds, 1.028**seconds
        cos, sin = np.cos(angle) / zoom, np.sin(angle) / zoom
        left, top, middle = -CENTRE[0] * scale, -CENTRE[1] * scale, floor.width / 2
        across = (cos, sin, middle + left * cos + top * sin)
        down = (-sin, cos, middle - left * sin + top * cos)
        return floor.transform(
            size, Image.Transform.AFFINE, across + down, Image.Resampling.BILINEAR
        )

    return draw


def _floor(rng: np.random.Generator, scale: float) -> Image.Image:
    """Lay tiles in rings, each of one glaze and a little uneven."""
    x, y = grid(FLOOR, FLOOR, scale)
    size = x.size, y.size
    x = x - FLOOR / 2 + 0.55 * noise(rng, size, (130, 130), 1)
    y = y - FLOOR / 2 + 0.55 * noise(rng, size, (130, 130), 1)
    radius, turns = np.hypot(x, y), (np.arctan2(y, x) / (2 * np.pi) + 1) % 1
    # Multiples of twelve tiles a ring give every petal the same outline.
    counts = np.maximum(12 * np.round((np.arange(FLOOR // TILE) + 0.5) * np.pi / 6), 4).astype(int)
    firsts = np.cumsum(counts) - counts
    rings = np.repeat(np.arange(counts.size), counts)
    places = np.arange(rings.size) - firsts[rings]
    glazes = _glazes((rings + 0.5) * TILE, (places + 0.5) / counts[rings])
    glazes *= rng.normal(1, 0.09, (rings.size, 1))
    glazes += rng.normal(0, 5, glazes.shape)

    ring = (radius / TILE).astype(int)
    place = turns * counts.astype(np.float32)[ring]
    outward, around = radius / TILE % 1 - 0.5, place % 1 - 0.5
    from_middle = (np.square(outward * outward) + np.square(around * around)) ** 0.25
    # Edges that face the top left catch the light, which makes the tiles stand proud.
    facing = (outward * (x + y) + around * (x - y)) / (radius + 1)
    shine = -60 * facing * smoothstep(0.2, 0.42, from_middle) + 5 * noise(rng, size, (380, 380), 1)
    tiles = glazes.take(firsts[ring] + place.astype(int), axis=0) + shine[..., None]
    grout = smoothstep(0.41, 0.53, from_middle)
    spotlight = 1 - 0.55 * smoothstep(200, 720, radius)
    return to_image(mix(tiles, rgb("#26222a"), 0.85 * grout) * spotlight[..., None])


def _glazes(radius: Field, turns: Field) -> Field:
    glazes = np.tile(rgb("#16224f"), (radius.size, 1))
    for index, (base, length, count, edge, body, heart) in enumerate(PETALS):
        off_tip = np.abs(2 * ((turns * count + index / 2) % 1) - 1)
        inside = base + length * (1 - 0.55 * off_tip - 0.45 * off_tip**3) - radius
        petal = mix(rgb(body), rgb(heart), smoothstep(25, 95 if length else 35, inside))
        petal[inside < 11 + 0.1 * length] = rgb(edge)
        glazes[inside > 0] = petal[inside > 0]
    return glazes
