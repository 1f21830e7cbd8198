import csv

import numpy as np
import pytest
from PIL import Image
from skimage import data as pictures

import napari_dip as dip
from napari_dip.frequency import find_peaks, notch, periodic_noise, remove_periodic_noise, spectrum
from tests.naive.frequency import angles, psnr, sinusoid

CAMERA = pictures.camera()[:400, 50:]
BUNDLED = """astronaut brick camera cell checkerboard chelsea clock coffee coins colorwheel grass
    gravel horse hubble_deep_field immunohistochemistry logo microaneurysms moon page rocket
    shepp_logan_phantom text""".split()  # noqa: SIM905


def bsds_photos(data):
    paths = sorted((data / "bsds500/images").glob("*/*.jpg"))
    assert len(paths) == 300
    return ((path.name, np.asarray(Image.open(path))) for path in paths)


def raw_photos(data):
    with (data / "raw/manifest.csv").open(newline="") as file:
        rows = [row for row in csv.DictReader(file) if row["kind"] == "photo"]
    assert len(rows) > 50
    for row in rows:
        numbers = {key: int(row[key]) for key in ("width", "height", "channels", "offset")}
        words = {key: row[key] for key in ("dtype", "order", "byteorder")}
        layout = dip.raw.Layout(**numbers, **words)
        yield row["path"], dip.raw.read(data / "raw" / row["path"], layout)


def changed(photos):
    return [n for n, image in photos if not np.array_equal(remove_periodic_noise(image), image)]


def test_the_striped_harbor(data):
    image = np.asarray(Image.open(data / "photos/sample3.png"))
    np.testing.assert_allclose(find_peaks(image), [(0, 140)], atol=0.01)
    assert spectrum(image, log=False)[240, 320 + 140] == pytest.approx(2_413_992, abs=2)
    cleaned = remove_periodic_noise(image)
    assert abs(np.fft.fft2(cleaned)[0, 140]) < 120_000
    sky = cleaned[:100].mean(axis=0)  # the stripes' amplitude was 16
    assert np.abs(np.diff(sky)).max() < 2


def test_bundled_pictures_come_back_unchanged():
    photos = ((name, np.float32(getattr(pictures, name)())) for name in BUNDLED)
    assert changed(photos) == []


def test_bsds_photos_come_back_unchanged(data):
    photos = ((name, image[..., n % 3]) for n, (name, image) in enumerate(bsds_photos(data)))
    assert changed(photos) == []


def test_raw_photos_come_back_unchanged(data):
    assert changed(raw_photos(data)) == []


