"""Adding, measuring and removing noise, and the scores."""

import numpy as np
import pytest
from scipy import stats
from skimage import data as pictures
from skimage import metrics

import napari_dip as dip
from napari_dip import enhance
from napari_dip._core import pool
from napari_dip.enhance._kernels.poisson import poisson_counts
from tests.naive import enhance as naive

PHOTO = pictures.camera()[60:260, 150:350]
COLOR = pictures.astronaut()[40:200, 140:300]
FLAT = np.full((200, 200), 128, np.uint8)


@pytest.mark.parametrize("kind", ["gaussian", "uniform", "poisson"])
def test_the_amount_is_the_standard_deviation(kind):
    noisy = enhance.add_noise(FLAT, kind, 20)
    assert (noisy.mean(), noisy.std()) == pytest.approx((128, 20), abs=0.3)
    np.testing.assert_array_equal(noisy, enhance.add_noise(FLAT, kind, 20))
    assert (noisy != enhance.add_noise(FLAT, kind, 20, seed=1)).mean() > 0.9
    np.testing.assert_array_equal(enhance.add_noise(PHOTO, kind, 0), PHOTO)


def test_gaussian_noise_is_normal_and_white_with_any_number_of_threads(threads):
    flat = np.zeros((1000, 1000), np.float32)
    draws = enhance.add_noise(flat, amount=255 / 20, value_range=(-10, 10))
    assert stats.kstest(draws.ravel(), "norm").pvalue > 0.01
    assert 40 < np.count_nonzero(abs(draws) > 4) < 90  # 63 are expected
    for powers in (draws, draws**2):
        echoes = np.fft.irfft(abs(np.fft.rfft(powers.ravel() - powers.mean())) ** 2)
        assert abs(echoes[1:]).max() < 0.007 * echoes[0]
    with pool.single_threaded():
        again = enhance.add_noise(flat, amount=255 / 20, value_range=(-10, 10))
    np.testing.assert_array_equal(draws, again)


def test_salt_and_pepper_hits_a_percentage_of_whole_pixels():
    noisy = enhance.add_noise(np.dstack([FLAT] * 3), "salt_and_pepper", 10)
    assert [(noisy == end).mean() for end in (0, 255)] == pytest.approx([0.05] * 2, abs=0.005)
    assert (noisy == noisy[..., :1]).all()


def test_poisson_counts():
    draws = np.random.default_rng(0).normal(size=2000)
    for mean, share in [(0.3, 1), (12, 1), (31, 0.99), (5000, 0.99)]:
        means = np.full(draws.size, float(mean))
        assert (poisson_counts(means, draws) == naive.poisson_counts(means, draws)).mean() >= share


@pytest.mark.parametrize("sigma", [5, 25, 60])
@pytest.mark.parametrize("clean", [PHOTO, COLOR], ids=["gray", "color"])
def test_noise_is_estimated(clean, sigma):
    noisy = enhance.add_noise(clean, amount=sigma)
    assert enhance.estimate_noise(noisy) == pytest.approx(sigma, rel=0.08)
    for frame in (0, 90, 255):
        framed = np.pad(noisy, [(60, 60), (0, 0), (0, 0)][: noisy.ndim], constant_values=frame)
        assert enhance.estimate_noise(framed) == pytest.approx(sigma, rel=0.08)


def test_a_drawing_has_no_noise_and_stays_as_it_is():
    drawing = np.where(pictures.horse(), 200, 30).astype(np.uint8)
    assert enhance.estimate_noise(drawing) == 0
    np.testing.assert_array_equal(enhance.denoise(drawing), drawing)


@pytest.mark.parametrize("clean", [PHOTO, COLOR, np.dstack([PHOTO] * 3)])
def test_better_methods_score_higher(clean):
    noisy = enhance.add_noise(clean)
    methods = [np.asarray, enhance.gaussian, enhance.non_local_means, enhance.denoise]
    scores = [enhance.psnr(clean, method(noisy)) for method in methods]
    assert np.diff(scores).min() > 0.7


