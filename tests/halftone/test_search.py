import numpy as np
import pytest
from skimage import data as pictures

import napari_dip as dip
from napari_dip import halftone
from tests.naive import halftone as naive

FACE = pictures.camera()[100:260, 180:300]


def test_no_toggle_or_swap_is_left_that_helps():
    image = FACE[60:72, 40:52]
    dots = halftone.direct_binary_search(image)
    reached = naive.fidelity(image, dots)
    for place in np.ndindex(image.shape):
        for step in [(0, 0), (0, 1), (1, -1), (1, 0), (1, 1)]:
            other = tuple(np.add(place, step))
            if max(other) < 12 and min(other) >= 0:
                trial = dots.copy()
                trial[other] = dots[place]
                trial[place] = dots[other] if any(step) else ~dots[place]
                assert naive.fidelity(image, trial) > reached - 0.01  # the search rounds


@pytest.mark.parametrize("shape", [(1, 1), (1, 40), (40, 1), (35, 9)])
@pytest.mark.parametrize("tone", [0, 255])
def test_black_and_white_stay(shape, tone):
    flat = np.full(shape, tone, np.uint8)
    np.testing.assert_array_equal(halftone.direct_binary_search(flat), flat)


def test_the_seed_counts_and_the_threads_do_not():
    results = []
    try:
        for threads, seed in ((1, 0), (7, 0), (7, 1)):
            dip.set_thread_count(threads)
            results.append(halftone.direct_binary_search(FACE, seed=seed))
    finally:
        dip.set_thread_count(None)
    np.testing.assert_array_equal(results[0], results[1])
    assert (results[1] != results[2]).any()


def test_progress_and_cancel():
    fractions = []
    with dip.Monitor(fractions.append):
        halftone.direct_binary_search(FACE)
    assert len(set(fractions)) > 10
    assert fractions[-1] == 1
    monitor = dip.Monitor(lambda done: done > 0.2 and monitor.cancel())
    with monitor, pytest.raises(dip.Canceled):
        halftone.direct_binary_search(FACE)
