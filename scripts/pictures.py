"""Takes each picture in docs/images from a real window. Start it with scripts/pictures."""

import contextlib
import sys
import tempfile
from pathlib import Path
from typing import Any

import napari
import numpy as np
from PIL import Image, ImageDraw, ImageFont
from skimage import data

import napari_dip as dip
from napari_dip.viewer.demo import settle
from napari_dip.viewer.private import canvas_widget
from napari_dip.viewer.reader import open_files

FOLDER = Path(__file__).resolve().parents[1] / "docs" / "images"


def dock(viewer: Any, title: str) -> Any:
    """Show this widget alone."""
    viewer.window.remove_dock_widget("all")
    widget = viewer.window.add_plugin_dock_widget("napari-dip", title)[1]
    settle(widget)
    viewer.reset_view()
    return widget


def run(viewer: Any, title: str, sample: str | None = None, **controls: Any) -> Any:
    """Open a sample and a widget, set some controls and click the button."""
    if sample:
        viewer.open_sample("napari-dip", sample)
    widget = dock(viewer, title)
    for name, value in controls.items():
        getattr(widget, name).value = value
    widget.run.native.click()
    settle(widget)
    return widget


def raw(viewer: Any) -> None:
    """Show a raw file's candidate layouts."""
    data.chelsea().tofile("cat.raw")
    viewer.open("cat.raw", plugin="napari-dip")
    dock(viewer, "Import Raw Image")


def edges(viewer: Any) -> None:
    """Show matches beside precision against recall."""
    run(viewer, "Evaluate Edges", "boundaries").panel.setCurrentIndex(1)
    viewer.layers["scene"].opacity = 0.35


def history(viewer: Any) -> None:
    """Show the steps of a cleaned and halftoned picture."""
    run(viewer, "Remove Periodic Noise", "stripes")
    viewer.canvas.grid.enabled = False
    cleaned = viewer.layers["stripes cleaned"]
    run(viewer, "Halftone", image=cleaned, kernel="stucki", serpentine=True)
    for layer in viewer.layers[:-1]:
        layer.visible = False
    dock(viewer, "History")
    viewer.scene.camera.update({"center": (255.75, 255.75), "zoom": 1})


def compare(viewer: Any) -> None:
    """Show a sweep of Canny's threshold, scored against the truth."""
    viewer.open_sample("napari-dip", "boundaries")
    sweep = {"operation": "edges.canny", "vary": "high", "over": "60, 90, 120, 160, 200"}
    run(viewer, "Compare Layers", method="sweep", reference=viewer.layers["true edges"], **sweep)


def open_as(viewer: Any, name: str, pixels: Any) -> Any:
    """Save a picture, and open it as ``napari-dip view`` does."""
    dip.files.write(name, pixels)
    return open_files(viewer, [name])[0]


def homework(viewer: Any) -> None:
    """Show five denoisers, scored against the clean picture."""
    clean = open_as(viewer, "clean.raw", data.camera()[60:316, 140:396])
    open_as(viewer, "noisy.raw", dip.enhance.add_noise(clean.data))
    over = "mean, median, gaussian, bilateral, denoise"
    run(viewer, "Compare Layers", method="sweep", reference=clean, vary="operation", over=over)


def count(viewer: Any) -> None:
    """Show coins, outlined and measured."""
    open_as(viewer, "coins.tif", dip.files.Picture(data.coins(), spacing=(0.4, 0.4), unit="mm"))
    run(viewer, "Count and Classify")


def panel(viewer: Any) -> None:
    """Show a photo with its crop, above the panel's simulation."""
    open_as(viewer, "coffee.png", data.coffee())
    widget = dock(viewer, "Prepare for Panel")
    widget.zoom.value, widget.preview.value = 1.15, True
    settle(widget)


def sensor(viewer: Any) -> None:
    """Show a noisy mosaic beside the picture made of it."""
    cat = data.chelsea()[:, 110:350]
    rows, cols = np.indices(cat.shape[:2])
    mosaic = dip.enhance.add_noise(cat[rows, cols, rows % 2 + cols % 2], amount=6)
    frame = open_as(viewer, "frame.raw", mosaic)
    run(viewer, "Demosaic")
    run(viewer, "Denoise and Sharpen")
    before_and_after(viewer, frame)


