from dataclasses import replace

import numpy as np
import pytest
from PIL import Image, ImageDraw, ImageFont
from skimage import data as pictures
from skimage import transform

import napari_dip as dip
from napari_dip.panel import PANELS, Ink, render, simulate
from napari_dip.panel._kernels.dithering import diffuse
from tests.naive import panel as naive

SPECTRA = PANELS["spectra6-7.3"]
SMALL = replace(SPECTRA, width=40, height=24)
PHOTO = pictures.astronaut()[::4, ::4]
METHODS = ("diffusion", "blue-noise", "search")
WHITE, RED, BLUE = (255, 255, 255), (255, 0, 0), (0, 0, 255)


def colors_in(picture):
    return set(map(tuple, picture.reshape(-1, 3).tolist()))


def flat(color, panel=SPECTRA, **settings):
    """Return the mean light of a flat color on a panel."""
    picture = render(np.full((128, 128, 3), color, np.uint8), panel, fit=None, **settings)
    return naive.light_of(simulate(picture, panel))[64:].mean(axis=(0, 1))


def error(photo, **settings):
    looks = simulate(render(photo, SPECTRA, fit=None, **settings), SPECTRA)
    return naive.visible_error(photo, looks, SPECTRA)


def test_the_error_on_photos(data):
    paths = sorted((data / "bsds500/images/val").glob("*.jpg"))[::10]
    assert np.mean([error(np.asarray(Image.open(path))) for path in paths]) <= 3.8


def test_the_search_improves_on_diffusion():
    assert error(PHOTO, dithering="search") < error(PHOTO) - 0.4


@pytest.mark.parametrize("name", ["spectra6-7.3", "acep7-5.65", "bwry-7.3", "bwr-7.5"])
@pytest.mark.parametrize("method", METHODS[:2])
def test_a_flat_color_comes_as_near_as_any_mixture(name, method):
    panel = PANELS[name]
    for color in np.random.default_rng(1).integers(0, 256, (6, 3)):
        goal = naive.lab(naive.on_panel(color, panel), panel)
        distance = np.linalg.norm(naive.lab(flat(color, panel, dithering=method), panel) - goal)
        assert distance < naive.least_distance(color, panel) + 1


@pytest.mark.parametrize("kernel", ["floyd-steinberg", "stucki", "atkinson", [[0, 0, 0, 0, 1]]])
def test_diffusion_is_the_plain_loop(kernel):
    random, weights = np.random.default_rng(0), dip.halftone.kernel_matrix(kernel)
    goals, colors = random.random((9, 14, 3), np.float32), random.random((5, 3), np.float32)
    allowed = random.integers(1, 32, (9, 14), np.uint16)
    expected = naive.diffuse(goals, allowed, colors, weights, 0.5)
    (depth, reach), (rows, cols) = np.array(weights.shape) // 2, np.nonzero(weights)
    taps = (rows - depth, cols - reach, weights[rows, cols].astype(np.float32))
    errors = np.zeros((depth + 1, 3 * (14 + 2 * reach)), np.float32)
    inks = np.empty_like(expected)
    for start, stop in ((0, 3), (3, 9)):
        diffuse(goals, allowed, colors, taps, 0.5, errors, inks, start, stop)
    np.testing.assert_array_equal(inks, expected)


@pytest.mark.parametrize("method", METHODS)
def test_pure_inks_stay_solid_beside_a_photo(method):
    for panel in PANELS.values():
        stripes = np.tile(panel.nominal.repeat(3, axis=0), (32, 1, 1))
        page = np.hstack([PHOTO[:32, 40:72], stripes, np.full((32, 8, 3), 253, np.uint8)])
        picture = render(page, panel, fit=None, dithering=method)
        np.testing.assert_array_equal(picture[:, 32:-8], stripes)
        assert colors_in(picture[:, -8:]) == {WHITE}
        assert colors_in(picture) == colors_in(panel.nominal)


@pytest.mark.parametrize("ink", [(0, 0, 0), RED, BLUE])
@pytest.mark.parametrize("width", [60, 100, 333])
def test_soft_letters_take_no_other_ink(ink, width):
    page = Image.new("RGB", (100, 40), "white")
    ImageDraw.Draw(page).text((4, 2), "Sale 9", ink, ImageFont.load_default(30))
    roll = replace(SPECTRA, width=width, height=None)
    assert colors_in(render(np.asarray(page), roll)) == {ink, WHITE}


def test_grays_keep_their_light_and_a_receipt_allows_for_its_dots():
    for tone in (30, 128, 220):
        light = float(naive.light_of(tone))
        for name in ("mono-4.2", "gray4-4.2"):
            assert flat(tone, name) == pytest.approx(light, abs=0.005)
        assert flat(tone, "mono-4.2", dithering="blue-noise") == pytest.approx(light, abs=0.005)
    assert flat((200, 30, 90), "mono-7.5") == pytest.approx(0.139, abs=0.005)
    # With a gain of 30, a fifth of the light takes a 50% tint.
    assert flat(124, "receipt-384") == pytest.approx(0.5, abs=0.01)
    board = np.indices((8, 8)).sum(axis=0) % 2 > 0
    printed = simulate(board, "receipt-384", spread=True)[1:-1, 1:-1]
    assert naive.light_of(printed).mean() == pytest.approx(0.2, abs=0.005)
    assert len(colors_in(render(PHOTO[..., 0], SPECTRA, fit=None))) == 2


