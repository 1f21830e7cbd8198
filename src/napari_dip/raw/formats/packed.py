"""Formats with one plane: packed colors, packed sensor values, and several pixels to a byte."""

from functools import cached_property

import numpy as np

from napari_dip.raw.formats.base import PixelFormat


def _widen(values: np.ndarray, bits: int) -> np.ndarray:
    top = 2**bits - 1
    return ((values.astype(np.uint32) * 255 + top // 2) // top).astype(np.uint8)


def _narrow(tones: np.ndarray, bits: int) -> np.ndarray:
    return (tones.astype(np.uint16) * (2**bits - 1) + 127) // 255


class BitFields(PixelFormat):
    """A word of ``word`` type for each pixel; red, green and blue are each (shift, bits) in it."""

    channels = 3

    def __init__(self, word: str, *fields: tuple[int, int]) -> None:
        self.word, self.fields = np.dtype(word), fields
        self.bits = 8 * self.word.itemsize

    @cached_property
    def _colors(self) -> np.ndarray:
        words = np.arange(2**self.bits)
        return np.stack([_widen(words >> at & 2**bits - 1, bits) for at, bits in self.fields], -1)

    def unpack(self, rows: np.ndarray) -> np.ndarray:
        return self._colors.take(rows.view(self.word), axis=0)

    def pack(self, pixels: np.ndarray) -> np.ndarray:
        words = np.zeros(pixels.shape[:2], np.uint16)
        for channel, (at, bits) in enumerate(self.fields):
            words |= _narrow(pixels[..., channel], bits) << at
        return words.astype(self.word).view(np.uint8)


class ByteFields(PixelFormat):
    """A byte for each channel, in the ``order`` of the letters; 0 is padding."""

    def __init__(self, order: str) -> None:
        self.order = order
        self.lanes = [order.index(letter) for letter in "rgba" if letter in order]
        self.channels, self.bits = len(self.lanes), 8 * len(order)

    def unpack(self, rows: np.ndarray) -> np.ndarray:
        step = len(self.order)
        return np.stack([rows[:, lane::step] for lane in self.lanes], -1)

    def pack(self, pixels: np.ndarray) -> np.ndarray:
        rows = np.zeros((*pixels.shape[:2], len(self.order)), np.uint8)
        rows[..., self.lanes] = pixels
        return rows.reshape(len(rows), -1)


class Mipi(PixelFormat):
    """MIPI CSI-2: the high bytes of a few pixels, then one byte with the low bits of them all."""

    dtype = "uint16"

    def __init__(self, bits: int) -> None:
        self.bits, self.white = bits, 2**bits - 1
        self.width_step = 8 // (bits - 8)

    def unpack(self, rows: np.ndarray) -> np.ndarray:
        count, low = self.width_step, self.bits - 8
        values = np.empty((len(rows), rows.shape[1] // (count + 1) * count), np.uint16)
        shared = rows[:, count :: count + 1]
        for at in range(count):
            high = rows[:, at :: count + 1].astype(np.uint16)
            values[:, at::count] = high << low | shared >> low * at & 2**low - 1
        return values

    def pack(self, pixels: np.ndarray) -> np.ndarray:
        count, low = self.width_step, self.bits - 8
        groups = pixels.reshape(len(pixels), -1, count)
        shared = ((groups & 2**low - 1) << low * np.arange(count, dtype=np.uint16)).sum(axis=2)
        return np.dstack([groups >> low, shared]).astype(np.uint8).reshape(len(pixels), -1)


class SubByte(PixelFormat):
    """Gray pixels of 1, 2 or 4 bits. The first is in a byte's highest bits, unless ``lsb``."""

    def __init__(self, bits: int, *, lsb: bool = False, inverted: bool = False) -> None:
        self.bits, self._flip = bits, 255 * inverted
        self._shifts = np.arange(0, 8, bits)[:: 1 if lsb else -1]

    @cached_property
    def _tones(self) -> np.ndarray:
        levels = np.arange(256)[:, None] >> self._shifts & 2**self.bits - 1
        return _widen(levels, self.bits) ^ self._flip

    def unpack(self, rows: np.ndarray) -> np.ndarray:
        return self._tones.take(rows, axis=0).reshape(len(rows), -1)

    def pack(self, pixels: np.ndarray) -> np.ndarray:
        count = len(self._shifts)
        levels = _narrow(pixels ^ self._flip, self.bits).astype(np.uint8)
        levels = np.pad(levels, [(0, 0), (0, -levels.shape[1] % count)])
        parts = [levels[:, at::count] << int(shift) for at, shift in enumerate(self._shifts)]
        return np.bitwise_or.reduce(parts)


class Pages(PixelFormat):
    """One-bit pixels; a byte holds 8 of a column, the top one lowest."""

    page = 8

    def unpack(self, rows: np.ndarray) -> np.ndarray:
        return np.unpackbits(rows, axis=0, bitorder="little") * np.uint8(255)

    def pack(self, pixels: np.ndarray) -> np.ndarray:
        return np.packbits(pixels > 127, axis=0, bitorder="little")
