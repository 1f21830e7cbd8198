"""Finding the objects of a real picture, with no settings."""

import itertools
from dataclasses import dataclass
from typing import Annotated, Literal, NamedTuple

import numpy as np

from napari_dip._core import pool, progress
from napari_dip._core.operation import operation
from napari_dip._core.parameters import Image, LabelsResult, Range, Rgb, ValueRange
from napari_dip._core.stack import Stack
from napari_dip.morphology._kernels.outlines import ellipse_fits
from napari_dip.morphology.components import fill_holes
from napari_dip.morphology.distances import distance
from napari_dip.morphology.footprints import footprint
from napari_dip.morphology.gray_levels import gray_dilate, gray_erode
from napari_dip.morphology.gray_planes import (
    blur,
    estimate_background,
    float_tones,
    is_blank,
    means_by_label,
    otsu,
    quantile,
    resized,
    sample,
    without_shading,
    zoomed,
)
from napari_dip.morphology.label_images import LabelPlane
from napari_dip.morphology.masks import each_volume
from napari_dip.morphology.splitting import basins, in_raster_order, join_ellipses

Diameter = Annotated[float, Range(2, 10_000, slider=(4, 200), step=1)]
Polarity = Literal["auto", "bright", "dark"]

_SURVEY_SIDE = 360
_RADIUS = 10.0  # pictures are resized until their objects have about this radius


@dataclass(frozen=True)
class Estimate:
    """Whether a picture's objects are "bright" or "dark", and their usual width in pixels."""

    objects: Literal["bright", "dark"]
    diameter: float


class _Survey(NamedTuple):
    radius: float
    pieces: int  # those about that large
    fit: float  # to ellipses, from 0 to 1
    level: float
    is_clear: bool  # it took no blur to stand out from the noise


@operation
def segment(
    image: Image,
    *,
    diameter: Diameter | None = None,
    objects: Polarity = "auto",
    volume: bool = False,
    rgb: Rgb = None,
    value_range: ValueRange = None,
) -> LabelsResult:
    """Find compact objects, such as nuclei, coins or particles, and number them.

    First the background is subtracted: smooth shading, and an opening five times as wide as the
    objects. A pixel of the remaining tone f belongs to an object where

        f > max(0.38 peak, floor)

    The peak is the highest tone within one radius, and the floor lies above the noise. Dark objects
    in a color picture count as stained, and get 0.5 for 0.38, since a stain also tints what lies
    around them. A `watershed` on distance and tone parts objects that touch, and pieces that make a
    better ellipse together are joined again. Specks and haze are dropped. Nothing is trained.

    Parameters
    ----------
    image
        A gray or color picture. One that is blank, or only noise, has no objects.
    diameter
        The usual width of an object, in pixels. By default `estimate_objects` finds it.
    objects
        Whether the objects are brighter or darker than their background.
    volume
        Take the last three axes as one volume: objects that overlap from plane to plane are one.

    References
    ----------
    Beucher and Meyer, "The morphological approach to segmentation: the watershed transformation",
    in Mathematical Morphology in Image Processing, 1993.

    Examples
    --------
    >>> from skimage import data
    >>> int(segment(data.coins()).max())
    24
    """
    stack = Stack(image, rgb, value_range)

    def on_volume(tones: np.ndarray) -> np.ndarray:
        found = _estimate(
            without_shading(tones[tones.std(axis=(1, 2)).argmax()]), objects, diameter
        )

        def find(plane: np.ndarray) -> np.ndarray:
            if is_blank(plane):
                return np.zeros(plane.shape, np.int32)
            return _find(_bright(without_shading(plane), found.objects), found.diameter / 2)

        return _linked(np.stack(pool.parallel_map(find, list(tones), report=True)))

    def on_plane(plane: np.ndarray) -> np.ndarray:
        tones = float_tones(stack, plane)
        if is_blank(tones):
            return np.zeros(tones.shape, np.int32)
        tones = without_shading(tones)
        found = _estimate(tones, objects, diameter)
        progress.report(1, 3)
        with progress.portion(0, 0):
            is_stain = found.objects == "dark" and _has_color(stack, plane, float(np.ptp(tones)))
            return _find(_bright(tones, found.objects), found.diameter / 2, is_stain)

    if volume:
        tones = stack.map_planes(
            lambda plane: float_tones(stack, plane), np.float32, stack.plane_shape
        )
        return each_volume(stack, tones, on_volume, np.int32)
    return stack.map_planes(on_plane, np.int32, stack.plane_shape)


