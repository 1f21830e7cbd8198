import ast
import sys
import tomllib
from importlib import metadata
from pathlib import Path

import pytest
from npe2 import PluginManifest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

ROOT = Path(__file__).resolve().parents[2]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
REQUIRED = [Requirement(line) for line in PROJECT["dependencies"]]


def imported_modules():
    for path in (ROOT / "src").rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.Import):
                yield from (alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom) and not node.level:
                yield node.module


def test_the_dependencies_are_exactly_what_the_source_imports():
    modules = {name.partition(".")[0] for name in imported_modules()}
    modules -= {*sys.stdlib_module_names, "napari_dip"}
    owners = metadata.packages_distributions()
    imported = {
        canonicalize_name(owner)
        for module in modules
        for owner in owners.get(module, [module])
        if not owner.endswith("-stubs")
    }
    cluster = map(Requirement, PROJECT["optional-dependencies"]["cluster"])
    assert imported == {canonicalize_name(one.name) for one in (*REQUIRED, *cluster)}


@pytest.mark.parametrize("requirement", REQUIRED, ids=lambda one: one.name)
def test_a_dependency_has_a_lower_bound_and_brings_no_qt(requirement):
    assert ">=" in {bound.operator for bound in requirement.specifier}
    # A second binding would break the napari that the plugin manager installs us into.
    assert not any(word in str(requirement).lower() for word in ("pyqt", "pyside", "[all]", "[qt]"))


def test_the_plugin_manager_finds_what_it_lists():
    manifest = PluginManifest.from_distribution("napari-dip")
    assert manifest.name == PROJECT["name"]
    assert manifest.visibility == "public"
    listing = manifest.package_metadata
    assert "Framework :: napari" in listing.classifier
    assert all([listing.summary, listing.author, listing.description, listing.version])
