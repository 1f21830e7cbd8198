"""What happens to each file of a run, on whichever thread or machine it lands."""

import shutil
import traceback
import uuid
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

from napari_dip._core import progress
from napari_dip._core.errors import USER_ERRORS, InputError, explain
from napari_dip._core.files import move_into_place, require_writable
from napari_dip._core.parameters import Role
from napari_dip._core.picture import Picture
from napari_dip._core.work_warnings import collecting_warnings
from napari_dip.batch import stamps
from napari_dip.batch.jobs import STATE_FOLDER, Job
from napari_dip.batch.outputs import Outputs
from napari_dip.files.reading import LayoutChoice
from napari_dip.pipeline.evaluator import Evaluator
from napari_dip.pipeline.graph import Source, inputs_of
from napari_dip.pipeline.recipe import Recipe, graph_of, pairs_of, result_of
from napari_dip.pipeline.sources import files_of, find_partner, read_like
from napari_dip.raw import AmbiguousLayoutError

Status = Literal["done", "skipped", "failed"]


@dataclass(frozen=True, slots=True)
class Outcome:
    """How one file went. ``notes`` hold why it failed, or its warnings; a bug has a traceback."""

    status: Status
    notes: list[str] = field(default_factory=list)
    traceback: str = ""


@dataclass(frozen=True)
class Worker:
    """The settings of a run. Files are written in ``drafts``, and moved out when whole."""

    recipe: Recipe
    recipe_key: str
    layout: LayoutChoice
    outputs: Outputs
    out: Path
    drafts: Path

    def __call__(self, jobs: list[Job]) -> list[Outcome]:
        # A folder of its own, so that a task and its rerun elsewhere never meet.
        folder = self.drafts / uuid.uuid4().hex[:12]  # Windows limits a path to 260 characters
        try:
            folder.mkdir()
        except OSError as error:
            cause = f"Cannot write in {self.out}: {error.strerror}; workers must share this folder."
            return [Outcome("failed", [cause])] * len(jobs)
        try:
            return [self._attempt(job, folder) for job in jobs]
        finally:
            shutil.rmtree(folder, ignore_errors=True)

    def warm_up(self, job: Job, code_key: str) -> bool:
        """Load what the steps need, saving nothing. Say whether the code here is the caller's."""
        with suppress(*USER_ERRORS), collecting_warnings():
            self._compute(Path(job.source))
        return self.recipe.code_key() == code_key

    def rows_path(self, job: Job) -> Path:
        """Return where a file's rows are kept, for a recipe that gives a table."""
        return self.out / STATE_FOLDER / f"{stamps.digest(self.recipe.name, job.output)}.rows"

    def summary_path(self, job: Job) -> Path:
        """Return where the row that sums up a file's rows is kept."""
        return self.rows_path(job).with_suffix(".summary")

    def _compute(self, source: Path) -> tuple[Any, Any]:
        """Return the input and the result. Points come with the picture that they lie in."""
        picture = read_like(source, self.recipe.layout, self.layout)
        evaluator = Evaluator(keep=False)
        node = graph_of(self.recipe, Source(source.stem, picture), evaluator, self.layout)
        if self.recipe.steps[-1].declared.result.role is Role.POINTS:
            return evaluator.picture(inputs_of(node)[0]), result_of(self.recipe, node, evaluator)
        return picture, result_of(self.recipe, node, evaluator)

    def _attempt(self, job: Job, folder: Path) -> Outcome:
        progress.checkpoint()
        try:
            return self._make(job, folder)
        except progress.Canceled:
            raise
        except AmbiguousLayoutError as error:
            advice = "give the layout, as with --width and --height, or under advanced in Batch"
            return Outcome("failed", [f"{error.doubt}; {advice}."])
        except USER_ERRORS as error:
            return Outcome("failed", [explain(error).replace(str(folder), str(self.out))])
        except Exception as error:  # whatever one file does, the rest go on
            return Outcome("failed", [explain(error)], traceback.format_exc())

    def _make(self, job: Job, folder: Path) -> Outcome:
        source = Path(job.source)
        if not source.exists():
            raise InputError("There is no such file; check its name.")
        is_table = self.recipe.gives_table
        target = self.rows_path(job) if is_table else self.out / job.output
        stamp = self.out / STATE_FOLDER / f"{stamps.digest(target.name)}.json"
        partners = [find_partner(source, pair) for pair in pairs_of(self.recipe)]
        read = stamps.state_of(file for one in (source, *partners) for file in files_of(one))
        key = stamps.digest(self.recipe_key, self.layout, job.source, read)
        if (notes := stamps.read_if_current(stamp, key, target.parent)) is not None:
            return Outcome("skipped", notes)

        draft = folder / target.name
        with collecting_warnings() as notes:
            picture, result = self._compute(source)
            if is_table:
                from napari_dip.batch.tables import write_parts  # pandas is slow to load

                written = [draft, folder / self.summary_path(job).name]
                write_parts(
                    written[0], written[1], result, picture, self.recipe.steps[-1], job.output
                )
            elif isinstance(result, Picture):
                written = self.outputs.write(draft, target, result, picture)
            else:
                raise InputError("The recipe's last `pick` takes no picture; pick another part.")
        for path in written:
            require_writable(target.with_name(path.name))
        stamps.write(stamp, key, written, notes)
        # A header first, so that no data file lacks its own. But Windows may refuse to replace
        # older pixels, and then their header must stay too.
        for path in written if target.exists() else reversed(written):
            move_into_place(path, target.with_name(path.name))
        return Outcome("done", notes)
