"""Light work on large float pictures checks them as it reads. No result or refusal may show it."""

from functools import partial

import numpy as np
import pytest

import napari_dip as dip
from napari_dip._core import stack
from napari_dip._core._kernels import extremes
from napari_dip._core.light_stack import LightStack

SHAPES = [(514, 522), (300, 302, 3), (8192, 34)]
WORK = {
    "invert": dip.enhance.invert,
    "gamma": partial(dip.enhance.gamma, gamma=0.45),
    "log": dip.enhance.log,
    "convert": dip.enhance.convert,
    "psnr of it": lambda image: dip.enhance.psnr(np.full_like(image, 0.5), image),
    "psnr against it": lambda image: dip.enhance.psnr(image, np.full_like(image, 0.5)),
    "threshold": dip.halftone.threshold,
    "ordered": dip.halftone.ordered,
    "binarize": dip.morphology.binarize,
    "halve": partial(dip.geometry.rescale, interpolation="area"),
    "convolve": partial(dip.frequency.convolve, kernel="gaussian"),
}
each_work = pytest.mark.parametrize("work", WORK.values(), ids=WORK)
each_shape = pytest.mark.parametrize("shape", SHAPES, ids=str)


def shares(shape):
    return np.random.default_rng(0).random(shape, np.float32)


@each_work
@each_shape
@pytest.mark.parametrize(
    ("scale", "stray"), [(1, 0.5), (1, 1.02), (1, 200), (1, -3), (255, 0), (255, 4000), (900, 0)]
)
def test_the_result_is_that_of_two_passes(work, shape, scale, stray, monkeypatch):
    image = shares(shape) * np.float32(scale)
    image[1, -1] = stray  # in no row that the guess looks at
    found = work(image)
    monkeypatch.setattr(LightStack, "in_one_pass", lambda _stack, compute: compute())
    np.testing.assert_array_equal(found, work(image))


@each_work
@each_shape
@pytest.mark.parametrize("bad", [np.nan, np.inf, -np.inf])
def test_one_value_that_is_not_finite_is_refused_wherever_it_lies(work, shape, bad):
    image = shares(shape)
    for at in (0, 4607, image.size // 2 + 77, image.size - 1):
        spoiled = image.copy()
        spoiled.flat[at] = bad
        with pytest.raises(dip.InputError, match="has 1 NaN or infinite value"):
            work(spoiled)


@each_work
def test_a_photo_is_read_just_once(work, monkeypatch):
    image, sizes = shares(SHAPES[1]), [0]

    def counted(values):
        sizes.append(values.size)
        return extremes.extremes(values)

    monkeypatch.setattr(stack, "extremes", counted)
    work(image)
    assert max(sizes) < image.size
    dip.enhance.median(image)  # which needs the check first
    assert max(sizes) == image.size


def test_sums_that_would_overflow_are_still_refused():
    image = shares(SHAPES[0])
    image[1, 1] = 3e38
    with pytest.raises(dip.InputError, match="would overflow"):
        WORK["convolve"](image)


@pytest.mark.skipif(np.finfo(np.longdouble).maxexp <= 1024, reason="long double is float64 here")
@pytest.mark.filterwarnings("ignore:overflow encountered")
@pytest.mark.parametrize("work", [WORK["convolve"], partial(dip.frequency.lowpass, cutoff=2)])
def test_finite_values_beyond_float64_are_refused(work):
    with pytest.raises(dip.InputError, match="would overflow"):
        work(np.full((8, 8), np.longdouble("1e400")))
