"""Halftoning against NumPy, Pillow and the dithering package."""

import os
import subprocess
import sys
from functools import partial
from pathlib import Path

import dithering
import numpy as np
from PIL import Image

import napari_dip as dip
from benchmarks.harness import Figure, Race, Work, peak_bytes, photo, seconds, take_turns

CUBE = [(red, green, blue) for red in (0, 255) for green in (0, 255) for blue in (0, 255)]
FIRST_HALFTONE = (
    "import numpy, napari_dip; napari_dip.halftone.error_diffusion(numpy.eye(99, dtype='u1'))"
)


def ordered(side: int) -> tuple[Work, Work]:
    image = photo(side)
    tile = (255 * (dip.halftone.bayer_matrix(8) + 0.5) / 64).astype(np.uint8)
    tiled = np.ascontiguousarray(np.tile(tile, (side // 8 + 1,) * 2)[:side, :side])
    return lambda: dip.halftone.ordered(image), lambda: (image > tiled) * np.uint8(255)


def floyd_steinberg(side: int) -> tuple[Work, Work]:
    image = photo(side)
    picture = Image.fromarray(image)
    return lambda: dip.halftone.error_diffusion(image), lambda: picture.convert("1")


def four_levels(side: int) -> tuple[Work, Work]:
    """Pillow has only two."""
    image = photo(side)
    return lambda: dip.halftone.error_diffusion(image, levels=4), floyd_steinberg(side)[1]


def from_floats(side: int) -> tuple[Work, Work]:
    """Pillow gets bytes."""
    image = photo(side) / np.float32(255)
    return lambda: dip.halftone.error_diffusion(image), floyd_steinberg(side)[1]


def to_palette(count: int, side: int) -> tuple[Work, Work]:
    """Pillow looks its nearest color up at 6 bits a channel, and does no gamut mapping."""
    image = photo(side, color=True)
    six = dip.panel.PANELS["spectra6-7.3"].nominal
    colors = six if count == 6 else dip.halftone.choose_palette(image, count)
    picture, palette = Image.fromarray(image), Image.new("P", (1, 1))
    palette.putpalette(colors.tobytes())
    return (
        lambda: dip.halftone.palette_diffusion(image, colors),
        lambda: picture.quantize(palette=palette),
    )


def serpentine(side: int) -> tuple[Work, Work]:
    image = photo(side)
    return (
        lambda: dip.halftone.error_diffusion(image, serpentine=True),
        lambda: dithering.error_diffusion(image, serpentine=True),
    )


def stucki(side: int) -> tuple[Work, Work]:
    image = photo(side)
    return (
        lambda: dip.halftone.error_diffusion(image, "stucki"),
        lambda: dithering.error_diffusion(image, "stucki"),
    )


def color(method: str, side: int) -> tuple[Work, Work]:
    """The peer has no MBVQ; its nearest job is diffusion to the same eight colors."""
    image = photo(side, color=True)
    palette = CUBE if method == "mbvq" else None
    return (
        lambda: dip.halftone.color_diffusion(image, method),
        lambda: dithering.error_diffusion(image, palette=palette),
    )


def house() -> np.ndarray:
    """Return the picture of the published table, or without the real data a photo of its size."""
    folder = (
        os.environ.get("NAPARI_DIP_DATA") or Path(__file__).resolve().parents[2] / "shared/data"
    )
    path = Path(folder) / "photos/house.tif"
    return np.asarray(Image.open(path)) if path.exists() else photo(512)[:256, :384]


def search_seconds() -> float:
    return take_turns(partial(dip.halftone.direct_binary_search, house()), budget=0)[0]


def extra_memory() -> float:
    image = photo(2048)
    return (peak_bytes(lambda: dip.halftone.error_diffusion(image)) - image.size) / (8 * 2048)


def call_overhead() -> float:
    """Time a call on one pixel, which is all checks and holds the GIL."""
    return 1000 * take_turns(partial(dip.halftone.error_diffusion, photo(1)), budget=0.1)[0]


def first_halftone() -> float:
    start = partial(subprocess.run, [sys.executable, "-c", FIRST_HALFTONE], check=True)
    start()
    return seconds(start)


def a4_plate(angle: float = 15.0) -> Work:
    page = np.resize(photo(512), (14031, 9921))
    return partial(dip.halftone.screen, page, angle=angle, lpi=150, dpi=1200)


def plate_seconds() -> float:
    """Time a screen that is new, so that its supercell is built too."""
    a4_plate(45)()
    return seconds(a4_plate())


def plate_megabytes() -> float:
    """Count the page at the device's resolution too."""
    return (peak_bytes(a4_plate()) + 14031 * 9921) / 1e6


RACES = [
    Race("Ordered dither", "NumPy", ordered, floor=1, goal=2),
    Race("Floyd-Steinberg", "Pillow", floyd_steinberg, floor=2, goal=4),
    Race("Floyd-Steinberg, 4 levels", "Pillow", four_levels, floor=1, goal=1.5),
    Race("Floyd-Steinberg, float32", "Pillow", from_floats, floor=1, goal=1.5),
    Race("Palette diffusion, 6 colors", "Pillow", partial(to_palette, 6), floor=1, goal=1.5),
    Race("Palette diffusion, 16 colors", "Pillow", partial(to_palette, 16), floor=1, goal=1.5),
    Race("Serpentine diffusion", "dithering", serpentine, floor=1.5, goal=3),
    Race("Stucki diffusion", "dithering", stucki, floor=1.5, goal=3),
    Race("Color diffusion, separable", "dithering", partial(color, "separable"), 1.5, 3),
    Race("Color diffusion, MBVQ", "dithering", partial(color, "mbvq"), 1.5, 3),
]
FIGURES = [
    Figure("Direct binary search, 384×256", search_seconds, 2, "s"),
    Figure("An A4 plate at 1200 dpi", plate_seconds, 2, "s"),
    Figure("Its memory, with its input", plate_megabytes, 400, "MB"),
    Figure("Diffusion's memory beyond its result", extra_memory, 32, "float64 rows"),
    Figure("Diffusion's checks, a call", call_overhead, 0.2, "ms"),
    Figure("First halftone of a new process", first_halftone, 2, "s"),
]
