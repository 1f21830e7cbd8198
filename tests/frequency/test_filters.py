from functools import partial

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage
from skimage import data as pictures
from skimage.filters import butterworth

from napari_dip import frequency
from tests.naive import frequency as naive

KINDS = ["ideal", "gaussian", "butterworth"]
# Even, odd, prime, mixed, and large enough for several blocks, of which a low-pass skips some.
SHAPES = [(64, 96), (45, 75), (97, 101), (50, 37), (1, 9), (8, 1), (1, 1), (1031, 330)]


def noise(shape, seed=0):
    return np.random.default_rng(seed).integers(0, 256, shape, np.uint8)


def assert_close(result, expected, tolerance=0.01):
    assert result.dtype == np.float32
    assert result.shape == expected.shape
    np.testing.assert_allclose(result, expected, rtol=0, atol=tolerance)


@pytest.mark.parametrize("pad", [False, True])
@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("kind", KINDS)
def test_the_six_filters_match_numpy(kind, shape, pad):
    image = noise(shape)
    expected = naive.filtered(image, partial(naive.lowpass_gain, kind=kind, cutoff=13), pad)
    assert_close(frequency.lowpass(image, 13, kind, pad=pad), expected)
    assert_close(frequency.highpass(image, 13, kind, pad=pad), image - expected)


@given(
    st.tuples(st.integers(1, 40), st.integers(1, 40)),
    st.sampled_from(KINDS),
    st.floats(0.01, 60),
    st.floats(0.1, 20),
    st.integers(1, 9),
    st.booleans(),
)
def test_any_settings_match_numpy(shape, kind, low, width, order, pad):
    image, high, options = noise(shape), low + width, {"order": order, "pad": pad}
    disk = partial(naive.lowpass_gain, kind=kind, cutoff=low, order=order)
    ring = partial(naive.bandstop_gain, kind=kind, low=low, high=high, order=order)
    stopped = naive.filtered(image, ring, pad)
    assert_close(frequency.lowpass(image, low, kind, **options), naive.filtered(image, disk, pad))
    assert_close(frequency.bandstop(image, low, high, kind, **options), stopped)
    assert_close(frequency.bandpass(image, low, high, kind, **options), image - stopped)


@pytest.mark.parametrize("pad", [False, True])
@pytest.mark.parametrize("cutoff", [111, 112, 56, 56.5])
def test_an_ideal_filter_keeps_the_bin_on_its_edge(cutoff, pad):
    image = noise((1031, 330))  # its blocks are 112 columns wide
    gain = partial(naive.lowpass_gain, kind="ideal", cutoff=cutoff)
    expected = naive.filtered(image, gain, pad)
    assert_close(frequency.lowpass(image, cutoff, "ideal", pad=pad), expected)


@pytest.mark.parametrize("kind", KINDS)
def test_extreme_cutoffs_give_the_mean_or_the_picture(kind):
    image = noise((20, 30))
    assert_close(frequency.lowpass(image, 1e-299, kind), np.full(image.shape, image.mean()))
    assert_close(frequency.lowpass(image, 1e299, kind, order=1000), image)
    assert_close(frequency.bandstop(image, 1e-299, 2e-299, kind), image)
    assert_close(frequency.bandstop(image, 1e298, 1e299, kind), image)


def test_padding_keeps_opposite_borders_apart():
    image = np.repeat([[0.0] * 32 + [200.0] * 32], 8, axis=0)
    assert frequency.lowpass(image, 5)[0, 0] > 50
    assert abs(frequency.lowpass(image, 5, pad=True)[0, 0]) < 0.01


def test_the_documented_conversions_to_other_libraries():
    image = pictures.camera()[:256, :256].astype(np.float64)
    theirs = butterworth(image, 30 / 256, high_pass=False, order=3)
    assert_close(frequency.lowpass(image, 30, "butterworth", order=3), theirs)
    blurred = ndimage.gaussian_filter(image, 256 / (2 * np.pi * 10), truncate=8)
    assert_close(frequency.lowpass(image, 10, pad=True), blurred)


@pytest.mark.parametrize("shape", [(48, 64), (47, 61)])
@pytest.mark.parametrize("kind", KINDS)
def test_notches_match_numpy(kind, shape):
    image, centers = noise(shape), [(5, 9), (-10.4, 3.3), (23, -30)]
    gain = 1
    for center in [*centers, *np.negative(centers)]:
        gain = gain * (1 - naive.lowpass_gain(naive.distances(shape, center), kind, 2.55))
    expected = naive.multiply(image, gain)
    assert_close(frequency.notch(image, centers, 2.55, kind), expected)
    assert_close(frequency.notch(image, centers, 2.55, kind, invert=True), image - expected)
    assert_close(frequency.notch(image, []), image)


