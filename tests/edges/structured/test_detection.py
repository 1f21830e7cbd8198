import dask.array as da
import numpy as np
import pytest
from PIL import Image

import napari_dip as dip
from napari_dip.edges import EdgeForest, structured_edges
from napari_dip.edges.structured import detection
from napari_dip.edges.structured.forest import SHIPPED_MODEL
from tests.edges.structured.scenes import outlines, scene

PICTURE, REGIONS = scene(20)


@pytest.mark.parametrize("name", ["Tiger", "Pig"])
def test_the_shipped_model_on_the_course_pictures(data, name):
    picture = np.fromfile(data / f"raw/ee569_2019s/{name}.raw", np.uint8).reshape(321, 481, 3)
    truth = dip.edges.read_ground_truth(data / f"bsds500/course/{name}.mat")
    assert dip.edges.evaluate(structured_edges(picture), truth, 25).best_f >= 0.74


def test_the_shipped_model_beats_canny_on_validation_pictures(data):
    files = sorted((data / "bsds500/images/val").glob("*.jpg"))[::10]
    pictures = [np.asarray(Image.open(file)) for file in files]
    truths = [data / f"bsds500/groundTruth/val/{file.stem}.mat" for file in files]
    ours, canny = (
        dip.edges.evaluate_dataset([detect(picture) for picture in pictures], truths, 15).ods
        for detect in (structured_edges, dip.edges.soft_canny)
    )
    assert ours >= max(0.69, canny + 0.08)


def test_the_shipped_model_is_small_and_is_the_one_on_its_card():
    forest, card = EdgeForest.load(), SHIPPED_MODEL.with_name("MODEL_CARD.md").read_text("utf-8")
    assert SHIPPED_MODEL.stat().st_size <= 10_000_000
    assert "--trees {trees} --samples {samples}".format(**forest.settings) in card
    assert f"{forest.nodes:,} nodes" in card
    assert "non-commercial" in card


@pytest.mark.parametrize("multiscale", [False, True])
def test_the_shipped_model_finds_gray_shapes(multiscale):
    edges = structured_edges(REGIONS * 80, multiscale=multiscale)
    assert dip.edges.evaluate(edges, outlines(REGIONS), 9, tolerance=0.015).best_f > 0.9


def test_a_flat_picture_has_no_edges():
    assert structured_edges(np.full((40, 40, 3), 130, np.uint8), nms=False).max() < 0.02


@pytest.mark.parametrize("shape", [(1, 1), (1, 40), (40, 1), (2, 3, 3), (15, 9, 3), (33, 35)])
@pytest.mark.parametrize("multiscale", [False, True])
def test_any_size_works(forest, shape, multiscale):
    picture = np.random.default_rng(0).integers(0, 256, shape, np.uint8)
    edges = structured_edges(picture, forest, multiscale=multiscale)
    assert (edges.shape, edges.dtype) == (shape[:2], np.float32)
    assert ((edges >= 0) & (edges <= 1)).all()


def test_suppression_only_removes(forest):
    thick, thin = (structured_edges(PICTURE, forest, nms=nms)[5:-5, 5:-5] for nms in (False, True))
    assert np.allclose(thin[thin > 0], thick[thin > 0])
    assert 0 < (thin > 0.2).sum() < (thick > 0.2).sum() / 2


def test_multiscale_blends_three_sizes(forest):
    def resized(picture, size, method=Image.Resampling.BILINEAR):
        return np.asarray(Image.fromarray(picture).resize(size, method))

    half, double = resized(PICTURE, (56, 48), Image.Resampling.BOX), resized(PICTURE, (224, 192))
    maps = [
        structured_edges(picture, forest, nms=False, sharpen=1)
        for picture in (half, PICTURE, double)
    ]
    coarse, fine = resized(maps[0], (112, 96)), resized(maps[2], (112, 96), Image.Resampling.BOX)
    expected = (5 * coarse + 5 * maps[1] + 2 * fine) / 12
    ours = structured_edges(PICTURE, forest, nms=False, sharpen=1, multiscale=True)
    assert np.isclose(ours, expected, atol=1e-5).mean() > 0.97  # the three were clipped at 1


def test_tiles_and_threads_do_not_change_the_result(monkeypatch):
    picture = scene(21, (150, 171))[0]
    whole = structured_edges(picture, nms=False)
    monkeypatch.setattr(detection, "_TILE", 26)
    dip.set_thread_count(7)
    try:
        assert np.array_equal(structured_edges(picture, nms=False), whole)
    finally:
        dip.set_thread_count(None)


def test_the_image_contract(forest):
    expected = structured_edges(PICTURE, forest)
    opaque = np.insert(PICTURE, 3, 255, axis=2)
    for same in (PICTURE / 255, PICTURE.astype(">u2") * 257, np.asfortranarray(PICTURE), opaque):
        assert np.array_equal(structured_edges(same, forest), expected)
    shifted = structured_edges(PICTURE + 1000.0, forest, value_range=(1000, 1255))
    assert np.array_equal(shifted, expected)
    lazy = structured_edges(da.from_array(np.stack([PICTURE[::-1], PICTURE]), chunks=40), forest)
    assert np.array_equal(lazy[1].compute(), expected)
    gray = PICTURE[..., 1]
    assert np.array_equal(*(structured_edges(p, forest) for p in (gray, np.dstack([gray] * 3))))


def test_a_model_that_is_none_is_refused():
    with pytest.raises(ValueError, match="model must be an EdgeForest"):
        structured_edges(PICTURE, True)
