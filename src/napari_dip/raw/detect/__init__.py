"""Finding a layout from a file's bytes and name, with no header.

Loops that would take NumPy many small calls are kernels, so that threads do not fight over the GIL.
The rest is NumPy, so that the very first file does not wait long for the compiler.
"""

from napari_dip.raw.detect.ranking import rank_layouts

__all__ = ["rank_layouts"]
