"""The pipe from which a process of ours hears its parent."""

import os
from typing import BinaryIO


def take_standard_input() -> BinaryIO:
    """Move the pipe out of the way of all other code, which gets an empty standard input.

    On Windows, loading a library such as SciPy's hangs while a thread waits on standard input.
    """
    pipe = os.fdopen(os.dup(0), "rb")
    nothing = os.open(os.devnull, os.O_RDONLY)
    os.dup2(nothing, 0)
    os.close(nothing)
    return pipe
