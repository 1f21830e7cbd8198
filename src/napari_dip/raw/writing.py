"""Writing raw files."""

import math
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any, get_args

import numpy as np
from numpy.typing import ArrayLike

from napari_dip._core import limits, pool, progress
from napari_dip._core.errors import InputError
from napari_dip._core.files import FilePath, replacing
from napari_dip._core.stack import Stack
from napari_dip.raw import headers
from napari_dip.raw.access import as_path
from napari_dip.raw.headers import metaimage
from napari_dip.raw.headers.header import MAX_AXES
from napari_dip.raw.layout import ByteOrder, Layout, Order, PixelType
from napari_dip.raw.pixels import STORED_AXES

_BYTES_AT_ONCE = 1 << 25


def write(
    path: FilePath,
    image: ArrayLike,
    *,
    order: Order = "interleaved",
    header: bool = True,
    byteorder: ByteOrder = "little",
    spacing: Sequence[float] | None = None,
    labels: bool = False,
    rgb: bool | None = None,
) -> list[Path]:
    """Write the bare pixels, row by row, and beside them a MetaImage header (.mhd).

    The file appears whole or not at all. A lazy stack is computed a few planes at a time.

    Parameters
    ----------
    path
        The data file. For ``name.mhd``, the pixels go to ``name.raw``.
    image
        A picture or a stack. Its values and dtype are kept; a bool takes a byte, 0 or 1.
    order
        How a frame holds its channels; see `Layout`.
    header
        Whether to add the header, with which `read`, ITK and others reopen the file exactly.
    byteorder
        Which end of a value comes first.
    spacing
        The size of a pixel along each axis but the channels, for the header.
    labels
        Whether the header tells napari to open the file as a Labels layer.
    rgb
        Whether the last axis holds color. By default a last axis of 2, 3 or 4 does.

    Returns
    -------
    list of Path
        The data file, then the header if there is one.

    Examples
    --------
    >>> import tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     [file.name for file in write(f"{folder}/ramp.raw", np.arange(30).reshape(5, 6))]
    ['ramp.raw', 'ramp.mhd']
    """
    stack = Stack(image, rgb, finite=False)
    layout = _layout_of(stack, order, byteorder)
    data_path = _data_path(as_path(path), header)
    written = [data_path]
    steps = _as_spacing(spacing, len(stack.leading) + 2)
    outdated = _our_headers(data_path)
    # Both drafts are complete before either replaces an older file. The pixels go first, since
    # Windows refuses that while they are mapped, and then the older header must stay too.
    with ExitStack() as afterwards, replacing(data_path) as data_draft:
        _write_pixels(data_draft, stack, layout)
        if header:
            written.append(_header_path(data_path))
            text = metaimage.compose(layout, data_path.name, steps, bool(labels))
            afterwards.enter_context(replacing(written[1])).write_bytes(text.encode())
    for stale in outdated:
        if stale.exists() and not (header and stale.samefile(written[1])):
            stale.unlink()  # it would make the new file open with the old layout
    return written


def write_drafts(
    data_path: Path, header_path: Path, stack: Stack, order: Order, spacing: Sequence[float] | None
) -> None:
    """Write straight to two new files, for a caller that moves them into place itself."""
    layout = _layout_of(stack, order, "little")
    steps = _as_spacing(spacing, len(stack.leading) + 2)
    text = metaimage.compose(layout, _data_path(data_path, header=True).name, steps, False)
    _write_pixels(data_path, stack, layout)
    header_path.write_bytes(text.encode())


def _write_pixels(path: Path, stack: Stack, layout: Layout) -> None:
    with path.open("wb") as file:
        for block in _stored_blocks(stack, layout):
            file.write(block.data)


def _layout_of(stack: Stack, order: Order, byteorder: ByteOrder) -> Layout:
    if stack.data.dtype.itemsize > 8 or stack.dtype.name not in get_args(PixelType):
        raise InputError(f"A raw file cannot hold {stack.data.dtype.name}; convert it to float64.")
    if stack.data.ndim > MAX_AXES:
        raise InputError(f"The image has {stack.data.ndim} axes, and the limit is {MAX_AXES}.")
    height, width = stack.plane_shape
    channels = math.prod(stack.channel_shape)
    if channels == 1 and order in STORED_AXES:
        order = "interleaved"
    return Layout(
        width, height, channels, math.prod(stack.leading), stack.dtype.name, order, byteorder,
        stack_shape=stack.leading,
    )  # fmt: skip


def _data_path(path: Path, header: bool) -> Path:
    if path.suffix.lower() == ".mhd" and header:
        path = path.with_suffix(".raw")
    if headers.is_header(path):
        raise InputError(f"{path.name} is a name for a header; save the pixels as .raw.")
    name = path.name
    if header and name and not (name.replace(" ", "").isprintable() and name == name.rstrip()):
        raise InputError(f"A header cannot hold the file name {name!r}; choose a plainer one.")
    return path


def _header_path(data_path: Path) -> Path:
    """Return name.mhd, or name.raw.mhd if the first belongs to another file."""
    short, long = data_path.with_name(f"{data_path.stem}.mhd"), Path(f"{data_path}.mhd")
    for path in (long, short):  # the order in which they are looked for
        if owner := headers.described_file(path):
            if data_path.exists() and owner.samefile(data_path):
                return path
            if path == short:
                return long
    return short


def _our_headers(data_path: Path) -> list[Path]:
    ours = []
    for path in headers.headers_beside(data_path, [".mhd"]) if data_path.exists() else ():
        with suppress(OSError):
            if b"NapariDipVersion" in path.read_bytes():
                ours.append(path)
    return ours


def _as_spacing(spacing: Sequence[float] | None, axes: int) -> list[float]:
    if spacing is None:
        return [1.0] * axes
    with suppress(TypeError, ValueError):
        steps = [float(step) for step in spacing]
        if len(steps) == axes and all(0 < step < math.inf for step in steps):
            return steps
    raise InputError(f"spacing must be {axes} positive numbers, one an axis, not {spacing!r}.")


def _stored_blocks(stack: Stack, layout: Layout) -> Iterator[np.ndarray]:
    """Yield the file's content in order, as contiguous blocks of frames."""
    frame_shape = (layout.height, layout.width, layout.channels)
    limits.check_memory(frame_shape, layout.dtype, "plane")
    axes = (0, *(1 + axis for axis in STORED_AXES[layout.order]))
    frames: Any = stack.data if stack.leading else stack.data[None]
    *outer, count = stack.leading or (1,)
    # Dask plans anew for each block, so small planes go many at a time; each thread needs one.
    at_once = max(_BYTES_AT_ONCE // layout.frame_bytes, 1)
    if stack.lazy and layout.frame_bytes <= _BYTES_AT_ONCE:
        at_once = max(at_once, pool.available_threads())
    done = 0
    for index in np.ndindex(*outer):
        for first in range(0, count, at_once):
            progress.report(done, layout.depth)
            block = frames[(*index, slice(first, first + at_once))]
            if stack.lazy:
                block = _computed(block)
            block = block.reshape(-1, *frame_shape).transpose(axes)
            yield np.ascontiguousarray(block, layout.stored_dtype)
            done += len(block)


def _computed(block: Any) -> np.ndarray:
    # This may run inside a dask task, which must not wait for the scheduler that runs it.
    threads = pool.available_threads()
    scheduler = "threads" if threads > 1 else "synchronous"
    return np.asarray(block.compute(scheduler=scheduler, num_workers=threads))
