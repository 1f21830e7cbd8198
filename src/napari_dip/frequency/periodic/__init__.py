"""Finding periodic interference, and subtracting it."""

from napari_dip.frequency.periodic.removal import find_peaks, periodic_noise, remove_periodic_noise

__all__ = ["find_peaks", "periodic_noise", "remove_periodic_noise"]
