"""Signs of red, green and blue, packed in a word or in an unusual order."""

import numpy as np

from napari_dip.raw.detect.measures import clamp
from napari_dip.raw.detect.sampling import Bytes
from napari_dip.raw.detect.signs.measures import ABSENT, alike, carries, steps_in, usual_step
from napari_dip.raw.formats.packed import BitFields, ByteFields


def bit_fields(source: Bytes, codec: BitFields) -> float:
    """Find color in words: read as a number, the low bits would be noise."""
    runs, size = source.sample, codec.word.itemsize
    near, *far = (usual_step(source, size * lag) for lag in (1, 2, 3, 4))
    words, lag = runs.view(codec.word), 24 // size  # in step with any pixel, and with a dither
    # Either a pixel is wider than a word, or the colors are dithered.
    has_period = near > 1.4 * min(far)
    if words.shape[1] <= lag or (has_period and far[1] < min(far[0], far[2])):
        return ABSENT
    if size == 2 and usual_step(source, 1) < 1.1 * near:
        return ABSENT  # it is narrower
    if carries(source, codec.word, min(at for at, _ in codec.fields if at)):
        return ABSENT
    # Black and white agree in every format.
    is_tinted = (words != 0) & (words != 2**codec.bits - 1)
    tints = np.unique(words[is_tinted])
    if tints.max(initial=0) < 2 ** (codec.bits - 4):
        return ABSENT  # small numbers
    if size == 2 and (np.mean(tints % 257 == 0) > 0.6 or tints.byteswap().max() < 4096):
        return ABSENT  # 8 bits stretched to 16, or small numbers in the other byte order
    colors = codec.unpack(runs)
    finest = 255 / (2 ** min(bits for _, bits in codec.fields) - 1)
    if has_period and tints.size < 8:
        return ABSENT
    if has_period and steps_in(colors.reshape(len(runs), -1), 3).item() > 0.5 * finest + 6:
        return ABSENT
    pairs = (words[:, lag:] != words[:, :-lag]) & is_tinted[:, lag:] & is_tinted[:, :-lag]
    agreement = 50 * (_color_agreement(colors[:, lag:][pairs], colors[:, :-lag][pairs]) - 0.2)
    if tints.size > 24 or has_period:
        odds = max(agreement if np.count_nonzero(pairs) > 60 else agreement / 2, _blends(colors))
        odds = max(odds, _gentle_fields(words, codec))
        return clamp(odds, ABSENT, 10 + 6 * size + odds / 5)
    # A few flat colors agree by chance. But drawn colors are often pure.
    palette = codec.unpack(tints.astype(codec.word).view(np.uint8)[None])[0].astype(int)
    is_pure = np.isin(palette, (0, 255)).all(axis=1) | (np.ptp(palette, axis=1) < 9) * (size == 2)
    purity = np.count_nonzero(is_pure) / (tints.size + 1)
    if size == 1:
        return 22 * purity - 8 + clamp(agreement / 3, -3, 10) * (tints.size > 8)
    return 14 * purity + min(tints.size, 6) + clamp(agreement / 8, -1, 4)


def byte_fields(source: Bytes, codec: ByteFields) -> float:
    """Find three bytes that behave like colors, and the fourth where the format has it."""
    order, runs, least = codec.order, source.sample, 2
    pixels = runs.reshape(len(runs), -1, len(order))
    if len(order) == 4:
        spare, opposite = (pixels[..., 0], pixels[..., 3])[:: 1 if order[0] in "a0" else -1]
        if "0" in order and np.count_nonzero(spare) > 0.002 * spare.size:
            return -4.0 if spare.min() == 255 else ABSENT  # opaque: only a name tells it from alpha
        solid = [np.mean((lane == 0) | (lane == 255)) for lane in (spare, opposite)]
        if "a" in order and (spare.max() < 255 or solid[0] < max(solid[1] + 0.01, 0.7)):
            return ABSENT
        if min(usual_step(source, 1), usual_step(source, 2)) < usual_step(source, 4):
            return ABSENT  # a pixel is narrower
        least = 12
    rough = steps_in(runs, len(order), len(order))[codec.lanes[:3]]
    if rough.max() > min(50, 4 * rough.min()):
        return ABSENT  # the bytes of one wide number
    colors = pixels[..., codec.lanes[:3]]
    return clamp(30 * _color_agreement(colors[:, 2:], colors[:, :-2]), least, 20)


def _color_agreement(colors: np.ndarray, other: np.ndarray) -> float:
    """Correlate the changes of red and blue with green's: an edge is one in every channel."""
    change = colors.astype(np.float32) - other
    red, green, blue = (np.sign(change) * np.sqrt(np.abs(change))).reshape(-1, 3).T
    least, most = sorted((alike(red, green), alike(blue, green)))
    return 0.85 * least + 0.15 * most


def _gentle_fields(words: np.ndarray, codec: BitFields) -> float:
    """Find that a field hardly moves where the one above steps by one; in a number, it wraps."""
    fields = sorted(codec.fields)
    steps = [np.abs(np.diff((words >> at & 2**bits - 1).astype(np.int8))) for at, bits in fields]
    leaps = [
        (low[high == 1].sum() / 2**bits + 3) / (np.count_nonzero(high == 1) + 10)
        for low, high, (_, bits) in zip(steps, steps[1:], fields, strict=False)
    ]
    return 110 * (0.2 - max(leaps))


def _blends(colors: np.ndarray) -> float:
    """Find smoothed edges: whatever two colors meet, those between them lie on a line."""
    steps = np.diff(colors.astype(np.int32), axis=1)
    red, green, blue = np.moveaxis(np.abs(steps) > 16, 2, 0)
    is_edge = red & green | green & blue | blue & red
    is_double = is_edge[:, 1:] & is_edge[:, :-1]
    one, other = steps[:, 1:][is_double], steps[:, :-1][is_double]
    one, other = one[kept := (one + other).any(axis=1)].astype(float), other[kept].astype(float)
    cosines = np.vecdot(one, other) / np.sqrt(np.vecdot(one, one) * np.vecdot(other, other))
    return 60 * (np.count_nonzero(np.abs(cosines) > 0.97) / (len(cosines) + 20) - 0.25)
