"""The puzzle widget."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from napari_dip import geometry
from napari_dip.viewer.dock import Dock, Message, Method, NewLayer, Output, Request, Table
from napari_dip.viewer.geometry.matrix_table import MatrixTable

_HOLE_COLUMNS = ("top", "left", "bottom", "right")


class SolvePuzzle(Dock):
    """Fills a picture's holes with the pieces on a sheet, and marks the pieces' corners."""

    run_text = "Solve"
    methods = {"solve_puzzle": Method("solved", geometry.solve_puzzle)}
    tailored = ("solve_puzzle",)

    def compute(self, request: Request) -> Iterator[Output]:
        sheet = request["pieces"]
        puzzle = request.call()
        placements, unfilled = puzzle.data.placements, puzzle.data.unfilled
        yield NewLayer(puzzle.pick("image"))
        if placements:
            yield NewLayer(
                replace(puzzle.pick("corners"), source=sheet.source, holds_points=True).moved(
                    sheet.placement
                ),
                "corners",
                features={"piece": [1 + corner // 4 for corner in range(4 * len(placements))]},
                face_color=["red", "yellow", "yellow", "yellow"] * len(placements),
                size=max(sheet.plane_shape) / 50,
            )
            yield Table("Placements", _table(placements))
            matrices = np.array([found.matrix for found in placements])
            yield MatrixTable("Matrices", matrices, each="piece")
            yield Message(
                f"Pieces placed: {len(placements)}. Red marks each one's top-left corner."
            )
        if unfilled:
            yield Message(
                f"Holes that no piece fits: {len(unfilled)}. Lower min score to fill them anyway.",
                warning=True,
            )


def _table(placements: list[geometry.Placement]) -> pd.DataFrame:
    rows = [
        ({"plane": ", ".join(map(str, found.plane))} if found.plane else {})
        | {
            "score": round(found.score, 2),
            "rotation": round(found.rotation, 2),
            "scale": round(found.scale, 3),
        }
        | dict(zip(_HOLE_COLUMNS, found.hole, strict=True))
        for found in placements
    ]
    return pd.DataFrame(rows, index=pd.RangeIndex(1, len(rows) + 1, name="piece"))
