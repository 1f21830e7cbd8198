"""A Markdown extension that puts every public name on the API page, so that none is forgotten."""

import inspect
import logging
from collections.abc import Iterator

from markdown import Extension, Markdown
from markdown.preprocessors import Preprocessor

import napari_dip as dip

MARK = "<!-- every public name -->"


def entries() -> Iterator[str]:
    """Yield a heading for each package, and an mkdocstrings entry for each function and class."""
    members = {name: getattr(dip, name) for name in dip.__all__}
    packages = {f"dip.{name}": value for name, value in members.items() if inspect.ismodule(value)}
    for title, package in {"dip": dip, **packages}.items():
        yield from (f"## {title}", "")
        for value in (getattr(package, name) for name in package.__all__):
            if inspect.isfunction(value) or inspect.isclass(value):
                yield from (f"::: {value.__module__}.{value.__name__}", "")


class _Filler(Preprocessor):
    def run(self, lines: list[str]) -> list[str]:
        return [new for line in lines for new in (entries() if line == MARK else [line])]


class _Strict(logging.Handler):
    """Fails the build on a faulty docstring, which Zensical's strict mode lets pass."""

    def emit(self, record: logging.LogRecord) -> None:
        raise ValueError(record.getMessage())


class _ApiReference(Extension):
    def extendMarkdown(self, md: Markdown) -> None:
        logging.getLogger("mkdocs.plugins").handlers = [_Strict(logging.WARNING)]
        md.preprocessors.register(_Filler(md), "api_reference", 100)  # before HTML is set aside


makeExtension = _ApiReference  # the name that Python-Markdown looks for
