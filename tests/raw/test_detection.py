"""Layouts from the bytes alone."""

import tracemalloc
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from skimage import data as samples

from napari_dip.raw import AmbiguousLayoutError, Layout, guess_layouts, read
from napari_dip.raw._kernels.differences import distance
from napari_dip.raw.detect import sampling
from napari_dip.raw.detect.hints import Hints
from tests.raw import corpus

GRAY, COLOR = samples.camera()[40:351, 30:459], samples.chelsea()[11:, :437]


@pytest.fixture
def save(tmp_path):
    def save(content, name="a.raw"):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.tobytes())
        return tmp_path / name

    return save


def assert_good(counts):
    assert counts["right"] >= 0.97 * counts["files"], counts
    assert counts["unasked"] >= 0.85 * counts["files"], counts
    assert counts["wrong"] <= 0.01 * counts["files"], counts


def test_real_files_each_alone_in_a_folder(tmp_path, data):
    counts = corpus.tally(tmp_path, corpus.real_files(data))
    assert counts["files"] >= 100
    assert_good(counts)


def test_real_files_without_their_names(tmp_path, data):
    files = ((kind, "a.raw", *rest) for kind, _, *rest in corpus.real_files(data))
    assert_good(corpus.tally(tmp_path, files))


def test_every_kind_of_file_made_from_photos(tmp_path):
    assert_good(corpus.tally(tmp_path, corpus.made_files(corpus.bundled_photos(), 5, seed=0)))


STORAGES = {
    "as it is": lambda photo: corpus.stored(photo),
    "12-bit": lambda photo: corpus.stored((photo / 255 * 4095).round().astype("<u2")),
    "big-endian": lambda photo: corpus.stored((photo.astype(int) * 16).astype(">u2")),
    "stretched": lambda photo: corpus.stored(photo.astype("<u2") * 257),
    "int8": lambda photo: corpus.stored((photo.astype(int) - 128).astype("i1")),
    "int16": lambda photo: corpus.stored(photo.astype("<i2") * 12 - 1024),
    "int32": lambda photo: corpus.stored((photo.astype(int) * 999 - 99999).astype(">i4")),
    "uint32": lambda photo: corpus.stored(photo.astype("<u4")),
    "float32": lambda photo: corpus.stored((photo / 255).astype("<f4")),
    "float64": lambda photo: corpus.stored(photo.astype(">f8")),
    "NaN": lambda photo: corpus.stored(np.where(photo < 40, np.nan, photo / 7).astype("<f4")),
    "zero header": lambda photo: corpus.stored(photo, head=bytes(512)),
    "random header": lambda photo: corpus.stored(photo, head=np.random.default_rng(0).bytes(512)),
    "odd header": lambda photo: corpus.stored(photo.astype("<u2") * 9, head=b"SCAN 1.0\n" * 7),
    "trailer": lambda photo: corpus.stored(photo, tail=b"\r\n"),
    "stack": lambda photo: corpus.stored(
        np.stack([photo[k : k + 99, k : k + 140] for k in range(7)])
    ),
}


@pytest.mark.parametrize("photo", [GRAY, COLOR, samples.camera()], ids=["gray", "color", "square"])
@pytest.mark.parametrize("storage", STORAGES)
def test_a_photo_opens_unasked_however_it_is_stored(save, photo, storage):
    content, layout = STORAGES[storage](photo)
    path = save(content)
    assert guess_layouts(path)[0].layout == layout
    assert np.array_equal(read(path), read(path, layout), equal_nan=True)


@pytest.mark.parametrize("order", ["interleaved", "planar", "lines"])
def test_channels(save, order):
    rgba = np.dstack([COLOR, np.full(COLOR.shape[:2], 255, np.uint8)])
    for photo in (COLOR,) if order == "lines" else (COLOR, rgba):
        assert np.array_equal(read(save(corpus.stored(photo, order=order)[0])), photo)


def test_vivid_colors_in_all_16_bits_are_not_taken_for_bytes(save):
    vivid = COLOR.astype(int) * 250 + [0, 21_000, 43_000]
    photo = (vivid + np.random.default_rng(0).integers(0, 250, vivid.shape)).astype("<u2")
    assert guess_layouts(save(photo))[0].layout == corpus.stored(photo)[1]


def test_tiles_are_told_from_repeated_rows_by_the_shape(save):
    assert guess_layouts(save(np.tile(GRAY[:, :150], 3)))[0].layout == Layout(450, 311)
    assert guess_layouts(save(GRAY[:150].repeat(2, axis=0)))[0].layout == Layout(429, 300)


def test_gray_three_times_as_wide_is_not_color(save):
    assert read(save(GRAY[:143])).shape == (143, 429)
    assert read(save(np.dstack([GRAY[:143, :143]] * 3))).shape == (143, 143, 3)


@pytest.mark.parametrize("size", [1, 7, 100, 4096, 65_537, 240_000, 512 * 512, 512 * 512 * 3])
@pytest.mark.parametrize("name", ["a.raw", "a_512x512_uint8.raw", "a_64x64.rgb"])
def test_random_bytes_and_flat_files_are_never_opened_unasked(save, size, name):
    noises = [np.random.default_rng(seed).bytes(size) for seed in range(3)]
    flats = [(unit * size)[:size] for unit in (b"\0", b"\x80", b"\x10\x80\xf0", b"\0\0\x80\x3f")]
    for content in noises + flats:
        with pytest.raises(AmbiguousLayoutError, match="Cannot tell the layout of a") as caught:
            read(save(content, name))
        assert caught.value.candidates[0].layout.fits(size)


