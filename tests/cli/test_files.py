"""napari-dip info, convert and view."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import tifffile
from PIL import Image
from skimage import data as samples
from typer.testing import CliRunner

from napari_dip import raw
from napari_dip.cli import app

CAT, COINS = samples.chelsea(), samples.coins()


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    CAT.tofile("cat.raw")
    COINS.tofile("coins.raw")
    Path("flat.raw").write_bytes(bytes(600 * 400))
    Image.fromarray(CAT).save("cat.png")


def command(line, code=0):
    result = CliRunner().invoke(app, line.split(), catch_exceptions=False)
    assert result.exit_code == code, result.output
    return result


def test_info_prints_layouts_and_doubts():
    sure, unsure, *candidates = command("info cat.raw flat.raw").stdout.splitlines()
    assert sure.startswith("cat.raw: 451×300 RGB uint8 (99%): Rows of 451 pixels")
    assert unsure == "flat.raw: unsure; it may be"
    assert any("600×400 gray" in line for line in candidates)


def test_info_names_a_bad_file_and_goes_on():
    result = command("info gone.raw coins.raw", code=1)
    assert "384×303 gray" in result.stdout
    assert result.stderr.startswith("Error: Cannot open gone.raw")


@pytest.mark.parametrize(
    ("arguments", "layout"),
    [
        ("flat.raw --width 600 --height 400", "600×400 gray uint8"),
        ("flat.raw --width 300 --dtype uint16 --byteorder big", "300×400 gray uint16 big-endian"),
        ("cat.raw --width 300 --height 451", "300×451 RGB uint8"),
        ("cat.raw --height 150", "902×150 RGB uint8"),
        ("cat.raw --channels 1", "1353×300 gray uint8"),
        ("cat.raw --order planar", "451×300 planar RGB uint8"),
        ("coins.raw --depth 3", "384×101×3 gray uint8"),
        ("coins.raw --dtype int16", "192×303 gray int16 little-endian"),
        ("coins.raw --offset 768", "384×301 gray uint8, offset 768"),
        (
            "coins.raw --height 150 --width 384 --depth 2 --gap 1152",
            "384×150×2 gray uint8, gap 1152",
        ),
    ],
)
def test_flags_override_the_guess(arguments, layout):
    assert command(f"info {arguments}").stdout.endswith(f": {layout} (as given)\n")


def test_convert_to_and_from_png():
    command("convert cat.raw out.png")
    assert np.array_equal(Image.open("out.png"), CAT)
    assert command("convert cat.png p.raw --order planar").stdout == "Wrote p.raw and p.mhd\n"
    assert Path("p.raw").read_bytes() == CAT.transpose(2, 0, 1).tobytes()
    command("convert p.mhd again.rgb --no-header")
    assert Path("again.rgb").read_bytes() == CAT.tobytes()
    assert not Path("again.mhd").exists()


def test_convert_keeps_a_deep_stack_in_tiff():
    stack = np.arange(5 * 6 * 3, dtype=np.uint16).reshape(5, 6, 3) * 700
    raw.write("a.raw", stack, rgb=False)
    command("convert a.raw a.tiff")
    assert np.array_equal(tifffile.imread("a.tiff"), stack)
    command("convert a.tiff b.raw")
    assert raw.guess_layouts("b.raw")[0].layout == raw.Layout(3, 6, depth=5, dtype="uint16")
    assert Path("b.raw").read_bytes() == stack.tobytes()


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("convert flat.raw out.png", "--width and --height"),
        ("convert flat.raw out.png --width 599 --height 400", "needs 239,600 bytes"),
        ("convert coins.raw out.png --depth 3", "cannot hold a stack"),
        ("convert coins.raw out.doc", "ends in .raw"),
        ("convert coins.raw coins.raw", "the source itself"),
        ("convert coins.raw nowhere/out.png", "folder does not exist"),
        ("convert cat.png out.raw --width 5", "--width is for a raw source"),
        ("convert cat.raw out.png --dtype unit8", "Did you mean 'uint8'"),
        ("info cat.raw --width 0", "width must be"),
        ("view gone.raw", "no such file"),
    ],
)
def test_a_mistake_is_one_line_and_writes_nothing(line, message):
    before = {path: path.read_bytes() for path in Path().iterdir()}
    [error] = command(line, code=1).stderr.splitlines()
    assert message in error
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


def test_view_shows_raw_files_and_pictures(make_napari_viewer, monkeypatch):
    import napari
    from napari.utils.history import get_open_history, get_save_history

    viewer, shown = make_napari_viewer(), []
    monkeypatch.setattr(napari, "Viewer", lambda: viewer)
    monkeypatch.setattr(napari, "run", lambda: shown.extend(viewer.layers))
    Path("dump").write_bytes(bytes(600 * 50))
    tags = Image.Exif()
    tags[0x0112] = 6
    Image.fromarray(CAT).save("phone.jpg", exif=tags)
    command("view flat.raw cat.png dump phone.jpg --width 600")
    shapes = [(400, 600), CAT.shape, (50, 600), (451, 300, 3)]
    assert [layer.data.shape for layer in shown] == shapes
    assert "Start (napari-dip)" in viewer.window.dock_widgets
    assert get_open_history()[0] == get_save_history()[0] == str(Path.cwd())


def test_info_needs_neither_napari_nor_qt():
    script = """import sys, napari_dip.cli
napari_dip.cli.app(["info", "cat.raw"], standalone_mode=False)
print({"napari", "qtpy"} & sys.modules.keys())"""
    lines = (
        subprocess.check_output([sys.executable, "-X", "utf8", "-c", script]).decode().splitlines()
    )
    assert "451×300" in lines[0]
    assert lines[1] == "set()"
