"""A tracking shot past pines and snowy peaks: fine texture sliding at several speeds."""

import numpy as np
from PIL import Image

from app.lab.demo.scenes.painting import (
    DURATION,
    HEIGHT,
    WIDTH,
    Animation,
    Sketch,
    gradient,
    grid,
    mix,
    noise,
    pan,
    rgb,
    smoothstep,
    to_image,
)

MIST = rgb("#d3e0e2")
# The layers run from far to near, with speed, ridge line, bottom of the layer, tree height, tree
# count and haze.
FORESTS = [
    (13, 345, 450, 11, 1500, 0.5),
    (24, 398, 520, 22, 900, 0.3),
    (42, 468, HEIGHT, 48, 330, 0.12),
    (78, 590, HEIGHT, 190, 34, 0.0),
]


def highlands(scale: float) -> Animation:
    rng = np.random.default_rng(3)
    width, height = round(WIDTH * scale), round(HEIGHT * scale)
    paintings = [(2, _sky(rng, _span(2), scale)), (6, _peaks(rng, _span(6), scale))]
    for speed, line, bottom, tree_height, trees, haze in FORESTS:
        forest = _forest(rng, _span(speed), scale, line, bottom, tree_height, trees, haze)
        paintings.append((speed, forest))
    layers = []
    for speed, painting in paintings:
        # Only rows with paint on them are worth resampling every frame.
        _, top, _, bottom = painting.getbbox() or (0, 0, 0, 1)
        band = painting.crop((0, top, painting.width, bottom))
        layers.append((speed, top, band.convert("RGB"), band.getchannel("A")))

    def draw(seconds: float) -> Image.Image:
        picture = Image.new("RGB", (width, height))
        for speed, top, colour, cover in layers:
            left = speed * seconds * scale
            picture.paste(pan(colour, left, width), (0, top), pan(cover, left, width))
        return picture

    return draw


def _span(speed: int) -> int:
    return WIDTH + speed * DURATION + 10


def _sky(rng: np.random.Generator, span: int, scale: float) -> Image.Image:
    x, y = grid(span, 330, scale)
    sky = gradient((y + 0.12 * (span - x)) / 400, {0: "#2a62ad", 0.5: "#8ab8dd", 0.9: "#fbe6c8"})
    density = noise(rng, (x.size, y.size), (5, 6), 7)
    cloud = gradient(density, {0.6: "#fff8ee", 2.4: "#c5cbdd"})
    return to_image(mix(sky, cloud, 0.9 * smoothstep(0.1, 1.4, density))).convert("RGBA")


def _peaks(rng: np.random.Generator, span: int, scale: float) -> Image.Image:
    """Light a height map and view it from the side, near slopes hiding far ones."""
    x, y = grid(span, 410, scale)
    depth = np.linspace(0, 1, 420, dtype=np.float32)[:, None]
    relief = noise(rng, (x.size, depth.size), (6, 3), 7, 0.47, ridged=True)
    altitude = (128 + 60 * relief) * smoothstep(-0.25, 0.7, depth)
    away, rightward = np.gradient(altitude, 1, 1 / scale)
    steepness = np.hypot(away, rightward)
    sunlight = smoothstep(-0.25, 0.75, (rightward + 0.2 * away) / np.hypot(1, steepness))
    snow = smoothstep(70, 95, altitude - 42 * steepness + 20)
    rock = gradient(sunlight, {0: "#3b4c6e", 1: "#b09788"})
    ground = mix(rock, gradient(sunlight, {0: "#8ba3cf", 1: "#fff3e2"}), snow)
    ground = mix(ground, MIST, 0.1 + 0.9 * smoothstep(115, -5, altitude))
    skyline = np.minimum.accumulate(400 - 110 * depth - altitude, axis=0)
    visible_depth = np.stack([np.searchsorted(-column, -y[:, 0]) for column in skyline.T], axis=1)
    colour = ground[np.minimum(visible_depth, depth.size - 1), np.arange(x.size)]
    cover = np.clip((y - skyline[-1]) * scale, 0, 1)
    return to_image(np.dstack([colour, 255 * cover]))


def _forest(
    rng: np.random.Generator,
    span: int,
    scale: float,
    line: int,
    bottom: int,
    tree_height: int,
    trees: int,
    haze: float,
) -> Image.Image:
    ridge = line + 20 * noise(rng, (span + 1, 1), (6, 1), 4, 0.4)[0]
    top = int(ridge.min() - 1.4 * tree_height)
    sketch = Sketch(span, bottom - top, scale)
    sketch.polygon([(0, HEIGHT), *enumerate(ridge - top), (span, HEIGHT)], rgb("#1c3a30"))
    for downhill in np.sort(rng.random(trees)) ** 1.5:
        across = rng.uniform(0, span)
        foot = ridge[int(across)] - top + 3 + 75 * downhill
        _pine(rng, sketch, across, foot, tree_height * rng.uniform(0.65, 1.3))
    painted = np.asarray(sketch.finish(), np.float32)
    x, y = grid(span, bottom - top, scale)
    below_ridge = y + top - (line + np.interp(x, np.arange(span + 1), ridge)) / 2
    wisps = 16 * noise(rng, (x.size, y.size), (9, 4), 4)
    colour = mix(painted[..., :3], rgb("#7fa3bd"), np.array(haze))
    colour = mix(colour, MIST, min(2.6 * haze, 0.9) * smoothstep(-15, 75, below_ridge + wisps))
    layer = Image.new("RGBA", (x.size, round(bottom * scale)))
    layer.paste(to_image(np.dstack([colour, painted[..., 3]])), (0, layer.height - y.size))
    return layer


def _pine(rng: np.random.Generator, sketch: Sketch, x: float, foot: float, height: float) -> None:
    is_larch = rng.random() < 0.2
    needles = rgb("#c79532" if is_larch else "#41703f") * rng.uniform(0.7, 1.15)
    shadow = needles * 0.35 + rgb("#020c14")
    tip = foot - height
    sketch.polygon([(x, tip), (x + 0.15 * height, foot), (x - 0.15 * height, foot)], shadow)
    # Boughs grow in number with the tree, so that near ones keep fine detail.
    for _ in range(int(height**1.6 / 13)):
        drop, side, shine = rng.random(3).tolist()
        drop, side = drop**0.6, 2 * side - 1
        end_x, end_y = x + side * 0.23 * height * drop, tip + height * drop
        length = 0.55 * height**0.6 * (0.35 + drop)
        root_x, root_y = end_x - side * length, end_y - 0.7 * length
        spread = 0.2 * length
        bough = [(end_x, end_y), (root_x - spread, root_y), (root_x + spread, root_y + spread)]
        sketch.polygon(bough, shadow + needles * shine * (0.6 - 0.5 * side))
