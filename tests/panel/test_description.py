from pathlib import Path

import pytest

import napari_dip as dip
from napari_dip.panel import PANELS, Ink, Panel

SAMPLE = Path(__file__).with_name("samples") / "version-1.yaml"
TEXT = SAMPLE.read_text()
INKS = (
    Ink("black", 0, (0, 0, 0), (10, 7, 14)),
    Ink("white", 2, (255, 255, 255), (173, 178, 174)),
    Ink("red", 3, (255, 0, 0), (255, 0, 0)),
)
TAG = Panel(10, 3, 2, INKS, "planes", dot_gain=5, band_rows=100)


@pytest.mark.parametrize(
    "content",
    [
        SAMPLE.read_bytes(),
        TEXT.replace("\n", "\r\n").encode("utf-8-sig"),
        TEXT.encode("utf-16"),
        TEXT.upper().encode(),
        TEXT.replace("\n", "  # é\n\n").encode("cp1252"),
    ],
)
def test_a_file_means_the_same_from_any_editor(content, tmp_path):
    (tmp_path / "mine.YML").write_bytes(content)
    assert dip.panel.as_panel(str(tmp_path / "mine.YML")) == TAG


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("version: 1", "version: 2", "line 2: .*Upgrade"),
        ("version: 1", "", 'no version. Write "version: 1"'),
        ("width", "widht", "line 4: .*Did you mean 'width'"),
        ("width: 10", "width: 10\nWidth: 11", "line 5: 'width' is given twice"),
        ("height: 3", "height:", "line 5: height needs a value"),
        ("height: 3", "height: 2.5", "line 5: height must be a whole number"),
        ("bits: 2", "bits: 3", "line 6: .*Valid: 1, 2, 4, 8"),
        ("bits: 2", "", "'bits' is missing"),
        ("planes", "pages", "set bits to 1"),
        ('"#adb2ae"', "#adb2ae", "line 12: measured .* in quotes"),
        ("[10, 7, 14]", "[0.1, 0.2, 0.3]", "line 11: measured must be three whole numbers"),
        ("0x3", "11", "code 11 of red does not fit in 2 bits"),
        ("0x3", "2", "white and red have the same code"),
        ("tag.", "x" * 2**20, "limit of 1 MB for a panel file"),
        (TEXT, "", "line 1: A panel file has lines"),
    ],
    ids=lambda value: value[:20],
)
def test_a_mistake_is_named_with_its_line(old, new, message, tmp_path):
    (tmp_path / "mine.yaml").write_text(TEXT.replace(old, new))
    with pytest.raises(dip.InputError, match=message):
        Panel.load(tmp_path / "mine.yaml")


def test_every_panel_saves_and_loads(tmp_path):
    for panel in (TAG, *PANELS.values()):
        panel.save(tmp_path / "copy.yaml")
        assert Panel.load(tmp_path / "copy.yaml") == panel
    with pytest.raises(dip.InputError, match=r"Did you mean 'spectra6-7\.3'"):
        dip.panel.as_panel("spectra6-7.5")
