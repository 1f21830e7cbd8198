"""Other programs' detached headers, and other formats under our suffixes."""

import gzip
import io
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image

from napari_dip import InputError, InputWarning
from napari_dip.raw import AmbiguousLayoutError, Layout, guess_layouts, read, write
from napari_dip.raw.headers import header_for

VOLUME = np.random.default_rng(0).integers(-999, 999, (3, 5, 7)).astype(np.int16)
HEADERS = {
    ".mhd": """ObjectType = Image
NDims = 3
DimSize = 7 5 3
ElementSpacing = 0.5 0.25 2
ElementByteOrderMSB = True
HeaderSize = 6
ElementType = MET_SHORT
ElementDataFile = my scan é.raw
""",
    ".nhdr": """NRRD0004
type: signed short
dimension: 3
sizes: 7 5 3
space directions: (0, -0.5, 0) (0.25,0,0) (0,0,2)
endian: big
encoding: raw
line skip: 1
byte skip: 2
note:=anything: at all
data file: my scan é.raw
""",
    ".hdr": """ENVI
description = {A scan,
  samples = 99}
samples = 7
lines   = 5
bands   = 3
header offset = 6
file type = ENVI Standard
data type = 2
interleave = bsq
byte order = 1
pixel size = {0.5, 0.25, units=Meters}
""",
}


def commented(text):
    mark = ";" if text.startswith("ENVI") else "#"
    first, *others = text.splitlines()
    return "\n".join(
        [first, f"{mark} sizes: DimSize = samples = 1", *(f"{line} {mark} why" for line in others)]
    )


SAVINGS = {
    "plain": str.encode,
    "CRLF": lambda text: text.replace("\n", "\r\n").encode(),
    "CR": lambda text: text.replace("\n", "\r").encode(),
    "BOM": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "Windows-1252": lambda text: text.encode("cp1252"),
    "blank lines": lambda text: ("\n" + text.replace("\n", " \t\n\n  ")).encode(),
    "comments": lambda text: commented(text).encode(),
    "upper case": lambda text: text.upper().encode(),
    "lower case": lambda text: text.lower().encode(),
    "Windows path": lambda text: text.replace("my scan é.raw", '".\\my scan é.raw"').encode(),
}


@pytest.fixture
def scan(tmp_path):
    path = tmp_path / "my scan é.raw"
    path.write_bytes(b"abc\nde" + VOLUME.astype(">i2").tobytes())
    return path


def beside(scan, suffix, *changes):
    text = HEADERS[suffix]
    for old, new in changes:
        assert old in text
        text = text.replace(old, new)
    scan.with_suffix(suffix).write_bytes(text.encode())
    return scan.with_suffix(suffix)


@pytest.mark.parametrize("suffix", HEADERS)
@pytest.mark.parametrize("saving", SAVINGS)
def test_headers_as_people_save_them(scan, suffix, saving):
    header = scan.with_suffix(suffix.upper() if saving == "upper case" else suffix)
    header.write_bytes(SAVINGS[saving](HEADERS[suffix]))
    for path in (header, scan):
        expected = np.moveaxis(VOLUME, 0, -1) if suffix == ".hdr" else VOLUME
        assert np.array_equal(read(path), expected)
        assert header_for(path).spacing == (2, 0.25, 0.5)[suffix == ".hdr" :]
        assert header.name in guess_layouts(path)[0].reason


@pytest.mark.parametrize("suffix", [".mhd", ".nhdr"])
@pytest.mark.parametrize(
    ("shape", "dtype", "vector"),
    [
        ((5, 7), "f4", False),
        ((3, 5, 7), "i1", False),
        ((5, 7, 3), "u1", True),
        ((2, 5, 7, 4), "u8", True),
    ],
)
def test_what_simpleitk_writes(tmp_path, suffix, shape, dtype, vector):
    import SimpleITK

    array = np.random.default_rng(0).integers(0, 99, shape).astype(dtype)
    image = SimpleITK.GetImageFromArray(array, isVector=vector)
    image.SetSpacing((0.5, 0.25, 3)[: image.GetDimension()])
    SimpleITK.WriteImage(image, tmp_path / f"a{suffix}")
    found = read(tmp_path / "a.raw")
    assert found.dtype == array.dtype
    assert np.array_equal(found, array)
    assert header_for(tmp_path / "a.raw").spacing == image.GetSpacing()[::-1]


