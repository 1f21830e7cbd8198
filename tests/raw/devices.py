"""Dumps as devices write them, made from photos and drawings, and files that are no picture."""

import io
import struct
import zlib
from collections import Counter
from dataclasses import replace

import numpy as np
from PIL import Image, ImageDraw

from napari_dip.raw import Layout, guess_layouts, pixels, read
from tests.raw.corpus import Maker, to_bytes

SCREENS = [(128, 64), (128, 128), (240, 240), (320, 240), (160, 128), (256, 64), (296, 128)]
FILMS = [(176, 144), (352, 288), (320, 240), (640, 360), (416, 240)]


class Dumper(Maker):
    """Pictures as cameras and displays hold them."""

    def camera(self):
        color = self.color(self.pick(None, self.pick(*FILMS))).astype(float)
        color = color * self.pick(1, 1, 0.4) + self.rng.normal(0, self.pick(0, 0, 2), color.shape)
        return to_bytes(color[: len(color) // 2 * 2, : color.shape[1] // 4 * 4])

    def drawing(self, size):
        """Boxes, disks and words on a plain background."""
        scale, tints = self.pick(1, 3), self.pick(2, 4, 256)

        def tint():
            return tuple((self.rng.integers(0, tints, 3) * 255 // (tints - 1)).tolist())

        sheet = Image.new("RGB", (size[0] * scale, size[1] * scale), self.pick("black", "white"))
        pen = ImageDraw.Draw(sheet)
        for _ in range(self.pick(6, 12, 25)):
            x, y, across, down = self.rng.uniform(0, 0.7, 4) * (sheet.size * 2)
            box = (x, y, x + across / 2 + 4, y + down / 2 + 4)
            self.pick(pen.ellipse, pen.rectangle)(box, tint(), tint())
            pen.text((y, x / 2), "Menu 21.5", tint(), font_size=self.pick(11, 18) * scale)
        return np.asarray(sheet.resize(size, Image.Resampling.BOX))

    def screen(self):
        size = self.pick(*SCREENS, *[tuple(self.rng.integers(40, 130, 2).tolist())] * 2)
        return self.pick(self.color, self.drawing)(size)

    def gray_screen(self):
        return to_bytes(self.screen() @ [0.299, 0.587, 0.114])

    def dots(self):
        gray = self.gray_screen()
        gray = gray[: len(gray) // 8 * 8, : gray.shape[1] // 8 * 8]
        return self.pick(
            *[gray > gray.mean()] * 2, np.array(Image.fromarray(gray).convert("1")) > 0
        )

    def sensor(self, white):
        color = self.camera() / 255 * self.pick([0.5, 1, 0.6], [1, 1, 1])
        rows, cols = np.indices(color.shape[:2])
        mosaic = color[rows, cols, rows % 2 + (cols + self.pick(0, 1)) % 2] ** self.pick(1, 2)
        noisy = white * (0.06 + 0.9 * mosaic + self.rng.normal(0, 0.003, mosaic.shape))
        return noisy.clip(0, white).astype(np.uint16)

    def dump(self, picture, name, *, film=False, pad=0.2):
        frames = picture.reshape(1, *picture.shape[:2], -1)
        if film and self.rng.random() < 0.4:
            step = self.pick(0, 2, 4)
            frames = np.stack(
                [np.roll(picture, k * step, 1) for k in range(self.pick(2, 3, 4, 10))]
            )
        layout = Layout(frames.shape[2], frames.shape[1], depth=len(frames), pixel_format=name)
        if self.rng.random() < pad:
            row, step = layout.row_bytes, self.pick(16, 32, 64)
            layout = replace(layout, stride=row + -row % (step if row > 4 * step else 4))
        return pixels.encode(frames, layout).tobytes(), layout

    def with_headers(self):
        film = self.pan(self.gray())[: self.pick(2, 3, 5)].astype(self.pick("u1", "u2"))
        size = self.pick(16, 64, 512, 1000)
        heads = [(b"FRM1" + struct.pack("<I", k)).ljust(size, b"\0") for k in range(len(film))]
        layout = Layout(*film.shape[:0:-1], 1, len(film), film.dtype, offset=size, gap=size)
        return b"".join(h + f.tobytes() for h, f in zip(heads, film, strict=True)), layout


def _kinds(names, picture, **options):
    return {n: lambda m, n=n: m.dump(picture(m), n, **options) for n in names.split()}


KINDS = {
    **_kinds("yuv420p nv12 yuv422p yuv444p yuyv422 uyvy422", Dumper.camera, film=True),
    **_kinds("yuv420p10le p010le", Dumper.camera, film=True),
    **_kinds("rgb565le rgb565be rgb332 bgr0 argb", Dumper.screen),
    **_kinds("mipi10", lambda m: m.sensor(1023), pad=0.5),
    **_kinds("mipi12", lambda m: m.sensor(4095), pad=0.5),
    **_kinds("monob mono_lsb mono_pages", Dumper.dots, pad=0),
    **_kinds("gray2 gray4", Dumper.gray_screen, pad=0),
    **_kinds("gray", Dumper.gray, pad=1),
    **_kinds("rgb24", Dumper.color, pad=1),
    "frame headers": Dumper.with_headers,
}


def made_dumps(photos, rounds, seed, kinds=None):
    """Yield the kind, the bytes and the true layout of dumps."""
    for kind in kinds or KINDS:
        for round_ in range(rounds):
            rng = np.random.default_rng([seed, round_, *kind.encode()])
            yield kind, *KINDS[kind](Dumper(photos, rng))


def judge(path, content, truth):
    """Say whether the first guess gives the true picture, and whether it is sure."""
    path.write_bytes(content)
    first = guess_layouts(path)[0]
    return np.array_equal(read(path, first.layout), read(path, truth)), first.confidence >= 0.9


def tally(folder, dumps):
    counts = Counter()
    for _, *dump in dumps:
        right, sure = judge(folder / "a.raw", *dump)
        counts.update(files=1, right=right, unasked=sure, wrong=sure and not right)
    return counts


def no_pictures(seed):
    """Yield a name and the bytes of tables, sounds, text and compressed data."""
    rng = np.random.default_rng(seed)
    count = int(rng.choice([240, 300, 512, 600]))
    numbers = rng.normal(0, 1, (count, 48)).cumsum(axis=0) + rng.uniform(-300, 300, 48)
    text = io.BytesIO()
    np.savetxt(text, numbers, "%9.3f")
    yield "fixed-width text", text.getvalue()
    yield "deflated", zlib.compress(text.getvalue())
    yield "columns of floats", (numbers * 10 ** rng.uniform(-2, 3, 48)).astype("f4").tobytes()
    tag = rng.bytes(200)
    records = (struct.pack("<I6d200sI", k, *numbers[k, :6], tag, k * k) for k in range(count))
    yield "records", b"".join(records)
    time = np.arange(count * 256) / 16_000
    voice = sum(np.sin(2 * np.pi * k * 62.5 * time + k * k) / k for k in range(1, 30))
    sound = 6000 * voice * (1.2 + np.sin(3 * time)) + rng.normal(0, 60, time.size)
    yield "sound", sound.astype("<i2").tobytes()
    yield "stereo", np.column_stack([sound, np.roll(sound, 9)]).astype("<i2").tobytes()
    yield "counter", np.arange(count * 256, dtype="<u4").tobytes()
    yield "sparse bits", np.packbits(rng.random(count * 256) < 0.1).tobytes()
