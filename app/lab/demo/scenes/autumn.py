"""Leaves blowing through a sunlit wood: fast, unruly motion over a soft background."""

import numpy as np
from PIL import Image, ImageFilter

from app.lab.demo.scenes.painting import (
    DURATION,
    HEIGHT,
    WIDTH,
    Animation,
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

PAN_SPEED = 9
# Each group, from far to near, has a leaf count, a leaf size and a blur. The third is in focus.
DEPTHS = [(60, 26, 1.0), (38, 50, 0.5), (19, 100, 0.0), (2, 170, 3.5)]
FOLIAGE = {0: "#08201f", 0.25: "#1c4030", 0.5: "#6e7a2a", 0.75: "#e0ac45", 1: "#fff0bd"}
LEAF_COLOURS = [
    ("#f9b233", "#d8401a"),
    ("#f06a1f", "#a5141c"),
    ("#ffe06a", "#f09a1a"),
    ("#d9d245", "#e8781c"),
]
# Each lobe of a maple leaf has a direction from the tip, in radians, and a length.
LOBES = [(0, 1), (0.72, 0.9), (-0.72, 0.9), (1.45, 0.68), (-1.45, 0.68), (2.2, 0.4), (-2.2, 0.4)]


def autumn(scale: float) -> Animation:
    rng = np.random.default_rng(8)
    wood = _wood(rng, scale)
    designs = [_leaf(rng, *colours) for colours in LEAF_COLOURS * 2]
    leaves = []
    for count, size, blur in DEPTHS:
        for index in range(count):
            side = round(size * rng.uniform(0.8, 1.2) * scale)
            sprite = designs[index % len(designs)].resize((side, side), Image.Resampling.HAMMING)
            sprite = sprite.filter(ImageFilter.GaussianBlur(blur * scale))
            leaves.append((sprite, size, rng.random(5).tolist()))

    def draw(seconds: float) -> Image.Image:
        picture = pan(wood, PAN_SPEED * seconds * scale, round(WIDTH * scale))
        gusts = seconds + 0.3 * np.sin(0.9 * seconds)
        for sprite, size, (start_x, start_y, pace, spin, phase) in leaves:
            speed = (45 + 1.7 * size) * (0.7 + 0.6 * pace)
            sway = (1.2 + pace) * seconds + 2 * np.pi * phase
            x = start_x * (WIDTH + 2 * size) + speed * gusts + 0.4 * size * np.sin(sway)
            y = start_y * (HEIGHT + 2 * size) + 0.45 * speed * seconds + 0.3 * size * np.cos(sway)
            # Wrapping a whole leaf's width outside the frame keeps leaves from popping in.
            x, y = x % (WIDTH + 2 * size) - size, y % (HEIGHT + 2 * size) - size
            angle = 20 * phase + 4 * (spin - 0.5) * seconds + 0.4 * np.sin(sway)
            stamp(picture, sprite, x * scale, y * scale, angle, 0.7 + 0.3 * np.cos(1.5 * sway))
        return picture

    return draw


def _wood(rng: np.random.Generator, scale: float) -> Image.Image:
    span = WIDTH + PAN_SPEED * DURATION + 10
    x, y = grid(span, HEIGHT, scale)
    sun_distance = np.hypot(x - 300, y - 70)
    light = np.exp(-sun_distance / 480) + 0.09 * noise(rng, (x.size, y.size), (12, 7), 3)
    wood = gradient(light, FOLIAGE)
    for girth in np.linspace(6, 26, 11).tolist():
        middle = rng.uniform(0, span) + rng.uniform(-0.08, 0.08) * y
        trunk = smoothstep(girth + 9, girth - 9, np.abs(x - middle))
        wood = mix(wood, rgb("#17190f"), trunk * (0.15 + girth / 55))
    beams = noise(rng, (360, 1), (50, 1), 2)[0]
    bearing = np.degrees(np.arctan2(x - 260, y + 90)) + 180
    haze = (1 + 0.25 * np.interp(bearing, np.arange(360), beams)) * np.exp(-sun_distance / 260)
    wood = mix(wood, rgb("#ffe3a0"), np.clip(0.8 * haze, 0, 1))
    # Out of focus, each gap in the foliage becomes a disc of light.
    for _ in range(170):
        disc_x, disc_y, radius = rng.uniform(0, span), rng.normal(150, 170), rng.uniform(8, 27)
        rows, columns = np.abs(y[:, 0] - disc_y) < radius, np.abs(x[0] - disc_x) < radius
        disc = smoothstep(radius, radius - 3, np.hypot(x[:, columns] - disc_x, y[rows] - disc_y))
        glow = rgb("#ffc860") * rng.uniform(0.4, 3.4) / radius
        wood[np.ix_(rows, columns)] += disc[..., None] * glow
    return to_image(wood)


def _leaf(rng: np.random.Generator, heart: str, rim: str) -> Image.Image:
    x, y = grid(2, 2, 128)
    x, y = (x - 1) / 1.2, (1.32 - y) / 1.2
    x = x + rng.uniform(-0.15, 0.15) * y * y
    radius, bearing = np.hypot(x, y), np.arctan2(x, y)
    outline, veins, fold = np.zeros((3, *radius.shape))
    for direction, length in LOBES:
        turn = bearing - direction
        along, aside = radius * np.cos(turn), radius * np.sin(turn)
        lobe = length * (1 - 1.05 * np.abs(turn) + 0.045 * np.cos(36 * turn))
        ribs = smoothstep(0.85, 1, np.cos(42 * (along - np.abs(aside))))
        midrib = smoothstep(0.02, 0.004, np.abs(aside))
        veins = np.where(lobe > outline, np.maximum(midrib, 0.45 * ribs), veins)
        fold = np.where(lobe > outline, np.tanh(25 * aside), fold)
        outline = np.maximum(outline, lobe)
    blade = smoothstep(0.008, -0.008, radius - outline)
    stalk = smoothstep(0.022, 0.01, np.abs(x - 0.4 * y * y)) * (y < 0.02) * (y > -0.48)
    mottle = noise(rng, (x.shape[1], y.size), (5, 5), 6, 0.7)
    colour = gradient(radius + 0.16 * mottle, {0.1: heart, 0.8: rim})
    colour *= 0.94 + 0.08 * fold[..., None]
    colour = mix(colour, rgb("#6e2410"), np.maximum(0.5 * veins, stalk))
    return to_image(np.dstack([colour, 255 * np.maximum(blade, stalk)])).convert("RGBa")
