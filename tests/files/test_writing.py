"""Saved files, as other libraries read them."""

from dataclasses import replace
from pathlib import Path

import cv2
import dask.array as da
import imagecodecs
import numpy as np
import pytest
import SimpleITK as sitk
import tifffile
from PIL import Image

import napari_dip as dip
from napari_dip.files import Picture, read, read_picture, write


def noise(shape, dtype="u1"):
    return np.random.default_rng(0).integers(0, 60000, shape).astype(dtype)


def opencv(path):
    pixels = cv2.imread(str(path), cv2.IMREAD_UNCHANGED)
    return pixels if pixels.ndim == 2 else pixels[..., [2, 1, 0, 3][: pixels.shape[2]]]


@pytest.mark.parametrize(
    ("suffix", "channels", "dtype"),
    [(".PNG", channels, dtype) for channels in [(), (3,), (4,)] for dtype in ("u1", ">u2")]
    + [(".pgm", (), "u2"), (".ppm", (3,), "u1"), (".ppm", (3,), "u2"), (".bmp", (3,), "u1")],
)
def test_whole_numbers_are_kept(tmp_path, suffix, channels, dtype):
    image = noise((5, 14, *channels), dtype)[::-1, ::2]
    [path] = write(tmp_path / f"a{suffix}", image)
    np.testing.assert_array_equal(opencv(path), image)


@pytest.mark.parametrize("suffix", [".tif", ".npy"])
@pytest.mark.parametrize("dtype", ["bool", "u1", ">u2", "i4", "f8"])
@pytest.mark.parametrize(
    ("shape", "rgb"),
    [
        ((5, 7), False),
        ((5, 7, 2), True),
        ((2, 5, 7, 3), True),
        ((3, 5, 4), False),
        ((2, 1, 5, 7), False),
    ],
)
def test_stacks_and_types_are_kept(tmp_path, suffix, shape, rgb, dtype):
    image = noise(shape) > 99 if dtype == "bool" else noise(shape, dtype)
    [path] = write(tmp_path / f"a{suffix}", da.from_array(image, chunks=2), rgb=rgb)
    if suffix == ".tif":
        image = image * np.uint8(255) if rgb and dtype == "bool" else image
        assert read_picture(path).rgb == rgb
    for found in (read(path), np.load(path) if suffix == ".npy" else tifffile.imread(path)):
        assert found.dtype.name == image.dtype.name
        np.testing.assert_array_equal(found, image)


def test_masks_and_whole_numbers_fit_a_png(tmp_path):
    eye = np.eye(5, dtype=int)
    for image, expected in ((eye > 0, 255 * eye), (eye / 1, 255 * eye), (999 * eye, 999 * eye)):
        np.testing.assert_array_equal(opencv(write(tmp_path / "a.png", image)[0]), expected)


@pytest.mark.parametrize(
    ("name", "image", "message"),
    [
        ("a.png", noise((2, 5, 7)), "a stack of 2"),
        ("a.jpg", noise((5, 7, 3), "u2"), "uint16 color"),
        ("a.png", np.eye(5) / 2, "float64 values, from 0 to 0.5"),
        ("a.png", Picture(np.eye(5, dtype=int) * 70000, labels=True), "from 0 to 70000"),
        ("a.jpg", noise((5, 7, 4)), "alpha"),
        ("a.pgm", noise((5, 7, 3)), "color"),
        ("a.pbm", noise((5, 7)), "only black and white"),
        ("a.nv12", noise((5, 7)), "ends in .raw"),
    ],
)
def test_what_a_format_cannot_hold_is_refused(tmp_path, name, image, message):
    with pytest.raises(dip.InputError, match=message):
        write(tmp_path / name, image)
    assert not any(tmp_path.iterdir())


