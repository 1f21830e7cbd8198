"""Checks that two results are those of the same work. Each returns what is amiss, or None."""

from collections.abc import Callable
from typing import Any

import cv2
import numpy as np

Check = Callable[[Any, Any], str | None]

_MARGIN = 32  # peers have their own rules for borders


def _inner(result: Any) -> np.ndarray:
    return np.asarray(result)[_MARGIN:-_MARGIN, _MARGIN:-_MARGIN]


def within(levels: float) -> Check:
    """All but one value in 500 differ by at most so many 255ths of the largest."""

    def check(ours: Any, theirs: Any) -> str | None:
        if np.shape(ours) != np.shape(theirs):
            return f"shapes {np.shape(ours)} and {np.shape(theirs)}"
        first, second = (_inner(result)[::7].astype(np.float32) for result in (ours, theirs))
        apart = np.quantile(np.abs(first - second), 0.998) * 255 / np.abs(first).max()
        return None if apart <= levels else f"{apart:.3g} levels apart"

    return check


def equal(ours: Any, theirs: Any) -> str | None:
    first, second = _inner(ours), _inner(theirs)
    second = second != 0 if first.dtype == bool else second
    return None if np.array_equal(first, second) else "not equal"


def overlap(least: float, reach: int = 0) -> Check:
    """At least this share of each mask lies within ``reach`` pixels of the other."""

    def check(ours: Any, theirs: Any) -> str | None:
        masks = [_inner(result) != 0 for result in (ours, theirs)]
        square = np.ones((2 * reach + 1,) * 2, np.uint8)
        grown = [cv2.dilate(mask.view(np.uint8), square) for mask in masks]
        share = min(grown[1][masks[0]].mean(), grown[0][masks[1]].mean())
        return None if share >= least else f"{share:.1%} overlap"

    return check


def same_tones(levels: float) -> Check:
    """For halftones, whose dots fall differently: blocks of 32×32 are this near on average."""

    def check(ours: Any, theirs: Any) -> str | None:
        if getattr(theirs, "mode", None) in ("1", "P"):
            theirs = theirs.convert("L" if np.ndim(ours) == 2 else "RGB")
        first, second = (
            cv2.resize(np.asarray(result), None, fx=1 / 32, fy=1 / 32, interpolation=cv2.INTER_AREA)
            for result in (ours, theirs)
        )
        apart = cv2.absdiff(first, second).mean()
        return None if apart <= levels else f"tones {apart:.3g} levels apart"

    return check


def same_objects(ours: Any, theirs: Any) -> str | None:
    """The same regions, however they are numbered."""
    names = np.zeros(ours.max() + 1, theirs.dtype)
    names[ours] = theirs
    return None if ours.max() == theirs.max() and (names[ours] == theirs).all() else "other objects"


def numbers(share: float) -> Check:
    def check(ours: Any, theirs: Any) -> str | None:
        is_same = np.shape(ours) == np.shape(theirs) and np.allclose(ours, theirs, share)
        return None if is_same else "other numbers"

    return check


def after(view: Callable[[Any], Any], check: Check) -> Check:
    """Check a view of each result."""
    return lambda ours, theirs: check(view(ours), view(theirs))
