import ast
import re
from pathlib import Path

import pytest

import napari_dip as dip

TOPICS = ["raw", "enhance", "geometry", "frequency", "morphology", "edges", "halftone", "panel"]


def names_used(path):
    """Yields what a module imports, and the attributes that it takes from a topic."""
    text = path.read_text("utf-8")
    imported = [topic for topic in TOPICS if re.search(rf"from napari_dip import .*{topic}", text)]
    for node in ast.walk(ast.parse(text)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)
        elif isinstance(node, ast.Attribute) and getattr(node.value, "id", "") in imported:
            yield f"napari_dip.{node.value.id}.{node.attr}"


@pytest.mark.parametrize("topic", TOPICS)
def test_a_topic_uses_another_through_public_names_alone(topic):
    for path in Path(dip.__file__).with_name(topic).rglob("*.py"):
        for name in names_used(path):
            package, other, member, *_ = [*name.split("."), "", ""]
            if package == "napari_dip" and other in TOPICS and other != topic and member:
                assert member in getattr(dip, other).__all__, f"{path.name} uses {name}"


def test_numba_code_lies_in_kernel_folders():
    package = Path(dip.__file__).parent
    for path in package.rglob("*.py"):
        if re.search(r"(?m)^ *@kernel\b", path.read_text("utf-8")):
            assert {"_kernels", "intrinsics"} & set(path.relative_to(package).parts), path
