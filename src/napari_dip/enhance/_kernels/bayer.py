"""Interpolating the two colors that each pixel of a Bayer mosaic lacks."""

import numpy as np

from napari_dip._core.jit import kernel

MARGIN = 2


@kernel
def interpolate(
    mosaic: np.ndarray, red_row: int, red_col: int, correction: float, out: np.ndarray
) -> None:
    """Fill ``(3, rows, cols)`` from a tile: neighbors' means, plus ``correction`` × a Laplacian.

    A correction of 0 is bilinear, and 1 gives the filters of Malvar, He and Cutler.
    """
    half, quarter, gain = np.float32(0.5), np.float32(0.25), np.float32(correction / 16)
    for row in range(out.shape[1]):
        far_up, up, line = mosaic[row], mosaic[row + 1], mosaic[row + 2]
        down, far_down = mosaic[row + 3], mosaic[row + 4]
        is_blue = (row ^ red_row) & 1
        own, green, other = out[2 * is_blue, row], out[1, row], out[2 - 2 * is_blue, row]
        for col in range(own.size):
            here = line[col + 2]
            across, along = line[col + 1] + line[col + 3], up[col + 2] + down[col + 2]
            far_across = here + here - line[col] - line[col + 4]
            far_along = here + here - far_up[col + 2] - far_down[col + 2]
            corners = up[col + 1] + up[col + 3] + down[col + 1] + down[col + 3]
            diagonal = np.float32(8) * here - corners - corners
            cross = gain * (far_across + far_along)
            if (col ^ red_col ^ is_blue) & 1:
                own[col] = half * across + gain * (diagonal + far_across + far_across - far_along)
                green[col] = here
                other[col] = half * along + gain * (diagonal + far_along + far_along - far_across)
            else:
                own[col] = here
                green[col] = quarter * (across + along) + cross + cross
                other[col] = quarter * corners + np.float32(3) * cross