def test_gray_stored_as_color_is_denoised_as_gray():
    noisy = enhance.add_noise(PHOTO)
    found = enhance.denoise(np.dstack([noisy] * 3))
    assert enhance.psnr(np.dstack([enhance.denoise(noisy)] * 3), found) > 45


def test_clipped_noise_leaves_paper_white_and_ink_black():
    page = np.where(pictures.horse()[::2, ::2], 255, 0).astype(np.uint8)
    found = enhance.denoise(enhance.add_noise(page))  # the noisy means are 245 and 10
    assert np.median(found[page == 255]) >= 252
    assert np.median(found[page == 0]) <= 3


def test_the_blotches_of_a_demosaiced_sensor_are_removed():
    rows, cols = np.indices(COLOR.shape[:2])
    noisy = enhance.demosaic(enhance.add_noise(COLOR[rows, cols, rows % 2 + cols % 2], amount=15))
    assert enhance.psnr(COLOR, enhance.denoise(noisy)) > enhance.psnr(COLOR, noisy) + 4


def test_tiles_leave_no_seam():
    noisy = enhance.add_noise(np.tile(PHOTO, (3, 1))[:, :40])
    np.testing.assert_allclose(
        enhance.denoise(noisy, 25)[360:410], enhance.denoise(noisy[200:], 25)[160:210], atol=8
    )


def test_scores_equal_scikit_images():
    for clean, channel_axis in ((PHOTO, None), (COLOR, 2)):
        noisy = enhance.add_noise(clean)
        psnr = metrics.peak_signal_noise_ratio(clean, noisy)
        ssim = metrics.structural_similarity(
            clean,
            noisy,
            gaussian_weights=True,
            use_sample_covariance=False,
            channel_axis=channel_axis,
        )
        for first, second in [(clean, noisy), (clean / 255, noisy), (clean, noisy * 257.0)]:
            assert enhance.psnr(first, second) == pytest.approx(psnr)
            assert enhance.ssim(first, second) == pytest.approx(ssim)
    assert (enhance.psnr(PHOTO, PHOTO), enhance.ssim(PHOTO, PHOTO)) == (np.inf, pytest.approx(1))


@pytest.mark.parametrize(("dtype", "white"), [("u1", 255), ("u2", 65535), ("f4", 1)])
@pytest.mark.parametrize("width", [1, 33, 4096, 8191, 100_003])
def test_black_against_white_scores_0_db(threads, width, dtype, white):
    black = np.zeros((1, width), dtype)
    assert enhance.psnr(black, black + white) == pytest.approx(0, abs=1e-12)


def test_unclipped_noise_does_not_rescale_a_score():
    noise = np.random.default_rng(0).normal(0, 0.3, PHOTO.shape)
    expected = -10 * np.log10(np.mean(noise**2))
    assert enhance.psnr(PHOTO / 255, PHOTO / 255 + noise) == pytest.approx(expected)
    assert enhance.psnr(PHOTO, PHOTO + 255 * noise) == pytest.approx(expected)


def test_scores_need_pictures_of_one_size():
    with pytest.raises(dip.InputError, match="two pictures of one size"):
        enhance.psnr(PHOTO, PHOTO[1:])


@pytest.mark.parametrize(
    ("function", "name"),
    [
        (enhance.bilateral, "sigma_tone"),
        (enhance.non_local_means, "sigma"),
        (enhance.denoise, "sigma"),
        (enhance.add_noise, "amount"),
    ],
)
def test_a_tone_on_another_scale_gets_a_warning(function, name):
    with pytest.warns(dip.InputWarning, match=f"write {name}=25.5"):
        function(PHOTO[:9, :9] / np.float32(255), **{name: 0.1})
    with pytest.warns(dip.InputWarning, match=f"write {name}=10"):
        function(PHOTO[:9, :9] * np.uint16(257), **{name: 2570})
