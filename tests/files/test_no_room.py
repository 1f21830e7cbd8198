"""A save that runs out of room fails, says where and why, and leaves the older files whole."""

import os
from contextlib import contextmanager
from pathlib import Path

import npe2
import numpy as np
import pandas as pd
import pytest
from napari.layers import Image, Points

import napari_dip as dip
from napari_dip._core.tables import write_csv
from napari_dip.files import Picture, write
from napari_dip.viewer.dock.plot_view import PlotView
from napari_dip.viewer.dock.saving import save_points
from napari_dip.viewer.writer import write_layer

resource = pytest.importorskip("resource")

COLOR = np.random.default_rng(0).integers(0, 256, (300, 400, 3), np.uint8)
GRAY, STACK = COLOR[..., 0], np.moveaxis(COLOR, -1, 0)
MODEL = Path(__file__).parents[1] / "edges/structured/version1.npz"
PANEL = dip.panel.as_panel("mono-4.2")


def plain(image, **options):
    return lambda path: write(path, image, **options)


def layer(pixels):
    return lambda path: write_layer(str(path), *Image(pixels).as_layer_data_tuple()[:2])


def points(path):
    npe2.PluginManager.instance().discover()  # napari's own writer is a plugin
    save_points(path, Points(GRAY[:, :2]))


def plot(path):
    PlotView(lambda figure: figure.add_subplot().plot([1, 2]), "plot", "dark").save(path)


WRITERS = {
    "gray": (plain(GRAY), "tif jpg bmp png pgm ppm npy raw"),
    "stack": (plain(STACK), "tif npy raw"),
    "tiny": (plain(GRAY[:5, :5]), "tif jpg bmp raw"),  # the header is the larger file
    "imagej": (plain(Picture(STACK, axes="ZYX", spacing=(2, 1, 1), unit="µm")), "tif"),
    "deflated": (plain(COLOR, compact=True), "tif"),
    "mask": (plain(GRAY > 99), "tif"),
    "bilevel": (plain(GRAY > 99, compact=True), "tif png bmp pbm"),
    "pages": (plain(STACK > 99, compact=True), "tif"),
    "indexed": (plain(COLOR & 192, compact=True), "png bmp"),
    "panel": (lambda path: dip.panel.write(path, GRAY > 99, PANEL), "bin h py png bmp"),
    "description": (PANEL.save, "yaml"),
    "plates": (lambda path: dip.halftone.write_plates(path, [GRAY > 99] * 4, 600), "tif"),
    "model": (lambda path: dip.edges.EdgeForest.load(MODEL).save(path), "npz"),
    "table": (lambda path: write_csv(pd.DataFrame(GRAY[:20]), path), "csv"),
    "points": (points, "csv"),
    "plot": (plot, "png svg"),
    "layer": (layer(COLOR), "tif png jpg bmp tga raw"),
    "mask-layer": (layer(GRAY > 99), "tif png"),
    "stack-layer": (layer(STACK), "tif"),
}


@contextmanager
def room_for(size):
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}


@pytest.mark.filterwarnings("ignore:Exception ignored.*PluginV3")  # imageio closes twice
@pytest.mark.usefixtures("qapp")
@pytest.mark.parametrize(
    "name", [f"{stem}.{end}" for stem, (_, ends) in WRITERS.items() for end in ends.split()]
)
def test_every_writer(tmp_path, name):
    path = tmp_path / name
    save, _ = WRITERS[path.stem]
    save(path)
    older = contents(tmp_path)
    size = max(map(len, older.values()))
    said = rf"^Cannot save \S*{os.sep}{path.stem}[-\w]*\.\w+: file too large"
    for room in (0, 9, size // 2, max(size - 500, 1), size - 1):
        with pytest.raises(OSError, match=said), room_for(room):
            save(path)
        assert contents(tmp_path) == older


@pytest.mark.parametrize("format", ["jpeg", "tiff", "raw"])
def test_a_run_fails_and_the_next_one_does_the_work(tmp_path, format):
    def run(out):
        return dip.batch.run(tmp_path / "r.yaml", tmp_path / "a.png", tmp_path / out, format=format)

    write(tmp_path / "a.png", GRAY)
    (tmp_path / "r.yaml").write_text("version: 1\nsteps: [enhance.invert]")
    run("whole")
    whole = contents(tmp_path / "whole")
    with room_for(max(map(len, whole.values())) - 1):
        [cause] = run("cut").failed.values()
    assert cause.startswith(f"Cannot save {tmp_path / 'cut/a'}.")
    run("cut")
    assert contents(tmp_path / "cut") == whole
