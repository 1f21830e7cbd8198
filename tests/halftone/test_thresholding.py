import numpy as np
import pytest

from napari_dip import halftone
from tests.naive import halftone as naive

NOISE = np.random.default_rng(0).integers(0, 256, (37, 45), np.uint8)
CLUSTERED = [[14, 10, 11, 15], [9, 3, 0, 4], [8, 2, 1, 5], [13, 7, 6, 12]]
OTHER_BAYER = [[0, 8, 2, 10], [12, 4, 14, 6], [3, 11, 1, 9], [15, 7, 13, 5]]


@pytest.mark.parametrize("image", [NOISE, NOISE * 0.999, NOISE.reshape(1, -1)])
@pytest.mark.parametrize("settings", [{}, {"gamma": 2.2}, {"levels": 5, "gamma": 2.2}])
@pytest.mark.parametrize(
    ("choice", "matrix"),
    [
        (("bayer", 2), [[1, 2], [3, 0]]),
        (("bayer", 256), halftone.bayer_matrix(256)),
        (("bayer-0231", 4), OTHER_BAYER),
        (("clustered",), CLUSTERED),
        (([[4, 0, 2], [1, 5, 3]],), [[4, 0, 2], [1, 5, 3]]),
        (([[2, 3], [4, 1]],), [[1, 2], [3, 0]]),
        (([[0, 1], [1, 0]],), [[0, 1], [1, 0]]),
    ],
)
def test_ordered_equals_its_naive_twin(image, choice, matrix, settings):
    image = image[:3]
    found = halftone.ordered(image, *choice, **settings)
    np.testing.assert_array_equal(found, naive.ordered(image, matrix, **settings))


def test_noise_is_gaussian_and_seeded():
    noise = np.random.default_rng(3).normal(0, 5, NOISE.shape)
    expected = naive.ordered(NOISE, CLUSTERED, noise=noise)
    np.testing.assert_array_equal(halftone.ordered(NOISE, "clustered", noise=5, seed=3), expected)


def test_random_thresholds_are_uniform(threads):
    image = np.tile(NOISE, (19, 9))
    thresholds = np.random.default_rng(4).uniform(0, 255, image.shape)
    np.testing.assert_array_equal(
        halftone.random_threshold(image, seed=4), 255 * (image > thresholds)
    )


@pytest.mark.parametrize("threshold", [-1, 0, 99.5, 254, 255, 900])
def test_any_threshold(threshold):
    np.testing.assert_array_equal(halftone.threshold(NOISE, threshold), 255 * (threshold < NOISE))


@pytest.mark.parametrize("size", [2, 4, 16, 64])
def test_blue_noise_ranks_every_place(size):
    assert sorted(halftone.blue_noise_matrix(size).flat) == list(range(size * size))


@pytest.mark.parametrize("tone", [16, 64, 128, 230])
def test_blue_noise_has_no_low_frequencies_and_no_pattern(tone):
    dots = halftone.ordered(np.full((64, 64), tone, np.uint8), "blue-noise", 64) / 255
    power = np.abs(np.fft.fft2(dots - dots.mean())) ** 2
    frequency = np.hypot(*np.meshgrid(*[np.fft.fftfreq(64)] * 2))
    assert power[frequency < 0.1].mean() < 0.1 * power.mean()
    assert power.max() < 0.01 * power.sum()


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"size": 6}, "Valid: 2, 4, 8, 16, 32, 64, 128, 256"),
        ({"matrix": "bluenoise"}, "Did you mean 'blue-noise'.*clustered"),
        ({"matrix": [[0.25, 0.5]]}, "whole numbers"),
        ({"matrix": [[-1, 0]]}, "whole numbers"),
        ({"noise": -1}, "at least 0"),
    ],
)
def test_mistakes(settings, message):
    with pytest.raises(ValueError, match=message):
        halftone.ordered(NOISE, **settings)


@pytest.mark.parametrize("build", [halftone.bayer_matrix, halftone.blue_noise_matrix])
def test_a_matrix_size_is_a_power_of_two(build):
    with pytest.raises(ValueError, match="Valid: 2, 4, 8"):
        build(12)


@pytest.mark.parametrize(
    "settings", [{}, {"cell": 5, "radius": 3, "cutoff": 0}, {"cell": 2, "radius": 8, "cutoff": 200}]
)
def test_dots_equal_their_naive_twin(settings):
    patches = NOISE[:8, :9].repeat(5, axis=0).repeat(5, axis=1)[:-1]
    for image in (patches, patches[:1, :1], np.zeros_like(patches)):
        np.testing.assert_array_equal(
            halftone.dots(image, **settings), naive.dots(image, **settings)
        )


def test_dots_start_at_the_cutoff_and_scale_with_the_cell():
    assert not halftone.dots(np.full((8, 8), 49, np.uint8)).any()
    assert np.count_nonzero(halftone.dots(np.full((8, 8), 50, np.uint8))) == 4
    np.testing.assert_array_equal(halftone.dots(NOISE, 16), naive.dots(NOISE, 16, 15))


def test_the_threshold_matrix_and_its_multiples():
    ramp = np.arange(256, dtype=np.uint8).repeat(8)[None].repeat(8, axis=0)
    thresholds = halftone.threshold_matrix("bayer", 8)
    np.testing.assert_array_equal(thresholds, 255 * (halftone.bayer_matrix(8) + 0.5) / 64)
    multiples = (1, 4 / 3, 5 / 3)
    expected = 85 * sum(ramp > factor * np.tile(thresholds, 256) for factor in multiples)
    for image in (ramp, ramp / 255):
        found = halftone.ordered(image, levels=4, multiples=multiples)
        np.testing.assert_array_equal(found, expected)
    with pytest.raises(ValueError, match="set levels to 4"):
        halftone.ordered(ramp, multiples=multiples)
