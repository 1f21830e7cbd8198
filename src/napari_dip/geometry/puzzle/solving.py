"""Matching pieces to holes, and pasting them."""

from dataclasses import dataclass, replace
from typing import Annotated, Any

import numpy as np

from napari_dip._core import progress
from napari_dip._core.errors import InputError
from napari_dip._core.gray import with_colors
from napari_dip._core.operation import operation
from napari_dip._core.parameters import Image, Range, Rgb, Tone, TonesResult, ValueRange
from napari_dip._core.stack import Stack
from napari_dip.geometry.colors import color_tones, darkest_channel, from_tones
from napari_dip.geometry.matrices import turn
from napari_dip.geometry.points import corners_of, move, shift
from napari_dip.geometry.puzzle.holes import Hole, find_holes, surroundings
from napari_dip.geometry.puzzle.pieces import Piece, find_pieces, on_its_grid
from napari_dip.geometry.sampler import kept_dtype, resample, sample

# The top, right, bottom and left lines of an array, in the order of `surroundings`.
_BORDERS: tuple[Any, ...] = (np.s_[0], np.s_[:, -1], np.s_[-1], np.s_[:, 0])
_NOISE = 3.0  # tones of difference that say nothing about a match


@dataclass(frozen=True, eq=False)
class Placement:
    """One piece in its hole.

    Attributes
    ----------
    hole
        The hole's first row, first column, last row and last column.
    corners
        The ``(4, 2)`` points of the sheet that go to the hole's corner pixels, top-left first,
        then clockwise.
    matrix
        The 3×3 matrix from the sheet to the picture, as `warp` takes it.
    rotation
        The degrees counter-clockwise by which the piece was turned to fit.
    scale
        The factor by which it was enlarged to fit.
    score
        How well its borders continue the picture, from 0 to 1.
    plane
        The plane's index, in a stack.
    """

    hole: tuple[int, int, int, int]
    corners: np.ndarray
    matrix: np.ndarray
    rotation: float
    scale: float
    score: float
    plane: tuple[int, ...] = ()


@dataclass(frozen=True, eq=False)
class Puzzle:
    """A solved puzzle.

    Attributes
    ----------
    image
        The picture with its holes filled.
    placements
        One for each filled hole, in reading order.
    unfilled
        The holes that no piece fits, in the form of `Placement.hole`.
    """

    image: TonesResult
    placements: list[Placement]
    unfilled: list[tuple[int, int, int, int]]

    @property
    def corners(self) -> np.ndarray:
        """The corners of all placements, as ``(4 N, 2)`` points of the sheet."""
        return np.reshape([placement.corners for placement in self.placements], (-1, 2))


@operation
def solve_puzzle(
    image: Image,
    pieces: Image,
    *,
    white: Tone = 250,
    min_size: Annotated[int, Range(4)] = 8,
    min_score: Annotated[float, Range(0, 1)] = 0.35,
    pieces_range: ValueRange = None,
    rgb: Rgb = None,
    value_range: ValueRange = None,
) -> Puzzle:
    """Fill the white rectangular holes of a picture with the turned, scaled pieces on a sheet.

    Each piece is tried in each hole in its four quarter turns, and scores, up to 1:

        q² (n + 3) / (s + 3)

    s is the mean difference in tone across the seam, and n that between the two lines of pixels
    around the hole. q is the smaller of the piece's two scale factors over the larger, so 1 for the
    right proportions. The pieces are then shared out for the greatest total score, and spare ones
    stay unused.

    Parameters
    ----------
    image
        The picture with upright white holes, or a stack of them.
    pieces
        A white sheet with rectangular pieces that do not touch.
    white
        Pixels with every channel at or above this tone are white. Lower it for a JPEG or a scan.
    min_size
        The shortest side, in pixels, of a hole or a piece.
    min_score
        A hole stays empty rather than take a piece that scores less.
    pieces_range
        The sheet's pixel values of black and white. By default they follow its dtype.

    Examples
    --------
    >>> picture = np.add.outer(np.arange(40), 4 * np.arange(40)).astype(np.uint8)
    >>> sheet = np.pad(np.rot90(picture[10:30, 5:25]), 9, constant_values=255)
    >>> picture[10:30, 5:25] = 255
    >>> [placement] = solve_puzzle(picture, sheet).placements
    >>> placement.hole, round(placement.rotation)
    ((10, 5, 29, 24), -90)
    """
    stack = Stack(image, rgb, value_range)
    sheet = Stack(pieces, None, pieces_range, name="sheet of pieces")
    sheet_tones = color_tones(sheet, sheet.single_plane("A puzzle"))
    holes = stack.each_plane(
        lambda plane: find_holes(darkest_channel(color_tones(stack, plane)), white, min_size)
    )
    if not any(holes.values()):
        raise InputError(
            f"No hole was found: the image has no upright white rectangle of at least {min_size} "
            "pixels a side. Check that image and pieces are not swapped, or lower white or "
            "min_size."
        )
    found = [
        replace(piece, tones=with_colors(piece.tones, stack.colors))
        for piece in find_pieces(sheet_tones, white, min_size)
    ]
    if not found:
        raise InputError(
            f"No piece was found: the sheet has no rectangle of at least {min_size} pixels a side. "
            "Check the pieces, or lower min_size."
        )
    placements, unfilled, patches = [], [], {}
    for index, empty in holes.items():
        plane = stack.plane(index)
        tones = color_tones(stack, plane)
        matches = _match(tones, empty, found, min_score)
        unfilled += [_bounds(hole) for hole in empty if hole not in matches]
        for hole, (turned, score) in matches.items():
            piece = on_its_grid(turned, (hole.rows, hole.cols))
            placements.append(_placement(hole, piece, score, index))
            patch = from_tones(_patch(tones, hole, piece), stack)
            if stack.has_alpha:  # a hole that was cut out by making it invisible must show again
                alpha = plane[hole.area][..., -1]
                patch = np.dstack([patch, np.where(alpha > 0, alpha, plane[..., -1].max())])
            patches[index, hole] = patch
    # Copying a lazy picture gives a lazy one, and so does assigning to it.
    solved = stack.map_planes(np.copy, kept_dtype(stack))
    for (index, hole), patch in patches.items():
        solved[(*index, *hole.area)] = patch if stack.rgb else patch[..., 0]
    return Puzzle(solved, placements, unfilled)