@pytest.mark.parametrize("suffix", [".mha", ".mhd", ".nrrd", ".nhdr"])
@pytest.mark.parametrize("compressed", [False, True])
def test_inline_and_compressed_data_with_its_place_in_space(tmp_path, suffix, compressed):
    import SimpleITK

    image = SimpleITK.GetImageFromArray(VOLUME)
    image.SetSpacing((0.5, 0.25, 3))
    image.SetOrigin((1, -2, 3.5))
    image.SetDirection((0, 0.6, 0.8, 1, 0, 0, 0, 0.8, -0.6))
    SimpleITK.WriteImage(image, path := tmp_path / f"a{suffix}", compressed)
    assert np.array_equal(read(path), VOLUME)
    found = header_for(path)
    write(
        tmp_path / "b.raw",
        VOLUME,
        spacing=found.spacing,
        origin=found.origin,
        direction=found.direction,
    )
    again = SimpleITK.ReadImage(tmp_path / "b.mhd")
    for get in ("GetSpacing", "GetOrigin", "GetDirection"):
        assert getattr(again, get)() == pytest.approx(getattr(image, get)())
    found.data_path.write_bytes(found.data_path.read_bytes()[:-3])
    with pytest.raises(InputError, match=r"copy the (whole )?file again"):
        read(path)


@pytest.mark.parametrize("encoding", ["ascii", "bzip2", "gzip"])
def test_what_pynrrd_writes(tmp_path, encoding):
    import nrrd

    fields = {"encoding": encoding, "spacings": [1, 2, 3], "units": ["um"] * 3}
    nrrd.write(str(tmp_path / "a.nrrd"), VOLUME, fields, index_order="C")
    assert np.array_equal(read(tmp_path / "a.nrrd"), VOLUME)
    assert header_for(tmp_path / "a.nrrd").unit == "um"


def test_saving_replaces_no_header_of_another_s(scan):
    theirs = beside(scan, ".mhd")
    with pytest.warns(InputWarning, match="describes the older"):
        _, ours = write(scan, np.eye(4))
    assert theirs.read_bytes() == HEADERS[".mhd"].encode()
    assert np.array_equal(read(scan), np.eye(4))
    ours.write_text("my notes")
    with pytest.raises(InputError, match="belong to others"):
        write(scan, np.eye(5))
    scan.with_name("b.raw").write_text("not named")
    with pytest.raises(InputError, match=r"would replace b\.raw"):
        write(scan.with_name("b.mhd"), np.eye(5))


def test_envi_data_may_have_any_suffix(tmp_path):
    (tmp_path / "a.hdr").write_text("ENVI\nsamples=7\nlines=4\nbands=1\ndata type=1\n")
    (tmp_path / "a.png").write_bytes(encoded("PNG"))
    (tmp_path / "a.hyspex").write_bytes(bytes(range(28)))
    for name in ("a.hdr", "a.hyspex"):
        assert np.array_equal(read(tmp_path / name), np.arange(28).reshape(4, 7))


def test_real_headers(data):
    import SimpleITK

    paths = sorted((data / "raw").glob("*/*.mh?"))
    assert paths
    for path in paths:
        image = SimpleITK.ReadImage(path)
        assert np.array_equal(read(path.with_suffix(".raw")), SimpleITK.GetArrayFromImage(image))
        assert (header_for(path).spacing or (1, 1)) == image.GetSpacing()[::-1]


