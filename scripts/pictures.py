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

FOLDER = Path(__file__).resolve().parents[1] / "docs" / "images"


def dock(viewer: Any, title: str) -> Any:
    """Show this widget alone."""
    for other in list(viewer.window.dock_widgets.values()):
        viewer.window.remove_dock_widget(other.native)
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
}

if __name__ == "__main__":
    for name in sys.argv[1:] or [*SCENES, "panels"]:
        if name == "panels":
            panel_simulations().save(FOLDER / "panels.png", optimize=True)
            continue
        window = napari.Viewer()
        window.window.resize(1366, 768)
        with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
            SCENES[name](window)
            settle()
        picture = Image.fromarray(window.screenshot(canvas_only=False, flash=False))
        picture.convert("RGB").save(FOLDER / f"{name}.png", optimize=True)
        window.close()
