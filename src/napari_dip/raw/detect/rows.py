"""How many values a row has.

Each row is an echo of the one before it, and the cepstrum (the spectrum of the log spectrum) has a
sharp peak at an echo's delay. The logarithm flattens the tones of mosaics, color and dither, which
mislead a plain comparison of rows.
"""

import math
from collections.abc import Iterable

import numpy as np

from napari_dip.raw.detect.measures import clamp, correlation, divisors, noise_levels, sigmoid
from napari_dip.raw.detect.sampling import Values

SHORTEST = 6
_BANDS = (1, 1 / 8, 1 / 32)  # the finest detail tells best, unless noise covers it


class Echoes:
    """``strength[lag]`` is the echo after ``lag`` values, in standard deviations of its noise."""

    def __init__(self, values: Values) -> None:
        self._values = values
        wanted = min(1 << round(math.log2(48 * math.sqrt(values.count))), 1 << 19)
        length = min(wanted, values.count * 15 // 16 - 1)
        self._runs = values.runs(values.busy_starts(6, length + 1), length + 1)
        size = 1 << (length - 1).bit_length()
        frequency = np.fft.rfftfreq(size).astype(np.float32)
        spectra = np.fft.rfft(np.diff(self._runs), size)
        power = (spectra.real**2 + spectra.imag**2).mean(axis=0)
        power[0] = power[1]
        floor = power.mean() * (frequency**2 / 100 + 1e-9) + 1e-20
        level = np.log(power + floor)
        level -= level.mean()
        weights = np.exp(-np.minimum(np.square(frequency / np.float32(_BANDS)[:, None]), 50))
        cepstra = np.fft.irfft(level * weights)[:, : min(length * 3 // 8, values.count // 4) + 1]
        cepstra /= noise_levels(cepstra)
        # Error diffusion makes the next row the opposite of this one in its finest detail.
        self.strength = np.maximum(cepstra.max(axis=0), -cepstra[0]).astype(np.float64)
        self.strength[:SHORTEST] = 0

    def likely_rows(self, suggested: Iterable[int]) -> dict[int, tuple[float, float]]:
        """Return the log-odds and the strength of the likely row lengths."""
        exact = divisors(self._values.count)
        exact = exact[(exact >= SHORTEST) & (exact < self.strength.size)]
        lags = {*exact[np.argsort(-self.strength[exact])[:5]].tolist()}
        lags |= {*np.argpartition(-self.strength, min(3, self.strength.size - 1))[:3].tolist()}
        lags |= {lag for lag in suggested if lag < self.strength.size}
        strength = {lag: max(self.strength[lag], 1.0) for lag in lags if lag >= SHORTEST}
        for lag in strength.keys() & set(exact.tolist()):
            # Slanted lines move the peak a little, off the length that divides the file.
            near = [k for k in range(lag - 4, min(lag + 5, self.strength.size)) if k not in exact]
            moved = min(0.9 * self.strength[near].max(initial=0), 2.5 * strength[lag])
            strength[lag] = max(strength[lag], moved)
        weight = {lag: value**6 for lag, value in strength.items()}
        # Two rows side by side echo too, so a length hands its weight down to its parts.
        pending = set(weight)
        while pending:
            pending.remove(lag := max(pending))
            if weight[lag] < 1e-5 * max(weight.values()):
                continue
            part, chance = self._part_of(lag)
            if part:
                weight[part] = weight.get(part, 0) + chance * weight[lag]
                weight[lag] *= 1 - chance
                inherited = strength[lag] if chance > 0.5 else 1.0
                strength[part] = max(self.strength[part], strength.get(part, 1.0), inherited)
                pending.add(part)
        return {lag: (math.log(weight[lag]), strength[lag]) for lag in weight}

    def _part_of(self, lag: int) -> tuple[int, float]:
        """Return the divisor of ``lag`` most likely to be the true row, and that likelihood."""
        best, best_odds = 0, -12.0
        for part in divisors(lag)[:-1].tolist():
            echo = self.strength[part]
            if part < 2 * SHORTEST or (lag // part > 2 and echo < 5):
                continue
            alike = self._likeness(part, lag // part)
            odds = 12 * (min(alike, 1) - 0.6) + 5 * math.log(clamp(echo, 1, 20) / 5)
            if lag == 2 * part and echo > 2.5 and self._skips_a_row(lag):
                odds = max(odds, 0) + 5
            if odds > best_odds:
                best, best_odds = part, odds
        return best, sigmoid(min(best_odds, 7))

    def _likeness(self, part: int, parts: int) -> float:
        """Return how well blurred rows of ``part`` values match the next, not the ``parts``-th."""
        blur = next((size for size in (48, 24, 12) if part >= 8 * size), 3)
        width = min(part, 4800) // blur * blur
        bands = self._values.bands(part, 8, max(parts + 1, 12), width)
        rows = bands.reshape(*bands.shape[:2], -1, blur).mean(axis=3)
        rows -= rows.mean(axis=2, keepdims=True)  # a dither's rows differ in tone
        near, far = (correlation(rows[:, :-step], rows[:, step:]) for step in (1, parts))
        return near / max(far, 0.5)

    def _skips_a_row(self, lag: int) -> bool:
        """Say whether ``lag`` acts as two steps do in a screen, where neighbors are opposites."""
        runs = self._runs[:, : lag + 4096]
        # Three and six values are an odd and an even number of pixels, in gray and in RGB.
        odd, even, half, whole = (
            np.abs(runs[:, step:] - runs[:, :-step]).mean() for step in (3, 6, lag // 2, lag)
        )
        return max(even, whole) < 0.8 * min(odd, half) and 0.6 * even < whole < 1.5 * even
