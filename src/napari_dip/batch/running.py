"""Running a recipe over files."""

import csv
import os
import shutil
import socket
import sys
import uuid
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import psutil

from napari_dip import __version__
from napari_dip._core import pool, progress
from napari_dip._core.errors import InputError
from napari_dip._core.files import FilePath, replacing
from napari_dip.batch import jobs as planning
from napari_dip.batch import scheduling, stamps
from napari_dip.batch.jobs import STATE_FOLDER, Job
from napari_dip.batch.names import Format, as_format
from napari_dip.batch.recipe import Recipe
from napari_dip.batch.worker import Outcome, Worker
from napari_dip.files.reading import LayoutChoice
from napari_dip.files.reading import read_image as read_image

_MOST_FILES_A_TASK = 16  # a task costs dask about as much as a small file costs us


@dataclass
class Report:
    """What a run did, by input path.

    Attributes
    ----------
    done, skipped
        The inputs that were processed, and those whose output was up to date.
    failed
        Why each of the others failed.
    warnings
        What an output's format could not keep.
    table
        The CSV file, for a recipe that gives a table.
    """

    done: list[str] = field(default_factory=list)
    skipped: list[str] = field(default_factory=list)
    failed: dict[str, str] = field(default_factory=dict)
    warnings: dict[str, str] = field(default_factory=dict)
    table: Path | None = None

    def __str__(self) -> str:
        counts = (
            f"{len(self.done)} done, {len(self.skipped)} up to date, {len(self.failed)} failed."
        )
        return f"{counts} The table is {self.table}." if self.table else counts


def run(
    recipe: Recipe | FilePath,
    inputs: Iterable[FilePath] | FilePath,
    out: FilePath,
    *,
    format: Format | None = None,
    layout: LayoutChoice = None,
    scheduler: str | None = None,
) -> Report:
    """Run a recipe on files. A bad file is reported, and the rest go on.

    Outputs appear whole or not at all and never replace an input. Those that are up to date stay.

    Parameters
    ----------
    recipe
        A `Recipe`, or its YAML file.
    inputs
        Raw, PNG, TIFF or JPEG files, folders of them, or patterns such as ``scans/*.png``.
    out
        The folder for the results. A table is saved there as one CSV, named after the recipe.
    format
        The outputs' format. By default it is each input's own, and PNG for a JPEG.
    layout
        The raw inputs' `Layout`, or a dict of some of its fields. The rest comes from each one's
        header, or is guessed.
    scheduler
        The address of a dask.distributed scheduler whose workers share this file system.
    """
    recipe = recipe if isinstance(recipe, Recipe) else Recipe.load(recipe)
    format = format and as_format(format)
    sources = planning.find_inputs([inputs] if isinstance(inputs, str | os.PathLike) else inputs)
    out, report = Path(os.path.expanduser(out)).absolute(), Report()  # noqa: PTH111 (never raises)
    if recipe.gives_table:
        jobs, table = planning.plan_table(sources), out / f"{recipe.name}.csv"
        if format or table.name.casefold() in planning.paths_read_in(out, sources):
            raise InputError(f"This recipe writes {table}; it takes no format, nor that as input.")
    else:
        jobs, report.failed = planning.plan_pictures(sources, out, format, recipe.files())
    if not jobs:
        return report

    with _drafts_folder(out) as drafts:
        worker = Worker(recipe, _key_of(recipe), layout or None, out, drafts)
        _do(worker, jobs, report, scheduler)
        if recipe.gives_table and len(report.failed) < len(jobs):
            rows = [worker.rows_path(job) for job in jobs if job.source not in report.failed]
            report.table = _join_rows(rows, table, drafts)
    return report


def _do(worker: Worker, jobs: list[Job], report: Report, scheduler: str | None) -> None:
    # Small enough that every thread, or a cluster's many workers, stay busy to the end.
    tasks_wanted = 1000 if scheduler else 16 * pool.thread_count()
    size = min(max(len(jobs) // tasks_wanted, 1), _MOST_FILES_A_TASK)
    groups = [jobs[first : first + size] for first in range(0, len(jobs), size)]
    outcomes: dict[int, list[Outcome]] = {}

    def collect(number: int, result: list[Outcome] | BaseException) -> None:
        if isinstance(result, BaseException):
            result = [Outcome("failed", [f"The cluster gave up on it: {result}"])] * size
        outcomes[number] = result
        progress.report(len(outcomes), len(groups))

    if scheduler:
        scheduling.on_cluster(scheduler, worker, groups, collect)
    else:
        scheduling.on_threads(worker, groups, collect)
    for number, group in enumerate(groups):
        for job, outcome in zip(group, outcomes[number], strict=False):
            if outcome.status != "failed":
                getattr(report, outcome.status).append(job.source)
            if outcome.notes:
                messages = report.failed if outcome.status == "failed" else report.warnings
                messages[job.source] = " ".join(outcome.notes)


def _key_of(recipe: Recipe) -> str:
    """Sum up all that an output depends on, beside its input."""
    with np.printoptions(threshold=sys.maxsize, floatmode="unique"):
        return stamps.digest(__version__, recipe.steps, stamps.state_of(recipe.files()))


@contextmanager
def _drafts_folder(out: Path) -> Iterator[Path]:
    """Make a folder for unfinished files, and clear those that killed runs have left."""
    state, prefix = out / STATE_FOLDER, f"drafts-{stamps.digest(socket.gethostname())[:8]}-"
    try:
        state.mkdir(parents=True, exist_ok=True)
        drafts = state / f"{prefix}{os.getpid()}-{uuid.uuid4().hex[:8]}"
        drafts.mkdir()  # on Windows, files from a mkdtemp folder would stay their owner's alone
        with suppress(OSError):  # some file systems have no modes
            shutil.copymode(state, drafts)  # a cluster's workers may be other users
    except OSError as error:
        raise type(error)(f"Cannot write in {out}: {error.strerror}; choose another.") from error
    for old in state.glob(f"{prefix}*"):
        with suppress(ValueError):
            if not psutil.pid_exists(int(old.name.split("-")[2])):
                shutil.rmtree(old, ignore_errors=True)
    try:
        yield drafts
    finally:
        shutil.rmtree(drafts, ignore_errors=True)


def _join_rows(parts: list[Path], table: Path, drafts: Path) -> Path:
    """Join the files' rows into one CSV, a row at a time; a stack's have a column more."""
    stamp = table.parent / STATE_FOLDER / f"{stamps.digest(table.name)}.json"
    key = stamps.digest(stamps.state_of(parts))
    if stamps.read_if_current(stamp, key, table.parent) is not None:
        return table
    headers: dict[tuple[str, ...], None] = {}
    for part in parts:
        with part.open(encoding="utf-8", newline="") as file:
            headers[tuple(next(csv.reader(file)))] = None
    columns = dict.fromkeys(n for header in sorted(headers, key=len, reverse=True) for n in header)
    draft = drafts / table.name
    with replacing(draft) as joined, joined.open("w", encoding="utf-8", newline="") as target:
        writer = csv.DictWriter(target, columns, lineterminator=os.linesep)
        writer.writeheader()
        for part in parts:
            with part.open(encoding="utf-8", newline="") as file:
                writer.writerows(csv.DictReader(file))
    stamps.write(stamp, key, [draft], [])
    return draft.replace(table)
