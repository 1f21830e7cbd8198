import dask.array as da
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays
from numpy.testing import assert_array_equal
from skimage.morphology import thin

import napari_dip as dip
from napari_dip import morphology
from napari_dip.morphology._kernels.pratt_tables import BRIDGE, KEEP, MARK, SIMPLE
from tests.naive import morphology as naive
from tests.naive.morphology_masks import SIZES, assorted_masks, blobs, topology

METHODS = ["shrink", "thin", "skeletonize"]
# Pixels; objects and holes; remaining pixels / rounds for each method, plain and then preserving,
# with a star where the topology changes; and the plain skeleton's pixels before the bridge.
# The preserving thinning's are those of scikit-image.
CHECK_VALUES = {
    "Horseshoe": (3387, (7, 5), "474/12 460/13 474/8 445/9 746/10* 720/10", 703),
    "Horse1": (31277, (1, 81), "2752/92* 2673/93 2931/29* 2594/27 4161/34* 3781/34", 3889),
    "pattern1": (36624, (1, 0), "1/109 1/109 1/109 1/109 396/77 396/77", 396),
    "pattern2": (35532, (1, 0), "1/101 1/101 7/98 7/98 664/97* 660/97", 660),
    "pattern3": (34956, (1, 0), "1/143 1/143 156/89 156/86 519/85* 517/85", 517),
    "pattern4": (31041, (1, 1), "476/49 465/50 505/50 504/49 643/48* 633/48", 626),
}


def outcome(method, mask, preserve):
    result, rounds = getattr(morphology, method)(
        mask, preserve_topology=preserve, return_iterations=True
    )
    return f"{result.sum()}/{rounds}" + "*" * (topology(result) != topology(mask))


def test_the_tables_have_their_check_sums():
    tables = [*MARK.values(), *KEEP.values(), SIMPLE, BRIDGE]
    assert [table.sum() for table in tables] == [58, 46, 40, 173, 173, 175, 116, 119]
    sums = [np.flatnonzero(table).sum() for table in tables]
    assert sums == [14581, 13244, 12690, 52183, 52183, 51771, 29341, 29905]


@pytest.mark.parametrize("name", CHECK_VALUES)
def test_check_values(name, real_mask):
    mask = real_mask(name)
    outcomes = [outcome(method, mask, keep) for method in METHODS for keep in (False, True)]
    unbridged = morphology.skeletonize(mask, preserve_topology=False, bridge=False)
    assert (mask.sum(), topology(mask), " ".join(outcomes), unbridged.sum()) == CHECK_VALUES[name]


def test_horseshoe_has_8_nails_3_holes_and_9_pathways(real_mask):
    mask, cross = real_mask("Horseshoe"), morphology.footprint("cross")
    pathways = morphology.dilate(morphology.dilate(morphology.erode(mask), cross), [[1], [1], [0]])

    def points(shrunk):
        return morphology.isolated_points(shrunk).sum()

    for prepared, count, expected in [
        (morphology.erode(mask, cross), points, (2333, "462/6", "449/7", 8, 8)),
        (~mask, points, (6441, "733/65*", "716/66", 3, 3)),
        (pathways, lambda shrunk: morphology.label(shrunk).max(), (3316, "425/10", "414/11", 9, 9)),
    ]:
        outcomes = [outcome("shrink", prepared, keep) for keep in (False, True)]
        counts = [count(morphology.shrink(prepared, preserve_topology=k)) for k in (False, True)]
        assert (prepared.sum(), *outcomes, *counts) == expected


@pytest.mark.parametrize("preserve", [False, True])
@pytest.mark.parametrize("method", METHODS)
def test_every_round_is_the_naive_one(method, preserve):
    for mask in [*assorted_masks(SIZES[:-1]), blobs((70, 200), 4), blobs((70, 200), 1.5, 1, -0.4)]:
        expected = naive.rounds(mask, method, preserve)
        frames = morphology.thinning_rounds(mask, method, preserve_topology=preserve)
        assert_array_equal(frames, expected)
        function = getattr(morphology, method)
        result, rounds = function(mask, preserve_topology=preserve, return_iterations=True)
        assert_array_equal(result, expected[-1], strict=True)
        assert rounds == len(expected) - 1


@pytest.mark.parametrize("method", METHODS)
def test_passes_that_overlap_on_a_large_mask_keep_their_order(method):
    # Noise makes many deletions depend on a neighbor's, also from one block of tiles to the next.
    mask = np.random.default_rng(0).random((100, 2400)) < 0.7
    assert_array_equal(getattr(morphology, method)(mask), naive.rounds(mask, method, True)[-1])


@given(
    arrays(bool, array_shapes(min_dims=2, max_dims=2, max_side=12), fill=st.nothing())
    | st.builds(blobs, st.just((90, 140)), st.floats(0, 5), st.integers(0, 999), st.floats(-1, 1))
)
def test_objects_and_holes_never_change(mask):
    for method in METHODS:
        function = getattr(morphology, method)
        result = function(mask)
        assert topology(result) == topology(mask)
        assert mask[result].all()
        assert_array_equal(function(result), result)
    solid = morphology.fill_holes(mask)
    assert morphology.shrink(solid).sum() == topology(solid)[0]


@pytest.mark.parametrize("wrap", [np.asarray, da.from_array])
def test_a_stack_has_rounds_for_each_plane(wrap):
    stack = np.array([blobs((30, 40), sigma) for sigma in (1, 5)])
    expected = [naive.rounds(plane, "thin", True) for plane in stack]
    result, rounds = morphology.thin(wrap(stack), return_iterations=True)
    assert rounds.tolist() == [len(states) - 1 for states in expected]
    assert type(result) is type(wrap(stack))
    assert_array_equal(result, [states[-1] for states in expected])
    frames = morphology.thinning_rounds(wrap(stack))
    assert type(frames) is type(result)
    assert_array_equal(frames[:, 1], expected[1])
    assert_array_equal(frames[-1], result)


def test_lazy_rounds_of_two_masks_stay_apart():
    masks = [np.eye(6, dtype=bool), ~np.eye(6, dtype=bool)]
    changes = [morphology.thinning_rounds(mask, lazy=True) for mask in masks]
    assert_array_equal(da.compute(changes[0][0], changes[1][0]), masks)


def test_shrinking_can_be_canceled():
    with dip.Monitor() as monitor:
        monitor.cancel()
        with pytest.raises(dip.Canceled):
            morphology.shrink(np.ones((99, 99)), return_iterations=True)


@pytest.mark.parametrize("width", [1, 2, 3, 4.3, 7, 12])
def test_thinning_keeps_strokes_at_any_angle(width):
    row, col = np.mgrid[-30:30, -30:30]
    for angle in np.radians(np.arange(0, 180, 15)):
        along, across = (col * np.cos(a) + row * np.sin(a) for a in (angle, angle + np.pi / 2))
        stroke = (abs(along) < 25) & (abs(across - 0.1) <= width / 2)
        thinned = morphology.thin(stroke)
        assert_array_equal(thinned, thin(stroke))
        assert np.ptp(along[thinned]) > 45 - 1.5 * width
