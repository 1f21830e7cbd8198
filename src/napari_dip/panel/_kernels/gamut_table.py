"""Gamut mapping, worked out for a lattice of sRGB colors and interpolated between them."""

import numpy as np

from napari_dip._core.jit import kernel

SIDE = 33


@kernel
def nearest_mixtures(
    corners: np.ndarray, metrics: np.ndarray, goals: np.ndarray, result: np.ndarray
) -> None:
    """For each goal, find the point of some triangles that is nearest under the goal's own metric.

    A metric M is a 3×3 matrix, and makes |M (point − goal)| the distance.
    """
    seen = np.empty((3, 3))
    for index in range(len(goals)):
        least = np.inf
        for triangle in corners:
            for corner in range(3):
                for axis in range(3):
                    total = 0.0
                    for channel in range(3):
                        offset = triangle[corner, channel] - goals[index, channel]
                        total += metrics[index, axis, channel] * offset
                    seen[corner, axis] = total
            distance, second, third = _nearest_origin(seen)
            if distance < least:
                least = distance
                for channel in range(3):
                    a, b, c = triangle[0, channel], triangle[1, channel], triangle[2, channel]
                    result[index, channel] = a + second * (b - a) + third * (c - a)


@kernel(inline=True)
def _nearest_origin(triangle: np.ndarray) -> tuple[float, float, float]:
    """Minimize |a + s u + t v|² over a triangle; return that, s and t."""
    aa = au = av = uu = uv = vv = 0.0
    for axis in range(3):
        a = triangle[0, axis]
        u, v = triangle[1, axis] - a, triangle[2, axis] - a
        aa, au, av = aa + a * a, au + a * u, av + a * v
        uu, uv, vv = uu + u * u, uv + u * v, vv + v * v
    area = uu * vv - uv * uv
    across = _share(vv - uv + av - au, uu - 2 * uv + vv)
    best = (np.inf, 0.0, 0.0)
    for s, t in (
        ((uv * av - vv * au) / max(area, 1e-30), (uv * au - uu * av) / max(area, 1e-30)),
        (_share(-au, uu), 0.0),
        (0.0, _share(-av, vv)),
        (across, 1 - across),
    ):
        distance = aa + s * (2 * au + s * uu + 2 * t * uv) + t * (2 * av + t * vv)
        if s >= 0 and t >= 0 and s + t <= 1 + 1e-12 and distance < best[0]:
            best = (distance, s, t)
    return best


@kernel(inline=True)
def _share(part: float, whole: float) -> float:
    return min(max(part / whole, 0.0), 1.0) if whole > 0 else 0.0


@kernel(inline=True)
def _stride(is_red: bool, else_green: bool) -> int:
    # Arithmetic, since a photo's colors would make a branch unpredictable.
    stride = 1 + (SIDE - 1) * else_green
    return stride + (SIDE * SIDE - stride) * is_red


@kernel(fastmath=True)
def interpolate(
    colors: np.ndarray,
    nodes: np.ndarray,
    shares: np.ndarray,
    table: np.ndarray,
    result: np.ndarray,
    start: int,
    stop: int,
) -> None:
    """Interpolate three columns over tetrahedra, so that a gray draws on gray nodes alone.

    A byte lies ``shares`` of the way from its node in ``nodes`` to the next.
    """
    for row in range(start, stop):
        pixels, out = colors[row], result[row]
        for col in range(len(out)):
            red, green, blue = pixels[col, 0], pixels[col, 1], pixels[col, 2]
            first = (nodes[red] * SIDE + nodes[green]) * SIDE + nodes[blue]
            r, g, b = shares[red], shares[green], shares[blue]
            most, least, middle = max(r, g, b), min(r, g, b), max(min(r, g), min(max(r, g), b))
            # From the first node to the last, the axes are taken in the order of their shares.
            second = first + _stride(r == most, g == most)
            last = first + SIDE * SIDE + SIDE + 1
            third = last - _stride((b != least) & (g != least), b != least)
            for channel in range(3):
                out[col, channel] = (
                    (np.float32(1) - most) * table[np.uintp(3 * first + channel)]
                    + (most - middle) * table[np.uintp(3 * second + channel)]
                    + (middle - least) * table[np.uintp(3 * third + channel)]
                    + least * table[np.uintp(3 * last + channel)]
                )
