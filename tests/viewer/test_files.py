"""Opening, reopening and saving in a window."""

import cv2
import imagecodecs
import numpy as np
import pytest
import SimpleITK as sitk
import tifffile
from napari.layers import Image as ImageLayer
from napari.layers import Labels
from PIL import Image
from qtpy.QtCore import Qt
from qtpy.QtWidgets import QFileDialog, QMessageBox
from skimage import data as samples

import napari_dip as dip
from napari_dip.files import Picture, read_picture, write
from napari_dip.viewer.dock import saving
from napari_dip.viewer.dock.notices import ask_and_save
from napari_dip.viewer.dock.reopening import ReopenNotice, difference
from napari_dip.viewer.files.layers import layer_data, open_picture, picture_of
from napari_dip.viewer.writer import write_layer
from tests.viewer.catalog import SAMPLE_FOR

GRAY, COLOR = samples.camera()[::8, ::6], samples.astronaut()[::8, ::6]
SLOPE = np.array([[-10, 0, 40]], np.float32)


def seen_by_others(path):
    if path.suffix == ".raw":
        return sitk.GetArrayFromImage(sitk.ReadImage(path.with_suffix(".mhd")))
    if path.suffix == ".tif":
        with tifffile.TiffFile(path) as tiff:
            if tiff.pages[0].compression != 4:
                return tiff.asarray()
        return np.squeeze(cv2.imreadmulti(str(path), flags=cv2.IMREAD_GRAYSCALE)[1])
    pixels = cv2.imread(str(path), cv2.IMREAD_UNCHANGED)
    return pixels if pixels.ndim == 2 else pixels[..., [2, 1, 0, 3][: pixels.shape[2]]]


def check_every_format(layer, folder):
    data, state, _ = layer.as_layer_data_tuple()
    exact = np.asarray(data[0] if layer.multiscale else data)
    for suffix in (".raw", ".tif", ".png")[: 2 if layer.ndim > 2 else 3]:
        for route in ("save", "napari"):
            path, expected = folder / f"{route}{suffix}", exact
            try:
                if route == "save":
                    saving.write_layer(path, data, state, as_shown=False)
                else:
                    assert layer.save(str(path))
            except dip.InputError:
                assert suffix == ".png"
                saving.write_layer(path, data, state, as_shown=True)
            found = seen_by_others(path)
            if suffix == ".png" and exact.dtype.kind == "f" and not np.array_equal(found, exact):
                black, white = layer.contrast_limits
                shares = np.clip((exact - black) / (white - black), 0, 1)
                if not layer.rgb:
                    shares = layer.colormap.map(shares.ravel() ** layer.gamma)[:, :3]
                    shares = shares.reshape(*exact.shape, 3)
                errors = np.atleast_3d(found)[..., :3] - 255 * np.nan_to_num(shares[..., :3])
                assert np.abs(errors).max() < (1 if layer.colormap.name == "gray" else 6), (
                    layer.name
                )
                continue
            if exact.max() == 1 and found.max() == 255:  # a mask, in one bit
                expected = exact * 255
            if expected.ndim > found.ndim:  # black and white in three channels
                found = np.broadcast_to(found[..., None], expected.shape)
            np.testing.assert_array_equal(found, expected, err_msg=f"{layer.name} in {path.name}")


@pytest.mark.parametrize(
    "name",  # the comparing widgets draw on the canvas
    [pytest.param(n, marks=[pytest.mark.windowless] * ("Compare" not in n)) for n in SAMPLE_FOR],
)
def test_every_methods_result_saves_to_every_format(viewer, open_widget, run, tmp_path, name):
    sources = viewer.open_sample("napari-dip", SAMPLE_FOR[name])
    if SAMPLE_FOR[name] in ("camera", "astronaut"):
        sources[0].data = sources[0].data[::4, ::4]
    widget = open_widget(name)
    for method in [m for m in widget.methods if m != "measure_chart"]:  # it gives no picture
        chosen = {"method": method}
        if method == "watershed":
            markers = np.zeros(sources[0].data.shape[:2], np.int32)
            markers[5, 5], markers[-5, -5] = 1, 2
            chosen["markers"] = viewer.add_labels(markers)
            viewer.layers.selection.active = sources[0]
        results = run(widget, **chosen)
        assert results or widget.panel.views, f"{method}: {widget.status.value}"
        for layer in results:
            if isinstance(layer, ImageLayer | Labels):
                check_every_format(layer, tmp_path)
        for layer in [layer for layer in viewer.layers if layer not in sources]:
            viewer.layers.remove(layer)


