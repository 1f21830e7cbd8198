"""The manual's "Add an operation", done to every widget."""

import importlib
import inspect
import re
from typing import Annotated

import npe2
import numpy as np
import pandas as pd
import pytest

import napari_dip as dip
from napari_dip._core import declaration as operations
from napari_dip._core.parameters import Image, ImageResult, Range, Rgb, ValueRange
from napari_dip._core.stack import Stack
from napari_dip.viewer.dock import Dock, Method
from napari_dip.viewer.dock.base import BaseDock

OFFERED = npe2.PluginManifest.from_distribution("napari-dip").contributions
TARGETS = {command.id: command.python_name for command in OFFERED.commands}
PICTURE = np.random.default_rng(0).integers(0, 256, (40, 50), np.uint8)


def posterize(
    image: Image,
    step: Annotated[int, Range(1, 128)] = 64,
    *,
    rgb: Rgb = None,
    value_range: ValueRange = None,
) -> ImageResult:
    stack = Stack(image, rgb, value_range)
    return stack.map_channels(lambda plane: stack.tones(plane) // step * step, np.uint8)


def brightest(image: Image) -> float:
    return float(image.max())


def rows(image: Image) -> pd.DataFrame:
    return pd.DataFrame({"mean": image.mean(axis=1)})


@pytest.fixture
def declare():
    """Declares an operation that no other test will find."""
    known = dict(operations.declared_elsewhere)
    yield dip.extend.operation
    operations.declared_elsewhere.clear()
    operations.declared_elsewhere.update(known)


def with_posterize(kind, function):
    """Define a widget again, with one more line in its source."""
    entry = '{"posterize": Method("posterize", posterize)} | '
    source, count = re.subn(r"(?m)^    methods = ", rf"\g<0>{entry}", inspect.getsource(kind))
    assert count == 1
    scope = vars(inspect.getmodule(kind)) | {"Method": Method, "posterize": function}
    exec(source, scope)
    return scope[kind.__name__]


@pytest.mark.parametrize("offer", OFFERED.widgets, ids=lambda offer: offer.display_name)
def test_a_plain_method_works_in_every_widget(model, on_model, wait, declare, offer):
    module, _, name = TARGETS[offer.command].partition(":")
    kind = getattr(importlib.import_module(module), name)
    assert issubclass(kind, BaseDock)
    if not getattr(kind, "methods", None):
        return
    source = model.add_image(PICTURE, translate=(3, 4))
    widget = on_model(with_posterize(kind, declare(posterize)))
    widget.method.value = "posterize"
    widget.step.value = 32
    widget.run.native.click()
    wait(widget)
    assert [layer.name for layer in model.layers[1:]] == [f"{source.name} posterize"]
    result = model.layers[1]
    np.testing.assert_array_equal(result.data, PICTURE // 32 * 32)
    assert (type(result), tuple(result.translate)) == (type(source), (3, 4))


def test_methods_come_and_go_while_the_widget_is_open(viewer, run, declare, notices):
    viewer.add_image(PICTURE)
    widget = Dock(viewer, {})
    viewer.window.add_dock_widget(widget)
    assert run(widget) == []
    assert "no method" in notices[0]
    first = {"posterize": Method("posterize", declare(posterize))}
    widget.set_methods(first)
    widget.step.value = 16
    others = {f.__name__: Method(f.__name__, declare(f)) for f in (brightest, rows)}
    widget.set_methods(others | first)
    [result] = run(widget)
    np.testing.assert_array_equal(result.data, PICTURE // 16 * 16)
    run(widget, method="brightest")
    assert (widget.status.value, widget.step.visible) == ("brightest: 255", False)
    run(widget, method="rows")
    np.testing.assert_array_equal(widget.panel["rows"].frame["mean"], PICTURE.mean(axis=1))
