"""Which files in a folder are the inputs of a run."""

from napari_dip.files.formats import PICTURE_SUFFIXES
from napari_dip.raw import headers
from napari_dip.raw.signatures import RAW_SUFFIXES

_IN_FOLDERS = (*RAW_SUFFIXES, *headers.SUFFIXES, *PICTURE_SUFFIXES)


def is_image_name(name: str) -> bool:
    """Say whether a file in a folder of inputs counts as one."""
    return name.lower().endswith(_IN_FOLDERS)