@pytest.mark.parametrize(
    ("layer", "suffixes"),
    [
        (lambda: ImageLayer(GRAY), ".png .tif"),
        (lambda: ImageLayer(GRAY > 99), ".png .tif"),
        (lambda: ImageLayer(GRAY.astype("u2") * 9, contrast_limits=(5, 9)), ".png .tiff"),
        (lambda: ImageLayer(COLOR), ".png .tif .jpg .tga"),
        (lambda: ImageLayer(np.stack([GRAY / 7] * 5)), ".tif"),
        (lambda: Labels(GRAY), ".tif"),
        (lambda: Labels(GRAY > 99), ".tif"),
    ],
)
def test_what_napari_saves_rightly_comes_out_the_same(tmp_path, layer, suffixes):
    from napari_builtins.io import napari_write_image, napari_write_labels

    data, state, kind = layer().as_layer_data_tuple()
    for suffix in suffixes.split():
        ours, theirs = tmp_path / f"ours{suffix}", tmp_path / f"theirs{suffix}"
        write_layer(str(ours), data, state)
        (napari_write_labels if kind == "labels" else napari_write_image)(str(theirs), data, state)
        assert ours.read_bytes() == theirs.read_bytes()


def test_what_napari_cannot_save(viewer, open_widget, tmp_path, notices):
    open_widget("Open Picture")  # until anything of ours is used, napari prefers its own writer
    for layer in (
        viewer.add_image([GRAY, GRAY[::2, ::2]], multiscale=True),
        viewer.add_image(COLOR.astype("u2") * 257),
        viewer.add_image(np.stack([GRAY] * 3), rgb=False),
        viewer.add_image(SLOPE, colormap="gray_r", gamma=0.5),
        viewer.add_labels(GRAY > 99),
        viewer.add_labels(GRAY.astype("i4") * 9),
    ):
        check_every_format(layer, tmp_path)
    assert notices == [
        "napari.png is saved as shown, in 8 bits; a .tif would keep the exact values."
    ]


def test_metadata_goes_from_file_to_layer_and_back(viewer):
    facts = {"axes": "TZYX", "spacing": (3, 2, 0.5, 0.25), "unit": "µm", "origin": (0, 1, 2, 3)}
    facts |= {"dpi": (72, 96), "direction": tuple(map(tuple, np.eye(4)[[0, 2, 1, 3]]))}
    data, settings, _ = layer_data(Picture(np.zeros((2, 5, 6, 7)), **facts), "a.tif")
    layer = viewer.add_image(data, **settings)
    assert [str(unit) for unit in layer.units] == ["second", *["micrometer"] * 3]
    again = picture_of(*layer.as_layer_data_tuple()[:2])
    assert {name: getattr(again, name) for name in facts} == facts
    layer.units = ("ms", "mm", "um", "nm")
    again = picture_of(*layer.as_layer_data_tuple()[:2])
    assert (again.spacing, again.unit) == (pytest.approx((0.003, 2e6, 500, 0.25)), "nm")


@pytest.fixture
def save(user, qtbot):
    def save(widget, path):
        with user.choosing(path):
            user.click(widget.save)
        qtbot.waitUntil(lambda: saving.runner().current is None)

    return save


def test_a_scan_goes_from_open_picture_to_a_1_bit_tiff(user, save, tmp_path):
    profile, opener = imagecodecs.cms_profile("gray", gamma=1.0), user.open("Open Picture")
    write(tmp_path / "scan.png", Picture(GRAY, dpi=300, icc=profile))
    with user.choosing(tmp_path / "scan.png"):
        user.click(opener.run)
    assert opener.file.line_edit.value == ""
    assert opener.status.value == "scan.png: 86×64 gray uint8, 300 dpi, with an ICC profile"
    resize = user.open("Resize and Crop")
    resize.method.value, resize.factor.value = "rescale", 2
    user.click(resize.run)
    save(resize, tmp_path / "large.png")
    large = read_picture(tmp_path / "large.png")
    assert (large.dpi, large.icc, large.spacing) == ((600, 600), profile, None)
    halftone = user.open("Halftone")
    user.click(halftone.run)
    save(halftone, tmp_path / "dots.tif")
    with Image.open(tmp_path / "dots.tif") as saved:
        assert (saved.mode, saved.info["dpi"]) == ("1", (600, 600))
        seen = dip.files.to_srgb(GRAY, profile).mean()
        assert 255 * np.mean(saved) == pytest.approx(seen, abs=2)


