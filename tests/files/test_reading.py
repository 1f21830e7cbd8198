"""Files that other libraries wrote."""

import io
import struct
import tracemalloc
import zlib

import cv2
import imagecodecs
import numpy as np
import pytest
import tifffile
from PIL import Image, ImageOps
from skimage import data as samples

import napari_dip as dip
from napari_dip.files import read, read_picture

CAT = samples.chelsea()[::6, ::6].copy()


def noise(shape, dtype="u1"):
    return np.random.default_rng(0).integers(0, 60000, shape).astype(dtype)


def chunk(name, data):
    return struct.pack(f">I4s{len(data)}sI", len(data), name, data, zlib.crc32(name + data))


def png(samples, bits, color_type, *, before=b"", after=b"", interlaced=False):
    """Encodes (H, W, samples) straight from the standard."""
    passes = [(0, 0, 8, 8), (0, 4, 8, 8), (4, 0, 8, 4), (0, 2, 4, 4), (2, 0, 4, 2), (0, 1, 2, 2)]
    passes = [*passes, (1, 0, 2, 1)] if interlaced else [(0, 0, 1, 1)]
    rows = [row for y, x, dy, dx in passes for row in samples[y::dy, x::dx] if row.size]
    packed = (np.packbits(row.reshape(-1, 1) >> np.arange(bits)[::-1] & 1) for row in rows)
    head = struct.pack(">IIBBBBB", *samples.shape[1::-1], bits, color_type, 0, 0, interlaced)
    body = chunk(b"IDAT", zlib.compress(b"".join(b"\0" + row.tobytes() for row in packed)))
    return b"\x89PNG\r\n\x1a\n" + chunk(b"IHDR", head) + before + body + after + chunk(b"IEND", b"")


@pytest.fixture
def saved(tmp_path):
    def save(name, content):
        (tmp_path / name).write_bytes(content)
        return tmp_path / name

    return save


@pytest.fixture
def tif(tmp_path):
    def save(pixels, **options):
        tifffile.imwrite(tmp_path / "a.tif", pixels, **options)
        return tmp_path / "a.tif"

    return save


