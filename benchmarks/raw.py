"""How long it takes to find a layout and to decode one, and how little memory large files need."""

import tempfile
from dataclasses import replace
from functools import cache, partial
from pathlib import Path

import cv2
import dask.array as da
import numpy as np
from scipy import ndimage

import napari_dip as dip
from benchmarks.harness import Figure, Race, Work, peak_bytes, photo, take_turns
from napari_dip.raw import pixels

LARGE = dip.raw.Layout(2048, 2048, depth=512, dtype="uint16")
FULL_HD = dip.raw.Layout(1920, 1080, pixel_format="nv12")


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


def dump_seconds() -> float:
    """Return the slowest guess among dumps of about 5 MB."""
    path, times = Path(folder().name) / "dump.raw", []
    for name, side in {"nv12": 1824, "yuyv422": 1584, "rgb565be": 1584, "bgr0": 1120}.items():
        dip.raw.write(path, photo(side, color=True), pixel_format=name, header=False)
        layout = dip.raw.Layout(side, side, pixel_format=name)
        times += take_turns(partial(guess, path, layout), budget=0.3)
    return max(times)


@cache
def long_film() -> tuple[Path, dip.raw.Layout]:
    """Make a 4 GB film in NV12 in the place of the other."""
    path, layout = large_file()[0].with_name("film.raw"), replace(FULL_HD, depth=1380)
    large_file()[0].unlink()
    wide = photo(2048, color=True)
    frames = [pixels.encode(wide[None, k : k + 1080, k : k + 1920], FULL_HD) for k in range(12)]
    with path.open("wb") as file:
        for index in range(layout.depth):
            file.write(frames[index % 12].data)
    return path, layout


def nv12(_side: int) -> tuple[Work, Work]:
    stored = pixels.encode(photo(1920, color=True)[None, :1080], FULL_HD).ravel()
    rows = stored.reshape(-1, 1920)
    return (
        lambda: pixels.decode(stored, FULL_HD),
        lambda: cv2.cvtColor(rows, cv2.COLOR_YUV2RGB_NV12),
    )


RACES = [Race("Decode 1080p NV12", "OpenCV", nv12, 0.7, 1.2)]

FIGURES = [
    Figure("Guess the layout of a 5 MB dump", dump_seconds, 0.3, "s"),
    Figure("Guess the layout of a 600×400 color file", typical_seconds, 0.1, "s"),
    Figure("Guess the layout of a 4 GB file", large_seconds, 2, "s"),
    Figure("Memory to guess the layout of a 4 GB file", large_megabytes, 300, "MB"),
    Figure("Memory to write a lazy 4 GB stack", lambda: large_file()[1] / 1e6, 300, "MB"),
    Figure("Guess a 4 GB NV12 film", lambda: take_turns(partial(guess, *long_film()))[0], 2, "s"),
    Figure("Memory to guess it", lambda: peak_bytes(partial(guess, *long_film())) / 1e6, 300, "MB"),
]
