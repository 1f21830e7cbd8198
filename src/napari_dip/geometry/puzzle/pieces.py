"""Finding the turned rectangles on a white sheet, to a fraction of a pixel."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from napari_dip import morphology
from napari_dip._core import progress
from napari_dip._core.errors import InputError
from napari_dip.geometry.colors import darkest_channel
from napari_dip.geometry.matrices import turn
from napari_dip.geometry.sampler import sample

_AROUND = np.array([(-1, -1), (-1, 1), (1, 1), (1, -1)])
_STEP = 0.25  # of the profiles across an edge, in pixels
_FAINT = 12.0  # tones from white; a paler border does not show where the edge is
_MARGIN = 6  # pixels of sheet kept around a piece


@dataclass(frozen=True, eq=False)
class Rectangle:
    """A rectangle of ``size`` (height, width), turned counter-clockwise by ``angle`` degrees."""

    center: np.ndarray
    size: np.ndarray
    angle: float

    def turned(self, quarters: int) -> Self:
        """Return the same rectangle, with another side as its top."""
        return replace(self, size=np.roll(self.size, quarters), angle=self.angle + 90 * quarters)

    def to_sheet(self, local: np.ndarray) -> np.ndarray:
        """Convert points from the rectangle's own axes, which start at its center."""
        return local @ turn(self.angle).T + self.center

    def to_local(self, points: np.ndarray) -> np.ndarray:
        """Undo `to_sheet`."""
        return (points - self.center) @ turn(self.angle)

    def depth(self, points: np.ndarray) -> np.ndarray:
        """Return how far inside each point is; negative outside."""
        return (self.size / 2 - np.abs(self.to_local(points))).min(axis=-1)


@dataclass(frozen=True, eq=False)
class Piece:
    """A piece's ``outline`` on the sheet, and the ``tones`` of the sheet from ``origin`` on.

    In ``tones`` the piece's colors run on past its edge, so that no reading picks up white. They
    are made up from ``blur`` pixels inside the edge outward.
    """

    outline: Rectangle
    tones: np.ndarray
    origin: np.ndarray
    blur: float


def find_pieces(sheet: np.ndarray, white: float, min_size: int) -> list[Piece]:
    """List the pieces on a sheet of ``(H, W, C)`` tones."""
    ink = darkest_channel(sheet) < white
    if np.concatenate([ink[0], ink[-1], ink[:, 0], ink[:, -1]]).mean() > 0.75:
        raise InputError(
            "The pieces must lie on a white sheet, but its border is not white; check that image "
            "and pieces are not swapped, or lower white."
        )
    return [_cut(sheet, outline) for outline in _rough_outlines(ink, min_size)]


def on_its_grid(piece: Piece, shape: tuple[int, int]) -> Piece:
    """Give back the half pixel that a piece, once of ``shape``, may lack on each side.

    Some programs end a turned picture at its outer pixels' centers, not at their edges. The piece
    tells which: interpolation left it sharper on the old pixel centers than between them, so its
    sharpness ripples either n or n − 1 times from edge to edge.
    """
    outline, tones = piece.outline, piece.tones.mean(axis=2)
    pixels = np.moveaxis(np.indices(tones.shape), 0, -1) + piece.origin
    inner = outline.depth(pixels) > piece.blur + 1.5
    size = np.array(shape)
    # Ripples in step with the sheet's own pixels, as in a plain copy, pass for slow change.
    rates = turn(outline.angle) * size / outline.size
    beats = np.hypot(*(rates - np.rint(rates))) * outline.size
    if not inner.any() or beats.min() < 6:
        return piece
    neighbors = sum(np.roll(tones, step, axis) for step in (1, -1) for axis in (0, 1))
    sharpness = np.log1p(np.abs(neighbors - 4 * tones)[inner])
    sharpness -= sharpness.mean()
    across = outline.to_local(pixels[inner]) / outline.size
    whole, short = (
        np.abs(sharpness @ np.exp(2j * np.pi * across * ripples)).sum()
        for ripples in (size, size - 1)
    )
    chance = np.linalg.norm(sharpness)
    if short <= max(2 * whole, 5 * chance):
        return piece
    return replace(piece, outline=replace(outline, size=outline.size * size / (size - 1)))


def _rough_outlines(ink: np.ndarray, min_size: int) -> list[Rectangle]:
    from scipy.ndimage import find_objects

    labels = morphology.label(morphology.fill_holes(ink))
    areas = np.bincount(labels.ravel())[1:]
    boxes = find_objects(labels)
    outlines: list[Rectangle] = []
    for index in np.argsort(-areas, kind="stable"):
        if areas[index] < min_size**2 / 2:
            break
        progress.checkpoint()
        rows, cols = boxes[index]
        points = _row_ends(labels[rows, cols] == index + 1) + np.array([rows.start, cols.start])
        # White within a piece can cut off a part of it, which then lies inside its outline.
        if not any(outline.depth(points.mean(axis=0)) > 0 for outline in outlines):
            outline = _smallest_rectangle(points)
            if outline.size.min() >= min_size - 0.5 and areas[index] >= 0.4 * outline.size.prod():
                outlines.append(outline)
    return outlines


def _row_ends(region: np.ndarray) -> np.ndarray:
    rows = np.arange(len(region))
    first, last = region.argmax(axis=1), region.shape[1] - 1 - region[:, ::-1].argmax(axis=1)
    return np.column_stack([np.tile(rows, 2), np.concatenate([first, last])])


