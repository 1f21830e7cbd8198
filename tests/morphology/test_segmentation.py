"""Finding objects and ink. The scores over whole data sets are in the benchmarks."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from PIL import Image
from scipy import ndimage
from skimage import data as pictures

from napari_dip import morphology
from tests.naive.morphology_scores import mask_f, object_f1


def disks(side, radius, noise=8):
    """Returns pairs of touching disks on uneven light, and their number."""
    row, col = np.mgrid[:side, :side]
    period = 6 * radius
    near = [np.hypot(row % period - 3 * radius, col % period - x * radius) for x in (2.05, 3.95)]
    picture = 30 + 80 * col / side + 70 * (np.minimum(*near) < radius)
    return np.random.default_rng(0).normal(picture, noise), 2 * (side // period) ** 2


def test_the_coins_are_24_in_any_form():
    coins = pictures.coins()
    hot = coins.astype(np.uint16)
    hot[3, 200] = 65535
    labels = morphology.segment(coins)
    assert np.unique(labels).tolist() == [*range(25)]
    for copy in 255 - coins, coins * np.uint16(257), coins / 255, coins * 1e-9, hot:
        assert object_f1(labels, morphology.segment(copy)) == 1


@pytest.mark.parametrize(("side", "radius"), [(240, 4), (240, 10), (480, 40), (1440, 4)])
def test_touching_objects_of_any_size_on_uneven_light(side, radius):
    picture, count = disks(side, radius)
    assert morphology.segment(picture).max() == count
    found = morphology.estimate_objects(255 - picture)
    assert (found.objects, found.diameter) == ("dark", pytest.approx(2 * radius, rel=0.25))


@pytest.mark.parametrize(
    ("count", "radius", "contrast"), [(1, 5, 4), (1, 15, -2), (5, 15, 1.5), (7, 5, 3)]
)
def test_a_few_objects_in_heavy_noise(count, radius, contrast):
    row, col = np.mgrid[:400, :500]
    objects = (np.hypot(row - 90, col % 64 - 32) < radius) & (col < 64 * count)
    assert morphology.segment(np.random.default_rng(0).normal(contrast * objects)).max() == count


@pytest.mark.parametrize(("period", "across"), [(8, 30), (12, 60), (30, 50)])
def test_objects_that_fill_the_picture(period, across):
    row, col = np.mgrid[: period * across, : period * across] % period - (period - 1) / 2
    picture = np.random.default_rng(0).normal(30 * (np.hypot(row, col) < 0.36 * period))
    assert morphology.segment(picture).max() == across**2


@pytest.mark.parametrize("noise", [0, 1, 5])
def test_shading_beside_a_few_objects_is_no_object(noise):
    row, col = np.mgrid[-100:100, -140:140]
    objects = 100 * (np.hypot(row - 50, abs(col) - 60) < 15)
    for light in col / 3 + row / 4, -(row**2 + col**2) / 400, (row**2 + col**2) / 400:
        picture = np.random.default_rng(0).normal(light + objects, noise)
        assert morphology.segment(picture).max() == 2


def test_gray_in_three_channels_is_no_stain():
    dark = 255 - pictures.coins()
    assert_array_equal(morphology.segment(np.dstack([dark] * 3)), morphology.segment(dark))


def test_a_few_objects_on_a_perfectly_flat_background():
    for seed in range(8):
        picture = np.full((64, 64), 100, np.uint8)
        for place in np.random.default_rng(seed).choice(16, 3, replace=False):
            picture[place // 4 * 16 + 3 :, place % 4 * 16 + 3 :][:10, :10] = 200
        assert morphology.segment(picture).max() == 3


def test_the_result_does_not_depend_on_the_threads(threads):
    coins = pictures.coins()
    whole = morphology.segment(np.array([coins, coins]))
    assert_array_equal(morphology.segment(coins), whole[1])


def test_objects_and_diameter_overrule_the_estimate():
    row, col = np.mgrid[:240, :240]
    picture = 100 + 80 * (np.hypot(row % 120 - 60, col % 120 - 60) < 25)
    picture -= 80 * (np.hypot((row + 60) % 120 - 60, col % 40 - 20) < 6)
    assert morphology.segment(picture, objects="bright").max() == 4
    assert morphology.segment(picture, objects="dark", diameter=12).max() == 18


def test_a_z_stack_counts_each_ball_once():
    plane, row, col = np.mgrid[:16, :60, :100]
    centers = [(4, 20, 25), (11, 22, 27), (7, 35, 60), (7, 35, 78)]
    balls = [
        np.sqrt(16 * (plane - z) ** 2 + (row - y) ** 2 + (col - x) ** 2) < 10 for z, y, x in centers
    ]
    stack = np.random.default_rng(0).normal(20 + 100 * np.any(balls, axis=0), 4)
    labels = morphology.segment(stack, volume=True)
    assert (
        sorted(labels[center] for center in centers)
        == [1, 2, 3, 4]
        == np.unique(labels)[1:].tolist()
    )


@pytest.mark.parametrize("shape", [(128, 128), (300, 400)])
def test_blank_and_noise_have_no_objects_and_no_ink(shape):
    rng = np.random.default_rng(0)
    noise, ramp = rng.normal(0, 1, shape), np.linspace(60, 200, shape[1]) + np.zeros(shape)
    for picture in [
        np.zeros(shape),
        np.full(shape, 200),
        128 + 0.3 * noise,
        128 + 25 * noise,
        rng.integers(0, 256, shape),
        rng.poisson(0.3, shape),
        rng.poisson(0.03, shape),
        np.where(rng.random(shape) < 0.02, 255, 100),
        np.where(rng.random(shape) < 0.001, 0, 200),
        ramp,
        ramp + 5 * noise,
        128 + 60 * ndimage.gaussian_filter(noise, 1.5),
    ]:
        picture = np.clip(np.rint(picture), 0, 255).astype(np.uint8)
        assert not morphology.segment(picture).any()
        assert not morphology.binarize_page(picture).any()


def test_a_letter_deep_in_a_shadow_stays():
    assert morphology.binarize_page(pictures.page())[118:132, 3:12].sum() > 20


def test_a_blank_jpeg_has_no_ink(tmp_path):
    paper = np.random.default_rng(0).normal(220, 2, (300, 400)).astype(np.uint8)
    Image.fromarray(paper).save(tmp_path / "blank.jpg", quality=75)
    assert not morphology.binarize_page(np.array(Image.open(tmp_path / "blank.jpg"))).any()


def test_ink_under_a_shadow_and_a_stain():
    row, col = np.mgrid[:160, :300]
    ink = (row % 40 > 15) & (row % 40 < 34) & ((col + row // 4) % 14 < 3) & (abs(col - 150) < 130)
    paper = (90 + col / 2) * (1 - 0.4 * np.exp(-((row - 80) ** 2 + (col - 200) ** 2) / 1500))
    page = np.random.default_rng(0).normal(ndimage.gaussian_filter(paper * (1 - 0.6 * ink), 0.6), 3)
    for copy in page, page / 255, (page * 16).astype(np.uint16):
        found = morphology.binarize_page(copy)
        assert found[ink].mean() > 0.99
        assert ndimage.binary_dilation(ink)[found].all()
    assert_array_equal(morphology.binarize_page(~ink, invert=True), ~ink)


@pytest.mark.parametrize(
    ("name", "count", "floor"),
    [
        ("dsb_train_fluo", 12, 0.86),
        ("dsb_train_stained", 12, 0.65),
        ("coelho_u2os", 5, 0.93),
        ("dibco2014", 10, 0.94),
    ],
)
def test_real_pictures(name, count, floor, data):
    is_page = name.startswith("dibco")
    find, score = (morphology.binarize_page, mask_f) if is_page else (morphology.segment, object_f1)
    scores = [
        score(
            np.array(Image.open(path.parents[1] / "truth" / path.name)),
            find(np.array(Image.open(path))),
        )
        for path in sorted((data / "objects" / name / "images").glob("*.png"))[:count]
    ]
    assert np.mean(scores) >= floor
