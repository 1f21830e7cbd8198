import re
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image
from skimage import data as pictures

import napari_dip as dip
from napari_dip._core.declaration import describe
from napari_dip.batch import Recipe
from napari_dip.pipeline.graph import Call, Source
from napari_dip.pipeline.recipe_writer import write_recipe

COLOR = pictures.astronaut()[::16, ::12]
PLAIN = """version: 1
steps:
  - halftone.error_diffusion: {kernel: stucki, threshold: 100}
"""


def test_version_1_still_opens():
    gray = dip.to_gray(COLOR)
    kernel = [[0, 0, 0], [0, 0, 0.5], [0, 0.5, 0]]
    expected = dip.geometry.overlay(
        dip.halftone.error_diffusion(gray, kernel, serpentine=True, value_range=(10, 200)),
        dip.halftone.threshold(dip.edges.gradients(gray)[0], 140),
        [[2, 2], [2, 20], [20, 20], [20, 2]],
        blend="normal",
    )
    recipe = Recipe.load(Path(__file__).parent / "samples/recipe_v1.yaml")
    np.testing.assert_array_equal(recipe(COLOR), expected)


@pytest.mark.parametrize(
    "content",
    [
        PLAIN.replace("\n", "\r\n").encode("utf-8-sig"),
        PLAIN.encode("utf-16"),
        f"```yaml\n{PLAIN}\n```\n".encode(),
        f"# café\n\n{PLAIN}  # the end".encode("cp1252"),
        PLAIN.replace("\n", " \t\n").encode(),
        PLAIN.replace(" ", "\xa0").encode(),
        PLAIN.replace("100", "1e2").encode(),
        PLAIN.replace("100", "0100").encode(),
    ],
)
def test_recipes_as_people_save_them(tmp_path, content):
    (tmp_path / "a.yaml").write_bytes(content)
    [step] = Recipe.load(tmp_path / "a.yaml").steps
    assert step.arguments == {"kernel": "stucki", "threshold": 100}


@pytest.mark.parametrize(
    ("steps", "line", "message"),
    [
        ("- halftone.orderd: {}", 3, "Did you mean 'halftone.ordered'"),
        ("- to_gray\n- ordered", 4, "Did you mean 'halftone.ordered'"),
        ("- halftone.ordered:\n    size: 4\n    gama: 2", 5, "Did you mean 'gamma'"),
        ("- halftone.error_diffusion:\n    kernel: stuki", 4, "Did you mean 'stucki'"),
        ("- halftone.ordered: {gamma: -1}", 3, "above 0"),
        ("- halftone.ordered: {size: 2, size: 4}", 3, "twice"),
        ("- halftone.ordered:\n  size: 4", 3, "parameters inside"),
        ("- halftone.ordered: {value_range: [9, 1]}", 3, "black below white"),
        ("- halftone.ordered: {matrix: [[0, 1], [2]]}", 3, "same length"),
        ("- geometry.affine: {translate: 3}", 3, "2 numbers"),
        ("- geometry.warp", 3, "needs a value for 'matrix'"),
        ("- geometry.solve_puzzle: {pieces: ~nobody_here/a.png}", 3, "no file"),
        ("- geometry.solve_puzzle: {pieces: {use: later}}", 3, "name: later"),
        ("- geometry.solve_puzzle: {pieces: no.png}", 3, "no file"),
        ("- geometry.solve_puzzle: {pieces: input}", 3, "pick: image"),
        ("- {edges.gradients: {}, pick: '0'}", 3, "from 0 to 1, not '0'"),
        ("- {edges.gradients: {}, pick: 2}", 3, "from 0 to 1, not 2"),
        ("- morphology.measure\n- to_gray", 3, "must be the last step"),
        ("- os.system: {command: ls}", 3, "Unknown step"),
        ("- raw.write: {path: x}", 3, "Unknown step"),
        ("- !!python/object/apply:os.getcwd []", 3, "not allowed"),
        ("\t- to_gray", 3, "tabs"),
        ("- &a [*a]", 1, "nested too deeply"),
        ("", 2, "list of steps"),
    ],
)
def test_a_mistake_gets_its_line(steps, line, message):
    with pytest.raises(ValueError, match=f"line {line}: .*{re.escape(message)}"):
        Recipe.parse(f"version: 1\nsteps:\n{steps}\n")


