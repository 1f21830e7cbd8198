import io

import cv2
import dask.array as da
import numpy as np
import pytest
from PIL import Image
from scipy import ndimage
from skimage import data as pictures
from skimage import transform

import napari_dip as dip
from napari_dip.geometry import solve_puzzle
from tests.naive.geometry import psnr

SIDE = 240
ASTRONAUT, CAT, COFFEE = pictures.astronaut(), pictures.chelsea(), pictures.coffee()


def _matrix(piece, angle, scale):
    return (
        cv2.getRotationMatrix2D((piece.shape[1] / 2, piece.shape[0] / 2), angle, scale)
        + np.c_[np.zeros((2, 2)), (SIDE - np.array(piece.shape[1::-1])) / 2]
    )


def with_opencv(piece, angle, scale):
    """Edges fade into the sheet."""
    return cv2.warpAffine(piece, _matrix(piece, angle, scale), (SIDE, SIDE), borderValue=(255,) * 3)


def with_scipy(piece, angle, scale):
    """Edges are hard, and end at the outer pixels' centers."""
    back = cv2.invertAffineTransform(_matrix(piece, angle, scale))[::-1, [1, 0, 2]]
    return np.dstack(
        [
            ndimage.affine_transform(
                piece[..., k], back, output_shape=(SIDE, SIDE), order=1, cval=255
            )
            for k in range(3)
        ]
    )


def with_pillow(piece, angle, scale):
    """Edges are hard, and the piece is resampled twice."""
    enlarged = Image.fromarray(piece).resize([round(n * scale) for n in piece.shape[1::-1]])
    sheet = Image.new("RGB", (SIDE, SIDE), "white")
    sheet.paste(enlarged.rotate(angle, Image.BICUBIC, expand=True, fillcolor="white"), (5, 5))
    return np.array(sheet)


def without(photo, *holes):
    photo = photo.copy()
    for hole in holes:
        photo[hole] = 255
    return photo


@pytest.mark.parametrize(
    ("name", "hole", "corners", "rotation"),
    [
        ("Hillary", (135, 173, 234, 272), [(57, 96), (95, 240), (240, 202), (202, 57)], 15),
        ("Trump", (236, 163, 335, 262), [(371, 308), (296, 302), (290, 377), (364, 383)], -95),
    ],
)
def test_the_course_puzzle(data, name, hole, corners, rotation):
    folder = data / "raw/ee569_2017s"
    image = dip.raw.read(folder / f"{name}.raw", dip.raw.Layout(512, 512, 3))
    puzzle = solve_puzzle(image, dip.raw.read(folder / "piece.raw", dip.raw.Layout(500, 500, 3)))
    [placement] = puzzle.placements
    assert placement.hole == hole
    assert np.hypot(*(placement.corners - corners).T).max() <= 2
    assert placement.rotation == pytest.approx(rotation, abs=0.3)
    top, left, bottom, right = hole
    np.testing.assert_allclose(
        transform.matrix_transform(placement.corners, placement.matrix),
        [(top, left), (top, right), (bottom, right), (bottom, left)],
    )
    np.testing.assert_array_equal(
        without(puzzle.image, np.s_[top : bottom + 1, left : right + 1]), image
    )
    ring, outside = (
        np.concatenate(
            [
                puzzle.image[[top - n, bottom + n], left:right],
                puzzle.image[top:bottom, [left - n, right + n]],
            ],
            axis=None,
        ).mean()
        for n in (0, 1)
    )
    assert abs(ring - outside) < 2  # no white seam


@pytest.mark.parametrize("lay", [with_opencv, with_scipy, with_pillow])
@pytest.mark.parametrize("seed", range(9))
def test_cut_puzzles_come_back(lay, seed):
    random = np.random.default_rng(seed)
    photo, size = (ASTRONAUT, CAT, COFFEE)[seed % 3], random.integers(50, 105, 2)
    hole, spare = (
        tuple(map(slice, start, start + size))
        for start in random.integers(0, photo.shape[:2] - size, (2, 2))
    )
    angle, scale = (45 * seed if seed < 3 else random.uniform(0, 360)), random.uniform(1, 1.5)
    sheet = np.hstack([lay(photo[spare], 20, 1.2), lay(photo[hole], angle, scale)])
    puzzle = solve_puzzle(without(photo, hole), sheet)
    assert len(puzzle.placements) == 1
    assert psnr(puzzle.image[hole], photo[hole]) >= 27


