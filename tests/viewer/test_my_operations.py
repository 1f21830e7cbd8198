"""Other people's operations, from the manual's example."""

import re
import runpy
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from skimage import data as pictures

import napari_dip as dip
from napari_dip._core import declaration
from napari_dip.pipeline import catalog
from napari_dip.pipeline.recipe_writer import write_recipe
from napari_dip.pipeline.script_writer import write_script

PAGE = (Path(__file__).parents[2] / "docs/extending.md").read_text("utf-8")
EXAMPLE, ENTRY_POINT = re.findall(r"```(?:python|toml).*?\n(.*?)```", PAGE, re.DOTALL)
PROJECT = f"""[build-system]
requires = ["hatchling"]
build-backend = "hatchling.build"
[project]
name = "my-filters"
version = "1"
{ENTRY_POINT}broken = "no_such_module"
"""
STACK = pictures.camera()[:512:8, :480:8].reshape(2, 32, 60)


@pytest.fixture(autouse=True)
def forget_afterwards():
    yield
    declaration.declared_elsewhere.clear()
    catalog._entry_points.cache_clear()
    catalog._in_group.cache_clear()
    sys.modules.pop("my_filters", None)


def test_an_installed_operation_is_a_method_a_step_and_a_line_of_a_script(
    viewer, open_widget, run, tmp_path, monkeypatch
):
    (source := tmp_path / "source").mkdir()
    (source / "pyproject.toml").write_text(PROJECT)
    (source / "my_filters.py").write_text(EXAMPLE)
    install = ["install", "--no-index", "--no-build-isolation", "--target", tmp_path / "site"]
    subprocess.run([sys.executable, "-m", "pip", "--quiet", *install, source], check=True)
    monkeypatch.syspath_prepend(tmp_path / "site")
    catalog._entry_points.cache_clear()
    with pytest.warns(dip.InputWarning, match="broken = 'no_such_module'") as warned:
        names = [*dip.batch.operations(), *dip.batch.operations()]
    assert len(warned) == 1
    assert {"mine.posterize", "halftone.ordered"} <= set(names)

    viewer.add_image(STACK)
    [result] = run(open_widget("My Operations"), method="mine.posterize", step=50)
    np.testing.assert_array_equal(result.data, STACK // 50 * 50)
    write_recipe(result.metadata["dip"], result.data, tmp_path / "steps.yaml")
    assert "mine.posterize: {step: 50}" in (tmp_path / "steps.yaml").read_text()
    recipe = dip.batch.Recipe.load(tmp_path / "steps.yaml")
    np.testing.assert_array_equal(recipe(~STACK), ~STACK // 50 * 50)
    write_script(result.metadata["dip"], result.data, tmp_path / "steps.py")
    assert "my_filters.posterize(" in (tmp_path / "steps.py").read_text()
    np.testing.assert_array_equal(runpy.run_path(tmp_path / "steps.py")["result"], result.data)
    with pytest.raises(dip.InputError, match="Unknown step"):
        dip.batch.Recipe.parse("version: 1\nsteps: [my_filters.posterize]")


def test_a_script_s_operation_joins_the_open_widget(viewer, open_widget, run, qtbot, tmp_path):
    assert len(EXAMPLE.splitlines()) < 20
    viewer.add_image(STACK)
    widget = open_widget("My Operations")
    assert "appears here" in widget.status.value
    (tmp_path / "mine.py").write_text(EXAMPLE)
    declared = runpy.run_path(str(tmp_path / "mine.py"))
    qtbot.waitUntil(lambda: "local.posterize" in widget.method.choices)
    assert widget.method.visible
    [result] = run(widget, step=100)
    np.testing.assert_array_equal(result.data, declared["posterize"](STACK, 100))
    with pytest.raises(dip.InputError, match="give it an entry point"):
        write_recipe(result.metadata["dip"], result.data, tmp_path / "steps.yaml")
    write_script(result.metadata["dip"], result.data, tmp_path / "steps.py")
    np.testing.assert_array_equal(runpy.run_path(tmp_path / "steps.py")["result"], result.data)


def test_a_parameter_needs_an_annotation():
    with pytest.raises(dip.InputError, match="size=3 must be a plain one with an annotation"):
        dip.extend.operation(lambda size=3: size)
