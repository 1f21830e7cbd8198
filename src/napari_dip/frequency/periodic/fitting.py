"""Fitting sinusoids to a picture.

Plain least squares would take the picture's own share of a frequency for part of the stripes. But
photographs are smooth in most places. So we fit the differences between neighboring pixels, and
weigh each the more, the calmer its surroundings are: sky counts for much, and an edge for little.
"""

from dataclasses import dataclass

import numpy as np

from napari_dip._core import pool, progress
from napari_dip._core.arguments import Shape
from napari_dip.frequency import fourier
from napari_dip.frequency._kernels import sinusoids
from napari_dip.frequency.periodic.weights import Scope, difference_weights

BEAT_BINS = 6  # waves closer than this do not average each other out

# The powers of y and of x in the derivative by each of a wave's four unknowns.
_P, _Q = np.array([0, 0, 1, 0]), np.array([0, 0, 0, 1])
_LARGEST_GROUP = 4
_LONGEST_STEP = 0.4  # in bins; further away, the linear model of a step does not hold
_DAMPING = 1e-5  # at the highest frequency, the phase and the amplitude cannot be told apart
_TILES = 4


@dataclass(eq=False)
class Wave:
    """Re(phasor · exp(2πi (v y/H + u x/W))), with y and x counted from the picture's middle."""

    frequency: np.ndarray
    phasor: complex = 0j
    is_free: bool = True  # whether fitting may change the frequency
    has_harmonics: bool = False

    @property
    def amplitude(self) -> float:
        """Half the distance from trough to crest."""
        return abs(self.phasor)


