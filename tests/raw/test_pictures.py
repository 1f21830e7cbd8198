"""PNG, TIFF and JPEG files, and thumbnails."""

import cv2
import dask.array as da
import numpy as np
import pytest
import tifffile
from PIL import Image

from napari_dip.files.pictures import read_picture, read_picture_and_color, write_picture
from napari_dip.raw import Layout, read
from napari_dip.raw.thumbnails import MISSING, thumbnail


def noise(shape, dtype="u1"):
    return np.random.default_rng(0).integers(0, 60000, shape).astype(dtype)


@pytest.mark.parametrize(
    ("shape", "dtype"),
    [((5, 7), "u1"), ((5, 7), ">u2"), ((5, 7, 2), "u1"), ((5, 7, 3), "u1"), ((5, 7, 4), "u1")],
)
def test_png_keeps_every_value(tmp_path, shape, dtype):
    write_picture(tmp_path / "a.PNG", noise(shape, dtype))
    assert np.array_equal(read_picture(tmp_path / "a.PNG"), noise(shape, dtype))


@pytest.mark.parametrize("dtype", ["bool", "u1", ">u2", "i4", "f8"])
@pytest.mark.parametrize(
    ("shape", "rgb"),
    [
        ((5, 7), False),
        ((5, 7, 2), True),
        ((2, 5, 7, 3), True),
        ((3, 5, 4), False),
        ((2, 3, 5, 7), False),
    ],
)
def test_tiff_keeps_stacks_and_types(tmp_path, shape, rgb, dtype):
    image = noise(shape) > 99 if dtype == "bool" else noise(shape, dtype)
    write_picture(tmp_path / "a.tif", da.from_array(image, chunks=2), rgb=rgb)
    found, is_color = read_picture_and_color(tmp_path / "a.tif")
    image = image * np.uint8(255) if rgb and dtype == "bool" else image
    assert (found.dtype.name, is_color) == (image.dtype.name, rgb)
    assert np.array_equal(found, image)


def test_tiffs_of_other_programs(tmp_path):
    path, color, deep = tmp_path / "a.tif", noise((5, 7, 3)), noise((5, 7), "u2")
    tifffile.imwrite(path, color.transpose(2, 0, 1), photometric="rgb", planarconfig="separate")
    assert np.array_equal(read_picture(path), color)
    for image in (color, deep):
        Image.fromarray(image).save(path, compression="tiff_lzw")
        assert np.array_equal(read_picture(path), image)
    with tifffile.TiffWriter(path) as tiff:
        tiff.write(deep)
        tiff.write(deep + 1)
    assert np.array_equal(read_picture(path), [deep, deep + 1])


@pytest.mark.parametrize("name", ["a.png", "a.tif"])
def test_a_palette_gives_its_colors(tmp_path, name):
    picture = Image.fromarray(np.array([[0, 1]], np.uint8))
    picture.putpalette([200, 10, 30, 0, 90, 255])
    picture.save(tmp_path / name)
    assert read_picture(tmp_path / name).tolist() == [[[200, 10, 30], [0, 90, 255]]]


def test_a_rotation_tag_is_honored(tmp_path):
    image = np.zeros((16, 32), np.uint8)
    image[:8, :8] = 255
    tags = Image.Exif()
    tags[0x0112] = 6  # to be turned clockwise
    Image.fromarray(image).save(tmp_path / "a.jpg", exif=tags)
    assert np.array_equal(read_picture(tmp_path / "a.jpg") > 127, np.rot90(image, -1) > 0)


def test_masks_and_whole_numbers_fit_a_png(tmp_path):
    for image, expected in ((np.eye(5) > 0, 255 * np.eye(5)), (np.eye(5, dtype=int) * 999,) * 2):
        write_picture(tmp_path / "a.png", image)
        assert np.array_equal(read_picture(tmp_path / "a.png"), expected)


@pytest.mark.parametrize(
    ("name", "image", "message"),
    [
        ("a.png", noise((2, 5, 7)), "a stack of 2"),
        ("a.png", noise((5, 7, 3), "u2"), "uint16 color"),
        ("a.png", np.eye(5) / 2, "float64 values, from 0 to 0.5"),
        ("a.jpg", noise((5, 7, 4)), "alpha"),
        ("a.xyz", noise((5, 7)), "ends in .png"),
    ],
)
def test_what_a_format_cannot_hold_is_refused(tmp_path, name, image, message):
    with pytest.raises(ValueError, match=message):
        write_picture(tmp_path / name, image)
    assert not any(tmp_path.iterdir())


def test_files_that_would_be_misread_are_refused(tmp_path):
    path = tmp_path / "a.png"
    cv2.imwrite(str(path), noise((5, 7, 3), "u2"))
    with pytest.raises(ValueError, match="16 bits in several channels"):
        read_picture(path)
    for name in ("a.png", "a.tif", "a.jpg"):
        [path] = write_picture(tmp_path / name, noise((90, 70)))
        path.write_bytes(path.read_bytes()[:3000])
        with pytest.raises(ValueError, match=f"Cannot read {name}"):
            read_picture(path)


@pytest.mark.parametrize("order", ["interleaved", "planar", "lines"])
def test_a_thumbnail_shows_the_middle_frame(tmp_path, order):
    layout = Layout(40, 20, 3, 3, ">u2", order, offset=5, gap=7)
    noise(layout.nbytes).tofile(tmp_path / "a.raw")
    frame = read(tmp_path / "a.raw", layout)[1, ::2, ::2].astype(float)
    expected = 255 * (frame - frame.min()) / np.ptp(frame)
    assert np.abs(thumbnail(tmp_path / "a.raw", layout, 20) - expected).max() <= 0.5


def test_a_thumbnail_marks_missing_pixels(tmp_path):
    noise(100).tofile(tmp_path / "a.raw")
    is_missing = (thumbnail(tmp_path / "a.raw", Layout(10, 12), 99) == MISSING).all(axis=2)
    assert is_missing.sum(axis=1).tolist() == [0] * 10 + [10] * 2
    absurd = Layout(40000, 40000, 2**31, 2**31, "float64", offset=2**31)
    assert (thumbnail(tmp_path / "a.raw", absurd, 9) == MISSING).all()
