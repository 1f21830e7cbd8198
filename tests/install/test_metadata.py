import ast
import sys
import tomllib
from importlib import metadata
from pathlib import Path

import pytest
import yaml
from hatchling.builders.wheel import WheelBuilder
from npe2 import PluginManifest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name
from typer.testing import CliRunner

import napari_dip as dip
from napari_dip.cli import app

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
    extras = PROJECT["optional-dependencies"]
    optional = map(Requirement, extras["cluster"] + extras["heic"])
    assert imported == {canonicalize_name(one.name) for one in (*REQUIRED, *optional)}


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


def test_the_wheel_the_citation_and_the_changelog_have_the_packages_version():
    citation = yaml.safe_load((ROOT / "CITATION.cff").read_bytes())
    newest = (ROOT / "CHANGELOG.md").read_text("utf-8").split("\n## ")[1].split()[0]
    assert dip.__version__ == WheelBuilder(ROOT).metadata.version == citation["version"] == newest


def test_the_edge_models_terms_stand_in_the_metadata_and_where_it_is_used():
    core = WheelBuilder(ROOT).metadata.core
    assert core.license_expression == "BSD-3-Clause AND LicenseRef-Edge-Model-NonCommercial"
    texts = [(ROOT / core.license_files[-1]).read_text("utf-8"), dip.edges.structured_edges.__doc__]
    texts += [CliRunner().invoke(app, [name, "--help"]).output for name in ("run", "train-edges")]
    for text in texts:
        assert "non-commercial research and education" in " ".join(text.split())


def test_the_manuals_navigation_lists_exactly_its_pages():  # Zensical does not check this
    def pages(entry):
        if isinstance(entry, str):
            return [entry]
        parts = entry.values() if isinstance(entry, dict) else entry
        return [page for part in parts for page in pages(part)]

    listed = pages(yaml.safe_load((ROOT / "mkdocs.yml").read_bytes())["nav"])
    assert {ROOT / "docs" / page for page in listed} == set((ROOT / "docs").rglob("*.md"))
