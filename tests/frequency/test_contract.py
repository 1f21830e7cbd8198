from functools import partial

import dask.array as da
import numpy as np
import pytest
from PIL import Image
from skimage import data as pictures

import napari_dip as dip
from napari_dip import frequency
from napari_dip.frequency import fourier
from napari_dip.frequency.transform_cache import TransformCache
from tests.naive import frequency as naive

FILTERS = {
    "lowpass": partial(frequency.lowpass, cutoff=9),
    "padded": partial(frequency.lowpass, cutoff=9, pad=True),
    "highpass": partial(frequency.highpass, cutoff=9, kind="butterworth"),
    "bandpass": partial(frequency.bandpass, low=4, high=9, kind="ideal"),
    "bandstop": partial(frequency.bandstop, low=4, high=9),
    "notch": partial(frequency.notch, frequencies=[(3, 5)]),
    "convolve": partial(frequency.convolve, kernel="laplacian"),
    "convolve large": partial(frequency.convolve, kernel=np.ones((13, 13))),
    "remove": frequency.remove_periodic_noise,
    "noise": partial(frequency.periodic_noise, frequencies=[(9, 14)]),
}
ALL = FILTERS | {"spectrum": frequency.spectrum, "phase": frequency.phase}
every_filter = pytest.mark.parametrize("function", FILTERS.values(), ids=FILTERS)
every_function = pytest.mark.parametrize("function", ALL.values(), ids=ALL)


def striped(height=60, width=71):
    picture = np.pad(pictures.camera(), (0, 600), "symmetric")[:height, :width] * 0.7 + 30
    return (picture + naive.sinusoid(picture.shape, (9.3, 14.4))).astype(np.uint8)


@every_function
def test_dtypes_and_layouts_give_the_same(function):
    image = striped()
    expected = function(image)
    read_only = image.copy()
    read_only.flags.writeable = False
    forms = [image.astype(dtype) for dtype in (">u2", np.int64, np.float16, "f4", ">f8")]
    for form in (*forms, read_only, np.asfortranarray(image), image.repeat(2, 1)[:, ::2]):
        np.testing.assert_array_equal(function(form), expected)
        np.testing.assert_array_equal(form, image)
    np.testing.assert_array_equal(function(image > 170), function(np.uint8(image > 170)))


@every_function
def test_stacks_and_lazy_arrays_go_plane_by_plane(function):
    stack = np.array([striped(), striped()[::-1]])
    expected = [function(plane) for plane in stack]
    np.testing.assert_array_equal(function(stack), expected)
    lazy = function(da.from_array(stack, chunks=(2, 25, 30)))
    assert isinstance(lazy, da.Array)
    np.testing.assert_array_equal(lazy.compute(), expected)


@every_filter
def test_colors_are_treated_alike_and_alpha_is_carried(function):
    gray = striped()
    colors, alpha = [gray, gray[::-1], 255 - gray], np.full_like(gray, 255)
    expected = np.dstack([*map(function, colors), alpha])
    np.testing.assert_array_equal(function(np.dstack([*colors, alpha])), expected)
    np.testing.assert_array_equal(function(np.dstack([*colors, gray]))[..., 3], gray)


@every_function
def test_hidden_colors_change_nothing_visible(function):
    first = np.dstack([striped()] * 4)
    first[20:40, 30:50] = 0
    second = first.copy()
    second[20:40, 30:50, :3] = (255, 9, 90)
    np.testing.assert_array_equal(function(first), function(second))


@pytest.mark.parametrize(
    "blur", [FILTERS["lowpass"], partial(frequency.convolve, kernel="gaussian")]
)
def test_blurs_weigh_by_alpha(blur):
    gray, alpha = striped(), striped()[::-1]
    expected = blur(gray * (alpha / 255)) / blur(alpha / 255)
    np.testing.assert_allclose(blur(np.dstack([gray, alpha]))[..., 0], expected, atol=0.01)


def test_gray_with_alpha_is_one_picture(data):
    image = np.asarray(Image.open(data / "photos/sample2.png"))
    assert image.shape == (480, 640, 2)
    gray, alpha = image[..., 0], image[..., 1]
    expected = np.dstack([frequency.lowpass(gray), alpha])
    np.testing.assert_array_equal(frequency.lowpass(image), expected)
    np.testing.assert_array_equal(frequency.spectrum(image), frequency.spectrum(gray))
    assert frequency.find_peaks(image).shape == (0, 2)


