"""One step never spoils the next: random chains by recipe. The widgets have the same test."""

import numpy as np
import pytest

import napari_dip as dip
from tests.chains import PICTURES, Chain


def shown(picture):
    """Returns a result with the black and white that the viewer gives it."""
    pixels = picture.pixels
    return pixels, (pixels.min(), pixels.max()) if picture.quantity else picture.stack.value_range


@pytest.mark.parametrize("seed", range(150))
def test_8_bit_16_bit_and_float_end_alike(seed):
    chain = Chain.draw(seed)
    first, *others = (chain.recipe.apply(dip.files.Picture(form)) for form in chain.forms)
    for other in others:
        chain.assert_alike(shown(other), shown(first))


@pytest.mark.parametrize("seed", range(100))
def test_colors_under_alpha_0_never_change_a_visible_pixel(seed):
    chain, rng = Chain.draw(seed), np.random.default_rng(seed)
    rows, cols = np.indices(PICTURES["photo"].shape)
    opacity = np.clip(40 * (28 - np.hypot(rows - 32, cols - 40)), 0, 255).astype(np.uint8)
    plain = np.dstack([chain.picture, opacity])
    dirty = plain.copy()
    dirty[opacity == 0, :-1] = rng.integers(0, 256, dirty[opacity == 0, :-1].shape)
    first, second = (chain.recipe.apply(dip.files.Picture(one)) for one in (plain, dirty))
    visible = first.pixels[..., -1] > 0 if first.stack.has_alpha else ...
    assert first.pixels[visible].size
    np.testing.assert_array_equal(first.pixels[visible], second.pixels[visible], str(chain.steps))
