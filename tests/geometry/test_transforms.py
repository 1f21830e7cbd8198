import dask.array as da
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage
from skimage import data as pictures

import napari_dip as dip
from napari_dip.geometry import affine, rectify, warp
from tests.naive import geometry as naive

TILT = np.array([[0.93, 0.21, -1.3], [-0.17, 1.11, 2.2], [0.004, -0.003, 1]])
INTERPOLATIONS = ["nearest", "bilinear", "bicubic"]


def noise(*shape, seed=0):
    return np.random.default_rng(seed).integers(0, 256, shape, np.uint8)


def positions(matrix, shape):
    y, x, w = np.tensordot(np.linalg.inv(matrix), [*np.indices(shape), np.ones(shape)], 1)
    return y / w, x / w


@pytest.mark.parametrize("interpolation", INTERPOLATIONS)
@pytest.mark.parametrize("shape", [(11, 14), (9, 12, 3), (1, 1), (1, 7, 3), (7, 1), (2, 2, 3)])
def test_each_interpolation_follows_its_definition(interpolation, shape):
    image = noise(*shape)
    exact = naive.warp(image, TILT, (13, 17), interpolation, fill=9)
    options = {"interpolation": interpolation, "fill": 9}
    np.testing.assert_allclose(warp(image / 1, TILT, (13, 17), **options), exact, atol=1e-9)
    assert np.abs(warp(image, TILT, (13, 17), **options) - exact.clip(0, 255)).max() <= 0.54


def test_bilinear_is_within_one_level_of_scipy_across_tiles_and_threads():
    image, shape = noise(400, 1100, 3), (430, 1201)
    matrix = TILT * [[1], [1], [0.05]] + np.diag([0, 0, 0.95])
    y, x = positions(matrix, shape)
    inside = (y >= 0) & (y <= 399) & (x >= 0) & (x <= 1099)
    found = warp(image, matrix, shape)
    assert inside.mean() > 0.5
    for channel in range(3):
        exact = ndimage.map_coordinates(image[..., channel] / 1, [y, x], order=1)
        assert np.abs(found[..., channel] - exact)[inside].max() <= 0.54
    try:
        for threads in (1, 7):
            dip.set_thread_count(threads)
            np.testing.assert_array_equal(warp(image, matrix, shape), found)
    finally:
        dip.set_thread_count(None)


@given(
    st.integers(1, 9), st.integers(1, 9), st.integers(2, 4), st.floats(-180, 180), st.floats(0.3, 4)
)
def test_channels_are_treated_alike(rows, cols, channels, angle, scale):
    image = noise(rows, cols, channels)
    if channels != 3:
        image[..., -1] = 200
    options = {"rotate": angle, "scale": scale, "output_shape": "fit"}
    apart = [affine(image[..., k], **options) for k in range(channels)]
    np.testing.assert_array_equal(affine(image, **options), np.dstack(apart))


