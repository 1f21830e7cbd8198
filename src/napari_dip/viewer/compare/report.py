"""A comparison as files: a self-contained web page, a sheet of its pictures, and its tables."""

import base64
import html
import io
import math
import tempfile
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from PIL import Image
from qtpy.QtCore import QPointF, QRectF, Qt
from qtpy.QtGui import QFont, QImage, QPainter

from napari_dip._core import limits, progress
from napari_dip._core.errors import InputError
from napari_dip._core.files import replacing
from napari_dip._core.tables import write_csv
from napari_dip._core.work_warnings import collecting_warnings
from napari_dip.pipeline.recipe_writer import write_recipe
from napari_dip.pipeline.script_writer import summarize
from napari_dip.viewer.compare.captioned_pictures import Tile, extent, paint_caption
from napari_dip.viewer.compare.comparison import Comparison, Entry
from napari_dip.viewer.compare.values import spell

_WIDEST_SHEET = 16384
_HEAD = """<!DOCTYPE html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy"
 content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
<style>
body { font: 15px/1.4 system-ui, sans-serif; margin: 2em; color: #111; background: #fff; }
h1, h3, figcaption { overflow-wrap: anywhere; }
section { display: flex; flex-wrap: wrap; gap: 1.5em; }
figure { margin: 0; max-width: 100%; break-inside: avoid; }
img { display: block; max-width: 100%; height: auto; outline: 1px solid #ccc; }
figcaption { width: 0; min-width: max(100%, 14em); margin-top: 0.3em; }
small { display: block; color: #555; }
table { border-collapse: collapse; font-variant-numeric: tabular-nums; }
th, td { padding: 0.2em 0.8em; text-align: right; border-bottom: 1px solid #ccc; }
pre { background: #f4f4f4; padding: 1em; overflow-x: auto; }
</style>"""


