"""Operations on Pictures: what their axes mean, and what a result inherits."""

import itertools
import warnings

import dask.array as da
import numpy as np
import pytest
from imagecodecs import cms_profile
from scipy import ndimage

import napari_dip as dip
from napari_dip import Picture, morphology
from napari_dip._core import declaration
from napari_dip.extend import Image, TonesResult, declares, operation

# T, Z and C are equally long, so that no shape can tell them apart.
BLOBS = ndimage.uniform_filter(np.random.default_rng(0).random((3, 3, 3, 20, 24)), 3) > 0.55
TONES = np.random.default_rng(1).integers(0, 4000, BLOBS.shape).astype(np.uint16)
STEPS = {"T": 30, "Z": 2, "C": 1, "Y": 0.25, "X": 0.5}
NAMES = ("DNA", "GFP", "actin")


def picture(pixels, axes="TZCYX", given="TZCYX"):
    """Lays out an array whose axes are ``given``."""
    pixels = pixels.transpose([given.index(axis) for axis in axes])
    channels = NAMES if "C" in axes else None
    return Picture(pixels, False, axes, [STEPS[a] for a in axes], "µm", channels=channels)


@pytest.fixture(autouse=True)
def forget_operations(monkeypatch):
    monkeypatch.setattr(declaration, "listeners", [])
    known = dict(declaration.declared_elsewhere)
    yield
    declaration.declared_elsewhere.clear()
    declaration.declared_elsewhere.update(known)


@pytest.mark.parametrize("leading", list(map("".join, itertools.permutations("TZC"))))
def test_a_volume_lies_along_z_wherever_that_is(leading):
    axes, expected = f"{leading}YX", np.zeros(BLOBS.shape, np.int32)
    for t, c in np.ndindex(3, 3):
        expected[t, :, c] = ndimage.label(BLOBS[t, :, c], np.ones((3, 3, 3)))[0]
    labels = morphology.label(picture(BLOBS, axes), volume=True)
    np.testing.assert_array_equal(labels, picture(expected, axes))
    assert (labels.axes, labels.channels, labels.labels) == (axes, NAMES, True)

    table = morphology.measure(labels, picture(TONES), volume=True)
    assert set(table.columns[-2:]) == {"t", "channel"}
    points = morphology.centroids(labels, volume=True)
    for row, point in zip(table.itertuples(), points, strict=True):
        t, c = row.t, NAMES.index(row.channel)
        own = expected[t, :, c] == row.label
        assert row.volume == own.sum() * 2 * 0.25 * 0.5
        assert row.mean_intensity == pytest.approx(TONES[t, :, c][own].mean())
        where = dict(zip("ZYX", np.argwhere(own).mean(axis=0), strict=True), T=t, C=c)
        assert point == pytest.approx([where[axis] for axis in axes])

    far = morphology.distance(picture(BLOBS, axes), volume=True).pixels
    truth = ndimage.distance_transform_edt(BLOBS[1, :, 2], (2, 0.25, 0.5))
    np.testing.assert_allclose(far.transpose([axes.index(a) for a in "TCZYX"])[1, 2], truth, 1e-6)

    pixel = np.argwhere(labels.pixels)[-1]
    fewer = morphology.correct_objects(labels, "delete", [pixel], volume=True)
    assert not fewer.pixels[*pixel]
    assert len(morphology.measure(fewer, volume=True)) == len(table) - 1


@pytest.mark.parametrize("axes", ["TYX", "CYX"])
def test_nothing_is_joined_through_time_or_channels(axes):
    stack = picture(BLOBS[0, 0], axes, axes)
    with pytest.warns(dip.InputWarning, match="no Z"):
        labels = morphology.label(stack, 26, volume=True)
    np.testing.assert_array_equal(labels, morphology.label(stack.pixels))
    assert labels.axes == axes


def test_an_axis_of_unknown_meaning_is_the_depth():
    expected = morphology.label(BLOBS[0].swapaxes(0, 1), volume=True).swapaxes(0, 1)
    found = morphology.label(Picture(BLOBS[0], axes="QCYX"), volume=True)
    np.testing.assert_array_equal(found, expected)


