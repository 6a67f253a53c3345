"""A skyline at dusk from a fixed camera: smooth gradients that band, and restless water."""

from collections.abc import Callable

import numpy as np
from PIL import Image, ImageChops, ImageFilter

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
    stamp,
    to_image,
)

SHORE = 330
CLOUD_SPEED = 4
SKY = {0: "#17245a", 0.35: "#4d4287", 0.6: "#b65f8a", 0.8: "#f58d68", 1: "#ffc878"}


def harbour(scale: float) -> Animation:
    rng = np.random.default_rng(4)
    width, height = round(WIDTH * scale), round(HEIGHT * scale)
    sky = _sky(rng, scale)
    city, glow = _city(rng, scale)
    reflect = _water(rng, width, city.height, height - city.height)
    boat = _boat(scale)
    boat_reflection = boat.transpose(Image.Transpose.FLIP_TOP_BOTTOM)

    def draw(seconds: float) -> Image.Image:
        view = pan(sky, CLOUD_SPEED * seconds * scale, width)
        view.paste(city, (0, 0), city)
        view = ImageChops.add(view, glow)
        picture = Image.new("RGB", (width, height))
        picture.paste(view)
        picture.paste(view.transpose(Image.Transpose.FLIP_TOP_BOTTOM), (0, view.height))
        boat_x, roll = (530 + 13 * seconds) * scale, 0.025 * np.sin(1.4 * seconds)
        stamp(picture, boat_reflection, boat_x, 449 * scale, -roll)
        picture.paste(reflect(picture, seconds), (0, view.height))
        stamp(picture, boat, boat_x, 335 * scale, roll)
        return picture

    return draw


def _sky(rng: np.random.Generator, scale: float) -> Image.Image:
    x, y = grid(WIDTH + CLOUD_SPEED * DURATION + 10, SHORE, scale)
    sun_distance = np.hypot(x - 800, y - 262)
    sky = gradient(y / SHORE - 0.2 * smoothstep(800, 0, x), SKY)
    sky += np.exp(-sun_distance / 120)[..., None] * rgb("#964a1e")
    sky = mix(np.minimum(sky, 255), rgb("#fffef0"), smoothstep(40, 14, sun_distance) ** 3)
    density = noise(rng, (x.size, y.size), (5, 11), 7, 0.6)
    # The low sun catches a cloud where it thins out downwards.
    lit = smoothstep(-0.15, 0.3, -np.gradient(density, axis=0) * scale - 0.1 * (density - 1))
    shade = gradient(y / SHORE, {0: "#252858", 0.5: "#66406f", 1: "#d0706a"})
    light = gradient(y / SHORE, {0: "#92588c", 0.4: "#fa8e80", 0.8: "#ffd493"})
    cover = 0.85 * smoothstep(0, 1.3, density) * smoothstep(290, 190, y)
    return to_image(mix(sky, mix(shade, light, lit), cover))


