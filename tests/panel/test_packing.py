import runpy
import shutil
import subprocess
from dataclasses import replace

import numpy as np
import pytest
from PIL import Image

import napari_dip as dip
from napari_dip.panel import PANELS, pack, write
from tests.naive.panel import pack_rows

K, W, R, G, B = (0, 0, 0), (255, 255, 255), (255, 0, 0), (0, 255, 0), (0, 0, 255)
Y, ORANGE = (255, 255, 0), (255, 128, 0)
ACEP = dict(enumerate([K, W, G, B, R, Y, ORANGE]))
SPECTRA = {0: K, 1: W, 2: Y, 3: R, 5: B, 6: G}


def scatter(colors, width, height):
    """Return random codes, and their picture."""
    picks = np.random.default_rng(0).integers(len(colors), size=(height, width))
    return np.array(list(colors))[picks], np.array(list(colors.values()), np.uint8)[picks]


@pytest.mark.parametrize(
    ("name", "width", "height", "bits", "colors"),
    [
        ("spectra6-7.3", 800, 480, 4, SPECTRA),
        ("acep7-7.3", 800, 480, 4, ACEP),
        ("acep7-5.65", 600, 448, 4, ACEP),
        ("bwry-7.3", 800, 480, 2, {0: K, 1: W, 2: Y, 3: R}),
        ("mono-7.5", 800, 480, 1, {0: W, 1: K}),
        ("mono-4.2", 400, 300, 1, {0: K, 1: W}),
        ("gray4-4.2", 400, 300, 2, {code: (85 * code,) * 3 for code in range(4)}),
    ],
)
def test_rows(name, width, height, bits, colors):
    codes, picture = scatter(colors, width, height)
    assert pack(picture, name) == pack_rows(codes, bits)
    narrow = replace(PANELS[name], width=13, height=2)
    assert pack(picture[:2, :13], narrow) == pack_rows(codes[:2, :13], bits)


def test_planes_and_pages():
    codes, picture = scatter({0: K, 1: W, 2: R}, 800, 480)
    assert pack(picture, "bwr-7.5") == pack_rows(1 * (codes != 0), 1) + pack_rows(codes // 2, 1)
    lit = np.zeros((64, 128), bool)
    lit[0, 1] = lit[15, 2] = True
    assert {at: byte for at, byte in enumerate(pack(lit, "oled-128x64")) if byte} == {
        1: 1,
        130: 128,
    }


@pytest.mark.parametrize("width", [384, 576])
def test_a_long_receipt_goes_in_bands(width):
    codes, picture = scatter({0: W, 1: K}, width, 4100)
    command = bytes([0x1D, 0x76, 0x30, 0, width // 8, 0])
    first, second = (np.packbits(part).tobytes() for part in (codes[:4095], codes[4095:]))
    assert pack(picture, f"receipt-{width}") == (
        command + b"\xff\x0f" + first + command + b"\x05\x00" + second
    )


def test_pictures_and_modules_hold_the_same(tmp_path):
    codes, picture = scatter(SPECTRA, 800, 480)
    for name in ("a.bin", "a.PNG", "a.bmp", "a.py"):
        write(tmp_path / name, picture, "spectra6-7.3")
    module = runpy.run_path(tmp_path / "a.py")
    assert (module["WIDTH"], module["HEIGHT"], len(module["DATA"])) == (800, 480, 192_000)
    assert module["DATA"] == (tmp_path / "a.bin").read_bytes() == pack(picture, "spectra6-7.3")
    for name in ("a.PNG", "a.bmp"):
        with Image.open(tmp_path / name) as saved:
            np.testing.assert_array_equal(saved, codes)
            np.testing.assert_array_equal(saved.convert("RGB"), picture)


@pytest.mark.skipif(not shutil.which("cc"), reason="needs a C compiler")
def test_c_headers_compile_whatever_their_names(tmp_path):
    _, picture = scatter({0: K, 1: W}, 128, 64)
    names = {"2 cafés */": "picture_2_cafes", "int": "int", "写真": "picture"}
    program = "#include <stdio.h>\n"
    for number, name in enumerate(names):
        write(tmp_path / f"{number}.h", picture, "oled-128x64", name=name)
        program += f'#include "{number}.h"\n' * 2
    calls = (f"fwrite({name}_data, 1, sizeof {name}_data, stdout);" for name in names.values())
    program += f"int main(void) {{ {' '.join(calls)} return INT_IMAGE_WIDTH - 128; }}\n"
    (tmp_path / "main.c").write_text(program)
    subprocess.run(["cc", "-Wall", "-Werror", "-pedantic", "main.c"], cwd=tmp_path, check=True)
    assert subprocess.check_output(tmp_path / "a.out") == 3 * pack(picture, "oled-128x64")


def test_what_is_not_the_panels_is_refused_with_the_fix(tmp_path):
    _, picture = scatter(SPECTRA, 800, 480)
    with pytest.raises(dip.InputError, match=r"480×800 and spectra6-7\.3 is 800×480; .*render"):
        pack(np.rot90(picture), "spectra6-7.3")
    with pytest.raises(dip.InputError, match=r"end the name in one of \.bin"):
        write(tmp_path / "a.jpg", picture, "spectra6-7.3")
    picture[7, 9] = (255, 0, 1)
    with pytest.raises(
        dip.InputError, match=r"1 pixel .*\(255, 0, 1\) at row 7, column 9; .*render"
    ):
        write(tmp_path / "a.bin", picture, "spectra6-7.3")
    assert not list(tmp_path.iterdir())
