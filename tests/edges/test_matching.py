import numpy as np
import pytest
from scipy import ndimage
from skimage.morphology import thin

from napari_dip import edges
from napari_dip.edges.scoring._kernels import matching
from tests.naive import edges as naive


@pytest.mark.parametrize("shape", [(1, 1), (1, 70), (70, 1), (40, 63), (40, 64), (33, 130)])
@pytest.mark.parametrize("blur", [0, 1, 4])
def test_thinning_is_scikit_images(shape, blur):
    mask = ndimage.gaussian_filter(np.random.default_rng(1).normal(size=shape), blur) > -0.02
    np.testing.assert_array_equal(edges.threshold_edges(mask), thin(mask))


@pytest.mark.parametrize("radius", [0, 1, 1.5, 2.9, 4.337, 7.2])
def test_the_taken_pixels_belong_to_an_optimal_matching(radius):
    random = np.random.default_rng(2)
    for _ in range(60):
        shape = random.integers(1, 36, 2)
        detected, true = (np.pad(random.random(shape) < random.random() / 3, 8) for _ in range(2))
        targets = matching.Targets(detected, *matching.reach(radius, detected.shape[1]))
        taken = targets.taken_by(matching.as_sources(true))
        points, others = np.argwhere(detected), np.argwhere(true)
        count, length = naive.best_matching(points, others, radius)
        assert np.count_nonzero(taken) == count
        assert naive.best_matching(points[taken], others, radius) == (count, pytest.approx(length))


def test_one_more_pair_is_worth_moving_a_whole_line():
    detected, truth = np.zeros((2, 1, 601), bool)
    detected[0, 1:300] = truth[0, :299] = True
    assert edges.evaluate(detected, truth, tolerance=1.01 / 601).best_f == 1


def test_outcomes_agree_with_the_counts():
    random = np.random.default_rng(3)
    edge_map, truth = random.random((70, 90)) ** 9, random.random((3, 70, 90)) < 0.06
    for annotators in (truth, truth[0]):
        row = edges.evaluate(edge_map, annotators, 3, tolerance=0.02).curve.iloc[1]
        labels = edges.match_edges(edge_map, annotators, 0.5, tolerance=0.02)
        assert labels.dtype == np.int32
        assert np.count_nonzero(labels == 1) == row.matched
        assert np.count_nonzero(labels == 2) == row.detected - row.matched > 0
    truth = truth[0] & (edge_map < 0.5)  # so that no detected pixel hides a missed one
    row = edges.evaluate(edge_map, truth, 1, tolerance=0.02).curve.iloc[0]
    missed = edges.match_edges(edge_map, truth, 0.5, tolerance=0.02) == 3
    assert np.count_nonzero(missed & truth) == np.count_nonzero(missed) == row.true - row.found > 0