@pytest.mark.parametrize(
    ("interleave", "axes"), [("bsq", (2, 0, 1)), ("bil", (0, 2, 1)), ("bip", (0, 1, 2))]
)
def test_envi_interleaves(tmp_path, interleave, axes):
    cube = np.arange(4 * 7 * 6, dtype="<f4").reshape(4, 7, 6)
    (tmp_path / "cube.IMG").write_bytes(cube.transpose(axes).tobytes())
    (tmp_path / "cube.IMG.hdr").write_text(
        f"ENVI\nsamples=7\nlines=4\nbands=6\ndata type=4\ninterleave={interleave}\n"
        "map info = {UTM, 1, 1, 5e5, 4e6, 30, 20, 11, North}"
    )
    assert np.array_equal(read(tmp_path / "cube.IMG"), cube)
    assert np.array_equal(
        read(tmp_path / "cube.IMG.hdr", bands_first=True), cube.transpose(2, 0, 1)
    )
    assert header_for(tmp_path / "cube.IMG").spacing == (20, 30)


def test_pixels_at_the_end_of_the_file(scan):
    assert np.array_equal(read(beside(scan, ".mhd", ("Size = 6", "Size = -1"))), VOLUME)
    assert np.array_equal(read(beside(scan, ".nhdr", ("skip: 2", "skip: -1"))), VOLUME)


def test_nrrd_colors_in_planes(scan):
    header = beside(scan, ".nhdr", ("endian", "kinds: space space RGB-color\nendian"))
    assert np.array_equal(read(header), np.moveaxis(VOLUME, 0, -1))


@pytest.mark.parametrize(
    ("suffix", "old", "new", "message"),
    [
        (".mhd", "my scan é.raw", "LIST\na.raw", "LIST"),
        (".mhd", "my scan é.raw", "a%03d.raw 1 3 1", "numbered series"),
        (".mhd", "my scan é.raw", "LOCAL", "promises"),
        (".mhd", "my scan é.raw", "gone.raw", "'gone.raw' is missing"),
        (".mhd", "MET_SHORT", "MET_STRING", "ElementType is 'MET_STRING'"),
        (".mhd", "7 5 3", "7 5 4", "promises 286 bytes .* has 216"),
        (".mhd", "7 5 3", "7 5 999999999999999", "promises"),
        (".mhd", "7 5 3", "999999 999999 3", "limit for a plane"),
        (".mhd", "7 5 3", "7 -5 3", "whole numbers from 1"),
        (".mhd", "7 5 3", "7 5", "3 numbers"),
        (".mhd", "NDims", "DimSize = 5 7 3\nNDims", "DimSize twice"),
        pytest.param(".mhd", "NDims", "#" * 2**20 + "\nNDims", "1 MB", id="huge"),
        (".nhdr", "encoding: raw", "encoding: hex", "encoding is 'hex'"),
        (".nhdr", "signed short", "block", "block"),
        (".nhdr", "endian: big\n", "", "no endian"),
        (".nhdr", "line skip: 1", "line skip: 99", "fewer lines"),
        (".nhdr", "(0,0,2)", "(0,0", "space directions"),
        (".hdr", "data type = 2", "data type = 6", "complex"),
        (".hdr", "ENVI Standard", "TIFF", "file type 'TIFF'"),
        (".hdr", "bands ", "file compression = 1\nbands ", "compression"),
        (".hdr", "bands ", "major frame offsets = {4, 0}\nbands ", "frame offsets"),
        (".hdr", "interleave = bsq", "", "no interleave"),
        (".hdr", "Meters}", "Meters", "never closed"),
    ],
)
def test_refusals_name_the_cause(scan, suffix, old, new, message):
    with pytest.raises(ValueError, match=f"Cannot use the header my scan é{suffix}: .*{message}"):
        read(beside(scan, suffix, (old, new)))


