import tracemalloc

import numpy as np
import pytest
from hypothesis import given
from hypothesis.extra import numpy as arrays
from skimage import data as pictures

import napari_dip as dip
from napari_dip import halftone
from napari_dip.halftone import bands
from napari_dip.halftone.diffusion import diffuse_channel
from napari_dip.halftone.tone import ToneMap
from napari_dip.halftone.weights import as_weights
from tests.naive import halftone as naive

SMALL = arrays.arrays(np.uint8, arrays.array_shapes(min_dims=2, max_dims=2, max_side=9))
RANDOM = np.random.default_rng(0)
NOISE = RANDOM.integers(0, 256, (67, 45), np.uint8)
WIDE = np.zeros((7, 9))
WIDE[3, 5:], WIDE[4:] = (4, 0, 2, 1), RANDOM.random((3, 9))
OWN_KERNELS = {
    "3x3": np.array([[0, 0, 0], [0, 0, 1], [3, 5, 7]]) / 16,
    "wide": WIDE / WIDE.sum(),
    "negative": np.array([[0, 0, 0], [0, 0, 0.6], [0.2, 0.3, -0.1]]),
    "one row": [[0, 0, 1]],
    "skips a pixel": [[0] * 6 + [1]],
    "one column": [[0], [0], [1]],
    "nothing": [[0]],
}


@pytest.mark.parametrize("serpentine", [False, True])
@pytest.mark.parametrize("kernel", naive.KERNELS)
@given(image=SMALL)
def test_classic_kernels_equal_the_naive_loop(kernel, serpentine, image):
    found = halftone.error_diffusion(image, kernel, serpentine=serpentine)
    np.testing.assert_array_equal(found, naive.error_diffusion(image, kernel, serpentine))


@pytest.mark.parametrize("serpentine", [False, True])
@pytest.mark.parametrize("name", OWN_KERNELS)
def test_own_kernels(name, serpentine):
    for image in (NOISE[:35, :20], NOISE[:1, :1], NOISE[:2, :3]):
        found = halftone.error_diffusion(image, OWN_KERNELS[name], serpentine=serpentine)
        expected = naive.error_diffusion(image, OWN_KERNELS[name], serpentine)
        np.testing.assert_array_equal(found, expected)


@pytest.mark.parametrize("kernel", ["floyd-steinberg", "stucki"])
@pytest.mark.parametrize("shape", [(32, 33), (65, 1), (33, 2), (1, 300), (66, 200), (31, 97)])
def test_sizes_around_the_lanes(kernel, shape):
    image = np.random.default_rng(1).integers(0, 256, shape, np.uint8)
    found = halftone.error_diffusion(image, kernel)
    np.testing.assert_array_equal(found, naive.error_diffusion(image, kernel))


@pytest.mark.parametrize("image", [NOISE, NOISE * 0.999], ids=["bytes", "floats"])
@pytest.mark.parametrize(
    "settings",
    [
        {"threshold": 30.5, "gamma": 2.2},
        {"threshold": -20, "serpentine": True},
        {"threshold": 300, "kernel": "stucki", "serpentine": True},
        {"levels": 3, "threshold": 255},
        {"levels": 4, "gamma": 2.2, "serpentine": True},
        {"levels": 40, "gamma": 3, "kernel": "sierra"},
    ],
)
def test_settings_and_errors_carry_across_bands(image, settings, monkeypatch):
    slices = bands.row_slices
    monkeypatch.setattr(bands, "row_slices", lambda *given: slices(*given[:3], 100, *given[4:]))
    found = halftone.error_diffusion(image, **settings)
    np.testing.assert_array_equal(found, naive.error_diffusion(image, **settings))