def test_a_range_gives_eight_bits(tmp_path):
    gradient = np.array([[-10, 0, 40, np.nan, np.inf]], np.float32)
    data, _ = write(tmp_path / "a.raw", gradient, value_range="auto")
    assert list(data.read_bytes()) == [0, 51, 255, 0, 255]
    for name in ("a.png", "a.tif"):
        [path] = write(tmp_path / name, gradient, value_range=(-5, 20))
        np.testing.assert_array_equal(opencv(path), np.uint8([[0, 51, 255, 0, 255]]), strict=True)
    [path] = write(tmp_path / "a.png", np.uint16([[[0, 50, 99, 32896]]]), value_range=(0, 50))
    assert opencv(path).tolist() == [[[0, 255, 255, 128]]]


def test_a_pictures_black_and_white_reach_the_file(tmp_path):
    floats = np.array([[0, 0.2, 1]])
    for white, expected in ((1, [0, 51, 255]), (255, [0, 51, 255]), (4095, [0, 13107, 65535])):
        [path] = write(tmp_path / "a.png", Picture(floats * white, value_range=(0, white)))
        assert opencv(path).tolist() == [expected]
    write(path, Picture(np.uint16([[0, 819, 4095]]), value_range=(0, 4095)))
    assert opencv(path).tolist() == [[0, 13107, 65535]]
    with pytest.warns(dip.InputWarning, match="1 values were clipped"):
        write(path, Picture(floats, value_range=(0, 0.5)))


def test_compact_files(tmp_path):
    dots, colors = noise((9, 11)) > 99, noise((6, 3))[noise((9, 11)) % 6]
    for image in (dots, dots * np.uint8(255), dots.astype("f4")):
        for name in ("a.png", "a.tif", "a.bmp", "a.pbm"):
            with Image.open(write(tmp_path / name, image, compact=True)[0]) as saved:
                assert saved.mode == "1"
                assert name != "a.tif" or saved.info["compression"] == "group4"
            np.testing.assert_array_equal(opencv(tmp_path / name), dots * 255)
    [path] = write(tmp_path / "a.tif", Picture(np.stack([dots, ~dots]), dpi=600), compact=True)
    np.testing.assert_array_equal(cv2.imreadmulti(str(path), flags=0)[1], [dots * 255, ~dots * 255])
    assert read_picture(path).dpi == (600, 600)
    for image, mode in ((colors, "P"), (noise((30, 30, 3)), "RGB"), (noise((9, 11)), "L")):
        with Image.open(write(tmp_path / "a.png", image, compact=True)[0]) as saved:
            assert saved.mode == mode
        np.testing.assert_array_equal(opencv(tmp_path / "a.png"), image)
    for name in ("a.png", "a.tif"):
        [path] = write(tmp_path / name, Picture(dots.astype("i4"), labels=True), compact=True)
        np.testing.assert_array_equal(opencv(path), dots.astype("u2"), strict=True)
        assert read_picture(path).labels


FACTS = ("axes", "spacing", "unit", "origin", "direction")
PLACED = {"spacing": (2.5, 0.65, 0.25), "unit": "µm", "origin": (1, -2, 3.5)}
PLACED["direction"] = ((1, 0, 0), (0, 0, -1), (0, 1, 0))


@pytest.mark.parametrize("compact", [False, True])
@pytest.mark.parametrize("suffix", [".tif", ".raw"])
@pytest.mark.parametrize("dtype", ["bool", "u2", "i4", "f4"])
@pytest.mark.parametrize("axes", ["ZYX", "QYX"])
def test_metadata_is_kept(tmp_path, axes, dtype, suffix, compact):
    picture = Picture(noise((3, 5, 7), dtype), False, axes, **PLACED)
    again = read_picture(write(tmp_path / f"a{suffix}", picture, compact=compact)[0])
    assert [getattr(again, name) for name in FACTS] == [getattr(picture, name) for name in FACTS]


