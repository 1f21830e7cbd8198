import numpy as np
import pytest
from scipy.interpolate import LinearNDInterpolator

from napari_dip.geometry import diamond, piecewise_affine, swirl
from tests.naive import geometry as naive


def ramp(rows, cols):
    """A picture of its own coordinates: warping it shows where each pixel was read."""
    return np.dstack(np.indices((rows, cols))).astype(float)


@pytest.mark.parametrize(("shape", "angle"), [((15, 22), 90), ((16, 16, 3), -200), ((1, 5), 30)])
def test_swirl_follows_its_formula(shape, angle):
    image = np.random.default_rng(0).random(shape)
    np.testing.assert_allclose(swirl(image, angle), naive.swirl(image, angle), atol=1e-9)


def test_swirl_turns_counter_clockwise_across_tiles():
    read = swirl(ramp(601, 1201), 90 * 601 * 1201 / (4 * 250**2))
    assert read[50, 600] == pytest.approx((300, 850))


@pytest.mark.parametrize("method", ["triangles", "rows"])
@pytest.mark.parametrize(("rows", "cols"), [(64, 64), (65, 65), (31, 700), (1, 1), (1, 6), (2, 2)])
def test_the_diamond_is_filled_without_gaps(method, rows, cols):
    y, x = np.indices((rows, cols))
    inside = abs(2 * y - rows + 1) * cols + abs(2 * x - cols + 1) * rows <= rows * cols
    found = diamond(np.full((rows, cols), 200, np.uint8), method, fill=7)
    np.testing.assert_array_equal(found, np.where(inside, 200, 7))


def test_what_each_diamond_moves():
    picture = ramp(101, 201)
    fan, by_rows = diamond(picture), diamond(picture, "rows")
    np.testing.assert_allclose(fan[50], picture[50], atol=1e-9)
    np.testing.assert_allclose(fan[:, 100], picture[:, 100], atol=1e-9)
    midpoints = diamond(ramp(102, 202))[[25, 76], [50, 151]]
    np.testing.assert_allclose(midpoints, [(0, 0), (101, 201)], atol=1e-9)
    assert by_rows[25, 120] == pytest.approx((25, 100 + 20 * 101 / 51))


def test_piecewise_is_linear_in_each_triangle_and_fills_the_rest():
    random = np.random.default_rng(1)
    src = random.uniform(20, (180, 680), (60, 2))
    dst = src + random.uniform(-15, 15, src.shape)
    expected = LinearNDInterpolator(dst, src)(ramp(210, 690))
    found = piecewise_affine(ramp(200, 700), src, dst, (210, 690), fill=np.nan)
    np.testing.assert_allclose(found, expected, atol=1e-6)


def test_edges_through_pixel_centers_leave_no_seams():
    image = np.random.default_rng(2).integers(1, 256, (61, 91), np.uint8)
    grid = ramp(61, 91)[::10, ::15].reshape(-1, 2)
    np.testing.assert_array_equal(piecewise_affine(image, grid, grid), image)
    assert piecewise_affine(image, [(30, 40), (0, 0)], [(20, 60), (0, 0)], pin_corners=True).all()


@pytest.mark.parametrize(
    ("dst", "message"),
    [
        ([(0, 0), (1, 1), (2, 2)], "collinear"),
        ([(0, 0), (0, 0), (2, 1)], "repeated"),
        ([(0, 0)], "equal in number"),
        ([(0, 0), (0, 1e-4), (1e-4, 0)], "no area"),
    ],
)
def test_piecewise_names_bad_points(dst, message):
    with pytest.raises(ValueError, match=message):
        piecewise_affine(np.ones((5, 5)), [(0, 0), (0, 4), (4, 0)], dst)
