"""Pixel formats, against FFmpeg and against twins that take one pixel at a time."""

import shutil
import subprocess
from dataclasses import replace

import numpy as np
import pytest
from skimage import data as samples

from napari_dip import InputError
from napari_dip.raw import Layout, pixels, read
from napari_dip.raw.formats import FORMATS, SWAPPED
from napari_dip.raw.formats.yuv import Yuv
from napari_dip.raw.overrides import overridden_layout
from napari_dip.raw.thumbnails import MISSING, bytes_at, locate, thumbnail

CAT = samples.chelsea()[60:, 100:]
FFMPEG_YUV = ["yuv420p", "nv12", "nv21", "yuv422p", "yuv444p", "yuyv422", "yvyu422",
              "uyvy422", "yuv420p10le", "p010le"]  # fmt: skip
FFMPEG_EXACT = ["bgr24", "bgra", "bgr0", "rgb0", "argb", "abgr", "0rgb", "0bgr", "monob", "monow"]


def ffmpeg(content, source, target, width, height, *options):
    if not shutil.which("ffmpeg"):
        pytest.skip("FFmpeg is not installed")
    command = ["ffmpeg", "-v", "error", "-f", "rawvideo", "-pix_fmt", source]
    command += ["-s", f"{width}x{height}", "-i", "-", *options]
    command += ["-f", "rawvideo", "-pix_fmt", target, "-"]
    done = subprocess.run(command, input=content.tobytes(), capture_output=True, check=True)
    return np.frombuffer(done.stdout, np.uint8)


def psnr(ours, theirs):
    scaled = ours / (np.iinfo(ours.dtype).max / 255)
    return 10 * np.log10(255**2 / np.mean((scaled.ravel() - theirs.ravel()) ** 2))


