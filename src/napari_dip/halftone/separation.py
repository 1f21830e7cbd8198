"""Process color: from a picture to its four inks, their screened plates, and the plates' files."""

from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from typing import Annotated, Any

import numpy as np

from napari_dip._core import pool, progress
from napari_dip._core.arguments import as_reals
from napari_dip._core.declaration import declares
from napari_dip._core.encoders import write_bilevel
from napari_dip._core.errors import InputError
from napari_dip._core.files import FilePath, replacing
from napari_dip._core.operation import operation
from napari_dip._core.paper import on_paper
from napari_dip._core.parameters import Image, ImageResult, Parameter, Range, Rgb, ValueRange
from napari_dip._core.stack import Stack
from napari_dip._core.tones import BYTE_RANGE
from napari_dip.halftone._kernels.inks import DARKEST, mix, split
from napari_dip.halftone.pairing import halftone_range
from napari_dip.halftone.screening import (
    Angle,
    Cell,
    Dot,
    DotGain,
    Press,
    Resolution,
    Ruling,
    enlarged_grid,
)

Black = Annotated[float, Range(0, 1, step=0.05)]
InkLimit = Annotated[float, Range(100, 400, step=5)]

# Process inks as they commonly look on coated paper, in sRGB.
_INKS = {
    "cyan": (0, 174, 239),
    "magenta": (236, 0, 140),
    "yellow": (255, 242, 0),
    "black": (35, 31, 32),
}


@declares(adds="last")
@operation
def separate(
    image: Image,
    *,
    black: Black = 0.5,
    ink_limit: InkLimit = 300,
    profile: Path | None = None,
    rgb: Rgb = None,
    value_range: ValueRange = None,
) -> ImageResult:
    """Split a picture into amounts of cyan, magenta, yellow and black ink.

    Cyan, magenta and yellow ink absorb red, green and blue. Black ink (K) can stand in for the gray
    part that all three would print, which is called gray component replacement. With tones from 0
    to 1:

        K = (1 − max(R, G, B))^(1 / black)
        C = 1 − R / (1 − K),   M = 1 − G / (1 − K),   Y = 1 − B / (1 − K)

    Where the four pass the limit, C, M and Y shrink alike. Pure black is solid K over 1 − black of
    the others, and what is transparent is bare paper.

    Parameters
    ----------
    image
        An sRGB picture.
    black
        How early black ink takes over a color's gray part: 0 never, 1 wholly.
    ink_limit
        The most ink on one spot, in percent.
    profile
        The press's CMYK ICC profile. It then decides all, black and the limit included.

    Returns
    -------
    ndarray
        uint8 of shape (4, H, W), from 0 for no ink to 255 for a solid.

    References
    ----------
    Yule, "Principles of Color Reproduction", Wiley, 1967.

    Examples
    --------
    >>> separate(np.array([[[255, 0, 0], [128, 128, 128]]], np.uint8), black=1)[:, 0].T
    array([[  0, 255, 255,   0],
           [  0,   0,   0, 127]], dtype=uint8)
    """
    stack = Stack(image, rgb, value_range)
    inks_of = _separator(stack, black, ink_limit, profile)
    return stack.map_planes(inks_of, np.uint8, (4, *stack.plane_shape))


@declares(grid=enlarged_grid, adds="last")
@operation
def plates(
    image: Image,
    cell: Cell = 8.0,
    angles: tuple[Angle, Angle, Angle, Angle] = (15.0, 75.0, 0.0, 45.0),
    dot: Dot = "round",
    *,
    lpi: Ruling | None = None,
    dpi: Resolution | None = None,
    ppi: Resolution | None = None,
    dot_gain: DotGain = 0.0,
    black: Black = 0.5,
    ink_limit: InkLimit = 300,
    profile: Path | None = None,
    rgb: Rgb = None,
    value_range: ValueRange = None,
) -> ImageResult:
    """`separate` a picture into cyan, magenta, yellow and black, and `screen` each at its angle.

    Each plate is ``screen(255 - ink, cell, angle)``. Grids at nearly the same angle would beat in a
    coarse pattern, a moiré. So the three dark inks lie 30° apart, and pale yellow between two of
    them.

    Parameters
    ----------
    image
        An sRGB picture.
    cell
        The distance from dot to dot, in pixels of the plates.
    angles
        The screens' angles for cyan, magenta, yellow and black, in degrees.
    dot
        The dots' shape.
    lpi
        The ruling, in lines an inch. It sets the cell to dpi / lpi.
    dpi
        The device's pixels an inch, which are the plates'.
    ppi
        The picture's pixels an inch on paper: the plates are dpi / ppi times its size. By default
        the size is kept.
    dot_gain
        How many percentage points darker a 50% tint prints. Leave it at 0 with a profile, which
        already allows for it.
    black
        How early black ink takes over a color's gray part: 0 never, 1 wholly.
    ink_limit
        The most ink on one spot, in percent.
    profile
        The press's CMYK ICC profile, in place of black and the ink limit.

    Returns
    -------
    ndarray
        uint8 of shape (4, H, W), which is 0 where a plate prints and 255 elsewhere.

    References
    ----------
    Kang, "Digital Color Halftoning", SPIE Press, 1999.

    Examples
    --------
    >>> plates(np.full((8, 8, 3), (255, 0, 0), np.uint8)).mean(axis=(1, 2)).tolist()
    [255.0, 0.0, 0.0, 255.0]
    """
    stack = Stack(image, rgb, value_range)
    wanted = "four angles, for cyan, magenta, yellow and black"
    turns = as_reals(angles, "angles", wanted)
    if turns.shape != (4,) or not np.isfinite(turns).all():
        raise InputError(f"angles must be {wanted}, not {angles!r:.80}.")
    press = Press.of(stack.plane_shape, cell, dot, lpi, dpi, ppi, dot_gain)
    inks_of = _separator(stack, black, ink_limit, profile)

    def on_plane(plane: np.ndarray) -> np.ndarray:
        inks, result = inks_of(plane), np.empty((4, *press.shape), np.uint8)
        progress.steps(
            lambda ink: press.print(~inks[ink], BYTE_RANGE, 1.0, turns[ink], result[ink]), range(4)
        )
        return result

    return stack.map_planes(on_plane, np.uint8, (4, *press.shape))


