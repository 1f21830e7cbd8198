"""``napari-dip evaluate``."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from napari_dip._core.errors import InputError
from napari_dip._core.wording import counted
from napari_dip._core.work_warnings import collecting_warnings
from napari_dip.cli.progress_bar import progress_bar

if TYPE_CHECKING:
    from napari_dip.edges import DatasetEvaluation


def evaluate(
    maps: Annotated[Path, typer.Argument(help="A folder of edge maps: PNG, TIFF, JPEG or raw.")],
    truth: Annotated[
        Path, typer.Argument(help="A folder of BSDS .mat files or binary pictures, named alike.")
    ],
    out: Annotated[Path, typer.Option(help="The folder for the results.")] = Path("edge-scores"),
    thresholds: Annotated[int, typer.Option(help="How many thresholds to try.")] = 99,
    tolerance: Annotated[
        float, typer.Option(help="The longest pair, as a fraction of the diagonal.")
    ] = 0.0075,
    thin: Annotated[bool, typer.Option(help="Thin the edges before pairing them.")] = True,
    invert: Annotated[
        bool | None,
        typer.Option(help="The maps draw edges black on white. By default mostly white ones do."),
    ] = None,
) -> None:
    """Score edge maps with the Berkeley benchmark: ODS, OIS and AP.

    Writes summary.csv, curve.csv, images.csv, annotators.csv and plot.png.
    """
    from napari_dip import edges, files
    from napari_dip.raw.signatures import RAW_SUFFIXES

    suffixes = (*files.PICTURE_SUFFIXES, *RAW_SUFFIXES)
    beside_maps = maps.is_dir() and truth.is_dir() and maps.samefile(truth)
    found = edges.pair_files(maps, truth, suffixes, (".mat", *(() if beside_maps else suffixes)))
    for path in found.unpaired:
        if path.suffix.lower() != ".mhd":  # a raw file's header
            typer.echo(f"Skipped {typer.format_filename(path)}, which has no partner.", err=True)
    if out.exists() and not out.is_dir():
        raise InputError(f"{out} is a file; give --out a folder.")
    if out.exists() and any(out.samefile(folder) for folder in (maps, truth)):
        raise InputError(f"{out} holds the inputs; give --out another folder.")

    truths = {name: _read(path) for name, (_, path) in found.pairs.items()}
    edge_maps = {name: _read(path, truths[name]) for name, (path, _) in found.pairs.items()}
    out.mkdir(parents=True, exist_ok=True)  # fail before the work, not after it
    with progress_bar("Scoring"), collecting_warnings() as notes:
        result = edges.evaluate_dataset(
            edge_maps, truths, thresholds, tolerance=tolerance, thin=thin, invert=invert
        )
    for note in notes:
        text = note.replace("set invert to True or False", "use --(no-)invert")
        typer.echo(f"Warning: {text}", err=True)
    _write(result, typer.format_filename(maps.resolve().name), out)
    typer.echo(
        f"ODS {result.ods:.4f} (threshold {result.ods_threshold:.3f}), OIS {result.ois:.4f}, "
        f"AP {result.ap:.4f} on {counted(len(truths), 'picture')}"
    )
    typer.echo(f"Wrote the tables and the plot to {typer.format_filename(out)}")


def _read(path: Path, truth: Any = None) -> Any:
    """Read a map or a truth. A raw map that does not reveal its layout has that of its truth."""
    from napari_dip import edges, files, raw

    if path.suffix.lower() == ".mat":
        return edges.read_ground_truth(path)
    try:
        return files.read(path)
    except raw.AmbiguousLayoutError as error:
        if truth is not None and path.stat().st_size == truth.shape[-2] * truth.shape[-1]:
            return files.read(path, raw.Layout(width=truth.shape[-1], height=truth.shape[-2]))
        raise InputError(f"{error.doubt}; turn it into a PNG with napari-dip convert.") from None


def _write(result: "DatasetEvaluation", name: str, out: Path) -> None:
    import pandas as pd
    from matplotlib.figure import Figure

    from napari_dip._core.files import replacing
    from napari_dip._core.tables import write_csv
    from napari_dip.edges.scoring import plots

    summary = {key: getattr(result, key) for key in ("ods", "ods_threshold", "ois", "ap")}
    annotators = {image: one.annotators_at() for image, one in result.evaluations.items()}
    write_csv(pd.DataFrame([{"images": len(annotators)} | summary]), out / "summary.csv")
    write_csv(result.curve, out / "curve.csv")
    write_csv(result.per_image, out / "images.csv")
    write_csv(pd.concat(annotators, names=["image"]), out / "annotators.csv")

    figure = Figure(figsize=(9, 4.2), layout="constrained")
    plots.draw_precision_recall(figure.add_subplot(1, 2, 1), {name: result})
    plots.draw_f(figure.add_subplot(1, 2, 2), {name: result})
    with replacing(out / "plot.png") as draft:
        figure.savefig(draft, dpi=150)