def scan(viewer: Any) -> None:
    """Show a crooked, striped and shaded page beside its 1-bit result."""
    sheet = Image.new("L", (560, 760), 230)
    words = ["pack", "my", "box", "with", "five", "dozen", "liquor", "jugs"]
    for line in range(16):
        text = " ".join(np.random.default_rng(line).permutation(words))
        ImageDraw.Draw(sheet).text((55, 65 + 40 * line), text, 30, ImageFont.load_default(25))
    paper = np.array(sheet.rotate(4, Image.Resampling.BICUBIC, fillcolor=230))
    rows, cols = np.indices(paper.shape)
    striped = paper * (1 - cols / 1800) + 22 * np.sin(0.5 * rows + 0.2 * cols)
    page = open_as(viewer, "page.png", striped.clip(0, 255).astype(np.uint8))
    run(viewer, "Remove Periodic Noise")
    run(viewer, "Transform", method="deskew")
    run(viewer, "Morphology", method="binarize_page")
    before_and_after(viewer, page)


def before_and_after(viewer: Any, source: Any) -> None:
    """Lay a source left of the last result, beside the steps between them."""
    result = viewer.layers.selection.active
    for layer in viewer.layers:
        layer.visible = layer in (source, result)
    source.translate = (0, -1.03 * source.data.shape[1])
    dock(viewer, "History")
    height, width = source.data.shape
    zoom = 0.48 * viewer.canvas.size[1] / width
    viewer.scene.camera.update({"center": (height / 2, -0.015 * width), "zoom": zoom})


def panel_simulations() -> Image.Image:
    """Draw a face, a sky and a chart, each above its simulation."""
    chart = Image.new("RGB", (800, 480), "white")
    draw = ImageDraw.Draw(chart)
    for row, color in enumerate(["black", "red", "blue", "gray", "darkorange", "teal"]):
        draw.text((30, 35 + 70 * row), color, color, ImageFont.load_default(44))
        draw.rectangle((300, 35 + 70 * row, 770 - 60 * row, 85 + 70 * row), color)
    columns = []
    for photo in (data.astronaut()[:307], data.rocket()[:384], np.asarray(chart)):
        photo = dip.geometry.resize(photo, (480, 800), interpolation="bilinear")
        looks = dip.panel.simulate(dip.panel.render(photo, "spectra6-7.3"), "spectra6-7.3")
        columns.append(np.vstack([photo, looks]))
    sheet = np.hstack(columns)
    return Image.fromarray(
        dip.geometry.resize(sheet, (480, 1200), interpolation="area", linear_light=True)
    )


SCENES = {
    "raw": raw,
    "halftoning": lambda viewer: run(viewer, "Compare Halftones", "camera"),
    "morphology": lambda viewer: run(
        viewer,
        "Count and Classify",
        "shapes",
        show_classes=True,
        show_centroids=True,
        show_holes=True,
    ),
    "geometry": lambda viewer: run(viewer, "Overlay", "perspective"),
    "frequency": lambda viewer: run(viewer, "Remove Periodic Noise", "stripes"),
    "edges": edges,
    "structured-edges": lambda viewer: run(viewer, "Edges", "astronaut", method="structured_edges"),
    "history": history,
    "compare": compare,
    **{f"job-{job.__name__}": job for job in (homework, count, panel, sensor, scan)},
}


def save(picture: Image.Image, name: str) -> None:
    """Save as JPEG, since the manual ships in the wheel."""
    picture.convert("RGB").save(FOLDER / f"{name}.jpg", quality=80, subsampling=0, optimize=True)


if __name__ == "__main__":
    for name in sys.argv[1:] or [*SCENES, "panels"]:
        if name == "panels":
            save(panel_simulations(), name)
            continue
        window = napari.Viewer()
        window.window.resize(1366, 768)
        with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
            SCENES[name](window)
            settle()
        picture = Image.fromarray(window.screenshot(canvas_only=False, flash=False))
        canvas = canvas_widget(window)
        # A job's picture is shown small, so it leaves out napari's own panels.
        left = canvas.mapTo(canvas.window(), canvas.rect().topLeft()).x() * name.startswith("job-")
        save(picture.crop((left, 0, *picture.size)), name)
        window.close()
