"""Invisible pixels count for nothing, and rare colors for something."""

from functools import partial

import numpy as np
import pytest
from skimage import data

from napari_dip import InputError, halftone

DISK = np.hypot(*np.indices((60, 60)) - 30) < 20


def sticker(hidden):
    picture = np.dstack([data.chelsea()[100:160, 200:260], DISK * np.uint8(255)])
    picture[~DISK] = (*hidden, 0)
    return picture


@pytest.mark.parametrize(
    "method",
    [
        halftone.error_diffusion,
        halftone.adaptive_diffusion,
        halftone.color_diffusion,
        halftone.direct_binary_search,
        halftone.dots,
        halftone.screen,
        halftone.plates,
        halftone.true_tones,
        halftone.choose_palette,
        partial(halftone.palette_diffusion, palette=4),
        partial(halftone.rmse, halftone=255 * DISK),
        partial(halftone.fidelity, halftone=255 * DISK),
    ],
)
def test_hidden_colors_change_nothing(method):
    np.testing.assert_array_equal(method(sticker((0, 255, 0))), method(sticker((9, 0, 200))))


def test_only_visible_pixels_are_averaged_measured_and_chosen_from():
    picture = sticker((0, 255, 0))
    visible = picture[DISK][None, :, :3]
    palette = halftone.choose_palette(picture, 4)
    np.testing.assert_array_equal(palette, halftone.choose_palette(visible, 4))
    np.testing.assert_array_equal(
        halftone.palette_diffusion(picture, 4), halftone.palette_diffusion(picture, palette)
    )
    error = halftone.rmse(picture, halftone.threshold(picture))
    assert error == pytest.approx(halftone.rmse(visible, halftone.threshold(visible)))
    mean = halftone.true_tones(picture, 60)[0, 0, :3]
    np.testing.assert_array_equal(mean, np.rint(visible[0].mean(axis=0)))


def test_a_palette_keeps_the_rare_colors_that_it_has_room_for():
    chart = np.full((700, 700, 3), 255, np.uint8)
    chart[:200, :200] = 0
    chart[301, 300:303] = [(255, 0, 0), (250, 250, 250), (1, 1, 1)]
    assert halftone.choose_palette(chart, 3).tolist() == [[0, 0, 0], [255, 0, 0], [255, 255, 255]]
    assert len(halftone.choose_palette(chart / 255, 8)) == 5


def test_floats_with_the_alpha_of_16_bits_stay_half_clear(tmp_path):
    picture = np.zeros((8, 8, 4), np.float32)  # as a filter leaves a 16-bit picture
    picture[..., 3] = 0.4 * 65535
    assert halftone.true_tones(picture, 8).tolist() == [[[0, 0, 0, 102]]]
    with pytest.raises(InputError, match="transparent"):
        halftone.write_1bit_png(tmp_path / "a.png", picture)
