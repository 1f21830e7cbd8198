import numpy as np
import pytest
from skimage import data as pictures

from napari_dip import frequency
from napari_dip.frequency import fourier
from napari_dip.pipeline.evaluator import Evaluator
from napari_dip.viewer.samples.frequency import STRIPES
from tests.naive.frequency import psnr, sinusoid


@pytest.fixture
def viewer(make_napari_viewer):
    """A hidden window: painting a grid in software would take most of these tests' time."""
    return make_napari_viewer()


def assert_replayable(*layers):
    for layer in layers:
        record = layer.metadata["dip"]
        assert np.asarray(Evaluator().value(record)).tobytes() == np.asarray(layer.data).tobytes()


def cell_of(viewer, layer):
    return viewer.canvas.grid.position(viewer.layers.index(layer), viewer.layers)


def test_the_cursor_reads_frequencies_on_the_spectrum(viewer, open_widget, run):
    picture = 100 + sinusoid((45, 64), (0, 9))
    viewer.add_image(picture, name="waves", scale=(3, 3), translate=(5, 7), units="um")
    widget = open_widget("Spectrum")
    [spectrum] = run(widget, log=False)
    assert spectrum.get_value((0, 0), world=True) == pytest.approx(100 * picture.size)
    assert spectrum.get_value((0, -9), world=True) == pytest.approx(10 * picture.size)
    assert list(widget.panel.views) == ["Horizontal", "Vertical", "Radial"]
    for title in ("Horizontal", "Radial"):
        places, heights = widget.panel[title].figure.axes[0].lines[0].get_data()
        assert places[places > 0][heights[places > 0].argmax()] == 9
    [phase] = run(widget, method="phase")
    assert phase.get_value((0, 9), world=True) == pytest.approx(1, abs=1e-4)
    assert_replayable(spectrum, phase)


def test_the_next_step_shows_neither_the_peaks_nor_the_stripes(viewer, open_widget, run):
    viewer.add_image(pictures.camera()[:256, :256] + 3 * sinusoid((256, 256), (30, 9)), name="a")
    run(open_widget("Remove Periodic Noise"))
    [mask] = run(open_widget("Morphology"), method="binarize")
    assert [layer.name for layer in viewer.layers if layer.visible] == ["a cleaned", mask.name]


def test_a_moving_cutoff_transforms_no_more(viewer, open_widget, run, wait, notices, monkeypatch):
    source = viewer.add_image(np.tile(pictures.camera(), (2, 1))[:, :300], name="photo")
    widget = open_widget("Frequency Filter")
    widget.preview.value = True
    wait(widget)
    previews = list(viewer.layers)[1:]
    with monkeypatch.context() as patch:
        patch.setattr(fourier, "transform", None)
        for cutoff in (30, 12):
            widget.cutoff.value = cutoff
            wait(widget)
    assert list(viewer.layers)[1:] == previews
    result, gains, filtered = previews
    np.testing.assert_array_equal(result.data, frequency.lowpass(source.data, 12))
    assert gains.get_value((0, 12), world=True) == pytest.approx(np.exp(-0.5))
    assert filtered.data[512, 150] == frequency.spectrum(source.data)[512, 150]
    widget.preview.value = False
    assert_replayable(*run(widget))
    assert viewer.layers.selection.active.name == "photo low-pass"
    assert not widget.order.enabled
    made = run(widget, method="bandstop", kind="butterworth", pad=True)
    assert widget.order.enabled
    assert made[1].get_value((0, 40), world=True) == 0
    assert_replayable(*made)
    [edges] = run(widget, method="highpass", show_spectra=False)
    assert edges.contrast_limits == pytest.approx([edges.data.min(), edges.data.max()])
    holes = viewer.add_image(np.full((8, 8), np.nan), contrast_limits=(0, 1))
    assert run(widget, image=holes) == []
    assert "64 NaN" in notices[-1]