def test_a_given_layout_overrules_a_broken_header(scan):
    header = beside(scan, ".mhd", ("7 5 3", "7 5 4"))
    with pytest.raises(ValueError, match="promises"):
        read(scan)
    for path in (scan, header):
        assert np.array_equal(read(path, Layout(7, 5, depth=3, dtype=">i2", offset=6)), VOLUME)


def test_a_header_of_another_file_is_ignored(scan):
    beside(scan, ".mhd")
    scan.with_suffix(".bin").write_bytes(scan.read_bytes())
    assert header_for(scan.with_suffix(".bin")) is None


def test_a_file_that_outgrew_our_header_is_not_opened_unasked(tmp_path):
    path, _ = write(tmp_path / "a.raw", np.zeros((20, 30), np.uint8))
    path.write_bytes(bytes(21 * 30))
    with pytest.raises(AmbiguousLayoutError) as caught:
        read(path)
    assert "outdated" in caught.value.candidates[0].reason


@settings(max_examples=200)
@given(st.sampled_from(list(HEADERS)), st.data())
def test_any_bytes_as_a_header_give_a_result_or_a_value_error(tmp_path_factory, suffix, choices):
    folder = tmp_path_factory.getbasetemp()
    (folder / "my scan é.raw").write_bytes(b"abc\nde" + bytes(210))
    text = HEADERS[suffix].encode()
    awkward = [b"", b"0", b"-1", b"9" * 30, b"nan", b"1e999", b"\0", b"{", b"(", b" 2", b"/", b"\n"]
    for _ in range(choices.draw(st.integers(1, 3))):
        start = choices.draw(st.integers(0, len(text)))
        stop = start + choices.draw(st.sampled_from([0, 1, 3, 999]))
        text = text[:start] + choices.draw(st.binary() | st.sampled_from(awkward)) + text[stop:]
    header = folder / f"my scan é{suffix}"
    header.write_bytes(text)
    with suppress(InputError):
        assert read(header).shape == guess_layouts(header)[0].layout.shape


def encoded(kind):
    file = io.BytesIO()
    Image.new("RGB", (8, 8)).save(file, kind)
    return file.getvalue()


@pytest.mark.parametrize(
    ("content", "name"),
    [
        *((encoded(kind), kind) for kind in ("PNG", "JPEG", "GIF", "BMP", "TIFF", "SGI")),
        (encoded("PPM"), "Netpbm"),
        (gzip.compress(bytes(99)), "gzip"),
        (b"\n<!DOCTYPE html><html>", "web page"),
        (b"IIU\0\x18\0\0\0" + bytes(99), "camera"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_other_formats_are_named(tmp_path, content, name):
    (tmp_path / "a.raw").write_bytes(content)
    with pytest.raises(ValueError, match=f"a.raw is an? .*{name}"):
        read(tmp_path / "a.raw")
    assert read(tmp_path / "a.raw", Layout(len(content), 1)).tobytes() == content


def test_version_2_still_opens():
    found = header_for(Path(__file__).parent / "samples/version2.raw")
    assert found.layout == Layout(4, 2, depth=2, pixel_format="rgb565le", stride=12)
    assert (found.spacing, found.origin) == ((2, 0.5, 0.25), (0, -1, 3))
    assert (found.unit, found.axes) == ("µm", "ZYX")
    assert np.array_equal(read(found.path), 255 * (np.arange(48).reshape(2, 2, 4, 3) % 5 == 0))


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig"])
@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.nrrd", "NRRD0004\ntype: float\nsizes: 3 2\nencoding: ascii\n\n"),
        ("a.mha", "DimSize = 3 2\nBinaryData=F\nElementType=MET_FLOAT\nElementDataFile=LOCAL\n"),
    ],
)
def test_typed_pixels_as_editors_save_them(tmp_path, name, text, encoding, line_end):
    (tmp_path / name).write_text(f"{text}1 2.5 3\n4 5 6\n", encoding, newline=line_end)
    assert read(tmp_path / name).tolist() == [[1, 2.5, 3], [4, 5, 6]]