def _city(rng: np.random.Generator, scale: float) -> tuple[Image.Image, Image.Image]:
    """Paint the buildings, and separately the light that their windows and lamps add."""
    walls, lights = Sketch(WIDTH, SHORE, scale), Sketch(WIDTH, SHORE, scale)
    hills = 292 + 9 * noise(rng, (WIDTH + 1, 1), (7, 1), 6, 0.45)[0]
    walls.polygon([(0, SHORE), *enumerate(hills), (WIDTH, SHORE)], rgb("#955578"))
    lamps = [rgb(colour) for colour in ("#ffc266", "#ffd994", "#ff9d45", "#a8dcff")]
    for tallest, wall in ((175, "#5c4574"), (205, "#322e59"), (75, "#191a38")):
        left = -10.0
        while left < 660:
            width = 5 * int(rng.integers(4, 9)) + 3
            height = 14 + tallest * rng.uniform(0.3, 1) * np.exp(-(((left - 300) / 250) ** 2))
            top, colour = SHORE - height, rgb(wall) * rng.uniform(0.85, 1.15)
            walls.box(left + width, top + 1, 4, height, colour + rgb("#55261a") * height / 170)
            walls.box(left, top, width, height, colour)
            walls.box(left + 4, top - 5, width - 8, 6, colour)
            # This hides the windows of the buildings behind.
            lights.box(left, top, width + 4, height, rgb("black"))
            if height > 135:
                middle = left + width / 2
                walls.polygon([(middle - 2, top), (middle, top - 36), (middle + 2, top)], colour)
            lamp = lamps[rng.integers(len(lamps))]
            for storey in np.arange(top + 4, SHORE - 8, 6).tolist():
                occupied = rng.uniform(0.05, 0.85)
                for window in np.arange(left + 3, left + width - 3, 5).tolist():
                    level = rng.uniform(0.3, 0.9) if rng.random() < occupied else 0.07
                    lights.box(window, storey, 2.2, 2.4, lamp * level)
            left += width + rng.uniform(3, 24)
    walls.box(0, SHORE - 4, WIDTH, 5, rgb("#17152c"))
    for post in range(4, WIDTH, 13):
        lights.box(post + rng.uniform(-3, 3), SHORE - 7, 2, 2, lamps[rng.integers(3)])
    sharp = lights.finish()
    lit = Image.new("RGB", sharp.size)
    lit.paste(sharp, mask=sharp)
    return walls.finish(), ImageChops.add(lit, lit.filter(ImageFilter.GaussianBlur(5 * scale)))


def _boat(scale: float) -> Image.Image:
    boat = Sketch(90, 120, scale)
    boat.polygon([(44, 6), (44, 102), (10, 101), (24, 52)], rgb("#f3d3c4"))
    boat.polygon([(47, 16), (67, 56), (81, 103), (50, 99)], rgb("#fff0d4"))
    boat.box(44, 3, 1.2, 106, rgb("#1b1730"))
    boat.box(28, 104, 26, 5, rgb("#3b2b44"))
    boat.polygon([(6, 108), (86, 106), (75, 117), (11, 117)], rgb("#1b1730"))
    return boat.finish().convert("RGBa")


def _water(
    rng: np.random.Generator, width: int, shore: int, height: int
) -> Callable[[Image.Image, float], Image.Image]:
    """Make the function that ripples the still mirror image below the shore."""
    column = np.arange(width, dtype=np.int32)
    row = np.arange(height, dtype=np.float32)[:, None]
    nearness = row / height
    # Waves are laid out on the ground plane, so perspective crowds them towards the shore.
    distance = 1 / (nearness + 0.35)
    sideways = (column.astype(np.float32) / width - 0.5) * distance
    waves = []
    for frequency in np.geomspace(28, 190, 12).tolist():
        phase = frequency * (distance + sideways * rng.uniform(-0.6, 0.6))
        phase += 1.6 * noise(rng, (width, height), (9, 8), 1)
        waves.append((phase, 0.36 * frequency**0.5))
    deep = rgb("#0d1838")

    def reflect(picture: Image.Image, seconds: float) -> Image.Image:
        slope = np.zeros((height, width), np.float32)
        for phase, speed in waves:
            slope += np.sin(phase + speed * seconds)
        source = np.clip(row + slope * (0.008 + 0.035 * nearness) * height, 0, height - 1.01)
        above = source.astype(np.int32)
        mirror = np.asarray(picture.crop((0, shore, width, shore + height))).reshape(-1, 3)
        upper = mirror.take(above * width + column, axis=0).astype(np.float32)
        lower = mirror.take((above + 1) * width + column, axis=0)
        reflection = mix(upper, lower, source - np.floor(source))
        # A facet tilted towards the viewer shows the dark water rather than the sky.
        return to_image(mix(reflection, deep, 0.16 + 0.26 * nearness + 0.035 * slope))

    return reflect
