import dask.array as da
import numpy as np
import pytest
from skimage import draw, measure

import napari_dip as dip
from napari_dip.geometry import overlay
from tests.naive import geometry as naive

FRAME = [(0, 0), (0, 15), (15, 15), (15, 0)]
TILTED = np.array([(10.2, 30.1), (25.3, 170.4), (140.1, 150.3), (120.4, 8.2)])


def noise(*shape, seed=0):
    return np.random.default_rng(seed).integers(0, 256, shape, np.uint8)


@pytest.mark.parametrize("blend", ["normal", "multiply", "overlay"])
@pytest.mark.parametrize("opacity", [1, 0.3])
def test_blends_follow_their_formulas(blend, opacity):
    base, top = noise(16, 16, 3), noise(16, 16, 3, seed=1)
    top[0, :3] = [(250, 250, 250), (255, 255, 249), (255, 255, 255)]
    a, alpha = base / 255, opacity * (top.min(axis=2, keepdims=True) < 250)
    exact = a + alpha * (naive.blend(a, top / 255, blend) - a)
    options = {"blend": blend, "opacity": opacity}
    assert np.abs(overlay(base, top, FRAME, **options) - 255 * exact).max() <= 0.5 + 1e-9
    np.testing.assert_allclose(overlay(a, top * np.uint16(257), FRAME, **options), exact, atol=1e-6)


@pytest.mark.parametrize("shape", [(1, 1), (2, 2), (40, 30)])
@pytest.mark.parametrize("corners", [TILTED, TILTED[::-1], TILTED * 4 - 90, TILTED + 999])
def test_exactly_the_quadrilateral_is_covered(shape, corners):
    found = overlay(
        np.full((400, 500), 9, np.uint8), np.full(shape, 77, np.uint8), corners, blend="normal"
    )
    np.testing.assert_array_equal(
        found, np.where(measure.grid_points_in_poly((400, 500), corners), 77, 9)
    )


@pytest.mark.parametrize("interpolation", ["bilinear", "bicubic"])
def test_keyed_white_leaves_no_fringe(interpolation):
    top = np.full((20, 20, 3), 255, np.uint8)
    top[draw.disk((10, 10), 7)] = (200, 0, 0)
    found = overlay(
        np.zeros((150, 180, 3), np.uint8), top, TILTED, blend="normal", interpolation=interpolation
    )
    assert found[75, 90].tolist() == [200, 0, 0]
    assert not found[..., 1:].any()


def test_defringe_unmixes_edges_and_spares_pale_areas():
    top = np.full((16, 48, 3), 255, np.uint8)
    top[:, 3], top[:, 4:8], top[2, 1], top[:, 30:] = (255, 102, 102), (255, 0, 0), 240, 240
    found = overlay(
        0 * top, top, [(0, 0), (0, 47), (15, 47), (15, 0)], blend="normal", defringe=True
    )
    assert found[2, [1, 3, 4, 30]].tolist() == [[0, 0, 0], [153, 0, 0], [255, 0, 0], [240] * 3]


def test_alpha_gray_and_ranges():
    red = np.full((16, 16, 4), (255, 0, 0, 51), np.uint8)
    base = np.full((16, 16, 4), (0, 0, 100, 33), np.uint8)
    assert overlay(base, red, FRAME, blend="normal")[5, 5].tolist() == [51, 0, 80, 33]
    assert overlay(base[..., 0], red[..., :3], FRAME, blend="normal")[5, 5] == 76
    assert overlay(base[..., :3], red[..., 3], FRAME, blend="normal")[5, 5].tolist() == [51] * 3
    deep = np.full((20, 20), 4000, np.uint16)
    found = overlay(
        deep, red[..., 3], FRAME, blend="normal", value_range=(1000, 2000), top_range=(0, 102)
    )
    assert found[[5, 18], 5].tolist() == [1500, 4000]


def test_a_lazy_stack_as_base():
    stack, top = noise(3, 20, 20), noise(9, 9)
    np.testing.assert_array_equal(
        overlay(da.from_array(stack, 7), top, FRAME)[2].compute(), overlay(stack[2], top, FRAME)
    )


@pytest.mark.parametrize(
    ("corners", "message"),
    [
        ([(0, 0), (0, 9), (9, 0), (9, 9)], "crossed"),
        ([(0, 0), (0, 9), (2, 2), (9, 0)], "concave"),
        ([(0, 0), (0, 4), (0, 9), (9, 0)], "collinear"),
        ([(0, 0), (0, 9), (0, 9), (9, 0)], "repeated"),
        (FRAME[:3], "4 points, not 3"),
    ],
)
def test_bad_corners_are_named(corners, message):
    with pytest.raises(ValueError, match=message):
        overlay(noise(9, 9), noise(9, 9), corners)


def test_the_logo_lies_on_the_grass(data):
    field = dip.raw.read(data / "raw/ee569_2017s/field.raw", dip.raw.Layout(972, 648, 3))
    logo = dip.raw.read(data / "raw/ee569_2017s/trojans.raw", dip.raw.Layout(350, 197, 3))
    corners = [(595, 322), (428, 541), (431, 650), (610, 525)]
    inside = measure.grid_points_in_poly((648, 972), corners)

    def paled(result):
        return np.count_nonzero((result.astype(int) - field).min(axis=2) > 25)

    plain, clean = overlay(field, logo, corners), overlay(field, logo, corners, defringe=True)
    changed = (plain != field).any(axis=2)
    assert not changed[~inside].any()
    assert 0.2 < changed[inside].mean() < 0.7
    assert paled(clean) < paled(plain) / 20


def test_floats_with_the_alpha_of_16_bits_stay_half_clear():
    top = np.zeros((8, 8, 4), np.float32)  # as a filter leaves a 16-bit picture
    top[..., 3] = 0.4 * 65535
    background = np.full((8, 8, 3), 200, np.uint8)
    corners = [[0, 0], [0, 7], [7, 7], [7, 0]]
    assert overlay(background, top, corners, blend="normal")[4, 4].tolist() == [120] * 3