def test_a_fax_keeps_its_printed_size_through_a_resize_and_a_turn(user, save, tmp_path):
    Image.fromarray(GRAY[:60, :80]).save(tmp_path / "fax.tif", dpi=(200, 100))
    opener = user.open("Open Picture")
    with user.choosing(tmp_path / "fax.tif"):
        user.click(opener.run)
    widget = user.open("Resize and Crop")
    for controls, size, dpi in [
        ({"method": "resize", "shape": (180, 160)}, (160, 180), (400, 300)),
        ({"method": "rotate90"}, (180, 160), (300, 400)),
    ]:
        for name, value in (controls | {"image": user.viewer.layers[-1]}).items():
            getattr(widget, name).value = value
        user.click(widget.run)
        save(widget, path := tmp_path / f"{controls['method']}.tif")
        with Image.open(path) as saved:
            assert (saved.size, saved.info["dpi"]) == (size, dpi)


def test_the_user_chooses_for_values_that_do_not_fit(user, qtbot, tmp_path, monkeypatch):
    layer = user.viewer.add_image(SLOPE)

    def save(name, chosen="", answer=None):
        monkeypatch.setattr(
            QFileDialog, "getSaveFileName", lambda *_: (str(tmp_path / name), chosen)
        )
        saving.save_layer(user.window, layer)
        qtbot.waitUntil(lambda: saving.runner().current is None)
        if answer:
            [box] = [box for box in user.window.findChildren(QMessageBox) if box.isVisible()]
            [button] = [button for button in box.buttons() if button.text().endswith(answer)]
            qtbot.mouseClick(button, Qt.MouseButton.LeftButton)
            qtbot.waitUntil(lambda: saving.runner().current is None)

    save("a.png", answer="Cancel")
    assert not any(tmp_path.glob("a.*"))
    save("a.png", answer="As shown")
    assert seen_by_others(tmp_path / "a.png").tolist() == [[0, 51, 255]]
    save("b.png", answer="Exact, as TIFF")
    np.testing.assert_array_equal(seen_by_others(tmp_path / "b.tif"), SLOPE)
    save("sigma 1.5", saving.RAW_AS_SHOWN)
    assert list((tmp_path / "sigma 1.5.raw").read_bytes()) == [0, 51, 255]


def turned_jpeg(path):
    tags = Image.Exif()
    tags[0x0112] = 6
    Image.fromarray(COLOR).save(path, exif=tags)


@pytest.mark.parametrize(
    ("name", "make", "said"),
    [
        ("a.jpg", turned_jpeg, "on its side"),
        ("a.png", lambda path: write(path, COLOR.astype("u2") * 257), "with 8 of its 16 bits"),
        ("a.png", lambda path: write(path, COLOR[..., :2]), "as slivers"),
        (
            "a.png",
            lambda path: Image.fromarray(GRAY).save(path, transparency=GRAY[0, 0].item()),
            "without its transp",
        ),
        (
            "a.tif",
            lambda path: tifffile.imwrite(path, GRAY, photometric=0),
            "without its orientation",
        ),
        (
            "a.tif",
            lambda path: write(path, Picture(GRAY, spacing=(2, 2), unit="µm")),
            "without its pixel size of 2 µm",
        ),
        ("a.jpg", lambda path: write(path, COLOR), ""),
        ("a.png", lambda path: write(path, GRAY > 99, compact=True), ""),
        ("a.gif", lambda path: Image.fromarray(COLOR).save(path), ""),
        ("a.tif", lambda path: write(path, np.stack([GRAY * np.nan] * 5)), ""),
    ],
)
def test_what_napari_reads_otherwise(tmp_path, name, make, said):
    from napari_builtins.io import magic_imread

    make(tmp_path / name)
    layer = ImageLayer(magic_imread(str(tmp_path / name)), contrast_limits=(0, 1))
    found = difference(read_picture(tmp_path / name), layer.data, layer.rgb, is_scaled=False)
    assert found.startswith(said) if said else not found