def test_fitting():
    tall = np.zeros((400, 120, 3), np.uint8)
    tall[:200], tall[200:] = RED, BLUE
    turned = render(tall, SMALL)
    assert (colors_in(turned[:, :20]), colors_in(turned[:, 20:])) == ({RED}, {BLUE})
    np.testing.assert_array_equal(render(tall, SMALL, rotate=270), turned[:, ::-1])
    assert colors_in(render(tall, SMALL, center=(0, 0.5))) == {RED}
    assert colors_in(render(tall, SMALL, center=(0.7, 0.5), zoom=2)) == {BLUE}
    whole = render(tall, SMALL, fit="contain")
    assert colors_in(whole[:6]) == colors_in(whole[18:]) == {WHITE}
    np.testing.assert_array_equal(whole[6:18], turned[:12])
    stretched = render(tall, SMALL, fit="stretch", rotate=0)
    assert (colors_in(stretched[:12]), colors_in(stretched[12:])) == ({RED}, {BLUE})
    np.testing.assert_array_equal(render(tall, SMALL, fit=None), tall)
    assert render(tall, "receipt-384").shape == (1280, 384, 3)
    for shape in ((1, 1), (1, 900), (900, 1)):
        assert render(np.zeros(shape), SMALL, fit="contain").shape == (24, 40, 3)


def test_shrinking_averages_light_and_transparent_is_white():
    lines = np.tile(np.array([0, 255], np.uint8), (600, 400))
    assert render(lines, "mono-4.2").mean() == pytest.approx(127.5, abs=1)
    logo = np.dstack([PHOTO, np.zeros_like(PHOTO[..., 0])])
    logo[:, :64] = (*RED, 255)
    for fit in ("cover", None):
        assert colors_in(render(logo, SMALL, fit=fit)) == {RED, WHITE}


def test_any_depth_gives_the_same_look():
    expected = render(PHOTO, SPECTRA, fit=None)
    for copy in (PHOTO / 255, PHOTO.astype(np.uint16) * 257):
        np.testing.assert_array_equal(render(copy, SPECTRA, fit=None), expected)
        np.testing.assert_array_equal(render(copy, SMALL), render(PHOTO, SMALL))


def test_adjustments():
    assert flat(60, "mono-4.2", exposure=1)[0] == pytest.approx(0.0865, abs=0.005)
    assert flat(64, "mono-4.2", contrast=2)[0] == pytest.approx(
        float(naive.light_of(26)), abs=0.003
    )
    assert len(colors_in(render(PHOTO, SMALL, saturation=0))) == 2
    assert flat((150, 100, 100), saturation=2)[0] > flat((150, 100, 100))[0] + 0.03
    step = np.tile(np.repeat(np.uint8([120, 200]), 8), (200, 1))
    plain, sharp = (render(step, "mono-4.2", fit=None, sharpen=amount) for amount in (0, 2))
    assert sharp[:, 8].mean() > plain[:, 8].mean() + 40
    chart = dip.panel.chart(SMALL)
    np.testing.assert_array_equal(render(chart, SMALL, exposure=-1, contrast=0.7), chart)


@pytest.mark.parametrize("method", METHODS)
def test_inks_in_one_plane_or_without_white(method):
    corners = [(0, 0, 0), (255, 255, 0), RED, (0, 255, 0)]
    for count in (2, 4):
        inks = [Ink(str(code), code, color, color) for code, color in enumerate(corners[:count])]
        panel = replace(SMALL, inks=inks)
        assert colors_in(render(PHOTO, panel, dithering=method)) <= set(corners[:count])
        light = flat(188, panel, dithering=method)
        assert light == pytest.approx([0.5, 0.5, 0], abs=0.03)


@pytest.mark.parametrize(
    "name", ["spectra6-7.3", "acep7-5.65", "bwr-7.5", "gray4-4.2", "receipt-384"]
)
def test_a_slanted_photo_of_the_chart_gives_the_inks(name):
    panel = PANELS[name]
    looks = simulate(dip.panel.chart(panel), panel)[::4, ::4]
    height, width = looks.shape[:2]
    corners = np.array([[170, 20], [15, 35], [30, 150], [185, 170]])
    square = np.array([[0, 0], [0, width], [height, width], [height, 0]])
    view = transform.ProjectiveTransform.from_estimate(corners[:, ::-1], square[:, ::-1])
    photo = transform.warp(looks, view, output_shape=(200, 190), cval=0.3)
    noise = np.random.default_rng(0).normal(0, 0.01, photo.shape)
    measured = dip.panel.measure_chart(
        0.8 * photo + noise, corners[[2, 0, 1, 3]], name, value_range=(0, 1)
    )
    np.testing.assert_allclose(measured.measured, 0.8 * panel.measured, atol=2)
    with pytest.raises(dip.InputError, match="does not show the chart"):
        dip.panel.measure_chart(pictures.coffee()[:200, :190], corners, name)
