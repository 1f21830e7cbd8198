"""Makes the pictures of docs/gallery.md by running its code. Usage: python scripts/gallery.py.

A picture's alternative text names the variables that it shows, as the code above it left them.
"""

import re
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image, ImageColor, ImageDraw, ImageFont

PAGE = Path(__file__).parents[1] / "docs" / "gallery.md"
PART = re.compile(r"^```python\n(.*?)^```|^!\[([^]]+)\]\(([^)]+)\)", re.MULTILINE | re.DOTALL)
SIDE, GAP, CAPTION, BACKGROUND = 176, 8, 20, (232, 232, 232)
LABELS = "black tomato dodgerblue gold limegreen orchid cyan orange pink white"


def tile(array: np.ndarray) -> Image.Image:
    """Show an array by the rules that the page states."""
    if array.dtype.kind == "i":
        array = np.array([ImageColor.getrgb(name) for name in LABELS.split()])[array]
    elif array.dtype != np.uint8:
        array = np.rint(np.interp(array, (float(array.min()), float(array.max())), (0, 255)))
    zoom = max(SIDE // max(array.shape[:2]), 1)
    return Image.fromarray(array.astype(np.uint8).repeat(zoom, 0).repeat(zoom, 1))


def strip(tiles: dict[str, Image.Image]) -> Image.Image:
    """Lay pictures side by side, each over its name."""
    lefts = np.cumsum([GAP] + [max(one.width, SIDE) + GAP for one in tiles.values()]).tolist()
    bottom = GAP + max(one.height for one in tiles.values())
    sheet = Image.new("RGB", (lefts[-1], bottom + CAPTION), BACKGROUND)
    pen = ImageDraw.Draw(sheet)
    for left, (name, one) in zip(lefts, tiles.items(), strict=False):
        sheet.paste(one, (left, GAP))
        pen.text((left, bottom + 2), name, "black", ImageFont.load_default(13))
    return sheet


def main() -> None:
    """Run the page from top to bottom, and save each picture that it links."""
    names: dict[str, Any] = {}
    for code, shown, file in PART.findall(PAGE.read_text("utf-8")):
        if code:
            exec(code, names)
        else:
            sheet = strip({name: tile(names[name]) for name in shown.split(", ")})
            sheet.save(PAGE.parent / file, optimize=True, quality=88, subsampling=0)


if __name__ == "__main__":
    main()
