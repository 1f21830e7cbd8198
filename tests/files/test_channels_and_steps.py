"""Channel names, and steps that a file does not state."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import SimpleITK as sitk
import tifffile

import napari_dip as dip
from napari_dip.files import Picture, read_picture, write
from napari_dip.raw.guessing import identify_alike
from napari_dip.viewer import reader

NAMES = ("DAPI, 0.4 µm", ' "a" = {b} # c} ', "\\u 核\nimages=1")
PIXELS = np.arange(2 * 2 * 3 * 5 * 6, dtype=np.uint16).reshape(2, 2, 3, 5, 6)
CELLS = Picture(PIXELS, False, "TZCYX", (0.5, 0.25), "µm", channels=NAMES)
TESTS = Path(__file__).parents[1]


def facts(picture):
    return picture.axes, picture.spacing, picture.unit, picture.channels, picture.unknown_steps


@pytest.mark.parametrize("name", ["a.tif", "a.raw"])
@pytest.mark.parametrize(
    "picture",
    [
        CELLS,
        replace(CELLS, unknown_steps="T"),
        CELLS.with_pixels(PIXELS / 7, False),  # ImageJ has no float64
        CELLS.with_pixels(PIXELS[0, 0] > 40, False),  # Group 4
        Picture(PIXELS[0, 0], spacing=(2, 2), unit="mm"),
    ],
)
def test_both_survive_a_save(tmp_path, name, picture):
    write(tmp_path / name, picture, compact=True)
    assert facts(read_picture(tmp_path / name)) == facts(picture)


@pytest.mark.parametrize("name", ["files/samples/note_v2.tif", "raw/samples/version3.mhd"])
def test_stored_samples(name):
    picture = read_picture(TESTS / name)
    assert facts(picture) == ("TZCYX", (1, 1, 1, 0.5, 0.25), "µm", NAMES, "TZ")
    np.testing.assert_array_equal(picture.pixels, PIXELS)


def test_a_file_with_nothing_new_keeps_its_older_version(tmp_path):
    stated = replace(CELLS, channels=None, unknown_steps="")
    [tiff], [_, header] = write(tmp_path / "a.tif", stated), write(tmp_path / "a.raw", stated)
    assert b'{"version": 1,' in tiff.read_bytes()
    assert b"NapariDipVersion = 2\n" in header.read_bytes()
    assert facts(read_picture(tiff)) == facts(read_picture(header)) == facts(stated)


def test_imagej_gets_the_names_and_no_made_up_step(tmp_path):
    for picture, labels in [(CELLS, [*NAMES] * 4), (Picture(PIXELS[0, 0], spacing=(2, 2)), None)]:
        with tifffile.TiffFile(*write(tmp_path / "a.tif", picture)) as tiff:
            assert tiff.imagej_metadata.get("Labels") == labels
            assert not tiff.imagej_metadata.keys() & {"spacing", "finterval"}


def test_itk_opens_a_header_with_many_names(tmp_path):
    names = [f"{400 + band} nm = {{µ}}" for band in range(60)]
    _, header = dip.raw.write(tmp_path / "a.raw", np.ones((60, 5, 6)), axes="CYX", channels=names)
    assert sitk.ReadImage(header).GetSize() == (6, 5, 60)
    with pytest.raises(dip.InputError, match="channels must name each"):
        dip.raw.write(tmp_path / "a.raw", PIXELS, channels=names)


@pytest.mark.parametrize(
    ("said", "channels", "unknown"),
    [
        ({"Labels": ["a", "b\nheader", "c"] * 4, "spacing": 1}, ("a", "b", "c"), "T"),
        ({"Labels": list("abcdefghijkl"), "finterval": 1}, None, "Z"),
        ({"Labels": list("aaaabbbbcccc"), "spacing": 0}, None, "TZ"),
        ({"Labels": [f"c:{n}/3 - x.czi" for n in "123"] * 4}, None, "TZ"),
        ({"Labels": ["a"] * 12, "spacing": 2, "finterval": 3}, None, ""),
    ],
)
def test_imagejs_own_files(tmp_path, said, channels, unknown):
    said = said | {"axes": "TZCYX", "unit": "um"}
    tifffile.imwrite(tmp_path / "a.tif", PIXELS, imagej=True, resolution=(4, 2), metadata=said)
    assert facts(read_picture(tmp_path / "a.tif"))[2:] == ("µm", channels, unknown)


@pytest.mark.parametrize(
    ("said", "channels", "unknown"),
    [
        ({"Channel": {"Name": ["0.4 µm", "b, c", ""]}}, ("0.4 µm", "b, c", "2"), "TZ"),
        ({"PhysicalSizeZ": 1}, None, "T"),
        ({"TimeIncrement": 1}, None, "Z"),
    ],
)
def test_ome(tmp_path, said, channels, unknown):
    said = said | {"axes": "TZCYX", "PhysicalSizeX": 0.25, "PhysicalSizeY": 0.5}
    tifffile.imwrite(tmp_path / "a.ome.tif", PIXELS, metadata=said)
    assert facts(read_picture(tmp_path / "a.ome.tif"))[2:] == ("µm", channels, unknown)


MHD = "DimSize = 6 5 2\nElementType = MET_UCHAR\nElementSpacing = {}\nElementDataFile = a.raw"
NRRD = "NRRD0004\ntype: uchar\nsizes: 6 5 2\ndata file: a.raw\n"
ENVI = "ENVI\nsamples = 6\nlines = 2\nbands = 5\ndata type = 1\ninterleave = bsq\n"


@pytest.mark.parametrize(
    ("name", "text", "channels", "unknown"),
    [
        ("a.mhd", MHD.format("2 2 1"), None, ""),
        ("a.mhd", MHD.format("2 2"), None, "Q"),
        ("a.nhdr", NRRD + "spacings: 2 2 1", None, ""),
        ("a.nhdr", NRRD + "spacings: 2 2 nan", None, "Q"),
        ("a.nhdr", NRRD + "space directions: (2,0) (0,2) none", None, "Q"),
        ("a.hdr", ENVI + "band names = {\n a 1, b,\n c, d, µ}", ("a 1", "b", "c", "d", "µ"), ""),
        ("a.hdr", ENVI + "band names = {a, b}", None, ""),
    ],
)
def test_other_headers(tmp_path, name, text, channels, unknown):
    (tmp_path / "a.raw").write_bytes(bytes(60))
    (tmp_path / name).write_text(text, "utf-8")
    assert facts(read_picture(tmp_path / name))[3:] == (channels, unknown)


def test_nothing_states_the_step_between_files(tmp_path):
    one = CELLS.with_pixels(PIXELS[0, 0], False)
    paths = [write(tmp_path / name, one)[0] for name in ("a.raw", "b.raw")]
    stack = reader._joined(identify_alike(paths, None))
    assert facts(stack) == ("QCYX", (1, 1, 0.5, 0.25), "µm", NAMES, "Q")