def render_plot(draw: Callable[[Any], object]) -> bytes:
    """Return a plot as a PNG, in black on white."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=(5.6, 3.6), layout="constrained")
    draw(figure)
    figure.savefig(file := io.BytesIO(), format="png", dpi=200)
    return file.getvalue()


def write_report(
    path: Path,
    comparison: Comparison,
    index: tuple[int, ...],
    plots: Mapping[str, bytes],
    selected: Entry,
) -> list[Path]:
    """Write the page, and beside it the sheet and a CSV for each table; all of them, or none.

    Stacks show the plane at ``index``. Of the results that are no layers, ``selected`` gives its
    recipe.
    """
    if path.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"A report is a web page; end its name with .html, not {path.name!r}.")
    sheet = path.with_name(f"{path.stem}-sheet.png")
    tables = {
        path.with_name(f"{path.stem}-{title.lower().replace(' ', '-')}.csv"): table
        for title, table in comparison.tables.items()
    }
    # Leave to replace a report covers the files that came with it, and no others.
    if not path.exists() and (taken := [other for other in (sheet, *tables) if other.exists()]):
        raise InputError(f"The report would replace {taken[0].name}; give it another name.")
    with progress.portion(0, 0.2):
        tiles = comparison.tiles(index)
    with ExitStack() as drafts:
        page = drafts.enter_context(replacing(path))
        with page.open("w", encoding="utf-8", errors="replace") as file, progress.portion(0.2, 0.8):
            file.writelines(
                f"{part}\n" for part in _page(comparison, tiles, index, plots, selected)
            )
        Image.fromarray(_sheet(tiles)).save(drafts.enter_context(replacing(sheet)))
        for other, table in tables.items():
            write_csv(table, drafts.enter_context(replacing(other)))
        progress.checkpoint()
    return [path, sheet, *tables]


def _page(
    comparison: Comparison,
    tiles: list[Tile],
    index: tuple[int, ...],
    plots: Mapping[str, bytes],
    selected: Entry,
) -> Iterator[str]:
    yield from (_HEAD, _tag("title", comparison.title), _tag("h1", comparison.title))
    if index:
        yield _tag("p", f"The pictures show plane {', '.join(map(str, index))} of the stack.")
    yield "<section>"
    for number, (entry, tile) in enumerate(zip(comparison.shown, tiles, strict=True)):
        progress.report(number, len(tiles))
        Image.fromarray(tile.pixels).save(file := io.BytesIO(), "PNG")
        caption = _tag("b", tile.name) + html.escape(f" {tile.note}") + _tag("small", _call(entry))
        picture = _picture(file.getvalue(), tile.name, tile.pixels.shape[1])
        yield f"<figure>{picture}<figcaption>{caption}</figcaption></figure>"
    yield "</section>"
    for title, table in comparison.tables.items():
        yield from (_tag("h2", title), _table(table))
    for title, png in plots.items():
        yield from (_tag("h2", title), _picture(png, title, 560))
    for entry in comparison.entries:
        if entry.last_call and (entry.is_layer or entry is selected):
            yield from _recipe(entry)
    yield "</html>"


def _tag(name: str, text: object) -> str:
    return f"<{name}>{html.escape(str(text))}</{name}>"


def _picture(png: bytes, name: str, width: int) -> str:
    source = f"data:image/png;base64,{base64.b64encode(png).decode()}"
    return f'<img alt="{html.escape(name)}" width="{width}" src="{source}">'


def _call(entry: Entry) -> str:
    """Word the last step with all its parameters, defaults included."""
    if not (call := entry.last_call):
        return ""
    arguments = {
        name: call.arguments.get(name, call.implied.get(name, default))
        for name, default in call.operation.defaults.items()
        if name not in call.inputs
    }
    words = [
        f"{name} {spell(value.tolist() if isinstance(value, np.ndarray) else value):.200}"
        for name, value in arguments.items()
        if value is not None or name in call.arguments
    ]
    return ": ".join(filter(None, [entry.operation, ", ".join(words)]))


def _table(table: pd.DataFrame) -> str:
    flat = table.reset_index(drop=table.index.names == [None])
    rows = ["".join(_tag("th", title) for title in flat)]
    for row in flat.itertuples(index=False):
        rows.append("".join(_tag("td", "" if pd.isna(cell) else spell(cell)) for cell in row))
    return "<table>\n" + "".join(f"<tr>{row}</tr>\n" for row in rows) + "</table>"


def _recipe(entry: Entry) -> Iterator[str]:
    """Give an entry's recipe, or else just its steps."""
    try:
        with tempfile.TemporaryDirectory() as folder, progress.portion(0, 0), collecting_warnings():
            path = Path(folder, "recipe.yaml")
            if not write_recipe(entry.result.node, entry.result.data, path):
                yield _tag("h2", f"Recipe for {entry.name}") + _tag("pre", path.read_text("utf-8"))
                return
        cause = "A recipe would need pixels that are in no file; History exports both."
    except InputError as error:
        cause = str(error)
    yield _tag("h2", f"Steps for {entry.name}") + _tag("p", cause)
    yield _tag("pre", summarize(entry.result.node))


def _sheet(tiles: list[Tile]) -> np.ndarray:
    """Lay the tiles out on white under their captions, at full size unless that is too large."""
    height, width = extent(tiles)
    columns = min(math.ceil(math.sqrt(len(tiles) * height / width)), len(tiles))
    rows = math.ceil(len(tiles) / columns)
    zoom = min(_WIDEST_SHEET / max(columns * width, rows * height), 1)
    height, width = math.ceil(height * zoom), max(math.ceil(width * zoom), 240)
    letter = max(width // 30, 13)
    across, down = width + letter, height + 4 * letter
    shape = (rows * down + letter, columns * across + letter, 3)
    limits.check_memory((3, *shape), np.uint8, "sheet")
    image = QImage(shape[1], shape[0], QImage.Format.Format_RGB888)
    image.fill(Qt.GlobalColor.white)
    font = QFont()
    font.setPixelSize(letter)
    with QPainter(image) as painter:
        painter.setFont(font)
        for number, tile in enumerate(tiles):
            left, top = letter + number % columns * across, letter + number // columns * down
            paint_caption(painter, QRectF(left, top, width, 3 * letter), tile)
            area = QRectF(left, top + 3 * letter, width, height)
            tile.paint(painter, area, QPointF(width, height) / (2 * zoom), zoom)
    memory = image.constBits()
    if hasattr(memory, "setsize"):  # PyQt's pointer has no length of its own
        memory.setsize(image.sizeInBytes())
    return np.ndarray(shape, np.uint8, memory, strides=(image.bytesPerLine(), 3, 1)).copy()