@operation
def estimate_objects(
    image: Image, *, objects: Polarity = "auto", rgb: Rgb = None, value_range: ValueRange = None
) -> Estimate:
    """Find the ``objects`` and the ``diameter`` that `segment` uses by default.

    A small copy is thresholded and split both ways. The side whose pieces are more like ellipses
    holds the objects, and the largest disks within the pieces give the diameter.

    Parameters
    ----------
    image
        One gray or color picture.
    objects
        Whether the objects are brighter or darker than their background, if that is known.

    Examples
    --------
    >>> from skimage import data
    >>> found = estimate_objects(data.coins())
    >>> found.objects, round(found.diameter)
    ('bright', 42)
    """
    stack = Stack(image, rgb, value_range)
    return _estimate(
        without_shading(float_tones(stack, stack.single_plane("estimate_objects"))), objects, None
    )


def _linked(planes: np.ndarray) -> np.ndarray:
    """Renumber each plane, giving an object the number of the one before that it most overlaps."""
    count = int(planes[0].max())
    for before, plane in itertools.pairwise(planes):
        both = (before > 0) & (plane > 0)
        pairs, overlaps = np.unique(
            plane[both].astype(np.int64) << 32 | before[both], return_counts=True
        )
        own, earlier = np.divmod(pairs, 1 << 32)
        smaller = np.minimum(np.bincount(plane.ravel())[own], np.bincount(before.ravel())[earlier])
        order = [at for at in np.argsort(overlaps, kind="stable") if 2 * overlaps[at] > smaller[at]]
        numbers = np.zeros(plane.max() + 1, np.int32)
        numbers[own[order]] = earlier[order]
        new = np.flatnonzero(numbers == 0)[1:]
        numbers[new] = count + 1 + np.arange(new.size)
        plane[:], count = numbers[plane], count + new.size
    return planes


def _has_color(stack: Stack, plane: np.ndarray, span: float) -> bool:
    if stack.colors < 3:
        return False
    few = plane[::4, ::4]
    chroma, opacity = np.ptp(stack.tones(few[..., :3]), axis=-1), stack.opacity(few)
    return quantile(chroma if opacity is None else chroma * opacity, 0.99) > 0.1 * span


def _bright(tones: np.ndarray, objects: str) -> np.ndarray:
    return tones - tones.min() if objects == "bright" else tones.max() - tones


def _estimate(tones: np.ndarray, objects: Polarity, diameter: float | None) -> Estimate:
    if objects != "auto" and diameter:
        return Estimate(objects, diameter)
    side, found = _best_survey(tones, objects)
    return Estimate("dark" if side == "dark" else "bright", diameter or 2 * max(2.0, found.radius))


