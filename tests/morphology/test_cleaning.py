import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy import ndimage

from napari_dip import morphology
from tests.naive.morphology_masks import assorted_masks, topology


@pytest.mark.parametrize("radius", [0, 1, 4])
def test_smooth_is_a_vote(radius, threads):
    square = np.ones((2 * radius + 1,) * 2, int)
    for mask in assorted_masks():
        lead = ndimage.correlate(np.where(mask, 1, -1), square, mode="constant")
        assert_array_equal(morphology.smooth(mask, radius), np.where(lead == 0, mask, lead > 0))


def test_prune_cuts_each_spur_at_its_length_and_nothing_else():
    # A digit is the length of the spur that the pixel belongs to.
    drawing = """
        ..............3.....6666............
        .............3..........6...........
        .......1.....3...........6..........
        ####################################
        ..........#.......2.................
        ..........#.......2.....###.....#...
        .........#.#........................
        ..........#.........................
    """
    cells = np.array([list(row) for row in drawing.split()])
    for length in range(7):
        expected = ~np.isin(cells, [".", *map(str, range(length + 1))])
        for turns in range(4):
            pruned = morphology.prune(np.rot90(cells != ".", turns), length)
            assert_array_equal(pruned, np.rot90(expected, turns))


@pytest.mark.parametrize("length", [1, 5, 10**12])
def test_prune_keeps_objects_and_holes(length):
    for mask in assorted_masks():
        for lines in (mask, morphology.skeletonize(mask)):
            pruned = morphology.prune(lines, length)
            assert topology(pruned) == topology(lines)
            assert lines[pruned].all()
