"""Error diffusion in raster order, vectorized across rows (wavefront parallelism).

A pixel needs its left neighbor's error, so one row cannot be vectorized. But a row that runs
``skew`` pixels behind the row above already has all the errors that it needs. So a *band* of 32
rows advances together, each row in a vector lane, by one column in each *step*:

    lane 0   . . . . . . x        step s does column s − skew × lane
    lane 1   . . . x
    lane 2   x

The band is copied to ``slanted``, with each row shifted so that a step is a column. A *block* of 32
steps is then transposed into ``lines``, which has one line for each step: first tones, and later
errors. There each neighbor lies at a fixed offset, so a step is one plain loop over the lanes. Two
more places on each line hold the errors of the two rows above the band. The results, ``dots``, are
packed eight steps to a uint64, so that they are quick to transpose back.

Each thread takes the next band, and stays behind the thread that has the band above. They wait by
spinning, since a block takes less time than waking a thread does.
"""

import numpy as np

from napari_dip._core import pool
from napari_dip._core.intrinsics.atomic import fetch_add
from napari_dip._core.intrinsics.simd import (
    Array,
    Variable,
    constant,
    maximum,
    minimum,
    product,
    simd,
    span,
    transposed,
    where,
)
from napari_dip._core.jit import kernel
from napari_dip.halftone._kernels.mbvq import nearest_corner

LANES = 32
_ABOVE = 4  # places on a line for the rows above; two would do, but four keep the lanes aligned
_LINE = _ABOVE + LANES
_STEPS = 32  # in a block, which stays in the first-level cache
_PAST = 12  # lines kept from the block before; no pixel needs an older error
_CHANNEL = _PAST + _STEPS  # lines from one color channel to the next
_WORDS = _STEPS // 8
_TOP_BYTE = np.uint64(255 << 56)
_MARGIN = 256  # columns; more than the last lane's shift plus a block

# Shared counters, each on its own cache line: bands taken, overlong waits, each band's steps done.
_TAKEN, _STALLS, _BANDS = 0, 1, 2
_REPORT_EVERY = 8 * _STEPS  # steps between updates of a counter; each one stalls both cores
_FINISHED = 1 << 40
_MOST_SPINS = 100_000  # a longer wait means that the thread above has lost its core
_WIDTH_PER_THREAD = 512


def new_errors(width: int, channels: int = 1) -> np.ndarray:
    """Return the errors of the two rows above the first, with margins that stay zero."""
    return np.zeros((channels, 2, width + 2 * _MARGIN))


