"""How long it takes to find a layout, and how little memory large files need."""

import tempfile
from functools import cache
from pathlib import Path

import dask.array as da
import numpy as np
from scipy import ndimage

import napari_dip as dip
from benchmarks.harness import Figure, peak_bytes, photo, take_turns

LARGE = dip.raw.Layout(2048, 2048, depth=512, dtype="uint16")


@cache
def folder() -> tempfile.TemporaryDirectory[str]:
    return tempfile.TemporaryDirectory(prefix="napari-dip-")  # removed at exit


@cache
def large_file() -> tuple[Path, int]:
    """Write a 4 GB film from a lazy stack; return it, and the memory that writing took."""
    path = Path(folder().name) / "large.raw"
    noise = np.random.default_rng(0).integers(0, 40, (2048, 2048), np.uint16)
    frame = ndimage.zoom(photo(512) * np.uint16(15), 4, order=1) + noise
    film = da.arange(LARGE.depth, chunks=1).map_blocks(
        lambda step: np.roll(frame, step[0], axis=1)[None],
        new_axis=(1, 2),
        chunks=(1, *frame.shape),
        meta=frame[:0, :0, None],
    )
    # The warm-up gets the first frames, and the measured call all of them.
    parts = iter([film[:2], film])
    return path, peak_bytes(lambda: dip.raw.write(path, next(parts), header=False))


def guess(path: Path, expected: dip.raw.Layout) -> None:
    if (found := dip.raw.guess_layouts(path)[0].layout) != expected:
        raise AssertionError(f"Guessed {found}, not {expected}.")


def typical_seconds() -> float:
    path = Path(folder().name) / "typical.raw"
    photo(600, color=True)[:400].tofile(path)
    return take_turns(lambda: guess(path, dip.raw.Layout(600, 400, 3)))[0]


def large_seconds() -> float:
    path, _ = large_file()
    return take_turns(lambda: guess(path, LARGE))[0]


def large_megabytes() -> float:
    path, _ = large_file()
    return peak_bytes(lambda: guess(path, LARGE)) / 1e6


FIGURES = [
    Figure("Guess the layout of a 600×400 color file", typical_seconds, 0.1, "s"),
    Figure("Guess the layout of a 4 GB file", large_seconds, 2, "s"),
    Figure("Memory to guess the layout of a 4 GB file", large_megabytes, 300, "MB"),
    Figure("Memory to write a lazy 4 GB stack", lambda: large_file()[1] / 1e6, 300, "MB"),
]
