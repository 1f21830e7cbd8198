"""Antialiasing, and weighting by alpha."""

import numpy as np
import pytest

from napari_dip import geometry
from napari_dip.geometry import affine, warp
from tests.naive import geometry as naive

MIXING = pytest.mark.parametrize("interpolation", ["bilinear", "bicubic"])
CORNERS = np.array([(3, 2), (5, 30), (28, 27), (31, 4)])


def noise(*shape):
    return np.random.default_rng(0).integers(0, 256, shape, np.uint8)


@MIXING
@pytest.mark.parametrize(
    "matrix",
    [
        [[0.3, 0.1, 0], [-0.1, 0.3, 2], [0, 0, 1]],
        [[1.3, 0.1, -4], [0.4, 0.2, 0.1], [0, 0, 1]],
        [[1.2, 0.1, 0.2], [0.1, 1.3, 0.3], [0.05, 0.02, 1]],
    ],
)
def test_antialiasing_matches_its_twin(matrix, interpolation):
    image = noise(20, 24)
    exact = np.clip(naive.antialiased_warp(image, matrix, (9, 10), interpolation), 0, 255)
    found = warp(image, matrix, (9, 10), interpolation=interpolation, antialias=True)
    np.testing.assert_allclose(found, exact, rtol=0, atol=0.54)


@pytest.mark.parametrize("scale", [0.25, 1 / 3])
def test_a_ruled_page_keeps_its_lines(scale):
    page = np.full((240, 240), 255, np.uint8)
    page[::12] = 0
    assert affine(page, scale=scale, output_shape="fit").min() == 255
    ink = 255.0 - affine(page, scale=scale, output_shape="fit", antialias=True)[2:-2]
    assert ink.mean() == pytest.approx(255 / 12, rel=0.06)


def test_antialiasing_changes_nothing_that_does_not_shrink():
    image = noise(20, 24, 3)
    for options in ({"rotate": 33}, {"scale": 1.7}, {"scale": 0.3, "interpolation": "nearest"}):
        np.testing.assert_array_equal(
            affine(image, antialias=True, **options), affine(image, **options)
        )


def test_an_overlay_shrinks_to_the_mean_and_can_be_dimmed():
    base, top = np.zeros((34, 34), np.uint8), np.uint8(np.indices((300, 300)).sum(axis=0) % 2 * 200)
    found = geometry.overlay(base, top, CORNERS, blend="normal", antialias=True, brightness=0.95)
    np.testing.assert_allclose(found[8:24, 8:24], 95, atol=1)


@MIXING
@pytest.mark.parametrize(
    "work",
    [
        lambda image, **how: affine(image, rotate=20, **how),
        lambda image, **how: affine(image, scale=0.4, antialias=True, **how),
        lambda image, **how: geometry.rectify(image, CORNERS, **how),
        geometry.swirl,
        geometry.diamond,
        lambda image, **how: geometry.deskew(image, 5, **how),
        lambda image, **how: geometry.render_cube([image], **how).image,
    ],
)
def test_hidden_colors_never_show(work, interpolation):
    sticker = noise(34, 34, 4)
    sticker[..., 3] = 0
    sticker[9:25, 11:23] = (200, 100, 0, 255)
    found = work(sticker, interpolation=interpolation)
    assert ((found[..., 3] > 0) & (found[..., 3] < 255)).any()
    assert (found[found[..., 3] > 0][:, :3] == (200, 100, 0)).all()


def test_faint_pixels_count_for_less():
    pair = np.array([[(0, 60), (200, 180)]], np.uint8)
    assert affine(pair, translate=(0, 0.5))[0, 1].tolist() == [150, 120]
