"""The reader, the writer and Import Raw Image."""

import re
import threading
from pathlib import Path

import napari
import numpy as np
import pytest
from napari.components import ViewerModel
from napari.layers import Labels
from napari.plugins.utils import get_preferred_reader
from npe2 import PluginManager
from PIL import Image
from qtpy.QtCore import QTimer
from qtpy.QtTest import QTest
from qtpy.QtWidgets import QFileDialog, QProgressDialog
from skimage import data as samples

from napari_dip import batch, enhance, raw
from napari_dip.raw import Layout, pixels
from napari_dip.viewer import reader
from napari_dip.viewer.reader import get_reader, open_files

CAT, COINS = samples.chelsea(), samples.coins()
NOISE = np.random.default_rng(0).integers(0, 256, (3, 40, 60), np.uint8)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def model():
    """A viewer without a window, for all that needs none."""
    PluginManager.instance().discover()  # which otherwise only a window does
    return ViewerModel()


def open_raw(viewer, path, **options):
    return viewer.open(path, plugin="napari-dip", **options)


@pytest.mark.parametrize("name", ["a.raw", "a.RAW", "a.Rgb", "a.gray", "a.bin"])
def test_the_reader_opens_a_file_and_records_how(model, name):
    CAT.tofile(name)
    [layer] = open_raw(model, name)
    assert (layer.name, layer.rgb) == ("a", True)
    assert np.array_equal(layer.data, CAT)
    assert layer.metadata["layout"] == Layout(451, 300, 3)
    assert layer.metadata["path"] == str(Path(name).absolute())


@pytest.mark.parametrize("lazy", [False, True])
def test_several_files_open_as_a_stack(model, monkeypatch, lazy):
    if lazy:
        monkeypatch.setattr(reader, "LAZY_FROM_BYTES", 0)
    paths = [str(raw.write(f"{k}.raw", NOISE[k], spacing=(2, 3))[0]) for k in range(3)]
    [layer] = open_raw(model, paths, stack=True)
    assert isinstance(layer.data, np.ndarray) != lazy
    assert np.array_equal(np.asarray(layer.data), NOISE)
    assert layer.scale.tolist() == [1, 2, 3]
    assert np.array_equal(raw.read(layer.metadata["path"], layer.metadata["layout"]), NOISE)


def test_bands_become_a_slider(model):
    Path("a.img").write_bytes(NOISE.tobytes())
    Path("a.hdr").write_text(
        "ENVI\nsamples=30\nlines=40\nbands=6\ndata type=1\ninterleave=bip\npixel size={2,3}"
    )
    for layer in open_raw(model, "a.hdr") + open_files(model, ["a.img"]):
        assert np.array_equal(layer.data, NOISE.reshape(40, 30, 6).transpose(2, 0, 1))
        assert layer.scale.tolist() == [1, 3, 2]


def test_other_formats_are_declined_or_named(model):
    Image.fromarray(CAT).save("sgi.rgb", "SGI")
    Image.fromarray(CAT).save("camera.raw", "TIFF")
    Path("radiance.hdr").write_bytes(b"#?RADIANCE\nFORMAT=32-bit_rle_rgbe\n")
    Path("analyze.hdr").write_bytes((348).to_bytes(4, "little") + bytes(344))
    Path("page.raw").write_bytes(b"<!DOCTYPE html>")
    Path("empty.raw").touch()
    Path("list.mhd").write_text("NDims = 2\nDimSize = 2 2\nElementDataFile = LIST\n")
    for name in ("a.png", "gone.raw", *(path.name for path in Path().iterdir())):
        assert get_reader(name) is None
    with pytest.raises(ValueError, match=r"page\.raw is a web page.*download"):
        open_files(model, ["page.raw"])
    Image.fromarray(CAT).save("png.raw", "PNG")
    assert np.array_equal(open_raw(model, "png.raw")[0].data, CAT)


@pytest.mark.parametrize("shape", [(40, 60), (3, 40, 60)])
def test_large_labels_can_be_painted_and_large_images_may_shrink(model, monkeypatch, shape):
    monkeypatch.setattr(pixels, "MAP_FROM_BYTES", 0)
    raw.write("labels.raw", np.ones(shape, np.int32), labels=True, byteorder="big")
    [layer] = open_raw(model, "labels.raw")
    layer.paint((0,) * len(shape), 7)
    assert layer.data.flat[0] == 7
    raw.write("film.raw", np.stack([COINS] * 3))
    [film] = open_raw(model, "film.raw")
    Path("film.raw").write_bytes(b"short")
    with pytest.raises(OSError, match="shrunk"):
        np.asarray(film.data[2])  # not yet shown, so in no cache


