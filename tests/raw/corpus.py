"""Raw files with known layouts: the real ones, and as many as one likes made from photos."""

import csv
from collections import Counter
from functools import lru_cache
from pathlib import Path

import numpy as np
import skimage
from PIL import Image, ImageDraw
from scipy import ndimage

from napari_dip.raw import Layout, guess_layouts, read

BUNDLED = [
    "astronaut.png", "brick.png", "camera.png", "cell.png", "chelsea.png", "clock_motion.png",
    "coffee.png", "coins.png", "grass.png", "gravel.png", "hubble_deep_field.jpg", "ihc.png",
    "moon.png", "motorcycle_left.png", "page.png", "retina.jpg", "rocket.jpg", "text.png",
]  # fmt: skip


def bundled_photos():
    return [Path(skimage.__file__).parent / "data" / name for name in BUNDLED]


@lru_cache(20)
def decoded(path):
    with Image.open(path) as photo:
        return photo.convert("RGB")


def real_files(data):
    """Yield the kind, name, bytes and true layout of each real file."""
    with (data / "raw" / "manifest.csv").open() as manifest:
        for row in csv.DictReader(manifest):
            sides = (int(row[name]) for name in ("width", "height", "channels", "depth"))
            layout = Layout(
                *sides, row["dtype"], row["order"], row["byteorder"], int(row["offset"])
            )
            path = data / "raw" / row["path"]
            yield row["kind"], path.name, path.read_bytes(), layout


def made_files(photos, rounds, seed, kinds=None):
    """Yield the same for every kind of file, each made ``rounds`` times from a random crop."""
    for kind in kinds or KINDS:
        for round_ in range(rounds):
            rng = np.random.default_rng([seed, round_, *kind.encode()])
            yield kind, "picture.raw", *KINDS[kind](Maker(photos, rng))


def judge(folder, name, content, truth):
    """Copy a file alone into a folder; say whether the first guess is right, and whether sure."""
    path = folder / name
    path.write_bytes(content)
    first = guess_layouts(path)[0]
    # By value: no byte tells int16 from uint16 when all values are small.
    right = np.array_equal(read(path, first.layout), read(path, truth), equal_nan=True)
    path.unlink()
    return right, first.confidence >= 0.9


def tally(folder, files):
    """Count the files that are guessed right, open unasked and open wrong."""
    counts = Counter()
    for _, *file in files:
        right, sure = judge(folder, *file)
        counts.update(files=1, right=right, unasked=sure, wrong=sure and not right)
    return counts


def stored(image, *, color=None, order="interleaved", head=b"", tail=b""):
    color = image.ndim > 2 and image.shape[-1] in (3, 4) if color is None else color
    frames = (image if color else image[..., None]).reshape(
        -1, *image.shape[-2 - color :][:2], image.shape[-1] if color else 1
    )
    depth, height, width, channels = frames.shape
    layout = Layout(
        width, height, channels, depth, image.dtype, order, offset=len(head), trailer=len(tail)
    )
    axes = {"interleaved": (0, 1, 2, 3), "planar": (0, 3, 1, 2), "lines": (0, 1, 3, 2)}[order]
    return head + frames.transpose(axes).tobytes() + tail, layout


def to_bytes(values):
    return np.clip(np.rint(values), 0, 255).astype(np.uint8)


