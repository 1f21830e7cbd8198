"""How Count and Classify gets from a layer to its objects."""

from collections.abc import Generator

import numpy as np

from napari_dip import morphology
from napari_dip._core.parameters import Role
from napari_dip._core.stack import Stack
from napari_dip.viewer.dock import Automatic, Output, Request, Traced, call

NO_FILTER = "nothing"
Found = Generator[Output, None, tuple[Traced, Traced | None, str]]


def find_objects(request: Request, picture: Traced | None) -> Found:
    """Yield the automatic values. Return the labels, the picture to measure, and how it went."""
    image = request["image"]
    if image.role is Role.LABELS and _has_several_numbers(image):
        labels, how = _select(request, image), "The layer's own labels."
    elif image.role is Role.LABELS:
        labels, how = _label(request, image), "The mask's connected regions."
    else:
        shown = _most_varied_plane(image)
        is_drawing = _is_drawing(shown)
        picture = picture or (None if is_drawing else image)
        is_plain = is_drawing or request["threshold"] is not None
        if request["find_by"] == "threshold" or (request["find_by"] == "automatic" and is_plain):
            labels, how = yield from _threshold(request, shown)
        else:
            labels, how = yield from _segment(request, shown)
    if request["filter_by"] != NO_FILTER:
        given = {
            "column": request["filter_by"],
            "low": request["at_least"],
            "high": request["at_most"],
        }
        given |= {"image": picture} if picture and "intensity" in given["column"] else {}
        labels = call(morphology.filter_objects, labels=labels, **given, **in_volume(request))
    return labels, picture, how


def in_volume(request: Request) -> dict[str, bool]:
    """Return the argument for 3-D, if it applies. A preview has only one plane."""
    return {"volume": True} if request["volume"] and request["image"].is_stack else {}


def _threshold(request: Request, shown: Traced) -> Generator[Output, None, tuple[Traced, str]]:
    tone = request["threshold"]
    if tone is None:
        tone = call(morphology.otsu_threshold, image=shown).data
        yield Automatic(threshold=tone)
    is_dark = request["objects"] == "dark"
    if request["objects"] == "automatic":
        bright = np.asarray(request.call(morphology.binarize, image=shown).data)
        border = np.concatenate([bright[0], bright[-1], bright[:, 0], bright[:, -1]])
        is_dark = bool(border.mean() > 0.5)
    fixed = {"threshold": tone} if in_volume(request) else {}  # or empty planes would be split too
    mask = request.call(morphology.binarize, invert=is_dark, **fixed)
    side = "dark" if is_dark else "bright"
    return _label(request, mask), f"By threshold: {side} objects, at {shown.in_units(tone):.5g}."


def _segment(request: Request, shown: Traced) -> Generator[Output, None, tuple[Traced, str]]:
    objects = request["objects"].replace("automatic", "auto")
    # Without the contrast limits, which in a recipe would clip every brighter or dimmer file.
    given = {"objects": objects, "value_range": None}
    found = call(morphology.estimate_objects, image=shown, **given).data
    diameter = request["diameter"]
    if diameter is None:
        yield Automatic(diameter=found.diameter)
    labels = call(
        morphology.segment, image=request["image"], diameter=diameter, **given, **in_volume(request)
    )
    if request["min_size"] > 1 or request["drop_border"]:
        labels = _select(request, labels)
    width = diameter or found.diameter
    return labels, f"By segment: {found.objects} objects, about {width:.0f} pixels wide."


def _label(request: Request, mask: Traced) -> Traced:
    if in_volume(request):
        return _select(request, request.call(morphology.label, mask=mask))
    # Cleaning the mask, not the labels, leaves no gaps in the numbers.
    if request["min_size"] > 1:
        mask = request.call(morphology.remove_specks, mask=mask)
    if request["drop_border"]:
        mask = request.call(morphology.clear_border, mask=mask)
    return call(morphology.label, mask=mask, connectivity=request["connectivity"])


def _select(request: Request, labels: Traced) -> Traced:
    return request.call(morphology.select_objects, labels=labels, volume=bool(in_volume(request)))


def _has_several_numbers(labels: Traced) -> bool:
    data = labels.data
    return bool(((data != 0) & (data != data.max())).any())


def _most_varied_plane(image: Traced) -> Traced:
    stack = image.picture.stack
    indices = list(np.ndindex(stack.leading))
    if len(indices) == 1:
        return image.first_plane()
    tried = indices[:: -(-len(indices) // 16)]
    return image.plane(max(tried, key=lambda index: stack.plane(index).std()))


def _is_drawing(image: Traced) -> bool:
    """Say whether a picture has two tones, or is made of flat colors on a flat background."""
    stack = Stack(image.data, image.rgb)
    gray = stack.visible_gray(stack.plane())
    if not ((gray > gray.min()) & (gray < gray.max())).any():
        return True
    bright = morphology.binarize(gray)
    if bright.all() or not bright.any():
        return False
    is_flat, sides = gray[:, 1:] == gray[:, :-1], (bright, ~bright)
    spread = np.mean([gray[side].std() for side in sides])
    if spread > 0.15 * (gray[bright].mean() - gray[~bright].mean()):
        return False
    return all(is_flat[side[:, 1:]].sum() > 0.75 * side.sum() for side in sides)
