import cv2
import numpy as np
import pytest
from scipy import ndimage
from skimage.data import camera, coins

from napari_dip import edges
from napari_dip._core.stack import frozen
from napari_dip.edges._kernels.hysteresis import STRONG, WEAK, follow_strong
from napari_dip.edges._kernels.ridges import Ridges
from tests.naive import edges as naive

NOISE = np.random.default_rng(0).integers(0, 256, (61, 83), np.uint8)


def dice(a, b):
    return 2 * np.count_nonzero(a & b) / (np.count_nonzero(a) + np.count_nonzero(b))


@pytest.mark.parametrize("thresholds", [(0, 0), (50, 150), (100, 200), (99.5, 300.25)])
@pytest.mark.parametrize("image", [camera(), NOISE, NOISE // 128 * 60, NOISE[:1], NOISE[:, :1]])
def test_unsmoothed_edges_are_opencvs(image, thresholds):
    theirs = cv2.Canny(np.ascontiguousarray(image), *thresholds, L2gradient=True)
    np.testing.assert_array_equal(edges.canny(image, 0, *thresholds), theirs > 0)


@pytest.mark.parametrize("sigma", [0.1, 0.6, 1.4, 2, 4.5])
@pytest.mark.parametrize("scale", [1, 0.9137, 0.001])
def test_smoothed_edges_are_the_plain_algorithms(sigma, scale):
    image = coins()[20:110, 20:131] * scale
    low, high = 20 * scale, 50 * scale
    ours = edges.canny(image, sigma, low, high, value_range=(0, 255))
    assert dice(ours, naive.canny(image, sigma, low, high)) > 0.997


def test_a_kernel_wider_than_the_picture_keeps_mirroring():
    image = np.tile(np.uint8([0, 0, 0, 90, 250, 255, 255, 255, 255]), (3, 1))
    expected = naive.canny(image, 4, 1, 2)
    assert expected.any()
    np.testing.assert_array_equal(edges.canny(image, 4, 1, 2), expected)


def test_rounding_noise_raises_no_ridge_on_a_ramp():
    ramp = np.add.outer(np.arange(60), 2 * np.arange(90)).astype(np.uint8)
    assert not edges.canny(ramp, 2, 0, 0)[10:-10, 10:-10].any()


def test_weak_ridges_are_followed_back_and_forth_across_bands():
    classes = np.zeros((900, 600), np.uint8)
    classes[:, :400:2] = classes[0, 1:399:4] = classes[-1, 3:399:4] = classes[:, 500] = WEAK
    classes[700, 398] = STRONG
    expected = ndimage.binary_propagation(classes == STRONG, np.ones((3, 3)), classes > 0)
    assert expected[0, 0]
    np.testing.assert_array_equal(follow_strong(classes), expected)


@pytest.mark.parametrize("image", [camera(), coins() * 0.0031, camera() // 16])
def test_reported_thresholds_give_the_automatic_edges(image):
    low, high = edges.canny_thresholds(image)
    automatic = edges.canny(image)
    assert low == pytest.approx(0.4 * high)
    assert 0.01 < automatic.mean() < 0.08
    for given in ({"low": low, "high": high}, {"low": low}, {"high": high}):
        np.testing.assert_array_equal(edges.canny(image, **given), automatic)


@pytest.mark.parametrize("noise", [0, 8])
def test_automatic_thresholds_outline_a_disk_and_nothing_else(noise):
    distance = np.hypot(*(np.indices((200, 200)) - 100))
    image = 90.0 + 60 * (distance < 60) + np.random.default_rng(0).normal(0, noise, distance.shape)
    found = edges.canny(image)
    assert np.abs(distance[found] - 60).max() < 2
    assert ndimage.binary_fill_holes(found)[100, 100]


def test_crossed_thresholds_are_refused():
    with pytest.raises(ValueError, match=r"low \(200\) must not be above high \(100\); swap"):
        edges.canny(NOISE, 1, 200, 100)


@pytest.mark.parametrize("ratio", [0.1, 0.4, 1])
def test_the_soft_map_holds_canny_at_every_threshold(ratio):
    soft = edges.soft_canny(coins(), 1.2, ratio, normalize=False)
    for high in (0, 10.3, 47.1, 120.7, 300.9):
        np.testing.assert_array_equal(soft > high, edges.canny(coins(), 1.2, ratio * high, high))
    np.testing.assert_allclose(edges.soft_canny(coins(), 1.2, ratio), soft / soft.max(), rtol=1e-6)


@pytest.mark.parametrize(
    "thresholds", [(10, 30), (50, 100), (50, 150), (100, 200), (150, 250), (200, 400)]
)
@pytest.mark.parametrize("image", [camera(), NOISE])
def test_the_l1_norm_is_opencvs_default(image, thresholds):
    theirs = cv2.Canny(image, *thresholds)
    np.testing.assert_array_equal(edges.canny(image, 0, *thresholds, norm="l1"), theirs > 0)


@pytest.mark.parametrize("sigma", [0, 1.4, 3, 30])
@pytest.mark.parametrize("width", [255, 256, 257, 258, 400, 530])
def test_strips_leave_no_seam(threads, width, sigma):
    image = np.tile(NOISE[:40], 7)[:, :width]
    # So narrow a part is one strip, and is the same as the whole far from where it was cut.
    reach = round(3 * sigma) + 3
    whole, part = (Ridges(frozen(pixels), sigma).squares() for pixels in (image, image[:, -250:]))
    np.testing.assert_array_equal(whole[:, reach - 250 :], part[:, reach:])
    assert whole.any()
