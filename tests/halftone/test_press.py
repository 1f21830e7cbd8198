from pathlib import Path

import numpy as np
import pytest
from PIL import Image, ImageCms
from scipy import fft
from skimage import data

import napari_dip as dip
from napari_dip import halftone
from tests.naive import halftone as naive

PHOTO = data.astronaut()[::8, ::8]
DOTS = ("round", "ellipse", "line", "square")
SCREENS = [(8, 0), (8, 45), (4, 0), (600 / 85, 15), (5.3, 75), (9.1, -31.7)]
PROFILE = Path("/usr/share/color/icc/ghostscript/default_cmyk.icc")


def tint(tone, *settings, side=256, **named):
    return halftone.screen(np.full((side, side), tone, np.uint8), *settings, **named)


@pytest.mark.parametrize("dot", DOTS)
@pytest.mark.parametrize(("cell", "angle"), SCREENS)
def test_a_tint_has_its_coverage_ruling_and_angle(cell, angle, dot):
    means = [tint(tone, cell, angle, dot).mean() for tone in range(256)]
    np.testing.assert_allclose(means, range(256), atol=2.55)
    assert (means[0], means[255]) == (0, 255)
    window = np.outer(*[np.hanning(256)] * 2)
    for tone in (26, 128, 229):
        dots = tint(tone, cell, angle, dot)
        spectrum = np.abs(fft.rfft2(np.float32((dots - dots.mean()) * window), (1024, 1024)))
        row, col = np.unravel_index(spectrum.argmax(), spectrum.shape)
        down, across = fft.fftfreq(1024)[row], col / 1024
        assert np.hypot(down, across) * cell == pytest.approx(1, abs=0.01)
        assert (np.degrees(np.arctan2(-down, across)) - angle + 45) % 90 == pytest.approx(45, abs=1)


def test_dots_have_their_shapes():
    for tone in (40, 128, 200):
        assert (tint(tone, 21.3, 15) == naive.screen(tone, 21.3, 15, (256, 256))).mean() > 0.98
    round_, ellipse, line, square = (
        np.roll(tint(191, 32, 0, dot, side=32) == 0, 16, (0, 1)) for dot in DOTS
    )
    assert square[8:24, 8:24].mean() > 0.99
    assert line[12:20].mean() > 0.99
    assert ellipse[16].sum() > round_[16].sum() == round_[:, 16].sum() > ellipse[:, 16].sum()


def test_rulings_sizes_and_dot_gain():
    np.testing.assert_array_equal(tint(99, lpi=85, dpi=600), tint(99, 600 / 85))
    assert 1 - tint(89, dot_gain=15).mean() / 255 == pytest.approx(0.5, abs=0.005)
    sticker = np.dstack([PHOTO, PHOTO[..., 0] | 1])
    np.testing.assert_array_equal(
        halftone.screen(sticker, dpi=900, ppi=300),
        halftone.screen(sticker.repeat(3, axis=0).repeat(3, axis=1)),
    )
    with pytest.raises(dip.InputError, match="need the device's dpi"):
        tint(99, lpi=85)
    with pytest.raises(dip.InputError, match="to 150 lpi"):
        tint(99, lpi=200, dpi=300)


@pytest.mark.parametrize(("black", "limit"), [(0.5, 300), (1, 400), (0.2, 240), (0.1, 100)])
def test_separation_follows_its_formula_within_the_limit(black, limit):
    inks = halftone.separate(PHOTO, black=black, ink_limit=limit)
    np.testing.assert_allclose(inks, naive.separate(PHOTO, black, limit), atol=1.5)
    assert inks.sum(axis=0).max() <= limit * 255 / 100


def test_paper_black_and_no_black():
    pixels = np.array([[[255, 255, 255, 255], [9, 99, 9, 0], [0, 0, 0, 255]]], np.uint8)
    for black, others in ((1, 0), (0.6, 102)):
        inks = halftone.separate(pixels, black=black)[:, 0].T.tolist()
        assert inks == [[0] * 4, [0] * 4, [others] * 3 + [255]]
    np.testing.assert_array_equal(
        halftone.separate(PHOTO, black=0), [*~PHOTO.transpose(2, 0, 1), 0 * PHOTO[..., 0]]
    )


@pytest.mark.skipif(not PROFILE.exists(), reason="needs Ghostscript's CMYK profile")
def test_a_profile_decides_the_inks():
    expected = ImageCms.profileToProfile(
        Image.fromarray(PHOTO), ImageCms.createProfile("sRGB"), str(PROFILE), outputMode="CMYK"
    )
    np.testing.assert_array_equal(
        halftone.separate(PHOTO, profile=PROFILE), np.stack(expected.split())
    )


def test_a_profile_that_is_not_cmyk_is_refused(tmp_path):
    for content in (b"text", ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()):
        (tmp_path / "a.icc").write_bytes(content)
        with pytest.raises(dip.InputError, match="not an ICC profile for CMYK"):
            halftone.separate(PHOTO, profile=tmp_path / "a.icc")


def test_plates_their_overprint_and_their_files(tmp_path):
    settings = {"lpi": 100, "dpi": 1200, "ppi": 300, "dot_gain": 10}
    plates = halftone.plates(PHOTO, **settings)
    paths = halftone.write_plates(tmp_path / "a.tif", plates, 1200)
    assert [path.stem for path in paths] == ["a-cyan", "a-magenta", "a-yellow", "a-black"]
    for path, ink, angle in zip(paths, halftone.separate(PHOTO), (15, 75, 0, 45), strict=True):
        with Image.open(path) as saved:
            assert (saved.mode, saved.info["compression"]) == ("1", "group4")
            assert saved.info["dpi"] == (1200, 1200)
            np.testing.assert_array_equal(saved, halftone.screen(~ink, angle=angle, **settings) > 0)
    printed = halftone.overprint(plates)
    assert (printed[plates.all(axis=0)] == 255).all()
    assert printed[plates[3] == 0].max() <= 35
    plates[3, 0, 0] = 9
    with pytest.raises(dip.InputError, match="screen them first"):
        halftone.write_plates(tmp_path / "b.tif", plates, 1200)
    assert sorted(tmp_path.iterdir()) == sorted(paths)
