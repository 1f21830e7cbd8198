import cv2
import dask.array as da
import numpy as np
import pytest
from scipy import ndimage
from skimage.data import astronaut, camera

import napari_dip as dip
from napari_dip import edges
from napari_dip._core.declaration import describe
from napari_dip._core.parameters import Tones
from napari_dip.edges.derivatives import at_percentile

CAMERA = camera()
DETECTORS = {
    "sobel": edges.sobel,
    "sobel_edges": edges.sobel_edges,
    "canny": edges.canny,
    "canny with thresholds": lambda image: edges.canny(image, 1.0, 40, 100),
    "soft_canny": edges.soft_canny,
}
every_detector = pytest.mark.parametrize("detect", DETECTORS.values(), ids=DETECTORS)


@pytest.mark.parametrize("image", [CAMERA, CAMERA * np.uint16(257), CAMERA / np.float32(256)])
def test_gradients_are_opencvs_in_the_pictures_units(image):
    d_row, d_col = edges.gradients(image)
    assert d_row.dtype == d_col.dtype == np.float32
    for ours, order in ((d_row, (0, 1)), (d_col, (1, 0))):
        theirs = cv2.Sobel(image, cv2.CV_32F, *order, borderType=cv2.BORDER_REFLECT)
        np.testing.assert_array_equal(ours, theirs)
    magnitude = np.hypot(d_row, d_col)
    np.testing.assert_allclose(edges.sobel(image, normalize=False), magnitude, rtol=1e-6)
    np.testing.assert_allclose(edges.sobel(image), magnitude / magnitude.max(), rtol=1e-6)
    assert edges.sobel(image).max() == 1


@pytest.mark.parametrize("shape", [(1, 1), (1, 9), (9, 1), (2, 2), (5, 67)])
def test_borders_are_mirrored_at_any_size(shape):
    image = np.random.default_rng(0).integers(0, 256, shape, np.uint8)
    for axis, ours in enumerate(edges.gradients(image)):
        np.testing.assert_array_equal(ours, ndimage.sobel(image.astype(float), axis))


def test_a_small_signal_on_a_large_offset_survives():
    np.testing.assert_array_equal(edges.gradients(CAMERA + 1e12), edges.gradients(CAMERA))


def test_a_value_range_clips_and_gives_tones():
    image = CAMERA * 10.0 - 300
    tones = np.clip((image - 100) * 255 / 1700, 0, 255)
    expected = [ndimage.sobel(tones, axis) for axis in (0, 1)]
    np.testing.assert_allclose(edges.gradients(image, value_range=(100, 1800)), expected, atol=1e-3)
    magnitude = edges.sobel(image, normalize=False, value_range=(100, 1800))
    np.testing.assert_allclose(magnitude, np.hypot(*expected), atol=1e-3)


@pytest.mark.parametrize("percentile", [0, 33.3, 90, 99.5, 100])
def test_edges_are_above_the_percentile(percentile):
    magnitude = edges.sobel(CAMERA, normalize=False)
    threshold = np.percentile(magnitude, percentile, method="inverted_cdf")
    np.testing.assert_array_equal(edges.sobel_edges(CAMERA, percentile), magnitude > threshold)


@pytest.mark.parametrize("percentile", [80, 99.5, 100])
def test_a_large_pictures_percentile_is_exact_even_if_its_sample_misleads(percentile, threads):
    values = np.random.default_rng(0).random(300_000, np.float32)
    misleading = values.copy()
    misleading[::17] += 5
    for one in (values, misleading, np.round(values * 3)):
        assert at_percentile(one, percentile) == np.sort(one)[round(3000 * percentile) - 1]


@every_detector
@pytest.mark.parametrize("picture", [CAMERA[100:260, 150:300], astronaut()[:150, 150:310]])
def test_copies_in_other_types_give_the_same_edges(detect, picture):
    expected = detect(picture)
    assert expected.any()
    copies = [picture.astype(np.int64), picture * np.uint16(257), picture.astype(">f4")]
    for copy in [*copies, picture / 255, picture / np.float32(255), np.asfortranarray(picture)]:
        np.testing.assert_array_equal(detect(copy), expected)


@pytest.mark.parametrize("detect", [edges.sobel_edges, edges.canny])
def test_automatic_thresholds_find_bytes_inside_16_bits(detect):
    np.testing.assert_array_equal(detect(CAMERA.astype(np.uint16)), detect(CAMERA))


@every_detector
@pytest.mark.parametrize("value", [np.uint8(0), np.uint8(201), 0.123, -7.5, True])
def test_a_flat_picture_has_no_edges(detect, value, recwarn):
    for shape in ((1, 1), (23, 45)):
        assert not detect(np.full(shape, value)).any()
    assert not recwarn


@every_detector
def test_stacks_lazy_arrays_color_and_alpha(detect):
    color = astronaut()[:90, 200:280]
    stack = np.stack([color, color[::-1] // 2])
    expected = [detect(dip.to_gray(plane)) for plane in stack]
    np.testing.assert_array_equal(detect(stack), expected)
    np.testing.assert_array_equal(detect(np.insert(color, 3, 255, axis=2)), expected[0])
    lazy = detect(da.from_array(stack, chunks=(2, 40, 30, 1)))
    assert isinstance(lazy, da.Array)
    np.testing.assert_array_equal(lazy.compute(), expected)


@every_detector
def test_threads_do_not_change_the_result(detect):
    image, results = np.tile(CAMERA, (2, 2)), []
    try:
        for count in (1, 7):
            dip.set_thread_count(count)
            results.append(detect(image))
    finally:
        dip.set_thread_count(None)
    np.testing.assert_array_equal(*results)


@every_detector
def test_nan_is_refused(detect):
    with pytest.raises(ValueError, match="1 NaN"):
        detect(np.array([[0, np.nan], [0, 1]]))


@pytest.mark.parametrize("function", [dip.edges.sobel, dip.edges.soft_canny])
def test_a_map_that_is_not_normalized_is_a_quantity(function):
    result = describe(function).result
    assert result.given({"normalize": False}).tones is Tones.NONE
    assert result.given({"normalize": True}).tones is result.given({}).tones is Tones.OWN
