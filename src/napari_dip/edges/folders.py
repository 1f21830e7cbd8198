"""Pairing the files of two folders by name, as data sets lay out pictures and their truth."""

from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path

from napari_dip._core.errors import InputError
from napari_dip._core.files import FilePath

_CLUTTER = ("thumbs.db", "desktop.ini")


@dataclass(frozen=True)
class Pairing:
    """What `pair_files` found.

    Attributes
    ----------
    pairs : dict
        The two files under each name, in the order of the names.
    unpaired : list
        The files of either folder that have no partner, or are of another kind than was asked for.
    """

    pairs: dict[str, tuple[Path, Path]]
    unpaired: list[Path]


def pair_files(
    first: FilePath,
    second: FilePath,
    first_suffixes: Collection[str] | None = None,
    second_suffixes: Collection[str] | None = None,
) -> Pairing:
    """Pair the files of two folders by their names without the suffix.

    Subfolders and hidden files are passed over. Two single files are a pair whatever their names.

    Parameters
    ----------
    first, second
        The folders, such as edge maps and their truth.
    first_suffixes, second_suffixes
        The kinds of file that each folder may contribute, such as ``[".png"]``; by default all.

    Returns
    -------
    Pairing
        With ``pairs`` by name, and the ``unpaired`` files.

    Examples
    --------
    >>> import tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     for name in ("a.png", "a.mat", "b.png"):
    ...         Path(folder, name).touch()
    ...     found = pair_files(folder, folder, [".png"], [".mat"])
    >>> list(found.pairs), [path.name for path in found.unpaired]
    (['a'], ['b.png'])
    """
    first, second = Path(first), Path(second)
    if first.is_file() and second.is_file():
        return Pairing({first.stem: (first, second)}, [])
    listed = _files(first), _files(second)
    left, right = _by_name(listed[0], first_suffixes), _by_name(listed[1], second_suffixes)
    pairs = {name: (left[name], right[name]) for name in sorted(left.keys() & right.keys())}
    if not pairs:
        raise InputError(
            f"No file in {first} ({_examples(left, first_suffixes)}) shares its name with one in "
            f"{second} ({_examples(right, second_suffixes)}); name the folders that hold the files "
            "themselves, and give partners the same name before the suffix."
        )
    paired = {path for pair in pairs.values() for path in pair}
    return Pairing(pairs, [p for p in dict.fromkeys(listed[0] + listed[1]) if p not in paired])


def _files(folder: Path) -> list[Path]:
    if folder.is_file():
        return [folder]
    if not folder.is_dir():
        raise InputError(f"There is no folder {folder}; check its name.")
    return sorted(
        path
        for path in folder.iterdir()
        if not (path.is_dir() or path.name.startswith(".") or path.name.lower() in _CLUTTER)
    )


def _by_name(files: list[Path], suffixes: Collection[str] | None) -> dict[str, Path]:
    wanted = None if suffixes is None else {suffix.lower() for suffix in suffixes}
    found: dict[str, Path] = {}
    for path in files:
        is_wanted = wanted is None or path.suffix.lower() in wanted
        if is_wanted and found.setdefault(path.stem, path) != path:
            raise InputError(
                f"{found[path.stem]} and {path.name} have the same name, so it is unclear which to "
                "pair; move one of them away."
            )
    return found


def _examples(files: dict[str, Path], suffixes: Collection[str] | None) -> str:
    if not files:
        return f"it has no {', '.join(suffixes or ['such'])} file"
    return ", ".join(path.name for path in list(files.values())[:2]) + ", ..." * (len(files) > 2)