def odd_layout(name, **fields):
    step = FORMATS[name].width_step
    return Layout(37 // step * step, 21, pixel_format=name, **fields)


def noise(layout):
    return np.random.default_rng(0).integers(0, 256, layout.nbytes, np.uint8)


def encoded(picture, layout):
    frames = picture.reshape(layout.depth, layout.height, layout.width, -1)
    return pixels.encode(frames, layout).ravel()


@pytest.mark.parametrize("name", FFMPEG_YUV)
@pytest.mark.parametrize("sides", [(320, 200), (317, 199)])
def test_yuv_agrees_with_ffmpeg_both_ways(name, sides):
    width, height = sides[0] - sides[0] % FORMATS[name].width_step, sides[1]
    layout, cat = Layout(width, height, pixel_format=name), CAT[:height, :width]
    theirs = ffmpeg(cat, "rgb24", name, width, height)
    assert psnr(pixels.decode(theirs, layout), ffmpeg(theirs, name, "rgb24", width, height)) > 40
    assert psnr(cat, ffmpeg(encoded(cat, layout), name, "rgb24", width, height)) > 40


@pytest.mark.parametrize(("matrix", "full"), [("bt709", False), ("bt601", True), ("bt709", True)])
def test_matrix_and_range_agree_with_ffmpeg(matrix, full):
    layout = Layout(64, 48, pixel_format="yuv444p", matrix=matrix, full_range=full)
    vivid = samples.astronaut()[300:348, 100:164]
    scale = f"scale=out_color_matrix={matrix}:out_range={'pc' if full else 'tv'}"
    theirs = ffmpeg(vivid, "rgb24", "yuv444p", 64, 48, "-vf", scale)
    assert psnr(pixels.decode(theirs, layout), vivid) > 48
    assert psnr(pixels.decode(theirs, Layout(64, 48, pixel_format="yuv444p")), vivid) < 40


@pytest.mark.parametrize(
    ("matrix", "from_v", "from_u"),  # as Recommendations BT.601 and BT.709 print them
    [("bt601", 1.402, 1.772), ("bt709", 1.5748, 1.8556)],
)
def test_the_matrices_have_the_published_constants(matrix, from_v, from_u):
    layout = Layout(2, 2, pixel_format="yuv420p10le", matrix=matrix, full_range=True)
    stored = np.array([512] * 4 + [512 + 250, 512 + 300], "<u2")
    red, _, blue = pixels.decode(stored.view(np.uint8), layout)[0, 0] / 65535 * 1023
    assert ((red - 512) / 300, (blue - 512) / 250) == pytest.approx((from_v, from_u), abs=5e-5)


@pytest.mark.parametrize("name", [*FFMPEG_EXACT, "rgb565le", "rgb565be", "bgr565le", "bgr565be"])
def test_packed_formats_agree_with_ffmpeg(name):
    layout = odd_layout(name)
    target = {1: "gray", 3: "rgb24", 4: "rgba"}[layout.channels]
    theirs = ffmpeg(noise(layout), name, target, layout.width, layout.height)
    errors = pixels.decode(noise(layout), layout).ravel() - theirs.astype(int)
    assert np.abs(errors).max() <= (name not in FFMPEG_EXACT)


NAIVE = {
    "mipi10": lambda b, y, x: b[y][x // 4 * 5 + x % 4] << 2 | b[y][x // 4 * 5 + 4] >> x % 4 * 2 & 3,
    "mipi12": lambda b, y, x: (
        b[y][x // 2 * 3 + x % 2] << 4 | b[y][x // 2 * 3 + 2] >> x % 2 * 4 & 15
    ),
    "mono_lsb": lambda b, y, x: 255 * (b[y][x // 8] >> x % 8 & 1),
    "mono_pages": lambda b, y, x: 255 * (b[y // 8][x] >> y % 8 & 1),
    "gray2": lambda b, y, x: 85 * (b[y][x // 4] >> 6 - x % 4 * 2 & 3),
    "gray4": lambda b, y, x: 17 * (b[y][x // 2] >> 4 - x % 2 * 4 & 15),
    "rgb332": lambda b, y, x: [
        round((b[y][x] >> at & top) * 255 / top) for at, top in ((5, 7), (2, 7), (0, 3))
    ],
}


@pytest.mark.parametrize("name", NAIVE)
def test_the_others_agree_with_their_definitions(name):
    layout = odd_layout(name, stride=64)
    rows = noise(layout).reshape(-1, 64).tolist()
    expected = [[NAIVE[name](rows, y, x) for x in range(layout.width)] for y in range(21)]
    assert pixels.decode(noise(layout), layout).tolist() == expected


def test_padded_chroma_has_half_the_stride_and_planes_can_stay_unconverted():
    layout = Layout(5, 3, pixel_format="I420", stride=8, matrix="none")
    assert layout.nbytes == 3 * 8 + 2 * 2 * 4
    planes = pixels.as_planes(pixels.decode(np.arange(40, dtype=np.uint8), layout), layout)
    assert planes[:, 2].tolist() == [
        [16, 17, 18, 19, 20],
        [28, 28, 29, 29, 30],
        [36, 36, 37, 37, 38],
    ]


@pytest.mark.parametrize("name", FORMATS)
def test_every_format_comes_back_with_padding_gaps_and_lazily(tmp_path, monkeypatch, name):
    tight = odd_layout(name, depth=2)
    film = pixels.decode(noise(tight), tight)  # so the format can hold it
    if isinstance(tight.codec, Yuv):
        film = np.stack([CAT[k : k + 21, : tight.width] for k in (0, 9)])
    padded = replace(tight, stride=tight.row_bytes + 14 + tight.row_bytes % 2, offset=3, gap=5)
    frames = pixels.encode(film.reshape(2, 21, tight.width, -1), padded)
    (path := tmp_path / "a.raw").write_bytes(b"abc" + b"defgh".join(map(bytes, frames)))
    found = read(path, padded)
    assert np.array_equal(found, pixels.decode(encoded(film, tight), tight))
    assert psnr(found, film) > 40 if isinstance(tight.codec, Yuv) else np.array_equal(found, film)

    shown = found[1].reshape(21, tight.width, -1)[..., :3].astype(float)
    stretched = (shown - shown.min()) * 255 / np.ptp(shown)
    assert np.abs(thumbnail(path, padded, 64) - stretched).max() <= 0.51
    monkeypatch.setattr(pixels, "MAP_FROM_BYTES", 0)
    lazy = read(path, padded)
    assert lazy.numblocks[0] == 2
    assert np.array_equal(lazy.compute(), found)
    path.write_bytes(path.read_bytes()[:-40])
    with pytest.raises(OSError, match="shrunk"):
        lazy[1].compute()


@pytest.mark.parametrize("name", FORMATS)
def test_a_pixel_depends_only_on_the_bytes_that_are_shown_for_it(name):
    layout = odd_layout(name, stride=160)
    stored, kept = noise(layout), np.zeros(layout.nbytes, np.uint8)
    for span in locate(layout, 0, 11, 23):
        kept[span] = stored[span]
    assert 0 < np.count_nonzero(kept) <= 6
    assert np.array_equal(*(pixels.decode(one, layout)[11, 23] for one in (stored, kept)))


def test_the_bytes_of_a_pixel_and_missing_ones_are_shown(tmp_path):
    (path := tmp_path / "a.raw").write_bytes(bytes(range(22)))
    layout = Layout(4, 4, pixel_format="nv12")
    assert bytes_at(path, layout, 1, 3) == "x 3, y 1: hex 07 at 7; hex 12 13 at 18"
    missing = (thumbnail(path, layout, 8) == MISSING).all(axis=2)
    assert np.argwhere(missing).tolist() == [[2, 2], [2, 3], [3, 2], [3, 3]]


@pytest.mark.parametrize("order", ["interleaved", "planar", "lines"])
def test_plain_rows_may_be_padded(order):
    layout = Layout(5, 4, 3, 2, ">u2", order, stride=33)
    film = np.arange(120, dtype=np.uint16).reshape(layout.shape)
    stored = encoded(film, layout)
    assert stored.size == layout.nbytes == 33 * (8 if order == "interleaved" else 24)
    assert np.array_equal(pixels.decode(stored, layout), film)


@pytest.mark.parametrize("name", [name for name in SWAPPED if name in FORMATS])
def test_a_swap_exchanges_two_channels(name):
    layout = odd_layout(name, matrix="none")
    one, other = (pixels.decode(noise(layout), way) for way in (layout, layout.swapped()))
    order = [0, 2, 1] if isinstance(layout.codec, Yuv) else [2, 1, 0]
    assert name in ("rgb332", "bgr233") or np.array_equal(one[..., order], other[..., :3])
    assert layout.swapped().swapped() == layout


def test_spellings():
    assert Layout(4, 2, pixel_format="YUY2") == Layout(4, 2, pixel_format="yuyv422")
    assert Layout(4, 2, pixel_format="XRGB8888").pixel_format == "bgr0"
    assert Layout(4, 2, pixel_format="gray16be", stride=8) == Layout(4, 2, dtype=">u2")
    assert Layout(4, 2, pixel_format="bayer_gbrg8").swapped().bayer == "grbg"
    layout = Layout(4, 2, pixel_format="P010", stride=16, matrix="bt709")
    assert str(layout) == "4×2 p010le BT.709, stride 16"
    assert eval(repr(layout)) == layout


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"pixel_format": "yuyv"}, "2 pixels together.* cannot be 641; try 640 or 642"),
        ({"pixel_format": "raw10"}, "4 pixels together.* 640 or 644"),
        ({"pixel_format": "rgb565be", "stride": 1280}, "takes 1,282 bytes.* cannot be 1,280"),
        ({"channels": 3, "stride": 641}, "takes 1,923 bytes.* cannot be 641"),
        ({"pixel_format": "p010", "stride": 1301}, "samples of 2 bytes"),
        ({"pixel_format": "nv13"}, "Did you mean 'nv"),
        ({"pixel_format": 12}, "Unknown pixel_format 12"),
        ({"matrix": "bt2020"}, "bt601, bt709, none"),
    ],
)
def test_impossible_layouts_are_refused_with_the_numbers(fields, message):
    with pytest.raises(InputError, match=message):
        Layout(641, 480, **fields)


@pytest.mark.parametrize(
    ("picture", "name", "message"),
    [
        (CAT, "gray4", "no room for 3 channels"),
        (CAT / 255, "nv12", "cannot hold float64"),
        (np.full((4, 4), 1024), "mipi10", "0 to 1023, but the image has 1024"),
        (np.zeros((4, 4, 4), np.uint8), "bgr0", "no alpha"),
    ],
)
def test_what_a_format_cannot_hold_is_refused(picture, name, message):
    with pytest.raises(InputError, match=message):
        encoded(picture, Layout(*picture.shape[1::-1], pixel_format=name))


def test_some_fields_are_enough(tmp_path):
    layout = Layout(160, 100, depth=3, pixel_format="nv21")
    film = np.stack([CAT[k : k + 100, :160] for k in range(3)])
    encoded(film, layout).tofile(path := tmp_path / "a.raw")
    assert overridden_layout(path, pixel_format="NV21") == layout
    assert overridden_layout(path, pixel_format="NV21", width=160, height=100) == layout
    assert overridden_layout(path, matrix="bt709").matrix == "bt709"
    assert overridden_layout(path, width=160, height=450, dtype="uint8") == Layout(160, 450)
    assert overridden_layout(
        path, width=150, height=450, pixel_format="gray", stride=160
    ) == Layout(150, 450, stride=160)
    with pytest.raises(InputError, match="has channels 3, not 1"):
        overridden_layout(path, pixel_format="nv12", channels=1)


@pytest.mark.parametrize("order", ["interleaved", "planar", "lines"])
def test_a_thumbnail_shows_the_middle_frame(tmp_path, order):
    layout = Layout(40, 20, 3, 3, ">u2", order, offset=5, gap=7)
    noise(layout).tofile(tmp_path / "a.raw")
    frame = read(tmp_path / "a.raw", layout)[1, ::2, ::2].astype(float)
    expected = 255 * (frame - frame.min()) / np.ptp(frame)
    assert np.abs(thumbnail(tmp_path / "a.raw", layout, 20) - expected).max() <= 0.5


def test_a_thumbnail_marks_missing_pixels(tmp_path):
    noise(Layout(10, 10)).tofile(tmp_path / "a.raw")
    is_missing = (thumbnail(tmp_path / "a.raw", Layout(10, 12), 99) == MISSING).all(axis=2)
    assert is_missing.sum(axis=1).tolist() == [0] * 10 + [10] * 2
    absurd = Layout(40000, 40000, 2**31, 2**31, "float64", offset=2**31)
    assert (thumbnail(tmp_path / "a.raw", absurd, 9) == MISSING).all()


def test_a_stride_too_short_for_the_guess_is_refused(tmp_path):
    CAT.tofile(path := tmp_path / "a.raw")
    with pytest.raises(InputError, match=r"takes 1,053 bytes.* cannot be 351"):
        overridden_layout(path, stride=351)
