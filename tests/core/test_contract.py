import os

import numpy as np
import pytest
from scipy import ndimage

import napari_dip as dip
from napari_dip._core import alpha
from napari_dip._core.mapped import lazy_if_mapped
from napari_dip._core.stack import Stack

RAMP = np.linspace(0, 1, 4096).reshape(64, 64)
PAGE = np.where(np.random.default_rng(0).random((16, 16)) < 0.2, 0.0, 1).repeat(6, 0).repeat(6, 1)


@pytest.mark.parametrize("white", [1, 255])
@pytest.mark.parametrize("kind", ["ideal", "butterworth", "gaussian"])
def test_ringing_leaves_the_default_range(kind, white):
    filtered = dip.frequency.lowpass(PAGE * white, 20, kind=kind)
    assert Stack(filtered).value_range == (0, white)


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        (RAMP * 300, (0, 300)),
        (RAMP * 2 - 1, (-1, 1)),
        (RAMP * 2, (0, 255)),
        (RAMP * 4095, (0, 4095)),
        (RAMP**9 * 5.5 - 0.5, (-0.5, 5)),
        (np.array([[0, 256]]), (0, 256)),
    ],
)
def test_data_that_spans_another_range_keeps_it(values, expected):
    assert Stack(values).value_range == expected


def test_a_tone_that_looks_meant_for_the_picture_is_questioned(recwarn):
    Stack(np.zeros((2, 2), np.uint8)).check_tone("threshold", 0.5)
    Stack(RAMP).check_tone("threshold", 128)
    assert not recwarn
    with pytest.warns(dip.InputWarning, match="write threshold=127.5"):
        Stack(RAMP).check_tone("threshold", 0.5)
    with pytest.warns(dip.InputWarning, match="write threshold=10"):
        Stack(np.zeros((2, 2), np.uint16)).check_tone("threshold", 2570)


def test_invisible_pixels_take_the_nearest_visible_color():
    visible = np.random.default_rng(1).random((23, 31)) < 0.02
    places = np.stack(np.indices(visible.shape), -1)
    reach = np.abs(alpha.fill_invisible(places, visible.astype("f4")) - places).sum(-1)
    assert (reach == ndimage.distance_transform_cdt(~visible, "taxicab")).all()


def test_smoothing_weights_neighbors_by_opacity():
    row = np.array([[[200, 255], [50, 51], [9, 0]]], np.uint8)
    mean = Stack(row).map_channels(lambda p: np.full_like(p, p.mean()), np.uint8, weighted=True)
    assert mean.tolist() == [[[175, 255], [175, 51], [175, 0]]]


@pytest.mark.parametrize(("ink", "expected"), [(0, [0, 204, 255]), (255, [255, 51, 0])])
def test_gray_shows_a_logo_of_any_tone(ink, expected):
    logo = np.array([[[ink, 255], [ink, 51], [77, 0]]], np.uint8)
    assert dip.to_gray(logo).tolist() == [expected]


def test_true_stored_as_255_becomes_1():
    assert Stack(np.full((2, 2), 255, np.uint8).view(bool)).plane().view(np.uint8).max() == 1


def test_a_mapped_file_that_shrinks_gives_an_error(tmp_path):
    values = np.arange(4 * 300 * 200, dtype=">u4").reshape(4, 300, 200)
    (path := tmp_path / "a.raw").write_bytes(b"12345678" + values.tobytes())
    mapped = np.memmap(path, ">u4", "r", 8, values.shape)
    lazy = lazy_if_mapped(mapped[:, ::-2, 3:], 1)
    assert (lazy.compute() == values[:, ::-2, 3:]).all()
    plane = lazy_if_mapped(mapped[3], 0)
    os.truncate(path, 10)
    assert (plane == values[3]).all()
    with pytest.raises(OSError, match="has shrunk"):
        lazy[2].compute()


def test_a_message_has_a_bounded_length():
    assert str(dip.InputError(f"Cause {'x' * 10**6} fix.")).endswith("x fix.")
    assert len(str(dip.InputError("x" * 10**6))) <= 1000
