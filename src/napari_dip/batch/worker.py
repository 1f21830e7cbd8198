"""What happens to each file of a run, on whichever thread or machine it lands."""

import shutil
import uuid
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from napari_dip._core import progress
from napari_dip._core.errors import USER_ERRORS, InputError, explain
from napari_dip._core.parameters import Role
from napari_dip.batch import names, stamps
from napari_dip.batch.jobs import STATE_FOLDER, Job
from napari_dip.batch.recipe import Recipe
from napari_dip.files import reading as files
from napari_dip.raw import AmbiguousLayoutError

if TYPE_CHECKING:
    import pandas as pd

Status = Literal["done", "skipped", "failed"]


@dataclass(frozen=True, slots=True)
class Outcome:
    """How one file went. ``notes`` hold why it failed, or what its format could not keep."""

    status: Status
    notes: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Worker:
    """The settings of a run. Files are written in ``drafts``, and moved out when whole."""

    recipe: Recipe
    recipe_key: str
    layout: files.LayoutChoice
    out: Path
    drafts: Path

    def __call__(self, jobs: list[Job]) -> list[Outcome]:
        # A folder of its own, so that a task and its rerun elsewhere never meet.
        folder = self.drafts / uuid.uuid4().hex
        try:
            folder.mkdir()
        except OSError as error:
            cause = f"Cannot write in {self.out}: {error.strerror}; workers must share this folder."
            return [Outcome("failed", [cause])] * len(jobs)
        try:
            return [self._attempt(job, folder) for job in jobs]
        finally:
            shutil.rmtree(folder, ignore_errors=True)

    def rows_path(self, job: Job) -> Path:
        """Return where a file's rows are kept, for a recipe that gives a table."""
        return self.out / STATE_FOLDER / f"{stamps.digest(self.recipe.name, job.output)}.rows"

    def _attempt(self, job: Job, folder: Path) -> Outcome:
        progress.checkpoint()
        try:
            return self._make(job, folder)
        except progress.Canceled:
            raise
        except AmbiguousLayoutError as error:
            advice = "give the layout, as with napari-dip run --width and --height"
            return Outcome("failed", [f"{error.doubt}; {advice}."])
        except USER_ERRORS as error:
            return Outcome("failed", [explain(error).replace(str(folder), str(self.out))])
        except Exception as error:  # whatever one file does, the rest go on
            return Outcome("failed", [f"{type(error).__name__}: {error}"])

    def _make(self, job: Job, folder: Path) -> Outcome:
        source = Path(job.source)
        if not source.exists():
            raise InputError("There is no such file; check its name.")
        is_table = self.recipe.gives_table
        target = self.rows_path(job) if is_table else self.out / job.output
        stamp = self.out / STATE_FOLDER / f"{stamps.digest(target.name)}.json"
        read = stamps.state_of(names.files_of(source))
        key = stamps.digest(self.recipe_key, self.layout, job.source, read)
        if (notes := stamps.read_if_current(stamp, key, target.parent)) is not None:
            return Outcome("skipped", notes)

        picture = files.open_picture(source, self.layout)
        result = self.recipe(picture.data, rgb=picture.rgb)
        draft = folder / target.name
        if is_table:
            written, notes = [_write_rows(draft, self._table(result), job.output)], []
        else:
            written, notes = files.write_result(draft, result, picture)
        stamps.write(stamp, key, written, notes)
        for path in reversed(written):  # a header first, so that no data file lacks its own
            path.replace(target.with_name(path.name))
        return Outcome("done", notes)

    def _table(self, result: Any) -> "pd.DataFrame":
        """Make a table of a result that is points, an array or a single figure."""
        import pandas as pd

        if isinstance(result, pd.DataFrame):
            return result
        if self.recipe.steps[-1].declared.result.role is Role.POINTS:
            # By name, so that a picture's rows line up with a stack's.
            leading = [f"axis_{axis}" for axis in range(result.shape[1] - 2)]
            return pd.DataFrame(result, columns=[*leading, "row", "col"])
        return pd.DataFrame(result if hasattr(result, "__len__") else {"value": [result]})


def _write_rows(path: Path, result: "pd.DataFrame", name: str) -> Path:
    from napari_dip._core.tables import write_csv

    table = result.reset_index(drop=result.index.names == [None])
    table.insert(0, "file", name)
    write_csv(table, path)
    return path