def _best_survey(tones: np.ndarray, objects: Polarity) -> tuple[str, _Survey]:
    """Return the side that holds the objects and its survey, in the picture's own pixels."""
    step = max(1, round(np.sqrt(tones.size) / _SURVEY_SIDE))
    small = zoomed(tones, 1 / step)
    sides = ("bright", "dark") if objects == "auto" else (objects,)
    surveys = {side: _survey(_bright(small, side), min(small.shape) / 2) for side in sides}
    side = max(sides, key=lambda side: surveys[side].fit)
    if objects == "auto" and abs(surveys["bright"].fit - surveys["dark"].fit) < 0.1:
        values = sample(small)  # objects make the histogram's longer tail
        side = "dark" if np.mean((values - np.median(values)) ** 3) < 0 else "bright"
    found = surveys[side]
    if found.radius > 12 and found.pieces <= 3:  # perhaps a tissue, with the objects inside it
        inner = _survey(_bright(small, side), found.radius / 3)
        if inner.pieces >= 20 and inner.fit > 0.7 and inner.level > 0.4 * found.level:
            found = inner
    if step > 1 and (found.radius < 3 or not found.is_clear):  # look closer, at the busiest part
        detail = blur(abs(small - blur(small, 2)), _SURVEY_SIDE / 24)
        middle = np.multiply(np.unravel_index(detail.argmax(), detail.shape), step)
        size = np.minimum(tones.shape, round(np.sqrt(tones.size) / min(step, 3)))
        top, left = np.clip(middle - size // 2, 0, tones.shape - size)
        closer = _best_survey(tones[top : top + size[0], left : left + size[1]], objects)
        if closer[1].is_clear:
            return closer
    return side, found._replace(radius=step * found.radius)


def _flattened(tones: np.ndarray, side: float) -> np.ndarray:
    """Subtract the background, so that the noise on it centers on 0."""
    flat = tones - estimate_background(tones, side, 2)
    values = sample(blur(flat, 1))
    return flat - max(quantile(values[values <= otsu(values)], 0.5), 0)


def _white_noise(tones: np.ndarray) -> float:
    """Estimate the deviation of the noise from the mixed second differences of some rows."""
    step = max(tones.size // 40_000, 1)
    mixed = np.diff(tones[1::step] - tones[:-1:step], axis=1)
    return 0.74 * quantile(abs(mixed), 0.5) if mixed.size else 0.0


def _details(plane: np.ndarray, sigma: float) -> np.ndarray:
    """Subtract a blur. Smooth shading leaves next to nothing, even along the border."""
    reach = int(3 * sigma) + 1
    padded = np.pad(plane, reach, "reflect", reflect_type="odd")
    return plane - blur(padded, sigma)[reach:-reach, reach:-reach]


def _survey(tones: np.ndarray, side: float) -> _Survey:
    """Threshold and split, roughly, what is bright and narrower than ``side``."""
    flat = _flattened(tones, side)
    white = _white_noise(tones)
    for sigma in (1, 2, 4):  # blur until something stands out
        flat = blur(flat, sigma)
        level = 0.9 * otsu(np.minimum(flat, quantile(flat, 0.9997)))
        noise = 1.9 * quantile(abs(sample(flat) - sample(blur(flat, 2.5 * sigma))), 0.5)
        noise = min(noise, 1.2 * white / sigma)  # or small objects, close together, would be noise
        is_clear = level > 2.5 * noise and sigma == 1
        if level > 2.5 * noise:
            break
        level = max(
            quantile(sample(flat), 0.5) + 4.5 * noise, 0.4 * float(flat.max())
        )  # Otsu split the noise
        if flat.max() > 1.5 * level:
            break
    mask = fill_holes(flat > level, smaller_than=flat.size // 1000)
    depth = distance(np.pad(mask, 1))[1:-1, 1:-1]
    pieces = LabelPlane(basins(np.log1p(depth), mask, 0.2)).objects
    areas = pieces.moments.area
    pixels, starts = pieces.pixels(mask.shape[1])
    if not (kept := areas >= 10).any():
        return _Survey(2.0, 0, 0.0, level, False)
    radii = np.maximum.reduceat(depth.ravel()[pixels], starts)[kept]
    radius = float(np.quantile(radii, 0.6, weights=radii, method="inverted_cdf"))
    fit = float(np.average(ellipse_fits(pieces)[kept], weights=areas[kept]))
    border = np.concatenate([mask[0], mask[-1], mask[:, 0], mask[:, -1]]).mean()
    fit -= 0.3 * border**4  # what lies all around the picture is background
    return _Survey(radius, int(np.sum(radii > radius / 2)), fit, level, is_clear)


def _find(tones: np.ndarray, radius: float, is_stain: bool = False) -> np.ndarray:
    zoom = min(2.0, _RADIUS / radius)
    radius *= zoom
    flat = _flattened(zoomed(tones, zoom), 10 * radius)
    fine = blur(flat, 0.1 * radius)
    coarse = blur(flat, 0.25 * radius)
    grain = 1.48 * quantile(abs(sample(fine) - sample(coarse)), 0.5)
    mask, peak = _foreground(fine, coarse, grain, radius, 0.5 if is_stain else 0.38)
    relief = blur(distance(mask), 0.1 * radius) / radius + 0.5 * blur(flat, 0.15 * radius) / peak
    progress.checkpoint()
    labels = join_ellipses(basins(relief, mask, 0.1))
    left = _white_noise(tones) * zoom / (0.9 * radius)  # what the coarse blur leaves of it
    sure = (coarse > max(4 * grain, 5 * left)) & (
        _details(coarse, 0.6 * radius) > np.maximum(1.2 * grain, 0.1 * coarse)
    )
    labels = _without_doubtful(labels, fine, sure, radius)
    # Back at full size, the outline is interpolated, and each pixel takes the nearest number.
    cover = resized(blur(labels > 0, 0.7), tones.shape)
    grown = np.where(labels, labels, gray_dilate(labels))
    rows, cols = (
        ((np.arange(full) + 0.5) * (side / full)).astype(np.intp)
        for side, full in zip(labels.shape, tones.shape, strict=True)
    )
    return in_raster_order(grown.take(cols, 1).take(rows, 0) * (cover > 0.4))


def _foreground(
    fine: np.ndarray, coarse: np.ndarray, grain: float, radius: float, share: float
) -> tuple[np.ndarray, np.ndarray]:
    """Return the objects' mask, and the highest tone near each pixel."""
    values = sample(fine)
    level = otsu(np.sqrt(np.clip(values, 0, max(quantile(values, 0.998), 0)))) ** 2
    noise = 1.48 * quantile(abs(values[values <= max(level, values.min())]), 0.5)
    noise = min(noise, 3 * grain)  # in a crowded picture, the line above measured objects
    level = min(level, max(12 * noise, 0.3 * level))  # or bright objects would hide dim ones
    floor = max(
        0.5 * level,
        min(level, 4 * noise),
        2.5 * noise,
        0.01 * quantile(values, 0.9999),
    )
    peak = blur(gray_dilate(coarse, footprint("disk", round(radius))), 0.25 * radius)
    grooved = fine - np.maximum(coarse - fine, 0)  # dark lines between neighbors count double
    mask = grooved > np.maximum(share * peak, floor)
    return fill_holes(mask, smaller_than=round(2 * radius**2)), np.maximum(peak, max(level, 1e-30))


def _without_doubtful(
    labels: np.ndarray, fine: np.ndarray, sure: np.ndarray, radius: float
) -> np.ndarray:
    """Clear specks; noise, with few ``sure`` pixels; haze, with a soft outline; and dirt."""
    areas = np.bincount(labels.ravel())
    kept = areas >= 0.14 * np.pi * radius**2
    kept &= (
        np.bincount(labels[sure], minlength=areas.size) > np.maximum(areas - 10 * radius**2, 0) / 12
    )
    rows, cols = np.nonzero((labels > 0) & (gray_erode(labels, footprint("cross")) == 0))
    owners, padded = labels[rows, cols], np.pad(fine, 1, "edge")
    slope = np.hypot(
        padded[rows + 2, cols + 1] - padded[rows, cols + 1],
        padded[rows + 1, cols + 2] - padded[rows + 1, cols],
    )
    crisp = means_by_label(owners, slope, areas.size - 1)
    objects, fits = LabelPlane(labels).objects, np.ones(areas.size)
    fits[objects.numbers] = ellipse_fits(objects)
    if (outlines := crisp[owners[kept[owners]]]).any():
        least = 0.45 * np.median(outlines)
        kept &= (crisp >= least) | (crisp == 0)  # deep in a clump, an object has no outline
        if np.median(fits[owners[kept[owners]]]) > 0.7:  # among round objects, a ragged one is dirt
            kept &= fits > 0.6
    return (np.arange(areas.size, dtype=np.int32) * kept)[labels]
