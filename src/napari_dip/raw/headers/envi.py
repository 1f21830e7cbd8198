"""ENVI headers (.hdr). They do not name their data file, which shares their stem."""

import re
from functools import lru_cache
from pathlib import Path

from napari_dip._core.errors import InputError
from napari_dip.raw.headers.header import Fields, Header, array_spacing, placed, unsupported
from napari_dip.raw.layout import ByteOrder, Layout, Order

_TYPES = {
    "1": "uint8", "2": "int16", "3": "int32", "4": "float32", "5": "float64",
    "12": "uint16", "13": "uint32", "14": "int64", "15": "uint64",
}  # fmt: skip
_ORDERS: dict[str, Order] = {"bsq": "planar", "bil": "lines", "bip": "interleaved"}
_BYTE_ORDERS: dict[str, ByteOrder] = {"0": "little", "1": "big"}
_DATA_SUFFIXES = ("", ".img", ".dat", ".raw", ".bin", ".bsq", ".bil", ".bip", ".rgb", ".gray")
_OTHER_SUFFIXES = (
    ".bmp", ".csv", ".enp", ".jpeg", ".jpg", ".json", ".log", ".mhd", ".nhdr", ".ovr", ".pdf",
    ".png", ".prj", ".sta", ".tif", ".tiff", ".txt", ".xml", ".yaml", ".zip",
)  # fmt: skip


def is_envi(lines: list[str]) -> bool:
    """Tell ENVI from the other formats that use .hdr."""
    first = next((line for line in lines if not line.startswith((";", "#"))), "")
    return first.upper().startswith("ENVI")


def data_file(path: Path, lines: list[str], opened_by: Path | None) -> Path:
    """Return the file that holds the pixels."""
    if not is_envi(lines):
        raise InputError("it does not start with the word ENVI; open it with another reader.")
    usual = {(path.stem + suffix).lower() for suffix in _DATA_SUFFIXES}
    if opened_by and opened_by.name.lower() in usual:
        return opened_by
    found = _named_after(path)
    # Sensors have suffixes of their own, and a header's previews and notes share its stem too.
    found = [p for p in found if p.name.lower() in usual] or [
        p for p in found if p.suffix.lower() not in _OTHER_SUFFIXES
    ]
    if opened_by in found:
        return opened_by
    if not found:
        raise InputError(f"its data file is missing; put that beside it, as {path.stem}.img.")
    if len(found) > 1:
        options = " or ".join(file.name for file in found)
        raise InputError(f"it could describe {options}; open the one that you mean.")
    return found[0]


def _named_after(path: Path) -> list[Path]:
    """List the files that have a header's stem, alone or with one suffix."""
    folder = path.parent.absolute()
    names = _names_by_stem(folder, folder.stat().st_mtime_ns).get(path.stem.lower())
    # A folder's time is too coarse to tell of every change, so a miss is checked afresh.
    if not names or not all((folder / name).exists() for name in names):
        names = _names_by_stem.__wrapped__(folder, 0).get(path.stem.lower(), [])
    return sorted(p for name in names if (p := path.with_name(name)).is_file())


@lru_cache(maxsize=4)
def _names_by_stem(folder: Path, _changed_at: int) -> dict[str, list[str]]:
    names: dict[str, list[str]] = {}
    for path in folder.iterdir():
        if path.suffix.lower() != ".hdr":
            for stem in {path.name.lower(), path.stem.lower()}:
                names.setdefault(stem, []).append(path.name)
    return names


def parse(path: Path, lines: list[str], data_path: Path) -> Header:
    """Interpret a header's lines."""
    fields = _fields(lines)
    _refuse_what_we_lack(fields)
    bands = fields.integer("bands", "1")
    order = fields.choice("interleave", _ORDERS, "bip" if bands == 1 else None)
    layout = Layout(
        fields.integer("samples"),
        fields.integer("lines"),
        bands,
        dtype=fields.choice("data type", _TYPES),
        order=order if bands > 1 else "interleaved",
        byteorder=fields.choice("byte order", _BYTE_ORDERS, "0"),
    )
    layout = placed(layout, data_path, fields.integer("header offset", "0", least=0))
    names = tuple(name.strip() for name in fields.text("band names", "").split(","))
    return Header(path, data_path, layout, array_spacing(_spacing(fields), 2), channels=names)


def _fields(lines: list[str]) -> Fields:
    pairs = []
    remaining = (line for line in lines if not line.startswith((";", "#")))
    for line in remaining:
        name, equals, value = line.partition("=")
        parts = [value.strip()]
        if parts[0].startswith("{"):  # it may span lines, and hold anything
            while "}" not in parts[-1]:
                if (more := next(remaining, None)) is None:
                    raise InputError(f"the {{ of {name.strip()[:40]} is never closed; add a }}.")
                parts.append(more)
            pairs.append((name, " ".join(parts)[1:].partition("}")[0]))
        elif equals:
            pairs.append((name, parts[0].partition(";")[0]))
    return Fields(pairs)


def _spacing(fields: Fields) -> list[float]:
    for name, place in (("pixel size", slice(0, 2)), ("map info", slice(5, 7))):
        if name in fields:
            try:
                return [float(word) for word in fields.text(name, "").split(",")[place]]
            except ValueError:
                raise fields.wrong(name, "numbers for the pixel size") from None
    return []


def _refuse_what_we_lack(fields: Fields) -> None:
    if fields.text("data type") in ("6", "9"):
        raise unsupported("complex values (data type 6 or 9)")
    if fields.text("file compression", "0") != "0":
        raise unsupported("file compression")
    for name in ("major frame offsets", "minor frame offsets"):
        if re.search("[1-9]", fields.text(name, "")):
            raise unsupported(name)
    kind = fields.text("file type", "ENVI")
    if not re.match("(?i)envi(?! meta)|other", kind):
        raise unsupported(f"the file type {kind[:40]!r}")