class Fit:
    """A picture from which waves are being subtracted. ``residual`` is what is left of it."""

    def __init__(self, residual: np.ndarray, clipped: np.ndarray) -> None:
        self.residual, self.clipped = residual, clipped
        self.shape = (residual.shape[0], residual.shape[1])
        self._places = _places(self.shape)
        self.weigh()

    def weigh(self, scope: Scope = "region") -> None:
        """Weigh each difference anew, from the residual as it is now."""
        self._weights = difference_weights(self.residual, self.clipped, scope)
        self._weight_moments = [self._moments(weight, np.zeros(2)) for weight in self._weights]

    def gradient(self) -> np.ndarray:
        """Return the slope of the weighted squared differences with respect to each pixel."""
        gradient = np.empty_like(self.residual)
        pool.for_bands(sinusoids.gradient, *self.shape, self.residual, *self._weights, gradient)
        return gradient

    def unit_response(self, frequencies: np.ndarray) -> np.ndarray:
        """Return the magnitude that a wave of amplitude 1 has in the transform of `gradient`."""
        totals = [moments[0, 0].real for moments in self._weight_moments]
        return np.sum(np.abs(self._difference_gains(frequencies)) ** 2 * totals, axis=-1) / 2

    def refine(self, waves: list[Wave], tolerance: float, most_steps: int = 12) -> None:
        """Adjust the waves until none changes by more than ``tolerance``; close ones together."""
        groups: list[list[Wave]] = []
        for wave in waves:
            near = (g for g in groups if len(g) < _LARGEST_GROUP and self._beat(wave, g[0]))
            if group := next(near, None):
                group.append(wave)
            else:
                groups.append([wave])
        for _ in range(most_steps):
            if max([self._step(group) for group in groups], default=0) <= tolerance:
                return

    def move(self, wave: Wave, frequency: np.ndarray, phasor: complex) -> None:
        """Change a wave, and the residual with it."""
        (old_down, old_across), (down, across) = map(self._factors, (wave.frequency, frequency))
        old = (_parts(wave.phasor * old_down), _parts(old_across))
        new = (_parts(phasor * down), _parts(across))
        pool.for_bands(sinusoids.replace_wave, *self.shape, self.residual, *old, *new)
        wave.frequency, wave.phasor = frequency, phasor

    def add_back(self, wave: Wave) -> None:
        """Undo the subtraction of a wave."""
        self.move(wave, wave.frequency, 0j)

    def tile_amplitudes(self, wave: Wave) -> np.ndarray:
        """Measure a subtracted wave in each of 4×4 tiles, where 1 is the fitted amplitude.

        Tiles that are nearly all clipped say nothing, and are left out.
        """
        down, across = self._factors(wave.frequency)
        slopes = wave.phasor * self._difference_gains(wave.frequency)
        row_edges, col_edges = (np.arange(_TILES + 1) * size // _TILES for size in self.shape)
        sums = np.zeros((self.shape[0], _TILES, 3))
        arguments = (*(_parts(slope * down) for slope in slopes), _parts(across), col_edges, sums)
        pool.for_bands(
            sinusoids.tile_sums,
            *self.shape,
            self.residual,
            self.clipped,
            *self._weights,
            *arguments,
        )
        tiles = np.array([part.sum(axis=0) for part in np.split(sums, row_edges[1:-1])])
        left_over, energy, clipped = np.moveaxis(tiles, -1, 0)
        counts = (energy > 0) & (clipped < 0.9 * np.outer(np.diff(row_edges), np.diff(col_edges)))
        return 1 + left_over[counts] / energy[counts]

    def _beat(self, one: Wave, other: Wave) -> bool:
        return fourier.is_near(one.frequency, [other.frequency], BEAT_BINS, self.shape)

    def _step(self, waves: list[Wave]) -> float:
        """Take one Gauss-Newton step, and return about how far it moved the waves' values."""
        progress.checkpoint()
        gradient = self.gradient()
        slope = np.concatenate(
            [(_derivatives(w) * self._moments(gradient, w.frequency)[_P, _Q]).real for w in waves]
        )
        curvature = np.block([[self._overlap(one, other) for other in waves] for one in waves])
        curvature += _DAMPING * np.diag(curvature).max() * np.eye(len(slope))
        steps = np.linalg.lstsq(curvature, slope)[0].reshape(-1, 4)
        shifts = steps[:, 2:] / [[wave.amplitude or np.inf] for wave in waves]
        share = _LONGEST_STEP / max(np.abs(shifts).max(), _LONGEST_STEP)
        for wave, step, shift in zip(waves, share * steps, share * shifts, strict=True):
            self.move(wave, wave.frequency + shift, wave.phasor + complex(*step[:2]))
        return float(np.abs(steps).max())

    def _overlap(self, one: Wave, other: Wave) -> np.ndarray:
        """Return the weighted products of two waves' derivatives, summed over the differences."""
        pairs = (_P[:, None] + _P, _Q[:, None] + _Q)
        overlap = np.zeros((4, 4))
        # A product of two cosines holds the difference of their frequencies, and the sum.
        for sign in (-1, 1):
            beat = fourier.wrapped(one.frequency + sign * other.frequency, self.shape)
            if np.abs(beat).max() > 2 * BEAT_BINS:  # it sums to about 0
                continue
            for axis, weight in enumerate(self._weights):
                first, second = (
                    self._difference_gains(wave.frequency)[axis] * _derivatives(wave)
                    for wave in (one, other)
                )
                moments = self._moments(weight, beat) if beat.any() else self._weight_moments[axis]
                products = np.outer(first, second if sign > 0 else second.conj())
                overlap += (products * moments[pairs]).real / 2
        return overlap

    def _moments(self, values: np.ndarray, frequency: np.ndarray) -> np.ndarray:
        """Return Σ values · y^p x^q · exp(i (v y + u x)) for p and q up to 2."""
        down, across = self._factors(frequency)
        y, x = self._places
        sums = np.empty((self.shape[0], 3), np.complex128)
        pool.for_bands(
            sinusoids.row_moments, *self.shape, values, _parts(across), x.astype("f4"), sums
        )
        return np.einsum("pr,rq->pq", [down, down * y, down * y * y], sums)

    def _factors(self, frequency: np.ndarray) -> list[np.ndarray]:
        return _factors(frequency, self._places)

    def _difference_gains(self, frequency: np.ndarray) -> np.ndarray:
        """Return what taking differences, down and across, multiplies a phasor by."""
        return np.exp(2j * np.pi * frequency / self.shape) - 1


def draw(waves: list[Wave], shape: Shape) -> np.ndarray:
    """Return the sum of some waves as a picture."""
    total = np.zeros(shape, np.float32)
    for wave in waves:
        down, across = _factors(wave.frequency, _places(shape))
        added, none = ((_parts(phasor * down), _parts(across)) for phasor in (wave.phasor, 0))
        pool.for_bands(sinusoids.replace_wave, *shape, total, *added, *none)
    return total


def _places(shape: Shape) -> list[np.ndarray]:
    """Return the phase of each row and of each column, at one cycle per image."""
    return [2 * np.pi * fourier.centered_frequencies(size) / size for size in shape]


def _factors(frequency: np.ndarray, places: list[np.ndarray]) -> list[np.ndarray]:
    return [np.exp(1j * cycles * axis) for cycles, axis in zip(frequency, places, strict=True)]


def _derivatives(wave: Wave) -> np.ndarray:
    """Return each c in Re(c · y^p x^q · exponential): for the phasor's parts, then for v and u."""
    turn = 1j * wave.phasor / wave.amplitude if wave.is_free and wave.phasor else 0
    return np.array([1, 1j, turn, turn])


def _parts(values: np.ndarray) -> np.ndarray:
    return np.array([values.real, values.imag], np.float32)
