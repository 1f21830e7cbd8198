from collections import Counter

import dask.array as da
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import ndimage
from skimage.measure import regionprops

from napari_dip import morphology
from tests.naive.morphology_masks import assorted_masks, blobs
from tests.naive.morphology_shapes import DRAWINGS, box, drawn, oval


def assorted_labels():
    rng = np.random.default_rng(0)
    for mask in assorted_masks([(1, 1), (1, 9), (9, 1), (21, 30)]):
        yield morphology.label(mask)
        yield morphology.label(mask, 4)
        yield mask * 7  # one object in many pieces
        yield np.where(mask, 900, rng.choice([0, 2, 40], mask.shape))  # objects that touch
    yield abs(np.mgrid[-9:10, -9:10]).max(axis=0)  # rings within rings


def test_columns_agree_with_scipy_and_scikit_image():
    for labels in assorted_labels():
        table, regions = morphology.measure(labels), regionprops(labels)
        hole_centers = []
        for row, region in zip(table.itertuples(), regions, strict=True):
            own = np.pad(region.image, 1)
            filled = ndimage.binary_fill_holes(own)
            holes, count = ndimage.label(filled & ~own)
            sides = np.diff(filled, axis=0).sum() + np.diff(filled, axis=1).sum()
            assert (row.label, row.area, row.holes) == (region.label, region.area, count)
            assert (row.filled_area, row.perimeter) == (filled.sum(), sides)
            assert row.circularity == pytest.approx(4 * np.pi * filled.sum() / sides**2)
            assert (row.centroid_row, row.centroid_col) == pytest.approx(region.centroid)
            assert (row.bbox_top, row.bbox_left) == region.bbox[:2]
            assert (row.bbox_height, row.bbox_width) == region.image.shape
            centers = ndimage.center_of_mass(holes > 0, holes, range(1, count + 1))
            hole_centers += [np.add(center, region.bbox[:2]) - 1 for center in centers]
        assert_array_equal(morphology.centroids(labels), table[["centroid_row", "centroid_col"]])
        assert_allclose(
            morphology.hole_centroids(labels), np.reshape(hole_centers, (-1, 2)), atol=1e-9
        )


def test_orientation_is_counter_clockwise_from_the_horizontal():
    bar = np.pad(np.ones((9, 61), int), [(30, 30), (4, 4)])
    for angle in (0, 20, 70, -45):
        turned = ndimage.rotate(bar, angle, order=0)
        assert morphology.measure(turned)["orientation"].item() == pytest.approx(angle, abs=0.5)
    assert morphology.measure(bar.T)["orientation"].item() == 90
    assert morphology.measure(bar)["aspect_ratio"].item() == pytest.approx(61 / 9)


def test_squares_by_shrinking_and_by_labeling(real_mask):
    mask = real_mask("squares")
    assert morphology.isolated_points(morphology.shrink(mask)).sum() == 24
    table = morphology.measure(morphology.label(mask))
    assert Counter(table["area"] ** 0.5) == {1: 4, 4: 1, 6: 2, 8: 9, 12: 1, 14: 1, 18: 6}
    assert list(table["shape"]) == ["square"] * 24
    counts = morphology.shrink_counts(mask)
    assert counts.to_numpy().T.tolist() == [[*range(10)], [4, 0, 1, 2, 9, 0, 1, 1, 0, 6]]


def test_board(real_mask):
    table = morphology.measure(morphology.label(real_mask("board")))
    assert (len(table), table["holes"].sum()) == (15, 9)
    assert Counter(table["shape"]) == {"circle": 7, "square": 8}
    expected = [(1281, 164), (1521, 156)] * 2 + [(2686, 232), (10064, 458), (4420, 266)]
    expected += [(3965, 252), (5184, 288), (6176, 358), (8557, 424), (574, 96), (8096, 360)]
    expected += [(1020, 128), (3293, 266)]
    assert sorted(zip(table["filled_area"], table["perimeter"], strict=True)) == sorted(expected)


@pytest.mark.parametrize(("angle", "zoom"), [(17, 1), (45, 0.7), (63, 2.5)])
def test_the_board_turned_and_scaled(angle, zoom, real_mask):
    moved = ndimage.zoom(ndimage.rotate(real_mask("board"), angle, order=0), zoom, order=0)
    assert Counter(morphology.measure(moved)["shape"]) == {"circle": 7, "square": 8}


@pytest.mark.parametrize("name", DRAWINGS)
def test_98_percent_of_drawn_shapes_get_their_class(name):
    expected, corners = DRAWINGS[name]
    rng = np.random.default_rng(1)
    found = Counter()
    for trial in range(50):
        width = 30 + 70 * rng.random() ** 3
        mask = drawn(corners(rng), width, rng, pillow=trial % 5 > 0)
        found[morphology.SHAPES[morphology.classify(mask * 2).max() - 1]] += 1
    assert found[expected] >= 49, found


