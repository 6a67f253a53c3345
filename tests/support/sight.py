"""Read the rings and plates of the sight checks from their pixels, as an eye would."""

import io

import numpy as np
from PIL import Image

# Viénot, Brettel and Mollon's simulations of dichromats, in linear RGB.
EYES = {
    "normal": np.eye(3),
    "protanope": np.array([[0.1124, 0.8876, 0], [0.1124, 0.8876, 0], [0.004, -0.004, 1]]),
    "deuteranope": np.array([[0.2928, 0.7072, 0], [0.2928, 0.7072, 0], [-0.0223, 0.0223, 1]]),
}


def colours_around(png, eye="normal"):
    """Return the mean colour at each of the four places where the gap may be."""
    shades = np.asarray(Image.open(io.BytesIO(png)).convert("RGB")) / 255
    linear = ((shades + 0.055) / 1.055) ** 2.4 @ EYES[eye].T
    seventh = len(linear) // 7
    places = {"up": (1, 3), "down": (5, 3), "left": (3, 1), "right": (3, 5)}
    return {
        direction: linear[row * seventh :, column * seventh :][:seventh, :seventh].mean((0, 1))
        for direction, (row, column) in places.items()
    }


def gap_in(png):
    """The gap is greener than the rest of a plate's ring, and lighter than a black ring."""
    colours = colours_around(png)
    is_grey = all(np.ptp(colour) < 1e-6 for colour in colours.values())
    return max(colours, key=lambda at: colours[at][1] / (1 if is_grey else colours[at][0]))