def _smallest_rectangle(points: np.ndarray) -> Rectangle:
    angle = 0.0
    for reach in (45, 1):  # whole degrees, then finely
        angles = angle + np.linspace(-reach, reach, 91)
        angle = min(angles, key=lambda a: (np.ptp(points @ turn(a), axis=0) + 1).prod())
    local = points @ turn(angle)
    middle = (local.min(axis=0) + local.max(axis=0)) / 2
    return Rectangle(turn(angle) @ middle, np.ptp(local, axis=0) + 1, angle)


def _cut(sheet: np.ndarray, rough: Rectangle) -> Piece:
    progress.checkpoint()
    corners = rough.to_sheet(_AROUND * rough.size / 2)
    origin = np.maximum(np.floor(corners.min(axis=0)) - _MARGIN, 0).astype(int)
    end = np.ceil(corners.max(axis=0)).astype(int) + _MARGIN
    darkness = 255 - sheet[origin[0] : end[0], origin[1] : end[1]].astype(np.float32)
    outline = replace(rough, center=rough.center - origin)
    for _ in range(3):
        outline = _refined(outline, darkness)
    outline = _snapped(outline)
    pixels = np.moveaxis(np.indices(darkness.shape[:2]), 0, -1)
    depths = outline.depth(pixels)
    blur = _blur(outline, darkness, pixels[(depths > 0) & (depths < 3)])
    mixed = (depths < blur) & (depths > -_MARGIN)
    inward = _inward(outline, pixels[mixed], blur + 0.5)
    # Reading the clean pixels alone, and dividing by their weight, leaves the white out.
    clean = (depths >= blur).astype(np.float32)[..., None]
    weights = np.maximum(sample(clean, inward, 0), 1e-6)
    darkness[mixed] = sample(darkness * clean, inward, 0) / weights
    return Piece(replace(outline, center=outline.center + origin), 255 - darkness, origin, blur)


def _inward(outline: Rectangle, points: np.ndarray, depth: float) -> np.ndarray:
    """Move points to the nearest place that is at least ``depth`` inside."""
    reach = np.maximum(outline.size / 2 - depth - 0.01, 0)
    return outline.to_sheet(np.clip(outline.to_local(points), -reach, reach))


def _refined(outline: Rectangle, darkness: np.ndarray) -> Rectangle:
    """Fit the four edges, with one angle among them, to where the piece half covers the sheet."""
    equations, offsets = [], []
    for side in range(4):
        along, outward = _edge_offsets(outline.turned(side), darkness)
        equations.append(np.column_stack([np.tile(np.eye(4)[side], (len(along), 1)), along]))
        offsets.append(outward)
    terms, found = np.concatenate(equations), np.concatenate(offsets)
    weights = np.ones(len(found))
    for _ in range(6):  # least absolute deviations: detail at the edge misleads some profiles
        fit = np.linalg.lstsq(terms * weights[:, None], found * weights)[0]
        weights = 1 / np.sqrt(np.maximum(np.abs(terms @ fit - found), 0.1))
    top, left, bottom, right, slope = fit
    center = outline.to_sheet(np.array([bottom - top, right - left]) / 2)
    size = np.maximum(outline.size + np.array([top + bottom, left + right]), 1)
    return Rectangle(center, size, outline.angle + np.degrees(slope))


def _snapped(outline: Rectangle) -> Rectangle:
    """Put an outline that all but follows the pixels' edges on them, so that a copy is exact."""
    corners = outline.to_sheet(_AROUND * outline.size / 2)
    upright = Rectangle(
        np.rint(2 * outline.center) / 2, np.rint(outline.size), 90.0 * round(outline.angle / 90)
    )
    exact = upright.to_sheet(_AROUND * upright.size / 2)
    return upright if (exact % 1 == 0.5).all() and np.abs(corners - exact).max() < 0.2 else outline


def _edge_offsets(outline: Rectangle, darkness: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Measure, at places along the top edge, how far outside the outline the true edge is."""
    height, width = outline.size
    along = np.linspace(-1, 1, min(int(width) + 2, 400)) * max(width / 2 - 2.5, 0)
    inner = 1.75
    depths = np.arange(inner - _STEP / 2, -2, -_STEP)
    local = np.stack(np.broadcast_arrays(depths - height / 2, along[:, None]), axis=-1)
    profiles = sample(darkness, outline.to_sheet(local), 0)
    is_dark = profiles[:, 0].max(axis=1) > _FAINT
    cover = _cover(profiles[is_dark], profiles[is_dark, :1])
    return along[is_dark], np.clip(cover.sum(axis=1) * _STEP - inner, -2, 2)


def _blur(outline: Rectangle, darkness: np.ndarray, near_edge: np.ndarray) -> float:
    """Find how far inside the edge the pixels still hold some of the sheet's white."""
    depths = outline.depth(near_edge)
    ink = sample(darkness, _inward(outline, near_edge, depths[:, None] + 1.5), 0)
    is_dark = ink.max(axis=1) > _FAINT
    cover = _cover(darkness[tuple(near_edge[is_dark].T)], ink[is_dark])
    blur = _STEP
    for depth in np.arange(0, 2, _STEP):
        band = cover[(depths[is_dark] >= depth) & (depths[is_dark] < depth + _STEP)]
        if band.size and abs(np.median(band) - 1) > 0.04:  # above 1, a sharpening kernel rang
            blur = depth + _STEP
    return float(blur)


def _cover(darkness: np.ndarray, ink: np.ndarray) -> np.ndarray:
    """Return the share of ink in a mix of it with white."""
    return (darkness * ink).sum(axis=-1) / (ink * ink).sum(axis=-1)
