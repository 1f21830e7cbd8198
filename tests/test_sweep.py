"""The image contract, held by every operation that takes a picture. New ones join by themselves."""

import dataclasses
import sys

import dask.array as da
import numpy as np
import pandas as pd
import psutil
import pytest
from skimage import data as pictures

import napari_dip as dip
from napari_dip._core.declaration import describe
from napari_dip._core.parameters import REQUIRED, Role

DECLARED = {name: describe(function) for name, function in dip.batch.operations().items()}
FIRST = {name: next(iter(declared.parameters.values())) for name, declared in DECLARED.items()}
# These take only a panel's inks, four plates or a photographed chart, so they are swept apart.
PARTICULAR = ("panel.simulate", "halftone.overprint", "panel.measure_chart")
NAMES = [name for name in DECLARED if FIRST[name].kind.holds_pictures and name not in PARTICULAR]
PLANE_BY_PLANE = [
    name
    for name in NAMES
    if FIRST[name].kind.role
    and DECLARED[name].result.may_be_picture
    # The first three add an axis of their own, and the last one's truth has one of annotators.
    and name
    not in (
        "morphology.thinning_rounds",
        "halftone.separate",
        "halftone.plates",
        "edges.match_edges",
    )
]
DTYPES = ["i1", "i2", "u2", "i4", "u4", "i8", "u8", "f2", "f4", "f8"]

GRAY = pictures.camera()[60:200:3, 150:320:3] // 2  # fits every dtype
CORNERS = np.array([[2.0, 3], [4, 30], [31, 33], [28, 2]])
TEXTURE = pictures.camera()[::16, ::16]


def clean(name):
    role = FIRST[name].kind.role
    if role is Role.LABELS:
        return dip.morphology.label(GRAY > 60).astype(np.uint8)
    if name == "geometry.solve_puzzle":
        return np.pad(np.full((16, 16), 127, np.uint8), 12, constant_values=40)
    return (GRAY > 60).astype(np.uint8) if role is Role.MASK else GRAY.copy()


def apply(name, image, /, value_range=(0, 127), **overrides):
    arguments = arguments_for(name, image, value_range) | overrides
    return dip.batch.operations()[name](image if FIRST[name].kind.role else [image], **arguments)


