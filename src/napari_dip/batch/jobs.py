"""Which files a run reads, and which file each of them becomes."""

import glob
import os
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path

from napari_dip._core.errors import InputError
from napari_dip._core.files import FilePath, is_same
from napari_dip.batch import names
from napari_dip.batch.outputs import Outputs
from napari_dip.pipeline.sources import Pair, data_file, files_of, partner_of
from napari_dip.raw.headers import is_header

STATE_FOLDER = ".napari-dip"


@dataclass(frozen=True, slots=True)
class Job:
    """One input. ``output`` is its result's file name, or for a table its name in the rows."""

    source: str
    output: str


def find_inputs(inputs: Iterable[FilePath]) -> tuple[list[str], list[str]]:
    """Expand folders and patterns to absolute paths, with each picture listed once.

    Also returns the folders' other files, which are left out.
    """
    others: list[Path] = []
    found = [path for given in inputs for path in _expanded(Path(given), others)]
    if not found:
        raise InputError("There are no inputs; name some files or a folder.")
    # A header wins over its data file: it may be the only way to the layout.
    by_pixels: dict[str, str] = {}
    for path in map(Path.absolute, found):
        data_path = data_file(path)
        if (key := _place(data_path)) not in by_pixels or data_path != path:
            by_pixels[key] = str(path)
    left_out = dict.fromkeys(str(p.absolute()) for p in others if _place(p) not in by_pixels)
    return list(by_pixels.values()), list(left_out)


def without_partners(sources: list[str], pairs: list[Pair]) -> tuple[list[str], list[Path]]:
    """Return the inputs that are not paired with another, and all partners."""
    partners = [p for source in sources for pair in pairs if (p := partner_of(Path(source), pair))]
    taken = {_place(data_file(partner)) for partner in partners}
    if taken:
        sources = [one for one in sources if _place(data_file(Path(one))) not in taken]
    return sources, partners


def plan_pictures(
    sources: list[str], out: Path, outputs: Outputs, also_read: list[Path]
) -> tuple[list[Job], dict[str, str]]:
    """Name each input's output. Returns the jobs, and the inputs that are refused with why."""
    jobs = [Job(source, outputs.name_for(Path(source))) for source in sources]
    read_in_out = paths_read_in(out, [*sources, *also_read])
    claims = defaultdict(list)
    for job in jobs:
        for name in outputs.names_taken(job.output):
            claims[name.casefold()].append(job)  # many file systems ignore letter case
    refused = {}
    for name, rivals in claims.items():
        for job in rivals:
            if name in read_in_out:
                cause = f"Its output {job.output} would replace an input; choose another folder."
                refused[job.source] = cause
            elif len(rivals) > 1:
                refused[job.source] = (
                    f"It and {rivals[rivals[0] is job].source} would both become {job.output}; "
                    "rename one, or run them into different folders."
                )
    return [job for job in jobs if job.source not in refused], refused


def plan_table(sources: list[str]) -> list[Job]:
    """Name each input for the ``file`` column: by its path from the folder common to all."""
    try:
        common = os.path.commonpath([str(Path(source).parent) for source in sources])
    except ValueError:  # on different drives
        return [Job(source, source) for source in sources]
    return [Job(source, Path(source).relative_to(common).as_posix()) for source in sources]


def paths_read_in(out: Path, sources: Iterable[FilePath]) -> set[str]:
    """Return the case-folded names in ``out`` that these inputs use, also through links."""
    used = set()
    is_out = cache(partial(is_same, Path(os.path.realpath(out))))
    for source in map(Path, sources):
        # A plain file in another folder, the usual case, needs no look at its header.
        if not is_out(source.parent) and not is_header(source) and not source.is_symlink():
            continue
        for path in files_of(source):
            places = (path, Path(os.path.realpath(path)))
            used |= {place.name.casefold() for place in places if is_out(place.parent)}
    return used


def _expanded(given: Path, others: list[Path]) -> list[Path]:
    """List a folder's pictures, or a pattern's matches: Windows shells leave that to us."""
    given = given if given.exists() else Path(os.path.expanduser(given))  # noqa: PTH111 (never raises)
    if given.is_dir():
        with os.scandir(given) as entries:
            listed = sorted(e.name for e in entries if e.name[0] != "." and not e.is_dir())
        others += [given / name for name in listed if not names.is_image_name(name)]
        if not (found := list(filter(names.is_image_name, listed))):
            raise InputError(
                f"The folder {given} holds no raw files or pictures; for those in its "
                f'subfolders, give a pattern such as "{given / "**" / "*.png"}".'
            )
        return [given / name for name in found]
    if given.exists():
        return [given]
    # Brackets in the name of a folder that exists are no pattern.
    folder = next((parent for parent in given.parents if parent.is_dir()), Path(given.anchor))
    matches = glob.glob(str(given.relative_to(folder)), root_dir=folder, recursive=True)  # noqa: PTH207
    return [folder / match for match in sorted(matches)] or [given]


def _place(path: Path) -> str:
    """Say where a name lies, following links among its folders but not the name's own."""
    return os.path.normcase(Path(os.path.realpath(path.parent), path.name))