def test_open_files_takes_any_file(model):
    COINS.tofile("slice.001")
    Image.fromarray(COINS).save("a.png")
    np.save("a.npy", COINS)
    layers = open_files(model, ["slice.001", Path("a.png"), "a.npy"])
    assert [np.array_equal(layer.data, COINS) for layer in layers] == [True] * 3
    assert open_files(model, ["slice.001"], Layout(303, 384))[0].data.shape == (384, 303)
    with pytest.raises(FileNotFoundError, match="no such file"):
        open_files(model, ["gone.png"])


def test_without_a_window_doubt_is_an_error(model):
    NOISE.tofile("a.raw")
    with pytest.raises(raw.AmbiguousLayoutError):
        open_files(model, ["a.raw"])


@pytest.mark.parametrize(
    ("kind", "data", "options"),
    [
        ("image", CAT, {"scale": (2, 0.5)}),
        ("image", NOISE[..., :3] / 7, {"rgb": False}),
        ("image", COINS > 99, {}),
        ("image", [COINS, COINS[::2, ::2]], {"multiscale": True}),
        ("labels", NOISE[..., :4].astype(np.int32), {"scale": (5, 1, 1)}),
    ],
)
def test_a_saved_layer_reopens_equal(model, kind, data, options):
    saved = getattr(model, f"add_{kind}")(data, **options)
    assert saved.save("a.raw") == ["a.raw", "a.mhd"]
    [layer] = open_raw(model, "a.raw")
    full = data[0] if saved.multiscale else data
    assert (type(layer), layer.ndim, layer.dtype) == (type(saved), saved.ndim, full.dtype)
    assert np.array_equal(layer.data, full)
    assert np.array_equal(layer.scale, saved.scale)
    assert isinstance(layer, Labels) == (kind == "labels")


def test_ambiguous_files_wait_in_the_widget(viewer, open_widget, wait, run, notices):
    for name, content in zip("abc", NOISE, strict=True):
        content.tofile(f"{name}.raw")
    NOISE.tofile("d.raw")
    assert open_raw(viewer, [f"{name}.raw" for name in "abcd"]) == []
    assert any("Import Raw Image" in name for name in viewer.window.dock_widgets)
    widget = open_widget("Import Raw Image")
    wait(widget)
    assert widget.file.value == "a.raw (3 more waiting)"
    assert widget.gallery.candidates == raw.guess_layouts("a.raw")
    widget.gallery.setCurrentRow(1)
    assert widget.fields.to_layout(2400) == widget.gallery.candidates[1].layout

    for name, value in {"width": 60, "height": 41, "channels": 1}.items():
        widget.fields[name].value = value
    wait(widget)
    assert widget.arithmetic.value == "60 × 41 = 2,460 bytes needed, 2,400 present: 60 missing."
    assert widget.preview.picture.shape == (41, 60, 3)
    assert run(widget) == []
    assert "needs 2,460 bytes" in notices[-1]

    widget.fields["height"].value = 40
    layers = run(widget, use_for_others=True)
    assert np.array_equal([layer.data for layer in layers], NOISE)
    assert widget.file.value == "d.raw"  # the layout does not fit it


def test_a_layer_is_corrected_in_place(viewer, open_widget, wait, run, monkeypatch):
    monkeypatch.setattr(pixels, "MAP_FROM_BYTES", 0)
    CAT.tofile("cat.raw")
    [layer] = open_raw(viewer, "cat.raw")
    layer.name = "mine"
    viewer.add_points()
    viewer.layers.selection.active = layer
    widget = open_widget("Import Raw Image")
    wait(widget)
    assert widget.fields["width"].value == 451
    for name, value in {
        "channels": 1,
        "dtype": "uint16",
        "byteorder": "big",
        "ignore_rest": True,
    }.items():
        widget.fields[name].value = value
    run(widget)
    assert [layer.name for layer in viewer.layers] == ["mine", "Points"]
    corrected = viewer.layers[0]
    assert corrected.metadata["layout"] == Layout(451, 300, dtype=">u2")
    assert np.array_equal(corrected.data.ravel(), np.frombuffer(CAT.tobytes(), ">u2", 451 * 300))
    assert viewer.screenshot(flash=False)[..., :3].std() > 10  # napari can draw a mapped file

    NOISE.tofile("noise.raw")  # a question takes the widget away from the layer
    assert open_files(viewer, ["noise.raw"]) == []
    wait(widget)
    assert widget.gallery.candidates == raw.guess_layouts("noise.raw")


def test_choosing_files_and_the_preference(viewer, open_widget, wait, run, notices, monkeypatch):
    COINS.tofile("coins.raw")
    widget = open_widget("Import Raw Image")
    assert run(widget) == []
    assert "Choose raw files" in notices[-1]
    monkeypatch.setattr(QFileDialog, "getOpenFileNames", lambda *_: (["coins.raw"], ""))
    widget.browse.native.click()
    wait(widget)
    widget.run.native.click()
    [layer] = run(widget)  # a double click
    assert np.array_equal(layer.data, COINS)
    viewer.layers.clear()
    assert widget.gallery.count() == 0

    assert napari.settings.get_settings().plugins.extension2reader == {}
    widget.prefer.native.click()
    assert get_preferred_reader("a.raw") == get_preferred_reader("b.RAW") == "napari-dip"
    assert not widget.prefer.visible
    assert viewer.open("coins.raw", plugin=None)[0].data.shape == COINS.shape


