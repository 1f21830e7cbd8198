"""The textured cube [−1, 1]³ as a camera sees it, and its faces from such a picture."""

import math
from dataclasses import dataclass
from itertools import islice
from typing import Any

import numpy as np

from napari_dip._core import limits, pool, progress
from napari_dip._core.arguments import Shape, as_shape
from napari_dip._core.declaration import declares
from napari_dip._core.errors import InputError
from napari_dip._core.gray import with_colors
from napari_dip._core.operation import operation
from napari_dip._core.parameters import (
    Image,
    LabelsResult,
    MaskResult,
    Matrix,
    QuantityResult,
    Rgb,
    TonesResult,
)
from napari_dip._core.stack import Stack, frozen
from napari_dip.geometry._kernels.z_buffer import z_buffer
from napari_dip.geometry.arguments import Side
from napari_dip.geometry.camera import Camera, as_camera, projection
from napari_dip.geometry.colors import alpha_tones, color_tones
from napari_dip.geometry.patches import projective
from napari_dip.geometry.points import homogeneous, shift
from napari_dip.geometry.sampler import (
    Fill,
    Interpolation,
    as_fill,
    has_varying_alpha,
    kept_dtype,
    open_picture,
    resample,
)

# For +x, +y, +z, −x, −y and −z: the face's down, its right and its center, as columns. So each
# matrix takes (v, u, 1), with v and u from −1 to 1, to the world. None is mirrored from outside.
_FACES = frozen(
    np.transpose(
        [
            [(0, 0, -1), (0, 1, 0), (1, 0, 0)],
            [(0, 0, -1), (-1, 0, 0), (0, 1, 0)],
            [(1, 0, 0), (0, 1, 0), (0, 0, 1)],
            [(0, 0, -1), (0, -1, 0), (-1, 0, 0)],
            [(0, 0, -1), (1, 0, 0), (0, -1, 0)],
            [(-1, 0, 0), (0, 1, 0), (0, 0, -1)],
        ],
        (0, 2, 1),
    ),
    np.float64,
)
_TEXTBOOK_CAMERA = Camera()


@dataclass(frozen=True, eq=False)
class Rendering:
    """What a camera sees of the cube.

    Attributes
    ----------
    image
        The picture.
    depth
        The Z-buffer: each pixel's distance along Zc, as float32. NaN off the cube.
    world
        Each pixel's (x, y, z), as float32. NaN off the cube.
    face
        Each pixel's face: 1 to 6 for +x, +y, +z, −x, −y and −z, and 0 off the cube.
    """

    image: TonesResult
    depth: QuantityResult
    world: QuantityResult
    face: LabelsResult


@dataclass(frozen=True, eq=False)
class CubeFaces:
    """The cube's faces, in the order +x, +y, +z, −x, −y, −z.

    Attributes
    ----------
    faces
        The pictures, as ``(..., 6, rows, cols[, C])``.
    visible
        ``(6, rows, cols)`` bool: False where a face is turned away, outside the image or behind
        the camera.
    """

    faces: TonesResult
    visible: MaskResult


@declares(placed=False)
@operation
def render_cube(
    faces: list[Image],
    camera: Camera = _TEXTBOOK_CAMERA,
    *,
    pose: Matrix | None = None,
    interpolation: Interpolation = "bilinear",
    fill: Fill = 0,
) -> Rendering:
    """Photograph the cube [−1, 1]³ with pictures on its faces.

    The camera is a pinhole, with the matrices K and [R|t] of `Camera`. A point at the depth w lands
    at:

        w (col, row, 1) = K [R|t] (x, y, z, 1)

    Each pixel's ray is met with every face, and a Z-buffer keeps the nearest hit in front of the
    camera, so there are no gaps at any density.

    Parameters
    ----------
    faces
        One to six pictures, for +x, +y, +z, −x, −y and −z; fewer than six repeat. Their sizes may
        differ. If their dtypes or channels do, the result is uint8.
    camera
        The camera.
    pose
        The 4×4 matrix that takes the cube into the world, such as a `pose_matrix`.
    interpolation
        How to read between pixels.
    fill
        The pixel value around the cube. In Python also one value for each channel.

    References
    ----------
    Hartley and Zisserman, "Multiple View Geometry in Computer Vision", 2nd edition, Cambridge
    University Press, 2003.

    Heckbert, "Survey of texture mapping", IEEE Computer Graphics and Applications, 1986.

    Examples
    --------
    >>> seen = render_cube([np.full((8, 8), tone, np.uint8) for tone in (10, 20, 30)])
    >>> seen.image[[120, 120, 70, 0], [70, 130, 100, 0]]
    array([10, 20, 30,  0], dtype=uint8)
    """
    camera, placed = as_camera(camera), _as_pose(pose)
    textures, dtype = _textures(faces, interpolation)
    channels = textures[0].shape[2:]
    background = as_fill(fill, dtype, channels)
    pixel_bytes = 21 + 2 * textures[0][0, 0].nbytes
    limits.check_memory(camera.shape, f"V{pixel_bytes}", "rendering")
    facing = np.flatnonzero(_faces_the_camera(camera, placed))
    try:
        to_faces = np.linalg.inv(_views(camera, placed)[facing])
    except np.linalg.LinAlgError:
        raise InputError(
            "The cube is a mere point to this camera; come closer, or raise its density."
        ) from None
    depth = np.full(camera.shape, np.nan, np.float32)
    world = np.full((*camera.shape, 3), np.nan, np.float32)
    face = np.zeros(camera.shape, np.int32)
    pool.for_bands(
        z_buffer, *camera.shape, facing, frozen(to_faces), _frames(placed), depth, world, face
    )
    image = np.full(camera.shape + channels, background, dtype)
    for done, (index, to_face) in enumerate(zip(facing, to_faces, strict=True)):
        progress.report(done, len(facing))
        _paint(image, face == index + 1, textures[index % len(textures)], to_face, interpolation)
    return Rendering(image, depth, world, face)