def diffuse(
    pixels: np.ndarray,
    table: np.ndarray | None,
    weights: tuple[float, ...],
    threshold: float | None,
    above: np.ndarray,
    result: np.ndarray,
    inks: np.ndarray | None = None,
) -> None:
    """Diffuse some rows; all calls but the last must bring a multiple of `LANES`.

    ``pixels`` are indices into a ``table`` of tones, or else tones. With no ``threshold`` they are
    interleaved colors. ``weights`` are `Weights.compact`. ``above`` carries errors from one call to
    the next. Without ``inks`` the result has two levels, or is MBVQ. A row of ``inks`` is a gray
    level's tone, its byte and the threshold below it; or a color's three tones and three bytes.
    """
    channels = len(above)
    width = pixels.shape[1] // channels
    length = (width + _MARGIN) // 128 * 128 + 192  # of a slanted row: an odd number of cache lines
    counters = np.zeros((_BANDS + len(pixels) // LANES + 1, 8), np.int64)
    # numba compiles nothing for a branch that a None rules out.
    cut, color = (0.0, True) if threshold is None else (threshold, None)

    def work(thread: int) -> None:
        # What lies outside the picture is never used, but must not point outside a table.
        slanted = (np.empty if table is None else np.zeros)(channels * LANES * length, pixels.dtype)
        dot_words = np.empty(slanted.size // 8, np.uint64)
        lines, dots = np.zeros(channels * _CHANNEL * _LINE), np.empty(3 * _WORDS * LANES, np.uint64)
        buffers = (slanted, dot_words, dot_words.view(np.uint8), lines, dots)
        _diffuse_bands(
            pixels,
            table,
            weights,
            cut,
            color,
            inks,
            above,
            result,
            buffers,
            counters,
            thread > 0,
        )

    if width < 2 * _WIDTH_PER_THREAD:
        work(0)
    else:
        threads = min(len(pool.bands(*pixels.shape)), width // _WIDTH_PER_THREAD)
        pool.parallel_map(work, range(threads))


@kernel
def _diffuse_bands(
    pixels: np.ndarray,
    table: np.ndarray | None,
    weights: tuple[float, ...],
    threshold: float,
    color: bool | None,
    inks: np.ndarray | None,
    above: np.ndarray,
    result: np.ndarray,
    buffers: tuple[np.ndarray, ...],
    counters: np.ndarray,
    is_spare: bool,
) -> None:
    """Take bands until none is left. After an overlong wait, all threads but the first stop."""
    slanted, slanted_dots, dot_bytes, lines, dots = buffers
    channels = 1 if color is None else 3
    height, width = len(pixels), pixels.shape[1] // channels
    length = slanted.size // (channels * LANES)
    skew = 3 if len(weights) == 4 else 5
    lead = 2 * skew  # steps before the first column, to bring in the rows above
    while not (is_spare and fetch_add(counters[_STALLS], 0)):
        band = fetch_add(counters[_TAKEN], 1)
        top = band * LANES
        if top >= height:
            return
        rows = min(LANES, height - top)
        for lane in range(rows):
            row, start = pixels[top + lane], lane * (length + skew) + lead
            for col in range(width):
                for channel in range(channels):
                    pixel = row[np.uintp(col * channels + channel)]
                    slanted[np.uintp(start + channel * LANES * length + col)] = pixel
        done_above = 0 if band else _FINISHED
        for first in range(0, lead + width + skew * (rows - 1), _STEPS):
            spins = 0
            while done_above < first + _STEPS + skew * LANES:
                done_above = fetch_add(counters[_BANDS + band - 1], 0)
                spins += 1
                if spins == _MOST_SPINS:
                    fetch_add(counters[_STALLS], 1)
            for channel in range(channels):
                _load(slanted, length, table, above, lines, channel, first, skew)
            if inks is None:
                _advance(lines, dots, weights, threshold, color, skew, first - lead, width)
            else:
                _advance_to_inks(lines, dots, weights, inks, color, skew, first - lead, width)
            for channel in range(channels):
                _store(slanted_dots, length, dots, above, lines, channel, first, skew)
            if (first + _STEPS) % _REPORT_EVERY == 0:
                fetch_add(counters[_BANDS + band], _REPORT_EVERY)
        fetch_add(counters[_BANDS + band], _FINISHED)
        for lane in range(rows):
            out, start = result[top + lane], lane * (length + skew) + lead
            for col in range(width):
                for channel in range(channels):
                    dot = dot_bytes[np.uintp(start + channel * LANES * length + col)]
                    out[np.uintp(col * channels + channel)] = dot


@kernel(inline=True)
def _place(step: int, lane: int) -> np.uintp:
    # An unsigned index spares the test for a negative one, which would stop vectorization.
    return np.uintp((_PAST + step) * _LINE + _ABOVE + lane)


@kernel(inline=True)
def _load(
    slanted: np.ndarray,
    length: int,
    table: np.ndarray | None,
    above: np.ndarray,
    lines: np.ndarray,
    channel: int,
    first: int,
    skew: int,
) -> None:
    """Keep the last block's final errors, and load the next block's tones and the errors above."""
    zero = channel * _CHANNEL
    kept = (zero + _PAST - (4 if skew == 3 else _PAST)) * _LINE
    for place in range(kept, (zero + _PAST) * _LINE):
        lines[np.uintp(place)] = lines[np.uintp(place + _STEPS * _LINE)]
    for step in range(_STEPS):
        for up in range(1, 3):
            col = np.uintp(_MARGIN + first + step - skew * (2 - up))
            lines[_place(zero + step, -up)] = above[channel, 2 - up, col]
    start = channel * LANES * length + first
    for step in range(_STEPS):
        for lane in range(LANES):
            pixel = slanted[np.uintp(start + lane * length + step)]
            lines[_place(zero + step, lane)] = pixel if table is None else table[pixel]


@kernel(inline=True)
def _store(
    slanted_dots: np.ndarray,
    length: int,
    dots: np.ndarray,
    above: np.ndarray,
    lines: np.ndarray,
    channel: int,
    first: int,
    skew: int,
) -> None:
    """Store a block's dots, and its last two lanes' errors for the band below."""
    for step in range(_STEPS):
        for row in range(2):
            col = np.uintp(_MARGIN + first + step - skew * (LANES + row))
            error = lines[_place(channel * _CHANNEL + step, LANES - 2 + row)]
            above[channel, row, col] = error
    for lane in range(LANES):
        start = ((channel * LANES + lane) * length + first) // 8
        for word in range(_WORDS):
            slanted_dots[np.uintp(start + word)] = dots[_word(channel, 8 * word, lane)]


@kernel
def _advance(
    lines: np.ndarray,
    dots: np.ndarray,
    weights: tuple[float, ...],
    threshold: float,
    mbvq: bool | None,
    skew: int,
    col: int,
    width: int,
) -> None:
    for step in range(_STEPS):
        for lane in range(LANES):
            value = _received(lines, step, lane, weights)
            if mbvq is None:
                _set(lines, dots, 0, step, lane, value, value > threshold)
                continue
            green = _received(lines, step + _CHANNEL, lane, weights)
            blue = _received(lines, step + 2 * _CHANNEL, lane, weights)
            original = (
                lines[_place(step, lane)],
                lines[_place(step + _CHANNEL, lane)],
                lines[_place(step + 2 * _CHANNEL, lane)],
            )
            corner = nearest_corner(original, (value, green, blue))
            _set(lines, dots, 0, step, lane, value, corner & 1 != 0)
            _set(lines, dots, 1, step, lane, green, corner & 2 != 0)
            _set(lines, dots, 2, step, lane, blue, corner & 4 != 0)
        _clear_outside(lines, step, skew, col, width)


@kernel
def _advance_to_inks(
    lines: np.ndarray,
    dots: np.ndarray,
    weights: tuple[float, ...],
    inks: np.ndarray,
    color: bool | None,
    skew: int,
    col: int,
    width: int,
) -> None:
    """Try one ink at a time on all lanes. A color's error is held within ±255."""
    channels = 1 if color is None else 3
    lanes = len(dots) // (3 * _WORDS)  # LANES, but a constant would be unrolled, not vectorized
    values, best = np.empty(3 * LANES), np.empty(LANES, np.uintp)
    tones, codes = np.zeros((len(inks), 4)), np.zeros((len(inks), 4), np.uint64)
    for ink in range(len(inks)):
        for channel in range(channels):
            tones[ink, channel] = inks[ink, channel]
            codes[ink, channel] = np.uint64(inks[ink, channels + channel]) << np.uint64(56)
    for step in range(_STEPS):
        for channel in range(channels):
            for lane in range(lanes):
                values[channel * LANES + lane] = _received(
                    lines, step + channel * _CHANNEL, lane, weights
                )
        _choose_inks(values, inks, color, best)
        line, words = lines[_place(step, 0) :], dots[_word(0, step, 0) :]
        _set_inks(values, best, tones, codes, color, line, words)
        _clear_outside(lines, step, skew, col, width)


@simd
def _choose_inks(values: Array, inks: Array, color: object, best: Array) -> None:
    """Find each lane's first nearest color, or the last gray level whose threshold it exceeds."""
    lanes = LANES if color is None else 8  # what fits in the registers
    for first in span(0, LANES, lanes):
        tones = [values.load(lanes, first + k * LANES) for k in range(1 if color is None else 3)]
        least = Variable(constant(np.full(lanes, np.inf), np.float64))
        chosen = Variable(constant(np.zeros(lanes), np.uint64))
        for ink in span(0, inks.shape[0]):
            if color is None:
                chosen.set(where(tones[0] > inks[ink, 2], ink, chosen))
                continue
            gaps = [tone - inks[ink, channel] for channel, tone in enumerate(tones)]
            red, green, blue = (product(gap, gap) for gap in gaps)
            distance = red + green + blue
            chosen.set(where(distance < least, ink, chosen))
            least.set(where(distance < least, distance, least))
        best[first] = chosen


@simd
def _set_inks(
    values: Array, best: Array, tones: Array, codes: Array, color: object, line: Array, dots: Array
) -> None:
    """Four lanes load their inks' rows, and turn them into a vector for each channel."""
    for lane in span(0, LANES, 4):
        inks = [best[lane + at] for at in range(4)]
        tone, code = (transposed([rows.load(4, ink, 0) for ink in inks]) for rows in (tones, codes))
        for channel in range(1 if color is None else 3):
            at = channel * LANES + lane
            error = values.load(4, at) - tone[channel]
            held = error if color is None else minimum(maximum(error, -255.0), 255.0)
            line[channel * _CHANNEL * _LINE + lane] = held
            dots[at] = dots.load(4, at) >> 8 | code[channel]


@kernel(inline=True)
def _clear_outside(lines: np.ndarray, step: int, skew: int, col: int, width: int) -> None:
    """Lanes outside the picture pass on no error."""
    if not skew * LANES <= col + step < width:
        for line in range(step, len(lines) // _LINE, _CHANNEL):
            for lane in range(max((col + step) // skew + 1, 0), LANES):
                lines[_place(line, lane)] = 0.0
            for lane in range(min((col + step - width) // skew + 1, LANES)):
                lines[_place(line, lane)] = 0.0


@kernel(inline=True)
def _word(channel: int, step: int, lane: int) -> np.uintp:
    return np.uintp((step // 8 * 3 + channel) * LANES + lane)


@kernel(inline=True)
def _set(
    lines: np.ndarray, dots: np.ndarray, channel: int, step: int, lane: int, value: float, on: bool
) -> None:
    lines[_place(step + channel * _CHANNEL, lane)] = value - (255.0 if on else 0.0)
    word = _word(channel, step, lane)
    dots[word] = dots[word] >> np.uint64(8) | (_TOP_BYTE if on else np.uint64(0))


@kernel(inline=True)
def _received(lines: np.ndarray, step: int, lane: int, weights: tuple[float, ...]) -> float:
    """Add the neighbors' errors to a tone. The lane above did this column ``skew`` steps ago."""
    value = lines[_place(step, lane)]
    if len(weights) == 4:
        value = _add_row(value, lines, step - 4, lane - 1, weights[:3])
    else:
        value = _add_row(value, lines, step - 12, lane - 2, weights[:5])
        value = _add_row(value, lines, step - 7, lane - 1, weights[5:10])
        value += lines[_place(step - 2, lane)] * weights[-2]
    return value + lines[_place(step - 1, lane)] * weights[-1]


@kernel(inline=True)
def _add_row(
    value: float, lines: np.ndarray, step: int, lane: int, weights: tuple[float, ...]
) -> float:
    for tap in range(len(weights)):
        value += lines[_place(step + tap, lane)] * weights[tap]
    return value
