"""Every round of shrinking, thinning or skeletonizing, as a stack to scrub through."""

import numpy as np

from napari_dip._core import limits, progress
from napari_dip._core.declaration import declares
from napari_dip._core.operation import operation
from napari_dip._core.parameters import Mask, MaskResult, Rgb
from napari_dip._core.stack import Stack
from napari_dip.morphology._kernels import tile_packing
from napari_dip.morphology._kernels.pratt import Method, Rounds
from napari_dip.morphology.masks import mask_of


@declares(adds="first")
@operation
def thinning_rounds(
    mask: Mask,
    method: Method = "thin",
    *,
    preserve_topology: bool = True,
    bridge: bool = True,
    lazy: bool = False,
    rgb: Rgb = None,
) -> MaskResult:
    """Stack the mask and its state after each round of `shrink`, `thin` or `skeletonize`.

    Parameters
    ----------
    mask
        The objects: all pixels that are not 0.
    method
        Whose rounds to show.
    preserve_topology
        Delete a pixel only if no object or hole is lost or made.
    bridge
        End the plain variant of `skeletonize` with the step that bridges gaps.
    lazy
        Return a dask array, which holds only each round's changes. A lazy mask always gives one.

    Returns
    -------
    ndarray
        Masks along a new first axis: number 0 is the input, and the last is the method's result.
        A stack's planes that finish early keep their result.

    References
    ----------
    Pratt, Digital Image Processing, Wiley, chapter 14.

    Examples
    --------
    >>> thinning_rounds(np.ones((5, 9))).sum(axis=(1, 2))
    array([45, 21,  5,  5])
    """
    stack = Stack(mask, rgb, name="mask")
    changes = stack.each_plane(
        lambda plane: _Changes(Rounds(mask_of(stack, plane), method, preserve_topology, bridge))
    )
    leading = (max(len(plane.lengths) for plane in changes.values()), *stack.leading)
    shape = stack.plane_shape

    def frame(index: tuple[int, ...]) -> np.ndarray:
        return tile_packing.unpack(changes[index[1:]].after(index[0]), shape)

    if lazy or stack.lazy:
        import dask.array as da

        def block(block_id: tuple[int, ...]) -> np.ndarray:
            return frame(block_id[:-2])[(None,) * len(leading)]

        chunks = (*((1,) * size for size in leading), *((size,) for size in shape))
        return da.map_blocks(block, chunks=chunks, meta=np.empty((0,) * len(chunks), bool))
    limits.check_memory(leading + shape, bool, "stack of rounds (without lazy=True)")
    frames = np.empty(leading + shape, bool)
    for index in np.ndindex(leading):
        progress.checkpoint()
        frames[index] = frame(index)
    return frames


class _Changes:
    """A plane's rounds, kept as the words that each one changes."""

    def __init__(self, rounds: Rounds) -> None:
        self._start, previous = rounds.words.copy(), rounds.words.flatten()
        places, flips = [], []
        for _ in rounds.run():
            current = rounds.words.reshape(-1)
            changed = np.flatnonzero(current != previous)
            places.append(changed)
            flips.append(current[changed] ^ previous[changed])
            previous[changed] = current[changed]
        self.lengths = np.cumsum([0, *map(len, places)])
        self._places, self._flips = np.concatenate(places), np.concatenate(flips)

    def after(self, count: int) -> np.ndarray:
        length = self.lengths[min(count, len(self.lengths) - 1)]
        words = self._start.copy()
        np.bitwise_xor.at(words.reshape(-1), self._places[:length], self._flips[:length])
        return words
