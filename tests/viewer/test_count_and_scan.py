"""Two whole jobs, from a file to a file with the mouse, and again as a recipe over a folder."""

import numpy as np
import pandas as pd
import pytest
import tifffile
from PIL import Image, ImageDraw, ImageFont
from qtpy.QtWidgets import QPushButton
from scipy import ndimage

import napari_dip as dip

NUCLEI = [(50, 50), (50, 130), (50, 210), (130, 60), (130, 92), (140, 200)]
RADIUS = 17


def write_micrograph(path, nuclei, microns=0.5, gain=1):
    row, col = np.mgrid[:200, :280]
    light = 400 + 2.0 * col
    for center in nuclei:
        light[np.hypot(row - center[0], col - center[1]) < RADIUS] = 1800
    pixels = np.random.default_rng(0).normal(gain * light, gain * 40).astype(np.uint16)
    tifffile.imwrite(
        path, pixels, imagej=True, resolution=(1 / microns,) * 2, metadata={"unit": "um"}
    )


def open_picture(user, path):
    with user.choosing(path):
        user.click(user.open("Open Picture").run)
    [picture] = user.viewer.layers
    return picture


def export_recipe(user, path):
    history = user.open("History")
    with user.choosing(path):
        user.click(history.recipe)
    return path


def test_count(user, viewer, tmp_path):
    (folder := tmp_path / "in").mkdir()
    write_micrograph(folder / "a.tif", NUCLEI)
    write_micrograph(folder / "b.tif", NUCLEI[:2], microns=2, gain=0.1)
    write_micrograph(folder / "empty.tif", [])
    picture = open_picture(user, folder / "a.tif")
    widget = user.open("Count and Classify")
    user.click(widget.run)
    [_, labels] = viewer.layers
    assert widget.status.value.startswith("6 objects, 0 holes")
    assert "By segment: bright" in widget.status.value

    def areas():
        return sorted(widget.panel["Objects"].frame["area"] / (np.pi * RADIUS**2 / 4))

    assert areas() == pytest.approx([1] * 6, rel=0.12)
    user.choose(widget.pointer.tool, "delete")
    user.click_canvas(labels, NUCLEI[0])
    user.drag_canvas(labels, NUCLEI[1], (55, 140))  # this pans, and deletes nothing
    assert len(areas()) == 5
    user.choose(widget.pointer.tool, "merge")
    user.click_canvas(labels, NUCLEI[3])
    assert widget.pointer.hint.value.endswith(f"number {labels.data[NUCLEI[3]]}.")
    user.click_canvas(labels, NUCLEI[4])
    assert areas() == pytest.approx([1, 1, 1, 2], rel=0.12)
    user.press("Ctrl+Z")
    user.qtbot.waitUntil(lambda: "Objects" in widget.panel.views and len(areas()) == 5)
    user.choose(widget.pointer.tool, "split")
    user.click_canvas(labels, NUCLEI[5])
    assert areas() == pytest.approx([0.5, 0.5, 1, 1, 1, 1], rel=0.2)
    assert len(viewer.layers) == 2

    with user.choosing(tmp_path / "objects.csv"):
        user.click(widget.panel["Objects"].findChild(QPushButton))
    saved = pd.read_csv(tmp_path / "objects.csv")
    assert saved["unit"].tolist() == ["µm"] * 6
    assert saved["area"].sum() == np.count_nonzero(labels.data) / 4
    assert saved["mean_intensity"].between(1600, 1850).all()

    # The clicks were for this picture alone, so the recipe finds all six again.
    dip.batch.run(export_recipe(user, tmp_path / "count.yaml"), folder, tmp_path / "out")
    assert user.open("History").status.value.count("leaves out the objects") == 1
    summary = pd.read_csv(tmp_path / "out/count-summary.csv")
    assert summary["objects"].tolist() == [6, 2, 0]
    assert summary["mean_area"][:2].tolist() == pytest.approx(
        np.pi * RADIUS**2 * np.array([0.25, 4]), rel=0.12
    )

    user.front(widget)
    before = sum(areas())
    user.choose(widget.pointer.tool, "set scale")
    user.drag_canvas(picture, (180, 40), (180, 240))
    user.type(widget.pointer.length, 50)
    assert [*picture.scale, *labels.scale] == pytest.approx([0.25] * 4, rel=0.01)
    assert sum(areas()) == pytest.approx(before / 4, rel=0.02)


def test_scan(user, tmp_path):
    page = Image.new("L", (480, 360), 255)
    text = "pack my box with five dozen liquor jugs"
    for line in range(9):
        words = " ".join(np.roll(text.split(), 3 * line))
        ImageDraw.Draw(page).text((45, 40 + 31 * line), words, 0, ImageFont.load_default(21))
    ink = np.array(page) < 128
    row, col = np.mgrid[:360, :480]
    turned = ndimage.rotate(np.array(page) / 255, 3, reshape=False, order=1, cval=1)
    scan = (0.3 + 0.7 * turned) * (150 + col / 8) + 30 * np.sin(0.9 * row + 0.5 * col)
    (folder := tmp_path / "in").mkdir()
    Image.fromarray(np.clip(scan, 0, 255).astype(np.uint8)).save(
        folder / "page.png", dpi=(300, 300)
    )
    open_picture(user, folder / "page.png")

    transform = user.open("Transform")
    user.choose(transform.method, "deskew")
    user.click(transform.run)
    user.click(user.open("Remove Periodic Noise").run)
    widget = user.open("Morphology")
    user.choose(widget.method, "binarize page")
    user.click(widget.run)
    assert widget.result.colormap.map(np.array([0, 1])).tolist() == [[0, 0, 0, 1], [1, 1, 1, 1]]
    with user.choosing(tmp_path / "page.tif"):
        user.click(widget.save)
    user.qtbot.waitUntil((tmp_path / "page.tif").exists, timeout=60_000)
    with Image.open(tmp_path / "page.tif") as saved:
        assert (saved.mode, saved.info["dpi"]) == ("1", (300, 300))
        paper = np.array(saved)
    top, left = np.subtract(paper.shape, ink.shape) // 2
    found = ~paper[top : top + 360, left : left + 480]
    assert ndimage.binary_dilation(found)[ink].mean() > 0.95
    assert ndimage.binary_dilation(ink, iterations=2)[found].mean() > 0.95

    recipe = export_recipe(user, tmp_path / "scan.yaml")
    dip.batch.run(recipe, folder, tmp_path / "out", format="tif", compact=True)
    with Image.open(tmp_path / "out/page.tif") as saved:
        assert saved.mode == "1"
        assert np.array_equal(saved, paper)
