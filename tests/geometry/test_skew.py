import numpy as np
import pytest
from PIL import Image, ImageDraw, ImageFont
from skimage import data as pictures

from napari_dip.geometry import deskew, estimate_skew


def page(angle=0.0, *, lines=18, around=235, expand=False):
    random = np.random.default_rng(0)
    sheet = Image.new("L", (520, 560), 235)
    for line in range(lines):
        text = "".join(random.choice(list("etaoinshrdlucmfgpy    "), 60))
        ImageDraw.Draw(sheet).text((40, 60 + 24 * line), text, 30, ImageFont.load_default(15))
    return np.array(sheet.rotate(angle, Image.BICUBIC, expand, fillcolor=around))


@pytest.mark.parametrize("angle", [-15, -6.37, -0.5, 0.3, 2.81, 15])
def test_the_skew_is_found_to_a_tenth_of_a_degree(angle):
    plain = page(angle)
    noisy = plain * np.linspace(0.5, 1, 520) + np.random.default_rng(1).normal(0, 25, plain.shape)
    forms = [plain, 255 - plain, plain > 150, noisy, page(angle, lines=1)]
    for form in (*forms, page(angle, around=0, expand=True)):
        assert estimate_skew(form) == pytest.approx(angle, abs=0.1)


def test_the_text_counts_and_not_the_edge_of_its_paper():
    crooked = Image.fromarray(page(2)).rotate(-9, Image.BICUBIC, True, fillcolor=0)
    assert estimate_skew(np.array(crooked)) == pytest.approx(-7, abs=0.1)


def test_the_text_counts_and_not_the_scanner_s_stripes():
    rows, cols = np.indices(page().shape)
    striped = 0.6 * page(3) + 25 * np.sin(0.55 * rows + 0.05 * cols)
    assert estimate_skew(striped) == pytest.approx(3, abs=0.1)


@pytest.mark.parametrize("name", ["dibco2011/images/P02.png", "dibco2014/images/H05.png"])
def test_real_pages(data, name):
    scan = Image.open(data / "objects" / name)
    own = estimate_skew(np.array(scan))
    for angle in (-13, 4.2):
        turned = np.array(scan.rotate(angle, Image.BICUBIC, True))
        assert estimate_skew(turned) == pytest.approx(own + angle, abs=0.2)


def test_what_has_no_slanted_lines_stays_as_it_is():
    specks = np.full((300, 300), 240, np.uint8)
    specks[100:103, 50:53] = specks[120:123, 250:253] = 0
    noise = np.random.default_rng(0).random((200, 300))
    photos = pictures.astronaut(), pictures.chelsea(), pictures.coins(), pictures.gravel()
    for image in (page(), page(lines=0), specks, noise, noise[:3], *photos):
        np.testing.assert_array_equal(deskew(image), image)


def test_each_page_is_straightened_onto_its_own_paper():
    found = deskew(np.stack([page(5), page(-11)]))
    assert (found[:, 0, 0] == 235).all()
    for straight in found:
        assert np.corrcoef(straight.ravel(), page().ravel())[0, 1] > 0.9
    np.testing.assert_array_equal(deskew(page(5), estimate_skew(page(5))), found[0])
    assert deskew(page(5), fill=9)[0, 0] == 9
    assert estimate_skew(page(12), limit=5) == 0
