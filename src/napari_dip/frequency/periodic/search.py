"""Telling interference from the picture under it.

A fence or a brick wall makes a peak in the spectrum too. What sets interference apart is that it
has the same strength and phase all over the picture. So each peak is fitted, and then kept only
if the fitted wave is found again in nearly every tile.
"""

from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

import numpy as np

from napari_dip._core import limits
from napari_dip.frequency import fourier
from napari_dip.frequency.periodic.fitting import BEAT_BINS, Fit, Wave
from napari_dip.frequency.periodic.normalization import clipped_pixels, rescaled, tone_scale
from napari_dip.frequency.periodic.peaks import LOWEST_FREQUENCY, PeakFinder

# Amplitudes are in 255ths of the span of the picture's tones.
_LEAST_HARMONIC = 0.1
_ROUGH, _EXACT = 0.05, 0.005

# Peaks are measured against the median around them, which noise passes fivefold once in 2²⁵ bins.
_LEAST_PROMINENCE = 5.0
_LEAST_EXPECTED_PROMINENCE = 3.5  # where we know the place to look
_BETWEEN_BINS = 0.4  # the share of a wave's height that its nearest bin may be left with

_LEAST_PIXELS = 32 * 32  # with fewer, chance alone makes patterns
_MOST_WAVES = 64
_MOST_TRIES = 8  # in one look at the spectrum
_MOST_PAIR_TRIES = 2
_MOST_MISSING_HARMONICS = 4  # in a row
_SNAP_BINS = 2.0
_SAME_BINS = 0.15


def find_waves(plane: np.ndarray, frequencies: np.ndarray | None, harmonics: bool) -> list[Wave]:
    """Return the interference in one gray plane: all that is found, or that at ``frequencies``."""
    fourier.require_summable(plane, 4)
    if frequencies is None and plane.size < _LEAST_PIXELS:
        return []
    limits.check_memory((10, *plane.shape), np.float32, "search")
    black, unit = tone_scale(plane)
    search = _Search(Fit(rescaled(plane, black, unit), clipped_pixels(plane)))
    if frequencies is None:
        search.find_all()
    else:
        search.follow(frequencies, harmonics)
    return [replace(wave, phasor=wave.phasor * unit) for wave in search.waves]


