import numpy as np
import pytest
from PIL import Image
from skimage import data

import napari_dip as dip

SPECTRA = "spectra6-7.3"


def test_the_panel_job_by_mouse(viewer, user, tmp_path):
    exif = Image.Exif()
    exif[0x0112] = 6  # a phone held upright
    Image.fromarray(np.rot90(data.astronaut()[:, 64:448])).save(tmp_path / "phone.jpg", exif=exif)
    opener = user.open("Open Picture")
    with user.choosing(tmp_path / "phone.jpg"):
        user.click(opener.run)
    [photo] = viewer.layers
    assert photo.data.shape == (512, 384, 3)

    widget = user.open("Prepare for Panel")
    user.choose(widget.device, SPECTRA)
    user.click(widget.preview)
    preview, frame = viewer.layers[1:]
    assert preview.extent.world[0, 1] > photo.extent.world[1, 1]
    assert np.ptp(preview.extent.world, axis=0) == pytest.approx((512, 307), abs=2)

    camera = viewer.scene.camera.center
    user.drag_canvas(photo, frame.data[2, 0], frame.data[[0, 2], 0].mean(axis=0))
    assert widget.zoom.value == pytest.approx(2, abs=0.05)
    user.drag_canvas(photo, (100, 100), (140, 180))
    assert frame.data[0, 0] == pytest.approx((40, 118), abs=4)
    assert viewer.scene.camera.center == camera
    user.type(widget.exposure, 0.5)
    settings = {"center": widget.center.value, "zoom": widget.zoom.value, "exposure": 0.5}
    expected = dip.panel.render(photo.data, SPECTRA, **settings)
    np.testing.assert_array_equal(preview.data[0], dip.panel.simulate(expected, SPECTRA))

    user.click(widget.run)
    with user.choosing(tmp_path / "frame.bin"):
        user.click(widget.save)
    assert (tmp_path / "frame.bin").read_bytes() == dip.panel.pack(expected, SPECTRA)

    user.click(widget.preview)
    user.drag_canvas(photo, (100, 150), (140, 180))
    assert viewer.scene.camera.center != camera


def test_a_chart_is_measured_into_a_panel_file_that_is_then_used(viewer, user, run, tmp_path):
    widget = user.open("Prepare for Panel")
    [chart] = run(widget, method="chart", device="mono-4.2")
    with user.choosing(tmp_path / "chart.bin"):
        user.click(widget.save)
    assert (tmp_path / "chart.bin").stat().st_size == 15_000
    photo = viewer.add_image(chart.data // 2 + 30)
    user.click(widget.measure)
    viewer.reset_view()
    for corner in [(0, 0), (299, 0), (0, 399), (299, 399)]:
        user.click_canvas(photo, corner)
    with user.choosing(tmp_path / "mine.yaml"):
        user.click(widget.measure)
    assert widget.device.value == tmp_path / "mine.yaml"
    _, view = run(widget, image=photo)
    assert np.unique(view.data[0]).tolist() == [30, 157]
