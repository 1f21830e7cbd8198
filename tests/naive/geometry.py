"""Geometry one pixel at a time, straight from the definitions."""

import math

import numpy as np


def _keys(distance):
    d = abs(distance)
    if d <= 1:
        return 1.5 * d**3 - 2.5 * d**2 + 1
    return -0.5 * d**3 + 2.5 * d**2 - 4 * d + 2 if d < 2 else 0.0


WEIGHTS = {
    "nearest": lambda distance: float(-0.5 < distance <= 0.5),
    "bilinear": lambda distance: max(0.0, 1 - abs(distance)),
    "bicubic": _keys,
}


def read(image, y, x, interpolation="bilinear", fill=0.0):
    height, width = image.shape[:2]
    if not (-0.5 <= y <= height - 0.5 and -0.5 <= x <= width - 0.5):
        return fill
    weight = WEIGHTS[interpolation]
    return sum(
        weight(row - y)
        * weight(col - x)
        * image[np.clip(row, 0, height - 1), np.clip(col, 0, width - 1)].astype(float)
        for row in range(math.floor(y) - 1, math.floor(y) + 3)
        for col in range(math.floor(x) - 1, math.floor(x) + 3)
    )


def remap(image, source_of, shape, interpolation="bilinear", fill=0.0):
    """Unrounded values; ``source_of(row, col)`` says where to read."""
    result = np.empty(tuple(shape) + image.shape[2:])
    for row, col in np.ndindex(*shape):
        result[row, col] = read(image, *source_of(row, col), interpolation, fill)
    return result


def warp(image, matrix, shape, interpolation="bilinear", fill=0.0):
    def source_of(row, col):
        y, x, w = np.linalg.solve(matrix, [row, col, 1])
        return y / w, x / w

    return remap(image, source_of, shape, interpolation, fill)


def swirl(image, angle):
    rows, cols = image.shape[:2]

    def source_of(row, col):
        # On screen, right is the real axis and up the imaginary one.
        z = complex(col - (cols - 1) / 2, (rows - 1) / 2 - row)
        z *= np.exp(-1j * math.radians(angle) * 4 * abs(z) ** 2 / (rows * cols))
        return (rows - 1) / 2 - z.imag, (cols - 1) / 2 + z.real

    return remap(image, source_of, (rows, cols))


def blend(a, b, mode):
    overlay = np.where(a < 0.5, 2 * a * b, 1 - 2 * (1 - a) * (1 - b))
    return {"normal": b, "multiply": a * b, "overlay": overlay}[mode]


def cube_hits(camera):
    """Each pixel's first point on the cube [-1, 1]³ in front of the camera, by slabs; else NaN."""
    rotation, eye = camera.extrinsic[:, :3], np.array(camera.position)
    world = np.full((*camera.shape, 3), np.nan)
    for row, col in np.ndindex(*camera.shape):
        ray = rotation.T @ np.linalg.solve(camera.intrinsic, [col, row, 1])
        crossings = np.sort([(-1 - eye) / ray, (1 - eye) / ray], axis=0)
        enter, leave = crossings[0].max(), crossings[1].min()
        if enter <= leave and leave > 0:
            world[row, col] = eye + ray * (enter if enter > 0 else leave)
    return world


def psnr(found, truth):
    return 10 * np.log10(255**2 / np.mean((found.astype(float) - truth) ** 2))


def lanczos(x):
    return float(np.sinc(x) * np.sinc(x / 3)) if abs(x) < 3 else 0.0


def resize_weights(old, new, interpolation):
    """The (new, old) matrix that resizes one axis."""
    step, matrix = old / new, np.zeros((new, old))
    for i, j in np.ndindex(new, old):
        if interpolation == "area":
            matrix[i, j] = max(min((i + 1) * step, j + 1) - max(i * step, j), 0)
        else:
            weight = WEIGHTS.get(interpolation, lanczos)
            matrix[i, j] = weight((j + 0.5 - (i + 0.5) * step) / max(step, 1))
    return matrix / matrix.sum(axis=1, keepdims=True)


def resize(image, shape, interpolation):
    down, across = map(resize_weights, image.shape, shape, [interpolation] * 2)
    return np.einsum("ri,cj,ij...->rc...", down, across, image.astype(float))


def antialiased_warp(image, matrix, shape, interpolation):
    """Weigh every pixel of a gray picture, whose edges repeat, by each result pixel's footprint."""
    inverse, weight = np.linalg.inv(matrix), np.vectorize(WEIGHTS[interpolation], otypes=[float])
    radius = 1 if interpolation == "bilinear" else 2
    padded = np.pad(image, radius, "edge")
    places = np.indices(padded.shape).reshape(2, -1) - radius

    def source_of(point):
        moved = inverse @ [*point, 1]
        return moved[:2] / moved[2]

    result = np.zeros(shape)
    for point in np.ndindex(*shape):
        center = source_of(point)
        if (center >= -0.5).all() and (center <= np.array(image.shape) - 0.5).all():
            slopes = [source_of(point + d) - source_of(point - d) for d in 1e-4 * np.eye(2)]
            axes, lengths, _ = np.linalg.svd(np.transpose(slopes) / 2e-4)
            lengths = np.where(lengths > 1.25, lengths, np.interp(lengths, [1.2, 1.25], [1, 1.25]))
            offsets = axes / lengths @ axes.T @ (places - center[:, None])
            result[point] = np.average(padded.ravel(), weights=weight(offsets).prod(axis=0))
    return result