def test_circle_and_square_end_at_an_aspect_ratio_of_1_15():
    def shape(mask):
        return morphology.measure(mask)["shape"].item()

    assert [shape(np.ones((40, width), bool)) for width in (46, 47)] == ["square", "rectangle"]
    rng = np.random.default_rng(0)
    drawings = [outline(ratio) for outline in (oval, box) for ratio in (1.14, 1.16)]
    assert [shape(drawn(corners, 100, rng)) for corners in drawings] == [*morphology.SHAPES[:4]]


def test_classes_do_not_depend_on_the_threads(threads):
    rng = np.random.default_rng(0)
    drawings = [drawn(corners(rng), 30, rng) for _, corners in DRAWINGS.values()]
    sheet = np.vstack([np.pad(mask, [(0, 0), (0, 200 - mask.shape[1])]) for mask in drawings])
    table = morphology.measure(sheet)
    assert list(table["shape"]) == [expected for expected, _ in DRAWINGS.values()]
    numbers = [0] + [morphology.SHAPES.index(shape) + 1 for shape in table["shape"]]
    assert_array_equal(morphology.classify(sheet), np.take(numbers, morphology.label(sheet)))


@pytest.mark.parametrize(
    ("dtype", "numbers"),
    [
        (np.uint8, [3, 255]),
        (">i2", [-5, 9]),
        (np.int64, [1, 2**62]),
        (np.uint64, [2**64 - 2, 2**64 - 1]),
        (np.float32, [2, 70000]),
    ],
)
def test_labels_of_any_type_and_with_gaps(dtype, numbers):
    labels = np.array([[numbers[1], numbers[1], 0, numbers[0]]], dtype)
    table = morphology.measure(labels)
    assert (table["label"].tolist(), table["area"].tolist()) == (numbers, [1, 2])
    assert morphology.select_objects(labels, min_size=2).tolist() == [[numbers[1]] * 2 + [0, 0]]


def test_select_objects_agrees_with_cleaning_the_mask():
    mask = blobs((60, 70), 1.5, level=0.7)
    labels = morphology.label(mask)
    kept = morphology.clear_border(morphology.remove_specks(mask, 9))
    selected = morphology.select_objects(labels, min_size=9, drop_border=True)
    assert_array_equal(selected, labels * kept, strict=True)


def test_no_objects_give_an_empty_table_with_the_same_columns():
    empty, full = (morphology.measure(np.full((5, 5), value)) for value in (0, 1))
    pd.testing.assert_frame_equal(empty, full[:0])
    assert not morphology.classify(np.zeros((5, 5), int)).any()


@pytest.mark.parametrize("wrap", [np.asarray, da.from_array])
def test_a_stack_gains_a_plane_column(wrap):
    stack = np.zeros((3, 6, 6), int)
    stack[0, 1, 1], stack[2, 2, 2], stack[2, 4, 5] = 1, 1, 2
    table = morphology.measure(wrap(stack))
    assert table[["plane", "label"]].to_numpy().tolist() == [[0, 1], [2, 1], [2, 2]]
    assert morphology.centroids(wrap(stack)).tolist() == [[0, 1, 1], [2, 2, 2], [2, 4, 5]]
    assert morphology.hole_centroids(wrap(stack)).shape == (0, 3)


def test_a_million_objects():
    mask = np.zeros((2000, 2000), bool)
    mask[::2, ::2] = True
    table = morphology.measure(morphology.label(mask))
    assert_array_equal(table["label"], np.arange(1, 1_000_001))
    assert_array_equal(table[["centroid_row", "centroid_col"]], np.argwhere(mask))
    for reduce in (morphology.shrink, morphology.thin, morphology.skeletonize):
        assert (reduce(mask) == mask).all()
    assert morphology.measure(~mask)["holes"].tolist() == [999**2]


def test_pictures_are_not_taken_for_labels():
    with pytest.raises(ValueError, match=r"whole numbers .* not 0\.5"):
        morphology.measure([[0.5, 1]])
    with pytest.raises(ValueError, match="color picture"):
        morphology.measure(np.ones((5, 5, 3), np.uint8))
    assert len(morphology.measure(np.ones((5, 5, 3), np.uint8), rgb=False)) == 5


def test_the_perimeter_of_a_rectangle_of_oblong_pixels():
    table = morphology.measure(np.pad(np.ones((3, 10), bool), 1), spacing=(2, 0.5))
    assert table["perimeter"].tolist() == [2 * (3 * 2 + 10 * 0.5)]