@pytest.mark.parametrize("kernel", ["floyd-steinberg", "stucki"])
def test_threads_share_a_picture_exactly(kernel):
    image = np.random.default_rng(2).integers(0, 256, (330, 3600), np.uint8)
    expected = np.empty_like(image)
    weights = as_weights(kernel)._replace(compact=())  # the plain scan, tested above
    diffuse_channel(image, expected, ToneMap((0.0, 255.0)), weights, False)
    try:
        for threads in (1, 2, 7):
            dip.set_thread_count(threads)
            np.testing.assert_array_equal(halftone.error_diffusion(image, kernel), expected)
    finally:
        dip.set_thread_count(None)


@pytest.mark.parametrize("gamma", [1, 2.2])
@pytest.mark.parametrize("method", [halftone.error_diffusion, halftone.ordered])
def test_four_levels_keep_every_flat_tone(method, gamma):
    flats = np.broadcast_to(np.arange(256, dtype=np.uint8)[:, None, None], (256, 128, 128))
    result = method(flats, levels=4, gamma=gamma)
    assert np.unique(result).tolist() == [0, 85, 170, 255]
    means = naive.light(np.arange(256), gamma)[result].mean(axis=(1, 2))
    # In linear light the top step is 150 wide, and 64 thresholds divide it no finer than this.
    within = 1.2 if gamma > 1 and method is halftone.ordered else 1
    np.testing.assert_allclose(means, naive.light(np.arange(256), gamma), atol=within)


@pytest.mark.parametrize("method", [halftone.error_diffusion, halftone.ordered])
def test_256_levels_change_nothing(method):
    np.testing.assert_array_equal(method(NOISE, levels=256, gamma=2.2), NOISE)


@pytest.mark.parametrize("settings", [{}, {"kernel": "stucki", "serpentine": True, "gamma": 2.2}])
def test_adaptive_equals_the_naive_loop(settings, monkeypatch):
    slices = bands.row_slices
    monkeypatch.setattr(bands, "row_slices", lambda *given: slices(*given, 50))
    for image in (NOISE[:30], NOISE[:1, :1]):
        found = halftone.adaptive_diffusion(image, **settings)
        np.testing.assert_array_equal(found, naive.adaptive_diffusion(image, **settings))


def test_adaptive_is_plain_where_flat_and_closer_on_detail():
    flat, camera = np.full((40, 40), 77, np.uint8), pictures.camera()
    np.testing.assert_array_equal(halftone.adaptive_diffusion(flat), halftone.error_diffusion(flat))
    both = {
        "plain": halftone.error_diffusion(camera),
        "adaptive": halftone.adaptive_diffusion(camera),
    }
    table = halftone.compare(camera, both)
    assert table.rmse["adaptive"] < table.rmse["plain"] - 1
    assert abs(table.tone_error["adaptive"]) < 0.1


@pytest.mark.parametrize("dtype", [np.uint8, np.float32])
@pytest.mark.parametrize("settings", [{}, {"serpentine": True}, {"levels": 4}])
def test_no_float_copy_is_made(dtype, settings):
    image = np.full((3000, 500), 99, dtype)
    halftone.error_diffusion(image[:2], **settings)
    tracemalloc.start()
    halftone.error_diffusion(image, **settings)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 2 * image.size


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"kernel": "floyd-stienberg"}, "Did you mean 'floyd-steinberg'.*atkinson"),
        ({"kernel": [[0, 0, 0], [0.5, 0, 0.5], [0, 0, 0]]}, "row 1, column 0.*already done.*Valid"),
        ({"kernel": [[0, 0.5, 0.5]]}, "already done"),
        ({"kernel": [[0, 0, 0.5], [0, 0.5, 0]]}, "odd"),
        ({"kernel": [[0, 0, 0], [0, 0, 7], [3, 5, 1]]}, "divide the weights by 16"),
        ({"kernel": [[0, 0, np.nan]]}, "NaN"),
        ({"kernel": np.zeros((1, 1025))}, "1024"),
        ({"levels": 1}, "at least 2"),
        ({"levels": 257}, "at most 256"),
        ({"levels": 4, "threshold": 300}, "from 0 to 255"),
    ],
)
def test_mistakes(settings, message):
    with pytest.raises(ValueError, match=message):
        halftone.error_diffusion(NOISE, **settings)
