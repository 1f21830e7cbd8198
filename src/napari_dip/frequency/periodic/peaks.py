"""Peaks that stand out in a spectrum, before any of them is known to be interference."""

import numpy as np

from napari_dip.frequency import fourier

LOWEST_FREQUENCY = 8.0  # fewer stripes than this cannot be told from the picture's own shapes

_BLOCK = 16  # bins along each side of a patch that shares one background level
_ZOOM = 4  # samples to a bin, when looking between bins
_ALONG_THE_RAY = np.array([-9, -8, -7, -6, -5, -4, -3, 3, 4, 5, 6, 7, 8, 9])


class PeakFinder:
    """A picture's transform, and the usual magnitude around each frequency."""

    def __init__(self, picture: np.ndarray) -> None:
        self._shape = (picture.shape[0], picture.shape[1])
        self._values = fourier.transform(picture)
        self._heights = np.abs(self._values)
        half = _BLOCK // 2
        samples = self._heights[::2, ::2]
        samples = np.pad(samples, [(0, -size % half) for size in samples.shape], "reflect")
        blocks = samples.reshape(len(samples) // half, half, -1, half).swapaxes(1, 2)
        medians = np.sort(blocks.reshape(*blocks.shape[:2], -1))[..., half * half // 2]
        # A picture without noise has no background, and rounding errors must not stand out.
        self._levels = np.maximum(medians, 1e-6 * self._heights.max() + 1e-30)

    def height(self, frequencies: np.ndarray) -> np.ndarray:
        """Return the magnitude at the nearest bins."""
        across, down, _ = self._index(frequencies)
        return self._heights[across, down]

    def background(self, frequency: np.ndarray) -> float:
        """Return the median magnitude nearby."""
        across, down, _ = self._index(frequency)
        return float(self._levels[across // _BLOCK, down // _BLOCK])

    def radial_background(self, frequency: np.ndarray) -> float:
        """Return the median magnitude along the ray from the center, which straight edges raise."""
        steps = np.outer(_ALONG_THE_RAY, frequency / np.linalg.norm(frequency))
        return float(np.median(self.height(frequency + steps)))

    def peaks(self, least_prominence: float) -> np.ndarray:
        """List the local maxima that are this many times their background, the highest first."""
        levels = (least_prominence * self._levels).repeat(_BLOCK, 0).repeat(_BLOCK, 1)
        levels = levels[: self._heights.shape[0], : self._heights.shape[1]]
        across, down = np.divmod(np.flatnonzero(self._heights > levels), self._shape[0])
        order = np.argsort(-self._heights[across, down], kind="stable")
        bins = fourier.wrapped(np.column_stack([down, across])[order].astype(float), self._shape)
        bins = bins[np.linalg.norm(bins, axis=1) >= LOWEST_FREQUENCY]
        for step in np.ndindex(3, 3):
            bins = bins[self.height(bins) >= self.height(bins + step - 1)]
        return bins

    def peak_near(self, frequency: np.ndarray, reach: float) -> tuple[np.ndarray, float]:
        """Return the place and height of the highest point within ``reach``, between bins too."""
        from scipy import fft

        # The bins around, transformed back and then padded, interpolate the spectrum.
        sides = [min(size, 2 * _BLOCK) for size in self._shape]
        center = np.rint(frequency)
        bins = np.meshgrid(*(np.rint(fft.fftfreq(n) * n) for n in sides), indexing="ij")
        across, down, is_mirrored = self._index(center + np.stack(bins, axis=-1))
        patch = np.where(is_mirrored, self._values[across, down].conj(), self._values[across, down])
        zoomed = [n * _ZOOM if n > 1 else 1 for n in sides]
        heights = np.abs(fft.fft2(fft.ifft2(patch, workers=1), zoomed, workers=1))
        rows, cols = (c + fft.fftfreq(z) * n for c, z, n in zip(center, zoomed, sides, strict=True))
        away = np.hypot((rows - frequency[0])[:, None], cols - frequency[1])
        heights[away > max(reach, away.min())] = -1
        row, col = np.unravel_index(heights.argmax(), heights.shape)
        return np.array([rows[row], cols[col]]), float(heights[row, col])

    def _index(self, frequencies: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        height, width = self._shape
        down, across = np.moveaxis(np.rint(frequencies).astype(np.intp), -1, 0)
        sign = np.where(across % width > width // 2, -1, 1)
        return sign * across % width, sign * down % height, sign < 0
