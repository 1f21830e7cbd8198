"""Recipes over many files and over a huge stack."""

import itertools
import tempfile
import tracemalloc
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache, partial
from pathlib import Path

import numpy as np
from PIL import Image

import napari_dip as dip
from benchmarks.harness import Figure, peak_bytes, photo, seconds, take_turns

RECIPE = dip.batch.Recipe.parse("version: 1\nsteps: [halftone.error_diffusion]")


@contextmanager
def runs(suffix: str, count: int) -> Iterator[Callable[..., None]]:
    """Yield a function that runs the recipe on some of ``count`` files, into a new folder."""
    with tempfile.TemporaryDirectory() as name:
        folder, numbers, picture = Path(name), itertools.count(), photo(512)
        paths = [folder / f"{number}{suffix}" for number in range(count)]
        for number, path in enumerate(paths):
            pixels = np.roll(picture, number, axis=0)
            if suffix == ".raw":
                dip.raw.write(path, pixels)
            else:
                Image.fromarray(pixels).save(path, compress_level=1)

        def run(files: int = count, threads: int | None = None) -> None:
            dip.set_thread_count(threads)
            report = dip.batch.run(RECIPE, paths[:files], folder / f"out{next(numbers)}")
            dip.set_thread_count(None)
            assert len(report.done) == files, report.failed

        yield run


@cache
def two_cores_against_one(suffix: str) -> tuple[float, float]:
    """Return the gain of the first run, which starts any further process, and of later ones."""
    with runs(suffix, 1000) as run:
        run(10)
        turns = [[seconds(partial(run, threads=count)) for count in (1, 2)] for _ in range(4)]
    one, two = np.transpose(turns)
    return np.median(one) / two[0], np.median(one) / np.median(two[1:])


@cache
def growth() -> tuple[float, float]:
    with runs(".png", 1000) as run:
        few, many = take_turns(partial(run, 100), run)
        return many / few, (peak_bytes(run) - peak_bytes(partial(run, 100))) / 1e6


def huge_stack_megabytes() -> float:
    with tempfile.TemporaryDirectory() as name:
        path, plane = Path(name, "stack.raw"), photo(2048)
        with path.open("wb") as file:
            file.writelines([plane] * 1024)
        RECIPE(plane)
        tracemalloc.start()
        report = dip.batch.run(
            RECIPE, path, f"{name}/out", layout=dip.raw.Layout(2048, 2048, 1, 1024)
        )
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        assert report.done, report.failed
        return peak / 1e6


FIGURES = [
    *(
        Figure(
            f"1,000 {suffix} files of 512×512, two cores against one",
            lambda suffix=suffix: two_cores_against_one(suffix)[1],
            1.7,
            "×",
            at_least=True,
        )
        for suffix in (".png", ".raw")
    ),
    Figure(
        "The first such run of .raw files", lambda: two_cores_against_one(".raw")[0], 1, "×", True
    ),
    Figure("Ten times the files, time", lambda: growth()[0], 11, "×"),
    Figure("Ten times the files, more memory", lambda: growth()[1], 5, "MB"),
    Figure("A 4 GB raw stack halftoned to disk, allocated", huge_stack_megabytes, 500, "MB"),
]