def arguments_for(name, image, value_range):
    """Give something sensible for all that an operation needs beside a picture."""
    shape = np.shape(image)
    plane_shape = shape[:2] if shape[-1:] in ((3,), (4,)) else shape[-2:]

    def like(shape, values):  # a huge shape stands for itself, and is never filled
        if np.prod(shape, dtype=float) > 1e7:
            return np.broadcast_to(np.uint8(0), shape)
        return np.resize(np.array(values, np.uint8), shape)

    regions = like(plane_shape, np.arange(3000) // 1000)
    truth = like(plane_shape, np.arange(9) == 0)
    needed = {
        "halftone": like(shape, [0, 255]),
        "halftones": {"dots": like(shape, [0, 255])},
        "palette": [[0, 0, 0], [255, 0, 0], [255, 255, 255]],
        "hits": [[0, 1, 0]],
        "misses": [[1, 0, 0]],
        "top": TEXTURE,
        "pieces": np.pad(np.full((16, 16), 80, np.uint8), 9, constant_values=255),
        "corners": CORNERS,
        "src": CORNERS,
        "dst": CORNERS + 1.5,
        "matrix": [[1, 0.1, 2], [0, 1, 0], [0, 0, 1]],
        "low": 3,
        "high": 9,
        "kernel": [[1, 2, -1]],
        "transfer": like(plane_shape, [1, 0]),
        "frequencies": [[0, sum(plane_shape[-1:]) / 4]],
        "truth": truth,
        "truths": [truth],
        "segmentations": [regions],
        "gamma": 0.5,
        "reference": TEXTURE,
        "image": like(shape, [3, 90]),
        "shape": (20, 30),
        "factor": 1.5,
        "width": 2,
        "axis": "horizontal",
        "panel": "spectra6-7.3",
        "markers": like(plane_shape, np.arange(300) // 298),
    }
    if name == "geometry.crop":
        needed |= {"top": 0, "left": 0, "height": 1, "width": 1}
    if name in ("enhance.psnr", "enhance.ssim") and np.size(image) < 1e7:
        needed["image"] = like(shape, [0, 1]).astype(image.dtype)  # so that it shares the range
    parameters = DECLARED[name].parameters
    arguments = {n: needed[n] for n, p in list(parameters.items())[1:] if p.default is REQUIRED}
    quick = {"value_range": value_range, "thresholds": 3, "trees": 1, "samples": 200}
    quick["pieces_range"] = (0, 255)
    if name == "panel.render":
        quick["fit"] = None
    if len(plane_shape) == 2 and 0 < np.prod(plane_shape, dtype=float) < 1e7:
        quick["camera"] = dip.geometry.Camera(density=50, shape=plane_shape)
    return arguments | {n: value for n, value in quick.items() if n in parameters}


def numbers_in(result):
    """List the arrays that a result of any type consists of."""
    if isinstance(result, pd.DataFrame):
        return [result.select_dtypes("number").to_numpy(float)]
    if isinstance(result, dip.edges.EdgeForest):
        return [np.array(result.nodes)]
    if isinstance(result, dip.edges.Evaluation):
        result = result.curve.to_numpy()
    if dataclasses.is_dataclass(result):
        result = [getattr(result, field.name) for field in dataclasses.fields(result)]
    if isinstance(result, dict):
        result = list(result.values())
    if isinstance(result, list | tuple):
        return [array for part in result for array in numbers_in(part)]
    return [] if isinstance(result, str | None) else [np.asarray(result, float)]


def assert_same(found, expected, within=0.0, note=""):
    pairs = list(zip(numbers_in(found), numbers_in(expected), strict=True))
    assert pairs
    for first, second in pairs:
        np.testing.assert_allclose(first, second, rtol=0, atol=within, err_msg=note)


def rounding_of(name):
    """Geometry and enhancement keep the dtype, so whole numbers round what floats keep."""
    return 1 if name.startswith(("geometry", "enhance")) else 1e-3


@pytest.fixture
def memory_cap():
    """Makes any allocation of a gigabyte fail, where the system can."""
    if sys.platform != "linux":
        yield
        return
    import resource

    before = resource.getrlimit(resource.RLIMIT_AS)
    resource.setrlimit(resource.RLIMIT_AS, (psutil.Process().memory_info().vms + 2**30, before[1]))
    yield
    resource.setrlimit(resource.RLIMIT_AS, before)


@pytest.mark.parametrize("name", NAMES)
def test_every_dtype_gives_the_same(name):
    image = clean(name)
    expected = apply(name, image)
    for dtype in DTYPES:
        assert_same(apply(name, image.astype(dtype)), expected, rounding_of(name), dtype)
    two_tone = image == image.max()
    expected = apply(name, two_tone.astype(np.uint8), (0, 1))
    assert_same(apply(name, two_tone, (0, 1)), expected, rounding_of(name), "bool")


@pytest.mark.parametrize("name", NAMES)
def test_memory_layout_does_not_matter_and_inputs_never_change(name):
    image = clean(name).astype(np.uint16)
    expected = apply(name, image.copy())
    forms = {
        "plain": image.copy(),
        "Fortran": np.asfortranarray(image),
        "strided": image[::-1].repeat(2, axis=1)[::-1, ::2],
        "big-endian": image.astype(">u2"),
        "read-only, unaligned": np.frombuffer(b"." + image.tobytes(), "u2", offset=1),
    }
    for note, form in forms.items():
        result = apply(name, form.reshape(image.shape))
        assert_same(result, expected, note=note)
        np.testing.assert_array_equal(form.reshape(image.shape), image, note)
        assert not (isinstance(result, np.ndarray) and np.shares_memory(result, form))


@pytest.mark.parametrize("name", NAMES)
def test_tiny_pictures_work(name):
    for shape in [(1, 1), (1, 9), (9, 1), (2, 2)]:
        image = np.resize(np.array([1, 0, 1], np.uint8), shape)
        if name in ("edges.train_structured_edges", "geometry.solve_puzzle"):
            with pytest.raises(ValueError, match=r"patch|pixels|region|boundar|hole"):
                apply(name, image)
        else:
            assert not any(np.isinf(part).any() for part in numbers_in(apply(name, image)))


@pytest.mark.parametrize("name", PLANE_BY_PLANE)
def test_opaque_alpha_changes_nothing_and_invisible_colors_never_count(name):
    if FIRST[name].kind.role is Role.LABELS or name == "enhance.demosaic":
        color = np.dstack([clean(name)] * 4)
        with pytest.raises(ValueError, match="color"):
            apply(name, color)
        return
    color = np.dstack([clean(name), clean(name)[::-1], clean(name)])
    expected, found = apply(name, color), apply(name, np.dstack([color, GRAY | 255]))
    has_alpha = found.shape != expected.shape
    solid = found[..., -1] == 255 if has_alpha else ...  # a warp leaves clear corners
    assert_same(
        (found[..., :-1] if has_alpha else found).reshape(expected.shape)[solid], expected[solid]
    )

    hidden = np.dstack([GRAY < 20] * 3)
    first, second = (
        apply(name, np.dstack([np.where(hidden, shade, color), (GRAY >= 20) * (2 * GRAY)]))
        for shade in np.uint8([0, 127])
    )
    visible = first[..., -1] > 0 if has_alpha else ...
    assert_same(first[visible], second[visible])


@pytest.mark.parametrize("name", PLANE_BY_PLANE)
def test_stacks_go_plane_by_plane_and_dask_stays_lazy(name):
    planes = [clean(name), clean(name)[::-1], clean(name)[:, ::-1]]
    stack, reads = np.stack(planes)[None], []
    expected = np.stack([apply(name, plane) for plane in planes])[None]
    assert_same(apply(name, stack), expected)

    def read(block):
        reads.append(block)
        return block

    chunked = da.from_array(stack, chunks=(1, 2, 20, 31)).map_blocks(read, meta=stack[:0])
    lazy = apply(name, chunked)
    assert isinstance(lazy, da.Array)
    assert not reads
    assert (lazy.shape, lazy.dtype) == (expected.shape, expected.dtype)
    assert_same(lazy.compute(), expected)


@pytest.mark.parametrize("name", NAMES)
def test_nan_is_counted_or_stays_where_it_is(name):
    image = clean(name).astype(np.float32)
    image[20, 20:22] = np.nan
    try:
        result = apply(name, image)
    except ValueError as error:
        result = str(error)
    if isinstance(result, str):
        assert "2 NaN" in result
    else:  # moving pixels, or weighing a pixel's own colors, spoils no others
        assert name.startswith("geometry") or name in ("to_gray", "stack_pictures")
        assert np.isnan(numbers_in(result)[0]).mean() < 0.02


@pytest.mark.timeout(120)
@pytest.mark.usefixtures("memory_cap")
@pytest.mark.parametrize("name", NAMES)
def test_what_is_no_picture_or_over_a_limit_is_refused_by_name(name):
    refused = {
        "empty": np.zeros((0, 5), np.uint8),
        "2-D": np.zeros(5, np.uint8),
        "complex": np.zeros((5, 5), complex),
        "limit for a plane": np.broadcast_to(np.uint8(0), (2**16, 2**15)),
    }
    if name in PLANE_BY_PLANE:
        refused["GB of memory"] = np.broadcast_to(np.uint8(0), (2**40, 64, 64))
    for message, image in refused.items():
        with pytest.raises(ValueError, match=message):
            apply(name, image)
    for parameter in DECLARED[name].parameters.values():
        if parameter.kind.role is Role.MATRIX:
            with pytest.raises(ValueError, match=r"1024|3×3|256"):
                apply(name, clean(name), **{parameter.name: np.ones((1025, 3))})


@pytest.mark.parametrize("name", DECLARED)
def test_an_operation_describes_itself(name):
    declared = DECLARED[name]
    assert ">>>" in declared.function.__doc__
    assert [n for n, p in declared.described_parameters.items() if not p.description] == []


def particular(name):
    """Return a picture that one of `PARTICULAR` takes, and its other arguments."""
    if name == "halftone.overprint":
        return np.stack([level < GRAY for level in (20, 40, 60, 80)]).astype(np.uint8) * 255, {}
    picture, arguments = dip.panel.chart("bwr-7.5")[::8, ::8], {"panel": "bwr-7.5"}
    if name == "panel.measure_chart":
        height, width = picture.shape[:2]
        arguments["corners"] = [[0, 0], [0, width], [height, width], [height, 0]]
    return picture, arguments


@pytest.mark.parametrize("name", PARTICULAR)
def test_particular_pictures_may_lie_any_way_in_memory_and_others_are_refused(name):
    picture, arguments = particular(name)

    def result_for(image):
        result = dip.batch.operations()[name](image, **arguments)
        return np.asarray(getattr(result, "measured", result))

    expected = result_for(picture.copy())
    forms = [np.asfortranarray(picture), picture[::-1].copy()[::-1], da.from_array(picture)]
    forms += [np.broadcast_to(picture, picture.shape), picture.astype(">f4"), picture.astype("i8")]
    for form in forms:
        np.testing.assert_array_equal(result_for(form), expected)
        np.testing.assert_array_equal(form, picture)
    huge = np.broadcast_to(np.uint8(0), (4, 2**16, 2**15))
    for image in (picture[:0], picture.ravel(), picture * 1j, picture * np.nan, huge, "a.png"):
        with pytest.raises(dip.InputError):
            result_for(image)


@pytest.mark.parametrize("name", NAMES)
def test_a_further_picture_is_checked_like_the_first(name):
    for parameter in list(DECLARED[name].parameters.values())[1:]:
        if parameter.kind.role in (Role.IMAGE, Role.MASK, Role.LABELS):
            for image in (np.zeros((0, 5), np.uint8), np.zeros(GRAY.shape, complex), [["a"]]):
                with pytest.raises(dip.InputError):
                    apply(name, clean(name), **{parameter.name: image})
