"""For every operation: dtypes agree, hidden colors are ignored, threads do not matter."""

from functools import partial

import numpy as np
import pytest
from skimage import data as pictures

import napari_dip as dip
from napari_dip import enhance

PHOTO = enhance.add_noise(pictures.camera()[100:170, 180:270], amount=10)
NAMES = (
    "mean gaussian median bilateral non_local_means denoise sharpen subtract_background invert log "
    "stretch equalize clahe white_balance add_noise"
)
CALLS = {name: getattr(enhance, name) for name in NAMES.split()} | {
    "gamma": partial(enhance.gamma, gamma=0.5),
    "light": partial(enhance.subtract_background, radius=9, light=True),
    "buckets": partial(enhance.equalize, method="buckets"),
    "match": partial(enhance.match_histogram, reference=pictures.text()),
    "poisson": partial(enhance.add_noise, kind="poisson"),
}


@pytest.mark.parametrize("name", [*CALLS, "demosaic"])
def test_8_bits_16_bits_and_floats_agree(name):
    call = CALLS.get(name, enhance.demosaic)
    expected = call(PHOTO)
    for image, white in [(PHOTO * np.uint16(257), 65535), (PHOTO / np.float32(255), 1)]:
        found = call(image)
        assert found.dtype == image.dtype
        assert 0 <= found.min() <= found.max() <= white
        within = 1 if name == "buckets" else 0.52  # 256 buckets lie on 255 steps
        np.testing.assert_allclose(found * (255 / white), expected, atol=within, rtol=0)


@pytest.mark.parametrize("name", CALLS)
def test_hidden_colors_change_nothing(name):
    alpha = np.full(PHOTO.shape, 255, np.uint8)
    alpha[20:50, :40], alpha[:5] = 0, 100
    first, second = (
        CALLS[name](
            np.dstack([np.where(alpha, c, hidden) for c in (PHOTO, PHOTO // 2, ~PHOTO)] + [alpha])
        )
        for hidden in (0, 200)
    )
    np.testing.assert_array_equal(first[alpha > 0], second[alpha > 0])
    np.testing.assert_array_equal(first[..., 3], alpha)


@pytest.mark.parametrize("name", ["stretch", "equalize", "buckets", "match", "white_balance"])
def test_invisible_pixels_do_not_count_in_histograms(name):
    color = np.dstack([PHOTO, PHOTO // 2, PHOTO[::-1]])
    framed = np.pad(np.dstack([color, np.full_like(PHOTO, 255)]), [(0, 90), (0, 0), (0, 0)])
    np.testing.assert_array_equal(CALLS[name](framed)[:70, :, :3], CALLS[name](color))


@pytest.mark.parametrize("name", ["mean", "gaussian", "sharpen"])
def test_a_faint_pixel_hardly_colors_its_neighbors(name):
    image = np.full((9, 9, 2), (100, 255), np.uint8)
    image[4, 4] = 255, 1
    assert CALLS[name](image)[4, 3, 0] == 100


def test_results_do_not_depend_on_the_thread_count():
    image = np.tile(PHOTO, (9, 7)) / np.float32(255)
    calls = [CALLS[name] for name in ("mean", "median", "bilateral", "denoise", "clahe")]
    calls += [partial(enhance.gaussian, sigma=4), partial(enhance.ssim, image[::-1])]
    try:
        results = [
            dip.set_thread_count(count) or [call(image) for call in calls] for count in (1, 5)
        ]
    finally:
        dip.set_thread_count(None)
    for first, second in zip(*results, strict=True):
        np.testing.assert_array_equal(first, second)


def test_denoising_can_be_canceled_between_tiles():
    with dip.Monitor(lambda _: monitor.cancel()) as monitor, pytest.raises(dip.Canceled):
        enhance.denoise(np.tile(PHOTO[:, :8], (30, 1)))