def test_files_that_are_no_pictures_are_not_opened_unasked(save):
    rng = np.random.default_rng(0)
    words = " ".join(rng.choice(["the", "raw", "picture", "of", "a", "mandrill\n"], 30_000))
    tone = 9000 * np.sin(np.arange(88_200) * 2 * np.pi * 441 / 44_100) + rng.normal(0, 99, 88_200)
    for content in (words.encode(), tone.astype("<i2"), rng.normal(size=90_000).cumsum()):
        assert guess_layouts(save(content))[0].confidence < 0.9


def test_a_cut_file_and_frames_with_gaps_are_not_opened_unasked(save):
    frames = [GRAY[k : k + 200, :300].tobytes() for k in range(4)]
    for content in (COLOR.tobytes()[:-5000], bytes(100).join(frames), bytes(256).join(frames[:3])):
        assert guess_layouts(save(content))[0].confidence < 0.9


@pytest.mark.parametrize("name", ["a_429x311.raw", "a_311x429.raw", "a_512x512_float32.rgb"])
def test_the_content_overrules_a_swapped_or_stale_name(save, name):
    assert np.array_equal(read(save(GRAY, name)), GRAY)


def test_the_name_settles_what_the_content_cannot(save):
    [first, *_] = guess_layouts(save(bytes(30 * 20 * 7 * 2), "empty_30x20x7_int16.raw"))
    assert first.layout == Layout(30, 20, depth=7, dtype="int16")
    assert "name" in first.reason
    assert read(save(GRAY.astype("<i2") * 9, "scan_int16.raw")).dtype == np.int16


@pytest.mark.parametrize(
    ("name", "sides", "dtype", "channels"),
    [
        ("Lena512X384.RGB", (512, 384), None, 3),
        ("tooth_103x94x161_uint8.raw", (103, 94, 161), "u1", None),
        ("cam_w640_h480_u16be.gray", (640, 480), ">u2", 1),
        ("field 300_200.float", (300, 200), "<f4", None),
    ],
)
def test_names(name, sides, dtype, channels):
    hints = Hints.of(name)
    assert (hints.sides[0], hints.channels) == (sides, channels)
    assert (hints.dtype and hints.dtype.str) == (dtype and np.dtype(dtype).str)


def test_a_large_file_is_only_sampled_and_then_mapped(tmp_path):
    with (tmp_path / "a.raw").open("wb") as file:
        for k in range(140):
            np.roll(samples.camera()[:500].astype("<u2") * 15, k, axis=1).tofile(file)
    read(tmp_path / "a.raw")
    tracemalloc.start()
    stack = read(tmp_path / "a.raw")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert isinstance(stack, np.memmap)
    assert stack.shape == (140, 500, 512)
    assert peak < stack.nbytes


def test_sampling_a_file_gives_what_holding_it_does(save, monkeypatch):
    path = save(COLOR)
    held = guess_layouts(path)[0]
    monkeypatch.setattr(sampling, "_WHOLE_UP_TO", 0)
    assert guess_layouts(path)[0].layout == held.layout


@given(st.binary(min_size=1, max_size=40), st.integers(1, 6000), st.floats(0, 1), st.integers(0, 9))
def test_any_bytes_give_ranked_candidates_that_fit(tmp_path_factory, unit, size, damage, seed):
    rng = np.random.default_rng(seed)
    content = np.resize(np.frombuffer(unit, np.uint8), size)
    content = np.where(rng.random(size) < damage**3, rng.integers(0, 256, size), content)
    path = tmp_path_factory.mktemp("any") / "a_12x8.raw"
    content.astype(np.uint8).tofile(path)
    candidates = guess_layouts(path)
    confidences = [candidate.confidence for candidate in candidates]
    assert confidences == sorted(confidences, reverse=True)
    assert 0 <= confidences[-1] <= confidences[0] <= 1
    assert len({candidate.layout for candidate in candidates}) == len(candidates)
    assert all(candidate.layout.fits(size) and candidate.reason for candidate in candidates)


def test_distance_is_the_mean_difference():
    bands = np.random.default_rng(0).integers(0, 256, (2, 9, 11), np.uint8)
    expected = np.abs(bands[:, 2:, 3:].astype(int) - bands[:, :-2, :-3]).mean()
    assert distance(bands, 2, 3) == pytest.approx(expected)


def test_several_files_make_a_stack_and_a_blank_one_follows_the_rest(save):
    frames = [np.zeros_like(GRAY), GRAY, 255 - GRAY]
    paths = [save(frame, f"{index}.raw") for index, frame in enumerate(frames)]
    assert np.array_equal(read(paths), frames)
    with pytest.raises(ValueError, match=r"1\.raw is 429×311 .* t\.raw is 311×429 .*no stack"):
        read([paths[1], save(GRAY.T, "t.raw")])
    layout = replace(guess_layouts(paths[1])[0].layout, width=311, height=429)
    assert read(paths, layout).shape == (3, 429, 311)
