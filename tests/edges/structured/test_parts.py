"""Each kernel against its definition."""

import numpy as np
import pytest
from skimage import data

from napari_dip.edges.structured._kernels import channels, filters, growing, sampling, voting
from napari_dip.edges.structured._kernels.features import FEATURES, with_margin
from napari_dip.edges.structured._kernels.patches import pack_patches
from napari_dip.edges.structured._kernels.suppression import suppress
from napari_dip.edges.structured.forest import tables_of
from tests.edges.structured.scenes import scene
from tests.naive import structured as naive


@pytest.fixture
def rng():
    return np.random.default_rng(0)


@pytest.mark.parametrize("shape", [(1, 1), (1, 7), (3, 2), (20, 37)])
@pytest.mark.parametrize("radius", [1, 4])
def test_triangle(shape, radius, rng):
    plane = rng.random(shape, np.float32)
    assert np.allclose(filters.triangle(plane, radius), naive.triangle(plane, radius), atol=1e-6)


def test_channels():
    picture = data.astronaut()[100:164, 150:230].copy()
    picture[:4, :4], picture[-4:, -4:] = 0, 255
    ours, expected = np.array(channels.channels(picture)), np.array(naive.channels(picture))
    assert ours.shape == (13, 32, 40)
    assert np.allclose(ours[:3], expected[:3], atol=1e-5)
    # Where two colors' gradients all but tie, rounding may pick the other one's angle.
    assert (abs(ours - expected) < 0.006).mean() > 0.999
    assert np.allclose(ours[[3, 8]], expected[[3, 8]], atol=1e-3)


def test_color_bytes_never_wrap_around():
    cube = np.indices((18, 18, 18)).reshape(3, -1).T * 15
    for channel, values in enumerate(naive.luv(cube[None])):
        ordered, levels = np.sort(values[0]).astype(np.float32), np.empty(len(cube), np.uint8)
        channels._to_bytes(ordered, channel, levels)
        assert (np.diff(levels.astype(int)) >= 0).all()
        assert np.ptp(levels) > 200


@pytest.mark.parametrize("sharpen", [0, 1, 2])
def test_votes(forest, sharpen, tmp_path):
    forest.save(tmp_path / "model.npz")
    roots = naive.trees(np.load(tmp_path / "model.npz"))
    padded = with_margin(scene(10, (36, 28))[0])
    expected = naive.votes(padded, channels.byte_channels(padded), roots, 3, sharpen)
    ours = voting.count_votes(padded, range(8, 26), range(8, 22), tables_of(forest), 3, sharpen)
    assert expected.any()
    assert np.array_equal(ours, expected[8:-10, 8:-10])


def test_suppression(rng):
    edges = filters.triangle(rng.random((40, 50), np.float32), 2)
    assert np.isclose(suppress(edges), naive.suppress(edges), atol=1e-6).mean() > 0.998


@pytest.mark.parametrize("turns", [0, 1])
def test_a_straight_ridge_thins_to_its_crest(turns):
    ridge = np.tile(np.exp(-(np.arange(-15, 16, dtype=np.float32) ** 2) / 8), (30, 1))
    thin = np.rot90(suppress(np.rot90(ridge, turns).copy()), -turns)
    assert np.flatnonzero(thin[15] > 1e-3).tolist() == [15]


def test_samples_carry_the_features_and_labels_of_their_position(rng):
    picture, regions = scene(0, (50, 61))
    example = sampling.Example(picture, regions[None].astype(np.int32))
    drawn = sampling.draw_samples([example], 60, False, rng)
    planes = channels.byte_channels(with_margin(picture))
    steps = sampling.probe_steps()
    near = 0
    for (place, line), labels, code in zip(drawn.places, drawn.labels, drawn.codes, strict=True):
        row, col = place // (2 * line), place % line // 14
        probes = drawn.bank[place + steps @ (line, 1)].astype(int)
        assert np.array_equal(probes[FEATURES] @ (1, -1), naive.features(planes, row, col))
        true = regions[2 * row - 24 : 2 * row - 8, 2 * col - 24 : 2 * col - 8].ravel()
        assert np.array_equal(true[:, None] == true, labels.reshape(-1, 1) == labels.ravel())
        assert labels.any() or not code.any()
        near += labels.any()
    assert len(drawn.places) == 60
    assert 30 <= near < 60


def test_a_patch_may_hold_256_regions(rng):
    regions = np.arange(256, dtype=np.int32).reshape(1, 16, 16)
    example = sampling.Example(np.zeros((16, 16, 3), np.uint8), regions)
    assert np.array_equal(sampling.draw_samples([example], 100, False, rng).labels, regions)


def test_classes_follow_the_first_principal_component(rng):
    bits = np.repeat(rng.random((2, 64)) < 0.5, (120, 80), axis=0) ^ (rng.random((200, 64)) < 0.2)
    codes = np.packbits(bits, axis=1).view(np.uint64).repeat(sampling.CODE_WORDS, axis=1)
    classes, state = np.empty(200, np.uint8), np.ones(1, np.uint64)
    assert growing._classify(codes, np.arange(200, dtype=np.int32), state, classes)
    centered = bits - bits.mean(axis=0)
    expected = centered @ np.linalg.svd(centered)[2][0] > 0
    assert abs((classes == expected).mean() - 0.5) > 0.48
    assert not growing._classify(codes, np.zeros(200, np.int32), state, classes)


@pytest.mark.parametrize("min_leaf", [1, 8, 30])
def test_the_split_has_the_least_gini_impurity(min_leaf, rng):
    values = rng.integers(0, 511, (5, 70)).astype(np.uint16)
    classes = (values[3] + rng.normal(0, 150, 70) > 380).astype(np.uint8)
    best, threshold = growing._best_split(values, classes, min_leaf)
    least = min(
        naive.gini_after_split(row, classes, value)
        for row in values
        for value in row
        if min_leaf <= (row < value).sum() <= 70 - min_leaf
    )
    assert naive.gini_after_split(values[best], classes, threshold) == pytest.approx(least)


def test_patches_keep_their_four_largest_segments():
    plain = np.tile(np.repeat(np.uint8([9, 4, 7, 200]), (3, 5, 4, 4)), (16, 1))
    speckled, crowded, flat = plain.copy(), plain.copy(), np.full_like(plain, 3)
    crowded[5:10, 4:7] = 1
    speckled[:, 12:], flat[2, 2:7] = 7, 8
    speckled[3:5, 9:11] = 50
    unpacked = map(naive.unpack, pack_patches(np.array([plain, crowded, speckled, flat])))
    for patch, widths in zip(unpacked, [(3, 5, 4, 4), (3, 5, 4, 4), (3, 5, 8), (16,)], strict=True):
        assert (patch == np.repeat(range(len(widths)), widths)).all()
