"""The numba code behind the boundary benchmark."""
