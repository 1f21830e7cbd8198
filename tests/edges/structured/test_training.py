from types import SimpleNamespace

import numpy as np
import pytest

import napari_dip as dip
from napari_dip.edges import structured_edges, train_structured_edges
from tests.edges.structured.scenes import outlines, scene

PICTURE, REGIONS = scene(0)


@pytest.fixture
def trained(tmp_path):
    """Trains a tiny forest and returns its file's bytes."""

    def trained(images, segmentations, **options):
        options = {"trees": 2, "samples": 400} | options
        train_structured_edges(images, segmentations, **options).save(tmp_path / "model.npz")
        return (tmp_path / "model.npz").read_bytes()

    return trained


def test_a_tiny_forest_learns_shapes_and_ignores_their_stripes(forest):
    pictures, regions = zip(*map(scene, range(100, 104)), strict=True)

    def score(maps):
        return dip.edges.evaluate_dataset(
            maps, list(map(outlines, regions)), 9, tolerance=0.015
        ).ods

    assert score([structured_edges(picture, forest) for picture in pictures]) > 0.9
    assert score([dip.edges.sobel(picture) for picture in pictures]) < 0.5


def test_the_seed_settles_the_model_on_any_number_of_threads(trained):
    models = []
    for threads in (1, 7):
        dip.set_thread_count(threads)
        try:
            models.append(trained([PICTURE], [REGIONS], trees=3))
        finally:
            dip.set_thread_count(None)
    assert models[0] == models[1] != trained([PICTURE], [REGIONS], trees=3, seed=1)


def test_every_way_to_pass_the_same_data_gives_the_same_model(trained):
    expected = trained([PICTURE], [REGIONS])
    assert trained(PICTURE, REGIONS) == expected
    assert trained(PICTURE[None], REGIONS[None, None]) == expected
    assert trained([PICTURE / 255], [[REGIONS.astype(np.int64) << 40]]) == expected
    assert trained(iter([PICTURE]), iter([REGIONS - 2.0])) == expected
    assert trained([PICTURE], [[REGIONS, REGIONS > 1]]) != expected


@pytest.mark.parametrize("shape", [(16, 16), (17, 40)])
def test_the_smallest_pictures_train(shape):
    regions = np.indices(shape).sum(axis=0) > 15
    assert train_structured_edges([regions], [regions], samples=10**7, min_leaf=1).trees == 8


def test_progress_rises_to_one_and_training_can_be_canceled():
    seen = []
    with dip.Monitor(seen.append):
        train_structured_edges([PICTURE] * 2, [REGIONS] * 2, trees=1, samples=400)
    assert seen == sorted(seen)
    assert (len(set(seen)) > 2, seen[-1]) == (True, 1)
    with dip.Monitor(lambda _: monitor.cancel()) as monitor, pytest.raises(dip.Canceled):
        train_structured_edges([PICTURE], [REGIONS])


@pytest.mark.parametrize(
    ("images", "segmentations", "cause"),
    [
        ([], [], "at least one image"),
        ([PICTURE] * 2, [REGIONS], "got 2 and 1"),
        ([PICTURE], 3, "must be a list"),
        ([PICTURE], [REGIONS.T], r"index 0 has shape \(112, 96\)"),
        ([PICTURE], [REGIONS[None, None]], "belong together"),
        ([PICTURE[:15]], [REGIONS[:15]], "at least 16×16"),
        ([PICTURE], [REGIONS / 2], "fractions"),
        ([PICTURE], [np.where(REGIONS, 1, np.nan)], "NaN"),
        ([PICTURE], [REGIONS * 0], "no boundary"),
        ([PICTURE], [np.arange(REGIONS.size).reshape(REGIONS.shape)], "No tree learned"),
        ("pictures", "truth", "not the path"),
    ],
)
def test_bad_data_is_refused(images, segmentations, cause):
    with pytest.raises(ValueError, match=cause):
        train_structured_edges(images, segmentations, trees=1, samples=200, augment=False)


def test_training_that_cannot_fit_is_refused(monkeypatch):
    monkeypatch.setattr("psutil.virtual_memory", lambda: SimpleNamespace(available=1000))
    with pytest.raises(ValueError, match="fewer samples"):
        train_structured_edges([PICTURE], [REGIONS])
