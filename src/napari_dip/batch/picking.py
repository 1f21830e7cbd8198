"""Taking a part of a result."""

import dataclasses
from typing import Any, get_args, get_origin, get_type_hints

from napari_dip._core.errors import InputError
from napari_dip._core.parameters import Kind


def take(value: Any, part: Any) -> Any:
    """Take a public attribute, a key or an index of a result."""
    try:
        if not is_attribute(value, part):
            return value[part]
        if not part.startswith("_"):
            return getattr(value, part)
    except (AttributeError, LookupError, TypeError):
        pass
    raise InputError(f"A {type(value).__name__} has no part {part!r} to pick.")


def is_attribute(value: Any, part: Any) -> bool:
    """Say whether `take` reads this part as an attribute."""
    return isinstance(part, str) and not hasattr(value, "keys")


def kind_of_part(whole: Kind, part: Any) -> Kind:
    """Return the annotation of what `take` gives. A part of an array is like the array."""
    if dataclasses.is_dataclass(whole.base):
        return Kind.of(get_type_hints(whole.base, include_extras=True).get(part, object))
    items = [item for item in get_args(whole.base) if item is not ...]
    if get_origin(whole.base) is tuple and isinstance(part, int) and len(items) > 1:
        return Kind.of(items[part])
    return Kind.of(items[-1]) if get_origin(whole.base) in (tuple, list, dict) else whole