@pytest.mark.parametrize("quarters", range(4))
def test_a_plain_copy_comes_back_exactly_even_in_a_corner(quarters):
    for hole in (np.s_[:60, :45], np.s_[100:130, 200:290]):
        sheet = np.pad(np.rot90(CAT[hole], quarters), [(7, 7), (7, 7), (0, 0)], constant_values=255)
        found = solve_puzzle(without(CAT, hole), sheet).image
        np.testing.assert_array_equal(found, CAT)


def test_several_holes_one_of_them_without_its_piece():
    holes = np.s_[20:90, 30:100], np.s_[100:170, 140:210], np.s_[200:270, 300:370]
    pieces = CAT[holes[2]], ASTRONAUT[400:470, 20:90], CAT[holes[0]]
    sheet = np.hstack([with_opencv(piece, 100 * n + 10, 1.3) for n, piece in enumerate(pieces)])
    puzzle = solve_puzzle(without(CAT, *holes), sheet)
    assert [int(p.corners[0, 1] // SIDE) for p in puzzle.placements] == [2, 0]
    assert puzzle.unfilled == [(100, 140, 169, 209)]
    assert puzzle.corners.shape == (8, 2)


def test_white_in_the_picture_may_touch_the_hole_and_the_piece_s_edge():
    photo, hole = CAT.copy(), np.s_[100:190, 150:240]
    photo[np.hypot(*(np.indices(photo.shape[:2]) - [[[95]], [[190]]])) < 25] = 255
    puzzle = solve_puzzle(without(photo, hole), with_opencv(photo[hole], 200, 1.4))
    assert [p.hole for p in puzzle.placements] == [(100, 150, 189, 239)]
    assert psnr(puzzle.image[hole], photo[hole]) >= 27


def test_jpeg_files_with_a_lower_white():
    def lossy(image):
        Image.fromarray(image).save(file := io.BytesIO(), "JPEG", quality=90)
        return np.array(Image.open(file))

    hole = np.s_[101:191, 150:243]
    puzzle = solve_puzzle(
        lossy(without(CAT, hole)), lossy(with_opencv(CAT[hole], 70, 1.3)), white=215
    )
    assert [p.hole for p in puzzle.placements] == [(101, 150, 190, 242)]
    assert psnr(puzzle.image[hole], CAT[hole]) >= 27


def test_other_dtypes_alpha_and_lazy_stacks():
    hole = np.s_[100:170, 140:210]
    image, sheet = without(CAT, hole), with_opencv(CAT[hole], 130, 1.2)
    expected = solve_puzzle(image, sheet).image
    np.testing.assert_allclose(
        solve_puzzle(image / 255, sheet * np.uint16(257)).image * 255, expected, atol=0.51
    )
    alpha = CAT[..., :1]
    np.testing.assert_array_equal(
        solve_puzzle(np.dstack([image, alpha]), sheet).image, np.dstack([expected, alpha])
    )
    assert psnr(solve_puzzle(dip.to_gray(image), sheet).image[hole], dip.to_gray(CAT)[hole]) >= 27
    stack = solve_puzzle(da.from_array(np.stack([CAT, image]), 200), sheet)
    np.testing.assert_array_equal(stack.image.compute(), [CAT, expected])
    assert [placement.plane for placement in stack.placements] == [(1,)]


def test_mistakes_are_named():
    image, sheet = without(CAT, np.s_[10:50, 10:50]), with_opencv(CAT[10:50, 10:50], 10, 1)
    blank = np.full((50, 50), 255, np.uint8)
    for arguments, message in [
        ((ASTRONAUT, sheet), "No hole"),  # it has white highlights
        ((blank, sheet), "No hole"),
        ((blank[:1, :1], sheet), "No hole"),
        ((image, blank), "No piece"),
        ((image, CAT), "white sheet"),
        ((sheet, image), "swapped"),
    ]:
        with pytest.raises(ValueError, match=message):
            solve_puzzle(*arguments)


def test_invisible_pixels_are_holes_and_sheet():
    whole = np.dstack([CAT, np.full(CAT.shape[:2], 255, np.uint8)])
    holed, sheet = whole.copy(), np.pad(np.rot90(whole[80:140, 150:230]), [(9, 9), (9, 9), (0, 0)])
    holed[80:140, 150:230] = (0, 255, 0, 0)
    np.testing.assert_allclose(solve_puzzle(holed, sheet).image, whole, atol=1)
