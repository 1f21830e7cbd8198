from pathlib import Path

import numpy as np
import pytest
import tifffile
from PIL import Image
from scipy.io import savemat
from typer.testing import CliRunner

import napari_dip as dip
from napari_dip.cli import app
from tests.edges.structured.scenes import scene

SCENES = [scene(seed) for seed in range(4)]


def train(*arguments):
    quick = ["--trees", "2", "--samples", "500"]
    return CliRunner().invoke(app, ["train-edges", "images", "truth", *quick, *arguments])


@pytest.fixture(autouse=True)
def folders(tmp_path, monkeypatch):
    """Four pictures, each with another kind of truth file."""
    monkeypatch.chdir(tmp_path)
    Path("images").mkdir()
    Path("truth").mkdir()
    for name, (picture, _) in zip("abc", SCENES, strict=False):
        Image.fromarray(picture).save(f"images/{name}.png")
    dip.raw.write("images/d.raw", SCENES[3][0])
    a, b, c, d = (regions for _, regions in SCENES)
    savemat("truth/a.mat", {"groundTruth": [{"Segmentation": a + 1}, {"Segmentation": a // 2}]})
    Image.fromarray(b.astype(np.uint16) * 256).save("truth/b.png")
    colors = np.uint8([(0, 0, 0), (9, 0, 0), (0, 9, 0), (0, 0, 9)])
    Image.fromarray(colors[c]).save("truth/c.png")
    tifffile.imwrite("truth/d.tif", np.array([d, d // 2]), photometric="minisblack")


def test_the_command_trains_what_the_function_trains():
    Image.fromarray(SCENES[0][0]).save("images/lonely.png")
    outcome = train("--seed", "5", "--min-leaf", "4", "--no-augment")
    assert outcome.exit_code == 0, outcome.output
    assert "lonely.png" in outcome.stderr
    assert "Wrote edge-model.npz" in outcome.stdout
    a, b, c, d = (regions for _, regions in SCENES)
    dip.edges.train_structured_edges(
        [picture for picture, _ in SCENES],
        [[a, a // 2], b, c, [d, d // 2]],
        trees=2,
        samples=500,
        seed=5,
        min_leaf=4,
        augment=False,
    ).save("expected.npz")
    assert Path("edge-model.npz").read_bytes() == Path("expected.npz").read_bytes()


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--out", "nowhere/model.npz"], "folder does not exist"),
        (["--out", "truth/a.mat"], "one of the inputs"),
        (["--trees", "0"], "trees must be"),
    ],
)
def test_a_bad_flag_is_one_line(arguments, cause):
    outcome = train(*arguments)
    assert outcome.exit_code == 1
    assert cause in outcome.stderr


def test_a_bad_file_is_named_and_an_older_model_stays():
    Path("edge-model.npz").write_text("older")
    Image.fromarray(SCENES[1][1][:50]).save("truth/b.png")
    outcome = train()
    assert outcome.exit_code == 1
    assert "b.png is 112×50" in outcome.stderr
    assert Path("edge-model.npz").read_text() == "older"
    assert sorted(path.name for path in Path().iterdir()) == ["edge-model.npz", "images", "truth"]