def test_other_versions_and_huge_files_are_refused(tmp_path):
    with pytest.raises(ValueError, match="upgrade napari-dip"):
        Recipe.parse("version: 4\nnews: []")
    with pytest.raises(ValueError, match="version is missing"):
        Recipe.parse("steps: [to_gray]")
    (tmp_path / "a.yaml").write_text(PLAIN + "#" * 2**20)
    with pytest.raises(ValueError, match="1 MB"):
        Recipe.load(tmp_path / "a.yaml")
    doubling = "".join(f"a{n + 1}: &a{n + 1} [*a{n}, *a{n}]\n" for n in range(60))
    with pytest.raises(ValueError, match="aliases"):
        Recipe.parse(f"a0: &a0 []\n{doubling}")


@given(st.integers(0, len(PLAIN)), st.integers(0, 9), st.text(":-[]{},&*!?#'\n a1.\0", max_size=4))
def test_any_edit_gives_a_recipe_or_a_line(start, length, text):
    try:
        outcome = Recipe.parse(PLAIN[:start] + text + PLAIN[start + length :])
    except ValueError as error:
        outcome = str(error)
    assert isinstance(outcome, Recipe) or re.match(r"recipe, line \d+: ", outcome)


def test_a_second_picture_lies_beside_the_recipe(tmp_path):
    Image.fromarray(COLOR).save(tmp_path / "top.png")
    corners = [[1, 1], [1, 9], [9, 9], [9, 1]]
    text = f"version: 1\nsteps:\n- geometry.overlay: {{top: top.png, corners: {corners}}}"
    (tmp_path / "a.yaml").write_text(text)
    recipe = Recipe.load(tmp_path / "a.yaml")
    np.testing.assert_array_equal(recipe(~COLOR), dip.geometry.overlay(~COLOR, COLOR, corners))
    assert recipe.files() == [tmp_path / "top.png"]


def test_weights_may_be_fractions():
    step = "halftone.error_diffusion: {kernel: [[0, 0, 0], [0, 0, 7/16], [3/16, 5/16, 1/16]]}"
    recipe = Recipe.parse(f"version: 1\nsteps:\n  - {step}")
    np.testing.assert_array_equal(recipe(COLOR), dip.halftone.error_diffusion(COLOR))
    with pytest.raises(ValueError, match="line 3: The kernel must hold real numbers, not text"):
        Recipe.parse(f"version: 1\nsteps:\n  - {step.replace('7/16', '7/0')}")


def test_version_2_still_opens():
    gray = dip.to_gray(COLOR)
    first, second = dip.edges.gradients(gray)
    corners = [[2, 2], [2, 20], [20, 20], [20, 2]]
    both = dip.geometry.overlay(first, dip.halftone.threshold(second, 140), corners, blend="normal")
    areas = dip.morphology.measure(dip.morphology.label(dip.morphology.binarize(both)))["area"]
    recipe = Recipe.load(Path(__file__).parent / "samples/recipe_v2.yaml")
    table = recipe.apply(dip.files.Picture(gray, spacing=(0.5, 3), unit="µm"))
    assert len(areas) > 1
    assert list(table["area"]) == list(areas * 1.5)


def test_a_pixel_size_is_used_only_where_the_recipe_says_so():
    picture = dip.files.Picture(np.ones((6, 8), np.uint8), spacing=(2, 2), unit="mm")
    steps = "geometry.resize: {shape: [3, 4]}, morphology.label, morphology.measure"
    assert Recipe.parse(f"version: 1\nsteps: [{steps}]")(picture)["area"].item() == 12
    recipe = Recipe.parse(f"version: 2\nsteps: [{steps}: {{spacing: file}}]")
    assert recipe(picture)["area"].item() == 12 * 16


def test_an_export_grows_in_step_with_its_history(tmp_path):
    record, data = Source("a", dip.Picture(COLOR)), COLOR
    arguments = {"corners": [[1, 1], [1, 9], [9, 9], [9, 1]], "blend": "normal"}
    for _ in range(30):
        inputs = dict.fromkeys(list(describe(dip.geometry.overlay).parameters)[:2], record)
        record = Call(dip.geometry.overlay, inputs, arguments)
        data = dip.geometry.overlay(data, data, **arguments)
    write_recipe(record, data, tmp_path / "a.yaml")
    assert (tmp_path / "a.yaml").stat().st_size < 30 * 250
    recipe = Recipe.load(tmp_path / "a.yaml")
    np.testing.assert_array_equal(recipe(COLOR), data)


def test_true_tones_keep_the_printed_size():
    recipe = Recipe.parse("version: 1\nsteps: [halftone.true_tones: {factor: 4}]")
    assert recipe.apply(dip.files.Picture(COLOR, dpi=600)).dpi == (150, 150)
