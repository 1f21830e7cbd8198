import tracemalloc

import dask.array as da
import numpy as np
import pytest

import napari_dip as dip
from napari_dip import halftone
from tests.naive import halftone as naive

COLOR = np.random.default_rng(0).integers(0, 256, (70, 600, 3), np.uint8)
GRAY = dip.to_gray(COLOR)
DOTS = halftone.ordered(GRAY)


def figures(original, dots, **settings):
    return halftone.compare(original, {"it": dots}, **settings).loc["it"].tolist()


@pytest.mark.parametrize("image", [GRAY, COLOR, GRAY[:1, :1], GRAY[:2, :9], GRAY // 100])
def test_figures_equal_their_naive_twins(image):
    dots = halftone.ordered(image)
    expected = [
        np.sqrt(np.mean((image - dots.astype(float)) ** 2)),
        naive.fidelity(image, dots),
        dots.mean() - naive.light(image, 2.2).mean(),
    ]
    assert figures(image, dots, gamma=2.2) == pytest.approx(expected, rel=1e-11)
    assert figures(image, dots)[:2] == [halftone.rmse(image, dots), halftone.fidelity(image, dots)]


@pytest.mark.parametrize(
    "dots",
    [
        DOTS > 0,
        DOTS // 255,
        DOTS / 255,
        DOTS.astype(np.float32),
        DOTS.astype(np.uint16),
        DOTS.astype(np.uint16) * 257,
        DOTS.astype(np.int32) // 255,
        np.dstack([DOTS] * 3),
        np.dstack([DOTS, GRAY]),
    ],
)
@pytest.mark.parametrize("original", [GRAY, GRAY.astype(np.uint16) * 257, GRAY / 255])
def test_halftones_of_any_dtype_and_channels(original, dots):
    assert figures(original, dots) == pytest.approx(figures(GRAY, DOTS))


def test_a_color_original_with_its_gray_halftone():
    assert figures(COLOR, DOTS) == figures(GRAY, DOTS)
    assert figures(np.dstack([COLOR, GRAY]), DOTS) == figures(GRAY, DOTS)


@pytest.mark.parametrize("image", [GRAY // 200, GRAY.astype(np.uint16), GRAY * 9.0 - 50])
def test_a_picture_equals_itself(image):
    assert figures(image, image) == [0, 0, 0]


def test_a_lazy_stack_is_read_plane_by_plane():
    reads = []

    def read(block):
        reads.append(block.shape)
        return block

    stack, dots = np.stack([GRAY, ~GRAY]), np.stack([DOTS, DOTS])
    lazy = da.from_array(stack, chunks=(1, -1, -1)).map_blocks(read, meta=stack[:0])
    table = halftone.compare(lazy, {"a": dots, "b": ~dots})
    assert len(reads) == 2
    squares = [naive.fidelity(plane, DOTS) ** 2 for plane in stack]
    assert table.fidelity["a"] == pytest.approx(np.sqrt(np.mean(squares)))


def test_no_float_copy_is_made():
    image = np.tile(GRAY, (200, 1))
    figures(GRAY, DOTS)
    try:
        dip.set_thread_count(1)
        tracemalloc.start()
        figures(image, image)
        assert tracemalloc.get_traced_memory()[1] < image.size / 2
    finally:
        tracemalloc.stop()
        dip.set_thread_count(None)


def test_mistakes():
    with pytest.raises(ValueError, match=r"\(70, 600\) and the halftone 'it' \(600, 70\)"):
        figures(GRAY, DOTS.T)
    with pytest.raises(ValueError, match="give each a name"):
        halftone.compare(GRAY, [DOTS])


@pytest.mark.parametrize("gamma", [1, 2.2])
@pytest.mark.parametrize("factor", [1, 2, 3, 1000])
def test_true_tones_are_block_means(factor, gamma):
    image = np.dstack([COLOR, GRAY])[:7, :8]
    found = halftone.true_tones(image, factor, gamma=gamma)
    assert found.shape == (-(-7 // factor), -(-8 // factor), 4)
    for row, col in np.ndindex(found.shape[:2]):
        block = image[row * factor :, col * factor :][:factor, :factor]
        mean = np.average(naive.light(block[..., :3], gamma), (0, 1), block[..., 3])
        colors = naive.light(mean, 1 / gamma)
        np.testing.assert_allclose(found[row, col], [*colors, block[..., 3].mean()], atol=0.5001)


def test_tone_curves_show_a_gamma_mismatch():
    asked, given = halftone.tone_curve(halftone.error_diffusion)
    np.testing.assert_allclose(given, asked, atol=2)
    asked, given = halftone.tone_curve(halftone.ordered, gamma=2.2)
    assert given[asked == 125] == pytest.approx(255 * (31 / 64) ** (1 / 2.2))


def test_a_stack_can_have_a_row_for_each_plane():
    stack, dots = np.stack([GRAY, ~GRAY]), np.stack([DOTS, DOTS])
    table = halftone.compare(stack, {"a": dots, "b": ~dots}, per_plane=True)
    assert list(zip(table.pop("plane"), table.index, strict=True)) == [
        (plane, name) for plane in (0, 1) for name in "ab"
    ]
    assert table.loc["b"].to_numpy().tolist() == [figures(plane, ~DOTS) for plane in stack]
    assert "plane" not in halftone.compare(GRAY, {"a": DOTS}, per_plane=True)