def test_an_unstated_step_gives_voxels_until_it_is_given():
    box = Picture(np.ones((4, 5, 6), bool), axes="ZYX", spacing=(0.5, 0.5), unit="µm")
    with pytest.warns(dip.InputWarning, match="not stated"):
        table = morphology.measure(dip.geometry.flip(box, 0), volume=True)
    assert table[["volume", "unit"]].to_numpy().tolist() == [[120, "px"]]
    with warnings.catch_warnings(action="error"):
        assert morphology.measure(box)["area"].tolist() == [7.5] * 4
        known = dip.set_metadata(box, spacing=(1, 0.5, 0.5))
        assert morphology.measure(known, volume=True)["volume"].item() == 30


def test_a_summary_has_a_row_for_each_frame_and_channel_also_without_objects():
    masks = BLOBS[:, 0].copy()
    masks[1, 2] = False
    table = morphology.measure(picture(masks, "TCYX", "TCYX"))
    counts = [[ndimage.label(one, np.ones((3, 3)))[1] for one in frame] for frame in masks]
    rows = morphology.summarize(table)
    assert rows["objects"].tolist() == np.ravel(counts).tolist()
    assert rows["channel"].tolist() == [*NAMES] * 3
    assert morphology.summarize(table, by="t")["objects"].tolist() == np.sum(counts, 1).tolist()
    assert morphology.summarize(table, by=[])["objects"].item() == np.sum(counts)
    with pytest.raises(dip.InputError, match="Did you mean 'channel'"):
        morphology.summarize(table, by="chanel")


def test_labels_serve_all_channels_and_a_plane_serves_a_stack():
    region = np.zeros((20, 24), np.int32)
    region[3:9, 4:7] = 5
    means = TONES[..., 3:9, 4:7].mean(axis=(-2, -1))
    stacked = picture(np.broadcast_to(region, (3, 3, 20, 24)), "ZTYX", "ZTYX")
    for labels in (Picture(region), stacked):
        table = morphology.measure(labels, picture(TONES)).sort_values(["t", "z"])
        np.testing.assert_allclose(table.filter(like="mean_intensity"), means.reshape(9, 3))
    table = morphology.measure(stacked, Picture(TONES[0, 0, 0]))
    np.testing.assert_allclose(table["mean_intensity"], [means[0, 0, 0]] * 9)

    markers = morphology.label(BLOBS[:, :, 0])
    found = morphology.watershed(picture(TONES), picture(markers, "ZTYX", "TZYX"))
    np.testing.assert_array_equal(
        found.pixels[:, :, 1], morphology.watershed(TONES[:, :, 1], markers)
    )
    with pytest.raises(dip.InputError, match="3 planes along T and the other 2"):
        morphology.watershed(picture(TONES), picture(markers[:2], "TZYX", "TZYX"))


def test_one_figure_for_several_channels_says_so():
    with pytest.warns(dip.InputWarning, match="along T and C together"):
        found = dip.enhance.psnr(Picture(TONES[0, 0, 0]), picture(TONES))
    assert found == dip.enhance.psnr(np.broadcast_to(TONES[0, 0, 0], TONES.shape), TONES)


def test_a_new_axis_takes_no_old_letter():
    series = Picture(np.zeros((4, 8, 9, 3), np.uint8), axes="TYX", spacing=(30, 1, 2))
    inks = dip.halftone.separate(series)
    assert (inks.axes, inks.spacing, inks.rgb) == ("TQYX", (30, 1, 1, 2), False)
    printed = dip.halftone.overprint(dip.halftone.plates(Picture(series.pixels[0])))
    assert (printed.axes, printed.rgb) == ("YX", True)
    assert dip.stack_pictures((series,) * 4).axes == "QTYX"
    assert dip.stack_pictures([series, Picture(series.pixels)]).spacing is None


