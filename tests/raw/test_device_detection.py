"""Pixel formats from the bytes alone, and knowing when no layout explains them."""

import os
from dataclasses import replace

import numpy as np
import pytest
from skimage import data as samples

from napari_dip.raw import AmbiguousLayoutError, Layout, guess_layouts, read, write
from napari_dip.raw._kernels.coding import code_length
from napari_dip.raw._kernels.differences import correlation, lane_steps
from napari_dip.raw.detect.hints import Hints
from napari_dip.raw.detect.signs import SIGNS
from napari_dip.raw.formats import FORMATS, SWAPPED
from napari_dip.raw.mosaic import bayer_pattern
from tests.raw import corpus, devices

CAT, GRAY = samples.chelsea()[20:220, 60:400], samples.camera()[60:260, 90:430]
SEARCHED = [name for name, (_, prior) in SIGNS.items() if prior is not None]


def mosaic(shift=0):
    rows, cols = np.indices(CAT.shape[:2])
    return CAT[rows, cols, rows % 2 + (cols + shift) % 2]


def dump(path, name, **options):
    """Write a photo in a format, with no header, and return its layout."""
    codec = FORMATS[name]
    picture = CAT if codec.channels > 1 else GRAY[:, :336]
    if name.startswith("mipi"):
        grain = np.random.default_rng(0).random(CAT.shape[:2])
        picture = ((mosaic() + grain) * (codec.white // 256)).astype(np.uint16)
    elif name.startswith("mono"):
        picture = picture > 100
    write(path, picture, pixel_format=name, header=False, **options)
    return Layout(*picture.shape[1::-1], pixel_format=name, **options)


@pytest.mark.parametrize("name", SEARCHED)
def test_each_format_is_found_with_and_without_padding(tmp_path, name):
    layout = dump(path := tmp_path / "a.raw", name)
    assert np.array_equal(read(path), read(path, layout))
    if FORMATS[name].bits >= 8 and name != "mono_pages":
        layout = dump(path, name, stride=layout.row_bytes + -layout.row_bytes % 64)
        assert guess_layouts(path)[0].layout == layout


@pytest.mark.parametrize("name", SEARCHED)
def test_a_format_that_the_search_lacks_is_asked_about(tmp_path, monkeypatch, name):
    dump(path := tmp_path / "a.raw", name)
    monkeypatch.delitem(SIGNS, name)
    with pytest.raises(AmbiguousLayoutError):
        read(path)


def test_dumps_made_from_photos_and_drawings(tmp_path):
    counts = devices.tally(tmp_path, devices.made_dumps(corpus.bundled_photos(), 3, seed=0))
    assert counts["right"] >= 0.85 * counts["files"], counts
    assert counts["wrong"] <= 0.03 * counts["files"], counts


def test_files_that_are_no_picture_are_asked_about(tmp_path):
    for name, content in devices.no_pictures(0):
        (tmp_path / "a.raw").write_bytes(content)
        assert guess_layouts(tmp_path / "a.raw")[0].confidence < 0.9, name


@pytest.mark.parametrize("name", ["mipi10", "nv12", "yuyv422"])
def test_zeros_that_are_no_pixels_are_padding_however_many(tmp_path, name):
    layout = dump(tmp_path / "a.raw", name, stride=FORMATS[name].row_bytes(340) + 30)
    assert guess_layouts(tmp_path / "a.raw")[0].layout == layout


def test_every_format_is_in_the_table_of_signs():
    assert all(name in SIGNS or SWAPPED[name] in SIGNS for name in FORMATS)


@pytest.mark.parametrize(
    ("file", "name"),
    [("a.NV21", "nv21"), ("YV12_340_200", "yv12"), ("a_bgr24.raw", "bgr24"), ("a.bgra", "bgra"),
     ("a_rgbx.bin", "rgb0"), ("a_monow.raw", "monow"), ("stale_nv12.raw", "yuyv422")],
)  # fmt: skip
def test_a_name_settles_what_bytes_cannot_and_no_more(tmp_path, file, name):
    layout = dump(tmp_path / file, name)
    assert np.array_equal(read(tmp_path / file), read(tmp_path / file, layout))


def test_the_commoner_order_opens_and_says_so(tmp_path):
    dump(tmp_path / "a.raw", "nv21")
    first = guess_layouts(tmp_path / "a.raw")[0]
    assert first.layout.pixel_format == "nv12"
    assert "U and V may be the other way round" in first.reason


@pytest.mark.parametrize(
    ("name", "sides", "dtype", "bayer"),
    [("akiyo_qcif.yuv", (176, 144), None, None), ("park_1080p50_10bit", (1920, 1080), "<u2", None),
     ("N44W072.hgt", (100, 100), ">i2", None), ("hills.r32", (70, 70), "<f4", None),
     ("cam_640x480_SGRBG10_int8", (640, 480), "i1", "grbg")],
)  # fmt: skip
def test_names(name, sides, dtype, bayer):
    hints = Hints.of(name, 20_000)
    assert sides in hints.sides
    assert (hints.dtype and hints.dtype.str, hints.bayer) == (dtype and np.dtype(dtype).str, bayer)


def test_mosaics_keep_the_names_pattern_and_sign_and_show_their_green(tmp_path):
    (mosaic() // 3 + 130).tofile(path := tmp_path / "a_bggr_int8.raw")
    layout = guess_layouts(path)[0].layout
    assert (layout.dtype, layout.bayer) == ("int8", "bggr")
    for picture, pattern in [(mosaic(), "rggb"), (mosaic(1), "grbg"), (GRAY, None)]:
        picture.tofile(path)
        assert bayer_pattern(path, Layout(340, 200)) == pattern


def test_four_float_channels_three_slices_and_frames_with_headers(tmp_path):
    path = tmp_path / "a.raw"
    chances = np.exp(-(((GRAY[..., None] - np.array([20, 90, 160, 220])) / 14) ** 2)).astype("f4")
    slices = np.stack([samples.camera()[k : k + 200, :340] for k in range(3)])
    for picture in (chances, slices):
        picture.tofile(path)
        assert np.array_equal(read(path), picture)
    for size in (64, 340 * 2, 1000):
        path.write_bytes(b"".join(b"FRAME".ljust(size, b"\0") + one.tobytes() for one in slices))
        assert guess_layouts(path)[0].layout == Layout(340, 200, 1, 3, offset=size, gap=size)


def rewrite(path, picture):
    """Replace the data as another program would, a while after its header was written."""
    picture.tofile(path)
    os.utime(path.with_suffix(".mhd"), (1e9, 1e9))


@pytest.mark.parametrize("suffix", [".raw", ".mhd"])
def test_a_header_holds_until_the_data_contradicts_it(tmp_path, suffix):
    path, _ = write(tmp_path / "a.raw", GRAY.view(np.int8))
    opened = path.with_suffix(suffix)
    for same in (GRAY[::-1], np.zeros_like(GRAY)):  # a date alone proves nothing
        rewrite(path, same)
        assert np.array_equal(read(opened), same.view(np.int8))
    rewrite(path, CAT)
    assert np.array_equal(read(opened), CAT)
    for other, doubt in [(GRAY[:100] * np.uint16(9), "shows another"), (GRAY[:150], "promises")]:
        rewrite(path, other)
        with pytest.raises(AmbiguousLayoutError, match=doubt) as caught:
            read(opened)
        assert np.array_equal(read(opened, caught.value.candidates[0].layout), other)


def test_a_copied_file_keeps_a_layout_that_bytes_do_not_show(tmp_path):
    for options in ({"pixel_format": "nv21"}, {"order": "planar"}, {"stride": 1024}):
        path, header = write(tmp_path / "a.raw", CAT, **options)
        os.utime(header, (1e9, 1e9))
        assert guess_layouts(path)[0].layout == replace(Layout(340, 200, 3), **options)


def test_the_kernels_against_numpy():
    bands = np.random.default_rng(0).integers(0, 256, (2, 9, 14), np.uint8)
    steps = np.abs(bands[:, 2:, 1:].astype(int) - bands[:, :-2, :-1])
    expected = [steps[..., lane::3].mean() for lane in range(3)]
    assert lane_steps(bands, 2, 1, 3) == pytest.approx(expected, abs=2e-3)
    one, other = GRAY[:2].astype(np.float32)
    assert correlation(one, other) == pytest.approx(np.corrcoef(one, other)[0, 1])


def test_code_length_is_near_the_entropy():
    rng = np.random.default_rng(0)
    noise = rng.integers(0, 16, (300, 300), np.uint8)
    assert code_length(noise, 16) / noise.size == pytest.approx(4, rel=0.03)
    assert code_length(noise >> 3, 2) / noise.size == pytest.approx(1, rel=0.03)
    assert code_length(np.tile(noise[0], (300, 1)), 16) / noise.size < 0.03
