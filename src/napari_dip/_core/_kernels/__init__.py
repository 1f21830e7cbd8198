"""The numba code behind the image contract."""
