"""Every widget meets the wrong layers, and loses its layer or its dock in the middle of a run.

The `notices` fixture fails a test on any traceback.
"""

import dask.array as da
import numpy as np
import pytest
from skimage import data as pictures

from tests.viewer.catalog import SAMPLE_FOR

GRAY = pictures.camera()[::8, ::6]
TAKES_ONE_PICTURE = {"Solve Puzzle", "Cube Camera", "Evaluate Edges"}
# These show their work in a view of their own, and add no preview layer.
COMPARING = {"Compare Halftones", "Compare Layers"}


@pytest.mark.parametrize("name", SAMPLE_FOR)
def test_a_widget_says_what_it_needs_or_stops_quietly(
    viewer, open_widget, run, wait, notices, name
):
    widget = open_widget(name)
    viewer.add_shapes([[[0, 0], [9, 9]]])
    for odd in (None, GRAY[:1, :1], np.full((40, 50), np.nan)):
        if odd is not None:
            viewer.layers.clear()
            viewer.add_image(odd, contrast_limits=(0, 255))
        notices.clear()
        assert run(widget) or notices

    for mishap in (viewer.layers.clear, lambda: viewer.window.remove_dock_widget(widget.native)):
        viewer.layers.clear()
        viewer.open_sample("napari-dip", SAMPLE_FOR[name])
        notices.clear()
        widget.run.native.click()
        mishap()
        remaining = list(viewer.layers)
        wait(widget)
        assert (list(viewer.layers), notices) == (remaining, [])


@pytest.mark.windowless
@pytest.mark.parametrize("name", sorted(SAMPLE_FOR.keys() - TAKES_ONE_PICTURE - COMPARING))
def test_a_widget_takes_a_lazy_stack_and_previews_one_plane(viewer, open_widget, run, wait, name):
    sample = viewer.open_sample("napari-dip", SAMPLE_FOR[name])
    widget = open_widget(name)
    names = ("base", "mask", "mosaic", "image")
    chooser = next(getattr(widget, name) for name in names if hasattr(widget, name))
    source = chooser.value
    stack = da.stack([da.from_array(source.data, chunks=200)] * 2)
    kept = {"name": source.name, "rgb": source.rgb, "metadata": source.metadata}
    for layer in sample:
        if layer is source or layer.ndim > 2:
            viewer.layers.remove(layer)
    chooser.value = viewer.add_image(stack, contrast_limits=source.contrast_limits, **kept)

    results = [layer for layer in run(widget) if hasattr(layer.data, "dask")]
    assert results, widget.status.value
    assert results[0].data.shape[0] == 2
    widget.preview.value = True
    wait(widget)
    previews = [layer for layer in viewer.layers if layer.name.endswith("(preview)")]
    assert previews, widget.status.value
    assert {layer.ndim for layer in previews} == {2}