class _Search:
    def __init__(self, fit: Fit) -> None:
        self._fit = fit
        self.waves: list[Wave] = []

    def find_all(self) -> None:
        """Look at the spectrum again after each success: strong waves hide weak ones."""
        failed: list[np.ndarray] = []
        while len(self.waves) < _MOST_WAVES and (found := self._find_next(failed)):
            self.waves += found
            self._fit.weigh()
            self._fit.refine(found, _ROUGH)
            for wave in found:
                self.waves += self._harmonics(wave)
        self._polish()
        # What was only the picture's own pattern has shrunk under the finer weights.
        if shrunk := [w for w in self.waves if not (w.has_harmonics or self._is_plausible(w))]:
            for wave in shrunk:
                self.waves.remove(wave)
                self._fit.add_back(wave)
            self._polish()

    def _find_next(self, failed: list[np.ndarray]) -> list[Wave]:
        for rank, peak in enumerate(islice(self._candidates(failed), _MOST_TRIES)):
            if found := self._try(peak, may_beat=rank < _MOST_PAIR_TRIES):
                return found
            if self.waves:  # a first try may fail for the sake of stripes that are not yet found
                failed.append(peak)
        return []

    def _candidates(self, failed: list[np.ndarray]) -> Iterator[np.ndarray]:
        """Yield the peaks that are high enough to be worth a fit, the highest first."""
        fit = self._fit
        finder = PeakFinder(fit.gradient())
        peaks = finder.peaks(_LEAST_PROMINENCE)
        least = self._least_amplitude(peaks) * fit.unit_response(peaks)
        known = failed + [wave.frequency for wave in self.waves]
        for index in np.flatnonzero(finder.height(peaks) > _BETWEEN_BINS * least)[:_MOST_WAVES]:
            peak, height = finder.peak_near(peaks[index], _SNAP_BINS)
            if height > 0.9 * least[index] and not fourier.is_near(peak, known, 0.3, fit.shape):
                known.append(peak)
                yield peak

    def _starts(self, frequency: np.ndarray) -> list[Wave]:
        """List the waves from which to start a fit at a peak.

        Near the highest frequency, that of odd and even lines, a peak merges with its mirror
        image. So we try that very frequency, and then one beside it along each axis.
        """
        offset = fourier.wrapped(2 * frequency, self._fit.shape) / 2
        if np.linalg.norm(offset) > 0.6:
            return [Wave(frequency)]
        highest = frequency - offset
        return [Wave(highest, is_free=False), *map(Wave, highest - 0.35 * np.eye(2)[::-1])]

    def _try(self, peak: np.ndarray, *, may_beat: bool) -> list[Wave]:
        """Subtract the wave at a peak if it is interference, or else two waves that beat."""
        fit = self._fit
        wave = self._best_of(self._starts(peak))
        is_plausible, amplitudes = self._is_plausible(wave), fit.tile_amplitudes(wave)
        if is_plausible and _is_everywhere(amplitudes, 0.05):
            return [wave]
        alone = replace(wave)
        fit.add_back(wave)
        if is_plausible and may_beat and wave.is_free and (pair := self._try_pair(peak)):
            return pair
        if is_plausible and _is_everywhere(amplitudes, 0.5):
            fit.move(wave, alone.frequency, alone.phasor)
            return [wave]
        return []

    def _try_pair(self, peak: np.ndarray) -> list[Wave]:
        """Fit two waves near a peak, and keep them if they explain the picture well."""
        fit, pair = self._fit, list[Wave]()
        fit.weigh("picture")  # weights by region would favor the places where the two cancel
        for reach in (_SNAP_BINS, BEAT_BINS):
            pair.append(Wave(PeakFinder(fit.gradient()).peak_near(peak, reach)[0]))
            fit.refine(pair[-1:], _ROUGH, most_steps=3)
        alone = pair[0].amplitude

        def is_good(tolerance: float) -> bool:
            # Two large waves that nearly cancel can mimic a pattern that fades.
            return all(
                self._is_plausible(wave)
                and wave.amplitude < 3 * alone
                and _is_everywhere(
                    fit.tile_amplitudes(wave), tolerance * min(1, alone / wave.amplitude)
                )
                for wave in pair
            )

        fit.refine(pair, _ROUGH)
        if is_good(1.0):
            fit.weigh()
            fit.refine(pair, _ROUGH)
            if is_good(0.4):
                return pair
        for wave in pair:
            fit.add_back(wave)
        fit.weigh()
        return []

    def follow(self, frequencies: np.ndarray, harmonics: bool) -> None:
        """Fit the peak beside each frequency or, where there is none, that very frequency."""
        fit = self._fit
        finder = PeakFinder(fit.gradient())
        taken: list[np.ndarray] = []
        for frequency in frequencies[np.argsort(-finder.height(frequencies), kind="stable")]:
            if fourier.is_near(frequency, taken, 0.05, fit.shape):
                continue
            taken.append(frequency)
            peak, height = finder.peak_near(frequency, _SNAP_BINS)
            is_peak = height > _LEAST_PROMINENCE * finder.background(peak)
            is_free = is_peak and bool(np.linalg.norm(frequency) > 2 * _SNAP_BINS)
            starts = self._starts(peak) if is_free else [Wave(frequency, is_free=False)]
            self.waves.append(self._best_of(starts))
            if is_free and len(taken) < len(frequencies):
                finder = PeakFinder(fit.gradient())
        fit.weigh()
        fit.refine(self.waves, _ROUGH)
        for wave in self.waves.copy():
            # Also where they are not wanted, we must know whether there are any.
            for harmonic in [] if wave.has_harmonics else self._harmonics(wave):
                (self.waves.append if harmonics else fit.add_back)(harmonic)
        self._polish()

    def _best_of(self, starts: list[Wave]) -> Wave:
        """Subtract the first wave that fits everywhere, or failing that the very first."""
        for wave in starts if len(starts) > 1 else ():
            self._fit.refine([wave], _ROUGH)
            if _is_everywhere(self._fit.tile_amplitudes(wave), 0.5):
                return wave
            self._fit.add_back(wave)
        self._fit.refine(starts[:1], _ROUGH, most_steps=6)
        return starts[0]

    def _harmonics(self, base: Wave) -> list[Wave]:
        """Subtract the multiples of a wave's frequency that are there, also those that alias."""
        fit, found = self._fit, list[Wave]()
        finder = PeakFinder(fit.gradient())
        last = 1
        for multiple in range(2, 2 * _MOST_WAVES):
            if multiple - last > _MOST_MISSING_HARMONICS or len(self.waves + found) >= _MOST_WAVES:
                break
            frequency = fourier.wrapped(multiple * base.frequency, fit.shape)
            if np.linalg.norm(frequency) < LOWEST_FREQUENCY:
                continue
            known = (
                wave
                for wave in self.waves + found
                if fourier.is_near(frequency, [wave.frequency], _SAME_BINS, fit.shape)
            )
            if twin := next(known, None):
                if twin is not base:
                    base.has_harmonics = twin.has_harmonics = True
                    last = multiple
            elif harmonic := self._harmonic(frequency, finder):
                base.has_harmonics, last = True, multiple
                found.append(harmonic)
        return found

    def _harmonic(self, frequency: np.ndarray, finder: PeakFinder) -> Wave | None:
        fit = self._fit
        least = max(
            _LEAST_EXPECTED_PROMINENCE * finder.background(frequency),
            2 * finder.radial_background(frequency),
            _LEAST_HARMONIC * float(fit.unit_response(frequency)),
        )
        if finder.peak_near(frequency, 0)[1] < least:
            return None
        wave = Wave(frequency, is_free=False, has_harmonics=True)
        fit.refine([wave], _ROUGH, most_steps=1)
        if wave.amplitude > _LEAST_HARMONIC and _is_everywhere(
            fit.tile_amplitudes(wave), 0.7, 0.75
        ):
            wave.is_free = True
            return wave
        fit.add_back(wave)
        return None

    def _polish(self) -> None:
        fit = self._fit
        if related := [wave for wave in self.waves if wave.has_harmonics]:
            fit.weigh()
            fit.refine(related, _EXACT, most_steps=3)
        if pure := [wave for wave in self.waves if not wave.has_harmonics]:
            for _ in range(2):
                fit.weigh("neighbors")
                fit.refine(pure, _EXACT)

    def _is_plausible(self, wave: Wave) -> bool:
        is_fine = np.linalg.norm(wave.frequency) >= LOWEST_FREQUENCY - 0.5
        return bool(is_fine and wave.amplitude >= self._least_amplitude(wave.frequency))

    def _least_amplitude(self, frequencies: np.ndarray) -> np.ndarray:
        """JPEG blocks and scanners leave faint, fine patterns in many good photographs."""
        shape = self._fit.shape
        per_pixel = np.linalg.norm(fourier.wrapped(frequencies, shape) / shape, axis=-1)
        return 1.5 + 5 * per_pixel


def _is_everywhere(amplitudes: np.ndarray, tolerance: float, share: float = 0.8) -> bool:
    return len(amplitudes) >= 4 and bool(np.mean(np.abs(amplitudes - 1) < tolerance) >= share)