def test_added_sinusoids_come_off_at_48_db(data):
    random, scores = np.random.default_rng(0), {}
    for index, (name, photo) in enumerate(list(bsds_photos(data))[::5]):
        gray = dip.to_gray(photo)
        striped = gray.astype(np.float64)
        # The hardest are few stripes, and those that run along an axis, as a picture's edges do.
        first = index % 2 * np.pi / 2 if index % 3 == 0 else random.uniform(0, np.pi)
        for angle, most in [(first, 22), (random.uniform(0, np.pi), 150)][: 1 + index // 2 % 2]:
            frequency = random.uniform(20, most) * np.array([np.sin(angle), np.cos(angle)])
            striped += sinusoid(gray.shape, frequency, 20, random.uniform(0, 7))
        scores[name] = psnr(remove_periodic_noise(striped), gray)
    assert {name: score for name, score in scores.items() if score < 48} == {}
    assert np.median(list(scores.values())) > 65


@pytest.mark.parametrize(
    "frequencies",
    [
        [(20.5, 0)],
        [(0, 20.5)],
        [(-33.3, 71.7), (12.5, 30.25)],
        [(0, 22.3), (0, 23.9)],  # they beat
        [(200, 0)],  # odd and even rows
        [(198.7, 0.3)],
        [(0, 230.6)],  # a peak that merges with its mirror image
        [(20.5, 3), (-50, 60.2), (0, 99.9), (130.1, 0), (-70.7, 33)],
    ],
)
def test_peaks_are_found_between_bins_and_strongest_first(frequencies):
    waves = [sinusoid(CAMERA.shape, f, 20 - 3 * rank) for rank, f in enumerate(frequencies)]
    striped = CAMERA + sum(waves)
    np.testing.assert_allclose(find_peaks(striped), frequencies, atol=0.02)
    assert psnr(remove_periodic_noise(striped), CAMERA) > 55
    assert psnr(remove_periodic_noise(striped, frequencies), CAMERA) > 55
    assert psnr(periodic_noise(striped), sum(waves)) > 55


def test_fitting_beats_every_notch():
    striped = CAMERA + sinusoid(CAMERA.shape, (30.5, 41.5))
    best = max(psnr(notch(striped, (30.5, 41.5), radius), CAMERA) for radius in (1, 2, 4, 8))
    assert psnr(remove_periodic_noise(striped), CAMERA) > best + 20


def test_harmonics_go_too_unless_told_otherwise():
    base = np.array([10.3, 95.6])  # the third one aliases
    overtones = sinusoid(CAMERA.shape, 2 * base, 5) + sinusoid(CAMERA.shape, 3 * base, 1)
    striped = CAMERA + sinusoid(CAMERA.shape, base) + overtones
    np.testing.assert_allclose(find_peaks(striped), [base, 2 * base, (-30.9, 175.2)], atol=0.05)
    assert psnr(remove_periodic_noise(striped), CAMERA) > 60
    assert psnr(remove_periodic_noise(striped, [base]), CAMERA) > 60
    assert psnr(remove_periodic_noise(striped, [base], harmonics=False), CAMERA + overtones) > 55


def test_stripes_with_sharp_edges():
    rows = np.arange(len(CAMERA))[:, None]
    assert psnr(remove_periodic_noise(CAMERA + 30 * ((rows % 8 == 0) - 1 / 8)), CAMERA) > 55
    square = 20 * np.sign(np.sin(angles(CAMERA.shape, (7.3, 31.7)) + 0.1))
    assert psnr(remove_periodic_noise(CAMERA + square), CAMERA) > 42  # from 22


def test_a_rough_click_on_either_peak_or_both_is_enough():
    striped = CAMERA + sinusoid(CAMERA.shape, (30.4, 41.7))
    for clicks in ([(31.5, 40.6)], [(-30, -43)], [(30, 42), (-30, -42)], [(30, 42), (31, 41)]):
        assert psnr(remove_periodic_noise(striped, clicks), CAMERA) > 60
    assert psnr(remove_periodic_noise(striped, [(90, 17)]), striped) > 60
    np.testing.assert_array_equal(remove_periodic_noise(CAMERA, []), CAMERA)


def test_a_pattern_in_part_of_the_picture_is_left_alone():
    fence = CAMERA + sinusoid(CAMERA.shape, (0, 50.3), 30) * (np.arange(400) > 180)[:, None]
    assert len(find_peaks(fence)) == 0


@pytest.mark.parametrize(("scale", "offset"), [(1 / 255, 0), (257, 0), (1e-12, 0), (1e9, -4e11)])
def test_the_scale_of_the_values_does_not_matter(scale, offset):
    striped = (CAMERA + sinusoid(CAMERA.shape, (30.4, 41.7))) * scale + offset
    assert psnr((remove_periodic_noise(striped).astype(float) - offset) / scale, CAMERA) > 60
    assert len(find_peaks(CAMERA * float(scale) + offset)) == 0


def test_hot_pixels_and_clipping_do_not_hide_stripes():
    striped = CAMERA + sinusoid(CAMERA.shape, (30.4, 41.7))
    clipped = np.clip(1.4 * striped - 30, 0, 255).astype(np.uint8)
    striped[[5, 200], [77, 300]] = 60_000
    for image in (striped, clipped):
        np.testing.assert_allclose(find_peaks(image)[0], (30.4, 41.7), atol=0.02)


def test_each_color_is_searched_and_a_shared_peak_is_listed_once():
    photo = pictures.chelsea()
    striped = photo + sinusoid(photo.shape[:2], (30.4, 41.7), 10)[..., None]
    striped[..., 2] += sinusoid(photo.shape[:2], (-60.2, 25))
    np.testing.assert_allclose(find_peaks(striped), [(-60.2, 25), (30.4, 41.7)], atol=0.02)
    assert psnr(remove_periodic_noise(striped), photo) > 55


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("shape", [(1, 1), (1, 50), (50, 1), (2, 2), (3, 17), (31, 33), (200, 300)])
def test_flat_and_random_pictures_of_any_size_have_no_peaks(shape):
    for image in (np.zeros(shape), np.full(shape, 7), np.random.default_rng(0).random(shape)):
        assert find_peaks(image).shape == (0, 2)
        if max(shape) > 1:
            highest = np.floor_divide(shape, 2)
            assert np.isfinite(remove_periodic_noise(image, [highest])).all()
