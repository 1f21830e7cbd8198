"""Running a recipe over files."""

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

from napari_dip._core import pool, progress
from napari_dip._core.errors import InputError
from napari_dip._core.files import FilePath
from napari_dip._core.wording import counted
from napari_dip.batch import jobs as planning
from napari_dip.batch import scheduling, stamps
from napari_dip.batch.jobs import STATE_FOLDER, Job
from napari_dip.batch.outputs import Format, Outputs
from napari_dip.batch.processes import Dispatcher
from napari_dip.batch.worker import Outcome, Worker
from napari_dip.files.reading import LayoutChoice
from napari_dip.files.writing import Scaling
from napari_dip.pipeline.recipe import Recipe, pairs_of
from napari_dip.pipeline.sources import files_of, forget_fixed

_MOST_NAMED = 5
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
        What looked wrong in a step, or what an output's format could not keep.
    table, summary
        For a recipe that gives a table: the CSV file, and another with one row for each input.
    left_out
        The files in the input folders that are no pictures.
    tracebacks
        Where it went wrong, for the failures that are bugs.
    """

    done: list[str] = field(default_factory=list)
    skipped: list[str] = field(default_factory=list)
    failed: dict[str, str] = field(default_factory=dict)
    warnings: dict[str, str] = field(default_factory=dict)
    table: Path | None = None
    summary: Path | None = None
    left_out: list[str] = field(default_factory=list)
    tracebacks: dict[str, str] = field(default_factory=dict)

    def __str__(self) -> str:
        text = f"{len(self.done)} done, {len(self.skipped)} up to date, {len(self.failed)} failed."
        if self.left_out:
            some = [Path(path).name for path in self.left_out[:_MOST_NAMED]]
            listed = ", ".join(some + ["…"] * (len(self.left_out) > _MOST_NAMED))
            text += f" Left out {counted(len(self.left_out), 'other file')}: {listed}."
        if self.table:
            text += f" The table is {self.table}, and its summary {self.summary}."
        return text


def run(
    recipe: Recipe | FilePath,
    inputs: Iterable[FilePath] | FilePath,
    out: FilePath,
    *,
    format: Format | None = None,
    layout: LayoutChoice = None,
    scheduler: str | None = None,
    value_range: Scaling = None,
    compact: bool = False,
    dpi: float | None = None,
) -> Report:
    """Run a recipe on files. A bad file is reported, and the rest go on.

    Outputs appear whole or not at all and never replace an input. Those that are up to date stay.

    Parameters
    ----------
    recipe
        A `Recipe`, or its YAML file.
    inputs
        Files that `dip.files.read` takes, folders of them, or patterns such as ``scans/*.png``.
    out
        The folder for the results. A table is saved there as a CSV named after the recipe.
    format
        The outputs' format. By default it is each input's own, or else PNG. "bin", "h" and "py"
        are for a recipe that ends in ``panel.render``.
    layout
        The raw inputs' `Layout`, or a dict of some of its fields. The rest comes from each one's
        header, or is guessed.
    scheduler
        The address of a dask.distributed scheduler whose workers share this file system.
    value_range, compact
        As for `dip.files.write`: save 8 bits from black to white, or use the fewest bits.
    dpi
        The printed resolution to state, in place of each input's own.
    """
    recipe = recipe if isinstance(recipe, Recipe) else Recipe.load(recipe)
    outputs = Outputs.of(recipe, format, value_range, compact, dpi)
    report = Report()
    inputs = [inputs] if isinstance(inputs, str | os.PathLike) else inputs
    sources, report.left_out = planning.find_inputs(inputs)
    sources, partners = planning.without_partners(sources, pairs_of(recipe))
    out = Path(os.path.expanduser(out)).absolute()  # noqa: PTH111 (never raises)
    table, summary = out / f"{recipe.name}.csv", out / f"{recipe.name}-summary.csv"
    if recipe.gives_table:
        jobs, read = planning.plan_table(sources), planning.paths_read_in(out, sources)
        is_for_pictures = format or outputs.value_range or compact or dpi
        if is_for_pictures or read & {table.name.casefold(), summary.name.casefold()}:
            raise InputError(f"This recipe writes {table}; it takes no format, nor that as input.")
    else:
        jobs, report.failed = planning.plan_pictures(
            sources, out, outputs, recipe.files() + partners
        )
    if not jobs:
        return report

    with _drafts_folder(out) as drafts:
        worker = Worker(recipe, _key_of(recipe, outputs), layout or None, outputs, out, drafts)
        _do(worker, jobs, report, scheduler)
        if recipe.gives_table and (good := [j for j in jobs if j.source not in report.failed]):
            from napari_dip.batch.tables import join  # pandas is slow to load

            state = out / STATE_FOLDER
            report.table = join([*map(worker.rows_path, good)], table, state, drafts)
            report.summary = join([*map(worker.summary_path, good)], summary, state, drafts)
    if report.tracebacks:
        _save_tracebacks(report, out / STATE_FOLDER / "bugs.txt")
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
        with Dispatcher(worker, len(jobs), pool.available_threads()) as dispatcher:
            scheduling.on_threads(dispatcher, groups, collect)
    for number, group in enumerate(groups):
        for job, outcome in zip(group, outcomes[number], strict=False):
            if outcome.status != "failed":
                getattr(report, outcome.status).append(job.source)
            if outcome.notes:
                messages = report.failed if outcome.status == "failed" else report.warnings
                messages[job.source] = " ".join(outcome.notes)
            if outcome.traceback:
                report.tracebacks[job.source] = outcome.traceback


def _save_tracebacks(report: Report, path: Path) -> None:
    with suppress(OSError):
        text = "\n".join(f"{source}\n{lines}" for source, lines in report.tracebacks.items())
        path.write_text(text, "utf-8", "backslashreplace")
        for source in report.tracebacks:
            report.failed[source] += f" (the traceback is in {path})"


def _key_of(recipe: Recipe, outputs: Outputs) -> str:
    """Sum up all that an output depends on, beside its input."""
    read = stamps.state_of(path for named in recipe.files() for path in files_of(named))
    with np.printoptions(threshold=sys.maxsize, floatmode="unique"):
        return stamps.digest(recipe.code_key(), recipe.steps, recipe.layout, outputs, read)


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
        forget_fixed()
        shutil.rmtree(drafts, ignore_errors=True)
