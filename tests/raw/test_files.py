"""Layouts, reading and writing."""

import pickle
from dataclasses import replace
from pathlib import Path

import dask.array as da
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from napari_dip.raw import AmbiguousLayoutError, Candidate, Layout, pixels, read, write, writing

SAMPLES = Path(__file__).parent / "samples"
DTYPES = ["u1", "i1", "u2", "i2", "u4", "i4", "u8", "i8", "f4", "f8", "bool"]
ORDERS = ["interleaved", "planar", "lines"]


def random_image(shape, dtype, seed=0):
    values = np.random.default_rng(seed).integers(0, 256, (*shape, np.dtype(dtype).itemsize))
    return values[..., 0] > 127 if dtype == "bool" else values.astype(np.uint8).view(dtype)[..., 0]


def names_in(folder):
    return sorted(path.name for path in folder.iterdir())


def assert_same(actual, expected):
    assert (actual.shape, actual.dtype) == (expected.shape, expected.dtype)
    assert actual.tobytes() == expected.tobytes()  # also for NaN


def stored_naively(image, layout):
    """The file's bytes, one value at a time."""
    frames = image.reshape(layout.depth, layout.height, layout.width, layout.channels)
    place = {
        "interleaved": lambda at: at,
        "planar": lambda at: (at[2], at[0], at[1]),
        "lines": lambda at: (at[0], at[2], at[1]),
    }[layout.order]
    step = 1 if layout.byteorder == "little" else -1
    return b"h" * layout.offset + (b"g" * layout.gap).join(
        b"".join(frame[at].tobytes()[::step] for at in sorted(np.ndindex(frame.shape), key=place))
        for frame in frames
    )


side = st.integers(1, 6)
layouts = st.builds(
    Layout, side, side, st.integers(1, 4), st.integers(1, 3), st.sampled_from(DTYPES),
    st.sampled_from(ORDERS), st.sampled_from(["little", "big"]),
    st.integers(0, 9), st.integers(0, 9),
)  # fmt: skip


@given(layouts, st.booleans())
def test_read_finds_every_value(tmp_path_factory, layout, mapped):
    path = tmp_path_factory.mktemp("read") / "a.raw"
    image = random_image(layout.shape, layout.dtype)
    path.write_bytes(stored_naively(image, layout))
    with pytest.MonkeyPatch.context() as patch:
        if mapped:
            patch.setattr(pixels, "MAP_FROM_BYTES", 0)
        found = read(path, layout)
    assert isinstance(found, np.memmap) == mapped
    assert found.flags.writeable != mapped
    assert_same(np.ascontiguousarray(found, layout.dtype), image)


@given(layouts)
def test_write_then_read_is_the_identity(tmp_path_factory, layout):
    path = tmp_path_factory.mktemp("write") / "a.raw"
    image = random_image(layout.shape, layout.dtype)
    options = {"order": layout.order, "byteorder": layout.byteorder, "rgb": layout.channels > 1}
    assert write(path, image, **options) == [path, path.with_suffix(".mhd")]
    assert path.read_bytes() == stored_naively(image, replace(layout, offset=0, gap=0))
    assert_same(read(path), image)
    assert_same(read(path.with_suffix(".mhd")), image)


@pytest.mark.parametrize("shape", [(1, 5, 6), (2, 3, 5, 6), (2, 1, 5, 6, 3), (5, 6, 1)])
@pytest.mark.parametrize("lazy", [False, True])
def test_leading_axes_come_back(tmp_path, monkeypatch, shape, lazy):
    monkeypatch.setattr(writing, "_BYTES_AT_ONCE", 130)
    image = random_image(shape, "u2")
    write(tmp_path / "a.raw", da.from_array(image, chunks=2) if lazy else image, order="planar")
    assert_same(read(tmp_path / "a.raw"), image)


def test_odd_arrays_keep_their_values(tmp_path):
    image = np.arange(70).reshape(7, 10)
    for odd in (
        image.astype(">u2"),
        image.astype("f2"),
        np.asfortranarray(image),
        image[::-1, ::2],
    ):
        write(tmp_path / "a.raw", odd)
        assert np.array_equal(read(tmp_path / "a.raw"), odd)


def test_format_version_1_is_still_read_and_written(tmp_path):
    image = np.arange(2 * 4 * 5 * 3, dtype=np.uint16).reshape(2, 4, 5, 3) * 500
    assert_same(read(SAMPLES / "version1.raw"), image)
    written = write(tmp_path / "version1.raw", image, order="planar", spacing=(2, 0.5, 0.25))
    for path in written:
        assert path.read_bytes() == (SAMPLES / path.name).read_bytes()


def test_a_newer_format_is_refused(tmp_path):
    data, header = write(tmp_path / "a.raw", np.eye(5))
    header.write_text(header.read_text().replace("NapariDipVersion = 1", "NapariDipVersion = 4"))
    with pytest.raises(ValueError, match=r"version 4.*upgrade"):
        read(data)


@pytest.mark.parametrize("dtype", DTYPES)
@pytest.mark.parametrize(
    ("shape", "order", "name"),
    [((5, 6), "planar", "a b.raw"), ((2, 5, 6, 3), "interleaved", "LIST.raw"),
     ((5, 6, 3), "planar", " é.rgb")],
)  # fmt: skip
def test_simpleitk_opens_our_header(tmp_path, dtype, shape, order, name):
    import SimpleITK

    image = random_image(shape, dtype)
    spacing = (3.0, 0.5, 0.25)[-len(shape) + (shape[-1] == 3) :]
    _, header = write(tmp_path / name, image, order=order, byteorder="big", spacing=spacing)
    theirs = SimpleITK.ReadImage(header)
    expected = np.moveaxis(image, -1, 0) if (shape[-1], order) == (3, "planar") else image
    assert_same(
        SimpleITK.GetArrayFromImage(theirs), expected.view("u1" if dtype == "bool" else dtype)
    )
    assert theirs.GetSpacing()[:2] == (0.25, 0.5)


