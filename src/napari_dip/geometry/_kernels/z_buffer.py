"""Meeting each pixel's ray with the faces of a cube."""

import numpy as np

from napari_dip._core.jit import kernel

_EDGE = 1 + 1e-9  # faces overlap by more than rounding error, so that no ray slips between them


@kernel
def z_buffer(
    facing: np.ndarray,
    to_faces: np.ndarray,
    frames: np.ndarray,
    depth: np.ndarray,
    world: np.ndarray,
    face: np.ndarray,
    start: int,
    stop: int,
) -> None:
    """Keep each pixel's nearest hit in front of the camera."""
    for n, index in enumerate(facing):
        m, frame = to_faces[n], frames[index]
        for row in range(start, stop):
            for col in range(depth.shape[1]):
                z = 1 / (m[2, 0] * row + m[2, 1] * col + m[2, 2])
                v = z * (m[0, 0] * row + m[0, 1] * col + m[0, 2])
                u = z * (m[1, 0] * row + m[1, 1] * col + m[1, 2])
                is_hit = z > 0 and abs(v) <= _EDGE and abs(u) <= _EDGE
                if is_hit and (face[row, col] == 0 or z < depth[row, col]):
                    depth[row, col], face[row, col] = z, index + 1
                    for axis in range(3):
                        world[row, col, axis] = (
                            frame[axis, 0] * v + frame[axis, 1] * u + frame[axis, 2]
                        )
