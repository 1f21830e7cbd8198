"""Pratt's shrinking, thinning and skeletonizing."""

from typing import Any

import numpy as np

from napari_dip._core.operation import operation
from napari_dip._core.parameters import Mask, MaskResult, Rgb
from napari_dip._core.stack import Stack
from napari_dip.morphology._kernels import tile_packing
from napari_dip.morphology._kernels.pratt import Method, Rounds
from napari_dip.morphology.masks import map_masks, mask_of

MaskAndMaybeCount = MaskResult | tuple[np.ndarray, Any]


@operation
def shrink(
    mask: Mask, *, preserve_topology: bool = True, return_iterations: bool = False, rgb: Rgb = None
) -> MaskAndMaybeCount:
    """Shrink each object to one pixel, or to thin loops around its holes.

    Each round marks pixels by their 3×3 window, and deletes those that a second look at the marks
    does not save (Pratt's tables 14.3-1 and 14.3-2).

    Parameters
    ----------
    mask
        The objects: all pixels that are not 0.
    preserve_topology
        Delete a pixel only if no object or hole is lost or made. Without this, the printed tables
        apply as they are, and may break objects apart.
    return_iterations
        Also return the number of rounds, counting the last, which deletes nothing. A stack gives
        an array of them, which are computed at once even if it is lazy.

    References
    ----------
    Pratt, Digital Image Processing, Wiley, chapter 14.

    Examples
    --------
    >>> point, rounds = shrink(np.ones((5, 5)), return_iterations=True)
    >>> np.argwhere(point).tolist(), rounds
    ([[2, 2]], 3)
    """
    return _reduce(mask, rgb, "shrink", preserve_topology, return_iterations)


@operation
def thin(
    mask: Mask, *, preserve_topology: bool = True, return_iterations: bool = False, rgb: Rgb = None
) -> MaskAndMaybeCount:
    """Thin each object to strokes one pixel wide, midway between its edges.

    Each round peels the north and east sides and then the south and west ones, and keeps the ends
    of strokes at any angle. The result is that of scikit-image's ``thin``.

    Parameters
    ----------
    mask
        The objects: all pixels that are not 0.
    preserve_topology
        Lose or make no object or hole. Without this, Pratt's tables 14.3-1 and 14.3-2 apply as
        printed: they may break objects apart, and shorten strokes at 45° to a dot.
    return_iterations
        Also return the number of rounds, counting the last, which deletes nothing. A stack gives
        an array of them, which are computed at once even if it is lazy.

    References
    ----------
    Guo and Hall, "Parallel thinning with two-subiteration algorithms", Communications of the ACM,
    1989.

    Pratt, Digital Image Processing, Wiley, chapter 14.

    Examples
    --------
    >>> thin(np.ones((3, 7))).astype(int)
    array([[0, 0, 0, 0, 0, 0, 0],
           [0, 1, 1, 1, 1, 1, 0],
           [0, 0, 0, 0, 0, 0, 0]])
    """
    return _reduce(mask, rgb, "thin", preserve_topology, return_iterations)


@operation
def skeletonize(
    mask: Mask,
    *,
    preserve_topology: bool = True,
    return_iterations: bool = False,
    bridge: bool = True,
    rgb: Rgb = None,
) -> MaskAndMaybeCount:
    """Reduce each object to its medial axis, with a branch into every corner.

    Each round marks pixels by their 3×3 window, and deletes those that a second look at the marks
    does not save (Pratt's tables 14.3-1 and 14.3-3).

    Parameters
    ----------
    mask
        The objects: all pixels that are not 0.
    preserve_topology
        Delete a pixel only if no object or hole is lost or made. Without this, the printed tables
        apply as they are, and one last step bridges some of the gaps that they leave.
    return_iterations
        Also return the number of rounds, counting the last, which deletes nothing. A stack gives
        an array of them, which are computed at once even if it is lazy.
    bridge
        Take that last step. It is never taken with ``preserve_topology``, which leaves no gaps.

    References
    ----------
    Pratt, Digital Image Processing, Wiley, chapter 14.

    Examples
    --------
    >>> skeletonize(np.ones((3, 7))).astype(int)
    array([[1, 0, 0, 0, 0, 0, 1],
           [0, 1, 1, 1, 1, 1, 0],
           [1, 0, 0, 0, 0, 0, 1]])
    """
    return _reduce(mask, rgb, "skeletonize", preserve_topology, return_iterations, bridge)


def _reduce(
    mask: Mask,
    rgb: bool | None,
    method: Method,
    preserve_topology: bool,
    with_count: bool,
    bridge: bool = True,
) -> MaskAndMaybeCount:
    def finish(plane: np.ndarray) -> Rounds:
        rounds = Rounds(plane, method, preserve_topology, bridge)
        for _ in rounds.run():
            pass
        return rounds

    def reduced() -> np.ndarray:
        return map_masks(
            mask, rgb, lambda plane: tile_packing.unpack(finish(plane).words, plane.shape)
        )

    if not with_count:
        return reduced()
    stack = Stack(mask, rgb, name="mask")
    if not stack.leading and not stack.lazy:
        rounds = finish(mask_of(stack, stack.plane()))
        return tile_packing.unpack(rounds.words, stack.plane_shape), rounds.count
    counts = stack.each_plane(lambda plane: finish(mask_of(stack, plane)).count)
    if not stack.leading:
        return reduced(), counts[()]
    return reduced(), np.reshape(list(counts.values()), stack.leading)
