import itertools

import numpy as np
import pytest
from scipy.optimize import lsq_linear
from skimage import data as pictures

import napari_dip as dip
from napari_dip import halftone
from napari_dip.halftone._kernels.gamut import Gamut
from napari_dip.halftone.weights import as_weights
from tests.naive import halftone as naive

NOISE = np.random.default_rng(0).integers(0, 256, (35, 21, 3), np.uint8)
CUBE = list(naive.INKS.values())
SETTINGS = [
    {},
    {"gamma": 2.2, "serpentine": True},
    {"kernel": "stucki"},
    {"kernel": "stucki", "serpentine": True},
    {"kernel": [[0, 0, 0, 0, 0.5, 0, 0.25]]},
]


def colors_in(image):
    return set(map(tuple, image.reshape(-1, 3).tolist()))


@pytest.mark.parametrize("settings", SETTINGS)
@pytest.mark.parametrize("image", [NOISE, NOISE // 85 * 85, NOISE[:1, :1], NOISE[:3, :2]])
def test_each_method_equals_its_naive_loop(image, settings):
    found = halftone.color_diffusion(image, **settings)
    np.testing.assert_array_equal(found, naive.mbvq(image, **settings))

    found = halftone.palette_diffusion(image, [*CUBE, (90, 140, 30)], **settings)
    expected = naive.palette_diffusion(image, [*CUBE, (90, 140, 30)], **settings)
    np.testing.assert_array_equal(found, expected)

    inks = 255 - naive.light(image, settings.get("gamma", 1))
    plates = [naive.error_diffusion(inks[..., c], **settings | {"gamma": 1}) for c in range(3)]
    found = halftone.color_diffusion(image, "separable", **settings)
    np.testing.assert_array_equal(found, 255 - np.dstack(plates))


def test_mbvq_across_threads_equals_the_plain_scan():
    image = np.random.default_rng(1).integers(0, 256, (130, 1100, 3), np.uint8)
    # A weight too small to change any sum, and too far away for the tuned scan.
    kernel = np.pad(naive.KERNELS["floyd-steinberg"], 2)
    kernel[-1, -1] = 1e-300
    try:
        dip.set_thread_count(3)
        found = halftone.color_diffusion(image)
    finally:
        dip.set_thread_count(None)
    np.testing.assert_array_equal(found, halftone.color_diffusion(image, kernel=kernel))


@pytest.mark.parametrize("serpentine", [False, True])
def test_mbvq_draws_a_flat_color_with_its_quadruple(serpentine):
    for color in itertools.product((0, 3, 85, 128, 170, 250, 255), repeat=3):
        flat = np.full((128, 128, 3), color, np.uint8)
        result = halftone.color_diffusion(flat, serpentine=serpentine)
        used = np.flatnonzero(np.bincount((result // 255 @ (1, 2, 4)).ravel()))
        assert {"KRGYBMCW"[ink] for ink in used} <= set(naive.quadruple(*color))
        np.testing.assert_allclose(result.mean(axis=(0, 1)), color, atol=2)


@pytest.mark.parametrize(
    "inks",
    [
        NOISE[0, :12],
        [(0, 0, 0), (255, 255, 255), (255, 0, 0), (128, 60, 60), (255, 200, 200)],
        [(0, 0, 0), (200, 200, 200), (85, 85, 85)],
        [(9, 90, 200)] * 2,
    ],
    ids=["solid", "flat", "line", "point"],
)
def test_gamut_finds_the_nearest_mixture(inks):
    inks, colors = np.array(inks, float), NOISE[1:9].reshape(-1, 3).astype(float)
    system = np.vstack([inks.T, np.full(len(inks), 1e6)])  # the last row makes shares add up to 1
    fits = [lsq_linear(system, [*color, 1e6], (0, np.inf), "bvls", tol=1e-14) for color in colors]
    expected = [fit.x @ inks for fit in fits]
    Gamut.of(inks).project(colors)
    np.testing.assert_allclose(colors, expected, atol=1e-3)


@pytest.mark.parametrize("palette", ["black-white", "black-white-red", "seven-color"])
def test_unreachable_colors_do_not_bleed(palette):
    image = np.full((200, 100, 3), 128, np.uint8)
    image[:100] = (0, 255, 255)
    result = halftone.palette_diffusion(image, palette)
    np.testing.assert_allclose(result[102:112].mean(axis=(0, 1)), 128, atol=8)
    if palette == "black-white":
        assert result[:100].mean() == pytest.approx(170, abs=2)


def test_palettes_in_every_spelling():
    expected = halftone.palette_diffusion(NOISE, "black-white-red")
    assert colors_in(expected) == {(0, 0, 0), (255, 255, 255), (255, 0, 0)}
    rows = [[0, 0, 0], [255, 255, 255], [255, 0, 0]]
    for palette in (rows, np.array(rows, float), ["#000", "white", (255, 0, 0)]):
        np.testing.assert_array_equal(halftone.palette_diffusion(NOISE, palette), expected)


def test_colors_chosen_from_the_picture():
    astronaut = pictures.astronaut()[::2, ::2]
    result, palette = (
        halftone.palette_diffusion(astronaut, 12),
        halftone.choose_palette(astronaut, 12),
    )
    assert colors_in(result) == colors_in(palette)
    assert len(palette) == 12
    np.testing.assert_allclose(result.mean(axis=(0, 1)), astronaut.mean(axis=(0, 1)), atol=2)
    poster = NOISE // 128 * 200
    np.testing.assert_array_equal(halftone.palette_diffusion(poster, 8), poster)


@pytest.mark.parametrize("method", ["mbvq", "separable"])
def test_gray_counts_as_color(method):
    gray = NOISE[..., 0]
    expected = halftone.color_diffusion(np.dstack([gray] * 3), method)
    np.testing.assert_array_equal(halftone.color_diffusion(gray, method), expected)


@pytest.mark.parametrize(
    ("palette", "message"),
    [
        ("seven-colour", "Did you mean 'seven-color'"),
        (1, "2 to 256"),
        (2.5, "2 to 256"),
        ([], "not empty"),
        (["blak", "white"], "Unknown color 'blak'"),
        ([[0, 0], [9, 9]], "rows of red, green and blue"),
        ([[0, 0, 0], [1.0, 0.5, 0]], "scale them"),
        ([[0, 0, 0], [300, 0, 0]], "not 300"),
    ],
)
def test_bad_palettes(palette, message):
    with pytest.raises(ValueError, match=message):
        halftone.palette_diffusion(NOISE, palette)


@pytest.mark.parametrize("palette", ["black-white-red", 16])
def test_a_wide_picture_gives_what_the_plain_scan_does(palette, monkeypatch):
    image = np.tile(pictures.astronaut()[:150], (1, 4, 1))
    found = halftone.palette_diffusion(image, palette, gamma=2.2)
    plain = as_weights("floyd-steinberg")._replace(compact=())
    monkeypatch.setattr("napari_dip.halftone.color.as_weights", lambda _: plain)
    np.testing.assert_array_equal(found, halftone.palette_diffusion(image, palette, gamma=2.2))
