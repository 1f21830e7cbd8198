from dataclasses import asdict

import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from skimage import data as pictures

from napari_dip import geometry
from napari_dip.geometry import Camera, render_cube, unproject_cube
from tests.naive import geometry as naive

PLAIN = [np.full((3, 5), 10 * face, np.uint8) for face in range(1, 7)]


def test_the_published_camera():
    camera = Camera()
    axes = np.array([(-1, 1, 0), (1, 1, -2), (-1, -1, -1)]) / np.sqrt([[2], [6], [3]])
    np.testing.assert_allclose(camera.extrinsic, np.c_[axes, (0, 0, 75**0.5)], atol=1e-14)
    focal = 200 * 3**0.5
    np.testing.assert_allclose(camera.intrinsic, [(focal, 0, 99.5), (0, focal, 99.5), (0, 0, 1)])
    np.testing.assert_allclose(
        camera.project([(1, 1, 1), (-1, -1, 1), (1, -1, 1), (-1, 1, -1), (6, 6, 6)]),
        [(99.5, 99.5), (38.26, 99.5), (64.51, 38.89), (130.12, 152.53), (np.nan, np.nan)],
        atol=0.005,
    )
    assert Camera(shape=(11, 31)).project((0, 0, 0))[0] == pytest.approx((5, 15))


def test_a_camera_is_plain_data():
    camera = Camera(np.array([1, 2, 3.5]), density=np.float32(90), shape=np.array([20, 30]))
    assert eval(repr(camera), {"Camera": Camera}) == camera
    assert hash(Camera(**asdict(camera))) == hash(camera)
    np.testing.assert_array_equal(
        render_cube(PLAIN, asdict(camera)).image, render_cube(PLAIN, camera).image
    )


@pytest.mark.parametrize("axis", "xyz")
def test_4x4_matrices(axis):
    matrix = (
        geometry.translation_matrix((1, 2, 3))
        @ geometry.rotation_matrix(axis, 25)
        @ geometry.scaling_matrix(2)
    )
    expected = Rotation.from_euler(axis, 25, degrees=True).apply((8, 10, 12)) + np.array([1, 2, 3])
    np.testing.assert_allclose(matrix @ (4, 5, 6, 1), [*expected, 1])


@pytest.mark.parametrize(
    ("position", "target"),
    [
        ((5, 5, 5), (0, 0, 0)),
        ((-3, -2, -2.5), (0, 0.2, 0)),
        ((1.3, 0.1, 0.2), (1, 3, 0)),  # half of the cube is behind the camera
        ((0.2, 0.3, -0.1), (3, 2, 1)),  # inside
        ((1, 4, 0.3), (0, 0, 0)),  # one face is seen edge-on
        ((3, 3, 3), (9, 8, 9)),  # looking away
    ],
)
def test_rendering_equals_ray_casting(position, target):
    camera = Camera(position, target, density=22, shape=(36, 45))
    seen, world = render_cube(PLAIN, camera, fill=1), naive.cube_hits(camera)
    np.testing.assert_allclose(seen.world, world, atol=1e-6)
    np.testing.assert_allclose(
        seen.depth, world @ camera.extrinsic[2, :3] + camera.extrinsic[2, 3], atol=1e-5
    )
    hit = np.isfinite(seen.depth)
    np.testing.assert_array_equal(seen.image, np.where(hit, 10 * seen.face, 1))
    np.testing.assert_allclose(
        np.c_[world[hit], -world[hit]][np.arange(hit.sum()), seen.face[hit] - 1], 1
    )


@pytest.mark.parametrize(
    ("position", "up"),
    [
        ((2, 0, 0), (0, 0, 1)),
        ((0, 2, 0), (0, 0, 1)),
        ((-2, 0, 0), (0, 0, 1)),
        ((0, -2, 0), (0, 0, 1)),
        ((0, 0, 2), (-1, 0, 0)),
        ((0, 0, -2), (1, 0, 0)),
    ],
)
def test_each_face_is_upright_and_unmirrored(position, up):
    picture = pictures.camera()[100:116, 200:216]
    camera = Camera(position, up=up, focal_length=1, density=8, shape=(16, 16))
    np.testing.assert_array_equal(render_cube(picture, camera).image, picture)