def test_a_widget_offers_to_reopen_a_photo_on_its_side(user, qtbot, tmp_path):
    turned_jpeg(tmp_path / "phone.jpg")
    user.viewer.open(tmp_path / "phone.jpg")
    widget = user.open("Halftone")
    notice = widget.native.findChild(ReopenNotice)
    qtbot.waitUntil(notice.isVisible)
    assert notice.label.text() == "napari opened phone.jpg on its side."
    user.click(notice.button)
    qtbot.waitUntil(notice.isHidden)
    [layer] = user.viewer.layers
    assert (layer.name, layer.data.shape) == ("phone", (86, 64, 3))
    assert widget.image.value is layer


def test_a_first_raw_file_opens_with_the_reader_that_napari_preselects(user, tmp_path, monkeypatch):
    from napari._qt.dialogs.qt_reader_dialog import QtReaderDialog

    from napari_dip.viewer.private import qt_viewer

    write(tmp_path / "first.raw", GRAY)
    monkeypatch.setattr(QtReaderDialog, "exec_", lambda dialog: 1, raising=False)  # OK
    qt_viewer(user.viewer)._qt_open([str(tmp_path / "first.raw")], stack=False)
    np.testing.assert_array_equal(user.viewer.layers["first"].data, GRAY)


def test_batch_takes_a_layout(open_widget, run, tmp_path):
    (tmp_path / "in").mkdir()
    (tmp_path / "in/flat.raw").write_bytes(b"\xff" * 600)
    (tmp_path / "in/notes.txt").write_text("no picture")
    (tmp_path / "r.yaml").write_text("version: 1\nsteps: [halftone.ordered]")
    widget = open_widget("Batch")
    places = {"recipe": tmp_path / "r.yaml", "inputs": tmp_path / "in", "out": tmp_path / "out"}
    widget["width"].value, widget["height"].value = 20, 15
    run(widget, **places, format="png", pixel_format="rgb565le")
    assert list(widget.panel["Files"].frame["status"]) == ["done", "left out"]
    assert seen_by_others(tmp_path / "out/flat.png").shape == (15, 20, 3)


@pytest.mark.parametrize("name", ["a.tif", "a.raw"])
@pytest.mark.parametrize("shape", [(20, 30), (2, 20, 30)])
def test_large_labels_can_be_painted(tmp_path, monkeypatch, name, shape):
    for module in ("files.tiff_reading", "raw.pixels"):
        monkeypatch.setattr(f"napari_dip.{module}.MAP_FROM_BYTES", 0)
    [path, *_] = write(tmp_path / name, Picture(np.zeros(shape, "i4"), labels=True))
    data, settings, _ = layer_data(read_picture(path), path)
    layer = Labels(data, **settings)
    layer.paint((0,) * len(shape), 7)
    assert (layer.data.max(), dip.files.read(path).max()) == (7, 0)


def test_a_sensors_colors_span_a_png(tmp_path):
    layer = ImageLayer(COLOR.astype("u2") * 4, contrast_limits=(0, 1020))
    saving.write_layer(tmp_path / "a.png", *layer.as_layer_data_tuple()[:2], as_shown=False)
    np.testing.assert_array_equal(seen_by_others(tmp_path / "a.png"), COLOR.astype("u2") * 257)


def test_a_dialog_starts_beside_the_picture_and_then_at_the_last_save(
    viewer, tmp_path, monkeypatch
):
    offered = []

    def answer(parent, title, start, filters):
        offered.append(start)
        return str(tmp_path / "out" / "a.csv"), ""

    monkeypatch.setattr(QFileDialog, "getSaveFileName", answer)
    (tmp_path / "out").mkdir()
    write(tmp_path / "a.png", samples.coins())
    open_picture(viewer, tmp_path / "a.png")
    for _ in range(2):
        ask_and_save(None, "a.csv", "CSV (*.csv)", lambda path: None)
    assert offered == [str(tmp_path / "a.csv"), str(tmp_path / "out" / "a.csv")]
