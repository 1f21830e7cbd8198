"""Reading and writing, against the libraries' own calls. At most 1.2× their time is 0.83×."""

import tempfile
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path
from typing import Any

import numpy as np
import tifffile
from PIL import Image

import napari_dip as dip
from benchmarks.harness import Figure, Race, Work, peak_bytes, photo

FLOOR = 1 / 1.2


@cache
def folder() -> tempfile.TemporaryDirectory[str]:
    return tempfile.TemporaryDirectory()


def pillow_read(path: Path) -> np.ndarray:
    with Image.open(path) as picture:
        return np.asarray(picture)


def pillow_write(path: Path, pixels: np.ndarray, **options: Any) -> None:
    Image.fromarray(pixels).save(path, **options)


def color(side: int) -> np.ndarray:
    return photo(side, color=True)


def deep(side: int) -> np.ndarray:
    return photo(side).astype(np.uint16) * 257


def page(side: int) -> np.ndarray:
    return photo(side) > 128


def reading(name: str, make: Callable[[int], np.ndarray], side: int, **options: Any) -> Any:
    path = Path(folder().name, f"{side}{name}")
    by_tifffile = path.suffix == ".tif" and make is not page
    (tifffile.imwrite if by_tifffile else pillow_write)(path, make(side), **options)
    peer = tifffile.imread if path.suffix == ".tif" else pillow_read
    return partial(dip.files.read, path), partial(peer, path)


def writing(
    name: str, make: Callable[[int], np.ndarray], side: int, **options: Any
) -> tuple[Work, Work]:
    path, pixels = Path(folder().name, name), make(side)
    peer = tifffile.imwrite if path.suffix == ".tif" and make is not page else pillow_write
    ours = partial(dip.files.write, path, pixels, compact=make is page)
    return ours, partial(peer, path.with_stem("peer"), pixels, **options)


def copies(prepare: Callable[..., tuple[Work, Work]], name: str) -> float:
    return peak_bytes(prepare(name, color, 2048)[0]) / (3 * 2048**2)


RACES = [
    Race(job, peer, prepare, FLOOR)
    for job, peer, prepare in [
        ("read RGB PNG", "Pillow", partial(reading, "a.png", color, compress_level=1)),
        ("read JPEG", "Pillow", partial(reading, "a.jpg", color)),
        ("read 16-bit TIFF", "tifffile", partial(reading, "a.tif", deep)),
        ("read LZW TIFF", "tifffile", partial(reading, "a.tif", deep, compression="lzw")),
        ("read Group 4 TIFF", "tifffile", partial(reading, "a.tif", page, compression="group4")),
        ("write RGB PNG", "Pillow", partial(writing, "a.png", color, compress_level=3)),
        ("write JPEG", "Pillow", partial(writing, "a.jpg", color, quality=95)),
        ("write 16-bit TIFF", "tifffile", partial(writing, "a.tif", deep)),
        ("write Group 4 TIFF", "Pillow", partial(writing, "a.tif", page, compression="group4")),
    ]
]
FIGURES = [
    Figure(f"Memory to {verb} a {name}", partial(copies, prepare, f"a.{suffix}"), bound, "pictures")
    for verb, prepare, bound in [("read", reading, 1.5), ("write", writing, 0.5)]
    for name, suffix in [("PNG", "png"), ("JPEG", "jpg"), ("TIFF", "tif")]
]