@pytest.mark.parametrize("interlaced", [False, True])
@pytest.mark.parametrize("keyed", [False, True])
@pytest.mark.parametrize(
    ("color_type", "channels", "bits"),
    [(0, 1, bits) for bits in (1, 2, 4)]
    + [(*kind, bits) for kind in [(0, 1), (2, 3), (4, 2), (6, 4)] for bits in (8, 16)],
)
def test_png_in_every_depth_and_color_type(saved, color_type, channels, bits, keyed, interlaced):
    stored = noise((9, 11, channels), int) % 2**bits
    dtype = np.uint16 if bits == 16 else np.uint8
    white = np.iinfo(dtype).max
    expected, key = stored * (white // (2**bits - 1)), b""
    if keyed and channels in (1, 3):
        key = chunk(b"tRNS", stored[0, 0].astype(">u2").tobytes())
        expected = np.dstack([expected, white * (stored != stored[0, 0]).any(axis=2)])
    content = png(stored, bits, color_type, before=key, interlaced=interlaced)
    picture = read_picture(saved("a.png", content))
    np.testing.assert_array_equal(picture.pixels, expected.astype(dtype).squeeze(), strict=True)
    assert picture.rgb == (expected.shape[2] > 1)


@pytest.mark.parametrize("bits", [1, 2, 4, 8])
def test_png_palettes(saved, bits):
    indices, colors = noise((9, 11, 1), int) % 2**bits, noise((2**bits, 4))
    table = chunk(b"PLTE", colors[:, :3].tobytes())
    opaque = read(saved("a.png", png(indices, bits, 3, before=table)))
    np.testing.assert_array_equal(opaque, colors[indices[..., 0], :3])
    table += chunk(b"tRNS", colors[:, 3].tobytes())
    clear = read(saved("a.png", png(indices, bits, 3, before=table)))
    np.testing.assert_array_equal(clear, colors[indices[..., 0]])


@pytest.mark.parametrize("suffix", [".png", ".tif", ".bmp", ".gif"])
@pytest.mark.parametrize(
    ("palette", "expected"),
    [([200, 10, 30, 0, 90, 255], [[200, 10, 30], [0, 90, 255]]), ([9, 9, 9, 4, 4, 4], [9, 4])],
)
def test_a_palette_gives_its_colors(tmp_path, suffix, palette, expected):
    picture = Image.fromarray(np.array([[0, 1]], np.uint8))
    picture.putpalette(palette)
    picture.save(tmp_path / f"a{suffix}")
    assert read(tmp_path / f"a{suffix}").tolist() == [expected]


@pytest.mark.parametrize("orientation", range(10))
@pytest.mark.parametrize("suffix", [".jpg", ".png", ".webp", ".tif"])
def test_orientation(tmp_path, suffix, orientation):
    tags, plain, path = Image.Exif(), tmp_path / f"plain{suffix}", tmp_path / f"a{suffix}"
    tags[0x0112] = orientation
    Image.fromarray(CAT).save(plain)
    Image.fromarray(CAT).save(path, exif=tags, dpi=(100, 200))
    expected = Image.fromarray(np.asarray(Image.open(plain)))
    expected.info["exif"] = tags.tobytes()
    picture = read_picture(path)
    np.testing.assert_array_equal(picture.pixels, ImageOps.exif_transpose(expected))
    if suffix != ".webp":
        assert picture.dpi == ((200, 100) if 5 <= orientation <= 8 else (100, 200))


def test_an_orientation_after_the_pixels_of_a_png(saved):
    tags, stored = Image.Exif(), noise((4, 6, 1))
    tags[0x0112] = 6
    path = saved("a.png", png(stored, 8, 0, after=chunk(b"eXIf", tags.tobytes()[6:])))
    np.testing.assert_array_equal(read(path), np.rot90(stored[..., 0], -1))


@pytest.mark.parametrize(
    ("name", "mode"),
    [
        *[("a.jpg", mode) for mode in ("L", "RGB", "CMYK")],
        *[(name, mode) for name in ("a.bmp", "a.pnm") for mode in ("1", "L", "RGB")],
        *[("a.tif", mode) for mode in ("LA", "RGBA", "CMYK", "YCbCr", "LAB")],
        ("a.webp", "RGB"),
        ("a.gif", "P"),
        ("a.heic", "RGB"),
    ],
)
def test_what_pillow_writes(tmp_path, name, mode):
    if name == "a.heic":
        pytest.importorskip("pillow_heif").register_heif_opener()
    Image.fromarray(CAT).convert(mode).save(tmp_path / name)
    seen = {"1": "L", "L": "L", "LA": "LA", "RGBA": "RGBA"}.get(mode, "RGB")
    expected = np.asarray(Image.open(tmp_path / name).convert(seen))
    np.testing.assert_allclose(read(tmp_path / name), expected, atol=mode == "CMYK")


@pytest.mark.parametrize("name", ["a.gif", "a.png", "a.webp"])
def test_an_animation_is_a_stack(tmp_path, name):
    frames = np.array([[[[255, 0, 0]] * 5] * 6, [[[0, 9, 255]] * 5] * 6], np.uint8)
    first, second = map(Image.fromarray, frames)
    first.save(tmp_path / name, save_all=True, append_images=[second], lossless=True)
    picture = read_picture(tmp_path / name)
    assert picture.axes == "TYX"
    np.testing.assert_array_equal(picture.pixels, frames)


def test_deep_netpbm_keeps_its_values(tmp_path, saved):
    deep = noise((5, 7, 3), "u2")
    cv2.imwrite(str(tmp_path / "a.ppm"), deep[..., ::-1])
    np.testing.assert_array_equal(read(tmp_path / "a.ppm"), deep, strict=True)
    picture = read_picture(saved("a.pgm", b"P2\r\n# by hand\r\n2 1\r\n1023\r\n7 # dark\r\n1023"))
    assert (picture.pixels.tolist(), picture.value_range) == ([[7, 1023]], (0, 1023))
    assert read(saved("a.pgm", b"P2 2 1 15 5 15")).tolist() == [[85, 255]]


@pytest.mark.parametrize("dtype", ["u1", "i1", "<u2", ">i2", ">i4", "<f4", ">f4", ">f8"])
@pytest.mark.parametrize(
    "options",
    [
        {"compression": "lzw"},
        {"compression": "lzw", "predictor": True, "tile": (16, 16)},
        {"compression": "zlib", "predictor": True, "bigtiff": True},
        {"compression": "packbits", "rowsperstrip": 3},
        {"compression": "zstd"},
    ],
)
def test_tiff_encodings(tif, dtype, options):
    values = noise((20, 37, 3), dtype)
    path = tif(values, photometric="rgb", byteorder=">" if ">" in dtype else "<", **options)
    np.testing.assert_array_equal(read(path), values)
    assert read(path).dtype.name == values.dtype.name


@pytest.mark.parametrize("compression", ["group3", "group4", "tiff_ccitt", "tiff_lzw"])
@pytest.mark.parametrize("photometric", [0, 1])
def test_a_scanned_page(tmp_path, compression, photometric):
    page = Image.fromarray(CAT).convert("1")
    page.save(tmp_path / "a.tif", compression=compression, tiffinfo={262: photometric})
    np.testing.assert_array_equal(read(tmp_path / "a.tif") > 0, page)


def test_tiff_colors(tif):
    deep = noise((5, 7), "u2")
    np.testing.assert_array_equal(read(tif(deep, photometric="miniswhite")), 65535 - deep)
    np.testing.assert_array_equal(read(tif(noise((5, 7)) % 16, bitspersample=4)), deep % 16 * 17)
    assert read_picture(tif(deep % 4096, bitspersample=12)).value_range == (0, 4095)
    planar = tif(CAT.transpose(2, 0, 1), photometric="rgb", planarconfig="separate")
    np.testing.assert_array_equal(read(planar), CAT)
    assert np.abs(read(tif(CAT, compression="jpeg")) - CAT.astype(int)).mean() < 5
    halved = np.array([[[50, 25, 0, 128], [0, 0, 0, 0]]], np.uint8)
    straight = read(tif(halved, photometric="rgb", extrasamples=["assocalpha"]))
    assert straight.tolist() == [[[100, 50, 0, 128], [0, 0, 0, 0]]]


@pytest.mark.parametrize(
    ("photometric", "count"), [("minisblack", n) for n in (2, 3, 4)] + [("rgb", 4)]
)
def test_a_band_is_no_alpha(tif, photometric, count):
    bands, extras = noise((5, 7, count)), [0] * (1 if photometric == "rgb" else count - 1)
    picture = read_picture(tif(bands, photometric=photometric, planarconfig=1, extrasamples=extras))
    assert (picture.rgb, picture.axes) == (False, "CYX")
    np.testing.assert_array_equal(picture.pixels, bands.transpose(2, 0, 1))


def test_tiff_pages(tmp_path):
    path, page = tmp_path / "a.tif", noise((40, 60), "u2")

    def pages(*parts):
        with tifffile.TiffWriter(path) as tiff:
            for pixels, options in parts:
                tiff.write(pixels, metadata=None, **options)
        return read(path)

    small, upside_down = noise((8, 9, 3)), {"extratags": [(274, "H", 1, 3)]}
    np.testing.assert_array_equal(pages((small, {"subfiletype": 1}), (page, {})), page)
    np.testing.assert_array_equal(pages((page, {}), (small, {})), page)
    np.testing.assert_array_equal(pages((page, {}), (~page, {"compression": "lzw"})), [page, ~page])
    np.testing.assert_array_equal(pages((page, {}), (page, upside_down)), [page, page[::-1, ::-1]])
    with pytest.raises(dip.InputError, match="different sizes"):
        pages((page, {}), (page[1:], {}))


def test_an_imagej_table_is_no_color(tif):
    values, table = noise((5, 7)), noise((3, 256), "u2")
    picture = read_picture(tif(values, imagej=True, colormap=table))
    np.testing.assert_array_equal(picture.pixels, values)
    np.testing.assert_array_equal(picture.colormaps, [table.T >> 8])


def test_axes_and_pixel_sizes(tif):
    stack = noise((2, 4, 3, 5, 7), "u2")
    said = {"axes": "TZCYX", "unit": "micron", "spacing": 2, "finterval": 3, "tunit": "min"}
    picture = read_picture(tif(stack, imagej=True, resolution=(4, 1 / 0.65), metadata=said))
    assert (picture.axes, picture.unit, picture.dpi) == ("TZCYX", "µm", None)
    assert picture.spacing == pytest.approx((180, 2, 1, 0.65, 0.25))
    said = {"axes": "CZTYX", "PhysicalSizeX": 0.5, "PhysicalSizeY": 0.4, "PhysicalSizeZ": 300}
    said["PhysicalSizeZUnit"] = "nm"
    picture = read_picture(tif(stack, ome=True, photometric="minisblack", metadata=said))
    assert (picture.axes, picture.spacing, picture.unit) == ("CZTYX", (1, 0.3, 1, 0.4, 0.5), "µm")
    picture = read_picture(tif(CAT, resolution=(100, 100), resolutionunit="centimeter"))
    assert (picture.dpi, picture.spacing) == ((254, 254), None)


@pytest.mark.parametrize(
    "suffix", [".png", ".jpg", ".tif", ".bmp", ".ppm", ".gif", ".webp", ".npy"]
)
@pytest.mark.parametrize("share", [0.01, 0.5, 0.9])
def test_a_file_that_is_cut_short_is_refused(saved, suffix, share):
    content = io.BytesIO()
    if suffix == ".npy":
        np.save(content, CAT)
    else:
        Image.fromarray(CAT).save(content, Image.registered_extensions()[suffix])
    path = saved(f"a{suffix}", content.getvalue()[: int(share * content.tell())])
    with pytest.raises(dip.InputError, match=f"Cannot read a{suffix}"):
        read(path)


@pytest.mark.parametrize(
    "options", [{"imagej": True}, {"metadata": None, "compression": "lzw"}, {}]
)
def test_a_stack_that_is_cut_short_is_refused(tif, options):
    path = tif(noise((6, 50, 70)), **options)
    path.write_bytes(path.read_bytes()[:12000])
    with pytest.raises(dip.InputError, match=r"Cannot read a\.tif"):
        read(path)


def test_the_limit_is_checked_before_decoding(saved, tif):
    head = chunk(b"IHDR", struct.pack(">IIBBBBB", 40000, 30000, 1, 0, 0, 0, 0))
    huge = tif(noise((5, 7)), compression="zlib", metadata=None)
    with tifffile.TiffFile(huge, mode="r+") as tiff:
        for name in ("ImageWidth", "ImageLength", "RowsPerStrip"):
            tiff.pages[0].tags[name].overwrite(40000)
    for path in (saved("a.png", b"\x89PNG\r\n\x1a\n" + head + chunk(b"IDAT", b"")), huge):
        with pytest.raises(dip.InputError, match="limit is 1,000 megapixels"):
            read(path)


@pytest.mark.parametrize("suffix", [".png", ".tif", ".jpg", ".ppm", ".bmp"])
def test_reading_makes_no_second_copy(tmp_path, suffix):
    path, large = tmp_path / f"a{suffix}", np.zeros((1500, 1500, 3), np.uint8)
    Image.fromarray(large).save(path)
    read(path)
    tracemalloc.start()
    read(path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 1.3 * large.nbytes


def test_a_profile_converts_every_dtype_alike():
    linear, shares = imagecodecs.cms_profile("gray", gamma=1.0), np.linspace(0.2, 1, 5)[None]
    expected = 1.055 * shares ** (1 / 2.4) - 0.055
    for dtype, white in (("u1", 255), ("u2", 65535), ("f4", 1), ("f4", 255)):
        converted = dip.files.to_srgb((shares * white).astype(dtype), linear)
        np.testing.assert_allclose(converted / white, expected, atol=0.005)
    for harmless in (imagecodecs.cms_profile("srgb"), b"damaged", linear):
        np.testing.assert_array_equal(dip.files.to_srgb(CAT, harmless), CAT)
