"""Guo and Hall's thinning, which the benchmark applies to every thresholded map.

Pixels are bits, 64 to a word with the leftmost lowest, and rows follow each other in one flat
array. Each neighbor is then a shifted word, and the deletion rule is Boolean algebra on 64 pixels
at once. A blank margin around the picture stands for the outside.
"""

import numpy as np

from napari_dip._core.jit import kernel

_ONE, _LAST = np.uint64(1), np.uint64(63)


def thinned(mask: np.ndarray) -> np.ndarray:
    """Thin a mask whose width is a multiple of 64, with two blank rows above and below.

    Its last column must be blank too.
    """
    words = np.packbits(mask, bitorder="little").view("<u8").astype(np.uint64, copy=False)
    spare, stride = np.zeros_like(words), mask.shape[1] // 64
    _thin(words, spare, stride)
    bits = np.unpackbits(words.astype("<u8", copy=False).view(np.uint8), bitorder="little")
    return bits.view(bool).reshape(mask.shape)


@kernel
def _thin(words: np.ndarray, spare: np.ndarray, stride: int) -> None:
    while _delete(words, spare, stride, np.uint64(0)) | _delete(
        spare, words, stride, ~np.uint64(0)
    ):
        pass


@kernel
def _delete(words: np.ndarray, result: np.ndarray, stride: int, second_pass: np.uint64) -> bool:
    above, level, below = words, words[stride:], words[2 * stride :]
    kept = result[stride + 1 :]
    changed = np.uint64(0)
    for at in range(below.size - 2):
        nw, n, ne = _with_sides(above, at)
        w, center, e = _with_sides(level, at)
        sw, s, se = _with_sides(below, at)
        a, b, c, d = ~e & (ne | n), ~n & (nw | w), ~w & (sw | s), ~s & (se | e)
        one_crossing = (a | b | c | d) & ~_at_least_two(a, b, c, d)
        pairs, others = (e | ne, n | nw, w | sw, s | se), (ne | n, nw | w, sw | s, se | e)
        two_or_three = _at_least_two(*pairs) & _at_least_two(*others)
        two_or_three &= ~(_all(*pairs) & _all(*others))
        spared = (ne | n | ~se) & e & ~second_pass | (sw | s | ~nw) & w & second_pass
        deleted = center & one_crossing & two_or_three & ~spared
        kept[at] = center ^ deleted
        changed |= deleted
    return changed != 0


@kernel(inline=True)
def _with_sides(words: np.ndarray, at: int) -> tuple[np.uint64, np.uint64, np.uint64]:
    """Return the word after ``at`` between its pixels' left and right neighbors."""
    word = words[at + 1]
    return word << _ONE | words[at] >> _LAST, word, word >> _ONE | words[at + 2] << _LAST


@kernel(inline=True)
def _at_least_two(a: np.uint64, b: np.uint64, c: np.uint64, d: np.uint64) -> np.uint64:
    return a & b | c & d | (a | b) & (c | d)


@kernel(inline=True)
def _all(a: np.uint64, b: np.uint64, c: np.uint64, d: np.uint64) -> np.uint64:
    return a & b & c & d