@every_function
def test_results_do_not_depend_on_threads_or_on_the_cache(function):
    image, cache = striped(701, 610), TransformCache()
    results = []
    try:
        for threads in (1, 7):
            dip.set_thread_count(threads)
            results.append(function(image))
    finally:
        dip.set_thread_count(None)
    for _ in range(2):
        with cache.in_use():
            results.append(function(image))
    assert len({result.tobytes() for result in results}) == 1


def test_the_cache_transforms_once_and_notices_an_edit(monkeypatch):
    image, cache, calls = striped(), TransformCache(), []
    transform = fourier.transform
    monkeypatch.setattr(fourier, "transform", lambda *a, **k: calls.append(1) or transform(*a, **k))
    for cutoff in (3, 20, 8):
        with cache.in_use():
            frequency.lowpass(image, cutoff)
    assert len(calls) == 1
    image[5, 5] += 1
    with cache.in_use():
        result = frequency.lowpass(image, 8)
    np.testing.assert_array_equal(result, frequency.lowpass(image, 8))


@every_function
def test_pixels_that_would_spoil_all_others_are_refused(function):
    image = striped().astype(np.float64)
    image[3, 4:6] = np.nan, np.inf
    with pytest.raises(ValueError, match="2 NaN or infinite"):
        function(image)
    image[3, 4:6] = -3e38
    with pytest.raises(ValueError, match="overflow float32"):
        function(image)


@pytest.mark.parametrize(
    ("function", "arguments", "message"),
    [
        (frequency.lowpass, (0,), "cutoff must be a finite number above 0"),
        (frequency.highpass, (-3,), "cutoff must be"),
        (frequency.lowpass, (np.nan,), "cutoff must be"),
        (frequency.lowpass, (5, "gauss"), "Did you mean 'gaussian'"),
        (partial(frequency.lowpass, order=0), (), "order must be"),
        (frequency.bandpass, (9, 9), "must be below its high end"),
        (frequency.bandstop, (0, 9), "low must be"),
        (frequency.notch, ([(1, 2)], 0), "radius must be"),
        (frequency.notch, ([1, 2, 3],), "pairs of numbers"),
        (frequency.notch, ([(1, 2), (3,)],), "pairs of numbers"),
        (frequency.notch, ("12",), "pairs of numbers"),
        (frequency.notch, ([(1, np.nan)],), "NaN"),
        (frequency.notch, (np.ones((2000, 2)),), "limit is 1024"),
        (frequency.remove_periodic_noise, ([(0, 140)],), "outside the spectrum"),
        (frequency.remove_periodic_noise, ([(0, 0.2)],), "under one cycle"),
        (frequency.convolve, ("laplace",), "Did you mean 'laplacian'"),
        (frequency.convolve, ([1, 2, 1],), "must be 2-D"),
        (frequency.convolve, ([[1e300]],), "overflow"),
        (frequency.convolve, (np.ones((1, 1025)),), "limit is 1024"),
        (frequency.filtered_spectrum, (np.ones((5, 5)),), r"shape=\(60, 71\)"),
    ],
)
def test_bad_arguments_are_named(function, arguments, message):
    with pytest.raises(ValueError, match=message):
        function(striped(), *arguments)


@pytest.mark.parametrize("shape", [(0, 4), (4,), (4, 4, 3), (2.5, 4), 7, "ab", (10**6, 10**6)])
def test_bad_shapes_are_refused(shape):
    with pytest.raises(ValueError, match=r"shape must be|limit for a plane"):
        frequency.transfer_function(shape, "ideal", 2)


def test_find_peaks_asks_for_one_plane():
    with pytest.raises(ValueError, match="pass one plane"):
        frequency.find_peaks(np.array([striped()] * 2))


def test_one_value_whose_sums_would_overflow_is_refused():
    image = np.zeros((514, 522), np.float32)
    image[1, 1] = 3e38
    with pytest.raises(ValueError, match="would overflow"):
        frequency.convolve(image, "gaussian")


@pytest.mark.skipif(np.finfo(np.longdouble).maxexp <= 1024, reason="long double is float64 here")
@pytest.mark.filterwarnings("ignore:overflow encountered")
@pytest.mark.parametrize(
    ("work", "how"), [(frequency.convolve, "gaussian"), (frequency.lowpass, 2)]
)
def test_finite_values_beyond_float64_are_refused(work, how):
    with pytest.raises(ValueError, match="would overflow"):
        work(np.full((8, 8), np.longdouble("1e400")), how)
