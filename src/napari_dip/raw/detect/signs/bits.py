"""Signs of several pixels in a byte."""

import numpy as np

from napari_dip.raw._kernels.coding import code_length
from napari_dip.raw.detect.measures import clamp, divisors
from napari_dip.raw.detect.sampling import START, Bytes
from napari_dip.raw.detect.signs.measures import ABSENT, apart, carries, steps_in, usual_step
from napari_dip.raw.formats.base import PixelFormat
from napari_dip.raw.formats.packed import Pages, SubByte
from napari_dip.raw.layout import Layout

SMALL = 1 << 14  # the bytes that are compressed to compare layouts
_BITS = SubByte(1)


def fields_are_alike(source: Bytes, codec: SubByte | Pages) -> float:
    """Check that all bits of a byte change about as often; in a number, high ones seldom do."""
    runs = source.sample
    if carries(source, np.dtype("u1"), 4):
        return ABSENT
    fields = codec if isinstance(codec, SubByte) else _BITS
    count, tones = 8 // fields.bits, fields.unpack(runs)
    if apart(*steps_in(tones, count, count).reshape(2, -1).sum(axis=1)) > 0.4:
        return ABSENT
    if usual_step(source, 1) > 1.6 * min(usual_step(source, lag) for lag in (2, 3, 4)):
        return ABSENT  # a pixel is wider than a byte
    return 0.0


def codes_shorter(source: Bytes, layout: Layout) -> float:
    """Check that the pixels compress better than the same bytes do as a gray picture."""
    assert layout.codec
    stride = layout.stride or layout.row_bytes
    count = source.size // stride
    taken = min(count, max(8, SMALL // stride))
    rows = source.runs(source.busy_starts(1, taken * stride, stride), taken * stride)
    rows = rows.reshape(taken, stride)
    if source.size <= SMALL:
        plain = source.measured("plain bits", lambda: _least_plain_bits(source)) + 32
    else:
        plain = code_length(rows, 256) + 32
    plain = min(plain, 8 * rows.size)
    # Small gray print, mostly black and white with edges of any value, gains a little as well.
    is_print = np.mean((rows == 0) | (rows == 255)) > 0.4 and np.unique(rows).size > 100
    gain = 1 - (packed_bits(rows, layout.codec) + 32) / plain - 0.1 * is_print
    return clamp(130 * gain + 2, 2 * ABSENT, 60)


def packed_bits(rows: np.ndarray, codec: PixelFormat) -> float:
    """Return the code length of rows of bytes that hold several pixels each."""
    count = 2 if codec.page > 1 else 2**codec.bits
    return code_length(codec.unpack(rows) // (255 // (count - 1)), count)


def _least_plain_bits(source: Bytes) -> float:
    """Return a small file's code length as gray with the best rows; others flatter a format."""
    whole = source.runs(START, source.size)
    rows = [row for row in divisors(source.size) if row * row <= 64 * source.size]
    return min(code_length(whole.reshape(-1, row), 256) for row in rows)
