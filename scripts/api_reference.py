"""An MkDocs hook that appends every public name to the API page, so that none is forgotten."""

import inspect
from typing import Any

import napari_dip as dip


def on_page_markdown(markdown: str, page: Any, **_: Any) -> str:
    """Add an mkdocstrings entry for each public function and class."""
    if page.file.src_uri != "api.md":
        return markdown
    members = {name: getattr(dip, name) for name in dip.__all__}
    packages = {f"dip.{name}": value for name, value in members.items() if inspect.ismodule(value)}
    parts = [markdown]
    for title, package in {"dip": dip, **packages}.items():
        parts.append(f"## {title}")
        for value in (getattr(package, name) for name in package.__all__):
            if inspect.isfunction(value) or inspect.isclass(value):
                parts.append(f"::: {value.__module__}.{value.__name__}")
    return "\n\n".join(parts)