@operation
def overprint(plates: Image) -> ImageResult:
    """Show four plates printed over each other, in the usual colors of process inks.

    Each ink is taken as a filter on the paper's white. In each channel, over the inks that print at
    a pixel:

        result = 255 Π (the ink's color / 255)

    Parameters
    ----------
    plates
        One picture's `plates`.

    References
    ----------
    Yule, "Principles of Color Reproduction", Wiley, 1967.

    Examples
    --------
    >>> overprint(np.array([0, 255, 255, 255], np.uint8).reshape(4, 1, 1)).tolist()
    [[[0, 174, 239]]]
    """
    stack = _four_plates(plates)
    is_used = np.arange(16)[:, None, None] >> np.arange(4)[:, None] & 1
    passed = np.where(is_used, np.array(list(_INKS.values())) / 255, 1).prod(axis=1)
    colors = np.rint(255 * passed).astype(np.uint8)
    used = np.zeros(stack.plane_shape, np.uint8)
    for ink in range(4):
        used |= (~_is_paper(stack, ink)).view(np.uint8) << ink
    result = np.empty((*stack.plane_shape, 3), np.uint8)
    pool.for_bands(mix, *stack.plane_shape, used, colors, result)
    return result


def write_plates(path: FilePath, plates: Any, dpi: float) -> list[Path]:
    """Save four plates as 1-bit Group 4 TIFFs, all or none, and return their paths.

    Parameters
    ----------
    path
        "poster.tif" gives poster-cyan.tif, poster-magenta.tif, poster-yellow.tif and
        poster-black.tif.
    plates
        One picture's `plates`.
    dpi
        The device's pixels an inch.
    """
    stack, dpi = _four_plates(plates), Parameter("dpi", Resolution).check(dpi)
    paths = plate_paths(path)
    with ExitStack() as drafts:
        for ink, target in enumerate(paths):
            draft = drafts.enter_context(replacing(target))
            write_bilevel(draft, _is_paper(stack, ink), dpi=(dpi, dpi))
    return paths


def plate_paths(path: FilePath) -> list[Path]:
    """Name the four files that `write_plates` makes of a path."""
    path = Path(path)
    if path.suffix.lower() not in (".tif", ".tiff"):
        raise InputError(f"Plates are TIFF files, so end the name {path.name!r} in .tif.")
    return [path.with_stem(f"{path.stem}-{ink}") for ink in _INKS]


def _four_plates(plates: Any) -> Stack:
    stack = Stack(plates, False, name="plates")
    if stack.leading != (4,):
        raise InputError(
            f"The plates must have shape (4, height, width), not {stack.data.shape}; pass what "
            "dip.halftone.plates gives for one picture."
        )
    return stack


def _is_paper(plates: Stack, ink: int) -> np.ndarray:
    plate = plates.plane((ink,))
    is_paper = plate == halftone_range(plates)[1]
    if np.count_nonzero(is_paper) != np.count_nonzero(plate):
        raise InputError(
            "A plate holds only ink (0) and paper (255), but these have tones between; screen "
            "them first, with dip.halftone.plates."
        )
    return is_paper


def _separator(
    stack: Stack, black: float, ink_limit: float, profile: FilePath | None
) -> Callable[[np.ndarray], np.ndarray]:
    """Return the function from one of a stack's planes to its inks."""
    through_profile = None if profile is None else _profile_transform(Path(profile))
    grays = 1 - np.maximum(np.arange(256), DARKEST) / 255
    blacks = 255 * grays ** (1 / black) if black else 0 * grays

    def inks_of(plane: np.ndarray) -> np.ndarray:
        colors = on_paper(stack, plane)
        if through_profile:
            return through_profile(colors)
        inks = np.empty((4, *stack.plane_shape), np.uint8)
        pool.for_bands(split, *stack.plane_shape, colors, blacks, int(ink_limit * 255 / 100), inks)
        return inks

    return inks_of


def _profile_transform(path: Path) -> Callable[[np.ndarray], np.ndarray]:
    from PIL import Image as Pillow
    from PIL import ImageCms

    if not path.is_file():
        raise InputError(f"There is no profile {path}; check the name.")
    try:
        with path.open("rb") as file:
            press = ImageCms.ImageCmsProfile(file)
        # Without its cache of the last pixel, a transform can serve several threads.
        transform = ImageCms.buildTransform(
            ImageCms.createProfile("sRGB"), press, "RGB", "CMYK", flags=ImageCms.Flags.NOCACHE
        )
    except (ImageCms.PyCMSError, OSError) as error:
        raise InputError(
            f"{path.name} is not an ICC profile for CMYK output ({error}); ask the printer for "
            "the press's profile."
        ) from None

    def apply(colors: np.ndarray) -> np.ndarray:
        return np.array(transform.apply(Pillow.fromarray(colors)).split())

    return apply