def test_found_peaks_can_be_edited(viewer, open_widget, run):
    [source] = viewer.open_sample("napari-dip", "stripes")
    truth = 40 + pictures.camera() * (175 / 255)
    widget = open_widget("Remove Periodic Noise")
    cleaned, spectrum, peaks, removed = run(widget)
    assert psnr(cleaned.data, truth) > 55
    np.testing.assert_allclose(peaks.data, np.array(STRIPES)[:, :2], atol=0.02)
    np.testing.assert_allclose(cleaned.data + removed.data, source.data, atol=1e-3)
    assert spectrum.get_value(peaks.data_to_world(peaks.data[0]), world=True) > 13
    assert "3 peaks" in widget.status.value
    assert_replayable(cleaned, spectrum, peaks, removed)

    peaks.data = peaks.data[:2] + 0.8  # delete the harmonic, and nudge the others
    cleaned, removed = run(widget)
    assert psnr(cleaned.data, truth + sinusoid(truth.shape, STRIPES[2][:2], 6, 0)) > 50
    assert_replayable(cleaned, removed)
    peaks.add([47, 115])
    cleaned, removed = run(widget, method="notch")
    np.testing.assert_array_equal(cleaned.data, frequency.notch(source.data, peaks.data))
    assert_replayable(cleaned, removed)

    widget.image.value = photo = viewer.add_image(pictures.coins(), name="coins")
    cleaned, spectrum, peaks, removed = run(widget, method="remove_periodic_noise")
    assert "Found no periodic noise" in widget.status.value
    np.testing.assert_array_equal(cleaned.data, photo.data)
    assert cell_of(viewer, peaks) == cell_of(viewer, spectrum)
    assert len({cell_of(viewer, layer) for layer in (cleaned, spectrum, removed)}) == 3


def test_a_preview_follows_the_points(viewer, open_widget, run, wait, notices):
    photo = pictures.astronaut()[:200, :240]
    striped = photo + sinusoid(photo.shape[:2], (21.3, 40.6))[..., None]
    viewer.add_image(striped, name="color", rgb=True, contrast_limits=(0, 255))
    widget = open_widget("Remove Periodic Noise")
    _, spectrum, peaks, _ = run(widget)
    widget.preview.value = True
    wait(widget)
    preview = viewer.layers["color cleaned (preview)"]
    assert psnr(preview.data, photo) > 50
    peaks.data = np.empty((0, 2))
    wait(widget)
    np.testing.assert_array_equal(preview.data, np.float32(striped))
    assert cell_of(viewer, peaks) == cell_of(viewer, spectrum) != cell_of(viewer, preview)
    peaks.add([150, 200])
    wait(widget)
    assert "outside the spectrum" in notices[-1]
    viewer.layers.remove(peaks)  # which starts a new search
    wait(widget)
    assert psnr(preview.data, photo) > 50


def test_each_plane_of_a_stack_is_cleaned_on_its_own(viewer, open_widget, run):
    photo = pictures.camera()[:200, :200]
    stack = np.array([photo + sinusoid(photo.shape, f) for f in [(0, 30.5), (41.2, 20)]])
    viewer.add_image(stack, scale=(5, 1, 1))
    viewer.dims.set_current_step(0, 1)
    cleaned, spectrum, peaks, removed = run(open_widget("Remove Periodic Noise"))
    assert psnr(cleaned.data, photo) > 55
    np.testing.assert_allclose(peaks.data, [(41.2, 20)], atol=0.02)
    assert_replayable(cleaned, spectrum, peaks, removed)
    _, gains, filtered = run(open_widget("Frequency Filter"))
    assert (gains.ndim, filtered.ndim, filtered.scale[0]) == (2, 3, 5)


def test_gray_with_alpha_is_one_picture(viewer, open_widget, run, data):
    [source] = viewer.open(data / "photos/sample2.png")
    gray = source.data[..., 0]
    result, response = run(open_widget("Convolve"), kernel="laplacian", show_response=True)
    np.testing.assert_array_equal(result.data[..., 0], frequency.convolve(gray, "laplacian"))
    assert response.get_value((-240, -320), world=True) == pytest.approx(8)
    assert_replayable(response)
    record = result.metadata["dip"]
    np.testing.assert_array_equal(np.asarray(Evaluator().value(record)), result.data[..., 2:])
    made = run(open_widget("Frequency Filter"), image=source)
    assert [layer.data.shape for layer in made] == [(480, 640, 4), (480, 640), (480, 640)]
    assert not source.visible


def test_a_blur_keeps_black_and_white_and_a_laplacian_spans_its_own(viewer, open_widget, run):
    deep = viewer.add_image(pictures.camera()[:60, :80] * np.uint16(16), contrast_limits=(0, 4095))
    widget = open_widget("Convolve")
    [blurred], [edges] = run(widget), run(widget, image=deep, kernel="laplacian")
    assert blurred.contrast_limits == [0, 4095]
    assert edges.contrast_limits == [edges.data.min(), edges.data.max()]