@declares(placed=False)
@operation
def unproject_cube(
    image: Image,
    camera: Camera = _TEXTBOOK_CAMERA,
    face_shape: tuple[Side, Side] = (200, 200),
    *,
    pose: Matrix | None = None,
    interpolation: Interpolation = "bilinear",
    fill: Fill = 0,
    rgb: Rgb = None,
) -> CubeFaces:
    """Recover the cube's faces from a camera's picture of it: the reverse of `render_cube`.

    Each pixel of a face has a place (x, y, z) in the world, as in `cube_texels`. It takes the
    picture's color at the (row, col) where the `Camera` sees that place:

        w (col, row, 1) = K [R|t] (x, y, z, 1)

    Parameters
    ----------
    image
        The camera's picture, or a stack of them.
    camera
        The camera that took it.
    face_shape
        The rows and columns of each face.
    pose
        The 4×4 matrix that takes the cube into the world, such as a `pose_matrix`.
    interpolation
        How to read between pixels.
    fill
        The pixel value of what was hidden. In Python also one value for each channel.

    References
    ----------
    Hartley and Zisserman, "Multiple View Geometry in Computer Vision", 2nd edition, Cambridge
    University Press, 2003.

    Heckbert, "Survey of texture mapping", IEEE Computer Graphics and Applications, 1986.

    Examples
    --------
    >>> found = unproject_cube(render_cube(np.full((8, 8), 7, np.uint8)).image, face_shape=(4, 4))
    >>> found.faces[:, 0, 0], found.visible[:, 0, 0]
    (array([7, 7, 7, 0, 0, 0], dtype=uint8), array([ True,  True,  True, False, False, False]))
    """
    camera, shape = as_camera(camera), as_shape(face_shape, "face_shape")
    placed = _as_pose(pose)
    stack = open_picture(image, rgb, interpolation)
    if stack.plane_shape != camera.shape:
        raise InputError(
            f"The image has shape {stack.plane_shape} and the camera has shape {camera.shape}; "
            "pass the camera that took this picture."
        )
    dtype = kept_dtype(stack)
    background = as_fill(fill, dtype, stack.channel_shape)
    limits.check_memory(
        (7, *shape), f"V{1 + dtype.itemsize * math.prod(stack.channel_shape)}", "result"
    )
    views = _views(camera, placed) @ np.linalg.inv(_to_texels(shape))

    def unfold(plane: np.ndarray, interpolation: Interpolation, fill: Any) -> np.ndarray:
        found = np.full((6, *shape, *plane.shape[2:]), fill, plane.dtype)
        for index in np.flatnonzero(_faces_the_camera(camera, placed)):
            found[index] = resample(
                plane,
                views[index],
                shape,
                interpolation,
                fill,
                by_alpha=has_varying_alpha(plane),
            )
        return found

    faces = stack.map_planes(
        lambda plane: unfold(plane, interpolation, background),
        dtype,
        (6, *shape, *stack.channel_shape),
    )
    return CubeFaces(faces, unfold(np.ones(camera.shape, bool), "nearest", False))


@operation
def cube_texels(
    face_shape: tuple[Side, Side] = (200, 200), *, pose: Matrix | None = None
) -> QuantityResult:
    """Give the world coordinates of the center of each texel of the cube's faces.

    A texel is a pixel of a texture. Before the pose, with a face's center c and its unit vectors
    down and right, the texel (row, col) lies at:

        c + ((2 row + 1) / rows − 1) down + ((2 col + 1) / cols − 1) right

    Parameters
    ----------
    face_shape
        The rows and columns of each face.
    pose
        The 4×4 matrix that takes the cube into the world, such as a `pose_matrix`.

    Returns
    -------
    ndarray
        ``(6, rows, cols, 3)``: x, y and z for the faces +x, +y, +z, −x, −y and −z.

    References
    ----------
    Heckbert, "Survey of texture mapping", IEEE Computer Graphics and Applications, 1986.

    Examples
    --------
    >>> cube_texels((2, 2))[0, 0]
    array([[ 1. , -0.5,  0.5],
           [ 1. ,  0.5,  0.5]])
    """
    shape = as_shape(face_shape, "face_shape")
    limits.check_memory((8, *shape, 3), np.float64)
    to_world = _frames(_as_pose(pose)) @ np.linalg.inv(_to_texels(shape))
    return np.einsum("fij,rcj->frci", to_world, homogeneous(np.moveaxis(np.indices(shape), 0, -1)))


