"""Shapes of a known class, drawn by other libraries at any size, angle and offset."""

import numpy as np
from PIL import Image, ImageDraw
from skimage import draw


def regular(sides):
    angles = 2 * np.pi * np.arange(sides) / sides
    return np.exp(1j * angles)


def box(aspect):
    return np.array([aspect + 1j, -aspect + 1j, -aspect - 1j, aspect - 1j])


def oval(aspect):
    return regular(200).real * aspect + 1j * regular(200).imag


def triangle(rng):
    # Corners on a circle are twice the opposite angle apart. No angle is under 20 degrees.
    return np.exp(2j * np.radians(np.cumsum(20 + 120 * rng.dirichlet([1, 1, 1]))))


# Each drawing's class, and its corners as complex numbers.
DRAWINGS = {
    "circle": ("circle", lambda rng: oval(rng.uniform(1, 1.1))),
    "ellipse": ("ellipse", lambda rng: oval(rng.uniform(1.2, 4))),
    "square": ("square", lambda rng: box(rng.uniform(1, 1.1))),
    "rectangle": ("rectangle", lambda rng: box(rng.uniform(1.2, 5))),
    "triangle": ("triangle", triangle),
    "pentagon": ("other", lambda rng: regular(5)),
    "hexagon": ("other", lambda rng: regular(6)),
    "star": ("other", lambda rng: regular(10) * np.tile([1, rng.uniform(0.4, 0.7)], 5)),
    "L": ("other", lambda rng: np.array([0, 2, 2 + 1j, 1 + 1j, 1 + 2j, 2j])),
    "half disk": ("other", lambda rng: regular(100)[:51]),
    "rhombus": ("other", lambda rng: np.array([1.5, 1j, -1.5, -1j])),
    "parallelogram": ("other", lambda rng: box(2) + 0.5 * box(2).imag),
    "trapezoid": ("other", lambda rng: np.array([-2, 2, 1 + 2j, -1 + 2j])),
}


def drawn(corners, width, rng, *, pillow=False):
    """Draws a polygon at a random angle, ``width`` pixels across where it is narrowest."""
    narrowest = np.ptp(np.outer(regular(360), corners).real, axis=1).min()
    points = corners * width / narrowest * np.exp(2j * np.pi * rng.random())
    points = np.column_stack([points.real, points.imag])
    points += 3 + rng.random(2) - points.min(axis=0)
    shape = tuple(points.max(axis=0).astype(int) + 4)
    if not pillow:
        return draw.polygon2mask(shape, points)
    picture = Image.new("1", shape[::-1])
    ImageDraw.Draw(picture).polygon([(col, row) for row, col in points], fill=1)
    return np.array(picture)
