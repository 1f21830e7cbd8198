"""The colors that a panel can mix, and the one of them that stands for each sRGB color.

Light is XYZ relative to the panel's white, so that white is (1, 1, 1) and mixing is linear.
"""

import math
from functools import cached_property, lru_cache

import numpy as np

from napari_dip._core import pool, srgb
from napari_dip.panel._kernels.gamut_table import SIDE, interpolate, nearest_mixtures
from napari_dip.panel.description import Panel

_XYZ = np.array([[0.4124, 0.3576, 0.1805], [0.2126, 0.7152, 0.0722], [0.0193, 0.1192, 0.9505]])
_XYZ /= _XYZ.sum(axis=1, keepdims=True)
# CIELAB is this matrix times the `lightness` of X, Y and Z, less 16 in L*.
OPPONENTS = np.array([[0.0, 116, 0], [500, -500, 0], [0, 200, -200]])
# Dithering takes near inks in this space: those axes, but linear in light, and less keen on hue.
DITHER_AXES = OPPONENTS * np.array([[1], [0.6], [0.6]]) / 116
_KNEE = (6 / 29) ** 3

_NODE_LIGHT = srgb.to_linear(np.linspace(0, 1, SIDE))
# Shares are of light, so a color that the panel can mix is interpolated exactly.
_PLACES = np.interp(srgb.to_linear(np.arange(256) / 255), _NODE_LIGHT, np.arange(SIDE))
_NODES = np.minimum(_PLACES, SIDE - 2).astype(np.int32)
_SHARES = (_PLACES - _NODES).astype(np.float32)
_ROUNDS = 6


def lightness(light: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return CIELAB's cube root of some light, which is straight near black, and its slope."""
    above = np.maximum(light, _KNEE)
    root = np.cbrt(above)
    slope = root / (3 * above)
    return root + slope * (light - above), slope


def look_up(table: np.ndarray, colors: np.ndarray) -> np.ndarray:
    """Give each sRGB pixel its row of a table with three columns and a row for each node."""
    result = np.empty((*colors.shape[:2], 3), np.float32)
    arguments = (colors, _NODES, _SHARES, table.astype(np.float32).ravel(), result)
    pool.for_bands(interpolate, len(colors), 4 * colors.shape[1], *arguments)
    return result


class Gamut:
    """A panel's inks as light, and tables over the lattice of sRGB colors. Get one from `of`."""

    def __init__(self, panel: Panel) -> None:
        self._panel = panel
        light = srgb.to_linear(panel.measured / 255)
        self.order = np.argsort(light @ _XYZ[1], kind="stable")  # from dark to light
        ends = light[list(panel.ends)]
        white = np.maximum(ends[1], 0.01)
        self._ends = ends / white
        self.inks = light / white @ _XYZ.T
        centered = self.inks - self.inks.mean(axis=0)
        _, spreads, axes = np.linalg.svd(centered, full_matrices=False)
        self._axes = axes[spreads > 1e-6 * spreads[0]].T  # those that the inks span

    @staticmethod
    @lru_cache(maxsize=8)
    def of(panel: Panel) -> "Gamut":
        """Return a panel's gamut, which keeps its tables."""
        return Gamut(panel)

    @cached_property
    def light(self) -> np.ndarray:
        """Each node's light: scaled to the panel's black and white, then the nearest mixture."""
        shares = np.stack(np.meshgrid(*[_NODE_LIGHT] * 3, indexing="ij"), -1).reshape(-1, 3)
        if not np.ptp(self._panel.nominal, axis=1).any():
            shares = (shares @ _XYZ[1])[:, None]
        # A share p of white comes out as p^e, where e takes a half to the stated gain.
        shares = shares ** (math.log(0.5) / math.log(0.5 - self._panel.dot_gain / 100))
        black, white = self._ends
        light = (black + shares * (white - black)) @ _XYZ.T
        corners, is_outside = self._surface(light)
        goals = nearest = light[is_outside]
        wanted = lightness(goals)[0]
        least = np.full(len(goals), np.inf)
        for done in range(_ROUNDS):  # Gauss-Newton on the distance in CIELAB
            roots, slopes = lightness(nearest)
            aims, found = nearest + (wanted - roots) / slopes, np.empty_like(goals)
            nearest_mixtures(corners, OPPONENTS * slopes[:, None], aims, found)
            start, nearest = nearest, nearest.copy()
            for share in (1, 0.5, 0.25) if done else (1,):  # a whole step can overshoot
                trial = start + share * (found - start)
                distances = np.square((lightness(trial)[0] - wanted) @ OPPONENTS.T).sum(axis=1)
                np.copyto(nearest, trial, where=(distances < least)[:, None])
                np.minimum(least, distances, out=least)
        light[is_outside] = nearest
        return light

    @cached_property
    def mixtures(self) -> np.ndarray:
        """Each node's shares of the inks, taken from the few that lie closest around it."""
        from scipy.spatial import Delaunay

        axes = np.linalg.qr(DITHER_AXES @ self._axes)[0]
        inks, light = (points @ DITHER_AXES.T @ axes for points in (self.inks, self.light))
        if inks.shape[1] == 1:
            cells = np.column_stack([self.order[:-1], self.order[1:]])
        elif len(inks) == inks.shape[1] + 1:
            cells = np.arange(len(inks))[None]
        else:
            cells = Delaunay(inks).simplices
        shares, best = np.zeros((len(light), len(inks))), np.full(len(light), -np.inf)
        for cell in cells:
            last = inks[cell[-1]]
            parts = (light - last) @ np.linalg.pinv(inks[cell[:-1]] - last)
            parts = np.column_stack([parts, 1 - parts.sum(axis=1)])
            # A flat cell gives shares that do not add up to the light.
            fit = parts.min(axis=1) - 100 * np.abs(parts @ inks[cell] - light).sum(axis=1)
            better = np.flatnonzero(fit > best)
            best[better], shares[better] = fit[better], 0
            shares[np.ix_(better, cell)] = np.maximum(parts[better], 0)
        return shares

    def _surface(self, light: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return triangles that cover the surface of the inks' hull, and which light is off it."""
        if self._axes.shape[1] == 1:
            ends = self.inks[self.order[[0, -1, -1]]]
            on_line = (light - ends[0]) @ self._axes @ self._axes.T + ends[0]
            return ends[None], np.abs(light - on_line).max(axis=1) > 1e-9
        if len(self.inks) == 3:
            return self.inks[None], np.ones(len(light), bool)
        from scipy.spatial import ConvexHull, Delaunay

        if self._axes.shape[1] == 2:
            return self.inks[Delaunay(self.inks @ self._axes).simplices], np.ones(len(light), bool)
        hull = ConvexHull(self.inks)
        heights = light @ hull.equations[:, :3].T + hull.equations[:, 3]
        return self.inks[hull.simplices], heights.max(axis=1) > 1e-9