def test_unprojecting_returns_the_visible_faces():
    photos = pictures.astronaut(), pictures.chelsea(), pictures.coffee()
    faces = np.stack([photo[50:250, 100:300] for photo in photos])
    camera = Camera(density=1600, shape=(1200, 1200))
    found = unproject_cube(render_cube(faces, camera).image, camera, (200, 200), fill=3)
    assert min(map(naive.psnr, found.faces, faces)) >= 30
    assert found.visible[:3].all()
    assert not found.visible[3:].any()
    assert (found.faces[3:] == 3).all()


def test_what_is_behind_or_beside_the_view_is_hidden():
    camera = Camera((1.3, 0.1, 0.2), (1, 3, 0), density=20)
    found = unproject_cube(np.ones((2, 200, 200), np.uint8), camera, (20, 20))
    z, y = np.meshgrid(*np.linspace((0.95, -0.95), (-0.95, 0.95), 20).T, indexing="ij")
    in_frame = (np.abs(camera.project(np.dstack([np.ones_like(y), y, z])) - 99.5) <= 100).all(
        axis=2
    )
    assert 0.1 < in_frame.mean() < 0.6
    np.testing.assert_array_equal(found.visible[0], in_frame)
    np.testing.assert_array_equal(found.faces[1], found.visible)


def test_faces_of_mixed_kinds():
    seen = render_cube([np.full((4, 4), 0.2), np.full((9, 5, 3), (1, 2, 3), np.uint8)])
    assert seen.image[[120, 120, 70], [70, 130, 100]].tolist() == [[51] * 3, [1, 2, 3], [51] * 3]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Camera((0, 0, 0)), "position is its target"),
        (lambda: Camera((0, 0, 5)), "line of sight"),
        (lambda: Camera((1, 2)), "position must be 3"),
        (lambda: Camera(focal_length=0), "above 0"),
        (lambda: Camera(density=np.nan), "finite"),
        (lambda: Camera(shape=(10**5, 10**5)), "limit for a plane"),
        (lambda: Camera().project([(1, 2)]), r"\(N, 3\)"),
        (lambda: render_cube([]), "one to six"),
        (lambda: render_cube(np.zeros((7, 5, 5))), "one to six"),
        (lambda: render_cube(PLAIN, {"postion": (1, 2, 3)}), "Did you mean 'position'"),
        (lambda: render_cube(PLAIN, (5, 5, 5)), "must be a dip.geometry.Camera"),
        (lambda: unproject_cube(PLAIN[0]), "camera that took"),
    ],
)
def test_mistakes_are_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_a_posed_cube_shows_each_texel_at_its_world_coordinates():
    pose = geometry.pose_matrix((0.3, -0.2, 0.5), (10, 20, 30), (1, 0.5, 1.2))
    camera = Camera(density=500, shape=(400, 400))
    numbers = np.arange(1, 73, dtype=np.uint8).reshape(6, 2, 6)
    seen = render_cube(list(numbers), camera, pose=pose, interpolation="nearest")
    found = unproject_cube(seen.image, camera, (2, 6), pose=pose, interpolation="nearest")
    assert found.visible.sum() == 36
    np.testing.assert_array_equal(found.faces[found.visible], numbers[found.visible])
    texels = geometry.cube_texels((2, 6), pose=pose)[found.visible]
    pixels = tuple(np.rint(camera.project(texels)).astype(int).T)
    np.testing.assert_array_equal(seen.image[pixels], numbers[found.visible])
    np.testing.assert_allclose(seen.world[pixels], texels, atol=0.04)
    own = geometry.cube_texels((2, 6))
    np.testing.assert_allclose(texels, (own @ pose[:3, :3].T + pose[:3, 3])[found.visible])


def test_a_pose_scales_then_turns_about_x_y_and_z_then_moves():
    pose = geometry.pose_matrix((1, 2, 3), (90, 90, 0), (1, 2, 1))
    np.testing.assert_allclose(pose @ (0, 1, 0, 1), (3, 2, 3, 1))
    for bad, message in [(np.eye(3), "4×4"), (geometry.scaling_matrix((1, 0, 1)), "singular")]:
        with pytest.raises(ValueError, match=message):
            render_cube([np.ones((5, 5))], pose=bad)
