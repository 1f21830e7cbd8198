"""A course's homework by mouse, from its raw file to a report; and the report itself."""

import base64
import io
from html.parser import HTMLParser

import numpy as np
import pandas as pd
from PIL import Image

import napari_dip as dip

HOSTILE = '=<script>alert(1)</script>"><img src=x onerror=alert(2)> $\\bad$ & é'


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.pictures, self.texts = [], [], {}
        self.feed(path.read_text("utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        if tag == "img":
            kind, _, content = dict(attributes)["src"].partition(",")
            assert kind == "data:image/png;base64"
            self.pictures.append(np.asarray(Image.open(io.BytesIO(base64.b64decode(content)))))

    def handle_data(self, text):
        if text.strip():
            self.texts.setdefault(self.tags[-1], []).append(text)


def test_the_homework_job_by_mouse(viewer, user, data, qtbot, tmp_path):
    path = data / "raw/ee569_2019s/bridge.raw"
    [bridge] = viewer.open(path, plugin="napari-dip")  # as a drop does
    widget = user.open("Compare Layers")
    user.choose(widget.method, "sweep")
    user.choose(widget.reference, "bridge")
    user.choose(widget.operation, "halftone.error_diffusion")
    user.choose(widget.vary, "kernel")
    user.click(widget.run)
    assert widget.status.value.startswith("Best: ")
    kernels = widget.panel["Scores"].frame
    assert len(kernels) > 5
    stucki = dip.halftone.error_diffusion(bridge.data, "stucki")
    fidelity = kernels.set_index("kernel").loc["stucki", "fidelity"]
    assert fidelity == dip.halftone.fidelity(bridge.data, stucki)

    user.choose(widget.operation, "halftone.ordered")
    user.choose(widget.vary, "size")
    user.type(widget.over, "2, 4, 8, 16, 32")
    user.click(widget.run)
    sizes = [2, 4, 8, 16, 32]
    table = widget.panel["Scores"].frame
    assert table["size"].tolist() == sizes
    np.testing.assert_allclose(table["rmse"][::2], [108.6425, 107.1805, 107.0031], atol=1e-4)
    halftones = [dip.halftone.ordered(bridge.data, size=size) for size in sizes]
    best = halftones[table["fidelity"].argmin()]
    user.click(widget.keep)
    np.testing.assert_array_equal(viewer.layers.selection.active.data, best)
    assert len(viewer.layers) == 4
    with user.choosing(tmp_path / "best.png"):
        user.click(widget.save)
    qtbot.waitUntil((tmp_path / "best.png").exists, timeout=60_000)
    np.testing.assert_array_equal(Image.open(tmp_path / "best.png").convert("L"), best)
    with user.choosing(tmp_path / "homework.html"):
        user.click(widget.export)

    page = Page(tmp_path / "homework.html")
    np.testing.assert_array_equal(page.pictures[:-1], [bridge.data, *halftones])
    assert page.texts["small"][0].startswith("halftone.ordered: matrix bayer, size 2, levels 2")
    assert page.texts["td"][:2] == ["2", f"{table['rmse'][0]:.6g}"]
    (tmp_path / "recipe.yaml").write_text(page.texts["pre"][0])
    np.testing.assert_array_equal(
        dip.batch.Recipe.load(tmp_path / "recipe.yaml")(bridge.data), best
    )
    pd.testing.assert_frame_equal(pd.read_csv(tmp_path / "homework-scores.csv"), table)
    sheet = np.asarray(Image.open(tmp_path / "homework-sheet.png"))[..., 0]
    np.testing.assert_array_equal(sheet[80:480, 640:1240], halftones[0])
    assert sheet[20:80, 640:1240].min() < 100  # its caption


def test_names_stay_text_and_no_other_file_is_replaced(
    viewer, open_widget, run, wait, notices, tmp_path
):
    pixels = np.random.default_rng(0).integers(0, 256, (30, 40, 4), np.uint8)
    first, second = (viewer.add_image(x, name=HOSTILE, rgb=True) for x in (pixels, ~pixels))
    widget = open_widget("Compare Layers")
    run(widget, layers=[first, second], reference=first)
    (tmp_path / "mine-scores.csv").write_text("mine")
    for name, cause in (
        ("mine.html", "would replace"),
        ("a.png", ".html"),
        ("no/a.html", "folder"),
    ):
        widget.export_report(tmp_path / name)
        wait(widget)
        assert cause in notices[-1]
    assert [path.name for path in tmp_path.iterdir()] == ["mine-scores.csv"]
    for _ in range(2):
        widget.export_report(tmp_path / "report.html")
        wait(widget)
        assert widget.status.value == "Saved report.html, report-sheet.png, report-scores.csv."
    page = Page(tmp_path / "report.html")
    assert "script" not in page.tags
    assert len(page.pictures) == 4
    np.testing.assert_array_equal(page.pictures[1], pixels)
    assert page.texts["td"][0] == HOSTILE
    assert pd.read_csv(tmp_path / "report-scores.csv")["name"][0] == f"'{HOSTILE}"
