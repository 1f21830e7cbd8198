"""Writing raw files."""

import math
import os
import warnings
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any, get_args

import numpy as np
from numpy.typing import ArrayLike

from napari_dip._core import limits, pool, progress
from napari_dip._core.arguments import as_reals
from napari_dip._core.errors import InputError, InputWarning
from napari_dip._core.files import FilePath, replacing, saving
from napari_dip._core.picture import Picture
from napari_dip._core.stack import Stack
from napari_dip.raw import headers
from napari_dip.raw.access import as_path
from napari_dip.raw.headers import metaimage
from napari_dip.raw.headers.header import MAX_AXES, Header, read_lines
from napari_dip.raw.layout import ByteOrder, Layout, Order, PixelType
from napari_dip.raw.pixels import STORED_AXES, encode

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
    pixel_format: str | None = None,
    stride: int | None = None,
    matrix: str = "bt601",
    full_range: bool = False,
    bayer: str | None = None,
    origin: Sequence[float] | None = None,
    direction: ArrayLike | None = None,
    unit: str | None = None,
    axes: str | None = None,
    channels: Sequence[str] | None = None,
    unknown_steps: str = "",
) -> list[Path]:
    """Write the bare pixels, row by row, and beside them a MetaImage header (.mhd).

    The file appears whole or not at all. A lazy stack is computed a few planes at a time. No other
    file is replaced than the one named, and our own header for it.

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
    pixel_format, stride, matrix, full_range, bayer
        A device's format, as in `Layout`. A pixel format takes bool, uint8 or uint16.
    origin, direction, unit, axes, channels, unknown_steps
        For the header, as in `dip.files.Picture`.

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
    layout = _layout_of(
        stack, order, byteorder, pixel_format=pixel_format, stride=stride, matrix=matrix,
        full_range=full_range, bayer=bayer,
    )  # fmt: skip
    path = as_path(path)
    data_path = _data_path(path, header)
    header_path = _header_path(path, data_path) if header else data_path
    described = _header(
        header_path, data_path, layout, spacing, origin, direction, unit, axes, bool(labels),
        channels, unknown_steps,
    )  # fmt: skip
    outdated = [p for p in _header_names(data_path) if p != header_path and _is_ours(p, data_path)]
    if locked := [p.name for p in outdated if not os.access(p, os.W_OK)]:
        raise PermissionError(f"Cannot save {path}: {locked[0]} is read-only; choose another name.")
    # Both drafts are complete before either replaces an older file. The pixels go first, since
    # Windows refuses that while they are mapped, and then the older header must stay too.
    with ExitStack() as afterwards, replacing(data_path) as data_draft:
        _write_pixels(data_draft, stack, layout)
        if header:
            text = metaimage.compose(described)
            afterwards.enter_context(replacing(header_path)).write_bytes(text.encode())
    for stale in outdated:
        stale.unlink(missing_ok=True)  # it would make the new file open with the old layout
    _warn_of_other_headers(described)
    return [data_path, header_path] if header else [data_path]


def write_drafts(
    data_path: Path,
    header_path: Path,
    stack: Stack,
    order: Order,
    spacing: Sequence[float] | None,
    **metadata: Any,
) -> None:
    """Write two new files, for a caller that moves them into place itself."""
    layout = _layout_of(stack, order, "little")
    described = _header(header_path, _data_path(data_path, True), layout, spacing, **metadata)
    with replacing(data_path) as draft:
        _write_pixels(draft, stack, layout)
    with saving(header_path) as file:
        file.write(metaimage.compose(described).encode())


def _write_pixels(path: Path, stack: Stack, layout: Layout) -> None:
    with path.open("wb") as file:
        file.writelines(block.data for block in _stored_blocks(stack, layout))


def _layout_of(stack: Stack, order: Order, byteorder: ByteOrder, **device: Any) -> Layout:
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
        stack_shape=stack.leading, **device,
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


def _header_names(data_path: Path) -> list[Path]:
    """Return name.raw.mhd and name.mhd, in the order in which a reader looks for them."""
    return list(
        dict.fromkeys(data_path.with_name(f"{n}.mhd") for n in (data_path.name, data_path.stem))
    )


def _is_ours(header_path: Path, data_path: Path) -> bool:
    with suppress(InputError, OSError):
        return metaimage.is_ours_for(read_lines(header_path), data_path)
    return False


def _header_path(named: Path, data_path: Path) -> Path:
    if named != data_path:  # the user named the header, and not the data file
        if data_path.exists() and headers.described_file(named) != data_path:
            raise InputError(
                f"Saving {named.name} would replace {data_path.name}, which does not belong to "
                f"it; choose another name, or save as {data_path.name}."
            )
        return named
    return free_header_path(data_path)


def free_header_path(data_path: Path) -> Path:
    """Return our header of a data file, or else a name for one that no other file has."""
    names = _header_names(data_path)
    ours = [path for path in names if _is_ours(path, data_path)]
    # A folder in its place is left for the save to report.
    free = [path for path in reversed(names) if not path.is_file() and not path.is_symlink()]
    if not ours + free:
        raise InputError(
            f"{data_path.name} needs a header, and {' and '.join(p.name for p in names)} belong to "
            "others; choose another name, or save without a header."
        )
    return (ours + free)[0]


def _warn_of_other_headers(new: Header) -> None:
    for path in headers.headers_beside(new.data_path):
        if path != new.path:
            with suppress(InputError):
                if (old := headers.header_for(path)) and old.layout == new.layout:
                    continue
            text = f"{path.name} describes the older {new.data_path.name}; delete or correct it."
            warnings.warn(text, InputWarning, stacklevel=3)


def _header(
    path: Path,
    data_path: Path,
    layout: Layout,
    spacing: Sequence[float] | None,
    origin: Sequence[float] | None = None,
    direction: ArrayLike | None = None,
    unit: str | None = None,
    axes: str | None = None,
    labels: bool = False,
    channels: Sequence[str] | None = None,
    unknown_steps: str = "",
) -> Header:
    count = len(layout.shape) - (layout.channels > 1)

    def numbers(name: str, values: Any, shape: tuple[int, ...], above: float = -math.inf) -> Any:
        if values is None:
            return ()
        wanted = f"{'×'.join(map(str, shape))} {'positive' if above == 0 else 'finite'} numbers"
        array = as_reals(values, name, wanted)
        if array.shape != shape or not ((array > above) & (array < math.inf)).all():
            raise InputError(f"{name} must be {wanted}, one an axis, not {values!r}.")
        return tuple(array.tolist())

    if not f"{unit}{axes}".isprintable() or (axes and len(axes) != count):
        raise InputError(f"unit must be a word and axes {count} letters, not {unit!r}, {axes!r}.")
    steps = numbers("spacing", spacing, (count,), 0)
    blank = np.broadcast_to(False, layout.shape[:count])
    given: dict[str, Any] = {"channels": channels, "unknown_steps": unknown_steps}
    checked = Picture(blank, False, axes or "", steps, **given)
    return Header(
        path,
        data_path,
        layout,
        steps or (1.0,) * count,
        labels,
        origin=numbers("origin", origin, (count,)),
        direction=numbers("direction", direction, (count, count)),
        unit=unit or None,
        axes=axes or "",
        channels=checked.channels or (),
        unknown_steps=checked.unknown_steps,
    )


def _stored_blocks(stack: Stack, layout: Layout) -> Iterator[np.ndarray]:
    """Yield the file's content in order, as contiguous blocks of frames."""
    frame_shape = (*stack.plane_shape, math.prod(stack.channel_shape))
    limits.check_memory(frame_shape, layout.dtype, "plane")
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
            yield encode(block.reshape(-1, *frame_shape), layout)
            done += len(block)


def _computed(block: Any) -> np.ndarray:
    # This may run inside a dask task, which must not wait for the scheduler that runs it.
    threads = pool.available_threads()
    scheduler = "threads" if threads > 1 else "synchronous"
    return np.asarray(block.compute(scheduler=scheduler, num_workers=threads))
