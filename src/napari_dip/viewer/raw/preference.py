"""napari's choice of a reader for .raw, which changes only when the user asks."""

from fnmatch import fnmatch

from napari.settings import get_settings

_PLUGIN = "napari-dip"
_PATTERN = "*.[rR][aA][wW]"  # napari's patterns mind letter case on Linux


def is_preferred() -> bool:
    """Say whether napari gives .raw files to us without asking."""
    readers = get_settings().plugins.extension2reader
    return {reader for key, reader in readers.items() if _is_for_raw(key)} == {_PLUGIN}


def prefer() -> None:
    """Make us napari's reader for .raw, in place of any other."""
    plugins = get_settings().plugins
    others = {key: name for key, name in plugins.extension2reader.items() if not _is_for_raw(key)}
    plugins.extension2reader = others | {_PATTERN: _PLUGIN}


def _is_for_raw(pattern: str) -> bool:
    return pattern == _PATTERN or (
        pattern.lower().endswith(".raw") and fnmatch("a.raw", pattern.lower())
    )