@pytest.mark.parametrize("shape", SHAPES)
def test_spectrum_and_phase_match_numpy(shape):
    image = noise(shape)
    expected = naive.transform(image)
    magnitude, tolerance = frequency.spectrum(image, log=False), 1e-6 * np.abs(expected).max()
    assert_close(magnitude, np.abs(expected), tolerance)
    assert_close(frequency.spectrum(image), np.log1p(magnitude), 1e-5)
    joined = magnitude * np.exp(1j * frequency.phase(image))
    np.testing.assert_allclose(joined, expected, rtol=0, atol=tolerance)


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("kind", KINDS)
def test_transfer_functions_match_the_formulas(kind, shape):
    d = naive.distances(shape)
    disk, ring = naive.lowpass_gain(d, kind, 5, 3), naive.bandstop_gain(d, kind, 5, 13, 3)
    assert_close(frequency.transfer_function(shape, kind, 5, order=3), disk, 1e-6)
    highpass = frequency.transfer_function(shape, kind, 5, order=3, highpass=True)
    assert_close(highpass, 1 - disk, 1e-6)
    assert_close(frequency.band_transfer_function(shape, kind, 5, 13, order=3), 1 - ring, 1e-6)


def test_the_filtered_spectrum_is_that_of_the_result():
    image = noise((40, 51))
    gains = frequency.transfer_function(image.shape, "gaussian", 6, highpass=True)
    expected = frequency.spectrum(frequency.highpass(image, 6), log=False)
    assert_close(frequency.filtered_spectrum(image, gains, log=False), expected)


@pytest.mark.parametrize("pad", [False, True])
@pytest.mark.parametrize("size", [(1, 1), (3, 3), (2, 5), (4, 4), (1, 70), (13, 16), (35, 60)])
def test_convolve_matches_scipy(size, pad):
    image, kernel = noise((31, 44)), np.random.default_rng(1).normal(size=size) / np.prod(size)
    expected = ndimage.convolve(image / 1.0, kernel, mode="reflect" if pad else "wrap")
    assert_close(frequency.convolve(image, kernel, pad=pad), expected, 1e-3)


@pytest.mark.parametrize("size", [(3, 3), (4, 6), (13, 16)])
def test_convolve_has_no_seam_between_colors_bands_or_tiles(size, threads):
    image = np.random.default_rng(0).integers(0, 256, (531, 601, 3), np.uint8)
    kernel = np.random.default_rng(1).normal(size=size) / np.prod(size)
    expected = ndimage.convolve(image / 1.0, kernel[..., None], mode="wrap")
    assert_close(frequency.convolve(image, kernel), expected, 1e-3)


def test_the_presets_and_their_responses():
    impulse = np.pad([[16]], 1)
    assert frequency.convolve(impulse, "gaussian").tolist() == [[1, 2, 1], [2, 4, 2], [1, 2, 1]]
    laplacian = frequency.convolve(impulse, "laplacian") / 16
    assert laplacian.tolist() == [[0, -1, 0], [-1, 4, -1], [0, -1, 0]]
    image = noise((30, 41))
    for name in ("gaussian", "laplacian"):  # both have a real, positive response
        expected = naive.multiply(image, frequency.frequency_response(name, image.shape))
        assert_close(frequency.convolve(image, name), expected)


def test_a_kernel_larger_than_the_picture_wraps_in_its_response():
    assert_close(frequency.frequency_response(np.ones((1, 8)), (1, 4)), np.array([[0, 0, 8, 0]]))


@pytest.mark.parametrize("pad", [False, True])
@pytest.mark.parametrize(
    ("kind", "cutoff"), [("gaussian", 9), ("gaussian", 40), ("butterworth", 14)]
)
def test_prime_sides_give_the_same_by_way_of_fast_lengths(kind, cutoff, pad):
    image = noise((503, 499)) // 2 + np.uint8(np.linspace(0, 127, 499))
    gain = partial(naive.lowpass_gain, kind=kind, cutoff=cutoff, order=3)
    expected = naive.filtered(image, gain, pad)
    assert_close(frequency.lowpass(image, cutoff, kind, order=3, pad=pad), expected, 0.001)
    assert_close(frequency.highpass(image, cutoff, kind, order=3, pad=pad), image - expected, 0.001)


@pytest.mark.parametrize("pad", [False, True])
@pytest.mark.parametrize("shape", [(108, 192), (192, 107)])
def test_an_isotropic_gaussian_is_a_round_blur(shape, pad):
    image, sigma = noise(shape), 192 / (2 * np.pi * 10)
    expected = ndimage.gaussian_filter(
        image / 1, sigma, mode="reflect" if pad else "wrap", radius=20
    )
    assert_close(frequency.lowpass(image, 10, pad=pad, isotropic=True), expected)


@pytest.mark.parametrize("kind", KINDS)
def test_isotropic_filters_match_their_transfer_functions(kind):
    image = noise((40, 80))
    disk = frequency.transfer_function(image.shape, kind, 9, isotropic=True)
    ring = frequency.band_transfer_function(image.shape, kind, 5, 13, isotropic=True)
    for gains in (disk, ring):
        np.testing.assert_allclose(gains[:, 40], gains[20, ::2], atol=1e-6)
    for found, gains in [
        (frequency.lowpass(image, 9, kind, isotropic=True), disk),
        (frequency.highpass(image, 9, kind, isotropic=True), 1 - disk),
        (frequency.bandpass(image, 5, 13, kind, isotropic=True), ring),
        (frequency.bandstop(image, 5, 13, kind, isotropic=True), 1 - ring),
    ]:
        assert_close(found, naive.multiply(image, gains))
