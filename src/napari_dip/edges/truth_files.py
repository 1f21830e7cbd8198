"""The ground truth files of the Berkeley Segmentation Data Set (BSDS)."""

import os
from pathlib import Path

import numpy as np

from napari_dip._core.errors import InputError
from napari_dip._core.files import FilePath

_VARIABLE = "groundTruth"


def read_ground_truth(path: FilePath) -> np.ndarray:
    """Read the true edges from a BSDS ``.mat`` file.

    Parameters
    ----------
    path
        A MATLAB file whose ``groundTruth`` has an entry with ``Boundaries`` for each annotator.

    Returns
    -------
    ndarray
        bool, of shape (annotators, height, width).

    Examples
    --------
    >>> import tempfile, scipy.io
    >>> folder = tempfile.TemporaryDirectory()
    >>> file = Path(folder.name, "truth.mat")
    >>> scipy.io.savemat(file, {"groundTruth": [{"Boundaries": np.eye(4, 6)}] * 2})
    >>> read_ground_truth(file).shape
    (2, 4, 6)
    >>> folder.cleanup()
    """
    planes = _read_field(path, "Boundaries")
    if not np.isin(planes, (0, 1)).all():
        raise _refusal(path, "its Boundaries hold values other than 0 and 1")
    return planes.astype(bool)


def read_segmentations(path: FilePath) -> np.ndarray:
    """Read the annotators' regions from a BSDS ``.mat`` file.

    Parameters
    ----------
    path
        A MATLAB file whose ``groundTruth`` has an entry with ``Segmentation`` for each annotator.

    Returns
    -------
    ndarray
        int32 labels, of shape (annotators, height, width).

    Examples
    --------
    >>> import tempfile, scipy.io
    >>> folder = tempfile.TemporaryDirectory()
    >>> file = Path(folder.name, "truth.mat")
    >>> scipy.io.savemat(file, {"groundTruth": [{"Segmentation": [[1, 1], [1, 2]]}]})
    >>> read_segmentations(file).tolist()
    [[[1, 1], [1, 2]]]
    >>> folder.cleanup()
    """
    planes = _read_field(path, "Segmentation")
    with np.errstate(invalid="ignore"):
        labels = planes.astype(np.int32)
    if not np.array_equal(labels, planes):
        raise _refusal(path, "its Segmentation holds values that are no labels")
    return labels


def holds_ground_truth(path: FilePath) -> bool:
    """Say whether this is a MATLAB file with BSDS's variable, without loading any."""
    from scipy.io import whosmat

    try:
        listed = whosmat(os.fspath(path), appendmat=False)
    except Exception:  # SciPy has no one error for a foreign file
        return False
    return any(name == _VARIABLE and kind in ("cell", "struct") for name, _, kind in listed)


def _read_field(path: FilePath, field: str) -> np.ndarray:
    from scipy.io import loadmat

    with Path(path).open("rb") as file:
        try:
            content = loadmat(file, variable_names=[_VARIABLE])
        except NotImplementedError:
            raise _refusal(path, "it is in MATLAB's format 7.3", "save it with -v7") from None
        except Exception as error:  # SciPy has no one error for a damaged file
            raise _refusal(path, f"it is damaged or no MATLAB file ({error})") from None
    if _VARIABLE not in content:
        raise _refusal(path, f"it has no variable {_VARIABLE}")
    try:
        entries = np.ravel(content[_VARIABLE])  # a cell of structs, or an array of them
        planes = [entry[field] if entries.dtype.names else entry[field].item() for entry in entries]
    except (IndexError, KeyError, TypeError, ValueError):
        raise _refusal(path, f"its {_VARIABLE} has no {field} for each annotator") from None
    planes = [plane.toarray() if hasattr(plane, "toarray") else plane for plane in planes]
    if not planes or any(p.ndim != 2 or not p.size or p.dtype.kind not in "biuf" for p in planes):
        raise _refusal(path, f"its {_VARIABLE} has no picture as each annotator's {field}")
    if len({plane.shape for plane in planes}) > 1:
        raise _refusal(path, "its annotators' pictures differ in shape")
    return np.array(planes, order="C")


def _refusal(
    path: FilePath, cause: str, fix: str = "use a file from BSDS's groundTruth folder"
) -> InputError:
    return InputError(f"Cannot read {os.fspath(path)} as ground truth: {cause}; {fix}.")