class Maker:
    """Pictures of odd sizes, and what courses and instruments do to them."""

    def __init__(self, photos, rng):
        self.photos, self.rng = photos, rng

    def pick(self, *options):
        return options[self.rng.integers(len(options))]

    def color(self, size=None):
        photo = decoded(self.pick(*self.photos))
        if size or self.rng.random() < 0.3:
            size = size or self.pick((256, 256), (512, 512), (128, 128), (640, 480), (352, 288))
            return np.asarray(photo.resize(size, Image.Resampling.LANCZOS))
        width, height = (int(min(side, 700) * self.rng.uniform(0.45, 1)) for side in photo.size)
        left, top = self.rng.integers(0, [photo.width - width + 1, photo.height - height + 1])
        return np.asarray(photo.crop((left, top, left + width, top + height)))

    def gray(self, size=None):
        return to_bytes(self.color(size) @ [0.299, 0.587, 0.114])

    def either(self):
        return self.pick(self.gray, self.color)()

    def fine(self, white, image=None):
        """A picture with more than 256 levels."""
        image = self.either() if image is None else image
        return (image + self.rng.random(image.shape)) * (white / 256)

    def noisy(self, image):
        noisy = image + self.rng.normal(0, self.rng.uniform(10, 50), image.shape)
        specks = self.rng.random(image.shape) < self.pick(0, 0.05, 0.2)
        return to_bytes(np.where(specks, 255 * self.rng.integers(0, 2, image.shape), noisy))

    def near_gray(self):
        color = self.color().astype(float)
        gray = color.mean(axis=2, keepdims=True)
        return to_bytes(gray + (color - gray) * self.pick(0, 0.03, 0.1))

    def rgba(self):
        color = self.color()
        rows, cols = np.indices(color.shape[:2])
        disk = np.hypot(rows - rows.mean(), cols - cols.mean()) < 0.9 * rows.mean()
        alpha = self.pick(255, 255, 255 * disk, 255 * cols // cols.max())
        return np.dstack([color, np.broadcast_to(alpha, disk.shape)]).astype(np.uint8)

    def mosaic(self):
        color = self.color()
        rows, cols = np.indices(color.shape[:2])
        return color[rows, cols, (rows + self.pick(0, 1)) % 2 + (cols + self.pick(0, 1)) % 2]

    def diffused(self):
        bands = Image.fromarray(self.either()).split()
        return np.dstack([band.convert("1").convert("L") for band in bands]).squeeze()

    def dithered(self):
        image, index = self.either(), np.array([[1, 2], [3, 0]])
        for _ in range(self.pick(0, 1, 2, 4)):
            index = np.block([[4 * index + 1, 4 * index + 2], [4 * index + 3, 4 * index]])
        rows, cols = np.indices(image.shape)[:2] % len(index)
        return to_bytes(255 * (image > 255 * (index[rows, cols] + 0.5) / index.size))

    def mask(self):
        gray = self.gray()
        return gray > np.percentile(gray, self.rng.uniform(15, 85))

    def edges(self):
        strength = ndimage.gaussian_gradient_magnitude(self.gray().astype(float), 1)
        return to_bytes(
            self.pick(
                255 * strength / strength.max(), 255 * (strength < np.percentile(strength, 92))
            )
        )

    def shapes(self):
        height, width = self.pick(self.rng.integers(150, 450, 2), [self.rng.integers(60, 500)] * 2)
        rows, cols = np.indices((height, width))
        labels = np.zeros((height, width), np.int64)
        for label in range(1, self.pick(2, 4, 12, 30)):
            row, col = self.rng.uniform(0.15, 0.85, 2) * (height, width)
            distance = self.pick(np.hypot, np.maximum, np.add)(abs(rows - row), abs(cols - col))
            labels[distance < self.rng.uniform(0.03, 0.14) * min(height, width)] = label
        return labels

    def pan(self, image, steps=(0, 1, 2)):
        """A film of a camera that drifts."""
        frames, step = self.pick(5, 6, 9, 12, 20), self.pick(*steps)
        height, width = min(image.shape[0] - 40, 200), min(image.shape[1] - 40, 260)
        film = np.stack(
            [image[i * step // 2 :, i * step :][:height, :width] for i in range(frames)]
        )
        return to_bytes(film + self.rng.normal(0, 3, film.shape))

    def album(self):
        size = tuple(self.rng.integers(70, 160, 2))
        return np.stack([self.gray(size) for _ in range(self.pick(5, 8, 12))])

    def volume(self):
        blobs = ndimage.gaussian_filter(self.rng.normal(size=self.rng.integers(24, 80, 3)), 2.5)
        return to_bytes(100 + 40 * blobs / blobs.std() + self.rng.normal(0, 4, blobs.shape))

    def striped(self):
        gray = self.gray()
        rows, cols = np.indices(gray.shape)
        across, down = self.pick((1, 0), (0, 1), (1, 1), (1, 0.3))
        wave = np.sin(2 * np.pi * (across * cols + down * rows) / self.pick(5, 8, 16, 23.7))
        return to_bytes(0.7 * gray + 40 + 35 * wave)

    def dots(self):
        gray, cell = self.gray(), self.pick(4, 6, 8)
        rows, cols = np.indices(gray.shape) * 2 * np.pi / cell
        return to_bytes(255 * (gray > 128 + 60 * np.cos(rows + 0.3) + 62 * np.cos(cols + 0.1)))

    def chart(self):
        height, width = self.pick((256, 256), (200, 200), (240, 320), (300, 400), (512, 512))
        rows, cols = np.indices((height, width))
        cell, radius = self.pick(8, 20, 32, 50), np.hypot(rows - height / 2, cols - width / 2)
        board, rings = (
            255 * ((rows // cell + cols // cell) % 2),
            128 + 127 * np.cos(radius**2 / 400),
        )
        return to_bytes(
            self.pick(board, rings, 255 * cols / width, 255 * (cols // cell % 2), radius)
        )

    def page(self):
        page = Image.new("L", tuple(self.rng.integers(200, 500, 2)), 255)
        letters = self.rng.choice(list("etaoin shrdlu cmfwyp"), (self.pick(3, 30), 60))
        ImageDraw.Draw(page).text(
            (12, 12), "\n".join(map("".join, letters)), font_size=self.pick(12, 30)
        )
        return np.asarray(page)

    def framed(self):
        image, (above, beside) = (
            self.either(),
            self.pick((1, 1), (2, 0), (40, 0), (16, 16), (0, 60)),
        )
        border = [(above, above), (beside, beside), (0, 0)][: image.ndim]
        return np.pad(image, border, constant_values=self.pick(0, 255))

    def head(self, size):
        text = b"SCANNER v2.1\nexposure=12 ms\ngain=4\n"
        return self.pick(bytes(size), text.ljust(size, b"\0")[:size], self.rng.bytes(size))


KINDS = {
    "gray": lambda m: stored(m.gray()),
    "color": lambda m: stored(m.color()),
    "small": lambda m: stored(m.pick(m.gray, m.color)(tuple(m.rng.integers(24, 64, 2)))),
    "dark": lambda m: stored(m.either() // m.pick(4, 8) + m.pick(0, 60)),
    "enlarged": lambda m: stored(m.gray((97, 81)).repeat(k := m.pick(2, 3, 4), 0).repeat(k, 1)),
    "noisy gray": lambda m: stored(m.noisy(m.gray())),
    "noisy color": lambda m: stored(m.noisy(m.color())),
    "near-gray color": lambda m: stored(m.near_gray()),
    "planar": lambda m: stored(m.color(), order="planar"),
    "planar RGBA": lambda m: stored(m.rgba(), order="planar"),
    "RGBA": lambda m: stored(m.rgba()),
    "mosaic": lambda m: stored(m.mosaic()),
    "12-bit mosaic": lambda m: stored(m.fine(4096, m.mosaic()).astype("u2")),
    "error diffusion": lambda m: stored(m.diffused()),
    "ordered dither": lambda m: stored(m.dithered()),
    "thresholded": lambda m: stored(to_bytes(m.mask() * m.pick(1, 255))),
    "edges": lambda m: stored(m.edges()),
    "shapes": lambda m: stored(to_bytes(255 * (m.shapes() > 0))),
    "labels": lambda m: stored(m.shapes().astype(m.pick("u1", "u2", "i4"))),
    "film": lambda m: stored(m.pan(m.either())),
    # Some photos are gray; from a still camera, their planes would be just a gray film's frames.
    "planar film": lambda m: stored(m.pan(m.color(), (1, 2)), order="planar"),
    "album": lambda m: stored(m.album()),
    "volume": lambda m: stored(m.volume()),
    "tall": lambda m: stored(m.pick(m.gray, m.color)((150, m.pick(300, 450)))),
    "wide": lambda m: stored(m.pick(m.gray, m.color)((m.pick(450, 600, 601), 150))),
    "line-interleaved": lambda m: stored(m.color(), order="lines"),
    "striped": lambda m: stored(m.striped()),
    "clustered dots": lambda m: stored(m.dots()),
    "chart": lambda m: stored(m.chart()),
    "page": lambda m: stored(m.page()),
    "framed": lambda m: stored(m.framed()),
    "posterized": lambda m: stored(m.either() // (k := m.pick(32, 64)) * k),
    "12-bit": lambda m: stored(m.pick(m.fine(4096), m.either().astype(int) * 16).astype("u2")),
    "16-bit": lambda m: stored(m.pick(m.fine(65536), m.either().astype(int) * 257).astype("u2")),
    "big-endian": lambda m: stored(m.fine(4096).astype(m.pick(">u2", ">u2", ">f4", ">i4", ">f8"))),
    "signed": lambda m: stored(
        (m.fine(1) * (top := m.pick(255, 4000, 9e6)) - top * 0.4)
        .clip(-top / 2, top / 2)
        .astype({255: "i1", 4000: "i2", 9e6: "i4"}[top])
    ),
    "32-bit": lambda m: stored(m.fine(m.pick(256, 1e5, 4e9)).astype("u4")),
    "float": lambda m: stored(
        m.pick(m.either(), m.either() / 255, m.fine(2) - 1).astype(m.pick("f4", "f8"))
    ),
    "512-byte header": lambda m: stored(m.either(), head=m.head(512)),
    "other header": lambda m: stored(
        m.pick(m.either(), m.fine(4096).astype("u2")),
        head=m.head(m.pick(8, 15, 54, 100, 128, 1024, 1078, 4096)),
    ),
    "stack with header": lambda m: stored(m.pan(m.gray()), head=m.head(m.pick(256, 1024))),
    "trailing bytes": lambda m: stored(
        m.either(), tail=m.pick(b"\n", b"\r\n", bytes(4), bytes(16))
    ),
}
