import numpy as np
import pandas as pd
import pytest
from PIL import Image
from scipy.io import savemat
from typer.testing import CliRunner

from napari_dip.cli import app

TRUE = np.eye(40, 50, dtype=np.uint8) * 255


def evaluate(*arguments):
    return CliRunner().invoke(app, ["evaluate", *map(str, arguments)])


@pytest.fixture
def folders(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    maps, truth = tmp_path / "maps", tmp_path / "truth"
    maps.mkdir()
    truth.mkdir()
    Image.fromarray(TRUE).save(maps / "=a.png")
    savemat(truth / "=a.mat", {"groundTruth": [{"Boundaries": TRUE // 255}] * 2})
    return maps, truth


def test_the_benchmarks_samples(data, tmp_path):
    bench = data / "bsds500/bench"
    result = evaluate(bench / "png", bench / "groundTruth", "--thresholds", 5, "--out", tmp_path)
    assert (result.exit_code, result.stderr) == (0, "")
    assert "OIS 0.7087, AP 0.3076 on 5 pictures" in result.stdout
    assert pd.read_csv(tmp_path / "summary.csv")["ods"][0] == pytest.approx(0.7046, abs=1e-3)
    assert len(pd.read_csv(tmp_path / "curve.csv")) == 5
    assert pd.read_csv(tmp_path / "images.csv")["image"][0] == 2018
    assert (pd.read_csv(tmp_path / "annotators.csv")["annotator"] == "mean").sum() == 5
    with Image.open(tmp_path / "plot.png") as plot:
        assert plot.width > plot.height


def test_raw_maps_picture_truth_and_files_without_a_partner(folders):
    maps, truth = folders
    (255 - TRUE).tofile(maps / "b.raw")
    for path in (truth / "b.png", maps / "lonely.png", truth / "alone.png"):
        Image.fromarray(TRUE).save(path)
    result = evaluate(maps, truth)
    assert result.exit_code == 0
    assert "ODS 1.0000" in result.stdout
    for text in ("lonely.png, which has no partner", "alone.png", "Picture b: ", "black on white"):
        assert text in result.stderr
    assert pd.read_csv("edge-scores/images.csv")["image"].tolist() == ["'=a", "b"]
    assert "ODS 1.0000" not in evaluate(maps, truth, "--no-invert").stdout


def test_mistakes_get_one_line_and_no_results(folders):
    maps, truth = folders

    def error(*arguments):
        result = evaluate(*arguments)
        assert result.exit_code == 1
        assert len(result.stderr.splitlines()) == 1
        return result.stderr

    assert "no folder" in error(maps, "absent")
    assert "thresholds must be" in error(maps, truth, "--thresholds", 0)
    assert "holds the inputs" in error(maps, truth, "--out", maps)
    Image.fromarray(TRUE.T).save(maps / "=a.png")
    assert "transposed" in error(maps, truth)
    (maps / "=a.png").write_bytes(b"broken")
    assert "Cannot read =a.png" in error(maps, truth)
    assert not list(maps.parent.rglob("*.csv"))
