"""The gallery is complete. `test_docs.py` runs its code."""

import re
from dataclasses import fields, is_dataclass
from pathlib import Path
from typing import get_args

import napari_dip as dip
from napari_dip._core.declaration import describe
from napari_dip._core.parameters import Kind, Role

DOCS = Path(__file__).parents[1] / "docs"
PAGE = (DOCS / "gallery.md").read_text("utf-8")


def holds_a_picture(result):
    """A picture may be part of a tuple, or a field of a result such as `Puzzle`."""
    parts = [field.type for field in fields(result.base)] if is_dataclass(result.base) else []
    kinds = [result, *map(Kind.of, [*parts, *get_args(result.base)])]
    return any(kind.role in (Role.IMAGE, Role.MASK, Role.LABELS) for kind in kinds)


def test_every_operation_that_makes_a_picture_is_shown():
    declared = map(describe, dip.batch.operations().values())
    wanted = {one.name for one in declared if one.is_ours and holds_a_picture(one.result)}
    assert {"to_gray", "edges.gradients", "geometry.solve_puzzle"} <= wanted
    code = "".join(re.findall(r"^```python\n(.*?)^```", PAGE, re.MULTILINE | re.DOTALL))
    assert sorted(name for name in wanted if f"{name}(" not in code) == []


def test_the_pictures_are_those_of_the_page_and_small_enough_for_the_wheel():
    files = list((DOCS / "gallery").iterdir())
    assert sorted(re.findall(r"\(gallery/(.+)\)", PAGE)) == sorted(file.name for file in files)
    assert sum(file.stat().st_size for file in files) < 1_500_000