def test_other_programs_find_the_metadata(tmp_path):
    picture = Picture(noise((3, 5, 7), "u2"), False, "ZYX", **PLACED)
    with tifffile.TiffFile(write(tmp_path / "a.tif", picture)[0]) as tiff:
        said = tiff.imagej_metadata
        assert (said["slices"], said["spacing"], said["unit"], said["xorigin"]) == (
            3,
            2.5,
            "um",
            -14,
        )
        assert tiff.pages[0].resolution == pytest.approx((4, 1 / 0.65))
    with tifffile.TiffFile(
        write(tmp_path / "a.tif", replace(picture, pixels=noise((3, 5, 7), "i4")))[0]
    ) as tiff:
        assert (tiff.series[0].axes, tiff.pages[0].resolutionunit) == ("ZYX", 3)
        assert tiff.pages[0].resolution[0] == 40000
    volume = sitk.ReadImage(write(tmp_path / "a.raw", picture)[1])
    assert (volume.GetSpacing(), volume.GetOrigin()) == ((0.25, 0.65, 2.5), (3.5, -2, 1))


@pytest.mark.parametrize("suffix", [".png", ".tif", ".jpg"])
def test_resolution_and_profile_are_kept(tmp_path, suffix):
    profile = imagecodecs.cms_profile("adobergb")
    [path] = write(tmp_path / f"a{suffix}", Picture(noise((5, 7, 3)), dpi=(300, 72), icc=profile))
    with Image.open(path) as saved:
        assert tuple(map(float, saved.info["dpi"])) == pytest.approx((300, 72), abs=0.01)
        assert saved.info["icc_profile"] == profile
    assert (read_picture(path).dpi, read_picture(path).icc) == ((300, 72), profile)


@pytest.mark.parametrize(("shape", "dtype"), [((5, 7), "u1"), ((2, 5, 7), "u2")])
def test_imagej_tables_are_kept(tmp_path, shape, dtype):
    tables = noise((len(shape) - 1, 256, 3))
    picture = Picture(noise(shape, dtype), False, "CYX"[-len(shape) :], colormaps=tables)
    again = read_picture(write(tmp_path / "a.tif", picture)[0])
    np.testing.assert_array_equal(again.colormaps, tables)
    np.testing.assert_array_equal(again.pixels, picture.pixels)


@pytest.mark.parametrize("name", ["note_v1.png", "note_v1.tif"])
def test_a_note_of_version_1_is_still_read(name):
    picture = read_picture(Path(__file__).parent / "samples" / name)
    assert (picture.spacing, picture.unit, picture.origin) == ((0.5, 0.25), "µm", (3, 4))
    assert (picture.labels, picture.direction) == (True, ((0, 1), (1, 0)))


def test_a_note_that_outlived_a_resize_is_ignored(tmp_path):
    from PIL.PngImagePlugin import PngInfo

    with Image.open(Path(__file__).parent / "samples/note_v1.png") as old:
        kept = PngInfo()
        kept.add_text("napari_dip", old.info["napari_dip"])
        old.resize((9, 9), 0).save(tmp_path / "a.png", pnginfo=kept)
    assert read_picture(tmp_path / "a.png").spacing is None


@pytest.mark.parametrize("name", ["a.png", "a.tif", "a.raw"])
def test_a_read_only_file_is_not_replaced(tmp_path, name):
    (tmp_path / name).write_text("mine")
    (tmp_path / name).chmod(0o444)
    with pytest.raises(PermissionError, match="read-only"):
        write(tmp_path / name, noise((5, 7)))
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]


@pytest.mark.parametrize(
    "facts",
    [{"axes": "ZYX"}, {"spacing": (0, 1)}, {"origin": "x"}, {"dpi": -1}, {"direction": [1]}],
)
def test_wrong_metadata_is_refused(facts):
    with pytest.raises(dip.InputError, match=next(iter(facts))):
        Picture(noise((5, 7)), **facts)


@pytest.mark.parametrize("spacing", [None, (1, 2)])
def test_a_stack_of_single_columns_stays_one(tmp_path, spacing):
    pixels = np.arange(30, dtype=np.uint16).reshape(2, 3, 5, 1)
    dip.files.write(tmp_path / "a.tif", dip.Picture(pixels, spacing=spacing))
    np.testing.assert_array_equal(dip.files.read(tmp_path / "a.tif"), pixels, strict=True)
