"""One step never spoils the next: random chains by widget, and as History exports them."""

import gc
import runpy

import numpy as np
import pytest

import napari_dip as dip
from napari_dip.pipeline.recipe_writer import write_recipe
from napari_dip.pipeline.script_writer import write_script
from napari_dip.viewer.dock.layer_list import remove_layer
from tests.chains import Chain

WIDGETS = (
    *("Denoise and Sharpen", "Tones", "Frequency Filter", "Convolve", "Transform"),
    *("Resize and Crop", "Halftone", "Morphology", "Edges"),
)


@pytest.fixture
def run_step(viewer, open_widget, run):
    """Runs an operation in the widget that offers it, on the layer that is selected."""
    widgets = [open_widget(name) for name in WIDGETS]

    def run_step(name, arguments):
        function = dip.batch.operations()[name]
        widget, method = next(
            (widget, key)
            for widget in widgets
            for key, method in widget.methods.items()
            if function in method.operations[:1] or key == function.__name__
        )
        assert run(widget, method=method, **arguments), widget.status.value
        return widget.result

    return run_step


@pytest.mark.windowless
def test_every_form_ends_alike_by_widget_script_and_exported_recipe(viewer, run_step, tmp_path):
    for chain in map(Chain.draw, range(8)):
        ends = []
        for form, white in zip(chain.forms, (255, 65535, 1), strict=True):
            viewer.add_image(form, contrast_limits=(0, white), rgb=form.ndim == 3, visible=False)
            for step in chain.steps:
                layer = run_step(*step)
            ends.append((layer.data, getattr(layer, "contrast_limits", (0, 1))))
            chain.assert_alike(ends[-1], ends[0])
            write_script(layer.metadata["dip"], layer.data, tmp_path / "steps.py")
            found = runpy.run_path(tmp_path / "steps.py")["result"]
            np.testing.assert_array_equal(found, layer.data, str(chain.steps))
            if white == 255:  # a recipe made from one form suits the others
                write_recipe(layer.metadata["dip"], layer.data, tmp_path / "steps.yaml")
            found = dip.batch.Recipe.load(tmp_path / "steps.yaml")(form)
            chain.assert_alike((found, ends[-1][1]), ends[-1])
            gc.freeze()  # as between tests
            for old in list(viewer.layers):
                remove_layer(viewer, old)