def test_a_row_too_long_for_fixed_point():
    row = noise(2, 2**20 + 8)
    found = warp(row, [[1, 0, 0], [0, 1, -(2**20) - 0.5], [0, 0, 1]], (2, 7))
    np.testing.assert_array_equal(found, (row[:, -8:-1] + row[:, -7:].astype(int) + 1) // 2)


@pytest.mark.parametrize("interpolation", INTERPOLATIONS)
@pytest.mark.parametrize("side", [8, 9])
@pytest.mark.parametrize("quarters", [1, 2, -1, 5])
def test_quarter_turns_are_exact(interpolation, side, quarters):
    for image in (noise(side, side, 3), noise(side, side) / 7, noise(side, side) + np.int64(2**62)):
        turned = affine(image, rotate=90 * quarters, interpolation=interpolation)
        np.testing.assert_array_equal(turned, np.rot90(image, quarters), strict=True)


def test_affine_scales_then_turns_then_moves():
    image = np.zeros((41, 41))
    image[20, 25] = 1
    moved = affine(image, scale=(1, 2), rotate=90, translate=(3, -4))
    assert ndimage.center_of_mass(moved) == pytest.approx((20 - 10 + 3, 20 - 4))
    np.testing.assert_array_equal(affine(image, scale=(1, -1)), image[:, ::-1])


def test_fit_cuts_nothing_off():
    image = noise(5, 8)
    np.testing.assert_array_equal(affine(image, rotate=90, output_shape="fit"), np.rot90(image))
    doubled = image.repeat(2, 0).repeat(2, 1)
    np.testing.assert_array_equal(
        affine(image, scale=2, output_shape="fit", interpolation="nearest"), doubled
    )
    np.testing.assert_array_equal(
        warp(image, [[2, 0, 70], [0, 2, -9], [0, 0, 1]], "fit", interpolation="nearest"), doubled
    )
    turned = affine(np.ones((60, 90)), rotate=33, translate=(20, -5), output_shape="fit")
    assert turned.sum() == pytest.approx(60 * 90, rel=0.003)


@pytest.mark.parametrize("dtype", ["?", "i1", ">u2", "u8", "f2", "f4"])
def test_the_dtype_is_kept(dtype):
    image = (noise(9, 12) // 2 * (noise(9, 12, seed=1) > 99)).astype(dtype)
    found = warp(np.asfortranarray(image), TILT)
    assert found.dtype == np.dtype(dtype).newbyteorder("=")
    assert np.abs(found - naive.warp(image, TILT, (9, 12))).max() <= 0.5


def test_bicubic_overshoot_does_not_wrap_around():
    top = np.iinfo(np.uint64).max
    found = affine(
        np.array([[0, 0, top, top]], np.uint64), translate=(0, 0.5), interpolation="bicubic"
    )
    np.testing.assert_allclose(found[0] / top, [0, 0, 0.5, 1])


def test_stacks_go_plane_by_plane_and_stay_lazy():
    stack = noise(2, 3, 9, 12, 3)
    eager, lazy = warp(stack, TILT, (7, 8)), warp(da.from_array(stack, 4), TILT, (7, 8))
    np.testing.assert_array_equal(eager[1, 2], warp(stack[1, 2], TILT, (7, 8)))
    np.testing.assert_array_equal(lazy.compute(), eager)


def test_fill_and_nan():
    assert affine(noise(4, 4, 3), translate=(9, 0), fill=(1, 2, 3))[0, 0].tolist() == [1, 2, 3]
    assert np.isnan(affine(np.ones((4, 4)), translate=(1, 0), fill=np.nan)).sum() == 4
    holed = np.array([[1, np.nan], [3, 4]])
    np.testing.assert_array_equal(
        affine(holed, rotate=90, interpolation="nearest"), np.rot90(holed)
    )
    with pytest.raises(ValueError, match="1 NaN"):
        affine(holed, rotate=10)


@pytest.mark.parametrize("factor", [1, -1, 1e-200, 1e200])
def test_a_horizon_in_the_picture_draws_no_ghost(factor):
    image = np.full((100, 100), 1, np.uint8)
    image[50:] = 2  # beyond the horizon, at row 49.5
    matrix = np.array([[1, 0, 200], [0, 1, 200], [0, 0, 1]]) @ [
        [1, 0, 0],
        [0, 1, -50],
        [-1 / 49.5, 0, 1],
    ]
    options = {"output_shape": (400, 400), "interpolation": "nearest"}
    assert set(np.unique(warp(image, matrix * factor, **options))) == {0, 1}
    assert set(np.unique(warp(image, matrix * factor, front=(80, 0), **options))) == {0, 2}
    with pytest.raises(ValueError, match="horizon"):
        warp(image, matrix * factor, "fit")


def test_rectify_undoes_an_overlay():
    top = pictures.camera()[100:200, 150:300]
    corners = [(20, 60), (50, 480), (390, 420), (330, 10)]
    scene = dip.geometry.overlay(
        np.zeros((400, 500), np.uint8), top, corners, blend="normal", key=None
    )
    assert naive.psnr(rectify(scene, corners, top.shape)[1:-1, 1:-1], top[1:-1, 1:-1]) > 33
    assert rectify(scene, corners).shape == (346, 422)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda i: warp(i, [[1, 2, 0], [2, 4, 0], [0, 0, 1]]), "singular"),
        (lambda i: warp(i, np.arange(1, 10).reshape(3, 3) / 10), "singular"),
        (lambda i: warp(i, np.zeros((3, 3))), "singular"),
        (lambda i: warp(i, np.eye(3)[:2]), "3×3"),
        (lambda i: warp(i, np.full((3, 3), np.nan)), "9 NaN"),
        (lambda i: warp(i, np.eye(3), (10**5, 10**5)), "limit for a plane"),
        (lambda i: warp(i, np.eye(3), (0, 5)), "at least 1"),
        (lambda i: warp(i, np.eye(3), (5.5, 5)), "whole numbers"),
        (lambda i: warp(i, np.eye(3), "fill"), "Valid: fit"),
        (lambda i: warp(np.broadcast_to(i, (9999, 5, 5)), np.eye(3), (40000, 40000)), "memory"),
        (lambda i: affine(i, scale=1e9, output_shape="fit"), "limit for a plane"),
        (lambda i: affine(i, scale=0), "singular"),
        (lambda i: affine(i, translate=3), "translate must be 2"),
        (lambda i: affine(i, translate=(np.inf, 0)), "translate must be 2"),
        (lambda i: affine(i, fill=256), "from 0 to 255"),
        (lambda i: affine(i, fill=np.nan), "whole number"),
        (lambda i: affine(i, fill=(1, 2, 3)), "one number"),
        (lambda i: affine(i, interpolation="linear"), "Did you mean 'bilinear'"),
        (lambda i: rectify(i, [(0, 0), (0, 4), (4, 0), (4, 4)]), "crossed"),
    ],
)
def test_mistakes_are_named(call, message):
    with pytest.raises(ValueError, match=message):
        call(noise(5, 5))


@pytest.mark.parametrize("interpolation", INTERPOLATIONS)
@pytest.mark.parametrize(("dtype", "channels"), [("u2", ()), ("f4", (3,))])
def test_vectors_of_wider_dtypes_follow_the_definition(dtype, channels, interpolation):
    image = noise(9, 290, *channels).astype(dtype) * 200 + 5000
    matrix = [[0.93, 0.004, -0.3], [-0.17, 0.99, 2.2], [0.004, 0, 1]]
    exact = naive.warp(image, matrix, (5, 277), interpolation, fill=9)
    found = warp(image, matrix, (5, 277), interpolation=interpolation, fill=9)
    np.testing.assert_allclose(found, exact, rtol=0, atol=0.52 if dtype == "u2" else 0.01)
