"""Measures with a spacing, intensities and volumes, and choosing objects by them."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from skimage.measure import regionprops

from napari_dip import morphology
from tests.naive.morphology_masks import blobs


def ball(radius, spacing):
    axes = [np.arange(-(reach := radius // side + 2), reach + 1) * side for side in spacing]
    return np.linalg.norm(np.meshgrid(*axes, indexing="ij"), axis=0) <= radius


@pytest.mark.parametrize("spacing", [(1, 1), (0.5, 1.5), (2, 0.25)])
def test_a_disk_is_round_whatever_the_pixels(spacing):
    [row] = morphology.measure(ball(60, spacing), spacing=spacing, unit="µm").itertuples()
    assert (row.shape, row.unit) == ("circle", "µm")
    assert row.area == pytest.approx(np.pi * 3600, rel=0.01)
    assert row.outline_length == pytest.approx(377, rel=0.01)
    assert row.outline_circularity == pytest.approx(1, abs=0.02)
    assert [row.equivalent_diameter, row.feret_max, row.feret_min] == pytest.approx([120] * 3, 0.02)
    assert row.centroid_x == row.centroid_col * spacing[1]


def test_a_turned_square_stays_one_on_oblong_pixels():
    y, x = np.meshgrid(np.arange(-80, 80, 2.0), np.arange(-80, 80, 0.5), indexing="ij")
    turned = (x + 1j * y) * np.exp(0.5j)
    square = np.maximum(abs(turned.real), abs(turned.imag)) < 50
    [row] = morphology.measure(square, spacing=(2, 0.5)).itertuples()
    assert row.shape == "square"
    assert [row.outline_length, row.feret_min] == pytest.approx([400, 100], rel=0.02)
    assert morphology.classify(square, spacing=(2, 0.5)).max() == 3


def test_new_columns_agree_with_scikit_image(threads):
    labels = morphology.label(blobs((150, 170), 4, level=0.4))
    labels[labels % 5 == 1] = 1  # one object in pieces
    picture = np.random.default_rng(0).integers(0, 60000, (*labels.shape, 3), np.uint16)
    table = morphology.measure(labels, picture)
    for row, region in zip(table.itertuples(), regionprops(labels, picture), strict=True):
        assert row.solidity == pytest.approx(region.solidity)
        assert row.feret_max == pytest.approx(region.feret_diameter_max, abs=0.5)
        assert row.equivalent_diameter == pytest.approx(region.equivalent_diameter_area)
        for name in ("mean", "min", "max", "std"):
            found = [
                getattr(row, f"{name}_intensity_{color}") for color in ("red", "green", "blue")
            ]
            assert found == pytest.approx(getattr(region, f"intensity_{name}"))
        assert row.mean_intensity == pytest.approx(region.intensity_mean @ [0.299, 0.587, 0.114])
    bands = morphology.measure(labels, np.moveaxis(picture, 2, 0))
    assert_allclose(bands["total_intensity_1"], table["mean_intensity_green"] * table["area"])
    with pytest.raises(ValueError, match="does not match"):
        morphology.measure(labels, picture[1:])


@pytest.mark.parametrize(
    ("dtype", "white"), [("u1", 255), ("u1", 1), ("u2", 65535), ("f4", 1), ("i8", 255)]
)
def test_a_mask_of_any_type_is_labeled_first(dtype, white):
    mask = (np.array([[1, 1, 0, 1]]) * white).astype(dtype)
    assert morphology.measure(mask)["area"].tolist() == [2, 1]
    labels = np.array([mask, mask // 2 + 2 * (mask > 0)])  # a second number makes it labels
    assert morphology.measure(labels, rgb=False)["area"].tolist() == [3, 3]


def test_a_volume_counts_each_ball_once():
    spacing = (2, 0.5, 0.5)
    one = ball(20, spacing)
    labels = morphology.label(np.concatenate([one, one]), volume=True)
    table = morphology.measure(labels, labels * 3.0, spacing=spacing, volume=True)
    assert table["mean_intensity"].tolist() == [3, 6]
    assert_allclose(table["volume"], 4 / 3 * np.pi * 20**3, 0.01)
    assert_allclose(table["surface_area"], 4 * np.pi * 20**2, 0.02)
    assert_allclose(table["feret_max"], 42, 0.02)
    regions = regionprops(labels)
    assert_allclose(morphology.centroids(labels, volume=True), [r.centroid for r in regions])
    assert_array_equal(
        table[["bbox_front", "bbox_top", "bbox_left"]], [r.bbox[:3] for r in regions]
    )
    bent = ball(7, (1, 1, 1))
    bent[:9, :9] = False
    [region] = regionprops(bent * 1)
    assert morphology.measure(bent, volume=True)["solidity"].item() == pytest.approx(
        region.solidity
    )
    assert morphology.measure(bent & False, bent, volume=True).empty
    labels[:3] = labels[:3] * 0 + np.pad([[9]], [(0, labels.shape[1] - 1)] * 2)
    for selection in {"min_size": 4}, {"drop_border": True}:
        assert np.unique(morphology.select_objects(labels, volume=True, **selection)).tolist() == [
            0,
            1,
            2,
        ]


def test_a_summary_of_no_objects_keeps_its_columns_and_unit():
    full, empty = (
        morphology.summarize(morphology.measure([[value, 0]], [[7, 1]], spacing=2, unit="nm"))
        for value in (3, 0)
    )
    assert full[["objects", "total_area", "mean_intensity", "unit"]].iloc[0].tolist() == [
        1,
        4,
        7,
        "nm",
    ]
    assert empty[["objects", "total_area", "unit"]].iloc[0].tolist() == [0, 0, "nm"]
    assert list(empty) == list(full)


def test_filtering_by_any_column():
    labels, picture = np.array([[7, 0, 9, 9, 0, 3, 3, 3]]), np.arange(8)[None]

    def kept(*arguments, **options):
        return np.unique(morphology.filter_objects(labels, *arguments, **options))[1:].tolist()

    assert kept("area", 8, 8, spacing=2) == [9]
    assert kept("mean_intensity", 2, image=picture) == [3, 9]
    assert kept("square") == [7]
    with pytest.raises(ValueError, match="Did you mean 'solidity'"):
        kept("solid")


def test_corrections():
    row, col = np.mgrid[:40, :70]
    pair = 5 * ((np.hypot(row - 20, col - 20) < 15) | (np.hypot(row - 20, col - 45) < 12))
    split = morphology.correct_objects(pair, "split", [(20, 34)])
    assert_array_equal(split, np.where(col > 34, pair * 6 // 5, pair))
    assert_array_equal(morphology.correct_objects(split, "merge", [(20, 20), (20, 45)]), pair)
    assert_array_equal(morphology.correct_objects(split, "delete", [(20, 45)]), pair * (col <= 34))
    for at, message in ([(0, 0)], "no object"), ([(99, 0)], "within the labels"):
        with pytest.raises(ValueError, match=message):
            morphology.correct_objects(pair, "delete", at)
