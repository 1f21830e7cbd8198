"""Taking a part of a result."""

from typing import Any

from napari_dip._core.errors import InputError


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