def _match(
    tones: np.ndarray, holes: list[Hole], pieces: list[Piece], min_score: float
) -> dict[Hole, tuple[Piece, float]]:
    """Give holes their pieces, each turned so that its top is the hole's."""
    from scipy.optimize import linear_sum_assignment

    turned = [[replace(p, outline=p.outline.turned(q)) for q in range(4)] for p in pieces]
    scores = np.reshape(
        progress.steps(lambda hole: [_scores(tones, hole, turns) for turns in turned], holes),
        (len(holes), len(pieces), 4),
    )
    best = scores.max(axis=2)
    pairs = linear_sum_assignment(np.where(best >= min_score, best, 0), maximize=True)
    return {
        holes[h]: (turned[p][scores[h, p].argmax()], min(float(best[h, p]), 1.0))
        for h, p in zip(*pairs, strict=True)
        if best[h, p] >= min_score
    }


def _scores(tones: np.ndarray, hole: Hole, turns: list[Piece]) -> list[float]:
    near, far = surroundings(tones, hole), surroundings(tones, hole, 2)
    sides = [
        (line.astype(float), line if beyond is None else beyond, border)
        for line, beyond, border in zip(near, far, _BORDERS, strict=True)
        if line is not None
    ]
    around, beyond = (np.concatenate([side[part] for side in sides]) for part in (0, 1))
    natural = np.abs(around - beyond).mean()
    grid = np.broadcast_arrays(*np.ogrid[hole.area])
    rim = np.concatenate([np.column_stack([axis[side[2]] for axis in grid]) for side in sides])
    scores = []
    for piece in turns:
        edge = sample(piece.tones, move(_to_sheet(hole, piece), rim) - piece.origin, 255)
        stretch = piece.outline.size / (hole.rows, hole.cols)
        seam = np.abs(edge - around).mean()
        scores.append((natural + _NOISE) / (seam + _NOISE) * (stretch.min() / stretch.max()) ** 2)
    return scores


def _to_sheet(hole: Hole, piece: Piece) -> np.ndarray:
    size, outline = np.array([hole.rows, hole.cols]), piece.outline
    matrix = shift(*outline.center)
    matrix[:2, :2] = turn(outline.angle) * (outline.size / size)
    return matrix @ shift(*-((size - 1) / 2 + (hole.top, hole.left)))


def _patch(tones: np.ndarray, hole: Hole, piece: Piece) -> np.ndarray:
    inverse = shift(*-piece.origin) @ _to_sheet(hole, piece) @ shift(hole.top, hole.left)
    patch = resample(piece.tones, inverse, (hole.rows, hole.cols), "bicubic", 255)
    # The outermost pixels repeat colors from `gap` further in, so meet the picture part way.
    gap = max((piece.blur + 0.25) * hole.rows / piece.outline.size[0] - 0.5, 0)
    for line, border in zip(surroundings(tones, hole), _BORDERS, strict=True):
        if line is not None:
            patch[border] += (line - patch[border]) * gap / (gap + 1)
    return np.clip(patch, 0, 255)


def _placement(hole: Hole, piece: Piece, score: float, plane: tuple[int, ...]) -> Placement:
    to_sheet = _to_sheet(hole, piece)
    corners = move(to_sheet, corners_of((hole.rows, hole.cols)) + np.array([hole.top, hole.left]))
    rotation = float(180 - (piece.outline.angle + 180) % 360)
    scale = float(np.sqrt(hole.rows * hole.cols / piece.outline.size.prod()))
    return Placement(_bounds(hole), corners, np.linalg.inv(to_sheet), rotation, scale, score, plane)


def _bounds(hole: Hole) -> tuple[int, int, int, int]:
    return hole.top, hole.left, hole.top + hole.rows - 1, hole.left + hole.cols - 1
