import numpy as np
import pytest
from skimage import transform

from napari_dip.geometry import estimate_affine, estimate_homography, find_outliers

SQUARE = [(0, 0), (0, 10), (10, 10), (10, 0)]


def test_the_published_homography():
    found = estimate_homography(
        [(0, 0), (0, 524), (294, 524), (294, 0)], [(595, 322), (428, 541), (431, 650), (610, 525)]
    )
    exact = [
        [-895 / 15974, 2261283 / 5210132, 595],
        [17848 / 29829, 1783675 / 1302533, 322],
        [-171 / 974414, 9163 / 5210132, 1],
    ]
    np.testing.assert_allclose(found, exact, rtol=1e-11)


@pytest.mark.parametrize(("estimate", "count"), [(estimate_affine, 3), (estimate_homography, 4)])
def test_the_fewest_pairs_are_met_exactly_far_from_the_origin(estimate, count):
    src, dst = np.add(SQUARE[:count], 1e5), np.array([(3, 1), (5, 40), (33, 29), (21, -4)])[:count]
    moved = transform.matrix_transform(src, estimate(src, dst))
    np.testing.assert_allclose(moved, dst, atol=1e-7)


def test_more_pairs_give_least_squares():
    random = np.random.default_rng(0)
    src = random.uniform(0, 500, (40, 2))
    true = np.array([[0.9, 0.2, 30], [-0.1, 1.2, -8], [3e-4, -2e-4, 1]])
    dst = transform.matrix_transform(src, true) + random.normal(0, 1, src.shape)
    peer = transform.estimate_transform("projective", src, dst).params
    np.testing.assert_allclose(estimate_homography(src, dst), peer / peer[2, 2], rtol=1e-8)
    plain = np.linalg.lstsq(np.c_[src, np.ones(40)], dst)[0].T
    np.testing.assert_allclose(estimate_affine(src, dst), [*plain, (0, 0, 1)])


def test_the_origin_may_lie_on_the_horizon():
    src, true = np.add(SQUARE, 5), np.array([[0, 0, 50], [0, 9, 0], [1.0, 0, 0]])
    found = estimate_homography(src, transform.matrix_transform(src, true))
    np.testing.assert_allclose(found / found[2, 0], true, atol=1e-9)


@pytest.mark.parametrize("estimate", [estimate_affine, estimate_homography])
@pytest.mark.parametrize(
    ("points", "message"),
    [
        ([(0, 0), (1, 1), (2, 2), (5, 5)], "collinear"),
        ([(0, 0), (0, 9), (9, 9), (0, 9)], r"\(0, 9\) is repeated"),
        ([*SQUARE, (3, 4)], "equal in number"),
        ([(0, 0), (0, 9), (9, 9), (np.nan, 0)], "1 NaN"),
        (np.zeros((4, 3)), r"\(N, 2\)"),
        ([(0, 0), (1,)], r"\(N, 2\)"),
        ("corners", r"\(N, 2\)"),
    ],
)
def test_bad_points_on_either_side_are_named(estimate, points, message):
    for pair in ((points, SQUARE), (SQUARE, points)):
        with pytest.raises(ValueError, match=message):
            estimate(*pair)


@pytest.mark.parametrize(
    ("estimate", "src", "dst", "message"),
    [
        (estimate_affine, [], [], "At least 3"),
        (estimate_homography, SQUARE[:3], SQUARE[:3], "At least 4"),
        (estimate_homography, SQUARE, [(0, 0), (0, 5), (0, 10), (10, 0)], "collinear"),
        (estimate_homography, *[[(0, 0), (0, 5), (0, 10), (10, 0)]] * 2, "collinear"),
        (estimate_homography, SQUARE, [(0, 0), (0, 10), (10, 0), (10, 10)], "crossed"),
        (estimate_affine, SQUARE, [(0, 0), (0, 10), (10, 0), (10, 10)], "singular"),
    ],
)
def test_pairs_that_fix_no_matrix(estimate, src, dst, message):
    with pytest.raises(ValueError, match=message):
        estimate(src, dst)


@pytest.mark.parametrize(
    ("count", "wrong", "noise"),
    [(20, 2, 0), (20, 2, 1), (20, 0, 2), (8, 2, 0.5), (5, 0, 1), (50, 30, 1), (600, 100, 0.1)],
)
def test_a_robust_homography_survives_wrong_pairs(count, wrong, noise):
    random = np.random.default_rng(count)
    src = random.random((count, 2)) * 500
    moved = np.c_[src, np.ones(count)] @ [[0.9, -0.15, 3e-4], [0.1, 1.1, -2e-4], [20, 5, 1]]
    dst = moved[:, :2] / moved[:, 2:] + random.normal(0, noise, src.shape)
    dst[:wrong] = np.roll(dst[:wrong], 1, axis=0)
    assert np.flatnonzero(find_outliers(src, dst)).tolist() == list(range(wrong))
    expected = estimate_homography(src[wrong:], dst[wrong:])
    np.testing.assert_array_equal(estimate_homography(src, dst, robust=True), expected)


def test_outliers_on_a_grid_and_among_pairs_that_agree_on_nothing():
    src = np.indices((4, 5)).reshape(2, -1).T * 40
    dst = src * 1.5 + 7
    dst[[6, 7]] = dst[[7, 6]]
    assert np.flatnonzero(find_outliers(src, dst)).tolist() == [6, 7]
    assert not find_outliers(*np.random.default_rng(0).random((2, 12, 2)) * 500).any()
