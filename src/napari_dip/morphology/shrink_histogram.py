"""Sizing objects by how soon they shrink to a point. pandas is slow to import, so it is apart."""

import numpy as np
import pandas as pd

from napari_dip._core.operation import operation
from napari_dip._core.parameters import Mask, Rgb
from napari_dip._core.stack import Stack
from napari_dip._core.tables import join_planes
from napari_dip.morphology._kernels.pratt import Rounds
from napari_dip.morphology.masks import mask_of


@operation
def shrink_counts(mask: Mask, *, preserve_topology: bool = True, rgb: Rgb = None) -> pd.DataFrame:
    """Count the objects that become a single pixel in each round of `shrink`.

    A square of side 2n or 2n + 1 takes n rounds. An object with a hole never becomes one pixel.

    Parameters
    ----------
    mask
        The objects: all pixels that are not 0.
    preserve_topology
        Delete a pixel only if no object or hole is lost or made.

    Returns
    -------
    DataFrame
        ``round`` and ``objects``, from round 0, the mask as it is, to the last that deletes a
        pixel. A stack's has a first column ``plane``.

    References
    ----------
    Pratt, Digital Image Processing, Wiley, chapter 14.

    Examples
    --------
    >>> shrink_counts([[1, 0, 1, 1, 1, 0, 1]])
       round  objects
    0      0        2
    1      1        1
    """
    stack = Stack(mask, rgb, name="mask")

    def count(plane: np.ndarray) -> pd.DataFrame:
        rounds = Rounds(mask_of(stack, plane), "shrink", preserve_topology)
        points = [rounds.isolated_count(), *(rounds.isolated_count() for _ in rounds.run())][:-1]
        return pd.DataFrame({"round": range(len(points)), "objects": np.diff(points, prepend=0)})

    return join_planes(stack.each_plane(count))
