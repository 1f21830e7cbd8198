"""How Remove Periodic Noise lays its layers out, and keeps its peaks from one run to the next."""

from dataclasses import dataclass
from typing import Any

from napari_dip.viewer.dock import Grid, NewLayer, Stage, Traced


@dataclass
class FoundPeaks:
    """The layers of the peaks that a run found and of their spectrum. ``chooser`` takes peaks."""

    chooser: Any = None
    peaks: Any = None
    spectrum: Any = None

    def adopt(self, peaks: Any, spectrum: Any) -> None:
        """Make the peaks that were just found the next run's input."""
        self.peaks, self.spectrum = peaks, spectrum
        self.chooser.value = peaks

    def forget(self) -> None:
        """Stop using them, since they belong to another picture."""
        if self.chooser.value is self.peaks:
            self.chooser.value = None
        self.peaks = self.spectrum = None


@dataclass
class PeakView:
    """Shows three cells: the cleaned picture, the spectrum under its peaks, and the stripes."""

    found: FoundPeaks
    cleaned: NewLayer  # shown before this, so that a preview need not wait for the rest
    spectrum: NewLayer
    peaks: NewLayer | Traced
    removed: NewLayer

    def show(self, stage: Stage) -> None:
        self.removed.show(stage)
        given = stage.layer_of(self.peaks) if isinstance(self.peaks, Traced) else None
        if given is self.found.peaks and self.found.spectrum in stage.viewer.layers:
            stage.layers[self.spectrum] = self.found.spectrum
        else:
            self.spectrum.show(stage)
        if isinstance(self.peaks, NewLayer):
            self.peaks.show(stage)
        items = [self.cleaned, self.spectrum, self.peaks, self.removed]
        cleaned, spectrum, peaks, _ = four = [stage.layer_of(item) for item in items]
        # Laying the grid out is too slow to repeat while a point is being dragged.
        visible = [layer for layer in stage.viewer.layers if layer.visible]
        if visible != four or not stage.request.preview:
            Grid(items).show(stage)
            _pair_the_middle(stage.viewer, four)
            peaks.name_overlay.visible = False
        if not stage.request.preview:
            stage.viewer.reset_view()
            stage.viewer.layers.selection.active = cleaned if given is None else peaks
            if given is None:
                self.found.adopt(peaks, spectrum)


def _pair_the_middle(viewer: Any, four: list[Any]) -> None:
    """Put the second and third of four layers in one cell of the grid.

    With a stride of 2, napari pairs layers by their place in the list, hidden ones included.
    """
    layers = viewer.layers
    others = [layer for layer in layers if layer not in four]
    start = len(others) - 1 + len(others) % 2
    for place, layer in enumerate(others[:start] + four + others[start:]):
        if layers[place] is not layer:
            layers.move(layers.index(layer), place)
    viewer.canvas.grid.stride = 2