def _as_pose(pose: Any) -> np.ndarray:
    matrix = np.eye(4) if pose is None else limits.as_matrix(pose, "pose").astype(np.float64)
    if matrix.shape != (4, 4) or matrix[3].tolist() != [0, 0, 0, 1]:
        raise InputError(
            "The pose must be 4×4 and end with the row [0, 0, 0, 1]; make one with pose_matrix."
        )
    if np.linalg.matrix_rank(matrix[:3, :3]) < 3:
        raise InputError("The pose is singular: it flattens the cube. Use scales other than 0.")
    return matrix


def _frames(pose: np.ndarray) -> np.ndarray:
    """Return each face's matrix from ``(v, u, 1)`` to the world."""
    return frozen(pose[:3, :3] @ _FACES + np.outer(pose[:3, 3], (0, 0, 1)))


def _faces_the_camera(camera: Camera, pose: np.ndarray) -> np.ndarray:
    """Say which faces can show. The cube is convex, so none of these hides another."""
    heights = _FACES[:, :, 2] @ np.linalg.solve(pose, [*camera.position, 1])[:3] - 1
    return heights > 1e-9 if heights.max() > 1e-9 else heights < -1e-9  # from inside, all do


def _views(camera: Camera, pose: np.ndarray) -> np.ndarray:
    """Return each face's matrix from ``(v, u, 1)`` to depth times ``(row, col, 1)``."""
    matrix = projection(camera)
    return matrix[:, :3] @ _frames(pose) + np.outer(matrix[:, 3], (0, 0, 1))


def _to_texels(shape: Shape) -> np.ndarray:
    rows, cols = shape
    return np.array([[rows, 0, rows - 1], [0, cols, cols - 1], [0, 0, 2]]) / 2


def _paint(
    image: np.ndarray,
    covered: np.ndarray,
    texture: np.ndarray,
    to_face: np.ndarray,
    interpolation: Interpolation,
) -> None:
    """Give the pixels that one face covers their colors."""
    rows, cols = (np.flatnonzero(covered.any(axis)) for axis in (1, 0))
    if not rows.size:
        return
    box = np.s_[rows[0] : rows[-1] + 1, cols[0] : cols[-1] + 1]
    mapping = projective(_to_texels(texture.shape[:2]) @ to_face @ shift(rows[0], cols[0]))

    def clamped(at: np.ndarray, top: int, left: int) -> None:
        mapping(at, top, left)  # the faces' overlap lies a hair outside the texture
        for positions, size in zip(at, texture.shape, strict=False):
            np.clip(positions, -0.5, size - 0.5, out=positions)

    painted = resample(
        texture, clamped, covered[box].shape, interpolation, by_alpha=has_varying_alpha(texture)
    )
    np.copyto(np.atleast_3d(image)[box], np.atleast_3d(painted), where=covered[box][..., None])


def _textures(faces: Any, interpolation: Interpolation) -> tuple[list[np.ndarray], np.dtype]:
    """Read the faces, as pictures of one dtype with the same channels."""
    if not isinstance(faces, list | tuple):  # one array, which may hold several planes
        whole = Stack(faces, name="face")
        faces = [whole.data[index] for index in islice(np.ndindex(whole.leading), 7)]
    if not 1 <= len(faces) <= 6:
        raise InputError(f"A cube takes one to six faces, but got {'more' if faces else 'none'}.")
    stacks = [Stack(face, name="face", finite=interpolation != "nearest") for face in faces]
    planes = [stack.single_plane("A face") for stack in stacks]
    if len({(kept_dtype(stack), stack.channel_shape) for stack in stacks}) == 1:
        return planes, kept_dtype(stacks[0])
    colors, has_alpha = max(s.colors for s in stacks), any(s.has_alpha for s in stacks)
    textures = []
    for stack, plane in zip(stacks, planes, strict=True):
        texture = np.full((*stack.plane_shape, colors + has_alpha), 255, np.uint8)
        texture[..., :colors] = np.rint(with_colors(color_tones(stack, plane), colors))
        if stack.has_alpha:
            texture[..., -1] = np.rint(alpha_tones(stack, plane))
        textures.append(texture if texture.shape[2] > 1 else texture[..., 0])
    return textures, np.dtype(np.uint8)