def test_a_dump_is_swapped_pointed_at_and_reloaded(viewer, user, notices):
    cat = CAT[:, :448]
    raw.write("a.raw", cat, pixel_format="nv21", header=False)
    [layer] = open_raw(viewer, "a.raw")
    assert "opened as 448×300 nv12" in notices[-1]
    widget = user.open("Import Raw Image")
    assert widget.swap.text == "Swap U and V"
    assert not widget.demosaic.visible
    user.click(widget.swap)
    assert layer.metadata["layout"].pixel_format == "nv21"
    assert enhance.psnr(cat, layer.data) > 40
    assert np.subtract(*widget.preview.picture.mean(axis=(0, 1))[::2]) > 30  # the cat is orange

    middle = widget.preview.mapTo(user.window, widget.preview.rect().center())
    QTest.mouseMove(user.window.windowHandle(), middle)
    x, y, luma, at = re.match(
        r"x (\d+), y (\d+): hex (..) at ([\d,]+);", widget.pointed.value
    ).groups()
    assert (int(x), int(y)) == pytest.approx((224, 150), abs=6)
    assert int(at.replace(",", "")) == 448 * int(y) + int(x)
    assert int(luma, 16) == Path("a.raw").read_bytes()[448 * int(y) + int(x)]

    raw.write("a.raw", cat[::-1], pixel_format="nv21", header=False)
    user.click(widget.reload)  # the swap holds
    assert enhance.psnr(cat[::-1], layer.data) > 40
    COINS.tofile("a.raw")
    user.click(widget.reload)
    [layer] = viewer.layers
    assert np.array_equal(layer.data, COINS)
    NOISE.tofile("a.raw")
    user.click(widget.reload)
    assert "layout has changed" in widget.status.value
    assert widget.gallery.candidates == raw.guess_layouts("a.raw")

    user.choose(widget.fields["pixel_format"], "yuyv422")
    user.type(widget.fields["width"], "61")
    assert "cannot be 61; try 60 or 62" in widget.arithmetic.value


def test_the_sensor_job_with_the_mouse_and_as_a_recipe(viewer, user):
    cat = CAT[:, :448]
    rows, cols = np.indices(cat.shape[:2])
    grain = np.random.default_rng(0).normal(0, 24, rows.shape)
    mosaic = (cat[rows, cols, rows % 2 + cols % 2] * 4.01 + grain).clip(0, 1023).astype(np.uint16)
    Path("in").mkdir()
    raw.write("in/dump.raw", mosaic, pixel_format="mipi10", stride=576, header=False)
    Path("dump").write_bytes(Path("in/dump.raw").read_bytes())

    widget = user.open("Import Raw Image")
    with user.choosing(Path("dump").absolute()):
        user.click(widget.browse)
    assert widget.gallery.candidates[0].layout == Layout(
        448, 300, pixel_format="mipi10", stride=576
    )
    user.click(widget.demosaic)
    assert np.array_equal(viewer.layers["dump"].data, mosaic)
    user.click(user.open("Demosaic").run)
    noisy = enhance.psnr(cat / 255, viewer.layers[-1].data / 1023)
    denoise = user.open("Denoise and Sharpen")
    user.click(denoise.run)
    with user.choosing(Path("cat.png").absolute()):
        user.click(denoise.save)
    user.qtbot.waitUntil(Path("cat.png").exists)

    recipe = "version: 1\nsteps:\n  - enhance.demosaic\n  - enhance.denoise"
    assert batch.run(batch.Recipe.parse(recipe), "in", "out", format="png").done
    for path in ("cat.png", "out/dump.png"):
        assert enhance.psnr(cat, np.asarray(Image.open(path).convert("RGB"))) > max(noisy + 0.5, 30)


def test_a_slow_read_says_that_it_is_reading(viewer, monkeypatch, qapp):
    seen, read = threading.Event(), reader.layer_data

    def look():
        if any(isinstance(w, QProgressDialog) and w.isVisible() for w in qapp.topLevelWidgets()):
            seen.set()

    monkeypatch.setattr(reader, "layer_data", lambda *given: seen.wait(20) and read(*given))
    timer = QTimer(interval=20, timeout=look)
    timer.start()
    raw.write("coins.raw", COINS)
    assert len(open_files(viewer, ["coins.raw"])) == 1
    seen.clear()
    look()
    timer.stop()
    assert not seen.is_set()
