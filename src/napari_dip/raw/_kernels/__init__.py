"""The numba code behind raw files."""