def test_outside_operations():
    def project(image: Image) -> TonesResult:
        return image.max(axis=-3)

    @operation
    def subtract(image: Image, other: Image) -> TonesResult:
        return image - other

    @operation
    def halve(image: Image) -> TonesResult:
        return image[..., ::2, ::2]

    @operation
    def along_y(image: Image) -> TonesResult:
        return image.max(axis=-2)

    stack = picture(TONES)
    blind = operation(project)(stack)
    assert (blind.axes, blind.spacing, blind.channels) == ("QQYX", (1, 1, 0.25, 0.5), None)
    declared = declares(removes="Z")(operation(project))
    flat = declared(stack)
    np.testing.assert_array_equal(flat, TONES.max(axis=1))
    assert (flat.axes, flat.spacing, flat.channels) == ("TCYX", (30, 1, 0.25, 0.5), NAMES)
    with pytest.raises(dip.InputError, match="along Z"):
        declared(flat)
    np.testing.assert_array_equal(subtract(stack, flat), TONES - TONES.max(axis=1, keepdims=True))
    with pytest.warns(dip.InputWarning, match="pixel size is kept"):
        halve(stack)
    assert operation(project)(picture(TONES[0, 0], "CYX", "CYX")).spacing == (0.25, 0.5)
    assert along_y(stack).spacing is None
    assert type(subtract(TONES, stack)) is np.ndarray


def test_an_outside_operation_finds_the_axis_that_it_joins_before_the_rows():
    def accumulate(image: Image) -> TonesResult:
        return np.maximum.accumulate(image, axis=-3)

    stack = picture(TONES)
    result = declares(joins="T")(operation(accumulate))(stack)
    np.testing.assert_array_equal(result, np.maximum.accumulate(TONES, axis=0))
    assert (result.axes, result.spacing, result.channels) == (stack.axes, stack.spacing, NAMES)


def test_lazy_stays_lazy_in_any_order_of_axes():
    def never(block):
        raise AssertionError

    lazy = da.from_array(BLOBS, chunks=(1, 1, 1, -1, -1))
    assert morphology.label(picture(lazy.map_blocks(never, meta=BLOBS[:0])), volume=True).stack.lazy
    found, expected = (morphology.label(picture(one), volume=True) for one in (lazy, BLOBS))
    np.testing.assert_array_equal(found, expected)


def test_a_profile_is_converted_once():
    photo = Picture(np.full((8, 8), 55, np.uint8), icc=cms_profile("gray", gamma=1.0))
    for given in (photo, dip.files.to_srgb(photo, photo.icc), dip.enhance.median(photo)):
        assert dip.halftone.threshold(given, 120).pixels.all()
        assert not dip.halftone.threshold(given, 135).pixels.any()


def test_the_parts_of_a_result_are_pictures():
    flat = picture(TONES[0, 0, 0], "YX", "YX")
    assert [(one.unit, one.quantity) for one in dip.edges.gradients(flat)] == [("µm", True)] * 2
    mask, rounds = morphology.thin(morphology.binarize(flat), return_iterations=True)
    assert (mask.spacing, rounds > 0) == ((0.25, 0.5), True)
    assert dip.geometry.render_cube([flat]).image.spacing is None


def test_before_and_after_step_do_as_the_operation_does():
    photo = Picture(TONES[0, 0], axes="CYX", spacing=(2, 3), dpi=600, channels=NAMES)
    pixels = dip.geometry.rescale(dip.files.before_step(photo, "geometry.rescale").pixels, 0.5)
    small = dip.files.after_step(photo, dip.geometry.rescale, {"factor": 0.5}, pixels)
    assert (small.spacing, small.origin, small.dpi) == ((1, 4, 6), (0, 1, 1.5), (300, 300))
    assert dip.files.after_step(photo, np.negative, {}, -photo.pixels).channels == NAMES


def test_channels_are_never_taken_for_columns():
    with pytest.raises(dip.InputError, match="move C"):
        morphology.label(Picture(BLOBS[0, 0].T, False, "YXC"))


@pytest.mark.parametrize("channels", [("a", "b"), "abc"])
def test_each_channel_needs_a_name(channels):
    with pytest.raises(dip.InputError, match="each of the 3 planes"):
        Picture(TONES[0, 0], axes="CYX", channels=channels)
