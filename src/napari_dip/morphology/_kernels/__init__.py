"""The numba code behind the morphology operations."""
