"""``napari-dip train-edges``."""

from pathlib import Path
from typing import Annotated, Any

import typer

from napari_dip._core.errors import InputError
from napari_dip.cli.progress_bar import progress_bar

_TRUTH_SUFFIXES = (".mat", ".png", ".tif", ".tiff")  # JPEG would blur the labels


def train_edges(
    images: Annotated[Path, typer.Argument(help="A folder of PNG, TIFF, JPEG or raw pictures.")],
    truth: Annotated[
        Path, typer.Argument(help="A folder of BSDS .mat files or label images, named alike.")
    ],
    out: Annotated[Path, typer.Option("--out", "-o", help="The model file to write.")] = Path(
        "edge-model.npz"
    ),
    trees: Annotated[int, typer.Option(help="How many trees to grow.")] = 8,
    samples: Annotated[int, typer.Option(help="How many patches a tree learns from.")] = 200_000,
    min_leaf: Annotated[int, typer.Option(help="The fewest patches in a leaf.")] = 8,
    augment: Annotated[bool, typer.Option(help="Learn from mirrored, resized copies.")] = True,
    seed: Annotated[int, typer.Option(help="The same seed gives the same model.")] = 0,
) -> None:
    """Train a Structured Edges model on pictures and their regions.

    In a label image, each value or color is one region, and each page of a TIFF one annotator's.

    The shipped model is for non-commercial research and education only. For other uses, train one
    on pictures that you have the rights to.
    """
    from napari_dip import edges, files
    from napari_dip._core.files import replacing
    from napari_dip.raw.signatures import RAW_SUFFIXES

    suffixes = (*files.PICTURE_SUFFIXES, *RAW_SUFFIXES)
    found = edges.pair_files(images, truth, suffixes, _TRUTH_SUFFIXES)
    for path in found.unpaired:
        if path.suffix.lower() in suffixes + _TRUTH_SUFFIXES:
            typer.echo(f"Skipped {typer.format_filename(path)}, which has no partner.", err=True)
    if out.exists() and any(out.samefile(path) for pair in found.pairs.values() for path in pair):
        raise InputError(f"{out.name} is one of the inputs; choose another name for --out.")

    # A folder that cannot be written fails before the work.
    with replacing(out) as draft, progress_bar("Training"):
        pairs = [_read_pair(*paths) for paths in found.pairs.values()]
        forest = edges.train_structured_edges(
            [picture for picture, _ in pairs],
            [regions for _, regions in pairs],
            trees=trees,
            samples=samples,
            min_leaf=min_leaf,
            augment=augment,
            seed=seed,
        )
        forest.save(draft)
    typer.echo(
        f"Wrote {typer.format_filename(out)} ({out.stat().st_size / 1e6:.1f} MB): trees "
        f"{forest.trees}, nodes {forest.nodes:,}, pictures {forest.settings['pictures']}."
    )


def _read_pair(image: Path, truth: Path) -> tuple[Any, Any]:
    from napari_dip import files

    picture = files.read_picture(image)
    regions = _read_regions(truth)
    size = picture.stack.plane_shape
    if regions.shape[-2:] != size:
        raise InputError(
            f"{image} is {size[1]}×{size[0]} but {truth} is {regions.shape[-1]}×"
            f"{regions.shape[-2]}; a picture and its regions must have one size."
        )
    return picture.pixels, regions


def _read_regions(path: Path) -> Any:
    import numpy as np

    from napari_dip import edges, files

    if path.suffix.lower() == ".mat":
        return edges.read_segmentations(path)
    picture = files.read_picture(path)
    labels = np.asarray(picture.pixels)
    if not picture.rgb:
        return labels
    colors = np.ascontiguousarray(labels).view(f"V{labels.shape[-1] * labels.itemsize}")
    return np.unique(colors, return_inverse=True)[1].reshape(labels.shape[:-1])