def test_files_with_one_stem_keep_their_own_headers(tmp_path):
    gray, color = random_image((5, 6), "u1"), random_image((7, 5, 3), "u1")
    for _ in range(2):
        write(tmp_path / "a.raw", gray)
        write(tmp_path / "a.rgb", color)
    assert names_in(tmp_path) == ["a.mhd", "a.raw", "a.rgb", "a.rgb.mhd"]
    assert_same(read(tmp_path / "a.raw"), gray)
    assert_same(read(tmp_path / "a.rgb"), color)


def test_writing_without_a_header_removes_our_old_one(tmp_path):
    write(tmp_path / "a.raw", np.zeros((5, 6)))
    assert write(tmp_path / "a.raw", np.zeros((6, 5)), header=False) == [tmp_path / "a.raw"]
    assert names_in(tmp_path) == ["a.raw"]


def test_a_failed_save_leaves_the_older_files_whole(tmp_path):
    def fail(block):
        raise RuntimeError("midway")

    before = {path: path.read_bytes() for path in write(tmp_path / "a.raw", np.eye(5))}
    with pytest.raises(RuntimeError, match="midway"):
        write(tmp_path / "a.raw", da.zeros((3, 8, 8)).map_blocks(fail, meta=np.empty((0, 0, 0))))
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before

    (tmp_path / "a.mhd").unlink()
    (tmp_path / "a.mhd").mkdir()
    with pytest.raises(OSError, match=r"Cannot save .*a\.mhd"):
        write(tmp_path / "a.raw", np.ones((9, 9)))
    assert (tmp_path / "a.raw").read_bytes() == before[tmp_path / "a.raw"]


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("a.raw", {"order": "planer"}, "Did you mean 'planar'"),
        ("a.raw", {"spacing": (1, 0)}, "2 positive numbers"),
        ("a\nb.raw", {}, "plainer"),
        ("a.mha", {}, "name for a header"),
    ],
)
def test_write_refuses(tmp_path, name, options, message):
    with pytest.raises(ValueError, match=message):
        write(tmp_path / name, np.eye(5), **options)
    assert not names_in(tmp_path)


@pytest.mark.parametrize("layout", [None, Layout(4, 4)])
def test_files_that_cannot_be_read_get_one_sentence(tmp_path, monkeypatch, layout):
    def deny(*_):
        raise PermissionError(13, "Permission denied")

    path = tmp_path / "a.raw"
    with pytest.raises(FileNotFoundError, match=r"a\.raw: there is no such file; check"):
        read(path, layout)
    with pytest.raises(IsADirectoryError, match="it is a folder"):
        read(tmp_path, layout)
    path.touch()
    with pytest.raises(ValueError, match=r"empty \(0 bytes\); save"):
        read(path, layout)
    path.write_bytes(bytes(16))
    monkeypatch.setattr(Path, "open", deny)  # an administrator may read any real file
    with pytest.raises(PermissionError, match="check its permissions"):
        read(path, layout)


@pytest.mark.parametrize(("width", "height"), [(601, 400), (599, 400), (600, 399), (601, 399)])
def test_a_layout_that_does_not_fit_gets_the_numbers(tmp_path, width, height):
    (tmp_path / "a.raw").write_bytes(bytes(240_000))
    with pytest.raises(ValueError, match=f"needs {width * height:,} bytes, but a.raw has 240,000;"):
        read(tmp_path / "a.raw", Layout(width, height))


@pytest.mark.parametrize(
    ("spare", "options"),
    [(2, {}), (500, {"trailer": 500}), (200, {"gap": 100, "depth": 2, "height": 10})],
)
def test_explained_bytes_may_follow_the_pixels(tmp_path, spare, options):
    (tmp_path / "a.raw").write_bytes(bytes(400 + spare))
    assert read(tmp_path / "a.raw", replace(Layout(20, 20), **options)).size == 400


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"width": 0}, "width must be a whole number at least 1"),
        ({"height": 2.5}, "height must be"),
        ({"offset": -1}, "offset must be"),
        ({"dtype": "unit8"}, "Did you mean 'uint8'"),
        ({"dtype": complex}, "Unknown dtype"),
        ({"byteorder": "msb"}, "Unknown byteorder"),
        ({"width": 1 << 16, "height": 1 << 15}, "limit for a plane"),
        ({"depth": 6, "stack_shape": (2, 2)}, "holds 4 frames"),
    ],
)
def test_layout_refuses(options, message):
    with pytest.raises(ValueError, match=message):
        Layout(**{"width": 4, "height": 4} | options)


def test_layouts_are_plain_values():
    layout = Layout(np.int64(5), 4, depth=6, dtype=">u2", trailer=3, stack_shape=[2, 3])
    assert (layout.dtype, layout.byteorder, layout.shape) == ("uint16", "big", (2, 3, 4, 5))
    assert vars(eval(repr(layout))) == vars(layout)
    error = AmbiguousLayoutError("a.raw", [Candidate(layout, 0.5, "Why not.")])
    assert pickle.loads(pickle.dumps(error)).candidates == error.candidates
