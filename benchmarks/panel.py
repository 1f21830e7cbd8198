"""Photos for a panel, against Pillow, and their error as the eye sees it."""

import os
from functools import partial
from pathlib import Path

import numpy as np
from PIL import Image
from skimage import data

import napari_dip as dip
from benchmarks.harness import Figure, Race, Work, photo, take_turns
from tests.naive.panel import visible_error

PANEL = dip.panel.PANELS["spectra6-7.3"]


def to_bytes(side: int) -> tuple[Work, Work]:
    """Pillow gets its default filter, and neither linear light nor gamut mapping to do."""
    image = np.ascontiguousarray(photo(side, color=True)[: side * 3 // 4])
    picture, palette = Image.fromarray(image), Image.new("P", (1, 1))
    palette.putpalette(PANEL.nominal.tobytes())
    box = (0, side * 0.075, side, side * 0.675)
    return (
        lambda: dip.panel.pack(dip.panel.render(image, PANEL), PANEL),
        lambda: picture.resize((800, 480), box=box).quantize(palette=palette),
    )


def phone_photo_ms() -> float:
    return 1000 * take_turns(to_bytes(4000)[0])[0]


def phone_photo_lead() -> float:
    ours, pillows = take_turns(*to_bytes(4000))
    return pillows / ours


def error(dithering: str) -> float:
    """Score every tenth picture of BSDS500's val split, or without the real data two photos."""
    folder = (
        os.environ.get("NAPARI_DIP_DATA") or Path(__file__).resolve().parents[2] / "shared/data"
    )
    paths = sorted(Path(folder).glob("bsds500/images/val/*.jpg"))[::10]
    errors = []
    for image in [np.asarray(Image.open(path)) for path in paths] or [
        data.astronaut(),
        data.coffee(),
    ]:
        picture = dip.panel.render(image, PANEL, fit=None, dithering=dithering)
        errors.append(visible_error(image, dip.panel.simulate(picture, PANEL), PANEL))
    return float(np.mean(errors))


RACES: list[Race] = []
FIGURES = [
    Figure("12 megapixels to a panel's bytes", phone_photo_ms, 250, "ms"),
    Figure(
        "The same, over Pillow's resize and quantize", phone_photo_lead, 1.5, "×", at_least=True
    ),
    Figure("Spectra 6 error, diffusion", partial(error, "diffusion"), 3.8, "ΔE"),
    Figure("Spectra 6 error, search", partial(error, "search"), 3.0, "ΔE"),
]
