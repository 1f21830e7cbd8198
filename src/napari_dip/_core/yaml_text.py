"""Reading YAML that people typed, keeping the line of each value."""

import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from fractions import Fraction
from pathlib import Path
from typing import Any

import yaml

from napari_dip._core.errors import InputError
from napari_dip._core.files import decode_text
from napari_dip._core.limits import MAX_TEXT_BYTES
from napari_dip._core.parameters import not_one_of

_MOST_ALIASED_VALUES = 20_000  # aliases can make a short text stand for billions


class LocatedError(InputError):
    """A mistake that already says where it is."""


class LineError(LocatedError):
    """A mistake at a known line, counted from 1."""

    def __init__(self, line: int, problem: str) -> None:
        super().__init__(line, problem)
        self.line, self.problem = line, problem


class Entries(dict[Any, Any]):
    """A YAML mapping, with its own line and each key's."""

    line: int
    lines: dict[Any, int]


class Items(list[Any]):
    """A YAML sequence, with each item's line."""

    lines: list[int]


class _Loader(yaml.SafeLoader):
    """Reads numbers as YAML 1.2 does (1e-3 is one, 010 is ten, 1:30 is text), and 7/16 too."""


_Loader.yaml_implicit_resolvers = {
    first: [(tag, form) for tag, form in forms if not tag.endswith(("int", "float", "timestamp"))]
    for first, forms in yaml.SafeLoader.yaml_implicit_resolvers.items()
}
_Loader.add_implicit_resolver("!int", re.compile(r"^[-+]?[0-9]+$"), list("-+0123456789"))
_Loader.add_implicit_resolver(
    "!float", re.compile(r"^[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?$"), [*"-+.0123456789"]
)
_Loader.add_implicit_resolver(
    "!fraction", re.compile(r"^[-+]?[0-9]+/0*[1-9][0-9]*$"), [*"-+0123456789"]
)
_Loader.add_constructor("!fraction", lambda _, node: float(Fraction(node.value)))
_Loader.add_constructor("!int", lambda _, node: int(node.value))
_Loader.add_constructor("!float", lambda _, node: float(node.value))


class _Dumper(yaml.SafeDumper):
    """Quotes any text but a plain word, since our reader takes 1e3 and 7/16 for numbers."""

    def ignore_aliases(self, data: Any) -> bool:
        return True

    def represent_text(self, text: str) -> yaml.ScalarNode:
        is_word = text.replace(".", "_").isidentifier() and text.isascii()
        return self.represent_scalar("tag:yaml.org,2002:str", text, None if is_word else '"')


_Dumper.add_representer(str, _Dumper.represent_text)


@contextmanager
def errors_in(path: Path) -> Iterator[None]:
    """Word a `LineError` from the block with its file and line."""
    try:
        yield
    except LineError as error:
        raise InputError(f"{path}, line {error.line}: {error.problem}") from None


@contextmanager
def at_line(line: int) -> Iterator[None]:
    """Give a mistake this line, unless it already says where it is."""
    try:
        yield
    except InputError as error:
        if isinstance(error, LocatedError):
            raise
        raise LineError(line, str(error)) from None


def check_keys(entries: Entries, valid: Iterable[str], what: str = "key") -> None:
    """Refuse a key that is not among the valid ones."""
    for key, line in entries.lines.items():
        if key not in valid:
            raise LineError(line, not_one_of(what, key, valid))


def read_text(path: Path, what: str = "recipe") -> str:
    """Read the text of a recipe, or of ``what`` else the file is."""
    try:
        with path.open("rb") as file:
            content = file.read(MAX_TEXT_BYTES + 1)
    except OSError as error:
        raise type(error)(f"Cannot read {path}: {error.strerror}; check the name.") from error
    if len(content) > MAX_TEXT_BYTES:
        raise InputError(f"{path} is over the limit of 1 MB for a {what}; is it the right file?")
    return decode_text(content)


def parse(text: str) -> Any:
    """Return plain values, with mappings as `Entries` and sequences as `Items`."""
    if len(text) > MAX_TEXT_BYTES:
        raise LineError(1, "The text is over the limit of 1 MB.")
    # Web pages hand out no-break spaces, and editors leave tabs at the ends of lines.
    text = re.sub(r"(?m)(?<![ \t])[ \t]+(?=\r?$)", "", text.replace("\xa0", " ").rstrip("\x1a"))
    text = re.sub(r"(?m)^```\w*(?=\r?$)", "", text)  # the fence that it was copied with
    try:
        loader = _Loader(text)
        root = loader.get_single_node()
        return root and _build(root, loader, [len(text) + _MOST_ALIASED_VALUES])
    except yaml.MarkedYAMLError as error:
        mark = error.problem_mark or error.context_mark
        problem = " ".join(filter(None, (error.context, error.problem)))
        advice = "indent with spaces, not tabs" if "\\t" in problem else "check the indentation"
        line = mark.line + 1 if mark else 1
        raise LineError(line, f"This is not valid YAML ({problem}); {advice}.") from None
    except yaml.YAMLError:
        raise LineError(1, "This is not a text file.") from None
    except RecursionError:
        raise LineError(1, "The values are nested too deeply, or contain themselves.") from None


def dump(values: Any) -> str:
    """Write plain values as text that `parse` reads back."""
    style: dict[str, Any] = {"default_flow_style": None, "width": 96, "allow_unicode": True}
    text = yaml.dump(values, Dumper=_Dumper, sort_keys=False, **style)
    return text.replace("\xa0", "\\_")  # a bare no-break space is read as a plain one


def _build(node: yaml.Node, loader: _Loader, budget: list[int]) -> Any:
    line = node.start_mark.line + 1
    budget[0] -= 1 + (len(node.value) // 16 if isinstance(node.value, str) else 0)
    if budget[0] < 0:
        raise LineError(line, "The aliases here repeat too many values; write them out.")
    if node.tag not in loader.yaml_constructors:
        raise LineError(line, f"The tag {node.tag!r} is not allowed; write plain values.")
    if isinstance(node, yaml.SequenceNode):
        items = Items(_build(item, loader, budget) for item in node.value)
        items.lines = [item.start_mark.line + 1 for item in node.value]
        return items
    if not isinstance(node, yaml.MappingNode):
        try:
            return loader.construct_object(node)
        except (ValueError, LookupError, AttributeError, ArithmeticError):
            raise LineError(line, f"{node.value[:40]!r} is not a valid value here.") from None
    entries = Entries()
    entries.line, entries.lines = line, {}
    for key_node, value_node in node.value:
        key, key_line = key_node.value, key_node.start_mark.line + 1
        if not isinstance(key, str):
            raise LineError(key_line, "A name is needed before the colon.")
        if key in entries:
            raise LineError(key_line, f"{key!r} is given twice; remove one.")
        entries[key], entries.lines[key] = _build(value_node, loader, budget), key_line
    return entries
